"""The three steps that make a table plain: filter its rows, pivot its tags, and melt its columns."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from forecaster.readers.reading import Refusal
from forecaster.readers.table import HEAD_ROWS, Table, check_size, each_distinct
from forecaster.readers.units import role_and_unit
from forecaster.series.steps import MOST_ROWS
from forecaster.support.errors import listing

Groups = Mapping[str, Mapping[str, str]]
"""For each label, such as a turbine: the column that holds each of its signals."""
MARKS = " ._:/\\|,#-"


def filtered(table: Table, name: str, is_wanted: Callable[[str], bool]) -> Table:
    """The rows whose cell in this column is wanted."""

    def chunks(texts: list[str], numbers: list[str], *_: object) -> Iterator[pd.DataFrame]:
        for chunk in table.chunks([*texts, name], numbers, (name, is_wanted)):
            yield chunk[each_distinct(chunk[name], is_wanted, is_wanted(""))]

    kept = [is_wanted("" if cell is None else str(cell).strip()) for cell in table.head[name]]
    head = {other: list(compress(cells, kept)) for other, cells in table.head.items()}
    return replace(table, chunks=chunks, head=head if any(kept) else table.head)


def pivoted(keys: pd.DataFrame, tags: pd.Series, values: pd.Series, source: str) -> pd.DataFrame:
    """A column for each tag. A second value for a key, as in the hour that repeats, gets a second row."""
    by = [keys[name] for name in keys]
    repeat = keys.groupby([*by, tags], dropna=False, sort=False).cumcount()
    rows = keys.groupby([*by, repeat], dropna=False, sort=False).ngroup()
    check_size(source, (rows.max() + 1) * tags.nunique(), MOST_ROWS)
    columns = {tag: of_tag.set_axis(rows[of_tag.index]) for tag, of_tag in values.groupby(tags, sort=False)}
    firsts = ~rows.duplicated()
    return pd.concat([keys[firsts].set_axis(rows[firsts]), pd.DataFrame(columns)], axis=1)


def groups_by(pattern: str, names: Sequence[str]) -> Groups:
    """The text of the pattern's named group is a column's label, and the rest of its name is its signal."""
    groups: dict[str, dict[str, str]] = {}
    for name in names:
        if found := re.search(pattern, name, re.IGNORECASE):
            signal = (name[: found.start()] + name[found.end() :]).strip(MARKS)
            groups.setdefault(next(iter(found.groupdict().values())) or "", {})[signal or "value"] = name
    return groups


def _shared_units(table: Table, names: Sequence[str | None]) -> list[str]:
    """The units of columns that are to become one."""
    texts = {name: table.unit_texts(name) for name in names if name is not None}
    known = {unit: name for name in texts for unit in list(filter(None, map(role_and_unit, texts[name])))[:1]}
    if len(known) > 1:
        problem = f"the columns {listing(known.values())} are in different units"
        raise Refusal(f"{table.source}: {problem}. Give them one unit, or name the column to read.", "ignore")
    return texts[next(iter(known.values() or texts))]


def melted(table: Table, label: str, groups: Groups, dropped: Sequence[str] = ()) -> Table:
    """One row for each row and group, with the group under `label`.

    It shares the columns that are no group's.
    """
    used = {*dropped, label, *(name for group in groups.values() for name in (*group, *group.values()))}
    signals = dict.fromkeys(signal for group in groups.values() for signal in group)
    # For each new column, where each group takes it from.
    sources: dict[str, list[str | None]] = {
        name: [name] * len(groups) for name in table.names if name not in used
    }
    sources |= {label: []} | {signal: [group.get(signal) for group in groups.values()] for signal in signals}

    def column(cells: pd.DataFrame, new: str) -> pd.Series:
        if new == label:
            return pd.Series(np.tile(np.array(list(groups), dtype=object), len(cells)), dtype=object)
        if new not in signals:
            return cells[new].repeat(len(groups)).reset_index(drop=True)
        stacked = np.column_stack(
            [cells[old].to_numpy() if old else np.full(len(cells), np.nan) for old in sources[new]]
        )
        return pd.Series(stacked.ravel(), dtype=stacked.dtype)

    def chunks(texts: list[str], numbers: list[str], *_: object) -> Iterator[pd.DataFrame]:
        old = [[*{name for new in wanted for name in sources[new] if name}] for wanted in (texts, numbers)]
        for chunk in table.chunks(*old) if any(old) else table.chunks(table.names[:1], []):
            yield pd.DataFrame({new: column(chunk, new) for new in {*texts, *numbers}})

    rows = range(len(table.head[table.names[0]]))[: max(HEAD_ROWS // len(groups), 12)]
    head = {
        new: [table.head[old][row] if old else None for row in rows for old in olds]
        or list(groups) * len(rows)
        for new, olds in sources.items()
    }
    units = {**table.units, **{signal: _shared_units(table, sources[signal]) for signal in signals}}
    roles = {name: says for name, says in table.roles.items() if name not in used}
    return replace(table, head=head, chunks=chunks, units=units, roles=roles, above={})
