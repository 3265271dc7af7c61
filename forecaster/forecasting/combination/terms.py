"""From any list of members' forecasts to the named terms of the combiner's two regressions."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from forecaster.forecasting.members.member import LastCovered, MemberForecast
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import TINY, Floats, Indices

NamedTerms = dict[str, Floats]
"""Each term is by horizon and origin, or can be broadcast to that."""


class Terms(NamedTuple):
    """The forecast is `base` plus a weighted sum of the `corrections` and the `adjustments`.

    `base` is NaN wherever any member has no forecast. `MemberForecast` explains the kinds of term.
    """

    base: Floats
    corrections: NamedTerms
    adjustments: NamedTerms
    spread_features: NamedTerms

    @property
    def mean_terms(self) -> NamedTerms:
        return self.corrections | self.adjustments

    def at_horizons(self, horizons: Indices) -> "Terms":
        """With each horizon's values taken from the one that `horizons` names for it."""

        def taken(terms: NamedTerms) -> NamedTerms:
            return {name: term[horizons] if term.ndim == 2 else term for name, term in terms.items()}

        return Terms(
            self.base[horizons], taken(self.corrections), taken(self.adjustments), taken(self.spread_features)
        )


def inverse_variance_weight(spread: Floats, other_spread: Floats) -> Floats:
    """The weight of the first of two independent forecasts (Bates and Granger 1969).

    The spreads are estimates, which may come out tiny or negative, so neither may fall far below the other.
    """
    variance = np.maximum(spread, SETTINGS.least_spread_ratio * np.abs(other_spread)) ** 2
    other_variance = np.maximum(other_spread, SETTINGS.least_spread_ratio * np.abs(spread)) ** 2
    return other_variance / (variance + other_variance + TINY)


def _prefixed(member: str, terms: Mapping[str, Floats]) -> NamedTerms:
    return {f"{member}.{name}": term for name, term in terms.items()}


def gap_term(member: str) -> str:
    """The name of the term whose weight is this member's share of the forecast."""
    return f"{member}.minus_base"


def _joining_terms(name: str, forecast: MemberForecast, base_name: str, base: MemberForecast) -> NamedTerms:
    """How far to move from the base toward another member: further where that one is the surer of the two."""
    gaps = {gap_term(name): forecast.mean - base.mean}
    if base.at_origin is not None:
        gaps[f"{base_name}.change"] = base.mean - base.at_origin
        if forecast.at_origin is not None:
            gaps[f"{name}.miss_at_origin"] = forecast.at_origin - base.at_origin
    if forecast.spread is None or base.spread is None:
        return gaps
    weight = inverse_variance_weight(forecast.spread, base.spread)
    weighted_gaps = {f"{name}.weight*{gap_name}": weight * gap for gap_name, gap in gaps.items()}
    return gaps | {f"{name}.weight": weight} | weighted_gaps


def combination_terms(forecasts: Mapping[str, MemberForecast], lapsed: Mapping[str, LastCovered]) -> Terms:
    """The first of the `forecasts` is the base. The `lapsed` members have no forecast for these times."""
    (base_name, base), *others = forecasts.items()
    corrections: NamedTerms = {}
    adjustments: NamedTerms = {}
    spread_features: NamedTerms = {}
    for name, forecast in forecasts.items():
        corrections |= _prefixed(name, forecast.corrections)
        adjustments |= _prefixed(name, forecast.adjustments)
        spread_features |= _prefixed(name, forecast.spread_features)
        if forecast.spread is not None:
            spread_features[f"{name}.spread"] = forecast.spread
    if not others:
        adjustments |= _prefixed(base_name, base.adjustments_alone)

    base_mean = base.mean
    for name, forecast in others:
        base_mean = np.where(np.isnan(forecast.mean), np.nan, base_mean)
        corrections |= _joining_terms(name, forecast, base_name, base)
        spread_features[f"{name}.disagreement"] = np.abs(forecast.mean - base.mean)
    for name, last in lapsed.items():
        corrections[f"{name}.last_covered"] = last.weight * (last.mean - base.mean)
        spread_features[f"{name}.last_covered"] = last.weight
    return Terms(base_mean, corrections, adjustments, spread_features)
