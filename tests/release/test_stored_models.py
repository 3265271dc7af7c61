"""Models that were saved in formats 2 and 3 go on predicting the same numbers, and learning."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"
FOLDERS = sorted(path.parent for path in FIXTURES.glob("format-*/*/fitted.model"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_stored_model_predicts_the_same_and_updates(windfc, folder):
    weather = [part for file in folder.glob("weather.csv") for part in ("--weather", file)]
    provider = [part for file in folder.glob("acme.csv") for part in ("--forecast", f"acme={file}")]
    arguments = [
        shutil.copy(folder / "fitted.model", "copy.model"),
        folder / "recent.csv",
        *weather,
        *provider,
    ]

    def predicted():
        return pd.read_csv(io.StringIO(windfc("predict", *arguments, "--csv").stdout))

    expected = pd.read_csv(folder / "forecast.csv")
    pd.testing.assert_frame_equal(predicted()[list(expected)], expected, rtol=1e-6)
    assert "Updated" in windfc("update", *arguments).stdout
    learned = predicted()
    assert list(learned["model"]) == list(expected["model"])
    assert 0 < (learned["forecast"] - expected["forecast"]).abs().mean() < 0.2 * expected["forecast"].mean()
