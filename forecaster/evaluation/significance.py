"""Rank tests across runs, and a bootstrap and a test for errors that are correlated in time."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np
from scipy import stats

from forecaster.support.arrays import Floats

ALPHA = 0.05
FEWEST_BLOCKS = 10
"""A bootstrap over fewer blocks than this gives an interval that is far too narrow, so none is given."""


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction for multiple comparisons."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def signed_rank(first: Floats, second: Floats) -> float:
    """Wilcoxon's two-sided p for paired values, by the normal approximation, as MATLAB gives it."""
    difference = first - second
    if not difference.any():
        return 1.0
    return float(stats.wilcoxon(difference, method="asymptotic").pvalue)


def rank_test(first: Floats, second: Floats) -> float:
    """Mann-Whitney's two-sided p, or a signed-rank test against a model that ran only once."""
    if min(len(first), len(second)) > 1:
        return float(np.nan_to_num(stats.mannwhitneyu(first, second).pvalue, nan=1.0))
    return np.nan if len(first) == len(second) else signed_rank(first, second)


def pairwise_tests(samples: Mapping[str, Floats]) -> list[tuple[str, str, float, float]]:
    """(better, worse, p, corrected p) for each pair that can be tested; the lower median is better.

    The correction covers every pair, so it also holds for pairs that are picked out afterwards.
    """
    names = sorted(samples, key=lambda name: float(np.median(samples[name])))
    pairs = [(a, b, rank_test(samples[a], samples[b])) for i, a in enumerate(names) for b in names[i + 1 :]]
    pairs = [pair for pair in pairs if not np.isnan(pair[2])]
    corrected = holm(np.array([p for *_, p in pairs]))
    return [(*pair, float(p)) for pair, p in zip(pairs, corrected, strict=True)]


def bootstrap_block(horizon: timedelta) -> timedelta:
    """How long errors at this horizon stay correlated: four horizons, and a day of weather at least."""
    return max(timedelta(days=1), 4 * horizon)


def resampled_sums(values: Floats, block: int, draws: int = 1000) -> Floats:
    """Each column's sum in each draw of a bootstrap over blocks of `block` consecutive rows.

    The sums are NaN if the rows do not fill FEWEST_BLOCKS blocks.
    """
    if len(values) < FEWEST_BLOCKS * block:
        return np.full((draws, values.shape[1]), np.nan)
    block_sums = np.add.reduceat(values, np.arange(0, len(values), block))
    drawn = np.random.default_rng(0).integers(len(block_sums), size=(draws, len(block_sums)))
    return np.column_stack([column[drawn].sum(axis=1) for column in block_sums.T])


def skill_interval(errors: Floats, reference: Floats, block: int, draws: int = 1000) -> tuple[float, float]:
    """A 95% interval for 1 - RMSE / reference RMSE, resampling blocks of `block` consecutive errors."""
    ours, theirs = resampled_sums(np.column_stack([errors, reference]) ** 2, block, draws).T
    if not (theirs > 0).all():
        return np.nan, np.nan
    low, high = np.quantile(1 - np.sqrt(ours / theirs), [0.025, 0.975])
    return float(low), float(high)


def diebold_mariano(first: Floats, second: Floats) -> float:
    """The two-sided p that two series of losses have the same mean (Diebold and Mariano 1995).

    Losses are correlated in time, so the variance is Newey and West's, over the cube root of n lags.
    """
    gap, n = first - second, len(first)
    centred, lags = gap - gap.mean(), int(np.cbrt(n))
    covariances = np.array([centred[lag:] @ centred[: n - lag] / n for lag in range(lags + 1)])
    variance = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    if variance <= 0:
        return float(n < 2 or not gap.any())
    return float(2 * stats.t.sf(abs(gap.mean()) / np.sqrt(variance / n), n - 1))
