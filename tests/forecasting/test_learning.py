"""Updates: what they learn, what they refuse, and that they give the backtest's numbers."""

import copy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_for, weather_runs

from forecaster import Forecaster, InputError, backtest, load_model, save_model
from forecaster.forecasting.elm.online_elm import OnlineElm
from forecaster.forecasting.engine import Engine
from forecaster.forecasting.settings import ElmSettings
from forecaster.support.errors import DataWarning

ROWS = turbine_rows(1600, step="1h")
CUT, DAY = ROWS.index[1400], pd.Timedelta(days=1)
VALUES = ["forecast", "q10", "q50", "q90"]


def between(table, start, end, column=None):
    times = table[column] if column else table.index
    return table[(times >= start) & (times < end)]


def saved(forecaster):
    save_model(forecaster, "m")
    return Path("m").read_bytes()


@pytest.fixture(scope="module")
def once():
    return Forecaster("1h..6h").fit(ROWS[ROWS.index < CUT])


@pytest.fixture
def fitted(once):
    return copy.copy(once)


def test_learning_rows_is_weighted_ridge_regression_on_all_of_them():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(700, 4))
    y = np.column_stack([np.sin(2 * x[:, 0]), x[:, 1] * x[:, 2]]) + rng.normal(0, 0.2, (700, 2))
    first = OnlineElm.fit(x[:500], y[:500], 3600.0 * np.arange(500), 40)[0]
    learner = first.partial_fit(x[500:], y[500:], days=first.half_life)
    design, weights = learner.layer.design(x), np.repeat([0.5, 1], [500, 200])
    for output, ridge in enumerate(learner.ridges[:2]):
        penalty = np.sqrt(ridge * np.sqrt(450 * 500)) * np.eye(design.shape[1])[1:]
        rows = np.vstack([design * np.sqrt(weights)[:, None], penalty])
        target = np.append(y[:, output] * np.sqrt(weights), np.zeros(len(penalty)))
        assert learner.predict(x).mean[output] == pytest.approx(
            design @ np.linalg.lstsq(rows, target)[0], abs=2e-3
        )


def test_a_tolerance_keeps_unmarked_outages_out_of_the_curve():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 2))
    curve = 1 + np.tanh(x[:, :1])
    y = (curve + rng.normal(0, 0.05, curve.shape)) * (rng.random(curve.shape) > 0.1)
    plain, robust = (
        OnlineElm.fit(x, y, 3600.0 * np.arange(3000), 40, recipe=ElmSettings(tolerance=own))[0]
        for own in (0, 0.7)
    )
    assert np.mean(plain.predict(x).mean.T - curve) == pytest.approx(-0.1, abs=0.02)
    assert np.mean(robust.predict(x).mean.T - curve) == pytest.approx(0, abs=0.025)


def test_new_rows_get_hubers_weights_from_their_errors_before_they_are_learned():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(600, 2))
    y = x[:, :1] + rng.standard_t(2, (600, 1))
    first = OnlineElm.fit(x[:500], y[:500], 3600.0 * np.arange(500), 30, recipe=ElmSettings(tolerance=0.7))[0]
    learner, design = first.partial_fit(x[500:], y[500:], days=0), first.layer.design(x[500:])
    weights = np.minimum(1, first.tolerance / np.abs(y[500:, 0] - first.predict(x[500:]).mean[0]))
    assert weights.min() < 0.2 < 0.99 < weights.max()
    assert learner.gram - first.gram == pytest.approx(design.T @ np.diag(weights) @ design, abs=1e-9)
    assert (learner.moments - first.moments)[:, 0] == pytest.approx(design.T @ (weights * y[500:, 0]))


def test_a_wide_layer_that_is_solved_every_few_days_loses_no_rows():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(5400, 3))
    y = x[:, :1] + 5.0 * (np.arange(5400) >= 5000)[:, None]
    daily = first = OnlineElm.fit(x[:5000], y[:5000], 3600.0 * np.arange(5000), 620)[0].replace(
        half_life=1e12
    )
    for rows in np.split(np.arange(5000, 5400), 4):
        daily = daily.partial_fit(x[rows], y[rows], days=1)
    at_once = first.partial_fit(x[5000:], y[5000:], days=4).predict(x).mean
    assert daily.predict(x).mean == pytest.approx(at_once, abs=1e-6)
    assert np.mean(at_once - x[:, 0]) == pytest.approx(5 * 400 / 5400, abs=0.01)


