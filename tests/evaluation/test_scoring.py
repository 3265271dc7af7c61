import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows

from forecaster import InputError, score

SCADA = turbine_rows(60 * 24, step="1h")[["power"]]
POWER = SCADA["power"]
HOUR = pd.Timedelta(hours=1)
GATE = {"day_ahead": "12:00", "market_timezone": "Europe/Berlin"}


def noisy(spread, seed):
    return (POWER + np.random.default_rng(seed).normal(0, spread, len(POWER))).to_frame("forecast")


def issued(first, every, hours, error):
    """Issues whose error in kW is a function of their issue times and their leads in hours."""
    issues = pd.date_range(first, POWER.index[-1], freq=every).repeat(hours)
    leads = np.resize(np.arange(1, hours + 1), len(issues))
    times = issues + leads * HOUR
    values = POWER.reindex(times).to_numpy() + error(issues, leads)
    return pd.DataFrame({"forecast": values, "issue_time": issues}, times).dropna()


def by_model(table):
    return table.set_index("model")


def test_a_gate_takes_the_newest_issue_that_was_out_also_when_the_clocks_change():
    forecast = issued("2021-02-28 00:00Z", "1h", 40, lambda issues, _: 100 + issues.tz_convert("CET").hour)
    row = by_model(score(SCADA, {"acme": forecast}, **GATE).scores).loc["acme"]
    assert (row["origins"], row["bias"], row["rmse"]) == pytest.approx((len(POWER), 112, 112))


def test_without_a_gate_each_lead_is_scored():
    forecast = issued("2021-03-01 00:00Z", "6h", 12, lambda _, leads: 5.0 * leads)
    scores = by_model(score(SCADA, {"acme": forecast}).scores).loc["acme"]
    assert list(scores["horizon_minutes"]) == list(range(60, 721, 60))
    np.testing.assert_allclose(scores["rmse"], 5 * np.arange(1, 13))


def test_providers_who_issue_at_other_times_are_judged_from_the_same_origins():
    early, late = (
        issued(f"2021-03-01 {at}Z", "24h", 48, lambda _, leads: 5.0 * leads) for at in ("00:00", "06:00")
    )
    scores = score(SCADA, {"early": early, "late": late}).scores
    at_an_hour = by_model(scores[scores["horizon_minutes"] == 60])
    # Half of the origins are its own. At the others, its issue is 6 or 18 hours old.
    assert at_an_hour.loc[["early", "late"], "bias"].tolist() == pytest.approx([5 * 4, 5 * 10], rel=0.02)
    assert at_an_hour["origins"].nunique() == 1


def test_a_horizon_takes_the_newest_issue_that_was_out_so_long_before():
    forecast = issued("2021-02-28 00:00Z", "6h", 24, lambda _, leads: 5.0 * leads)
    row = by_model(score(SCADA, {"acme": forecast}, horizons="3h").scores).loc["acme"]
    assert row["bias"] == pytest.approx(5 * np.mean(range(3, 9)))


def test_skipping_hard_days_wins_nothing():
    is_hard = POWER.index.day % 5 == 0
    honest = noisy(np.where(is_hard, 900, 100), 1)
    result = score(SCADA, {"honest": honest, "picky": noisy(150, 2)[~is_hard]})
    assert set(result.scores["origins"]) == {(~is_hard).sum()}
    assert set(result.standings["against"]) == {"honest"}
    picky = by_model(result.gaps).loc["picky"]
    assert (picky["lacked"], picky["days"], picky["late"]) == (is_hard.sum(), 11, 0)
    assert picky["others_rmse_where_lacked"] == pytest.approx(900, rel=0.1)


def test_a_delivery_after_the_gate_is_lacking_and_late():
    eves = POWER.index.normalize() - pd.Timedelta(days=1)
    forecast = noisy(100, 1).assign(issue_time=eves + HOUR * np.where(eves.day == 9, 13, 9))
    row = score(SCADA, {"acme": forecast}, day_ahead="12:00", market_timezone="UTC").gaps.iloc[0]
    assert (row["lacked"], row["late"], row["days"]) == (48, 48, 2)


def test_a_real_lead_is_told_from_luck():
    standings = by_model(score(SCADA, {"a": noisy(100, 1), "b": noisy(100, 2), "c": noisy(130, 3)}).standings)
    assert standings.loc[["a", "b"], "gain_high"].min() >= 0
    assert standings.loc["c", "gain_high"] < 0


