import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from forecaster import InputError
from forecaster.evaluation.forecast_checks import check_forecast
from forecaster.series.findings import Action, refuse

TIMES = pd.date_range("2025-01-01", periods=60 * 96, freq="15min", tz="UTC")


def weather(seed):
    return lfilter([0.17], [1, -0.985], np.random.default_rng(seed).normal(size=len(TIMES)))


POWER = pd.Series(9000 / (1 + np.exp(-2 * weather(0))), TIMES)
FORECAST = pd.DataFrame({"forecast": 9000 / (1 + np.exp(-2 * weather(0) - 0.7 * weather(1)))}, TIMES)


def test_a_sound_forecast_gets_no_warning():
    assert check_forecast(FORECAST, POWER, "acme") == []


def test_one_bad_day_is_no_other_unit_but_one_day_in_megawatts_is():
    day = FORECAST[:96]
    assert check_forecast(day / 3, POWER, "acme") == []
    (finding,) = check_forecast(day / 1000, POWER, "acme")
    assert "acme=MW" in finding.text


@pytest.mark.parametrize(("hours", "words"), [(2, "2h earlier"), (-5, "5h later")])
def test_a_shift_names_the_time_zone(hours, words):
    (warning,) = check_forecast(FORECAST.shift(hours, "h"), POWER, "acme")
    assert words in warning.text
    assert "--forecast-timezone" in warning.text


@pytest.mark.parametrize(
    ("factor", "unit"), [(1e-3, "MW"), (1e3, "W"), (0.25, "kWh"), (0.25e-3, "MWh"), (-1, "-kW")]
)
def test_a_wrong_scale_names_the_unit(factor, unit):
    (warning,) = check_forecast(FORECAST * factor, POWER, "acme")
    assert f"--forecast-unit acme={unit}." in warning.text and warning.action is Action.REFUSE


def test_the_lag_of_a_forecast_from_the_latest_reading_is_no_shift():
    persistence = POWER.to_frame("forecast").assign(issue_time=TIMES).shift(2, "h")
    assert check_forecast(persistence, POWER, "acme") == []


@pytest.mark.parametrize("copy", [POWER, POWER.resample("1h").mean().round(), POWER / 1000])
def test_the_measurements_are_refused(copy):
    with pytest.raises(InputError, match="equals the measured power"):
        refuse(check_forecast(copy.to_frame("forecast"), POWER, "acme"))


def test_one_delivery_in_watts_is_told_from_a_wrong_unit():
    (warning,) = check_forecast(
        FORECAST.mul(np.where(TIMES.day_of_year == 9, 1000, 1), axis=0), POWER, "acme"
    )
    assert "far outside its usual range in 96 of its rows, first at 2025-01-09 00:00" in warning.text
