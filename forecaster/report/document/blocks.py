"""A report as plain blocks of text, which each format then escapes in its own way."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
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
    """`vector` holds the same figure in any further formats, by their file suffix.

    One that `is_wide` takes both of a journal's columns.
    """

    name: str
    caption: str
    png: bytes
    vector: Mapping[str, bytes] = field(default_factory=dict)
    is_wide: bool = True


Drawing = Callable[[], Picture | None]
"""A figure that is drawn only if figures are wanted. It may find that it has nothing to show."""

Block = Heading | Paragraph | Bullets | Table | Picture | Drawing


@dataclass
class Document:
    """Blocks marked `printed` also go to the terminal.

    A document that is not for a paper `has_latex` false.
    """

    title: str
    blocks: list[Block] = field(default_factory=list)
    has_latex: bool = True

    def add(self, *blocks: Block) -> None:
        self.blocks += blocks


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, or "n/a": never inf or nan."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e6:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


SPREADS = {
    "median": "The median over runs ± half the interquartile range.",
    "mean": "The mean over runs ± the standard deviation.",
}


def with_spread(values: pd.Series, summary: str = "median") -> str:
    """One of the SPREADS. The spread is left out if it does not show in the digits."""
    low, middle, high = values.quantile([0.25, 0.5, 0.75])
    spread = (high - low) / 2
    if summary == "mean":
        middle, spread = values.mean(), values.std() if len(values) > 1 else 0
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


_FOLDERS = re.compile(r"(?<![\w.:/])(?:[A-Za-z]:)?[/\\](?:[^\s/\\][^/\\]*[/\\])+")
_RARE_SWITCHES = ("fit_on_test", "each_turbine", "substitute")  # Every entry has them, nearly always off.


def _spelled(value: Any) -> str:
    """As in a config, but with just the name of a file, since its folders are of one machine."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {text}" for key, text in _spelled_items(value)) + "}"
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    return str(value).lower() if isinstance(value, bool) else _FOLDERS.sub("", str(value))


def _spelled_items(settings: Mapping[str, Any]) -> Iterator[list[str]]:
    for key, value in settings.items():
        if value not in (None, {}, [], "") and (value or key not in _RARE_SWITCHES):
            yield [key, _spelled(value)]


def settings_table(settings: Mapping[str, Any], versions: Mapping[str, str]) -> Table:
    libraries = ["versions", ", ".join(f"{name} {version}" for name, version in versions.items())]
    return Table("Settings", ["Key", "Value"], [*_spelled_items(settings), libraries], labels=2)


def optimizer_tables(manifest: Mapping[str, Any]) -> Iterator[Table]:
    """The parameters of each search, where the results record them."""
    rows = [
        [name, ", ".join(" = ".join(pair) for pair in _spelled_items(parameters))]
        for name, parameters in manifest.get("optimizers", {}).items()
    ]
    if rows:
        yield Table("The optimizers' parameters", ["Name", "Parameters"], rows)


def time_heading(manifest: Mapping[str, Any]) -> str:
    """Results that name no clock were timed by the wall clock."""
    return "CPU time (s)" if manifest.get("clock") == "cpu" else "Time (s)"


def failure_blocks(tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    if "failures" not in tables:
        return []
    failures = tables["failures"]
    shown = ("name", "window", "model", "swept", "function", "algorithm", "shifted", "runs_failed", "error")
    columns = [name for name in shown if name in failures]
    rows = failures[columns].astype(object).fillna("").astype(str).to_numpy().tolist()
    return [Table("These failed, and have no results", columns, rows, labels=len(columns), printed=True)]
