"""The layouts of real exports, with invented values. expected.csv was worked out from those values."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecaster import read_weather

SAMPLES = Path(__file__).parents[1] / "fixtures" / "layouts"
EXPECTED = list(csv.DictReader((SAMPLES / "expected.csv").read_text("utf-8").splitlines()))


def weather_columns(case):
    """From options such as --weather-column wind_speed=NAME."""
    return dict(option.split("=") for option in shlex.split(case["options"])[1::2])


def weather_facts(path, columns):
    weather = read_weather(path, columns=columns)
    speeds = weather.filter(like="wind_speed")
    if speeds.empty:
        speeds = np.hypot(weather.filter(regex="^u"), weather.filter(regex="^v").to_numpy())
    return {
        "step_seconds": weather.index.unique().to_series().diff().median().total_seconds(),
        "start": weather.index[0],
        "rows": len(weather),
        "turbines": list(weather.get("site", pd.Series()).unique()),
        "mean_power": None,
        "mean_wind_speed": speeds.squeeze(axis=1).mean(),
        "warnings": weather.attrs["warnings"],
    }


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_sample_gives_what_was_written(windfc, case):
    path = SAMPLES / case["file"]
    if case["reader"] == "scada":
        facts = json.loads(windfc("inspect", path, "--json", *shlex.split(case["options"])).stdout)
    else:
        facts = weather_facts(path, weather_columns(case))
    assert (facts["step_seconds"], facts["rows"]) == (int(case["step_seconds"]), int(case["rows"]))
    assert max(len(facts["turbines"]), 1) == int(case["series"])
    if case["start"]:
        assert pd.Timestamp(facts["start"]) == pd.Timestamp(case["start"])
    for key, column in (("mean_power", "mean_power_kw"), ("mean_wind_speed", "mean_wind_speed_ms")):
        assert facts[key] == (pytest.approx(float(case[column]), abs=1e-3) if case[column] else None)
    assert case["message_must_name"] in " ".join(facts["warnings"])
