"""Made-up wind, with a power curve that the tests know."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from forecaster.readers.kinds import VOUCHED


def true_curve(speed):
    return 2000 / (1 + np.exp(-(speed - 8.5) / 1.2))


def turbine_rows(count, seed=0, step="10min"):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2021-03-01", periods=count, freq=step, tz="UTC", name="time", unit="us")
    daily = np.sin(2 * np.pi * (times.hour + times.minute / 60).to_numpy() / 24)
    speed = np.abs(8 + 1.5 * daily + lfilter([0.6], [1, -0.95], rng.standard_normal(count)))
    columns = {
        "power": true_curve(speed) + rng.normal(0, 15, count),
        "wind_speed": speed,
        "wind_direction": (200 + rng.normal(0, 3, count).cumsum()) % 360,
        "temperature": 9 + 4 * daily + rng.normal(0, 0.3, count),
    }
    return pd.DataFrame(columns, times).round(2)


def farm_rows(count):
    """The wind reaches turbine B three steps after turbine A."""
    upwind = turbine_rows(count + 3)
    downwind = upwind.shift(3).assign(power=lambda rows: rows["power"] * 0.95)
    return pd.concat([upwind[3:].assign(turbine="A"), downwind[3:].assign(turbine="B")])


def vouched(table):
    """With the word that the readers give a table for `issue_time=known`."""
    table.attrs[VOUCHED] = True
    return table


def weather_for(rows, error=0.5):
    """Hourly forecasts of these rows' wind."""
    speed = rows["wind_speed"].resample("1h").first()
    return vouched((speed + np.random.default_rng(1).normal(0, error, len(speed))).abs().round(2).to_frame())


def weather_runs(rows, every=12, hours=48):
    """Forecasts of these rows' wind that are issued `every` so many hours, each with errors of its own."""
    speed, rng = weather_for(rows, 0), np.random.default_rng(2)
    runs = pd.concat(
        speed[at + 1 : at + 1 + hours].assign(issue_time=speed.index[at])
        for at in range(0, len(speed), every)
    )
    return runs.assign(wind_speed=(runs["wind_speed"] + rng.normal(0, 0.5, len(runs))).abs().round(2))
