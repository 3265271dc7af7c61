"""One farm in several files or sheets, and several tables in one file."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from written import assert_column, known

from forecaster import InputError, read_scada, read_weather

ROWS = known(count=72)[["power", "wind_speed"]]
FARM = {"WT1": ROWS, "WT2": ROWS * 0.9}
DAYS = [(name, f"{day}", own) for name, rows in FARM.items() for day, own in rows.groupby(rows.index.date)]
ARCHIVES = {
    "by day": {f"{name}_{day}.csv": rows for name, day, rows in DAYS},
    "by folder": {f"{name}/{day}.csv": rows for name, day, rows in DAYS},
    "by turbine and signal": {
        f"{name}_{role}.csv": rows[role] for name, rows in FARM.items() for role in rows
    },
    "by signal": {f"{role}.csv": pd.DataFrame({n: rows[role] for n, rows in FARM.items()}) for role in ROWS},
}


def assert_farm(table, farm):
    assert table.get("turbine", pd.Series([""])).nunique() == len(farm)
    for name, rows in farm.items():
        for role in rows:
            assert_column(table, role, rows[role], name)


@pytest.mark.parametrize("split", ARCHIVES)
def test_turbines_are_named_by_what_tells_their_files_apart(split):
    with zipfile.ZipFile("farm.zip", "w") as archive:
        for name, rows in ARCHIVES[split].items():
            archive.writestr(name, rows.to_csv())
    assert_farm(read_scada("farm.zip"), FARM)


@pytest.mark.parametrize(
    ("sheets", "farm", "said"),
    [
        (FARM, FARM, "one turbine"),
        ({"Wind": ROWS["wind_speed"], "Power": ROWS["power"]}, {None: ROWS}, "joined"),
        (
            {"Daily": ROWS.resample("1D").mean(), "May": ROWS[:30], "More": ROWS[30:]},
            {None: ROWS},
            "not 'Daily'",
        ),
    ],
)
def test_sheets(sheets, farm, said):
    with pd.ExcelWriter("farm.xlsx") as book:
        for name, rows in sheets.items():
            rows.tz_localize(None).to_excel(book, sheet_name=name)
    table = read_scada("farm.xlsx")
    assert_farm(table, farm)
    assert said in " ".join(table.attrs["warnings"])


def test_a_second_header_must_agree_with_the_first():
    Path("farm.csv").write_text(ROWS[:30].to_csv() + ROWS[30:].to_csv())
    assert_farm(read_scada("farm.csv"), {None: ROWS})
    for changed in (ROWS.iloc[:, ::-1], ROWS.rename(columns={"power": "power (MW)"})):
        Path("farm.csv").write_text(ROWS[:30].to_csv() + changed[30:].to_csv())
        with pytest.raises(InputError, match="second header"):
            read_scada("farm.csv")


@pytest.mark.parametrize("idle", [False, True])
def test_a_unit_that_changes_is_doubted_and_a_stop_is_not(idle):
    power = known(count=600, step="10min")["power"]
    power.iloc[300:] = np.random.default_rng(0).uniform(0, 2, 300) if idle else power.iloc[300:] / 1000
    power.to_csv("farm.csv")
    assert ("unit changes" in " ".join(read_scada("farm.csv").attrs["warnings"])) != idle


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_open_meteo_replies_that_were_joined_keep_their_own_offsets(kind):
    speeds = known(count=600)["wind_speed"]
    replies = []
    for hours, own in ((1, speeds[:300]), (2, speeds[300:])):
        times = (own.index + pd.Timedelta(hours=hours)).strftime("%Y-%m-%dT%H:%M").tolist()
        place = {"latitude": 52, "longitude": 4, "utc_offset_seconds": 3600 * hours}
        replies.append((place, {"time": times, "wind_speed_10m": (3.6 * own).tolist()}))
    if kind == "json":
        units = {"hourly_units": {"wind_speed_10m": "km/h"}}
        text = json.dumps([place | units | {"hourly": hours} for place, hours in replies], sort_keys=True)
    else:
        names = ["time (iso8601)", "wind_speed_10m (km/h)"]
        text = "".join(
            pd.DataFrame([place]).to_csv(index=False) + pd.DataFrame(hours).to_csv(index=False, header=names)
            for place, hours in replies
        )
    Path("weather").write_text(text)
    assert_column(read_weather("weather"), "wind_speed 10m", speeds)
