"""A report as plain blocks of text, which each format then escapes in its own way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False
    printed: bool = False


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    printed: bool = False


class Best(str):
    """A cell that holds its column's best value. Every format but the terminal's sets it in bold."""


@dataclass(frozen=True)
class Table:
    """A row of one cell is a subheading. The first `labels` columns hold words, and the rest numbers."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    labels: int = 1
    printed: bool = False


@dataclass(frozen=True)
class Picture:
    """`vector` holds the same figure in any further formats, by their file suffix."""

    name: str
    caption: str
    png: bytes
    vector: Mapping[str, bytes] = field(default_factory=dict)


Block = Heading | Paragraph | Bullets | Table | Picture


@dataclass
class Document:
    """Blocks marked `printed` also go to the terminal."""

    title: str
    blocks: list[Block] = field(default_factory=list)

    def add(self, *blocks: Block) -> None:
        self.blocks += blocks


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, or "n/a": never inf or nan."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e6:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def median_and_spread(values: pd.Series) -> str:
    """The median and, if it shows in the median's digits, half the interquartile range."""
    low, middle, high = values.quantile([0.25, 0.5, 0.75])
    spread = (high - low) / 2
    if not 1e-3 <= (size := max(abs(middle), spread)) < 1e6:
        return number(middle) + (f" ±{number(spread, 2)}" if spread > 0 else "")
    decimals = max(0, 2 - math.floor(math.log10(size)))
    return f"{middle:z,.{decimals}f}" + (f" ±{spread:,.{decimals}f}" if round(spread, decimals) else "")


def mark_best(cells: Mapping[Any, list[str]], column: int, losses: pd.Series) -> None:
    """Mark a column's cell in the row with the least loss, and in each row that shows the same number.

    `losses` holds only the rows that compete, under their keys in `cells`. One row alone is no contest.
    """
    losses = losses.dropna()
    if len(losses) < 2:
        return
    best_number = cells[losses.idxmin()][column].split()[0]
    for key in losses.index:
        if cells[key][column].split()[0] == best_number:
            cells[key][column] = Best(cells[key][column])


def marked(name: str, note: object) -> str:
    return f"{name} [{note}]" if isinstance(note, str) and note else name


def shown_of(shown: int, total: int, things: str, which: str = "the first") -> str:
    """A sentence to add to a caption, if the figure leaves some of these things out."""
    return f" Only {which} {shown} of the {total} {things} are shown." if shown < total else ""


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{key}: {_spelled(item)}" for key, item in value.items() if _is_set(item)) + "}"
        )
    return ", ".join(map(_spelled, value)) if isinstance(value, list) else str(value)


def _is_set(value: Any) -> bool:
    return value is not None and value is not False and value not in ({}, [], "")


def settings_table(settings: Mapping[str, Any], versions: Mapping[str, str]) -> Table:
    rows = [[key, _spelled(value)] for key, value in settings.items() if _is_set(value)]
    rows.append(["versions", ", ".join(f"{name} {version}" for name, version in versions.items())])
    return Table("Settings", ["Key", "Value"], rows, labels=2)


def failure_blocks(tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    if "failures" not in tables:
        return []
    failures = tables["failures"]
    shown = ("name", "window", "model", "swept", "function", "algorithm", "shifted", "runs_failed", "error")
    columns = [name for name in shown if name in failures]
    rows = failures[columns].astype(object).fillna("").astype(str).to_numpy().tolist()
    return [Table("These failed, and have no results", columns, rows, labels=len(columns), printed=True)]
