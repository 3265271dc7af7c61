"""Rank a benchmark's algorithms on each function by their mean error, and compare them in pairs."""

from itertools import combinations

import pandas as pd

from forecaster.evaluation.ranking import nemenyi
from forecaster.experiments.benchmarks.problems import floor_of

_DIGITS = 8
"""Means that agree this far are tied: they come from the same local minimum."""


def floored_means(summary: pd.DataFrame, shifted: bool) -> pd.DataFrame:
    """Means by function and algorithm, raised to the floor under which they are all alike."""
    means = summary[summary["shifted"] == shifted].pivot_table("mean", "function", "algorithm", sort=False)
    return means.clip(lower=pd.Series({name: floor_of(name) for name in means.index}), axis=0)


def function_ranks(summary: pd.DataFrame, shifted: bool) -> pd.DataFrame:
    """Ranks by function and algorithm, with the best algorithm first.

    An algorithm that failed on some function is left out, since it met other problems than the rest.
    """
    means = floored_means(summary, shifted).dropna(axis=1)
    ranks = means.map(lambda mean: float(f"{mean:.{_DIGITS}g}")).rank(axis=1)
    return ranks[ranks.mean().sort_values(kind="stable").index]


def rank_table(ranks: pd.DataFrame) -> pd.DataFrame:
    """`firsts` counts the functions on which no other algorithm did better."""
    firsts = ranks.eq(ranks.min(axis=1), axis=0).sum()
    table = pd.DataFrame({"mean_rank": ranks.mean(), "firsts": firsts, "functions": len(ranks)})
    return table.reset_index(names="algorithm")


def pair_table(ranks: pd.DataFrame) -> pd.DataFrame:
    """`wins` and `losses` count functions, and `gap` is between mean ranks."""
    rows = []
    for (better, first), (worse, second) in combinations(ranks.items(), 2):
        lead = second.to_numpy() - first.to_numpy()
        p = nemenyi(lead.mean(), *ranks.shape)
        rows.append((better, worse, (lead > 0).sum(), (lead < 0).sum(), lead.mean(), p))
    return pd.DataFrame(rows, columns=["better", "worse", "wins", "losses", "gap", "p_corrected"])
