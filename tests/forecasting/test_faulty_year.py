"""A year of daily updates at a real turbine, with faults put in at random, beside the same year without."""

import copy
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from forecaster import Forecaster, InputError, read_scada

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


@pytest.mark.filterwarnings("ignore::forecaster.support.errors.DataWarning")
def test_a_year_of_faults_costs_under_two_per_cent_on_the_clean_days():
    table = read_scada("la-haute-borne-2014-2015", turbine="R80711", keep_spikes=True)
    clean = table[["power", "wind_speed"]].resample("1h").mean()
    clean.attrs = {}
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

    def rmse(forecasts):
        errors = forecasts["forecast"] - clean["power"].reindex(forecasts["time"]).to_numpy()
        return np.sqrt((errors**2).mean())

    without = rmse(replay(copy.copy(model), clean, {}, scored))
    with_faults = rmse(replay(copy.copy(model), faulty, file_faults, scored))
    assert with_faults != without
    assert with_faults < 1.02 * without
