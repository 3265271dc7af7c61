import gzip
import json
import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows

from forecaster import read_scada
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.no_figures

TEXT = turbine_rows(200).to_csv().encode()


def inspect(windfc, *arguments):
    return json.loads(windfc("inspect", *arguments, "--json").stdout)


@pytest.mark.draws
def test_every_bad_value_is_counted(windfc):
    rows = turbine_rows(3000).astype(object)
    rows.iloc[10:16, 0] = ["NaN", "NA", "-", -999, -9999, -99.99]
    rows.iloc[20:23, 0] = [-4.5, 1e6, "fault"]
    rows.iloc[30, 1] = 140
    rows.iloc[100:130, 1] = 6.25
    conflicting = rows[300:301].assign(power=1)
    pd.concat([rows.drop(rows.index[500:504]), rows[200:202], conflicting]).to_csv("export.csv")
    facts = inspect(windfc, "export.csv", "--plot")
    found = [note for note in facts["warnings"] if "assumed" not in note]
    expected = {"codes": 3, "empty cells": 3, "not numbers": 1, "spikes": 1, "impossible": 1, "stuck": 13}
    for word, count in (expected | {"agree": 2, "conflict": 1, "steps missing": 4}).items():
        assert [note.rpartition(": ")[2] for note in found if word in note] == [str(count)], word
    assert facts["capacity"] == pytest.approx(2000, rel=0.02)
    assert (facts["rows"], facts["step_seconds"], facts["start"]) == (2996, 600, "2021-03-01T00:00:00+00:00")
    assert Path("inspect.png").read_bytes().startswith(b"\x89PNG")
    with pytest.warns(DataWarning, match="spikes"):
        power = read_scada("export.csv")["power"]
    assert power.iloc[20] == -4.5
    assert list(np.flatnonzero(power.isna())) == [*range(10, 16), 21, 22, 300, *range(500, 504)]


def test_assumptions_are_stated(windfc):
    turbine_rows(50).tz_localize(None).drop(columns="power").to_csv("mast.csv")
    printed = windfc("inspect", "mast.csv").stdout
    for words in ("UTC is assumed", "m/s is assumed", "no power column"):
        assert words in printed


def test_the_order_of_day_and_month_comes_from_the_step_or_the_user(windfc):
    turbine_rows(300).to_csv("days.csv", date_format="%m/%d/%Y %H:%M")
    assert inspect(windfc, "days.csv")["start"].startswith("2021-03-01")
    turbine_rows(100).to_csv("day.csv", date_format="%m/%d/%Y %H:%M")
    assert (
        "--date-format day-first or --date-format month-first"
        in windfc("inspect", "day.csv", status=2).stderr
    )
    assert inspect(windfc, "day.csv", "--date-format", "day-first")["start"].startswith("2021-01-03")


def test_doubt_gives_lines_to_paste(windfc):
    rows = turbine_rows(50)
    pd.concat([rows, 2 * rows["power"]], axis=1).to_csv("export.csv")
    lines = re.findall(r"--column \S.*", windfc("inspect", "export.csv", status=2).stderr)
    means = [inspect(windfc, "export.csv", *shlex.split(line))["mean_power"] for line in lines]
    assert means == pytest.approx([rows["power"].mean(), 2 * rows["power"].mean()])


