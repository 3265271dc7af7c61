"""The layouts of real exports, with invented values. expected.csv was worked out from those values."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecaster import InputError, read_scada, read_weather
from forecaster.readers.presets import PRESETS
from forecaster.readers.spec import ReadSpec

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


@pytest.mark.parametrize("name", ["no-time-column.csv", "one-column.xlsx", "vectors.mat"])
def test_a_table_with_no_times_asks_for_its_step_and_its_first_date(windfc, name):
    error = windfc("inspect", SAMPLES / name, status=2).stderr
    assert "--step" in error and "--first-date" in error


def test_a_time_named_t_is_no_unused_temperature():
    notes = read_scada(SAMPLES / "time-named-t.csv", columns={"wind_speed": "Ws1"}).attrs["warnings"]
    assert [note for note in notes if "'t'" in note] == []


def test_power_alone_gets_a_study_that_looks_ahead(windfc):
    windfc("init", SAMPLES / "power-alone.csv", "--out", "study.yaml")
    windfc("run", "study.yaml", "--runs", 1, "--jobs", 1)
    assert set(pd.read_csv("results/study/metrics.csv")["window"]) == {f"window-1 {n}h" for n in (1, 3, 6)}


def test_a_label_with_no_number_at_all_is_no_turbine():
    lines = (SAMPLES / "stopped-turbine.csv").read_text().splitlines()
    time = lines[1].split(",")[0]
    Path("export.csv").write_text("\n".join([*lines, f"{time},Subtotal,see note,see note"]))
    assert set(read_scada("export.csv")["turbine"]) == {"T1", "T2", "T3"}


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("tags-on-change.csv", lambda text: text.replace("WindSpeed", "WINDSPEED.", 1)),
        ("totals-among-rows.csv", lambda text: text.replace("COAST", "ｃｏａｓｔ", 1)),
        ("clock-names-with-seconds.csv", lambda text: text + "Total" + ",900" * 96 + "\n"),
        ("tabs-that-align.txt", lambda text: text.replace("Hour", "\x1b[32mHour\x1b[0m", 1)),
        ("half-hour-energy.csv", lambda text: text.replace("HalfHourEndTime", "HALFHOURENDTIME")),
        ("total-after-calm.csv", lambda text: text.replace("(kW)", "（k W）")),
        ("total-after-calm.csv", lambda text: re.sub(r";(\d)(\d{3})", r";\1.\2", text.replace(",", ";"))),
        ("capacity-column.csv", lambda text: text.replace("額定容量", "A")),
    ],
)
def test_a_sample_that_is_spelled_another_way_reads_the_same(windfc, name, changed):
    options = shlex.split(next(case["options"] for case in EXPECTED if case["file"] == name))
    Path(name).write_text(changed((SAMPLES / name).read_text("utf-8")), "utf-8")
    clean, other = (
        json.loads(windfc("inspect", path, "--json", *options).stdout) for path in (SAMPLES / name, name)
    )
    for key in ("start", "rows", "turbines", "mean_power", "mean_wind_speed"):
        assert other[key] == clean[key]


def test_json_that_was_pasted_with_its_fence_and_a_comment():
    sample = SAMPLES / "time-and-interval-start.json"
    Path("pasted.json").write_text(f"```json\n// From the portal\n{sample.read_text()}\n```\n")
    pd.testing.assert_frame_equal(read_weather("pasted.json"), read_weather(sample))


def test_a_whole_stamp_beats_a_bare_date_when_both_are_excel_days():
    rows = pd.read_csv(SAMPLES / "half-hour-energy.csv")
    for name in ("SettlementDate", "HalfHourEndTime"):
        rows[name] = (pd.to_datetime(rows[name]) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows.to_csv("days.csv", index=False)
    pd.testing.assert_frame_equal(read_scada("days.csv"), read_scada(SAMPLES / "half-hour-energy.csv"))


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset["name"])
def test_a_preset_has_only_keys_and_values_that_the_reader_knows(preset):
    assert set(preset) <= {"name", "when", "spec", "usual", "note", "unless"}
    assert ("note" in preset) == ("unless" in preset)
    assert preset["when"] and set(preset["when"]) <= {"columns", "title", "cells", "and_in_an_export"}
    keys = preset.get("spec", {}) | preset.get("usual", {})
    plain_keys = keys.keys() - {"columns", "units", "period_timezone"}
    assert plain_keys <= ReadSpec.model_fields.keys()
    ReadSpec.model_validate({key: keys[key] for key in plain_keys})


@pytest.mark.parametrize("name", ["Actual price", "ACTUAL DEMAND", "Measured humidity"])
def test_another_measured_quantity_is_not_taken_for_the_power(name):
    table = pd.DataFrame(
        {"time": pd.date_range("2023-03-01", periods=30, freq="1h"), name: np.arange(30) % 7}
    )
    with pytest.raises(InputError, match="power"):
        read_scada(table)