def test_the_rate_of_fading_is_chosen_on_the_training_rows():
    rng, days = np.random.default_rng(0), np.arange(0, 900, 0.25)
    x, noise = rng.normal(size=(len(days), 3)), rng.normal(size=(len(days), 1))
    steady, drifting = (
        OnlineElm.fit(x, slope * x[:, :1] + noise, 86400 * days, 30)[0] for slope in (1, days[:, None] / 100)
    )
    assert drifting.half_life < steady.half_life


def test_daily_files_of_a_farm_and_its_weather_give_the_backtests_numbers():
    rows = farm_rows(1600).pipe(lambda own: own.set_axis(ROWS.index.append(ROWS.index)))
    rows.loc[rows.index.isin(ROWS.index[1430:1440]) & (rows["turbine"] == "A"), "power"] = np.nan
    runs = weather_runs(rows[rows["turbine"] == "B"])
    expected = backtest(rows, "1h,30h", runs, test_from=CUT, update="1d", turbine="all").forecasts
    save_model(
        Forecaster("1h,30h", turbine="all").fit(rows[rows.index < CUT], runs[runs["issue_time"] < CUT]), "m"
    )
    for start in pd.date_range(CUT, periods=4):
        today = between(rows, start, start + DAY), between(runs, start, start + DAY, "issue_time")
        save_model(load_model("m").update(*today), "m")
    origin = CUT + 4.25 * DAY
    for weather in (runs, between(runs, CUT + 4 * DAY, origin, "issue_time")):
        ours = load_model("m").predict(between(rows, CUT + 4 * DAY, CUT + 5 * DAY), weather, origin)
        assert ours[VALUES].to_numpy() == pytest.approx(
            expected[expected["origin"] == origin][VALUES].to_numpy(), rel=1e-9
        )


def test_nothing_after_an_origin_changes_its_forecast_with_updates():
    runs, origin = weather_runs(ROWS), CUT + 5.3 * DAY
    other_rows, other_runs = ROWS.copy(), runs.copy()
    other_rows.loc[ROWS.index > origin, ["power", "wind_speed"]] *= [2.5, 0.5]
    other_runs.loc[runs["issue_time"] > origin, "wind_speed"] += 4
    before, after = (
        backtest(rows, "1h,12h,44h", known, test_from=CUT, update="1d").forecasts.set_index("origin")[VALUES]
        for rows, known in ((ROWS, runs), (other_rows, other_runs))
    )
    pd.testing.assert_frame_equal(before[before.index <= origin], after[after.index <= origin], rtol=1e-12)
    assert not np.allclose(before, after)


def test_repeating_or_splitting_rows_changes_nothing_and_the_file_keeps_its_size(fitted):
    stepwise, before, size = copy.copy(fitted), fitted.predict(ROWS), len(saved(fitted))
    whole = saved(fitted.update(ROWS))
    assert saved(fitted.update(ROWS).update(ROWS[1300:1500])) == whole
    assert len(whole) == pytest.approx(size, abs=100)
    with warnings.catch_warnings(action="error", category=DataWarning):
        for start in range(1400, 1600, 17):
            stepwise.update(ROWS[start - 5 : start + 17])
    pd.testing.assert_frame_equal(stepwise.predict(ROWS), fitted.predict(ROWS), rtol=1e-9)
    assert not np.allclose(before[VALUES], fitted.predict(ROWS)[VALUES])


def test_a_gap_is_named_and_erases_nothing(fitted):
    later = ROWS[1400:].shift(700, "D")
    before = fitted.predict(later)
    with pytest.warns(DataWarning, match="gap.*2021-04-28.*2023-03-29"):
        fitted.update(later)
    assert fitted.predict(later)["forecast"].to_numpy() == pytest.approx(before["forecast"], abs=80)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (turbine_rows(1600, seed=5, step="1h"), "differs from what the model was given"),
        (farm_rows(300), "the model is for one unnamed turbine"),
    ],
)
def test_another_sites_rows_are_refused(fitted, rows, message):
    before = saved(fitted)
    with pytest.raises(InputError, match=message):
        fitted.update(rows)
    assert saved(fitted) == before


def test_a_format_1_model_says_to_refit():
    with pytest.raises(InputError, match="Refit"):
        load_model(Path(__file__).parents[1] / "fixtures/format-1/turbine.model").update(ROWS)


