"""Text tables, read a block at a time so that only the wanted columns are ever held."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import pandas as pd

from forecaster.scada.clock.stamps import is_stamp
from forecaster.scada.files import containers
from forecaster.scada.files.encodings import choose_encoding
from forecaster.scada.files.header import (
    HEAD_ROWS,
    LOOK_AHEAD,
    Header,
    Row,
    check_width,
    find_header,
    is_blank,
    starts_other_table,
)
from forecaster.scada.files.tables import Hint
from forecaster.scada.findings import Findings, Refusal
from forecaster.scada.spec import SEPARATORS, SPACE_RUNS, TAB_RUNS, ReadSpec
from forecaster.scada.values.numbers import evident_mark, mark_by_size
from forecaster.support.encoding import LATE_BYTES
from forecaster.support.errors import InputError

_BLOCK = 2**22
_LONGEST_LINE = 2**17
_RUNS = {
    SPACE_RUNS: re.compile(r"(?<=\S) +(?!\d{1,2}:\d\d)(?=[^\s(\[])"),  # Not before a clock or a unit.
    TAB_RUNS: re.compile(r"\t(?: *\t)+"),
}
_LEADING_TAB = re.compile(r"^\t", re.MULTILINE)


def _separator(lines: list[str]) -> str:
    """The first separator that splits most of the last lines alike. Commas come last: they may be decimal.

    One that also splits a line of words beats one that is only inside the cells, as in BZN|DE-LU.
    """
    tail = [line for line in lines if line.strip() and not line.startswith("#")][-20:] or lines
    words = [line for line in lines if 5 * len(re.findall(r"\d", line)) < len(line)]
    shares, in_words = {}, {}
    for name, mark in SEPARATORS.items():
        widths = Counter(len(next(csv.reader([line], delimiter=mark), [])) for line in tail)
        shares[name] = sum(count for width, count in widths.items() if width > 1) / len(tail)
        fewest = max(widths.most_common(1)[0][0] - 2, 1)
        in_words[name] = any(line.count(mark) >= fewest and not re.search(r"\d:\d\d", line) for line in words)
    best = max(shares.values())
    fitting = [name for name, share in shares.items() if share >= 0.7 * best]
    return next(filter(in_words.get, fitting), fitting[0]) if best > 0.2 else SPACE_RUNS


def _filled_places(line: str) -> list[int]:
    return [place for place, cell in enumerate(line.split("\t")) if cell.strip()]


def _tabs_align(header_line: str, data_lines: list[str]) -> bool:
    """Whether the rows have a cell for each name, but some are only under their names on a screen."""
    names = _filled_places(header_line)
    rows = [places for places in map(_filled_places, data_lines) if places]
    whole = [places for places in rows if len(places) == len(names)]
    has_run = any(_RUNS[TAB_RUNS].search(line.strip()) for line in (header_line, *data_lines))
    # A row's first cell may be a time whose column has no name.
    astray = [places for places in whole if places != names and places[0] >= names[0]]
    return has_run and len(whole) >= 0.9 * len(rows) and bool(astray)


def _encoding(source: containers.Source, spec: ReadSpec, findings: Findings) -> str:
    if spec.encoding:
        return spec.encoding
    start = source.stream.read(2**16)
    source.stream.seek(0)
    encoding, is_doubtful = choose_encoding(
        start, source.name, spec.columns.values(), spec.recall("encoding")
    )
    if is_doubtful:
        doubt = f"the text is not UTF-8: the encoding {encoding} is assumed (change it with --encoding)"
        findings.guess("encoding", encoding, doubt, warn=True)
    else:
        findings.guess("encoding", encoding, "the first bytes and the column names make sense in it")
    return encoding


def _ends_in_quotes(text: str) -> bool:
    return '"' in text and text.count('"') % 2 == 1  # Searching is far quicker than counting.


class TextTable:
    hint: Hint = None

    def __init__(self, source: containers.Source, spec: ReadSpec, findings: Findings) -> None:
        self._name = source.name
        self._last_line = spec.last_row
        encoding = _encoding(source, spec, findings)
        self._text = io.TextIOWrapper(source.stream, encoding, errors=LATE_BYTES)  # Line endings become \n.
        title_lines = max((spec.header_row or 0) - 1, 0)
        head = list(islice(self._lines(), title_lines + HEAD_ROWS))[: spec.last_row]
        if not any(line.strip() for line in head):
            raise InputError(f"{source.name}: the file is empty. Export it again.")
        if spec.header_row is None and re.match(r"\W*<(\?xml|!doctype|html|table)", head[0], re.IGNORECASE):
            raise InputError(
                f"{source.name}: this is a web page or XML, not a table. Save it as CSV or xlsx."
            )
        separator = spec.separator or _separator(head[title_lines:] or head)
        if spec.separator is None:
            findings.guess("separator", separator, "it splits the rows into equal numbers of cells")
        header_line = self._find_header(head, separator, spec)
        if spec.separator is None and separator == "tab" and header_line:
            data_lines = head[self._head_lines :][: len(self.header.sample)]
            if _tabs_align(head[header_line - 1], data_lines):
                separator = TAB_RUNS
                findings.guess("separator", separator, "the cells match the names if a run of tabs is one")
                header_line = self._find_header(head, separator, spec)
        if spec.header_row is None:
            findings.guess("header_row", header_line, "of the rows of words, it names the most roles")
        self.decimal = spec.decimal or self._likely_mark(separator, spec)
        self._plain_numbers = self.decimal == "."
        kind = {SPACE_RUNS: "space", TAB_RUNS: "tab"}.get(separator, separator)
        self.format = f"text, {encoding}, {kind}-separated"

    def _find_header(self, head: list[str], separator: str, spec: ReadSpec) -> int:
        """Split the first lines at this separator, and take the header from them. Returns its line."""
        self._runs = separator if separator in _RUNS else None
        self._separator = "\t" if self._runs else SEPARATORS.get(separator, separator)
        lines = [self._tabbed(line) for line in head]
        # Above a header that is given, a stray quote must not join lines.
        alone = min(max((spec.header_row or 0) - 1, 0), len(lines))
        rows: list[Row] = [next(self._reader([line]), []) for line in lines[:alone]]
        lines_before = list(range(alone + 1))
        reader = self._reader(lines[alone:])
        for row in reader:
            rows.append(row)
            lines_before.append(alone + reader.line_num)
        self.header: Header = find_header(rows, spec, self._name)
        self._head_lines = lines_before[self.header.start]
        return 0 if spec.header_row == 0 else lines_before[len(self.header.title)] + 1

    def _likely_mark(self, separator: str, spec: ReadSpec) -> str | None:
        """The decimal mark that the first rows show, or else that an earlier file of this kind had."""
        if proven := evident_mark(cell for row in self.header.sample[:50] for cell in row):
            return proven
        if separator == spec.recall("separator") and spec.recall("decimal"):
            return spec.recall("decimal")
        return "." if self._separator == "," else mark_by_size(self.header.sample)

    def _lines(self) -> Iterator[str]:
        while line := self._text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                check_width(max(map(line.count, SEPARATORS.values())), self._name)
                raise InputError(f"{self._name}: a line is over the limit of {_LONGEST_LINE:,} characters")
            yield line

    def _tabbed(self, text: str) -> str:
        """Aligned text with one tab between its cells."""
        if self._runs is None:
            return text
        tabbed = _RUNS[self._runs].sub("\t", text)
        return _LEADING_TAB.sub("", tabbed) if self._runs == TAB_RUNS else tabbed

    def _reader(self, lines: Iterable[str]) -> "csv._reader":  # type: ignore[name-defined]
        return csv.reader(lines, delimiter=self._separator, skipinitialspace=self._separator != "\t")

    def rows(self) -> Iterator[Row]:
        self._text.seek(0)
        reader = self._reader(line for block in self._blocks() for line in io.StringIO(block))
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(
                f"{self._name}, line {reader.line_num}: {error}. Mend or remove that line."
            ) from error

    def _blocks(self) -> Iterator[str]:
        """Whole rows, a few megabytes at a time."""
        size = 0
        while block := self._text.read(_BLOCK):
            for line in islice(self._lines(), 100):  # To the end of the line, and of any quoted cell.
                block += line
                if not _ends_in_quotes(block):
                    break
            size += len(block)
            if size > containers.MOST_BYTES:
                raise containers.too_large(self._name)
            yield self._tabbed(block)

    def _table_end(self, lines: list[str]) -> int | None:
        """Where these lines pass the last one that is given, or else give way to another table."""
        if self._last_line is not None:
            wanted = self._last_line - self._line
            return wanted if wanted < len(lines) else None
        padding = f" {self._separator}"
        blanks = [place for place, line in enumerate(lines) if not line.strip(padding)]
        is_double_spaced = len(blanks) > max(HEAD_ROWS, len(lines) / 20)
        for blank in () if is_double_spaced else blanks:
            below = lines[blank + 1 : blank + 2 * LOOK_AHEAD]
            if starts_other_table(list(self._reader(below)), self.header):
                return blank
        return None

    def chunks(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[pd.DataFrame]:
        """The columns at these places. Those in `numbers` come as floats if the file writes them plainly."""
        wanted, width = sorted({*texts, *numbers}), len(self.header.names)
        self._text.seek(0)
        self._line = len(list(islice(self._lines(), self._head_lines)))
        for block in self._blocks():
            lines = block.split("\n")
            if (end := self._table_end(lines)) is not None:
                lines = lines[:end]
                block = "\n".join(lines)
            elif not lines[-1]:
                lines.pop()
            elif len(lines) > 1:
                self._check_last_line(lines)
            kept = self._holding(lines, *self.hint) if self.hint else lines
            regular = all(line.count(self._separator) == width - 1 for line in kept)
            if not regular or "\0" in block or _ends_in_quotes(block):
                block = self._evened(lines, width)
            elif self.hint:
                block = "\n".join(kept)
            self._line += len(lines)
            if block:
                yield pd.read_csv(
                    io.StringIO(block),
                    sep=self._separator,
                    header=None,
                    names=range(width),
                    usecols=wanted,
                    dtype=dict.fromkeys(texts if self._plain_numbers else wanted, object),
                    keep_default_na=False,
                    na_values={i: [""] if i in texts else ["", "NaN", "NA", "N/A", "nan"] for i in wanted},
                    skipinitialspace=self._separator != "\t",
                    low_memory=False,
                )
            if end is not None:
                return

    def _holding(self, lines: list[str], place: int, text: str) -> list[str]:
        if place == 0:  # Wide rows need not be searched to their end.
            return [line for line in lines if text in line.partition(self._separator)[0].lower()]
        return [line for line in lines if text in line.lower()]

    def _evened(self, lines: list[str], width: int) -> str:
        """Rewrite rows of uneven length with exactly `width` cells."""
        evened = io.StringIO()
        writer = csv.writer(evened, delimiter=self._separator, lineterminator="\n")
        reader = self._reader([line.replace("\0", "") + "\n" for line in lines])
        first = 1
        try:
            for row in reader:
                if not all(map(is_blank, row[width:])) and not row[0].startswith("#"):
                    raise Refusal(
                        f"{self._name}, line {self._line + first}: {len(row)} cells under "
                        f"{width} column names. Put quotes around any cell that holds the separator.",
                        "separator",
                    )
                if reader.line_num - first > 20 or (row and row[-1].endswith("\n") and len(row) < width):
                    raise csv.Error("a quote is never closed")
                if row:
                    writer.writerow(islice(chain(row, [""] * width), width))
                first = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{self._name}, line {self._line + first}: {error}. Mend or remove that line."
            ) from error
        return evened.getvalue()

    def _check_last_line(self, lines: list[str]) -> None:
        """A last row that stops short, with no line ending, was cut off, perhaps inside a number."""
        before, last = (next(self._reader([line]), None) or [""] for line in lines[-2:])
        starts_alike = last[0][:1].isdigit() or before[0].startswith(last[0][:2]) or any(map(is_stamp, last))
        if len(last) < min(len(before), len(self.header.names)) and last[0].strip("\x1a\0 ") and starts_alike:
            raise InputError(
                f"{self._name}, line {self._line + len(lines)}: "
                "the file is truncated in the middle of this row. "
                "Copy or export it again, or remove the line."
            )
