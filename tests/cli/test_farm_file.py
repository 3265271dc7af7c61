"""A farm that is run from one file: `--config`, `daily`, its health, and why its forecast is what it is."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from synthetic import turbine_rows, weather_runs

from forecaster import load_model
from forecaster.cli.main import main

pytestmark = pytest.mark.no_figures

DAY = pd.Timedelta(days=1)
ROWS = turbine_rows(24 * 75, step="1h")[["power", "wind_speed"]]
RUNS = weather_runs(ROWS)
FIRST_GATE = pd.Timestamp("2021-04-15 12:00Z")
KEYS = {
    "export": "scada",
    "model": "farm.model",
    "schedule": "schedule.csv",
    "log": "sent.csv",
    "weather": "nwp.csv",
    "day_ahead": "12:00",
    "market_timezone": "UTC",
    "capacity": 2050,
}


def deliver(folder, gate, rows=ROWS, runs=RUNS):
    """The files as they stand at a gate: one for each day of readings, and the runs that are out."""
    named = rows[: gate - pd.Timedelta(hours=1)].rename(
        columns={"power": "power_kw", "wind_speed": "wind_speed_ms"}
    )
    (folder / "scada").mkdir(parents=True, exist_ok=True)
    for day, own in named.groupby(named.index.date):
        path = folder / f"scada/export_{day}.csv"
        if not path.exists() or pd.Timestamp(day, tz="UTC") > gate - 12 * DAY:
            own.to_csv(path)
    runs[runs["issue_time"] < gate].rename(columns={"wind_speed": "wind_speed_ms"}).to_csv(folder / "nwp.csv")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    deliver(folder, FIRST_GATE - DAY)
    (folder / "north.yaml").write_text(yaml.safe_dump(KEYS))
    assert (
        CliRunner().invoke(main, ["fit", "--config", str(folder / "north.yaml"), "--jobs", "1"]).exit_code
        == 0
    )
    return folder


@pytest.fixture
def farm(fitted, set_clock):
    """In a folder of its own, so that its paths are not the working folder's."""
    folder = Path(shutil.copytree(fitted, "north"))
    deliver(folder, set_clock(FIRST_GATE))
    return folder / "north.yaml"


def test_daily_gives_what_update_and_predict_give_and_is_silent_on_sound_files(windfc, farm):
    shutil.copytree("north", "twin")
    result = windfc("daily", farm)
    assert result.stderr == ""
    assert result.stdout.startswith("north: ")
    windfc("update", "twin/farm.model", "twin/scada", "--weather", "twin/nwp.csv")
    windfc("predict", "twin/farm.model", "twin/scada", "--weather", "twin/nwp.csv", "--out", "twin.csv")
    schedule = pd.read_csv("north/schedule.csv")
    pd.testing.assert_frame_equal(schedule, pd.read_csv("twin.csv"))
    assert schedule["time"][0].startswith("2021-04-16T00:00")
    assert len(pd.read_csv("north/sent.csv")) == 24
    assert all(len(f"{value:.15g}".replace(".", "").strip("-0")) <= 7 for value in schedule["forecast"])


def test_one_farms_failure_stops_no_other_and_the_worst_sets_the_exit_code(windfc, farm):
    for name in ("broken", "blind"):
        shutil.copytree("north", name)
    Path("broken/farm.model").write_text("not a model at all")
    deliver(Path("blind"), FIRST_GATE, runs=RUNS[: 24 * 40])
    assert "FALLBACK" in windfc("daily", "blind/north.yaml", status=1).stdout
    outcomes = json.loads(
        windfc(
            "daily", "broken/north.yaml", "absent.yaml", "blind/north.yaml", farm, "--json", status=2
        ).stdout
    )
    assert [outcome["status"] for outcome in outcomes] == [2, 2, 1, 0]
    assert "do without" in [finding["action"] for finding in outcomes[2]["findings"]]


def test_a_model_that_cannot_be_updated_gives_a_schedule_and_exit_1(windfc, farm):
    Path("link.model").hardlink_to("north/farm.model")
    assert "FALLBACK not updated" in windfc("daily", farm, status=1).stdout


def test_a_forecast_of_hours_that_are_past_is_not_called_ok(windfc, set_clock):
    ROWS[:600].to_csv("hours.csv")
    Path("hours.yaml").write_text("{export: hours.csv, model: hours.model, horizons: 1h}")
    windfc("fit", "--config", "hours.yaml")
    set_clock(ROWS.index[600] + pd.Timedelta(days=2))
    assert "FALLBACK stale export" in windfc("daily", "hours.yaml", status=1).stdout


def test_flags_outrank_the_file_and_an_unknown_key_gets_the_nearest(windfc, farm):
    windfc("predict", "--config", farm, "--out", "other.csv", "--out-unit", "MW")
    assert pd.read_csv("other.csv")["forecast"].max() < 2.1
    assert not Path("north/schedule.csv").exists()
    farm.write_text(yaml.safe_dump(KEYS | {"market_timzone": "UTC"}))
    assert "did you mean 'market_timezone'" in windfc("predict", "--config", farm, status=2).stderr


