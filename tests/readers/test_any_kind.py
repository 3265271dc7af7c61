"""Every kind of table takes a spec and a DataFrame, and a publisher costs one preset."""

from pathlib import Path

import pandas as pd
import pytest
import yaml
from written import assert_column, known

from forecaster import InputError, read_availability, read_forecast, read_prices, read_scada, read_weather
from forecaster.readers import presets

ROWS = known(count=72)
TIMES = ROWS.index.tz_convert("Europe/Oslo").strftime("%d.%m.%Y %H:%M")
TABLE = pd.DataFrame({"A": TIMES, "B": ROWS["power"] / 1000, "C": ROWS["wind_speed"]})
KINDS = {
    "power": (read_scada, {"power": "B"}, {"power": "MW"}, ROWS["power"]),
    "wind_speed": (read_weather, {"wind_speed": "C"}, {"wind_speed": "km/h"}, ROWS["wind_speed"] / 3.6),
    "forecast": (read_forecast, {"forecast": "B"}, {"forecast": "MW"}, ROWS["power"]),
    "surplus": (read_prices, {"day_ahead": "C", "imbalance": "B"}, {"price": "EUR/kWh"}, ROWS["power"]),
}


@pytest.mark.parametrize("column", KINDS)
def test_a_file_and_a_data_frame_follow_the_same_spec(column):
    read, columns, units, expected = KINDS[column]
    spec = {"separator": "~", "timezone": "Europe/Oslo", "columns": {"time": "A", **columns}, "units": units}
    TABLE.to_csv("table.txt", sep="~", index=False)
    Path("spec.yaml").write_text(yaml.safe_dump(spec))
    for given in ("table.txt", TABLE.reset_index(drop=True)):
        assert_column(read(given, spec="spec.yaml"), column, expected)


def test_outages_follow_a_spec():
    table = pd.DataFrame({"A": TIMES[:2], "B": TIMES[5:7], "C": [1.5, 0.5], "D": ["firm", "idea"]})
    columns = {"start": "A", "end": "B", "available": "C"}
    spec = {
        "timezone": "Europe/Oslo",
        "columns": columns,
        "units": {"available": "MW"},
        "rows": {"D": "firm"},
    }
    (period,) = read_availability(table, spec=spec).itertuples()
    assert (period.start, period.end, period.capacity) == (ROWS.index[0], ROWS.index[5], 1500)


@pytest.mark.parametrize(
    ("read", "flag"),
    [
        (read_weather, "read_weather"),
        (read_forecast, "read_forecast"),
        (read_prices, "read_prices"),
    ],
)
def test_a_refusal_carries_its_key_and_names_its_own_kinds_flag(read, flag):
    with pytest.raises(InputError, match=f'{flag}.columns=."time": "NAME"') as refusal:
        read(TABLE.drop(columns="A").reset_index(drop=True))
    assert refusal.value.key == "columns.time"


def test_a_melt_by_a_pattern():
    pd.DataFrame({"Elm/x": ROWS["power"], "Ash/x": ROWS["power"] / 2}).to_csv("export.csv")
    table = read_scada("export.csv", melt="^(?P<turbine>[a-z]+)/", columns={"power": "x"})
    assert_column(table, "power", ROWS["power"] / 2, "Ash")


def test_the_manuals_preset_reads_its_publisher(monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "data.md").read_text("utf-8")
    monkeypatch.setattr(presets, "PRESETS", yaml.safe_load(page.split("```yaml")[1].split("```")[0]))
    ends = (ROWS.index + pd.Timedelta("1h")).tz_convert("Europe/Oslo").tz_localize(None)
    pd.DataFrame({"Tid": ends, "Anlegg": "Fjell", "Netto_prod": TABLE["B"].to_numpy()}).to_csv(
        "report.csv", index=False
    )
    assert_column(read_scada("report.csv"), "power", ROWS["power"], "Fjell")