def test_turbines_are_kept_apart(windfc, monkeypatch):
    monkeypatch.setattr("forecaster.readers.files.sources.BLOCK", 500)
    rows = farm_rows(400)
    rows.sample(frac=1, random_state=0).to_csv("farm.csv")
    assert inspect(windfc, "farm.csv")["turbines"] == ["A", "B"]
    expected = rows["power"][rows["turbine"] == "B"]
    assert list(read_scada("farm.csv", turbine="b")["power"]) == pytest.approx(list(expected))
    assert "A, B" in windfc("inspect", "farm.csv", "--turbine", "XYZ", status=2).stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n\n  \n", "empty"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (b"time,power\n", "no data rows"),
        (TEXT[:-19], "truncated"),
        (gzip.compress(TEXT)[:900], "truncated"),
        (b"PK\x03\x04" + TEXT, "damaged"),
        (b"PAR1" + TEXT, "damaged"),
        (TEXT.replace(b"\n2021-03-01 05:00", b"\n1,2,3,2021-03-01 05:00"), "line 32"),
        (b"time,power\n2021-03-01 00:00,5 HP\n2021-03-01 01:00,6 HP\n", "first cell is '5 HP'"),
        (b"time,power\n2021-03-01 10:00-20:00,5\n2021-03-01 10:10-20:00,6\n", "are not times"),
        (b"a,b\n1,2\n", "no column of dates"),
        (b"time,power\n2021-03-01,5\n", "only one time stamp"),
        (b"time," + b"x," * 3000 + b"\n2021-03-01,1\n", "limit of 2,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_get_one_clear_error(windfc, content, message):
    Path("bad.csv").write_bytes(content)
    error = windfc("inspect", "bad.csv", status=2).stderr
    assert error.startswith("Error: bad.csv")
    assert message in error


@pytest.mark.skipif(sys.platform != "linux", reason="it sets a Linux memory limit")
@pytest.mark.slow
def test_inputs_past_the_limits_are_refused_under_a_memory_cap():
    rows = b"2021-03-01 00:00,1\n" * 2**20
    Path("bomb.csv.gz").write_bytes(gzip.compress(b"time,power\n") + gzip.compress(rows) * 120)
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("rows.csv", TEXT)
        archive.infolist()[0].file_size = 3 * 2**30
    Path("sparse.csv").write_bytes(TEXT)
    os.truncate("sparse.csv", 3 * 2**30)
    Path("wide.csv").write_text("time," + "x," * 5_000_000)
    Path("aliases.yaml").write_text(
        "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
    )
    script = """
import resource, sys
from forecaster import InputError, read_scada
from forecaster.experiments.studies.config import load_study
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for name in sys.argv[1:]:
    try:
        (load_study if name.endswith("yaml") else read_scada)(name)
    except InputError as error:
        print(error)
"""
    names = ["bomb.csv.gz", "bomb.zip", "sparse.csv", "wide.csv", "aliases.yaml"]
    lines = subprocess.check_output([sys.executable, "-c", script, *names], text=True).splitlines()
    assert [line.startswith(name) and "limit" in line for name, line in zip(names, lines, strict=True)] == [
        True
    ] * 5


@pytest.mark.parametrize("dropped", [[], ["power"]])
def test_init_writes_a_config_that_runs(windfc, dropped):
    turbine_rows(500).drop(columns=dropped).to_csv("my export.csv", sep=";", decimal=",")
    windfc("init", "my export.csv")
    assert "gwo-elm" in windfc("run", "my export.yaml", "--runs", 1, "--iterations", 2, "--jobs", 1).stdout
    assert "already exists" in windfc("init", "my export.csv", status=2).stderr


def test_init_passes_over_a_stop_in_the_training_rows_whatever_the_test_rows_hold(windfc):
    rows = turbine_rows(1700)
    rows.iloc[1000:, 0] = 0
    rows.to_csv("export.csv")
    windfc("init", "export.csv")
    windfc("run", "export.yaml", "--models", "elm", "--runs", 1, "--jobs", 1)
    first_tested = pd.Timestamp(pd.read_csv("results/export/predictions.csv")["time"].min())
    assert first_tested <= rows.index[1010]  # A calm hides the stop's first rows.


def test_a_meter_is_not_power_even_with_an_idle_draw_and_in_any_order(windfc):
    rows = turbine_rows(400)
    energy = rows.pop("power").mask(rows["wind_speed"] < 7, -5) / 6
    rows.assign(Energy=energy.cumsum()).sample(frac=1, random_state=0).to_csv("meter.csv")
    found = inspect(windfc, "meter.csv")
    assert "power" not in found["columns"]
    assert any("running total" in warning for warning in found["warnings"])


def test_energy_whose_step_changes_is_refused(windfc):
    energy = turbine_rows(400)["power"].rename("Energy (kWh)") / 6
    pd.concat([energy[:120].resample("1h").sum(), energy[120:]]).to_csv("export.csv")
    assert "between 10min and 1h" in windfc("inspect", "export.csv", status=2).stderr


def test_a_capacity_in_megawatts_is_refused(windfc, study):
    assert "in kW" in windfc("run", study(), "--set", "data.capacity=2", status=2).stderr


@pytest.mark.parametrize(
    ("head", "mark", "hour"),
    [
        ("Time (CET),power", "", 10),
        ("Time [Asia/Tokyo],power", "", 3),
        ("latitude,timezone,timezone_abbreviation\n35.7,Asia/Tokyo,JST\n\ntime,power", "", 3),
        ("time,power", " EDT", 16),
    ],
)
def test_a_zone_that_the_file_states(head, mark, hour):
    Path("export.csv").write_text(f"{head}\n2021-07-01 12:00{mark},5\n2021-07-01 13:00{mark},6\n")
    assert read_scada("export.csv").index[0] == pd.Timestamp(2021, 7, 1, hour, tz="UTC")


def test_the_bundled_rows_match_plain_pandas(windfc):
    from forecaster.support import shipped

    path = shipped.DATA / "la-haute-borne-2014-2015" / "R80736.csv.gz"
    plain = pd.read_csv(path).drop_duplicates("Date_time", keep=False)
    plain = plain.set_index(pd.to_datetime(plain["Date_time"], utc=True))["P_avg"]
    plain = plain[~plain.index.duplicated(keep=False)].dropna()
    assert read_scada(path)["power"].dropna().to_dict() == plain.to_dict()


@pytest.mark.parametrize(
    ("name", "step", "first_day", "roles"),
    [
        ("la-haute-borne-2017/R80711.csv.gz", 600, "2016-12-31", {"power": "P_avg", "wind_speed": "Ws_avg"}),
        ("la-haute-borne-2017/R80721.csv.gz", 600, "2016-12-31", {"power": "P_avg", "temperature": "Ot_avg"}),
        ("sotavento/scada.csv", 600, "2016-01-01", {"power": "Energy", "wind_speed": "Speed"}),
        ("sotavento/weather.csv", 3600, "2016-01-01", {"wind_speed": "mod", "temperature": "temp"}),
        ("gefcom2014/zone1.csv.gz", 3600, "2012-01-01", {"power": "TARGETVAR", "wind_speed": "U100, V100"}),
        ("exports/longyuan.csv", 900, "2021-01-02", {}),
        ("exports/mali.xlsx", 900, "3912", {}),
        ("exports/campbell.csv", 600, "2016-01-09", {}),
        ("exports/windographer.txt", 600, "2016-01-09", {}),
        ("exports/wind-toolkit.csv.gz", 3600, "20", {}),
        ("exports/new-york-stations.csv.gz", 3600, "2013-01-01", {"turbine": "origin"}),
    ],
)
def test_real_exports_read_or_suggest_an_option_that_works(windfc, reference, name, step, first_day, roles):
    options = []
    try:
        facts = inspect(windfc, reference / name)
    except AssertionError:
        message = windfc("inspect", reference / name, status=2).stderr
        for line in re.findall(r":\n +(--column .*)|(?:Add|Set) (--unit \S+)", message):
            options += shlex.split("".join(line))
        facts = inspect(windfc, reference / name, *options)
    assert facts["step_seconds"] == step
    assert facts["start"].startswith(first_day)
    assert roles.items() <= facts["columns"].items()
    assert 2 < facts["mean_wind_speed"] < 12
