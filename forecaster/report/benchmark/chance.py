"""Whether each optimizer beats random search, function by function."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.evaluation.significance import ALPHA, holm, least_p, rank_sum
from forecaster.report.document import Table

RANDOM = "random"
TOO_FEW_RUNS = f"There are too few runs to find anything: no corrected p can be under {ALPHA}."


def _names(functions: pd.Index, chosen: pd.Series) -> str:
    return "all" if chosen.all() and len(functions) > 1 else ", ".join(functions[chosen]) or "none"


def against_random_search(runs: pd.DataFrame, algorithms: list[str], setting: str) -> Iterator[Table]:
    """`runs` has each run's `value`, and `algorithms` are those that finished every function."""
    rivals = [name for name in algorithms if name != RANDOM]
    if RANDOM not in algorithms or not rivals:
        return
    values = runs.pivot(index="run", columns=["algorithm", "function"], values="value")
    chance = values[RANDOM]
    functions = chance.columns
    rows = []
    for name in rivals:
        p = holm(np.array([rank_sum(values[name][f].to_numpy(), chance[f].to_numpy()) for f in functions]))
        ranks = pd.concat([values[name][functions], chance]).rank()
        is_lower = ranks.iloc[: len(chance)].mean() < ranks.mean()
        outcomes = (is_lower & (p < ALPHA), pd.Series(p >= ALPHA), ~is_lower & (p < ALPHA))
        rows.append([name, *(_names(functions, chosen) for chosen in outcomes), str(outcomes[0].sum())])
    note = "Mann-Whitney tests over runs, at 5%, with Holm's correction for the functions."
    if len(functions) * least_p(len(chance), len(chance)) >= ALPHA:
        note += f" {TOO_FEW_RUNS}"
    header = ["Algorithm", "Better on", "No clear difference on", "Worse on", "Functions won"]
    yield Table(f"Against random search, {setting}", header, rows, note, labels=4, printed=True)
