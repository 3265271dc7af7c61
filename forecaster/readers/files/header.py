"""Find the header among title lines, comments and rows of units."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

from forecaster.readers.numbers import is_number
from forecaster.readers.reading import NoReadings, Reading
from forecaster.readers.stamps import is_stamp
from forecaster.readers.table import HEAD_ROWS, MOST_COLUMNS, Row, check_size, is_blank
from forecaster.readers.units import role_and_unit
from forecaster.readers.words import EXACT, WORDS, meaning, plain

_LOOK_AHEAD = 8
"""How many rows under a header, or under a blank row, show what follows it."""
_KEY_ROLES = {"time", "year", "month", "day", "hour", "minute", "turbine"}
_NUMERIC_STAMP = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d\d")


class Header(NamedTuple):
    """`row` counts from 1, and the data is at the index `start`. `facts` are fields of a `Table`."""

    names: list[str]
    row: int
    start: int
    facts: dict[str, Any]


def text_of(cell: object) -> str:
    """Without the colour codes that text from a terminal may still have."""
    text = "" if cell is None else re.sub(r"\x1b\[[\d;]*m|\ufeff", "", str(cell))
    return " ".join(text.split()).strip("\"'")


def distinct(names: Iterable[object]) -> list[str]:
    """Number the blank and repeated names, so that a user can pick any of them."""
    seen: Counter[str] = Counter()
    result = []
    for place, name in enumerate(map(text_of, names), 1):
        seen[name] += 1
        result.append(f"column {place}" if not name else name if seen[name] == 1 else f"{name} #{seen[name]}")
    return result


def _is_value(cell: object) -> bool:
    return is_number(cell) or is_stamp(cell)


def _is_dated(row: Row) -> bool:
    """A quick look, which spares one at every cell of every data row."""
    return any(isinstance(cell, str) and _NUMERIC_STAMP.match(cell) for cell in row[:3]) or any(
        map(is_stamp, row[:3])
    )


def _names(row: Row) -> list[str]:
    names = [text_of(cell) for cell in row]
    while names and not names[-1]:
        names.pop()
    return [names[0].lstrip("#").strip(), *names[1:]] if names else []


def _roles(names: Iterable[str]) -> set[str]:
    return {says.role for says in map(meaning, names) if says}


def _is_units(row: Row) -> bool:
    cells = [plain(name) for name in _names(row) if name]
    known = [cell for cell in cells if role_and_unit(cell) or WORDS["under_a_name"].fullmatch(cell)]
    return 2 * len(known) > len(cells) and any(len(cell) > 1 for cell in known)


def _words(row: Row) -> list[str]:
    """A row's cells, if they could be column names. Those of hours, turbines or quantiles may count up."""
    names = [] if _is_dated(row) else list(filter(None, _names(row)))
    numbers = [float(name) for name in names if re.fullmatch(r"\d{1,3}|0\.\d\d?", name)]
    is_timed = (
        bool(names) and (says := meaning(names[0])) is not None and "time" in says.role and says.rank <= EXACT
    )
    are_levels = max(numbers, default=1) < 1 and "time" in _roles(names)
    counting = len(numbers) >= (2 if is_timed or are_levels else 23) and all(
        b == a + 1 or a < b < 1 for a, b in pairwise(numbers)
    )
    has_few_values = counting or 2 * sum(map(_is_value, names)) < len(names)
    return names if has_few_values and not any(map(is_stamp, names)) else []


def _heads_a_table(names: list[str], below: Sequence[Row]) -> bool:
    """Whether several of the rows below have a value for each of these names."""
    return sum(sum(map(_is_value, row)) == len(names) for row in below[:_LOOK_AHEAD]) > 3


