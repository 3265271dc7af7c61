"""What all figures share: colours, panels, legends and saving."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from itertools import cycle
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import cbook, dates, font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from forecaster.report.document.blocks import Bullets, Document, Heading, Paragraph, Picture, Table
from forecaster.report.look import Look
from forecaster.support.files import file_stem

# Okabe and Ito's palette, which is safe for colour-blind readers. Its yellow is too faint on white.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
GREY = "#9AA3AD"
# For more models than that: from Paul Tol's muted palette, which is safe too.
MORE_COLOURS = ("#332288", "#882255", "#999933", "#44AA99", "#663333", "#AA4499", "#117733")
_DASHES = ("-", "--", ":", "-.")
_WIDTH = 10.0
_CHINESE_FONTS = ("Noto Sans CJK", "Hiragino Sans GB", "Microsoft YaHei", "WenQuanYi", "Droid Sans Fallback")
_UNDATED: dict[str, dict[str, Any]] = {  # So that the same figure gives the same bytes.
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_FOR_PRINT: Any = {
    "pdf.fonttype": 42,
    "svg.hashsalt": "windfc",
}  # Publishers refuse the default Type 3 fonts.
_TYPE_POINTS = (7, 8)
"""The least and the largest type in a journal's figure."""
_COLUMN_INCHES, _PAGE_INCHES, _PAGE_HEIGHT_INCHES = 3.5, 7.16, 8.8
"""One column and two, in the IEEE's templates. Most publishers' are within a few millimetres of them."""
BOXES = "A box holds the middle half of the runs, and its line is their median. The whiskers span them all."
look: ContextVar[Look] = ContextVar("look", default=Look())  # noqa: B039


def drawn(report: Callable[[], Document], wanted: Look) -> Document:
    """The report with its figures, if any are wanted."""
    token, formats = look.set(wanted), wanted.formats
    try:
        document = report()
        blocks = (block() if formats and callable(block) else block for block in document.blocks)
        kinds = Heading | Paragraph | Bullets | Table
        kept = [own for own in blocks if isinstance(own, kinds) or (formats and isinstance(own, Picture))]
        return replace(document, blocks=list(kept))
    finally:
        look.reset(token)


def line_style(place: int) -> dict[str, Any]:
    return {
        "color": COLOURS[place % len(COLOURS)],
        "linestyle": _DASHES[place % len(_DASHES)],
        "linewidth": 1.5,
    }


def literal(text: object, width: int = 200) -> str:
    """Wrapped text that Matplotlib will not take for mathematics, or hide from a legend."""
    wrapped = textwrap.fill(str(text), width, break_on_hyphens=False, max_lines=4).replace("$", r"\$")
    return f" {wrapped}" if wrapped.startswith("_") else wrapped


def panels(
    titles: Sequence[str],
    columns: int = 3,
    height: float = 2.2,
    widths: Sequence[float] | None = None,
    is_wide: bool = False,
    **sharing: bool,
) -> tuple[Figure, list[Axes]]:
    """A figure with one titled panel for each title. `widths` are those of the columns, in any unit.

    In a journal, a figure with one panel takes one column, unless it `is_wide`.
    """
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    size, letters = (_WIDTH, 1.1 + rows * height), 90 // columns
    if look.get().is_journal:
        width = _PAGE_INCHES if is_wide or len(titles) > 1 else _COLUMN_INCHES
        size, letters = (
            (width, min(0.8 + 0.75 * rows * height, _PAGE_HEIGHT_INCHES)),
            round(13 * width / columns),
        )
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, width_ratios=widths, **sharing).flat)  # type: ignore[call-overload]
    for place in range(len(titles), len(axes)):
        axes[place].remove()
        axes[place - columns].tick_params(labelbottom=True)
    is_lettered = look.get().is_journal and 1 < len(titles) <= len(ascii_lowercase)
    for panel, title, letter in zip(axes, titles, cycle(ascii_lowercase), strict=False):
        panel.set_title(literal(f"({letter}) " * is_lettered + title, letters), fontsize=9.5)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E6E9ED", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.tick_params(labelsize=8.5)
    return figure, axes[: len(titles)]


