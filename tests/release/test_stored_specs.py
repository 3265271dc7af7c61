"""A spec that 1.2.0 saved, by itself or in a model, reads its file as it did."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from forecaster import read_scada, read_weather

FIXTURES = Path(__file__).parents[1] / "fixtures"
READINGS = json.loads((FIXTURES / "specs-1" / "readings.json").read_text("utf-8"))
CASES = list(csv.DictReader((FIXTURES / "layouts" / "expected.csv").read_text("utf-8").splitlines()))


@pytest.mark.parametrize(
    "case", [case for case in CASES if case["file"] in READINGS], ids=lambda c: c["file"]
)
@pytest.mark.parametrize("kept_in", ["file", "model"])
def test_a_stored_spec_gives_what_was_written(case, kept_in):
    name = case["file"]
    read = read_weather if case["reader"] == "weather" else read_scada
    keys = {"spec": FIXTURES / "specs-1" / f"{name}.yaml"} if kept_in == "file" else READINGS[name]
    table = read(FIXTURES / "layouts" / name, **keys)
    speeds = table.filter(like="wind_speed")
    if "u 100m" in table:
        speeds = np.hypot(table["u 100m"], table["v 100m"])
    if case["start"]:
        assert f"{table.index.min():%Y-%m-%dT%H:%M:%SZ}" == case["start"]
    if case["mean_power_kw"]:
        assert table["power"].mean() == pytest.approx(float(case["mean_power_kw"]), abs=1e-3)
    if case["mean_wind_speed_ms"]:
        assert np.nanmean(speeds) == pytest.approx(float(case["mean_wind_speed_ms"]), abs=1e-3)
