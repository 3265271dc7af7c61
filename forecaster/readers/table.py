"""One view of a table, whatever it was stored as, and what its header says of each column."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from itertools import islice
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from forecaster.readers.kinds import KNOWN, NO_COLUMN
from forecaster.readers.numbers import cell_unit
from forecaster.readers.reading import NoReadings, Reading
from forecaster.readers.stamps import is_stamp
from forecaster.readers.units import recognise, role_and_unit
from forecaster.readers.words import (
    LOOSE,
    UNIT_ONLY,
    UNIT_ROW,
    WORDS,
    Meaning,
    has_word,
    is_no_reading,
    meaning,
    plain,
    squeezed,
    without_unit,
    written_units,
)
from forecaster.support.errors import InputError, unknown

HEAD_ROWS = 300
"""Detection looks at this many rows."""
MOST_COLUMNS = 2000
MOST_VALUES = 10_000_000
"""The limit for a format that is taken apart in memory."""
_SHORT_PARTS = {
    "mm": ("month", "minute"),
    "dd": ("day",),
    "pv": ("day",),
    "min": ("minute",),
    "mn": ("minute",),
}
_UNIT_FOR_ALL = r"\bunits?|\beinheit|\bunit[eé]s?|\bunidad(?:es)?|単位|单位|단위"

Row = Sequence[Any]
Wanted = tuple[str, Callable[[str], bool]]
"""A column, and a test for its cell in the rows that are wanted."""
Chunks = Callable[..., Iterable[pd.DataFrame]]
"""Given the columns to read as text and as numbers, all the rows, some at a time.

A `Wanted` may follow, and then other rows may be left out.
"""
Function = TypeVar("Function", bound=Callable[..., Any])


def once(function: Function) -> Function:
    """Work out a function of a table only once."""

    @wraps(function)
    def remembering(table: "Table", *arguments: Any) -> Any:
        if (key := (function, *arguments)) not in table.memo:
            table.memo[key] = function(table, *arguments)
        return table.memo[key]

    return remembering  # type: ignore[return-value]


def each_distinct(column: pd.Series, convert: Callable[[str], Any], blank: Any = np.nan) -> np.ndarray:
    """A function of each cell's text, worked out once for each distinct cell."""
    codes, cells = pd.factorize(column)
    results = [*(convert(str(cell).strip()) for cell in cells), blank]
    return np.array(results, dtype=object if blank is None or isinstance(blank, str) else None)[codes]


def check_size(source: str, size: int, limit: int = MOST_VALUES, what: str = "values") -> None:
    if size > limit:
        raise InputError(
            f"{source}: {size:,} {what} is over the limit of {limit:,}. Export fewer signals, or a shorter "
            "period."
        )


