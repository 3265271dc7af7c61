"""A turbine's record of its own errors, day by day, and the alarms that a lasting change in them raises.

The record has the errors of forecasts that the model made before it learned their outcomes. Those forecasts
follow the last readings, which hides much of a bias. So a model with weather is judged by the errors of its
weather member. The thresholds were chosen on half of the sites of benchmarks/alarms.py.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.quantiles import Estimate
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.times import DAY_SECONDS, as_times
from forecaster.support.arrays import TINY, Floats

RECORD_COLUMNS = ["day", "count", "forecast", "error", "absolute_error", "expected_error", "covered"]
"""A day's start in seconds, its number of forecasts, and sums over them. An error is forecast less measured.
"""
_KEPT_DAYS = 60
NO_RECORD = np.pad(np.arange(float(_KEPT_DAYS))[:, None], [(0, 0), (0, len(RECORD_COLUMNS) - 1)])
"""Days with no forecast, so that a model file has one size from its fit on."""
RECENT_DAYS = 14
_BIAS_DAYS = 21
_BIAS_SHARE = 0.4
"""The bias that is looked for, as a share of the forecast or, if that is too low, of the measured power."""
_MOST_EVIDENCE_A_DAY = 0.5
"""So that a lasting bias raises an alarm, and no single storm or stop does."""
_ALARM_EVIDENCE = {"high": 1.75, "low": 2.2}
_WEEK_DAYS, _MONTH_DAYS = SETTINGS.alarm_days
_ALARM_CHANGE = {"high": 0.42, "low": 0.55}
"""From the month before to the last week, in the logarithm of the ratio of forecast to measured energy."""
_CLEAR_CHANGE, _CLEAR_DEVIATIONS = 0.2, 5
"""A smaller change raises an alarm too, at a farm whose days scatter so little that it stands out."""
_PRIOR_DAYS = (0.5, 5)
"""Days of mean power that the week's and the month's ratios start from, so that a calm cannot sway them."""
_CAUSES = {"high": "turbines that are stopped or derated", "low": "new turbines or a limit that was lifted"}


def with_days(
    record: Floats, estimate: Estimate, quantiles: Floats, actual: Floats, seconds: Floats
) -> Floats:
    """The record with these origins, whose stamps are `seconds`.

    The other arrays are by horizon and origin.
    """
    errors = estimate.mean - actual
    is_known = ~np.isnan(errors + estimate.spread)
    is_covered = (quantiles[..., 0] <= actual) & (actual <= quantiles[..., -1])
    parts = [is_known, estimate.mean, errors, np.abs(errors), estimate.spread, is_covered]
    days = seconds // DAY_SECONDS * DAY_SECONDS
    new = np.column_stack([days, *(part.sum(axis=0, where=is_known) for part in parts)])
    return pd.DataFrame(np.vstack([record, new])).groupby(0).sum().reset_index().to_numpy()[-_KEPT_DAYS:]


def recent(record: Floats, days: int = RECENT_DAYS) -> pd.DataFrame:
    """The record's last days, without those that have no errors."""
    table = pd.DataFrame(record, columns=RECORD_COLUMNS)
    return table[(table["day"] > table["day"].max() - days * DAY_SECONDS) & (table["count"] > 0)]


def _kw(power: float) -> str:
    return f"{power:,.0f}" if abs(power) >= 100 else f"{power:.3g}"


def _bias_alarms(record: Floats) -> Iterator[str]:
    """Page's CUSUM test (1954, doi 10.1093/biomet/41.1-2.100), on each day's energy.

    A day's evidence is the log-likelihood ratio of a biased forecast to a sound one. A calm day has little,
    since it looks the same at half the farm.
    """
    days = recent(record, _BIAS_DAYS)[::-1]
    for side, errors, power in (
        ("high", days["error"], days["forecast"]),
        ("low", -days["error"], days["forecast"] - days["error"]),
    ):
        bias = _BIAS_SHARE * power.clip(lower=0)
        evidence = bias * (errors - bias / 2) / (days["expected_error"] ** 2 + TINY)
        since = evidence.clip(-_MOST_EVIDENCE_A_DAY, _MOST_EVIDENCE_A_DAY).cumsum()
        if since.max() > _ALARM_EVIDENCE[side]:
            biased = days.iloc[: since.argmax() + 1]
            means, (last, *_, first) = (
                biased.sum() / biased["count"].sum(),
                as_times(biased["day"].to_numpy()),
            )
            yield (
                f"from {first:%Y-%m-%d} to {last:%Y-%m-%d} the forecast was too {side}: its mean was "
                f"{_kw(means['forecast'])} kW, and {_kw(means['forecast'] - means['error'])} kW was "
                f"measured. Look for {_CAUSES[side]}, or a weather feed that has changed."
            )


def _change_alarms(hindcast: pd.DataFrame) -> Iterator[str]:
    """Against the month before, since a weather member's bias drifts with the season on any farm."""
    days = hindcast.groupby((hindcast.index[-1] - hindcast.index).days).sum()
    week, month = days.loc[: _WEEK_DAYS - 1].sum(), days.loc[_WEEK_DAYS : _WEEK_DAYS + _MONTH_DAYS - 1]
    of_week, of_month = (count * days["forecast"].mean() + TINY for count in _PRIOR_DAYS)
    usual = (max(month["measured"].sum(), 0) + of_month) / (month["forecast"].sum() + of_month)
    expected = usual * week["forecast"] + of_week
    change = np.log(expected / (max(week["measured"], 0) + of_week))
    # A week that is windier than the month before has larger errors too.
    windiness = max(1, week["forecast"] / (_WEEK_DAYS * month["forecast"].mean() + TINY))
    noise = windiness * (month["measured"] - usual * month["forecast"]).std() * _WEEK_DAYS**0.5 / expected
    side = "high" if change > 0 else "low"
    is_clear = len(month) > _MONTH_DAYS / 2 and abs(change) > max(_CLEAR_CHANGE, _CLEAR_DEVIATIONS * noise)
    if is_clear or abs(change) > _ALARM_CHANGE[side]:
        yield (
            f"in the week up to {hindcast.index[-1]:%Y-%m-%d} the forecast from the weather was too {side}: "
            f"the power was {week['measured'] / (week['forecast'] + TINY):.0%} of it, against {usual:.0%} in "
            f"the month before. Look for {_CAUSES[side]}, or a weather feed that has changed."
        )


def error_alarms(record: Floats, hindcast: pd.DataFrame | None = None) -> list[str]:
    """For a lasting bias of either sign, or else for errors that are far larger than the model expects.

    `hindcast` has the last weeks' power by time, as `measured` and as any weather member would `forecast` it.
    """
    alarms = list(_bias_alarms(record) if hindcast is None or hindcast.empty else _change_alarms(hindcast))
    week = recent(record, SETTINGS.drift_days)
    ratio = week["absolute_error"].sum() / (week["expected_error"].sum() + TINY)
    if alarms or len(week) < SETTINGS.drift_days or ratio <= SETTINGS.drift_ratio:
        return alarms
    last_day = as_times(week["day"].to_numpy())[-1]
    return [
        f"in the week up to {last_day:%Y-%m-%d} the errors were {ratio:.1f} times what the model expects."
    ]
