"""Whether the model in focus differs from each rival: over seeds, and over test time."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.evaluation.significance import ALPHA, diebold_mariano, holm, least_p, rank_test
from forecaster.report.document import Table
from forecaster.report.study.view import StudyView
from forecaster.support.arrays import Floats

LOWER, HIGHER, UNCLEAR, TOO_FEW = "lower", "higher", "no clear difference", "too few runs"
_MOST_LISTED = 12  # Windows. For more, the table counts the verdicts.
_WHAT_EACH_ANSWERS = (
    "Over seeds (Mann-Whitney, or signed-rank against a model that runs once): "
    "would other seeds give the same order on this test period? "
    "Over time (Diebold-Mariano, on the median runs' squared errors): "
    "would another test period of the same kind? A gain needs both."
)

_Pair = tuple[str, str]


class Verdict(NamedTuple):
    """Of the first model's RMSE against the second's. `p` is corrected."""

    word: str
    p: float

    def __str__(self) -> str:
        return self.word if self.word == TOO_FEW else f"{self.word} (p = {self.p:.2g})"


def _verdict(is_lower: bool, p: float) -> Verdict:
    if p >= ALPHA:
        return Verdict(UNCLEAR, p)
    return Verdict(LOWER if is_lower else HIGHER, p)


def _over_seeds(runs: dict[str, Floats], pairs: list[_Pair]) -> dict[_Pair, Verdict]:
    """Two models that each run once have no test."""
    pairs = [(first, second) for first, second in pairs if max(len(runs[first]), len(runs[second])) > 1]
    p_values = holm(np.array([rank_test(runs[first], runs[second]) for first, second in pairs]))
    least = holm(np.array([least_p(len(runs[first]), len(runs[second])) for first, second in pairs]))
    return {
        (first, second): Verdict(TOO_FEW, p)
        if least_possible >= ALPHA
        else _verdict(bool(np.median(runs[first]) < np.median(runs[second])), p)
        for (first, second), p, least_possible in zip(pairs, p_values, least, strict=True)
    }


def _over_time(losses: dict[str, Floats], pairs: list[_Pair], steps: int) -> dict[_Pair, Verdict]:
    p_values = holm(
        np.array([diebold_mariano(losses[first], losses[second], steps) for first, second in pairs])
    )
    return {
        (first, second): _verdict(losses[first].mean() < losses[second].mean(), p)
        for (first, second), p in zip(pairs, p_values, strict=True)
    }


class Tests:
    """Models that see the test data take no part."""

    def __init__(self, view: StudyView) -> None:
        self._view = view
        self._asked = view.rivals if view.fair else []
        self._unasked = [model for model in view.fair if model not in (view.focus, *self._asked)]

    def _families(self) -> Iterator[tuple[list[str], list[_Pair]]]:
        """Rivals, and the pairs that their p values are corrected for."""
        view = self._view
        yield self._asked, [(view.focus, rival) for rival in self._asked]
        others = [*self._asked, *self._unasked]
        if view.focus == view.headline["model"]:
            yield self._unasked, [(view.focus, rival) for rival in others]
        else:  # It was picked for its results, so any pair might have been the one that is shown.
            yield self._unasked, list(combinations([view.focus, *others], 2))

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """A row for each `rival` and `window`, with the verdicts over `seeds` (or None) and `time`."""
        view = self._view
        predictions = dict(list(view.tables["predictions"].groupby("window")))
        rows = []
        for window, metrics in view.metrics.groupby("window", sort=False):
            runs = {str(model): its["rmse"].to_numpy() for model, its in metrics.groupby("model")}
            losses = {
                str(model): (its["predicted"] - its["actual"]).to_numpy() ** 2
                for model, its in predictions[window].groupby("model")
            }
            for rivals, family in self._families():
                pairs = [pair for pair in family if rivals and set(pair) <= runs.keys()]
                seeds = _over_seeds(runs, pairs)
                for pair, over_time in _over_time(losses, pairs, view.steps_ahead(str(window))).items():
                    if pair[0] == view.focus and pair[1] in rivals:
                        rows.append((pair[1], window, seeds.get(pair), over_time))
        return pd.DataFrame(rows, columns=["rival", "window", "seeds", "time"])

    def clear_windows(self, rival: str) -> int:
        """In how many windows both tests find a lower RMSE. Without seeds, the one over time decides."""
        rows = self.verdicts[self.verdicts["rival"] == rival]
        return sum(
            row.time.word == LOWER and (not row.seeds or row.seeds.word == LOWER) for row in rows.itertuples()
        )

    def has_too_few_runs(self, rival: str) -> bool:
        seeds = self.verdicts.loc[self.verdicts["rival"] == rival, "seeds"].dropna()
        return any(verdict.word == TOO_FEW for verdict in seeds)

    def _rows(self, rival: str) -> list[list[str]]:
        rows = self.verdicts[self.verdicts["rival"] == rival]
        label = self._view.label(rival)
        if len(self._view.medians) <= _MOST_LISTED:
            return [
                [label, row.window, str(row.seeds or "no seeds"), str(row.time)] for row in rows.itertuples()
            ]
        counts = [
            pd.Series([verdict.word for verdict in rows[test].dropna()]).value_counts()
            for test in ("seeds", "time")
        ]
        tallies = ["; ".join(f"{word} in {count}" for word, count in tally.items()) for tally in counts]
        return [[label, f"{len(rows)} windows", tallies[0] or "no seeds", tallies[1]]]

    def _correction(self) -> str:
        if self._view.focus != self._view.headline["model"]:
            return "all pairs of models, since no headline named this one beforehand"
        if self._asked and self._unasked:
            return "the headline's rivals or, for the other rows, all rivals"
        return "the rivals"

    def table(self) -> Iterator[Table]:
        if self.verdicts.empty:
            return
        view = self._view
        rows = [row for rival in self._asked for row in self._rows(rival)]
        if rows and self._unasked:
            rows.append(["not in the headline"])
        rows += [row for rival in self._unasked for row in self._rows(rival)]
        note = f"{_WHAT_EACH_ANSWERS} Both are at 5%, "
        note += f"with Holm's correction in each window for {self._correction()}."
        if any(map(self.has_too_few_runs, view.fair)):
            note += " With too few runs, no outcome could be significant."
        caption = view.captioned(f"Is the RMSE of {view.label(view.focus)} lower or higher?")
        yield Table(caption, ["Rival", "Window", "Over seeds", "Over time"], rows, note, labels=2)