def test_the_blend_learns_the_weights_of_independent_errors():
    standings = by_model(score(SCADA, {"a": noisy(100, 1) + 80, "b": noisy(200, 2) + 80}, **GATE).standings)
    assert 0.7 < standings.loc["a", "weight"] < 0.8  # On its way from a half to the best weight, 0.8.
    assert 89 < standings.loc["blend", "rmse"] < 115  # The best weights give 89, and the plain mean 137.


def test_the_blend_learns_nothing_from_after_the_gate():
    forecasts = {"a": noisy(100, 1), "b": noisy(200, 2)}
    gate = pd.Timestamp("2021-03-30 12:00", tz="Europe/Berlin")
    april_fools = pd.Timestamp("2021-04-01", tz="Europe/Berlin")

    def mean_blend_in_march(power):
        rows = score(power.to_frame(), forecasts, **GATE, capacity=3000).breakdown
        bias = rows.set_index(["model", "group"]).loc[("blend", "2021-03"), "bias"]
        return bias + power[power.index < april_fools].mean()

    unchanged = mean_blend_in_march(POWER)
    assert mean_blend_in_march(POWER + 500 * (POWER.index >= gate)) == pytest.approx(unchanged, abs=1e-9)
    assert mean_blend_in_march(POWER + 500 * (POWER.index >= gate - 24 * HOUR)) != pytest.approx(unchanged)


def test_curtailed_rows_are_also_scored_apart():
    limit = pd.Series(np.where(POWER.index.day == 9, 300, np.nan), POWER.index)
    curtailed = pd.DataFrame({"power": POWER.clip(upper=limit), "limit": limit})
    rows = score(
        curtailed, {"acme": (POWER + np.resize([50, -50], len(POWER))).to_frame("forecast")}
    ).breakdown
    rows = rows.set_index(["model", "group"]).loc["acme"]
    assert rows.loc["free", "rmse"] == pytest.approx(50)
    assert rows.loc["curtailed", "origins"] == pytest.approx((limit < POWER).sum(), abs=2)


def test_quantiles_are_scored_on_the_rows_that_have_them():
    forecast = noisy(100, 1).assign(q10=POWER - 1, q90=(POWER + 1).where(POWER.index.day > 3))
    assert by_model(score(SCADA, {"acme": forecast}).scores).loc["acme", "coverage"] == 1


def test_hourly_forecasts_are_scored_on_the_hourly_means_of_the_farms_total():
    farm = farm_rows(3000)
    total = farm.groupby("time")["power"].sum()["2021-03-01 01:00":"2021-03-20"].resample("1h").mean()
    result = score(
        farm, {"acme": (total + np.resize([90, -90], len(total))).to_frame("forecast")}, capacity=2000
    )
    row = by_model(result.scores).loc["acme"]
    assert row["turbine"] == "total"
    assert (row["origins"], row["rmse"], row["rmse_share"]) == pytest.approx((len(total), 90, 90 / 4000))


def test_a_forecast_for_each_turbine_is_also_one_for_their_total():
    farm = farm_rows(300)
    errors = np.resize([60, -60], len(farm))
    scores = score(farm, {"acme": farm[["turbine"]].assign(forecast=farm["power"] + errors)}).scores
    assert dict(by_model(scores).loc["acme", ["turbine", "rmse"]].to_numpy()) == pytest.approx(
        {"A": 60, "B": 60, "total": 120}
    )


@pytest.mark.parametrize(
    ("forecasts", "settings", "message"),
    [
        ({"a": noisy(99, 1).shift(400, "D")}, {}, "they share no period"),
        ({"a": noisy(99, 1)[:99], "b": noisy(99, 1)[99:]}, {}, "no measured period has all the forecasts"),
        ({"a": noisy(99, 1).assign(issue_time=POWER.index - HOUR)}, GATE, "was out by the gate"),
        ({"a": noisy(99, 1).assign(issue_time=POWER.index + HOUR)}, {}, "was out far enough ahead"),
        ({"a": noisy(99, 1)}, {"day_ahead": "12:00"}, "market_timezone"),
        ({"a": noisy(99, 1)}, {"period": "10min"}, "no shorter than"),
        ({"blend": noisy(99, 1)}, {}, "own models"),
        ({"a": SCADA}, {}, "equals the measured"),
    ],
)
def test_what_cannot_be_scored_is_refused(forecasts, settings, message):
    with pytest.raises(InputError, match=message):
        score(SCADA, forecasts, **settings)


def test_a_forecast_for_the_nights_alone_still_gets_an_interval():
    row = by_model(score(SCADA, {"acme": noisy(100, 1)[POWER.index.hour < 6]}).scores).loc["acme"]
    assert row["skill_low"] < row["skill"] < row["skill_high"]
