"""A curtailment set-point beside the power; and a weather file's pressure, models, units and issue times."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_layout_samples import SAMPLES
from written import HOUR, assert_column, known

from forecaster import read_scada, read_weather

ROWS = known()
LIMIT = pd.Series(np.where(np.arange(60) < 20, 600.0, 2000.0), ROWS.index)


@pytest.mark.parametrize(
    ("name", "factor", "column"),
    [
        ("Setpoint", 1, "limit"),
        ("Active power set-point (MW)", 1e-3, "limit"),
        ("power_limit_kw", 1, "limit"),
        ("Leistungsbegrenzung [W]", 1e3, "limit"),
        ("Curtailment limit (%)", 1 / 20, "limit_percent"),
        ("Power limit", 1 / 20, "limit_percent"),
        ("PowerSetpoint", 1 / 2000, "limit_percent"),
    ],
)
def test_a_set_point_is_the_limit_and_never_the_power(name, factor, column):
    pd.DataFrame({name: factor * LIMIT, "Hill (kW)": ROWS["power"]}).to_csv("export.csv")
    table = read_scada("export.csv")
    assert list(table) == ["power", column]
    assert_column(table, "power", ROWS["power"])
    assert_column(table, column, LIMIT if column == "limit" else LIMIT / 20)


@pytest.mark.parametrize(
    "name", ["Pitch setpoint", "Reactive power setpoint", "Setpoint (kvar)", "Curtailment (kWh)"]
)
def test_another_set_point_is_no_limit(name):
    ROWS[["power"]].assign(**{name: LIMIT}).to_csv("export.csv")
    assert list(read_scada("export.csv")) == ["power"]


def test_a_limit_may_be_named_empty_or_each_turbines():
    ROWS[["power"]].assign(DSO=(LIMIT / 20).astype(str) + " %", Setpoint=np.nan).to_csv("export.csv")
    assert_column(read_scada("export.csv", columns={"limit": "DSO"}), "limit_percent", LIMIT / 20)
    assert read_scada("export.csv")["limit"].isna().all()
    columns = {
        f"WT{n} {name} (kW)": n * rows
        for n in (1, 2)
        for name, rows in (("Power", ROWS["power"]), ("Setpoint", LIMIT))
    }
    pd.DataFrame(columns).to_csv("farm.csv")
    assert_column(read_scada("farm.csv"), "limit", 2 * LIMIT, "WT2")


@pytest.mark.parametrize(
    ("name", "factor"),
    [("surface_pressure (hPa)", 1), ("sp", 100), ("Air pressure [kPa]", 0.1), ("pressure_mbar", 1)],
)
def test_the_surfaces_pressure_is_read_in_hectopascals(name, factor):
    pressure = 950 + ROWS["wind_speed"]
    columns = {"pressure_msl (hPa)": 1013, "wind_speed": ROWS["wind_speed"], name: factor * pressure}
    pd.DataFrame(columns).to_csv("weather.csv")
    assert_column(read_weather("weather.csv"), "pressure", pressure)


def test_each_model_gets_a_plain_name_and_is_picked_with_or_without_its_unit():
    path = SAMPLES / "open-meteo-models.json"
    weather = read_weather(path)
    assert list(weather) == ["wind_speed 10m", "wind_speed 10m ecmwf_ifs025", "wind_speed 10m gfs_seamless"]
    for name in (
        "wind_speed_10m_gfs_seamless",
        "wind_speed_10m_gfs_seamless (km/h)",
        "wind_speed 10m gfs_seamless",
    ):
        picked = read_weather(path, columns={"wind_speed": name})
        assert_column(picked, "wind_speed 10m", weather["wind_speed 10m gfs_seamless"])


def test_directions_and_temperatures_of_the_samples():
    compass = read_weather(SAMPLES / "compass-and-unit-fields.json").mean()
    assert [compass["wind_direction"], compass["temperature"]] == pytest.approx([256.875, 5.185], abs=1e-3)
    assert read_weather(SAMPLES / "wind-to-direction.nc")["wind_direction"].mean() == pytest.approx(
        246.889, abs=1e-3
    )


def test_a_run_is_out_after_the_delay_that_is_given():
    assert read_weather(SAMPLES / "lead-in-h.nc")["issue_time"].iloc[0] == pd.Timestamp("2024-11-18 06:00Z")
    delayed = read_weather(SAMPLES / "lead-in-h.nc", issue_delay="5h")
    assert delayed["issue_time"].iloc[0] == pd.Timestamp("2024-11-18 05:00Z")


def write_reply(offset, times, column):
    hourly = {"time": times.strftime("%Y-%m-%dT%H:%M").tolist(), column: ROWS["wind_speed"].tolist()}
    reply = {"utc_offset_seconds": offset, "hourly_units": {column: "m/s"}, "hourly": hourly}
    Path("reply.json").write_text(json.dumps(reply))


@pytest.mark.parametrize(
    ("offset", "shift"), [(19800, 5), (-12600, -3), (19800, 5.5)], ids=["India", "Newfoundland", "a run"]
)
def test_open_meteo_moves_hourly_values_by_whole_hours(offset, shift):
    write_reply(offset, ROWS.index + shift * HOUR, "wind_speed_10m")
    assert_column(read_weather("reply.json"), "wind_speed 10m", ROWS["wind_speed"])


def test_a_previous_run_of_an_unnamed_model_may_be_six_hourly():
    write_reply(0, ROWS.index, "wind_speed_10m_previous_day1")
    # At 01:00 such a model reads its value at 12:00, whose run started a day before and took ten hours.
    assert read_weather("reply.json")["issue_time"].iloc[1] == pd.Timestamp("2023-05-15 22:00Z")
    assert read_weather("reply.json", weather_model="ecmwf_ifs")["issue_time"].iloc[1] == pd.Timestamp(
        "2023-05-15 08:00Z"
    )
