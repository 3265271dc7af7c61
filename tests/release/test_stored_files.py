"""What earlier releases stored opens with the same numbers."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from forecaster.support.folder import load_results

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
FOLDERS = sorted(path.parent for path in FORMAT_1.parent.glob("format-*/*/manifest.json"))


@pytest.mark.parametrize(
    ("model", "weather", "expected"),
    [
        ("turbine.model", False, "forecast.csv"),
        ("farm/farm.model", True, "forecast.csv"),
        ("farm/farm.model", False, "forecast-without-weather.csv"),
        ("farm/weather-only.model", True, "forecast-weather-only.csv"),
    ],
)
def test_a_format_1_model_predicts_the_same(windfc, model, weather, expected):
    folder = (FORMAT_1 / model).parent
    options = ["--weather", folder / "weather.csv"] * weather
    printed = windfc("predict", FORMAT_1 / model, folder / "recent.csv", *options, "--csv").stdout
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(printed)), pd.read_csv(folder / expected), rtol=1e-6
    )


@pytest.mark.parametrize("stored", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_folder_opens_whole_and_is_left_as_it_was(windfc, stored):
    shutil.copytree(stored, "old")
    windfc("report", "old")
    assert "<table" in Path("old/report.html").read_text("utf-8")
    tables = load_results(Path("old")).tables
    for file in stored.glob("*.csv"):
        assert Path("old", file.name).read_bytes() == file.read_bytes()
        numbers = pd.read_csv(file).select_dtypes(float).dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(tables[file.stem][list(numbers)], numbers, check_dtype=False)
