"""A document's tables as LaTeX that fits the page: cells wrap, and wide or long tables come in parts."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import jinja2

from forecaster.report.document.blocks import Best, Document, Picture, Table
from forecaster.report.document.latex_text import OTHER_SCRIPT, line_count, pieces, tex, width


class _Page(NamedTuple):
    """What the article class holds in one size of type, at the worst of 10, 11 and 12 points.

    A cell no wider than `unwrapped` stays on one line.
    """

    size: str
    digits: int
    lines: int
    unwrapped: int


_ROOMY = _Page("footnotesize", 77, 41, 24)
_TIGHT = _Page("scriptsize", 84, 52, 16)
_CRAMPED = _TIGHT._replace(unwrapped=12)
_GAP, _WIDEST_GAP = 1.4, 3.0  # Between columns, in digits.
_AIR = 0.3  # Under a row that wraps, in lines.
_CAPTION_SCALE = 1.6  # A caption's type is up to this much larger than the table's.
_BOLD_SCALE = 1.2  # Bold digits and signs are up to this much wider.
_MOST_FLOATS = 30  # LaTeX stops when 52 are waiting for a page.


def _is_subheading(table: Table, row: list[str]) -> bool:
    return len(row) == 1 < len(table.header)


def _cell_width(cell: str) -> float:
    return width(cell) * (_BOLD_SCALE if isinstance(cell, Best) else 1)


def _columns(table: Table) -> list[list[str]]:
    """Each column's heading and cells."""
    rows = [row for row in table.rows if not _is_subheading(table, row)]
    return [
        [name, *(row[place] for row in rows if place < len(row))] for place, name in enumerate(table.header)
    ]


def _least_widths(table: Table, page: _Page) -> list[float]:
    least = []
    for column in _columns(table):
        words = [width(piece.rstrip()) for text in column for piece in pieces(text)]
        least.append(max([1, *words, *(min(_cell_width(cell), page.unwrapped) for cell in column[1:])]))
    return least


def _span(widths: list[float]) -> float:
    return sum(widths) + _GAP * (len(widths) - 1)


def _widths(table: Table, page: _Page) -> list[float]:
    """Spare room goes, bit by bit, to the column that is squeezed most."""
    widths, wanted = _least_widths(table, page), [max(map(_cell_width, column)) for column in _columns(table)]
    while (spare := page.digits - _span(widths)) > 0.01:
        place = max(range(len(widths)), key=lambda place: wanted[place] / widths[place])
        if wanted[place] <= widths[place]:
            break
        widths[place] = min(wanted[place], widths[place] + min(spare, 1))
    return widths


def _column_groups(least: list[float], repeated: list[int], room: int) -> list[list[int]]:
    groups = [list(repeated)]
    for place in range(len(repeated), len(least)):
        if groups[-1] != repeated and _span([least[column] for column in (*groups[-1], place)]) > room:
            groups.append(list(repeated))
        groups[-1].append(place)
    return groups


def _narrow_parts(table: Table, page: _Page) -> Iterator[Table]:
    """The fewest groups of columns that fit, evenly wide. Each repeats the labels, up to half a page."""
    least = _least_widths(table, page)
    repeated = [place for place in range(table.labels) if _span(least[: place + 1]) <= page.digits / 2]
    for group in min((_column_groups(least, repeated, room) for room in range(page.digits + 1)), key=len):
        rows = [
            row if _is_subheading(table, row) else [row[place] if place < len(row) else "" for place in group]
            for row in table.rows
        ]
        header, labels = (
            [table.header[place] for place in group],
            sum(place < table.labels for place in group),
        )
        yield replace(table, header=header, rows=rows, labels=labels)


def _short_parts(table: Table, page: _Page, widths: list[float]) -> Iterator[Table]:
    def lines(row: list[str]) -> float:
        if _is_subheading(table, row):
            return 1 + line_count(row[0], _span(widths))
        count = max(map(line_count, row, widths))
        return count + _AIR * (count > 1)

    caption = _CAPTION_SCALE * (1 + line_count(table.caption, page.digits / _CAPTION_SCALE))
    room = page.lines - caption - lines(table.header) - line_count(table.note, page.digits)
    total = sum(map(lines, table.rows))
    even = total / max(1, math.ceil(total / max(room, 1)))  # So that the last part is no stub.
    rows: list[list[str]] = []
    used = 0.0
    for row in table.rows:
        needed = lines(row) + _is_subheading(table, row)  # A subheading stays with the row under it.
        if rows and (used + needed > room or (used >= even and not _is_subheading(table, rows[-1]))):
            yield replace(table, rows=rows)
            rows, used = [], 0
        rows.append(row)
        used += lines(row)
    yield replace(table, rows=rows)


def _cell(text: str, room: float, page: _Page, place: str = "t", ragged: str = "right") -> str:
    wraps = _cell_width(text) > room
    spelled = tex(text, breakable=wraps)
    if isinstance(text, Best):
        spelled = rf"\textbf{{{spelled}}}"
    if not wraps:
        return spelled
    return rf"\parbox[{place}]{{{room / page.digits:.3f}\linewidth}}{{\ragged{ragged}\strut {spelled}\strut}}"


