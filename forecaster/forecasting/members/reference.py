"""The reference forecast: power returns to the mean and the daily cycle of the last weeks.

It is that of Nielsen et al. (1998, doi 10.1002/(SICI)1099-1824(199809)1:1<29::AID-WE10>3.0.CO;2-B), with a
recent mean and cycle in place of the training mean. The SCADA ELMs predict what it misses. An ELM that is
left to itself returns to the mean and the cycle of its training season. In another season both are wrong,
and its training rows cannot show that.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from forecaster.features.lags import shifted
from forecaster.forecasting.data.recent import carry_forward, memory_rows
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.member import MemberForecast, StoredMember
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.times import DAY_SECONDS, rows_in
from forecaster.support.arrays import TINY, Floats, Indices
from forecaster.support.storable import Array

_MOST_PHASE_STEP = 3.0
"""In radians. A harmonic that turns by about pi or more in a step cannot be told from a slower one."""


class _State(NamedTuple):
    """For each row: the power, how far the recent mean and cycle lie above it, and the cycle's harmonics."""

    power: Floats
    gap_to_mean: Floats
    harmonics: np.ndarray


def _recent_mean(values: Floats, step: pd.Timedelta) -> Floats:
    """Each column's mean over the last weeks, with more weight on the nearer ones. A gap counts as zero."""
    table = pd.DataFrame(np.nan_to_num(values))
    windows = [memory_rows(step, days) for days in SETTINGS.reference_days]
    return np.mean([table.rolling(rows, min_periods=1).sum() / rows for rows in windows], axis=0)


def _phase_steps(step: pd.Timedelta) -> Floats:
    """The phase, in radians, that each harmonic of the day gains in a step."""
    orders = np.arange(1, SETTINGS.daily_harmonics + 1)
    phase_steps = 2 * np.pi * orders * (step.total_seconds() / DAY_SECONDS)
    return phase_steps[phase_steps < _MOST_PHASE_STEP]


def _state(data: TurbineData, training_mean: float, recent_weight: float) -> _State:
    """The cycle is estimated from the changes of power, whose noise is less correlated than its level's."""
    step = data.farm.step
    power = carry_forward(data.readings["power"]).to_numpy()
    mean = training_mean + recent_weight * _recent_mean(power - training_mean, step).ravel()

    phase_steps = _phase_steps(step)
    steps_since_midnight = data.farm.seconds % DAY_SECONDS / step.total_seconds()
    phases = np.exp(1j * np.outer(steps_since_midnight, phase_steps))
    demodulated = np.diff(power, prepend=np.nan)[:, None] * phases.conj()
    change_amplitudes = _recent_mean(demodulated.real, step) + 1j * _recent_mean(demodulated.imag, step)
    change_to_level = 2 / (1 - np.exp(-1j * phase_steps))
    harmonics = SETTINGS.cycle_shrinkage * change_to_level * change_amplitudes * phases
    return _State(power, mean + harmonics.real.sum(axis=1) - power, harmonics)


def _autocorrelation(values: Floats, lag: int) -> float:
    """About zero, and over the pairs that are known."""
    products = values * shifted(values, -lag)
    is_known = ~np.isnan(products)
    return products[is_known].sum() / (values[is_known] @ values[is_known] + TINY)


class ReferenceForecast(StoredMember):
    """`reversion` is the share of a departure from the mean that is gone at each horizon."""

    training_mean: float
    recent_weight: float
    reversion: Array

    @classmethod
    def fit(cls, data: TurbineData) -> Self:
        power = data.readings["power"]
        training_mean = float(power.mean())
        training_days = power.count() / rows_in(1, data.farm.step)
        recent_weight = float(np.interp(training_days, *np.transpose(SETTINGS.mean_shrinkage)))
        gap_to_mean = data.once(_state, training_mean, recent_weight).gap_to_mean
        lasting = np.array([_autocorrelation(gap_to_mean, steps) for steps in data.horizons])
        return cls(training_mean=training_mean, recent_weight=recent_weight, reversion=1 - lasting.clip(0, 1))

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast:
        state = data.once(_state, self.training_mean, self.recent_weight)
        power = state.power[origins]
        to_mean = self.reversion[:, None] * state.gap_to_mean[origins]
        along_cycle = (data.once(_cycle_changes) @ state.harmonics[origins].T).real
        return MemberForecast(
            mean=power + to_mean + along_cycle,
            at_origin=power,
            adjustments={"return_to_mean": to_mean},
            adjustments_alone={
                "daily_cycle": along_cycle
            },  # A weather forecast has a daily cycle of its own.
        )


def _cycle_changes(data: TurbineData) -> np.ndarray:
    """By horizon and harmonic: the factor from a harmonic at the origin to its change until then."""
    return np.exp(1j * np.outer(data.horizons, _phase_steps(data.farm.step))) - 1
