"""Numbers as exports write them: decimal commas, thousands marks, accountants' signs and units."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from forecaster.readers.reading import Reading
from forecaster.readers.units import in_unit, role_and_unit
from forecaster.readers.words import WORDS
from forecaster.support.arrays import Floats, Mask

_NUMBER = re.compile(r"[+\-−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
_IGNORED = "[€$£¥₺₹ '’\u00a0\u202f]"
_EITHER = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand, or a little over one.
_WRITTEN_WITH = {
    ".": re.compile(r"[+\-−]?(\d*\.\d+([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)"),
    ",": re.compile(r"[+\-−]?(\d*,\d+([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)"),
}
_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_COMPASS = {point: 22.5 * place for place, point in enumerate(_POINTS)}

AS_TEXT = re.compile(r'="([^"]*)"')  # Exports wrap cells so, lest a spreadsheet reformat them.
_WITH_UNIT = re.compile(r"(.*[\d)-])\s*([^\W\d_][^\d]{0,13}|°.?)")
_NEGATIVE = re.compile(r"([\d.,][^()-]*?)\s*[-−]|\(\s*([\d.,][^()]*)\)|[–‐‑]\s*([\d.,].*)")


def split_cell(cell: str) -> tuple[str, str]:
    """A cell's number, with any minus sign put in front, and the unit that follows it."""
    text, unit = cell.strip(), ""
    if len(text) > 60 or _NUMBER.fullmatch(text):
        return text, unit
    if found := AS_TEXT.fullmatch(text):
        return split_cell(found[1])
    if (found := _WITH_UNIT.fullmatch(text)) and role_and_unit(found[2]):
        text, unit = found.groups()
    if found := _NEGATIVE.fullmatch(text):
        text = f"-{found[found.lastindex or 0]}"
    return text, unit


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(split_cell(cell)[0]))
    return isinstance(cell, int | float)


def is_text(cell: object) -> bool:
    """Whether a cell holds neither a number nor a word for a missing one."""
    return not is_number(cell) and not WORDS["no_value"].fullmatch(str(cell).strip().lower())


def cell_unit(cells: Iterable[object]) -> str | None:
    """The commonest unit in these cells, if most of their numbers have one."""
    units = [split_cell(cell)[1] for cell in cells if isinstance(cell, str) and is_number(cell)]
    written = Counter(filter(None, units))
    return written.most_common(1)[0][0] if 2 * written.total() > len(units) else None


def evident_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that these cells prove, if they prove one."""
    votes = dict.fromkeys(_WRITTEN_WITH, 0)
    for cell in cells:
        if isinstance(cell, str) and not _EITHER.fullmatch(text := re.sub(_IGNORED, "", split_cell(cell)[0])):
            for mark, pattern in _WRITTEN_WITH.items():
                votes[mark] += bool(pattern.fullmatch(text) and not text.startswith("-99"))
            if max(votes.values()) > 200:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def mark_by_size(cells: Collection[object]) -> str | None:
    """In a column of 987, 996 and 1,004, the mark groups thousands, and so the other one is decimal."""
    texts = {str(cell).strip() for cell in cells}
    marks = {text[-4] for text in texts if _EITHER.fullmatch(text)}
    if len(marks) == 1 and sum(bool(re.fullmatch(r"-?[1-9]\d\d", text)) for text in texts) >= 3:
        return "," if marks == {"."} else "."
    return None


def decimal_marks(columns: pd.DataFrame, elsewhere: str | None, read: Reading) -> dict[str, str]:
    """Each column's decimal mark: as given, from its own cells, or else from the rest of the file."""
    if read.given("decimal"):
        return dict.fromkeys(columns, read.given("decimal"))
    texts: dict[str, Iterable[object]] = {
        name: [] if cells.dtype.kind in "fiub" else cells.dropna().unique() for name, cells in columns.items()
    }
    proven = {name: evident_mark(cells) for name, cells in texts.items()}
    shared = next(filter(None, proven.values()), elsewhere)
    if shared and set(proven.values()) <= {shared, None}:
        read.guess("decimal", shared, "the numbers or the separator show it")
    return {name: mark or shared or _unproven_mark(name, texts[name], read) for name, mark in proven.items()}


def _unproven_mark(name: str, cells: Iterable[object], read: Reading) -> str:
    numbers = [split_cell(cell)[0] for cell in cells if isinstance(cell, str) and is_number(cell)]
    if not (marked := [cell for cell in numbers if _EITHER.fullmatch(cell)]):
        return "."
    if len(marked) == len(numbers):  # Always three decimals: thousands would leave some cells without a mark.
        return read.guess(
            "decimal", marked[0][-4], f"the mark in {marked[0]!r} is taken as decimal", warn=True
        )
    if mark := mark_by_size(numbers):
        return read.guess(
            "decimal", mark, f"beside the smaller numbers, the mark in {marked[0]!r} groups thousands"
        )
    problem = f"in the column {name!r}, the mark in {marked[0]!r} could be decimal or thousands"
    raise read.refusal("decimal", problem, ".", ",")


def parse_numbers(
    column: pd.Series, mark: str, unit: str | None = None, role: str = ""
) -> tuple[Floats, Mask]:
    """The values, and which cells were unreadable text. A cell with a unit of its own is put into `unit`."""
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True), np.zeros(len(column), dtype=bool)
    codes, cells = pd.factorize(column)
    thousands = "," if mark == "." else "."
    with suppress(ValueError):  # Most columns hold plain numbers alone, and this is ten times as quick.
        plain = [str(cell).replace(thousands, "?").replace(mark, ".") for cell in cells.tolist()]
        return np.array([*plain, "nan"], dtype=object).astype(float)[codes], np.zeros(len(codes), dtype=bool)
    parsed = np.array([*(_parse(cell, mark, unit, role) for cell in cells), (np.nan, False)])
    return parsed[codes, 0], parsed[codes, 1].astype(bool)


def _parse(cell: object, mark: str, unit: str | None, role: str) -> tuple[float, bool]:
    if isinstance(cell, int | float):
        return float(cell), False
    text = unicodedata.normalize("NFKC", str(cell))
    if role == "wind_direction" and (point := re.sub("ORTH|OUTH|AST|EST|[ -]", "", text.upper())) in _COMPASS:
        return _COMPASS[point], False
    text, written = split_cell(text.rstrip("% ") if role in ("limit", "forecast") else text)
    text = re.sub(_IGNORED, "", text).replace("−", "-")
    thousands = "," if mark == "." else "."
    if thousands in text:  # A stray mark of the other kind is decimal, unless it groups thousands.
        text = text.replace(thousands, "" if _WRITTEN_WITH[mark].fullmatch(text) else mark)
    try:
        value = float(text.replace(mark, "."))
    except ValueError:
        return np.nan, is_text(cell)
    value = in_unit(value, written, unit or "") if written else value
    return value, bool(written) and math.isnan(value)
