"""What a study's figures plot, read back from their axes."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster.report.document import canvas
from forecaster.report.study.view import StudyView

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1" / "study"


@pytest.fixture
def drawn(monkeypatch):
    """Finds a figure's panels by the start of its title."""
    figures = []
    monkeypatch.setattr(canvas.Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    return lambda title: next(figure.axes for figure in figures if figure.get_suptitle().startswith(title))


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def dots(axes):
    """The medians, and the two ends of each model's range."""
    ranges, _, medians = axes.collections
    return medians.get_offsets()[:, 0].tolist(), [segment[:, 0].tolist() for segment in ranges.get_segments()]


def opening(folder):
    return Path(folder, "summary.md").read_text("utf-8").split("\n\n")[1:3]


def test_the_figures_of_a_power_study_show_its_rows_and_scores(windfc, study, drawn):
    headline = {"model": "encsa-elm", "against": ["elm"]}
    windfc(
        "run", study(models=["power-curve", "elm", "encsa-elm"], headline=headline), "--jobs", 1, "--out", "o"
    )
    finding, picture = opening("o")
    assert finding.startswith("- encsa-elm ")
    assert picture == "![predicted-and-actual](figures/predicted-and-actual.png)"

    rows, medians = (
        turbine_rows(600)[:432],
        pd.read_csv("o/metrics.csv").groupby("model", sort=False)["rmse"].median(),
    )
    shown = lines(drawn("Predicted against measured")[0])
    assert [label for label in shown if label[0] != "_"] == ["measured", "elm", "encsa-elm"]
    assert list(shown["measured"].get_ydata()) == list(rows["power"][288:])
    misses = shown["encsa-elm"].get_ydata() - shown["measured"].get_ydata()
    assert np.mean(misses**2) ** 0.5 == pytest.approx(medians["encsa-elm"])

    middles, ranges = dots(drawn("Test errors")[0])
    runs = pd.read_csv("o/metrics.csv").groupby("model", sort=False)["rmse"]
    assert middles == pytest.approx(medians.to_numpy())
    assert np.array(ranges) == pytest.approx(runs.agg(["min", "max"]).to_numpy())
    colours = [
        lines(drawn(title)[0])["encsa-elm"].get_color() for title in ("Predictions", "Errors over", "Conv")
    ]
    assert set(colours) == {shown["encsa-elm"].get_color()} != {shown["elm"].get_color()}
    assert list(lines(drawn("Measured power")[0])["training"].get_ydata()) == list(rows["power"][:288])
    curve = lines(drawn("Measured power curves")[0])["test"].get_xydata()
    assert curve.tolist() == rows[["wind_speed", "power"]][288:].to_numpy().tolist()
    coefficient = drawn("ENCSA's acceleration")[0].lines[0].get_ydata()
    assert (coefficient[0], coefficient[-1]) == pytest.approx((0.9, 0.2))  # The paper's ASCmax and ASCmin.


def test_the_figures_of_a_wind_forecast_show_the_daily_cycle_and_the_ideal_power(windfc, study, drawn):
    rows = turbine_rows(600).assign(temperature=15 + np.arange(600) % 2 / 10)
    rows["wind_speed"] = np.where(rows.index.hour < 12, 3.0, 14.0) + np.arange(600) % 2 / 10
    rows.to_csv("turbine.csv")
    windfc("run", study(task="forecast", models=["persistence"]), "--jobs", 1, "--out", "o")
    assert opening("o")[0].startswith(
        "- persistence has a median RMSE of 1.3 "
    )  # Two jumps of 11 in 144 steps.
    shares, hours, _, density = (axes.lines[0].get_xydata() for axes in drawn("How the weather varies"))
    assert shares.tolist() == [[3.5, 50], [14.5, 50]]
    assert hours[:, 1] == pytest.approx([3.05] * 12 + [14.05] * 12)
    assert density[:, 1] == pytest.approx(1.225, abs=0.005)  # The standard atmosphere.
    seconds = dots(drawn("Time for one run")[0])[0]
    assert seconds == pytest.approx(pd.read_csv("o/metrics.csv")["seconds"].to_numpy())
    assert list(lines(drawn("The forecast wind")[1])["measured wind"].get_ydata()) == [0] * 72 + [3600] * 72


def test_a_folder_without_readings_still_opens_with_the_picture(windfc):
    shutil.copytree(FORMAT_1, "old")
    windfc("report", "old")
    summary = Path("old/summary.md").read_text("utf-8")
    assert summary.index("![predicted-and-actual]") < summary.index("\n|")
    assert "![readings]" not in summary


def test_a_large_farm_does_not_choose_the_strongest_rival_alone():
    errors = {"failed": [1, np.nan], "good on large": [9, 700], "leaky": [0, 0], "good on small": [3, 900]}
    view = SimpleNamespace(medians=pd.DataFrame(errors), is_fair=lambda model: model != "leaky")
    assert StudyView.ranking.fget(view) == ["good on small", "good on large", "failed", "leaky"]
