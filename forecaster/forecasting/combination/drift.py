"""A plant that changes: following its growth, and saying when it or its errors have drifted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.quantiles import Estimate
from forecaster.forecasting.data.recent import memory_rows
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.times import rows_in
from forecaster.support.arrays import TINY, Floats, Indices

_LEAST_EXPECTED_SHARE = 0.3
"""A week whose expected errors are under this share of the largest week's is too empty or calm to judge."""


def recent_peaks(power: pd.Series, step: pd.Timedelta) -> Floats:
    """The most that the plant has really given in the weeks up to each row, or zero."""
    windows = power.rolling(memory_rows(step), min_periods=1)
    return windows.quantile(SETTINGS.peak_quantile, "lower").fillna(0).to_numpy()


def at_final_size(power: pd.Series, step: pd.Timedelta) -> pd.Series:
    """Training power, scaled up for any first months in which the plant was clearly smaller."""
    peaks = recent_peaks(power, step)
    first_running = int(np.argmax(peaks > 0))
    first_size = peaks[: first_running + rows_in(SETTINGS.settling_days, step) + 1].max()
    share = np.maximum.accumulate(np.maximum(peaks, first_size)) / (peaks.max() + TINY)
    return power / np.where((share > 0) & (share < SETTINGS.smaller_plant_share), share, 1)


class Growth(NamedTuple):
    """The peak in kW that a model knows from now on, and the share of its old rows that it keeps."""

    peak: float
    kept_share: float


def follow_growth(known_peak: float, recent_peak: float) -> Growth:
    if recent_peak <= SETTINGS.growth_ratio * known_peak:
        return Growth(known_peak, kept_share=1.0)
    return Growth(recent_peak, kept_share=(known_peak / recent_peak) ** SETTINGS.growth_forgetting)


def widened(estimate: Estimate, peak: float) -> Estimate:
    """A forecast beyond all that a model knows is the less sure, the further out it lies."""
    beyond = np.maximum(estimate.mean - SETTINGS.growth_ratio * peak, 0)
    return Estimate(estimate.mean, estimate.spread + SETTINGS.extrapolation_spread * beyond)


def daily_errors(estimate: Estimate, actual: Floats, day_of_origin: Indices) -> Floats:
    """A row for each day: the sum of the absolute errors, and the sum that was expected."""
    errors = np.abs(actual - estimate.mean)
    is_known = ~np.isnan(errors + estimate.spread)
    observed = np.bincount(day_of_origin, errors.sum(axis=0, where=is_known))
    expected = np.bincount(day_of_origin, estimate.spread.sum(axis=0, where=is_known))
    return np.column_stack([observed, expected])


def growth_notes(known_peak: float, peaks: Floats, times: pd.DatetimeIndex) -> Iterator[str]:
    has_grown = peaks > SETTINGS.growth_ratio * known_peak
    if has_grown.any():
        yield (
            f"from {times[has_grown][0]:%Y-%m-%d} the power rises to {peaks.max():,.0f} kW, where the model "
            f"knew {known_peak:,.0f} kW. If the plant has grown or a limit was lifted, updates follow that "
            "within weeks."
        )


def error_notes(daily: Floats, last_day: pd.Timestamp) -> Iterator[str]:
    """`daily` is as from `daily_errors`, and ends on `last_day`."""
    observed, expected = pd.DataFrame(daily).rolling(SETTINGS.drift_days).sum().to_numpy().T
    can_judge = expected > _LEAST_EXPECTED_SHARE * np.nanmax([0, *expected])
    ratios = np.divide(observed, expected, out=np.zeros(len(daily)), where=can_judge)
    if ratios.max(initial=0) > SETTINGS.drift_ratio:
        worst = last_day - pd.Timedelta(days=len(daily) - 1 - int(ratios.argmax()))
        yield (
            f"in the week up to {worst:%Y-%m-%d} the errors are {ratios.max():.1f} times what the model "
            "expects. The plant, its data or its weather has drifted: check them, and refit if it lasts."
        )
