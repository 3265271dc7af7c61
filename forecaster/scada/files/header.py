"""Find the header among title lines, comments and unit rows."""

import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from typing import Literal

from forecaster.scada.clock.stamps import is_stamp
from forecaster.scada.clock.times import EXCEL_1900
from forecaster.scada.findings import NoReadings, NoRows, no_rows_message
from forecaster.scada.spec import ReadSpec
from forecaster.scada.values.numbers import cell_unit, is_number
from forecaster.scada.values.units import role_and_unit
from forecaster.scada.values.vocabulary import Meaning, meaning, plain, squeezed
from forecaster.support.errors import InputError

MOST_COLUMNS = 2000
HEAD_ROWS = 300
"""A header is looked for within this many rows of the top."""

LOOK_AHEAD = 8
"""How many rows under a blank one may pass before the first data row of another table."""

_UNDER_A_NAME = re.compile(r"units?|einheit|unite|[hk]pa|mm|cm|m|%.*|w/m2|ts|rn|avg|smp|m[ai][xn]|std|-+")
_KEY_ROLES = {"time", "year", "month", "day", "hour", "minute", "turbine"}

Row = Sequence[object]


@dataclass(frozen=True, eq=False)
class Header:
    """`units` holds each column's cells from the rows under the header. `start` is the first data row.

    `above` is the row over the header. A layout may settle more: the `roles` of some columns, the columns
    of the `time` and the `issue` time, the `zone`, and which end of their steps its `stamps` usually mark.
    Times that it has worked out from numbered periods `are_starts`, whatever the user says. Where
    `issues_are_run_starts`, a forecast is out some hours after its issue time.
    """

    names: list[str]
    units: list[list[str]]
    title: list[str]
    start: int
    sample: list[Row]
    above: list[str] = field(default_factory=list)
    excel_epoch: int = EXCEL_1900
    roles: Mapping[int, Meaning | None] = field(default_factory=dict)
    time: int | None = None
    issue: int | None = None
    zone: str | None = None
    stamps: Literal["start", "end"] | None = None
    are_starts: bool = False
    issues_are_run_starts: bool = False

    def cells(self, index: int, most: int | None = None) -> list[object]:
        """A column's filled cells in the sample."""
        filled = (row[index] for row in self.sample if index < len(row) and not is_blank(row[index]))
        return list(islice(filled, most))

    def cell_unit(self, index: int) -> str | None:
        """The unit that a column writes in its cells."""
        return cell_unit(self.cells(index, 8))

    def place_of(self, name: str) -> int | None:
        """The column that a user means: in any letter case, with or without its unit, or as "column 3"."""
        if name in self.names:
            return self.names.index(name)
        spellings = [plain(other) for other in self.names]
        if plain(name) in spellings:
            return spellings.index(plain(name))
        alike = [place for place, other in enumerate(self.names) if _differ_by_a_unit(other, name)]
        if len(alike) == 1:
            return alike[0]
        number = re.fullmatch(r"column ([1-9]\d{0,3})", plain(name))
        return int(number[1]) - 1 if number and int(number[1]) <= len(self.names) else None

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns whose names, without case, marks or a unit in brackets, are of this pattern."""
        bare = (squeezed(re.sub(r" *\(.*", "", name)) for name in self.names)
        return [place for place, name in enumerate(bare) if pattern.fullmatch(name)]


def without_unit(name: str) -> str:
    return re.sub(r" *[(\[][^()\[\]]*[)\]]$", "", name)


def _differ_by_a_unit(one: str, other: str) -> bool:
    """Whether one name is the other and a unit. Spaces and underscores are alike."""
    one, other = (plain(name).replace("_", " ") for name in (one, other))
    return without_unit(one) == other or without_unit(other) == one


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def check_width(width: int, source: str) -> None:
    if width > MOST_COLUMNS:
        raise InputError(
            f"{source}: {width:,} columns is over the limit of {MOST_COLUMNS:,}. Export fewer signals."
        )


def without_colours(text: str) -> str:
    """Text that was copied from a terminal may still have its colour codes."""
    return re.sub(r"\x1b\[[\d;]*m", "", text) if "\x1b" in text else text


def text_of(cell: object) -> str:
    if cell is None:
        return ""
    return " ".join(without_colours(str(cell)).replace("\ufeff", "").split()).strip("\"'")


def _is_value(cell: object) -> bool:
    return is_number(cell) or is_stamp(cell)


def _names(row: Row) -> list[str]:
    names = [text_of(cell) for cell in row]
    while names and not names[-1]:
        names.pop()
    return [names[0].lstrip("#").strip(), *names[1:]] if names else []


def _distinct(names: list[str]) -> list[str]:
    """Number the blank and repeated names, so that --column can pick any of them."""
    seen: dict[str, int] = {}
    result = []
    for place, name in enumerate(names, 1):
        seen[name] = seen.get(name, 0) + 1
        result.append(f"column {place}" if not name else name if seen[name] == 1 else f"{name} #{seen[name]}")
    return result


def _is_units(row: Row) -> bool:
    cells = [plain(name) for name in _names(row) if name]
    known = [cell for cell in cells if role_and_unit(cell) or _UNDER_A_NAME.fullmatch(cell)]
    return 2 * len(known) > len(cells) and any(len(cell) > 1 for cell in known)


def _is_words(names: list[str]) -> bool:
    """Whether these could be column names. Those of hours or of turbines may be numbers that count up."""
    numbers = [int(name) for name in names if name.isdecimal() and len(name) < 4]
    fewest = 2 if names and (says := meaning(names[0])) and says.role == "time" and says.rank < 2 else 23
    counting = len(numbers) >= fewest and all(after == before + 1 for before, after in pairwise(numbers))
    few_values = counting or 2 * sum(map(_is_value, names)) < len(names)
    return len(names) > 1 and few_values and not any(map(is_stamp, names))


def _header_place(rows: Sequence[Row], named: Collection[str]) -> int | None:
    """The row of words that names the most roles, among those that look most like a header.

    A header is as wide as the data, is no row of units, and is no comment on a header below it. Of
    several tables' headers, the one with the columns that the user `named` wins.
    """
    wanted = {plain(name) for name in named}
    widths = sorted(len(_names(row)) for row in rows[-20:])
    scores: dict[int, tuple[bool, int, int, int]] = {}
    for place, row in enumerate(rows):
        if any(map(is_stamp, row[:3])):  # Spares a look at every cell of every data row.
            continue
        if not _is_words(names := [name for name in _names(row) if name]):
            continue
        asked = wanted.intersection(map(plain, names))
        roles = {says.role for says in map(meaning, names) if says} | asked
        heads_a_table = (bool(asked) or {"time", "power"} <= roles) and _heads_a_table(
            names, rows[place + 1 : place + LOOK_AHEAD]
        )
        likely = (heads_a_table or len(_names(row)) >= widths[len(widths) // 2]) and not _is_units(row)
        if likely and roles and not _is_comment(row):
            scores = {other: score for other, score in scores.items() if not _is_comment(rows[other])}
        if likely and "time" in roles and _are_data(rows[place + 1 : place + 9]):
            scores = {other: score for other, score in scores.items() if not _is_note(rows, other, place)}
        scores[place] = (likely, len(asked) if heads_a_table else 0, len(roles), len(names))
    return max(scores, key=scores.__getitem__, default=None)


def _heads_a_table(names: list[str], below: Sequence[Row]) -> bool:
    """Whether several of the rows below have a value for each of these names."""
    return sum(sum(map(_is_value, row)) == len(names) for row in below) > 3


def _are_data(rows: Sequence[Row]) -> bool:
    return sum(any(map(is_stamp, row[:3])) for row in rows) > 3


def _is_note(rows: Sequence[Row], place: int, header: int) -> bool:
    """Whether this row heads a table of one or two rows about the site, over the table of readings."""
    filled = sum(any(map(_is_value, row)) for row in rows[place + 1 : header])
    return 0 < filled <= 2 and _names(rows[place]) != _names(rows[header]) and not _is_units(rows[header])


def _is_comment(row: Row) -> bool:
    return text_of(row[0]).startswith("#")


def starts_other_table(rows: Sequence[Row], header: Header) -> bool:
    """Whether these rows, which follow a blank one, begin a table of other quantities than the header's."""
    known = set(map(plain, header.names))
    roles = {says.role for says in map(meaning, header.names) if says} - _KEY_ROLES
    for place, row in enumerate(rows):
        if _is_words(names := [name for name in _names(row) if name]):
            signals = {says.role for says in map(meaning, names) if says}
            is_other = 2 * len(known.intersection(map(plain, names))) <= len(names) and not roles & signals
            return is_other and not _is_units(row) and _heads_a_table(names, rows[place + 1 :])
        if any(map(_is_value, row)):
            break
    return False