@pytest.mark.parametrize(
    ("power", "wind", "days", "alarm"),
    [(1, 1, 20, ""), (0.5, 1, 10, "too high"), (1, 1.25, 20, "too high"), (1, 0.75, 20, "too low")],
)
@pytest.mark.slow
def test_a_lasting_bias_raises_an_alarm(windfc, farm, set_clock, power, wind, days, alarm):
    rows = ROWS.assign(power=ROWS["power"] * np.where(ROWS.index >= FIRST_GATE, power, 1))
    runs = RUNS.assign(wind_speed=RUNS["wind_speed"] * np.where(RUNS["issue_time"] >= FIRST_GATE, wind, 1))
    alarms = []
    for day in range(5, days + 1, 5):
        deliver(farm.parent, set_clock(FIRST_GATE + day * DAY), rows, runs)
        windfc("update", "--config", farm)
        health = json.loads(windfc("inspect", "north/farm.model", "--json").stdout)
        alarms += health["alarms"]
    assert any(alarm in text for text in alarms) == bool(alarm), alarms
    if not alarm:
        assert health["trained_until"] == load_model("north/farm.model").model_.trained_until.isoformat()
        assert health["series"][0]["coverage"] == pytest.approx(0.8, abs=0.12)
        assert "There is no alarm" in windfc("inspect", "north/farm.model").stdout


def test_explain_adds_the_members_and_the_wind_and_marks_an_outage(windfc, farm):
    Path("stop.csv").write_text("start,end,available_kw\n2021-04-16T06:00Z,2021-04-16T09:00Z,0\n")
    windfc("predict", "--config", farm, "--explain", "--availability", "stop.csv", "--plot")
    table = pd.read_csv("north/schedule.csv", parse_dates=["time"]).set_index("time")
    assert table.filter(like="member_").shape[1] >= 2
    assert (table["forecast_wind_speed"] - ROWS["wind_speed"]).abs().mean() < 1
    assert list(table.index[table["outage"]].hour) == [6, 7, 8]
    assert not pd.read_csv("north/sent.csv").filter(regex="member_|wind").shape[1]


def test_the_managers_page_has_the_farms_name_the_verdict_the_weeks_and_the_months(windfc, farm):
    hours = ROWS.index[24 * 20 : 24 * 45]
    noise = np.random.default_rng(0).normal(0, 400, len(hours))
    pd.DataFrame({"forecast": (ROWS["power"][hours] + noise).clip(0, 2000)}).to_csv("north/acme.csv")
    pd.DataFrame({"day_ahead": 50, "surplus": 40, "shortfall": 65}, ROWS.index).to_csv("north/prices.csv")
    keys = {
        "forecast": {"acme": "acme.csv"},
        "forecast_column": {"issue_time": "known"},
        "prices": "prices.csv",
    }
    farm.write_text(yaml.safe_dump(KEYS | keys))
    text = windfc("backtest", "--config", farm, "--test-from", "2021-03-30", "--jobs", 1).stdout
    assert text.startswith("Backtest of north\n")
    assert "acme" in text.split("\n\n")[1]
    assert not Path("results/backtest/tables.tex").exists()
    assert pd.read_csv("results/backtest/monthly_costs.csv")["month"].nunique() == 2
    windfc("score", "--config", farm)
    weeks = pd.read_csv("results/score/breakdown.csv").query("model == 'acme' and by == 'week'")
    assert len(weeks) >= 3
    assert weeks["rmse"].between(250, 450).all()
    assert "by week" in Path("results/score/summary.md").read_text("utf-8")


def test_a_portfolio_has_a_capacity_for_each_farm_and_gives_their_total(windfc):
    farms = {
        "hill": ROWS[:600],
        "moor": turbine_rows(600, seed=3, step="1h")[["power", "wind_speed"]] * [10, 1],
    }
    pd.concat(farms, names=["turbine"]).to_csv("farms.csv")
    capacities = ("--capacity", "hill=2050", "--capacity", "moor=20500")
    windfc(
        "fit",
        "farms.csv",
        "--horizons",
        "1h",
        "--turbine",
        "all",
        *capacities,
        "--out",
        "m.model",
        "--jobs",
        1,
    )
    facts = json.loads(windfc("inspect", "m.model", "--json").stdout)
    assert [own["capacity_kw"] for own in facts["series"]] == [2050, 20500]
    windfc("predict", "m.model", "farms.csv", "--out", "all.csv")
    windfc("predict", "m.model", "farms.csv", "--turbine", "total", "--out", "total.csv")
    assert pd.read_csv("total.csv")["forecast"].item() == pytest.approx(
        pd.read_csv("all.csv")["forecast"][:2].sum()
    )


def test_help_groups_the_options_and_ends_with_the_formats(windfc):
    text = windfc("predict", "--help").stdout
    assert len(text.splitlines()) < 65
    assert text.index("Outputs:") < text.index("The files' formats:") < text.index("--timezone")
