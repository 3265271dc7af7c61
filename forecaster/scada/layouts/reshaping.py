"""What layouts are built from: tables in memory, and views of a table with columns added or stacked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecaster.scada.columns import roles
from forecaster.scada.columns.rows import Rows
from forecaster.scada.columns.time_columns import time_columns
from forecaster.scada.files.header import HEAD_ROWS, Header, Row, check_width
from forecaster.scada.files.tables import Hint, Table
from forecaster.scada.findings import Findings, NoReadings, Refusal
from forecaster.scada.spec import ReadSpec
from forecaster.scada.values.units import role_and_unit
from forecaster.scada.values.vocabulary import Meaning, plain
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError, listing

MOST_VALUES = 10_000_000
"""The limit for a layout that holds its table in memory."""


@dataclass(frozen=True)
class Job:
    """The read that a layout is part of."""

    source: str
    spec: ReadSpec
    findings: Findings
    weather: bool

    def named(self, header: Header, role: str) -> int | None:
        """The column that the user named for a role, if this header has it."""
        return header.place_of(self.spec.columns[role]) if self.spec.names(role) else None

    def allows_time(self, header: Header, places: Sequence[int]) -> bool:
        """Whether the time may come from these columns: the user named them, or none."""
        name = joined_name(header, places)
        return header.time is None and plain(self.spec.columns.get("time", name)) == plain(name)

    def turbine(self, header: Header) -> int | None:
        if "turbine" in self.spec.columns:
            return self.named(header, "turbine")
        return roles.turbine_column(header, None, self.source)

    def time_keys(self, header: Header, skipped: Sequence[int] = ()) -> tuple[list[int], list[int]]:
        """The columns of the time and, in weather, that of any issue time."""
        given = self.spec.columns
        issue = roles.issue_column(header, given.get("issue_time"), self.source) if self.weather else []
        time = time_columns(header, given.get("time"), [*issue, *skipped], self.source, instants=self.weather)
        return time, issue

    def wall_clock(self, table: Table, cells: pd.DataFrame, places: list[int]) -> Floats:
        """The seconds that these loaded columns spell, with no zone applied."""
        rows = Rows(self.source, table, cells[places])
        only_guesses = Findings(guesses=self.findings.guesses)  # The problems are counted when it is read.
        return rows.times(places, replace(self.spec, timezone="UTC"), only_guesses)[0]

    def assume_unit(self, role: str, name: str, unit: str) -> None:
        """Say that a layout has a unit to fall back on, unless one is given."""
        if role not in self.spec.units:
            self.findings.assume(
                f"{name!r} states no unit: {unit} is assumed (change it with --unit {role}=UNIT)"
            )

    def explain(self, sentence: str) -> None:
        """Say how a layout reads the table, unless the layout is given."""
        if self.spec.layout is None:
            self.findings.assume(sentence)

    def check_size(self, values: int, limit: int = MOST_VALUES) -> None:
        if values > limit:
            raise InputError(
                f"{self.source}: it makes {values:,} values or more, which is over the limit of {limit:,}. "
                "Export a shorter period, or fewer signals or places."
            )


def role(name: str, rank: int = 1, height: float | None = None) -> Meaning:
    return Meaning(name, rank, height, False)


def joined_name(header: Header, places: Sequence[int]) -> str:
    return "+".join(header.names[place] for place in places)


def load(table: Table, texts: Sequence[int], numbers: Sequence[int] = ()) -> pd.DataFrame:
    """Whole columns, labelled by place."""
    chunks = list(table.chunks(texts, numbers))
    return pd.concat(chunks, ignore_index=True) if chunks else pd.DataFrame(columns=[*texts, *numbers])


def each_distinct(column: pd.Series, convert: Callable[[str], Any], blank: Any = np.nan) -> np.ndarray:
    """A function of each cell's text, worked out once for each distinct cell."""
    codes, cells = pd.factorize(column)
    return np.array([*(convert(str(cell).strip()) for cell in cells), blank])[codes]


def as_stamps(seconds: Floats, zone: str = "") -> np.ndarray:
    """Seconds since 1970 as text, followed by `zone`. None where there is no time."""
    codes, distinct = pd.factorize(np.where(np.abs(seconds) < 1e11, seconds, np.nan))
    texts = np.datetime_as_string(np.round(distinct).astype("datetime64[s]"))
    return np.array([*(text + zone for text in texts.tolist()), None], dtype=object)[codes]