def single(height: float = 3.4, is_wide: bool = False) -> tuple[Figure, Axes]:
    figure, (axes,) = panels([""], height=height, is_wide=is_wide)
    return figure, axes


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Name the heights 0, 1, 2 and so on, from the top down."""
    axes.set_yticks(range(len(names)), [literal(name, 28) for name in names])
    for label in axes.get_yticklabels():
        if "\n" in label.get_text():  # Two lines must fit in the height of one row.
            label.set(fontsize=6.5, linespacing=0.9)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(visible=False, axis="y")
    for place in range(1, len(names), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="#F2F4F7", linewidth=0, zorder=0)


def boxes(axes: Axes, values: Mapping[str, Any], colours: Sequence[str]) -> None:
    """A box plot with a row for each name."""
    statistics = cbook.boxplot_stats(list(map(np.asarray, values.values())), whis=(0, 100))
    for place, (own, colour) in enumerate(zip(statistics, colours, strict=True)):
        axes.hlines(place, own["whislo"], own["whishi"], color=BLACK, linewidth=0.7)
        axes.barh(place, own["iqr"], 0.6, own["q1"], color=colour, zorder=2).patches[0].sticky_edges.x.clear()
        axes.vlines(own["med"], place - 0.3, place + 0.3, color=BLACK, linewidth=1, zorder=3)
    axes.locator_params(axis="x", nbins=4)
    name_rows(axes, list(values))


def log_x(axes: Axes, span: float) -> None:
    """A log scale with plain numbers, for values whose greatest is `span` times their least."""
    axes.set_xscale("log")
    steps = (1, 2, 5) if span < 30 else (1,)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(ticker.NullLocator())


def wall_clock(times: pd.Series) -> pd.Series:
    """Stored ISO times as their own clock shows them."""
    return pd.to_datetime(times.str[:19])


class _SpacedDates(dates.AutoDateLocator):
    """Days are counted from the first of a month, which can put its last tick right beside the next one's."""

    def __call__(self) -> Any:
        ticks = np.asarray(super().__call__())
        gaps = np.diff(ticks, append=np.inf)
        return ticks[gaps > 0.6 * np.median(gaps[:-1])] if len(ticks) > 2 else ticks


def date_axis(axes: Axes, ticks: int = 6) -> None:
    locator = _SpacedDates(minticks=2, maxticks=ticks)
    axes.xaxis.set_major_locator(locator)
    formatter = dates.ConciseDateFormatter(locator, show_offset=False)
    formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = (
        "%d %b"  # Never a bare day.
    )
    axes.xaxis.set_major_formatter(formatter)


def with_gaps(times: pd.Series, values: Any) -> tuple[Any, Any]:
    """Arguments for a line that breaks where steps are missing."""
    stamps, steps = times.to_numpy(), np.diff(times.to_numpy())
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if len(steps) else np.empty(0, dtype=int)
    return np.insert(stamps, gaps, stamps[gaps]), np.insert(np.asarray(values, dtype=float), gaps, np.nan)


def _fall_back_for_chinese(figure: Figure) -> None:
    """Matplotlib's own font would draw boxes."""
    installed = [name for name in font_manager.get_font_names() if name.startswith(_CHINESE_FONTS)]
    for text in figure.findobj(Text) if installed else ():
        text.set_fontfamily([*text.get_fontfamily(), min(installed)])


def _rendered(figure: Figure, suffix: str) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings(), rc_context(_FOR_PRINT):
        warnings.filterwarnings("ignore", "Glyph .* missing|AutoDateLocator")
        figure.savefig(
            file, format=suffix, dpi=300 if look.get().is_journal else 110, metadata=_UNDATED[suffix]
        )
    return file.getvalue()


def _legend(figure: Figure, is_journal: bool) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    labels = [literal(label.replace(r"\$", "$"), 24) for label in entries]
    longest = max(len(line) for label in labels for line in label.splitlines())
    columns = max(1, int(figure.get_figwidth() / (0.5 + 0.06 * longest))) if is_journal else 1  # In inches.
    place: Any = "outside upper center" if is_journal else "outside right center"
    figure.legend(
        entries.values(), labels, loc=place, ncols=columns, frameon=False, fontsize=8 if is_journal else 9
    )


def picture(figure: Figure, name: str, title: str, caption: str, x: str = "", y: str = "") -> Picture:
    """Add the title, the axis labels and one legend for all panels, and render.

    For a journal, the title goes into the caption. A panel that has nothing to show is left out.
    """
    formats, is_journal = look.get()
    for axes in figure.axes:
        if axes.get_title() and not np.isfinite(axes.dataLim.bounds).all():
            axes.set_visible(False)
    if is_journal:
        caption = f"{title}. {caption}"
    else:
        figure.suptitle(literal(title, 105), fontsize=11)
    for text, put in ((x, figure.supxlabel), (y, figure.supylabel)):
        if text:
            put(literal(text), fontsize=10)
    _legend(figure, is_journal)
    for label in figure.findobj(Text) if is_journal else ():
        label.set_fontsize(np.clip(float(label.get_fontsize()) - 1.5, *_TYPE_POINTS))
    _fall_back_for_chinese(figure)
    png = _rendered(figure, "png")
    vector = {suffix: _rendered(figure, suffix) for suffix in formats if suffix != "png"}
    return Picture(file_stem(name), caption, png, vector, figure.get_figwidth() > _COLUMN_INCHES)