def _float(table: Table, page: _Page, widths: list[float], part: str, label: str) -> str:
    count = len(widths)
    gap = min(_GAP + max(page.digits - _span(widths), 0) / count, _WIDEST_GAP)

    def line(row: list[str], place: str = "t") -> str:
        if _is_subheading(table, row):
            text = _cell(row[0], _span(widths) / 1.1, page)  # Italics are wider.
            return rf"\midrule \multicolumn{{{count}}}{{@{{}}l@{{}}}}{{\itshape {text}}} \\"
        sides = ["right"] * table.labels + ["left"] * (count - table.labels)
        cells = [
            _cell(text, room, page, place, side) for text, room, side in zip(row, widths, sides, strict=True)
        ]
        wraps = place == "t" and max(map(line_count, row, widths)) > 1
        return " & ".join(cells) + r" \\" + rf" \addlinespace[{_AIR}em]" * wraps

    return "\n".join(
        [
            r"\begin{table*}[!htbp]",
            rf"\caption{{{tex(table.caption + part)}}}",
            rf"\label{{{label}}}",
            rf"\smallskip\centering\{page.size}\frenchspacing\setlength{{\tabcolsep}}{{{gap / 4:.3f}em}}",
            rf"\begin{{tabular}}{{@{{}}{'l' * table.labels}{'r' * (count - table.labels)}@{{}}}}",
            r"\toprule",
            line(table.header, "b"),
            r"\midrule",
            *map(line, table.rows),
            r"\bottomrule",
            r"\end{tabular}",
            *[rf"\par\smallskip\raggedright {tex(table.note)}"] * bool(table.note),
            r"\end{table*}",
        ]
    )


def _floats(table: Table, label: str) -> Iterator[str]:
    whole = (page for page in (_ROOMY, _TIGHT, _CRAMPED) if _span(_least_widths(table, page)) <= page.digits)
    page, parts = next(whole, _TIGHT), []
    for narrow in _narrow_parts(table, page):
        widths = _widths(narrow, page)
        parts += [(part, widths) for part in _short_parts(narrow, page, widths)]
    for number, (part, widths) in enumerate(parts, 1):
        numbering = f", part {number} of {len(parts)}" if len(parts) > 1 else ""
        yield _float(part, page, widths, numbering, label if number == 1 else f"{label}:part-{number}")


def _slug(text: str, most_words: int) -> str:
    """The first plain words outside any brackets. Nothing else is safe in a label."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"\(.*?\)|\[.*?\]", " ", text.lower()))
    return "-".join(words[:most_words])


def _labels(title: str, tables: list[Table]) -> Iterator[str]:
    """Made of the captions, so that a manuscript's references last when other tables come and go."""
    uses: Counter[str] = Counter()
    for table in tables:
        label = ":".join(filter(None, ["tab", _slug(title, 3), _slug(table.caption, 10)]))
        uses[label] += 1
        yield label if uses[label] == 1 else f"{label}:again-{uses[label]}"


def _figure(picture: Picture, title: str) -> str:
    kind = "figure*" if picture.is_wide else "figure"
    return "\n".join(
        [
            rf"\begin{{{kind}}}[!htbp]",
            rf"\centering\windfcfigure{{figures/{picture.name}.pdf}}",
            rf"\caption{{{tex(picture.caption)}}}",
            rf"\label{{{':'.join(filter(None, ['fig', _slug(title, 3), _slug(picture.name, 10)]))}}}",
            rf"\end{{{kind}}}",
        ]
    )


def latex_figures(document: Document) -> str:
    """Each figure at its own size, or as large as fits, with its caption."""
    floats = [_figure(block, document.title) for block in document.blocks if isinstance(block, Picture)]
    return _file(document.title, floats, "graphicx")


def latex(document: Document) -> str:
    """The tables of numbers."""
    tables = [
        block for block in document.blocks if isinstance(block, Table) and block.labels < len(block.header)
    ]
    labelled = zip(tables, _labels(document.title, tables), strict=True)
    floats = [text for table, label in labelled for text in _floats(table, label)]
    return _file(document.title, floats, "booktabs")


def _file(title: str, floats: list[str], package: str) -> str:
    """A file to compile as it is, or to \\input into a manuscript."""
    batches = ["\n\n".join(floats[at : at + _MOST_FLOATS]) for at in range(0, len(floats), _MOST_FLOATS)]
    title, body = tex(title), "\n\n\\clearpage\n".join(batches)
    templates = jinja2.Environment(
        "<%",
        "%>",
        "<<",
        ">>",
        "<#",
        "#>",
        loader=jinja2.PackageLoader("forecaster.report.document", "."),
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template("tables.tex").render(
        title=title, body=body, package=package, other_scripts=OTHER_SCRIPT in title + body
    )