def _header_place(rows: Sequence[Row], named: Collection[str], width: int) -> int | None:
    """The row of words that names the most roles, among those that look most like a header.

    A header is as wide as the data, and is no row of units. A later one beats a comment, and a little table
    about the site. Of several tables' headers, the one with the columns that the user `named` wins.
    """

    def is_comment(place: int) -> bool:
        return text_of(rows[place][0]).startswith("#")

    def is_about_the_site(place: int, header: int) -> bool:
        filled = sum(any(map(_is_value, row)) for row in rows[place + 1 : header])
        return 0 < filled <= 2 and _names(rows[place]) != _names(rows[header])

    scores: dict[int, tuple[bool, int, int, int]] = {}
    for place, row in enumerate(rows):
        if len(names := _words(row)) < min(max(width, 1), 2):
            continue
        asked, below = (
            set(map(plain, named)) & set(map(plain, names)),
            rows[place + 1 : place + 1 + _LOOK_AHEAD],
        )
        roles = _roles(names) | asked
        heads_a_table = (bool(asked) or {"time", "power"} <= roles) and _heads_a_table(names, below)
        is_likely = (heads_a_table or len(_names(row)) >= width) and not _is_units(row)
        if is_likely and roles and not is_comment(place):
            scores = {other: score for other, score in scores.items() if not is_comment(other)}
        if is_likely and "time" in roles and sum(map(_is_dated, below)) > 3:
            scores = {other: score for other, score in scores.items() if not is_about_the_site(other, place)}
        scores[place] = (is_likely, len(asked) if heads_a_table else 0, len(roles), len(names))
    return max(scores, key=scores.__getitem__, default=None)


def table_end(rows: Sequence[Row], names: list[str]) -> int | None:
    """The blank row after which a table of other quantities begins, if there is one."""
    known, roles = set(map(plain, names)), _roles(names) - _KEY_ROLES
    for blank in (place for place, row in enumerate(rows) if all(map(is_blank, row))):
        for place, row in enumerate(rows[blank + 1 : blank + 1 + _LOOK_AHEAD], blank + 1):
            if len(words := _words(row)) > 1:
                is_other = 2 * len(known & set(map(plain, words))) <= len(words) and not roles & _roles(words)
                if is_other and not _is_units(row) and _heads_a_table(words, rows[place + 1 : place + 9]):
                    return blank
            if len(words) > 1 or _is_dated(row) or any(map(_is_value, row)):
                break
    return None


def _header_row(rows: Sequence[Row], read: Reading) -> int:
    named = read.entries("columns").values()
    widths = sorted(len(_names(row)) for row in rows[-20:] if not all(map(is_blank, row))) or [0]
    if (place := _header_place(rows, named, widths[len(widths) // 2])) is not None:
        return place + 1
    if widths[-1] == 1 or any(re.match(r"(?i)column \d", name) for name in named):
        return 0
    problem = f"found no header of column names, such as time,power, in the first {HEAD_ROWS} rows. Add one"
    raise NoReadings(
        f"{read.source}: {problem}, or name the columns by their place, as in "
        f"{read.option('columns.time', 'column 1')}.",
        "header_row",
    )


def find_header(rows: Sequence[Row], read: Reading) -> Header:
    """The header among a table's first rows, or in the row that is given."""
    check_size(read.source, max(map(len, rows), default=0), MOST_COLUMNS, "columns")
    given = read.given("header_row")
    if (row := _header_row(rows, read) if given is None else given) > len(rows):
        raise NoReadings(f"{read.source}: it has no row {row} to take the column names from.", "header_row")
    start = next((place for place in range(row, len(rows)) if any(map(_is_value, rows[place]))), None)
    if start is None:
        raise read.no_rows()
    names = _names(rows[row - 1]) if row else []
    if given is not None or not row:  # A column that every row fills needs no name.
        widths = [len(_names(cells)) for cells in rows[start:] if any(map(_is_value, cells))]
        names += [""] * ((min(widths) if names else max(widths)) - len(names))
    above = (_names(rows[row - 2] if row > 1 else []) + [""] * len(names))[: len(names)]
    # In a header of two rows, the time's name is often in the upper one alone.
    names = distinct(
        name or (over if "time" in _roles([over]) else "") for name, over in zip(names, above, strict=True)
    )
    unit_rows = [*rows[row:start], above] if _is_units(above) else rows[row:start]
    data = rows[start:][: table_end(rows[start:], names)]
    columns = [*zip_longest(*data), *[[None] * len(data)] * len(names)]
    facts = {
        "head": dict(zip(names, columns, strict=False)),
        "units": {
            n: list(map(text_of, cells)) for n, cells in zip(names, zip_longest(*unit_rows), strict=False)
        },
        "above": dict(zip(names, above, strict=True)),
        "title": [",".join(_names(cells)) for cells in rows[: max(row - 1, 0)]],
    }
    return Header(names, row, start, facts)
