"""Rank tests across runs, and a test for errors that are correlated in time."""

import math

import numpy as np
from scipy import stats

from forecaster.evaluation.bootstrap import skill_interval as skill_interval  # Programs import it from here.
from forecaster.support.arrays import Floats, Indices

ALPHA = 0.05

MOST_EXACT = 25
"""Rank tests are exact up to this many runs. The papers' own cells have 30, and the normal approximation."""


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction for multiple comparisons."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _doubled_ranks(values: Floats) -> Indices:
    """Ties share their mean rank, so twice a rank is a whole number."""
    return np.rint(2 * stats.rankdata(values)).astype(int)


def _subset_sums(ranks: Indices) -> Floats:
    """Entry (k, s) counts the ways to pick k of the ranks that sum to s."""
    counts = np.zeros((len(ranks) + 1, ranks.sum() + 1))
    counts[0, 0] = 1
    for rank in ranks:
        counts[1:, rank:] += counts[:-1, :-rank].copy()
    return counts


def _two_sided(counts: Floats, observed: int) -> float:
    """Twice the share of the counts in the smaller tail, which includes the observed sum."""
    return min(1.0, float(2 * min(counts[: observed + 1].sum(), counts[observed:].sum()) / counts.sum()))


def signed_rank(first: Floats, second: Floats) -> float:
    """Wilcoxon's two-sided p for paired values. Equal pairs are left out."""
    difference = first - second
    difference = difference[difference != 0]
    if len(difference) > MOST_EXACT:
        return float(stats.wilcoxon(difference, method="asymptotic").pvalue)
    ranks = _doubled_ranks(np.abs(difference))
    return _two_sided(_subset_sums(ranks).sum(axis=0), ranks[difference > 0].sum())


def rank_sum(first: Floats, second: Floats) -> float:
    """Mann-Whitney's two-sided p. SciPy's exact test does not allow for ties, and this one does."""
    if len(first) + len(second) > 2 * MOST_EXACT:
        return float(np.nan_to_num(stats.mannwhitneyu(first, second).pvalue, nan=1.0))
    ranks = _doubled_ranks(np.concatenate([first, second]))
    return _two_sided(_subset_sums(ranks)[len(first)], ranks[: len(first)].sum())


def rank_test(first: Floats, second: Floats) -> float:
    """Mann-Whitney's two-sided p, or a signed-rank test against a model that ran only once."""
    if min(len(first), len(second)) > 1:
        return rank_sum(first, second)
    return np.nan if len(first) == len(second) else signed_rank(first, second)


def least_p(runs: int, other_runs: int) -> float:
    """The p of an exact `rank_test` when every run of one model beats every run of the other.

    With `other_runs` 1, it is also the least p of `signed_rank` on this many pairs.
    """
    fewer, more = sorted((runs, other_runs))
    orders = 2**more if fewer == 1 else math.comb(fewer + more, fewer)
    return 2 / orders


def diebold_mariano(first: Floats, second: Floats, steps: int = 1) -> float:
    """The two-sided p that two series of losses have the same mean (Diebold and Mariano 1995).

    Losses are correlated in time, so the variance is Newey and West's, over the cube root of n lags.
    Forecasts from `steps` ahead share their errors' causes for that long. The weights halve over half of the
    lags, so twice as many are added.
    """
    gap = first - second
    n = len(gap)
    if n <= steps:
        return 1.0
    centred = gap - gap.mean()
    lags = min(int(np.cbrt(n)) + 2 * (steps - 1), n - 1)
    covariances = np.array([centred[lag:] @ centred[: n - lag] / n for lag in range(lags + 1)])
    variance = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    if variance <= 0:
        return float(not gap.any())
    return float(2 * stats.t.sf(abs(gap.mean()) / np.sqrt(variance / n), n - 1))
