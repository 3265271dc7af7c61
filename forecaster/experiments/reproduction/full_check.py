"""Compare a reproduction with a committed one: its cells, verdicts, claims and distributions over runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from forecaster.experiments.reproduction.claims import PARTLY
from forecaster.experiments.reproduction.drift import drift, same_distribution, spread
from forecaster.experiments.reproduction.published import Paper, PrintedCell, Selector
from forecaster.experiments.reproduction.samples import PAPERS_OWN, Samples
from forecaster.experiments.reproduction.verdicts import SEED_DEPENDENT, judge_row, measure
from forecaster.support import shipped
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError
from forecaster.support.files import read_table

FALSE_ALARMS = 1e-3
"""The most that the chance of a false alarm can be, over all tests of distributions together."""

_MANY_RUNS = 20  # Fewer cannot give a p value as small as that bound asks for.
_FEW_RUNS = 10  # Fewer say too little about their own spread.
_WATCHED = ("rmse", "train_rmse", "value", "shifted_value")
_TABLES = {  # Each table's keys, and the other columns that the check needs.
    "verdicts": (("paper", "table", "row", "column"), ("measured", "verdict", "data", "spread")),
    "claims": (("paper", "claim"), ("outcome", "data", "numbers")),
    "samples": (("paper", "source", "statistic", "window", "model"), ("data", "runs")),
}

_Key = tuple[str, ...]
_Row = dict[str, Any]
_Finding = tuple[str, str | None]
"""What was compared and, if it fails, why."""


def sample_rows(paper: Paper, sources: Mapping[str, Samples]) -> Iterator[_Row]:
    """The runs behind each judged cell, and those of every model in a source that a cell or claim uses.

    Two searches can have much the same test error. Their training error tells them apart.
    """
    chosen = [cell.selector for cell in paper.cells() if cell.selector.rule != "shown"]
    keys = [(own.source, *own.sample) for own in chosen]
    for source in dict.fromkeys([own.source for own in chosen] + [own.source for own in paper.claims]):
        for statistic in _WATCHED:
            groups = sources[source].by_group(statistic)
            keys += [(source, statistic, group, model) for group in groups for model in groups[group]]
    for source, statistic, group, model in dict.fromkeys(keys):
        if len(runs := sources[source].runs(statistic, group, model)):
            place = {"source": source, "statistic": statistic, "window": group, "model": model}
            data = {"data": sources[source].data(group), "downloaded": sources[source].is_download}
            yield {**place, **data, "runs": " ".join(f"{v:.7g}" for v in runs)}


class Record(NamedTuple):
    """What a reproduction stored, by key."""

    verdicts: dict[_Key, _Row]
    claims: dict[_Key, _Row]
    samples: dict[_Key, _Row]


def _read_rows(path: Path, name: str) -> dict[_Key, _Row]:
    table, (keys, needed) = read_table(path), _TABLES[name]
    try:
        rows = table.astype({key: float for key in ("measured", "spread", "flip_chance") if key in table})
        if name == "samples":
            rows["runs"] = [np.array(str(text).split(), dtype=float) for text in rows["runs"]]
        places = rows[[*keys, *needed]][list(keys)].itertuples(index=False, name=None)
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: this is not a {name}.csv that `windfc reproduce` wrote") from error
    return dict(zip(places, rows.to_dict("records"), strict=True))


def read_record(verdicts: Path | None) -> Record:
    """A verdicts.csv, by default the committed one, and the claims.csv and samples.csv beside it, if any."""
    verdicts = verdicts or shipped.VERDICTS
    cells = _read_rows(verdicts, "verdicts")
    beside = {name: verdicts.with_name(f"{name}.csv") for name in ("claims", "samples")}
    return Record(cells, *(_read_rows(path, name) if path.is_file() else {} for name, path in beside.items()))


@dataclass(frozen=True)
class Check:
    """`moved` names cells, and `changed` claims and other runs. `unchecked` cells lack the committed data."""

    checked: int
    unchecked: int
    moved: list[str]
    claims: int
    samples: int
    changed: list[str]

    @property
    def passed(self) -> bool:
        """A check that compared no cell has shown nothing, and does not pass."""
        return self.checked > 0 and not (self.moved or self.changed)

    def summary(self) -> str:
        lines = [f"Moved: {text}" for text in self.moved] + [f"Changed: {text}" for text in self.changed]
        lines.append(
            f"Check: {self.checked} cells checked, {len(self.moved)} moved; "
            f"{self.unchecked} could not be checked for lack of data."
        )
        lines.append(
            f"Also compared: {self.claims} claims and {self.samples} sets of runs. "
            f"Beyond the cells, {len(self.changed)} changed."
        )
        if not self.checked:
            lines.append(
                "The check fails, since it compared no cell. Give --data the folder with the committed "
                "run's data, or choose papers and tables whose data is here."
            )
        return "\n".join(lines)


def _same_data(before: _Row, now: _Row) -> bool:
    """Reconstructed rows are a copy of the original ones."""
    return before["data"] == now["data"] or {before["data"], now["data"]} <= set(PAPERS_OWN)


def _same_rows(before: _Row, now: _Row) -> bool:
    """The download has raw rows where a copy's are rounded or reconstructed, so only verdicts carry over."""
    return _same_data(before, now) and before.get("downloaded", False) == now.get("downloaded", False)


def _can_compare(before: _Row, now: _Row) -> bool:
    """Whether a cell has a value on the same rows, or a verdict on the same data."""
    is_measured = not np.isnan([before["measured"], now["measured"]]).all()
    return is_measured and (_same_rows(before, now) or {before["data"], now["data"]} <= set(PAPERS_OWN))


