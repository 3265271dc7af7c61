"""A year of daily updates at a real turbine, with faults put in at random, beside the same year without."""

import copy
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from forecaster import Forecaster, InputError, read_scada

pytestmark = pytest.mark.slow
HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
ORIGINS = pd.date_range("2015-01-01 11:00Z", "2015-12-30 11:00Z")
FAULTS_OF_EACH_KIND = 3


def wild_readings(rows):
    return rows.assign(power=rows["power"].mask(np.arange(len(rows)) % 7 == 3, 4510))


def stuck_logger(rows):
    return rows.assign(**rows.iloc[0].fillna(7))


FAULTS_OF_A_DAY = [
    wild_readings,
    stuck_logger,
    lambda rows: rows * np.nan,
    lambda rows: rows.assign(wind_speed=np.nan),
    lambda rows: rows.assign(wind_speed=3.6 * rows["wind_speed"]),
]
"""These stay in every later file that holds the day."""

FAULTS_OF_A_FILE = [
    lambda rows: rows.assign(power=rows["power"] / 1000),
    lambda rows: rows.assign(power=rows["power"] * 1000),
    lambda rows: rows.assign(power=rows["power"] / 6),
    lambda rows: rows.assign(wind_speed=3.6 * rows["wind_speed"]),
    lambda rows: rows.shift(freq=HOUR),
    lambda rows: rows.shift(freq=-30 * DAY),
    lambda rows: rows.assign(power=5 * rows["power"].to_numpy()[::-1]),
    lambda rows: rows[:3],
]


def replay(model, rows, file_faults, scored):
    forecasts = []
    for origin in ORIGINS:
        file = rows[origin - 3 * DAY : origin]
        if origin in file_faults:
            file = file_faults[origin](file)
        with suppress(InputError):  # A refused file is an ordinary outcome of an unattended run.
            model.update(file)
        if origin in scored:
            forecasts.append(model.predict(file))
    return pd.concat(forecasts)


def hourly_rows():
    table = read_scada("la-haute-borne-2014-2015", turbine="R80711", keep_spikes=True)
    clean = table[["power", "wind_speed"]].resample("1h").mean()
    clean.attrs = {}
    return clean


def rmse(forecasts, clean):
    errors = forecasts["forecast"] - clean["power"].reindex(forecasts["time"]).to_numpy()
    return np.sqrt((errors**2).mean())


def test_a_year_of_faults_costs_under_two_per_cent_on_the_clean_days():
    clean = hourly_rows()
    model = Forecaster("1h..6h").fit(clean[ORIGINS[0] - 180 * DAY : ORIGINS[0] - DAY])

    faults = FAULTS_OF_EACH_KIND * (FAULTS_OF_A_DAY + FAULTS_OF_A_FILE)
    days = ORIGINS[np.random.default_rng(0).choice(len(ORIGINS), len(faults), replace=False)]
    faulty = clean.copy()
    file_faults = {}
    for day, fault in zip(days, faults, strict=True):
        if fault in FAULTS_OF_A_FILE:
            file_faults[day] = fault
        else:
            hours = slice(day - DAY + HOUR, day)
            faulty.loc[hours] = fault(clean[hours])
    has_reading = clean["power"].reindex(ORIGINS).notna()
    scored = ORIGINS[has_reading].difference(days)

    without = rmse(replay(copy.copy(model), clean, {}, scored), clean)
    with_faults = rmse(replay(copy.copy(model), faulty, file_faults, scored), clean)
    assert with_faults != without
    assert with_faults < 1.02 * without


def newest_times(column, factor):
    def change(runs):
        is_newest = runs["issue_time"] == runs["issue_time"].max()
        return runs.assign(**{column: runs[column] * np.where(is_newest, factor, 1)})

    return change


def restamped(hours):
    return lambda runs: runs.assign(issue_time=runs["issue_time"] + hours * HOUR).shift(freq=hours * HOUR)


FAULTS_OF_A_SOURCE = [
    ("weather", lambda runs: runs.eval("wind_speed = 1.944 * wind_speed")),
    ("weather", lambda runs: runs.eval("wind_speed = 3.6 * wind_speed")),
    ("weather", newest_times("wind_speed", 3.6)),
    ("weather", newest_times("wind_speed", 0)),
    ("weather", restamped(-5)),
    ("acme", newest_times("forecast", 1e-3)),
    ("acme", newest_times("forecast", 1e3)),
    ("acme", newest_times("forecast", 0)),
    ("acme", lambda runs: runs.eval("forecast = forecast / 4")),
    ("acme", restamped(-5)),
]


def test_on_days_with_faulty_weather_or_deliveries_the_error_is_at_most_the_fallbacks():
    clean = hourly_rows()
    curve = clean["power"].groupby(clean["wind_speed"].round()).median()
    rng = np.random.default_rng(0)

    def issues():
        """Three hours before each gate, the next two days' wind with a slow error."""
        days = pd.date_range(ORIGINS[0] - 180 * DAY, ORIGINS[-1]) - 2 * HOUR
        runs = pd.concat(clean[day + HOUR : day + 48 * HOUR].assign(issue_time=day) for day in days)
        error = pd.Series(rng.normal(0, 4, len(runs))).ewm(span=10).mean().to_numpy()
        return runs.assign(wind_speed=(runs["wind_speed"] + error).abs()).drop(columns="power").dropna()

    acme = issues()
    acme["forecast"] = np.interp(acme.pop("wind_speed"), curve.index, curve)
    sources = {"weather": issues(), "acme": acme}

    def given(origin, days):
        return {
            name: own[own["issue_time"].between(origin - days * DAY, origin)] for name, own in sources.items()
        }

    def arguments(files):
        return {
            "weather": files.get("weather"),
            "forecasts": {"acme": files["acme"]} if "acme" in files else {},
        }

    first = ORIGINS[0] - DAY
    model = Forecaster(day_ahead="12:00", market_timezone="UTC")
    model.fit(clean[first - 179 * DAY : first], **arguments(given(first, 180)))
    faults = FAULTS_OF_EACH_KIND * FAULTS_OF_A_SOURCE
    faults = dict(zip(ORIGINS[rng.choice(len(ORIGINS) - 2, len(faults), replace=False)], faults, strict=True))
    with_faults, fallbacks = [], []
    for origin in ORIGINS[::2].union(list(faults)):  # A file holds three days, so none is lost.
        rows, files = clean[origin - 3 * DAY : origin], given(origin, 3)
        if origin in faults:
            name, fault = faults[origin]
            fallbacks.append(
                model.predict(rows, origin=origin, **arguments({k: v for k, v in files.items() if k != name}))
            )
            files[name] = fault(files[name])
            with_faults.append(model.predict(rows, origin=origin, **arguments(files)))
        with suppress(InputError):
            model.update(rows, **arguments(files))
    assert rmse(pd.concat(with_faults), clean) <= rmse(pd.concat(fallbacks), clean)
