"""Rows that keep no step, and feeds that leave repeats out."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from written import assert_column, known

from forecaster import read_scada
from forecaster.experiments.studies.config import load_study
from forecaster.experiments.studies.sources import open_sources


def irregular(count=400, mean_seconds=200):
    rows = known(count=count)[["power", "wind_speed", "wind_direction"]]
    gaps = np.random.default_rng(0).exponential(mean_seconds, count).round(3) + 0.001
    return rows.set_axis((rows.index[0] + pd.to_timedelta(gaps.cumsum(), "s")).round("ms").rename("time"))


@pytest.mark.parametrize(("step", "mean_seconds"), [("10min", 200), ("15s", 4), ("1h", 5000)])
def test_each_row_goes_into_the_step_that_holds_its_stamp(step, mean_seconds):
    rows = irregular(mean_seconds=mean_seconds)
    rows.to_csv("export.csv")
    assert_column(read_scada("export.csv", step=step), "power", rows["power"].resample(step).mean())


def test_a_clock_with_no_step_is_offered_one(windfc):
    irregular().assign(status="ok").to_csv("log.csv")
    irregular().to_csv("export.csv")
    for name in ("log.csv", "export.csv"):
        assert "--step" in windfc("inspect", name, status=2).stderr
        windfc("inspect", name, "--step", "10min")


def test_the_energy_of_a_slipping_clock_is_spread_over_its_own_rows():
    power = pd.Series(600.0, pd.date_range("2023-05-16", periods=99, freq="587s", tz="UTC", name="time"))
    (power * 587 / 3600).rename("energy (kWh)").to_csv("export.csv")
    np.testing.assert_allclose(read_scada("export.csv", step="10min")["power"], 600)


def test_a_configs_step_averages_a_clock_with_no_step(study):
    rows = irregular(2000)
    rows.to_csv("feed.csv")
    [(_, source)], _ = open_sources(load_study(study(data={"path": "feed.csv", "step": "30min"})), None)
    assert_column(source.export.table(), "power", rows["power"].resample("30min").mean())


@pytest.mark.parametrize("step", [None, "1h"])
def test_a_feed_that_leaves_repeats_out_is_held_forward(windfc, step):
    power = known(count=400, step="15min")["power"].clip(300, 1200).round(-1)
    power.iloc[-1] = 7
    power[power.diff() != 0].to_csv("feed.csv")
    assert "hold: true" in " ".join(json.loads(windfc("inspect", "feed.csv", "--json").stdout)["warnings"])
    Path("feed.yaml").write_text("hold: true")
    table = read_scada("feed.csv", spec="feed.yaml", step=step)
    assert_column(table, "power", power.resample(step).mean() if step else power)


def test_each_tag_is_held_until_its_own_next_row():
    rows = ["time,tag,value", "2023-05-16 00:31,Power,700", "2023-05-16 00:02:07,Power,500"]
    rows += ["2023-05-16 00:01,WindSpeed,7", "2023-05-16 00:14,WindSpeed,8"]
    Path("tags.csv").write_text("\n".join(rows))
    table = read_scada("tags.csv", step="10min", hold=True)
    assert table.to_numpy().tolist() == [[500, 7], [500, 8], [500, 8], [700, 8]]


def test_gaps_beside_repeats_suggest_no_holding(windfc):
    power = known(count=400, step="15min")["power"].clip(300, 1200)
    power.sample(frac=0.8, random_state=0).to_csv("export.csv")
    assert "hold: true" not in windfc("inspect", "export.csv").stdout