def _firm(*rows: _Row) -> list[bool]:
    """Whether each verdict or outcome is known not to depend on the seed."""
    return [row.get("flip_chance", 1) < SEED_DEPENDENT for row in rows]


def _claim_change(before: _Row, now: _Row) -> str | None:
    """A step to or from `holds in part` must be firm in both reproductions, and a reversal in one."""
    outcomes = {before["outcome"], now["outcome"]}
    is_firm = (all if PARTLY in outcomes else any)(_firm(before, now))
    if len(outcomes) == 1 or not (is_firm or before["numbers"] == now["numbers"]):
        return None
    return f"{before['outcome']!r} is now {now['outcome']!r}. {now['numbers']}"


def _selector(key: _Key) -> Selector:
    """How to compare the runs under this key, where no cell says so."""
    _, source, statistic, group, model = key
    rule: Any = "function" if statistic.endswith("value") else "error"
    return Selector(source=source, group=group, model=model, statistic=statistic, rule=rule)


def _value_drift(old: float, new: float, spreads: tuple[float, float], selector: Selector) -> str | None:
    change, allowed = drift(old, new, spreads, selector)
    unit = " decades" if selector.rule == "function" else ""
    return None if change <= allowed else f"{old:.4g} is now {new:.4g} (allowed: {allowed:.3g}{unit})"


class _Comparison:
    def __init__(self, fresh: Record, committed: Record) -> None:
        self.fresh, self.committed = fresh, committed
        self.pairs: dict[_Key, tuple[Floats, Floats]] = {
            key: (before["runs"], now["runs"])
            for key, now in fresh.samples.items()
            if (before := committed.samples.get(key)) and _same_rows(before, now)
        }
        self._tested = {key for key, pair in self.pairs.items() if min(map(len, pair)) >= _MANY_RUNS}

    def _runs_differ(self, key: _Key) -> str | None:
        old, new = self.pairs[key]
        p = same_distribution(old, new, _selector(key))
        if p >= FALSE_ALARMS / len(self._tested):
            return None
        medians = f"their median of {np.median(old):.4g} is now {np.median(new):.4g}"
        return f"the runs have another distribution (p = {p:.0e}); {medians}"

    def cell(self, paper: str, cell: PrintedCell, before: _Row, now: _Row, rejudged: str) -> str | None:
        """Why this cell fails, if it does. `rejudged` is today's verdict on the committed value."""
        chosen, old, new = cell.selector, before["measured"], now["measured"]
        key = (paper, chosen.source, *chosen.sample)
        if before["data"] in PAPERS_OWN and before["verdict"] != rejudged:
            return f"the committed {old:.4g} was judged {before['verdict']!r}, and is now judged {rejudged!r}"
        if key in self.pairs and not np.isclose(then := measure(self.pairs[key][0], chosen), old, 1e-5, 0):
            return f"the committed runs gave {old:.4g}, and now give {then:.4g}"
        flipped = before["verdict"] != now["verdict"] and all(_firm(before, now))
        if flipped and _value_drift(old, new, (0, 0), chosen):
            return f"{before['verdict']!r} at {old:.4g} is now {now['verdict']!r} at {new:.4g}"
        if not _same_rows(before, now):
            return None
        if key in self._tested:
            return self._runs_differ(key)
        return _value_drift(old, new, (before["spread"], now["spread"]), chosen)

    def other_runs(self, key: _Key) -> str | None:
        """Why these runs fail, if they do. No cell reads them."""
        if key in self._tested:
            return self._runs_differ(key)
        (old, new), chosen = self.pairs[key], _selector(key)
        if 1 < min(len(old), len(new)) < _FEW_RUNS:
            return None
        spreads = spread(old, chosen), spread(new, chosen)
        return _value_drift(float(np.median(old)), float(np.median(new)), spreads, chosen)

    def claims(self) -> Iterator[_Finding]:
        for key, now in self.fresh.claims.items():
            if (before := self.committed.claims.get(key)) and _same_data(before, now):
                yield f"{key[0]} claim “{key[1]}”", _claim_change(before, now)

    def cells(self, paper: str, row: list[PrintedCell]) -> Iterator[_Finding]:
        """Each judged cell that has the committed run's data: not best, worst, std or times."""
        keys = [(paper, *cell.place.values()) for cell in row]
        committed = [self.committed.verdicts.get(key, {}) for key in keys]
        rejudged = judge_row(row, [before.get("measured", np.nan) for before in committed])
        for cell, key, before, verdict in zip(row, keys, committed, rejudged, strict=True):
            name, now = (
                f"{paper} Table {cell.table}, row {cell.row!r}, column {cell.column!r}",
                self.fresh.verdicts[key],
            )
            if cell.selector.rule == "shown":
                continue
            if not before:
                yield name, "it has no committed value"
            elif _can_compare(before, now):
                yield name, self.cell(paper, cell, before, now, verdict)


def _failures(findings: list[_Finding]) -> list[str]:
    return [f"{name}: {reason}" for name, reason in findings if reason]


def check(papers: Mapping[str, Paper], fresh: Record, committed: Record) -> Check:
    comparison = _Comparison(fresh, committed)
    cells = [
        own for key, paper in papers.items() for row in paper.rows() for own in comparison.cells(key, row)
    ]
    judged = [
        (key, cell.selector.source, *cell.selector.sample)
        for key, paper in papers.items()
        for cell in paper.cells()
        if cell.selector.rule != "shown"
    ]
    others = [
        ("{0}-{1}, the {2} of {4} on {3}".format(*key), comparison.other_runs(key))
        for key in comparison.pairs
        if key not in judged
    ]
    claims = list(comparison.claims())
    return Check(
        len(cells),
        len(judged) - len(cells),
        _failures(cells),
        len(claims),
        len(comparison.pairs),
        _failures(claims + others),
    )
