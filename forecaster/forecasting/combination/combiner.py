"""The combiner: from a list of members' forecasts to a mean, its spread and its quantiles."""

from collections.abc import Callable
from typing import Self

import numpy as np

from forecaster.forecasting.combination.quantiles import Calibration, Estimate, Limits, stand_in_horizons
from forecaster.forecasting.combination.regression import HorizonRegressions
from forecaster.forecasting.combination.terms import NamedTerms, Terms, combination_terms, gap_term
from forecaster.forecasting.members.member import LastCovered, MemberForecast
from forecaster.forecasting.members.registry import is_provider
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Mask
from forecaster.support.storable import Array, Stored

ForecastOf = Callable[[str], MemberForecast | None]
"""Gives the forecast of the member with this name. Members that nobody asks for are never computed."""

_NOTHING_COVERED = LastCovered(np.zeros(1), np.zeros(1))
_LEAST_SPREAD = 1e-9
"""A share of the capacity. It keeps the spread above zero where the training errors were all zero."""


class Combination(Stored):
    """Which members are combined. The first is the base. The `lapsed` ones only give their last hour."""

    members: list[str]
    lapsed: list[str]

    def terms(self, forecast_of: ForecastOf) -> Terms | None:
        """None if the source of any of the members is not given at all."""
        forecasts = {}
        for name in self.members:
            if (forecast := forecast_of(name)) is None:
                return None
            forecasts[name] = forecast
        last_hours = {}
        for name in self.lapsed:
            lapsed = forecast_of(name)
            last_hours[name] = lapsed.last_covered if lapsed and lapsed.last_covered else _NOTHING_COVERED
        return combination_terms(forecasts, last_hours)


def _spread_terms(terms: Terms, mean: Floats, limits: Limits) -> NamedTerms:
    """Errors are widest on the steep middle of the power curve."""
    mid_curve = np.sqrt((mean - limits.low) * (limits.high - mean))
    return {"constant": np.ones(1), "mid_curve": mid_curve, **terms.spread_features}


def _ridges(terms: NamedTerms, combination: Combination, lead_hours: Floats) -> Floats | None:
    """By horizon and term. Beside a provider, all but the members' own weights are shrunk more far ahead."""
    if not any(map(is_provider, combination.members)):
        return None
    is_lesser = ~np.isin(list(terms), [gap_term(name) for name in combination.members])
    first_hours, scale_hours = SETTINGS.provider_ridge_hours
    far_ahead = ((lead_hours - first_hours).clip(0) / scale_hours) ** 2
    return np.maximum(SETTINGS.combiner_ridge, np.outer(far_ahead, is_lesser))


class Combiner(Stored):
    """One combination at every horizon. `least_spread` is by horizon, in kW."""

    combination: Combination
    mean: HorizonRegressions
    spread: HorizonRegressions
    least_spread: Array
    calibration: Calibration

    @classmethod
    def fit(
        cls,
        combination: Combination,
        terms: Terms,
        actual: Floats,
        limits: Limits,
        levels: list[float],
        rows_a_day: int,
        lead_hours: Floats,
        has_enough_rows: Mask,
    ) -> Self:
        """From the terms of origins that were held out of the members' fits.

        A horizon that has not enough rows starts as a copy of the nearest one that has.
        """
        stand_ins = stand_in_horizons(has_enough_rows)
        terms = terms.at_horizons(stand_ins)
        actual = actual[stand_ins]
        row_weight = SETTINGS.combiner_training_days * rows_a_day / actual.shape[1]

        # The adjustments start near zero, as they are fitted to what the corrections alone explain.
        misses = actual - terms.base
        ridges = _ridges(terms.corrections, combination, lead_hours)
        explained = HorizonRegressions.fit(terms.corrections, misses, ridges=ridges).predict(
            terms.corrections
        )
        explained = np.where(np.isnan(misses), np.nan, explained)
        ridges = _ridges(terms.mean_terms, combination, lead_hours)
        mean_regression = HorizonRegressions.fit(terms.mean_terms, explained, row_weight, ridges)
        mean = limits.clip(terms.base + mean_regression.predict(terms.mean_terms))

        errors = np.abs(actual - mean)
        spread_terms = _spread_terms(terms, mean, limits)
        spread_regression = HorizonRegressions.fit(spread_terms, errors, row_weight)
        least_spread = SETTINGS.least_spread_share * np.nanmean(errors, axis=1, keepdims=True)
        least_spread += _LEAST_SPREAD * limits.high.max()
        spread = np.maximum(spread_regression.predict(spread_terms), least_spread)
        return cls(
            combination=combination,
            mean=mean_regression,
            spread=spread_regression,
            least_spread=least_spread,
            calibration=Calibration.fit(Estimate(mean, spread), actual, levels),
        )

    def predict(self, terms: Terms, limits: Limits) -> Estimate:
        mean = limits.clip(terms.base + self.mean.predict(terms.mean_terms))
        spread = self.spread.predict(_spread_terms(terms, mean, limits))
        return Estimate(mean, np.maximum(spread, self.least_spread))

    def partial_fit(self, terms: Terms, estimate: Estimate, actual: Floats, limits: Limits) -> Self:
        """Learn one day of origins that the members have not seen. `estimate` is what it made of them.

        Old rows age by the share of the day that can be learned from.
        """
        misses = actual - terms.base
        fade = 0.5 ** (np.isfinite(misses).mean() / SETTINGS.combiner_half_life_days)
        errors = np.abs(actual - estimate.mean)
        return self.replace(
            mean=self.mean.partial_fit(terms.mean_terms, misses, fade),
            spread=self.spread.partial_fit(_spread_terms(terms, estimate.mean, limits), errors, fade),
            calibration=self.calibration.partial_fit(estimate, actual, limits),
        )