@dataclass(frozen=True, eq=False)
class Table:
    """`head` has each column's first cells, by its name. `chunks` reads whole columns.

    `units` are each column's cells in the rows of units, `above` its cell in the row over the header, and
    `title` the lines over that. A format or a preset may settle the `roles` of some columns, and add
    `implied` keys of the spec, each with whether it is only usual. `rows` gives every row of a stored file,
    which has `size` bytes.
    """

    source: str
    format: str
    head: Mapping[str, Sequence[Any]]
    chunks: Chunks
    units: Mapping[str, Sequence[str]] = field(default_factory=dict)
    above: Mapping[str, str] = field(default_factory=dict)
    title: Sequence[str] = ()
    decimal: str | None = None
    roles: Mapping[str, Meaning | None] = field(default_factory=dict)
    implied: Mapping[str, tuple[Any, bool]] = field(default_factory=dict)
    rows: Callable[[], Iterator[Row]] | None = None
    size: int = 0
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, frame: pd.DataFrame, source: str, format: str, **facts: Any) -> Self:
        """A table in memory."""
        check_size(source, frame.shape[1], MOST_COLUMNS, "columns")
        if frame.empty:
            raise NoReadings(f"{source}: it holds no data rows. Export it again with its data.")
        frame = frame.set_axis(list(map(str, frame)), axis=1).reset_index(drop=True)
        head = {name: as_cells(cells[:HEAD_ROWS]) for name, cells in frame.items()}
        return cls(source, format, head, lambda texts, numbers, *_: [frame[[*{*texts, *numbers}]]], **facts)

    def with_cells(self, frame: pd.DataFrame, **facts: Any) -> Self:
        """With other columns and rows, and the same title."""
        other = Table.of(frame, self.source, self.format)
        return replace(self, head=other.head, chunks=other.chunks, **facts)

    def with_roles(self, roles: Mapping[str, Meaning | None], units: Mapping[str, str] | None = None) -> Self:
        """With the roles of some columns settled, and units to fall back on."""
        more = {name: [*self.units.get(name, ()), unit] for name, unit in (units or {}).items()}
        return replace(self, roles={**self.roles, **roles}, units={**self.units, **more})

    def implying(self, keys: Mapping[str, Any], *, is_usual: bool = False) -> Self:
        """`units/NAME` is the unit of that column."""
        return replace(
            self, implied={key: (value, is_usual) for key, value in keys.items()} | dict(self.implied)
        )

    @property
    def names(self) -> list[str]:
        return list(self.head)

    def load(self, texts: Sequence[str], numbers: Sequence[str] = ()) -> pd.DataFrame:
        chunks = list(self.chunks(list(texts), list(numbers)))
        return pd.concat(chunks, ignore_index=True) if chunks else pd.DataFrame(columns=[*{*texts, *numbers}])

    @once
    def cells(self, name: str) -> list[Any]:
        """A column's first filled cells."""
        return [cell for cell in self.head[name] if not is_blank(cell)]

    def mostly(self, name: str, test: Callable[[str], object]) -> bool:
        """Whether half of a column's first cells pass the test."""
        cells = self.cells(name)[:40]
        failures = (cell for cell in cells if not test(str(cell).strip()))
        return bool(cells) and next(islice(failures, len(cells) // 2, None), None) is None

    @once
    def called(self, words: str) -> list[str]:
        """The columns whose whole names, but for a unit, are in this list of words.yaml."""
        return [name for name in self.head if WORDS[words].fullmatch(squeezed(re.sub(r" *\(.*", "", name)))]

    def find(self, name: str) -> str | None:
        """The column that a user means: in any letter case, with or without its unit, or as "column 3"."""
        if name in self.head:
            return name
        wanted, spellings = _spelling(name), {other: _spelling(other) for other in self.head}
        same = [other for other, text in spellings.items() if text == wanted]
        alike = [
            other
            for other, text in spellings.items()
            if without_unit(text) == wanted or without_unit(wanted) == text
        ]
        numbered = (
            dict(enumerate(self.head, 1)).get(int(wanted[7:]))
            if re.fullmatch(r"column \d{1,4}", wanted)
            else None
        )
        return same[0] if same else alike[0] if len(alike) == 1 else numbered

    def find_all(self, names: str) -> list[str]:
        """The columns of a name such as Date+Clock. None of them, unless all are there."""
        found = [self.find(names)] if self.find(names) else list(map(self.find, names.split("+")))
        return list(filter(None, found)) if all(found) else []

    def given(self, role: str, read: Reading, *, must_be_there: bool = True) -> list[str] | None:
        """The columns that are given for a role, or that a model expects. None if the role is open."""
        given = read.given(f"columns.{role}")
        name = given or read.expected.get(role, [""])[0]
        if name.lower() == NO_COLUMN or (role, name.lower()) == ("issue_time", KNOWN):
            return []
        found = self.find_all(name) if given else [name] if name in self.head else name.split("+")
        if given and not found and must_be_there:
            absent = next(part for part in (*name.split("+"), name) if not self.find(part))
            problem = f"{read.option(f'columns.{role}', name)}: {unknown('column', absent, self.head)}"
            raise NoReadings(f"{self.source}: {problem}", f"columns.{role}")
        return found if found and set(found) <= set(self.head) else None

    @once
    def cell_unit(self, name: str) -> str | None:
        """The unit that a column writes in its cells."""
        return cell_unit(self.cells(name)[:8])

    @once
    def unit_texts(self, name: str) -> list[str]:
        """The texts of the cells and the header that might be a column's unit, the surest first."""
        under = self.units.get(name, ())
        texts = (
            self.cell_unit(name),
            *written_units(name),
            *under,
            *(u for t in under for u in written_units(t)),
        )
        return list(filter(None, texts))

    def unit_in_title(self, role: str, name: str) -> str | None:
        """A unit that a legend gives for this name, as in "WS50M Wind speed (m/s)", or else one for all."""
        title, spelt = "\n".join(self.title), "[ _]".join(map(re.escape, re.split("[ _]", name)))
        texts = []
        for entry in re.findall(rf"(?im)(?:^|[,;:#{{]|\band)[\s\"]*{spelt}(?!\w)(?=(.*))", title):
            texts += re.findall(r'^"?\s*[:=][\s"]*([^\s,;"}]{2,})(?![^\s,;"}]|[\s,:]*\d)', entry)  # power: kW
            texts += map(
                "".join, re.findall(r"[(\[](?:in )?([^()\[\]]+)[)\]](?!\W*\d)|^ in ([^\s,;]+)", entry)
            )
        return recognise(
            role, [*texts, *re.findall(rf"(?i)(?:{_UNIT_FOR_ALL})[\s:：=,\[(]+([^\s,;)\]]+)", title)]
        )

    def stated_unit(self, role: str, name: str) -> str | None:
        """The unit of a role that the cells, the header or the title gives for a column."""
        is_percent = any(str(cell).strip().endswith("%") for cell in self.cells(name)[:8])
        texts = ["%" * is_percent, *self.unit_texts(name), plain(name)[:3]]
        return recognise(role, texts) or self.unit_in_title(role, name)

    @once
    def meanings(self) -> dict[str, Meaning]:
        """What each column's name and unit say of it, unless a preset or a step knows better."""
        said = {name: _by_unit(name, self.unit_texts(name)) for name in self.head}
        roles = {says.role for says in said.values() if says}
        for name, says in said.items():
            if plain(name) == "origin" and name != self.names[0]:  # First, it names a station. Else a remark.
                said[name] = None
            if plain(name) == "origin" and self.mostly(name, is_stamp):
                said[name] = Meaning("issue_time")
            if (
                says
                and says.role == "v"
                and "u" not in roles
                and recognise("wind_speed", self.unit_texts(name))
            ):
                said[name] = replace(says, role="wind_speed", rank=UNIT_ONLY)  # A lone v is a velocity.
            # Beside a year, MM is the month if there is none yet, and else the minute.
            if "year" in roles and (
                parts := [p for p in _SHORT_PARTS.get(plain(name), ()) if p not in roles]
            ):
                said[name] = Meaning(parts[0])
                roles.add(parts[0])
        return {name: says for name, says in (said | dict(self.roles)).items() if says and name in self.head}

    @once
    def having(self, *roles: str) -> list[str]:
        """The columns that have one of these roles, the surest first."""
        found = {name: says.rank for name, says in self.meanings().items() if says.role in roles}
        return sorted(found, key=found.__getitem__)


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def as_cells(column: pd.Series) -> list[Any]:
    """Plain values, with None for a missing one and a time as text."""
    cells = column.astype(object).where(column.notna(), None).tolist()
    return [cell if cell is None or isinstance(cell, str | int | float) else str(cell) for cell in cells]


def _spelling(name: str) -> str:
    return plain(name).replace("_", " ").strip("\"'")


def _by_unit(name: str, units: list[str]) -> Meaning | None:
    """A unit outranks a word: WIND(MW) is a power, and anything in m/s may be a speed."""
    says = meaning(re.sub(r" #\d+$", "", name))
    if says and says.role in ("limit", "pressure"):
        has_other_unit = any(role_and_unit(unit) or re.search("(?i)var|rpm", unit) for unit in units)
        return says if recognise(says.role, units) or not has_other_unit else None
    if any(WORDS["other_unit"].fullmatch(plain(unit)) for unit in units):
        return None
    power, speed = recognise("power", units), recognise("wind_speed", units)
    is_angle = any(role_and_unit(unit) == ("wind_direction", "°") for unit in units)
    if is_angle and not speed and (says.role == "wind_speed" if says else re.match(r"(?i)d\W", name)):
        return replace(says or Meaning(""), role="wind_direction", rank=LOOSE)
    if says is None:
        may_be_speed = speed and re.search("(?i)w|spd|anem", name) and not is_no_reading(name)
        return Meaning("wind_speed", UNIT_ROW, None, has_word("forecast", name)) if may_be_speed else None
    is_mean = re.search(r"(sp(ee)?d|geschw).*[ _]mw", plain(name))  # MW is also the Mittelwert.
    is_wind = says.role == "wind_speed" and not speed and not is_mean and power != "W"
    if power and (says.role in ("power", "energy") or is_wind):
        rank = max(says.rank, LOOSE) if is_wind else says.rank
        return replace(says, role="energy" if power.endswith("Wh") else "power", rank=rank)
    return replace(says, role="wind_speed", rank=UNIT_ONLY) if speed and says.role == "power" else says
