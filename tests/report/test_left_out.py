"""A report that leaves out a figure says so, and one that leaves out none does not."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster.report.document import canvas
from forecaster.report.forecast.outlook import outlook_figure
from forecaster.report.forecast.page import forecast_report
from forecaster.series.farm import Farm
from forecaster.support.folder import Results, load_results

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(("kind", "table"), [("study", "readings.csv"), ("benchmark", "targets.csv")])
def test_a_folder_that_lacks_a_figures_table_says_so(windfc, kind, table):
    for version, is_left_out in (("format-1", True), ("format-2", False)):
        shutil.copytree(FIXTURES / version / kind, version)
        windfc("report", version)
        summary = Path(version, "summary.md").read_text("utf-8")
        assert (f"left out, since this folder has no {table}" in summary) == is_left_out


def test_a_study_of_many_windows_and_no_wind_speed_says_what_it_does_not_draw(windfc, study):
    windows = [{"name": f"w{day}", "start": f"2021-03-0{day}", "days": 1} for day in range(1, 10)]
    config = study(models=["elm"], runs=1, windows=windows)
    turbine_rows(1400).drop(columns="wind_speed").to_csv("turbine.csv")
    windfc("run", config, "--set", "inputs=[temperature]", "--jobs", 1, "--out", "o")
    summary = Path("o/summary.md").read_text("utf-8")
    assert "With 9 windows, the figures and tables of single windows are left out" in summary
    assert "power curves is left out" in summary


def test_a_backtest_names_the_turbines_and_horizons_without_figures():
    stored = load_results(FIXTURES / "format-2" / "backtest")
    tables = {
        name: pd.concat(
            table.assign(turbine=f"T{n}", horizon_minutes=10 * h) for n in range(7) for h in range(1, 8)
        )
        for name, table in stored.tables.items()
    }
    texts = [getattr(block, "text", "") for block in forecast_report(Results(stored.manifest, tables)).blocks]
    assert sum("The figures are left out" in text for text in texts) == 1
    assert sum("6 of the 7 horizons" in text for text in texts) == 6
    assert not any("left out" in getattr(block, "text", "") for block in forecast_report(stored).blocks)


def test_a_large_farms_plots_count_the_turbines_that_they_leave_out(monkeypatch):
    titles = []
    monkeypatch.setattr(
        canvas.Figure, "savefig", lambda figure, *_, **__: titles.append(figure.get_suptitle())
    )
    origin = pd.Timestamp("2025-09-23 12:00", tz="UTC")
    time = origin + pd.Timedelta(hours=12)
    rows = pd.DataFrame({"turbine": [f"T{n}" for n in range(14)], "forecast": 1.0, "energy_mwh": 1.0})
    rows = rows.assign(origin=origin, time=time, local_time=time.tz_convert("America/Los_Angeles"), model="m")
    farm = Farm({}, pd.DatetimeIndex([origin]), pd.Timedelta("1h"))
    outlook_figure(rows, farm, has_site=False)
    outlook_figure(rows.drop(columns="local_time"), farm, has_site=False)
    assert ["2 of 14 series left out" in " ".join(title.split()) for title in titles] == [True, True]
