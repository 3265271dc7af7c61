"""What `update` and `predict` do to their files when nobody watches."""

import io
import os
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster import Forecaster, InputError, load_model, save_model
from forecaster.forecasting.storage import model_file
from forecaster.forecasting.storage.revisions import update_saved

ROWS = turbine_rows(1500)
MODEL = Path("m")


@cache
def fitted():
    return Forecaster("1h").fit(ROWS[:700])


@pytest.fixture(autouse=True)
def files(isolated):
    save_model(fitted(), MODEL)
    for name, end in (("monday.csv", 900), ("tuesday.csv", 1200)):
        ROWS[end - 450 : end].to_csv(name)


def last_row():
    return ROWS.index.get_loc(load_model(MODEL).model_.trained_until) + 1


def test_undo_goes_back_over_the_last_update_that_learned(windfc):
    assert "no update to undo" in windfc("update", MODEL, "--undo", status=2).stderr
    windfc("update", MODEL, "monday.csv")
    monday = MODEL.read_bytes()
    windfc("update", MODEL, "tuesday.csv")
    tuesday = MODEL.read_bytes()
    for name in ("tuesday.csv", "monday.csv"):
        assert "Nothing new" in windfc("update", MODEL, name).stdout
    windfc("update", MODEL, "absent.csv", status=2)
    assert ROWS.index[899].isoformat() in windfc("update", MODEL, "--undo").stdout
    assert MODEL.read_bytes() == monday
    assert "no update to undo" in windfc("update", MODEL, "--undo", status=2).stderr
    windfc("update", MODEL, "tuesday.csv")
    assert MODEL.read_bytes() == tuesday


def test_undo_mends_a_damaged_model_and_never_brings_back_a_damaged_one(windfc):
    windfc("update", MODEL, "monday.csv")
    MODEL.write_bytes(b"damaged")
    windfc("update", MODEL, "--undo")
    assert last_row() == 700
    windfc("update", MODEL, "monday.csv")
    Path("m.previous").write_bytes(b"damaged")
    assert "m.previous: this is not a windfc model" in windfc("update", MODEL, "--undo", status=2).stderr
    assert last_row() == 900


def test_a_fit_keeps_the_model_that_it_replaces_and_undo_loses_neither(windfc):
    first = MODEL.read_bytes()
    windfc("fit", "tuesday.csv", "--horizons", "1h", "--jobs", 1, "--out", MODEL)
    second = MODEL.read_bytes()
    for expected in (first, second):
        windfc("update", MODEL, "--undo")
        assert MODEL.read_bytes() == expected != Path(f"{MODEL}.previous").read_bytes()


def test_update_takes_either_data_or_undo(windfc):
    assert "--undo takes no data" in windfc("update", MODEL, "monday.csv", "--undo", status=2).stderr
    assert "give the SCADA file" in windfc("update", MODEL, status=2).stderr
    assert "no such model file" in windfc("update", "typo/m", "monday.csv", status=2).stderr
    assert not Path("typo").exists()


def test_an_update_waits_for_a_slower_one_and_both_are_learned():
    has_loaded, may_finish = threading.Event(), threading.Event()

    def slowly(forecaster):
        has_loaded.set()
        may_finish.wait()
        forecaster.update(ROWS[:900])

    command = [sys.executable, "-m", "forecaster", "update", MODEL, "tuesday.csv"]
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(update_saved, MODEL, slowly)
        assert has_loaded.wait(60)
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as second:
            first_line = second.stderr.readline()
            may_finish.set()
            second.communicate()
    assert "another windfc command is writing here. Waiting" in first_line
    assert slow.result().has_learned
    assert (second.returncode, last_row()) == (0, 1200)
    assert load_model("m.previous").model_.trained_until == ROWS.index[899]


def test_a_model_is_saved_only_if_it_could_be_loaded(windfc, monkeypatch):
    with zipfile.ZipFile(MODEL) as archive:
        size = sum(member.file_size for member in archive.infolist())
    monkeypatch.setattr(model_file, "_MOST_BYTES", size)
    save_model(load_model(MODEL), "same size")
    monkeypatch.setattr(model_file, "_MOST_BYTES", size - 1)
    with pytest.raises(InputError, match="could not be loaded, so nothing is written"):
        save_model(fitted(), "larger")
    assert not Path("larger").exists()


def test_a_forecast_as_a_workbook_in_megawatts(windfc):
    kilowatts = pd.read_csv(io.StringIO(windfc("predict", MODEL, "monday.csv", "--csv").stdout))
    printed = windfc("predict", MODEL, "monday.csv", "--out", "s.xlsx", "--out-unit", "mw").stdout
    expected = kilowatts.assign(**kilowatts[["forecast", "q10", "q50", "q90"]] / 1000, unit="MW")
    pd.testing.assert_frame_equal(pd.read_excel("s.xlsx"), expected)
    assert "Power (MW)" in printed
    assert ".csv, .json or .xlsx" in windfc("predict", MODEL, "monday.csv", "--out", "s.xls", status=2).stderr
    assert not Path("s.xls").exists()


@pytest.mark.skipif(os.name != "posix", reason="this needs a symbolic link")
def test_links_to_the_model_and_the_forecast_stay_links(windfc):
    Path("model-link").symlink_to(MODEL)
    Path("out-link").symlink_to("sent.csv")
    windfc("update", "model-link", "monday.csv")
    printed = windfc("predict", "model-link", "monday.csv", "--csv", "--out", "out-link").stdout
    assert (last_row(), Path("sent.csv").read_text("utf-8")) == (900, printed)
    assert Path("model-link").is_symlink() and Path("out-link").is_symlink()


def test_an_input_is_not_overwritten_through_a_hard_link(windfc):
    Path("s.csv").hardlink_to("monday.csv")
    assert "is one of the inputs" in windfc("predict", MODEL, "monday.csv", "--out", "s.csv", status=2).stderr