@dataclass
class View:
    """A table whose rows come from a function like `Table.chunks`."""

    header: Header
    format: str
    decimal: str | None
    read: Callable[[Sequence[int], Sequence[int]], Iterator[pd.DataFrame]]
    hint: Hint = None

    def chunks(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[pd.DataFrame]:
        return self.read(texts, numbers)


def _sample(frame: pd.DataFrame) -> list[Row]:
    head = frame[:HEAD_ROWS].astype(object)
    return list(head.where(head.notna(), None).to_numpy().tolist())


def in_memory(frame: pd.DataFrame, format: str, source: str, units: Mapping[str, str] | None = None) -> View:
    """A frame as a table. `units` go by the columns' names."""
    check_width(frame.shape[1], source)
    if frame.empty:
        raise NoReadings(f"{source}: it holds no data rows. Export it again with its data.")
    names = list(map(str, frame))
    header = Header(names, [[(units or {}).get(name) or ""] for name in names], [], 0, _sample(frame))
    cells = frame.set_axis(range(len(names)), axis=1).reset_index(drop=True)
    return View(header, format, None, lambda texts, numbers: iter([cells[sorted({*texts, *numbers})]]))


def relabelled(table: Table, roles: Mapping[int, Meaning | None], **facts: Any) -> View:
    """The same cells, with the roles of some columns and other facts of the header settled."""
    header = replace(table.header, roles={**table.header.roles, **roles}, **facts)
    return View(header, table.format, table.decimal, table.chunks)


def with_units(header: Header, units: Mapping[int, str]) -> list[list[str]]:
    """A header's units, with these to fall back on."""
    return [[*stated, units.get(place, "")] for place, stated in enumerate(header.units)]


def extended(table: Table, columns: Mapping[str, np.ndarray], keep: Mask | None = None) -> View:
    """A table with whole columns added on its right, and only the rows to `keep`."""
    width, added = len(table.header.names), list(columns.values())

    def read(texts: Sequence[int], numbers: Sequence[int]) -> Iterator[pd.DataFrame]:
        wanted, done = sorted({*texts, *numbers}), 0
        stored = ([place for place in places if place < width] for places in (texts, numbers))
        for chunk in table.chunks(*stored) if wanted[0] < width else table.chunks([0], []):
            rows, done = slice(done, done + len(chunk)), done + len(chunk)
            cells = {p: chunk[p].to_numpy() if p < width else added[p - width][rows] for p in wanted}
            yield pd.DataFrame(cells)[slice(None) if keep is None else keep[rows]]

    old = [[*row[:width], *[None] * (width - len(row))] for row in table.header.sample]
    sample: list[Row] = [[*row, *(column[i % len(column)] for column in added)] for i, row in enumerate(old)]
    names, units = [*table.header.names, *columns], [*table.header.units, *([] for _ in added)]
    return View(
        replace(table.header, names=names, units=units, sample=sample), table.format, table.decimal, read
    )


def with_time(
    table: Table, places: Sequence[int], times: np.ndarray, keep: Mask | None = None, **facts: Any
) -> View:
    """A table whose time is `times`, in a new column named after those that they were made from."""
    longer = extended(table, {joined_name(table.header, places): times}, keep)
    return relabelled(longer, dict.fromkeys(places), time=len(table.header.names), **facts)


def _shared_units(header: Header, places: Sequence[int | None], source: str) -> list[str]:
    """The units of columns that are to become one."""
    texts = {place: roles.column_units(header, place)[:-1] for place in places if place is not None}
    known = {
        unit: place
        for place, spellings in texts.items()
        for unit in list(filter(None, map(role_and_unit, spellings)))[:1]
    }
    if len(known) > 1:
        raise Refusal(
            f"{source}: the columns {listing(header.names[place] for place in known.values())} are in "
            "different units. Give them one unit, or pick one with --column ROLE=NAME.",
            "ignore",
        )
    return texts[next(iter(known.values() or texts))]


def stacked(
    table: Table, shared: Sequence[int], label: str, groups: Mapping[Any, Mapping[str, int]], job: Job
) -> View:
    """One row for each row and group.

    It has the `shared` columns, the group's key under `label`, and the groups' own columns by name.
    """
    header, keys = table.header, np.array(list(groups), dtype=object)
    names = list(dict.fromkeys(name for group in groups.values() for name in group))
    by_group = [[group.get(name) for group in groups.values()] for name in names]
    # For each new column, where each group takes it from. The label's list is empty.
    sources: list[Sequence[int | None]] = [*([place] * len(keys) for place in shared), [], *by_group]

    def column(chunk: pd.DataFrame, places: Sequence[int | None]) -> np.ndarray:
        if not places:
            return np.tile(keys, len(chunk))
        blank = np.full(len(chunk), np.nan)
        return np.column_stack([blank if p is None else chunk[p].to_numpy() for p in places]).ravel()

    def read(texts: Sequence[int], numbers: Sequence[int]) -> Iterator[pd.DataFrame]:
        old = [
            sorted({p for new in wanted for p in sources[new] if p is not None})
            for wanted in (texts, numbers)
        ]
        for chunk in table.chunks(*old) if any(old) else table.chunks([0], []):
            yield pd.DataFrame({new: column(chunk, sources[new]) for new in sorted({*texts, *numbers})})

    def sample_row(number: int) -> Row:
        row, group = (
            dict(enumerate(header.sample[number * len(header.sample) // HEAD_ROWS])),
            number % len(keys),
        )
        return [row.get(places[group]) if places else keys[group] for places in sources]  # type: ignore[arg-type]

    plainer = replace(
        header,
        names=[*(header.names[place] for place in shared), label, *names],
        units=[
            *(header.units[p] for p in shared),
            [],
            *(_shared_units(header, p, job.source) for p in by_group),
        ],
        sample=list(map(sample_row, range(HEAD_ROWS))),
        above=[],
        roles={shared.index(place): says for place, says in header.roles.items() if place in shared},
        time=None if header.time is None else shared.index(header.time),
    )
    return View(plainer, table.format, table.decimal, read)