def own_rows(rows: Iterable[Row], header: Header) -> Iterator[Row]:
    """A table's data rows, as far as another table below it."""
    rows = iter(rows)
    ahead = deque(islice(rows, 2 * LOOK_AHEAD))
    while ahead:
        row = ahead.popleft()
        ahead.extend(islice(rows, 1))
        if all(map(is_blank, row)) and starts_other_table(list(ahead), header):
            return
        yield row


def _given_place(rows: Sequence[Row], header_row: int, source: str) -> int:
    if header_row > len(rows):
        raise NoReadings(f"{source}: it has no row {header_row} to take the column names from.", "header_row")
    return header_row - 1


def find_header(rows: Sequence[Row], spec: ReadSpec, source: str) -> Header:
    """The header among a table's first rows. Its `title` has a line for each row above it."""
    check_width(max(map(len, rows), default=0), source)
    if spec.header_row is not None:
        place: int | None = _given_place(rows, spec.header_row, source)
    else:
        place = _header_place(rows, spec.columns.values()) if rows else None
    if place is None:
        raise NoReadings(
            f"{source}: found no header of two or more column names in the first {HEAD_ROWS} rows. "
            "Add a first line such as time,power,wind_speed, or give the header's row in a spec.",
            "header_row",
        )
    start = next((i for i in range(place + 1, len(rows)) if any(map(_is_value, rows[i]))), None)
    if start is None:
        raise NoRows(no_rows_message(source))
    names = _names(rows[place]) if place >= 0 else []
    if spec.header_row is not None:  # A column that every row fills needs no name.
        widths = [len(_names(row)) for row in rows[start:] if any(map(_is_value, row))]
        names += [""] * ((min(widths) if names else max(widths)) - len(names))
    above = (_names(rows[place - 1] if place > 0 else []) + [""] * len(names))[: len(names)]
    unit_rows = [*rows[place + 1 : start], above] if _is_units(above) else rows[place + 1 : start]
    units = [[text_of(row[i]) for row in unit_rows if i < len(row)] for i in range(len(names))]
    # In a header of two rows, the time's name is often in the upper one alone.
    names = [name or (over if _names_time(over) else "") for name, over in zip(names, above, strict=True)]
    title = [",".join(_names(row)) for row in rows[: max(place, 0)]]
    header = Header(_distinct(names), units, title, start, [], above)
    return replace(header, sample=list(own_rows(rows[start:], header)))


def _names_time(name: str) -> bool:
    says = meaning(name)
    return says is not None and says.role == "time"
