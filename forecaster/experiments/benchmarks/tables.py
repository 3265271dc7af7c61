"""From a benchmark's runs to its tables."""

from typing import Any

import pandas as pd

from forecaster.evaluation.significance import holm, signed_rank
from forecaster.experiments.benchmarks.ranks import function_ranks, pair_table, rank_table
from forecaster.experiments.benchmarks.targets import target_shares

KEYS = ("function", "algorithm", "dim", "shifted")


def _signed_rank_tests(runs: pd.DataFrame, proposed: str) -> pd.DataFrame:
    rows = []
    for (function, shifted), group in runs.groupby(["function", "shifted"], sort=False):
        values = {name: own["value"].to_numpy() for name, own in group.groupby("algorithm", sort=False)}
        for rival in [name for name in values if name != proposed and proposed in values]:
            wins = int((values[proposed] < values[rival]).sum())
            losses = int((values[proposed] > values[rival]).sum())
            rows.append(
                (function, shifted, rival, wins, losses, signed_rank(values[proposed], values[rival]))
            )
    tests = pd.DataFrame(rows, columns=["function", "shifted", "algorithm", "wins", "losses", "p"])
    return tests.assign(p_corrected=tests.groupby("shifted")["p"].transform(lambda p: holm(p.to_numpy())))


def _spread(values: pd.Series) -> float:
    """The standard deviation, scaled first: the square of 1e-200 is zero to a computer."""
    scale = values.abs().max() or 1.0
    return float((values / scale).std() * scale)


def _summary(runs: pd.DataFrame) -> pd.DataFrame:
    statistics = {"best": "min", "worst": "max", "mean": "mean", "std": _spread, "median": "median"}
    return runs.groupby(list(KEYS), sort=False, as_index=False).agg(
        **{name: ("value", how) for name, how in statistics.items()},
        evaluations=("evaluations", "max"),
        nan_candidates=("nan_candidates", "sum"),
        seconds=("seconds", "mean"),
    )


def _stacked(centred: pd.DataFrame, shifted: pd.DataFrame) -> pd.DataFrame:
    """Both parts in one table. An empty one is left out, or it would turn numbers into objects."""
    parts = [centred.assign(shifted=False), shifted.assign(shifted=True)]
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def tables_of(rows: list[dict[str, Any]], population: int, proposed: str | None) -> dict[str, pd.DataFrame]:
    """A row has the KEYS, the number of its `run`, and what its search returned."""
    runs = pd.DataFrame(
        rows, columns=[*KEYS, "run", "value", "evaluations", "nan_candidates", "seconds", "reached"]
    )
    summary = _summary(runs)
    ranks = [function_ranks(summary, shifted) for shifted in (False, True)]
    ranked_runs = [
        runs[(runs["shifted"] == shifted) & runs["algorithm"].isin(ranks[shifted].columns)]
        for shifted in (False, True)
    ]
    tables = {
        "summary": summary,
        "runs": runs.drop(columns="reached"),
        "ranks": _stacked(*map(rank_table, ranks)),
        "pairs": _stacked(*map(pair_table, ranks)),
        "targets": _stacked(*(target_shares(own, population) for own in ranked_runs)),
    }
    if proposed and len(tests := _signed_rank_tests(runs, proposed)):
        tables["wilcoxon"] = tests
    return tables
