"""What a study found, in a few sentences."""

import pandas as pd

from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.report.document import number
from forecaster.report.study.significance import Tests
from forecaster.report.study.view import StudyView


def _joined(words: list[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _in_windows(count: int, total: int) -> str:
    if total == 1:
        return ""
    if count == total:
        return " in both windows" if total == 2 else f" in all {total} windows"
    return f" in {count} of the {total} windows" if count else " in any window"


def _contest(view: StudyView, tests: Tests, rival: str) -> str:
    pair = view.pooled[[view.focus, rival]].dropna()
    wins, total = int((pair[view.focus] < pair[rival]).sum()), len(pair)
    ours, theirs = map(number, pair.mean())
    outcome = f"{'beats' if wins else 'does not beat'} {view.label(rival)}{_in_windows(wins, total)}"
    clear = tests.clear_windows(rival)
    if wins and tests.has_too_few_runs(rival):
        outcome += ", though with so few runs that could be luck"
    elif wins and not clear:
        outcome += ", but by so little that it could be chance"
    elif wins:
        outcome += ", by more than chance" + f" in {clear} of them" * (clear < wins)
    size = f"{ours} {view.pooled_unit}{' on average' * (total > 1)}"
    return f"{view.label(view.focus)} {outcome}. Its RMSE is {size}, against {theirs}."


def _winners(view: StudyView, errors: pd.DataFrame) -> str:
    """Such as "svm in spring (59.8 kW), and gpr in autumn (72.8 kW) and winter (81.8 kW)"."""
    places: dict[str, list[str]] = {}
    for window, own in errors.iterrows():
        places.setdefault(own.idxmin(), []).append(f"{window} ({number(own.min())} {view.unit})")
    return _joined([f"{view.label(model)} in {_joined(own)}" for model, own in places.items()], ", and ")


def _best(view: StudyView) -> list[str]:
    """The best of the models, and then any control that does better still."""
    errors = view.medians[view.contenders].dropna(how="all")
    if len(errors) > MOST_DETAILED:
        ranks = errors.dropna(axis=1).rank(axis=1).mean()
        leader = ranks.idxmin() if len(ranks) > 1 else view.focus
        error = f"a {view.summary} RMSE of {number(view.pooled[leader].agg(view.summary))} {view.pooled_unit}"
        return [f"{view.label(leader)} has {'the best mean rank, with ' * (len(ranks) > 1)}{error}."]
    if errors.shape[1] > 1:
        sentences = [f"The best model is {_winners(view, errors)}."]
    else:
        error = number(view.pooled[view.focus].agg(view.summary))
        sentences = [f"{view.label(view.focus)} has a {view.summary} RMSE of {error} {view.pooled_unit}."]
    controls = view.medians.loc[errors.index, [model for model in view.fair if model not in view.contenders]]
    if len(better := controls[controls.min(axis=1) < errors.min(axis=1)]):
        sentences.append(f"A control does better still: {_winners(view, better)}.")
    return sentences


def findings(view: StudyView, tests: Tests) -> list[str]:
    return [*(_contest(view, tests, rival) for rival in view.rivals), *_best(view)]
