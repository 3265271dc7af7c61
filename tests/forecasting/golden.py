"""Forecasts that pin the model's numbers. After a change that was meant, rewrite those that it moves:

PYTHONPATH=tests python tests/forecasting/golden.py [CASE ...]
"""

import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from synthetic import farm_rows, true_curve, turbine_rows, weather_runs

from forecaster import Forecaster, backtest, read_scada, score

FOLDER = Path(__file__).parents[1] / "fixtures" / "golden"
MOST_ROWS = 120
HOUR = pd.Timedelta(hours=1)
HOURLY = turbine_rows(1600, step="1h")
RUNS = weather_runs(HOURLY)
CUT = HOURLY.index[1300]
MARKET = {"day_ahead": "12:00", "market_timezone": "Europe/Berlin"}


def some_rows(table):
    places = np.unique(np.linspace(0, len(table) - 1, MOST_ROWS).astype(int))
    return table.iloc[places]


@cache
def hourly_farm():
    return farm_rows(1600).set_axis(HOURLY.index.append(HOURLY.index))


@cache
def with_weather():
    return Forecaster("1h,6h,44h").fit(HOURLY[HOURLY.index < CUT], RUNS)


@cache
def with_rivals():
    return backtest(HOURLY, "1h,6h", RUNS, test_from=CUT, models="ridge,elm-lec,power-curve,khalid,grey")


def horizons():
    """A bundled turbine with its neighbours, fitted on six weeks."""
    farm = read_scada("la-haute-borne-2014-2015", keep_spikes=True)
    weeks = farm[(farm.index >= "2014-01-01") & (farm.index < "2014-02-20")]
    return backtest(weeks, "10min,1h,6h", turbine="R80711", test_from="2014-02-12").forecasts


def updates():
    return backtest(HOURLY, "1h,12h,44h", RUNS, test_from=CUT, update="1d").forecasts


def growth():
    """The plant doubles in the training rows, and grows by half again in the test."""
    size = np.repeat([0.5, 1.0, 1.5], [1900, 900, 400])
    rows = turbine_rows(3200, step="1h")[["power"]].mul(size, axis=0)
    return backtest(rows, "1h,6h", test_from=rows.index[2700], update="1d").forecasts


def refits():
    return backtest(HOURLY[["power"]], "3h", test_from=CUT, refit="5d").forecasts


def farm():
    return backtest(hourly_farm(), "1h,6h", turbine="all", test_from=CUT, update="1d").forecasts


def day_ahead():
    """The clocks go forward in the test period."""
    rows = turbine_rows(4600)
    return backtest(rows, None, weather_runs(rows), test_from="2021-03-24", update="1d", **MARKET).forecasts


def weather_only():
    return backtest(HOURLY, "6h,24h", RUNS, test_from=CUT, weather_only=True).forecasts


def fallbacks():
    today = HOURLY[:1400]
    no_speed = today.drop(columns="wind_speed")
    no_power = today.assign(power=today["power"].mask(today.index > today.index[-9]))
    short_runs = RUNS[RUNS.index <= today.index[-1] + 3 * HOUR]
    weathers = (RUNS, short_runs, None)
    return pd.concat(
        with_weather().predict(rows, weather) for rows in (today, no_speed, no_power) for weather in weathers
    )


def outages():
    periods = pd.DataFrame(
        [
            (-200, -150, "A", None, 0),
            (-100, -50, "", None, 0.95),
            (20, 40, "B", None, 0),
            (60, 90, "", None, 0.5),
        ],
        columns=["start", "end", "turbine", "capacity", "share"],
    )
    periods = periods.assign(start=CUT + periods["start"] * HOUR, end=CUT + periods["end"] * HOUR)
    rows = hourly_farm()
    rows = rows[rows.index < CUT + 120 * HOUR]
    return backtest(rows, "2h", turbine="all", test_from=CUT, availability=periods).forecasts


def scores():
    """Those of the rivals and the baselines too."""
    return with_rivals().scores.drop(columns=["skill_low", "skill_high"])


def delivered(error, seed):
    """A provider's forecast, from each run of the weather."""
    speed = RUNS["wind_speed"] + np.random.default_rng(seed).normal(0, error, len(RUNS))
    return RUNS.assign(forecast=true_curve(speed)).drop(columns="wind_speed")


def prices():
    spreads = np.random.default_rng(5).exponential([4, 12], (len(HOURLY), 2))
    columns = {"day_ahead": 50.0, "surplus": 50 - spreads[:, 0], "shortfall": 50 + spreads[:, 1]}
    return pd.DataFrame(columns, HOURLY.index)


@cache
def with_provider_and_bid():
    given = {"forecasts": {"acme": delivered(0.4, 3)}, "prices": prices()}
    return backtest(HOURLY, test_from=CUT, update="1d", bid="auto", **given, **MARKET)


def provider_and_bid():
    return with_provider_and_bid().forecasts


def provider_scores():
    result = with_provider_and_bid()
    return result.scores.merge(result.money, "outer", ["turbine", "model"])


def sites():
    """The second site lacks the last runs."""
    other = RUNS.assign(wind_speed=(1.1 * RUNS["wind_speed"] + np.cos(np.arange(len(RUNS)))).abs())
    weather = pd.concat([RUNS.assign(site="north"), other[:-300].assign(site="south")])
    return backtest(HOURLY, "3h,24h", weather, test_from=CUT).forecasts


def scored(**schedule):
    forecasts = {"acme": delivered(0.4, 3), "beta": delivered(0.9, 4)[500:]}
    return score(HOURLY, forecasts, prices=prices(), **schedule)


def score_at_gates():
    result = scored(**MARKET)
    return result.standings.merge(result.money, on=["turbine", "model", "against"])


def score_by_lead():
    return pd.concat([scored().scores, scored(horizons="1h,24h").scores])


CASES = {
    case.__name__: case
    for case in (
        *(horizons, updates, growth, refits, farm, day_ahead, weather_only, fallbacks, outages, scores),
        *(provider_and_bid, provider_scores, sites, score_at_gates, score_by_lead),
    )
}


def as_csv(name):
    with warnings.catch_warnings(action="ignore"):
        return some_rows(CASES[name]()).to_csv(index=False, float_format="%.9g", lineterminator="\n")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or CASES:
        (FOLDER / f"{name}.csv").write_text(as_csv(name), "utf-8")