def test_updates_follow_a_farm_that_doubles_and_a_fit_sees_it_at_its_final_size():
    rows = turbine_rows(4500, step="1h")[["power", "wind_speed"]]
    weather, grown = (
        weather_for(rows),
        rows.assign(power=rows["power"] * np.where(np.arange(4500) < 3000, 1, 2)),
    )

    def late_error(scada, start, **settings):
        late = backtest(scada, "12h", weather, test_from=rows.index[start], **settings).forecasts[-600:]
        return ((late["forecast"] - late["actual"]) ** 2).mean() ** 0.5

    best = late_error(rows.assign(power=2 * rows["power"]), 2800)
    with pytest.warns(DataWarning, match="the power rises to [34],"):
        assert late_error(grown, 2800, update="1d") < 1.25 * best
    with pytest.warns(DataWarning, match="times what the model expects"):
        assert late_error(grown, 2800) > 2 * best
    assert late_error(grown, 3600) < 1.15 * best


def test_updates_restore_the_coverage_after_the_noise_grows():
    rows = turbine_rows(5000, step="1h")[["power"]]
    rows.iloc[2000:] += np.random.default_rng(0).exponential(350, (3000, 1))
    coverage = {}
    for update in (None, "1d"):
        late = backtest(rows, "1h", test_from=rows.index[2000], update=update).forecasts[-2000:]
        coverage[update] = [(late["actual"] < late["q10"]).mean(), (late["actual"] > late["q90"]).mean()]
    assert sum(coverage[None]) > 0.26
    assert coverage["1d"] == pytest.approx([0.1, 0.1], abs=0.02)


def test_intervals_reach_power_above_the_nameplate():
    rows = turbine_rows(3000)[["power"]].clip(upper=1500) + np.random.default_rng(0).normal(20, 8, (3000, 1))
    forecasts = backtest(rows, "10min", capacity=1500).forecasts
    high = forecasts[forecasts["forecast"] > 1400]
    assert (high["actual"] > 1500).mean() > 0.4
    assert (high["actual"] > high["q90"]).mean() < 0.16


def test_the_days_after_a_limit_is_lifted_are_no_worse_than_persistence():
    skills = []
    for seed in range(3):
        rows = turbine_rows(3600, seed)[["power", "wind_speed"]]
        rows["power"] = rows["power"].clip(upper=np.where(np.arange(3600) < 3000, 700, np.inf))
        with pytest.warns(DataWarning, match="the power rises"):
            scores = backtest(rows, "1h", test_from=rows.index[3000], update="1d").scores
        skills.append(scores.set_index("model")["skill"]["elm-ensemble"])
    assert np.mean(skills) > 0


def test_the_path_from_one_horizon_to_the_next_is_smooth():
    forecasts = backtest(turbine_rows(6000, step="1h")[["power"]], "1h..48h").forecasts
    paths = forecasts.pivot(index="origin", columns="horizon_minutes", values=["forecast", "actual"]).dropna()
    ours, real = (np.abs(np.diff(paths[name], 2)).mean() for name in ("forecast", "actual"))
    assert ours < 0.1 * real


def test_an_earlier_run_is_a_second_opinion():
    runs = weather_runs(ROWS).assign(
        wind_speed=lambda own: (
            own["wind_speed"]
            + own.groupby("issue_time")["wind_speed"].transform(
                lambda run: np.random.default_rng(run.index[0].value).normal(0, 1.5)
            )
        )
    )
    newest = runs[runs.index <= runs["issue_time"] + 0.5 * DAY]
    alone, both = (
        backtest(ROWS, "1h", known, weather_only=True).scores.set_index("model")["rmse"]["elm-ensemble"]
        for known in (newest, runs)
    )
    assert both < 0.92 * alone


def test_a_backtest_resumes_from_its_tasks_unless_the_rows_change(monkeypatch):
    def forecasts(rows, **settings):
        return backtest(rows, "1h", turbine="all", update="1d", **settings).forecasts

    rows, engine = farm_rows(600), Engine.at(Path("tasks"), jobs=1)
    expected = forecasts(rows)
    pd.testing.assert_frame_equal(forecasts(rows, engine=engine), expected)
    monkeypatch.delattr(OnlineElm, "fit")
    monkeypatch.delattr(OnlineElm, "partial_fit")
    pd.testing.assert_frame_equal(forecasts(rows, engine=engine), expected)
    with pytest.raises(InputError, match="task fitting/A failed"):
        forecasts(rows.assign(power=rows["power"] + 1), engine=engine)
