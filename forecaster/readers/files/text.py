"""Text tables, read a block at a time so that only the wanted columns are ever held."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice

import pandas as pd

from forecaster.readers.files.header import find_header, table_end
from forecaster.readers.files.sources import Source
from forecaster.readers.numbers import evident_mark, mark_by_size
from forecaster.readers.reading import Reading, Refusal
from forecaster.readers.spec import RUNS, SEPARATORS
from forecaster.readers.stamps import is_stamp
from forecaster.readers.table import HEAD_ROWS, MOST_COLUMNS, Row, Table, Wanted, check_size, is_blank
from forecaster.support.encoding import detect_encoding
from forecaster.support.errors import InputError

_LONGEST_LINE = 2**17
_MOST_LINES_IN_A_CELL = 20
_WIDE = 20  # Columns. In a wider table, a line is parsed more slowly than it is skipped.
_MISSING = ["", "NaN", "NA", "N/A", "nan"]
_RUNS = {
    "spaces": re.compile(r"(?<=\S) +(?!\d{1,2}:\d\d)(?=[^\s(\[])"),  # Not before a clock or a unit.
    "tabs": re.compile(r"\t(?: *\t)+"),
}


def encoding_of(source: Source, read: Reading) -> str:
    if read.given("encoding"):
        return read.given("encoding")
    if (found := detect_encoding(source.blocks())) is None:
        raise InputError(
            f"{source.name}: this is a binary file, not text. Save it as plain text and try again."
        )
    encoding = codecs.lookup(found).name
    is_usual = encoding.startswith("utf") or encoding in ("cp1252", read.recall("encoding"))
    evidence = (
        "the bytes fit it" if is_usual else f"the text is not UTF-8: the encoding {encoding} is assumed"
    )
    return read.guess("encoding", encoding, evidence, warn=not is_usual)


def _separator(lines: list[str]) -> str:
    """CleverCSV takes 0.3 s to import, so it is asked only if the last lines have several marks."""
    tail = [line for line in lines if line.strip() and not line.startswith("#")][-20:] or lines
    counts = {name: sum(mark in line for line in tail) for name, mark in SEPARATORS.items()}
    names = {
        SEPARATORS[name]: name
        for name, count in counts.items()
        if count > 0.5 * max(*counts.values(), len(tail) / 3)
    }
    if len(names) > 1:
        from clevercsv import Detector

        dialect = Detector().detect(
            "".join([*lines[: min(len(lines) - len(tail), 5)], *tail])[: 2**15], list(names)
        )
        return names.get(str(dialect and dialect.delimiter), next(iter(names.values())))
    return next(iter(names.values()), "spaces")


def _tabs_align(header_line: str, data_lines: list[str]) -> bool:
    """Whether the rows have a cell for each name, but some are only under their names on a screen."""
    names, *rows = (
        [place for place, cell in enumerate(line.split("\t")) if cell.strip()]
        for line in (header_line, *data_lines)
    )
    whole = [places for places in rows if len(places) == len(names)]
    has_run = any(_RUNS["tabs"].search(line.strip()) for line in (header_line, *data_lines))
    # A row's first cell may be a time whose column has no name.
    is_astray = any(places != names and places[0] >= names[0] for places in whole)
    return has_run and is_astray and len(whole) >= 0.9 * sum(map(bool, rows))


class _Text:
    """A text file, with its encoding, separator and header settled."""

    def __init__(self, source: Source, read: Reading) -> None:
        self._source, self._last_line = source, read.given("last_row")
        self.encoding = encoding_of(source, read)
        self._title_lines = max((read.given("header_row") or 0) - 1, 0)
        lines = (line for block in self._blocks() for line in re.finditer(r".*\n|.+", block))
        head = [line[0] for line in islice(lines, self._title_lines + HEAD_ROWS)][: self._last_line]
        if not any(line.strip() for line in head):
            raise InputError(f"{source.name}: the file is empty. Export it again.")
        if not self._title_lines and re.match(r"(?i)\W*<(\?xml|!doctype|html|table)", head[0]):
            raise InputError(
                f"{source.name}: this is a web page or XML, not a table. Save it as CSV or xlsx."
            )
        if len(longest := max(head, key=len)) > _LONGEST_LINE:
            check_size(source.name, max(map(longest.count, SEPARATORS.values())), MOST_COLUMNS, "columns")
            raise InputError(f"{source.name}: a line is over the limit of {_LONGEST_LINE:,} characters")
        self.separator = read.given("separator") or _separator(head[self._title_lines :] or head)
        read.guess("separator", self.separator, "it splits the rows into equal numbers of cells")
        header_line = self._find_header(head, read)
        is_open_tab = self.separator == "tab" and not read.given("separator")
        data_lines = head[self._head_lines :][: len(self.header.facts["head"][self.header.names[0]])]
        if is_open_tab and header_line and _tabs_align(head[header_line - 1], data_lines):
            self.separator = read.guess(
                "separator", "tabs", "the cells match the names if a run of tabs is one"
            )
            header_line = self._find_header(head, read)
        read.guess("header_row", header_line, "of the rows of words, it names the most roles")
        self.decimal = read.given("decimal") or self._likely_mark(read)

    @property
    def _mark(self) -> str:
        return "\t" if self.separator in RUNS else SEPARATORS.get(self.separator, self.separator)

    def _blocks(self) -> Iterator[str]:
        """Whole rows, a few megabytes at a time, with \\n for every line ending."""
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)("replace"), True)
        rest = ""
        for block in self._source.blocks():
            text = rest + decoder.decode(block)
            text = text.replace("\0", "") if "\0" in text else text  # Searching is far quicker.
            cut = text.rfind("\n") + 1
            for _ in range(_MOST_LINES_IN_A_CELL if '"' in text else 0):  # Not inside a quoted cell.
                cut = text.rfind("\n", 0, max(cut - 1, 0)) + 1 if text.count('"', 0, cut) % 2 else cut
            cut = cut or text.rfind("\n") + 1 or (len(text) if len(text) > _LONGEST_LINE else 0)
            yield text[:cut]
            rest = text[cut:]
        yield rest + decoder.decode(b"", final=True)

    def _tabbed(self, text: str) -> str:
        """Aligned text with one tab between its cells."""
        tabbed = _RUNS[self.separator].sub("\t", text) if self.separator in RUNS else text
        return re.sub(r"(?m)^\t", "", tabbed) if self.separator == "tabs" else tabbed

    def _split(self, lines: Iterable[str], before: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Each row, with the number of its first line. `before` lines precede these."""
        reader, first = csv.reader(lines, delimiter=self._mark, skipinitialspace=self._mark != "\t"), 0
        try:
            for row in reader:
                yield before + first + 1, row
                first = reader.line_num
        except csv.Error as error:
            raise self._bad_line(before + first + 1, str(error)) from error

    def _bad_line(self, number: int, problem: str) -> InputError:
        return InputError(f"{self._source.name}, line {number}: {problem}. Mend or remove that line.")

    def _find_header(self, head: list[str], read: Reading) -> int:
        """Take the header from the first lines. Returns its line."""
        lines, alone = list(map(self._tabbed, head)), min(self._title_lines, len(head))
        # Above a header that is given, a stray quote must not join lines.
        numbered = [next(self._split([line], place)) for place, line in enumerate(lines[:alone])]
        numbered += self._split(lines[alone:], alone)
        self.header = find_header([row for _, row in numbered], read)
        self._head_lines = numbered[self.header.start][0] - 1
        return numbered[self.header.row - 1][0] if self.header.row else 0

    def _likely_mark(self, read: Reading) -> str | None:
        """The decimal mark that the first rows show, or else that an earlier file of this kind had."""
        columns = self.header.facts["head"].values()
        if proven := evident_mark(cell for row in islice(zip(*columns, strict=True), 50) for cell in row):
            return proven
        if self.separator == read.recall("separator") and read.recall("decimal"):
            return read.recall("decimal")
        return "." if self._mark == "," else next(filter(None, map(mark_by_size, columns)), None)

    def rows(self) -> Iterator[Row]:
        return (
            row
            for _, row in self._split(line for b in self._blocks() for line in io.StringIO(self._tabbed(b)))
        )

    def chunks(self, texts: list[str], numbers: list[str], *wanted: Wanted) -> Iterator[pd.DataFrame]:
        """Those in `numbers` come as floats if the file writes them plainly."""
        before, previous = 0, ""
        for block in filter(None, self._blocks()):
            count = block.count("\n") + (not block.endswith("\n"))
            first, last = max(self._head_lines - before, 0), min(count, (self._last_line or 10**12) - before)
            if first or last < count:
                block = "".join(islice(io.StringIO(block), first, max(last, first)))
            if (block := self._tabbed(block)) and not block.endswith("\n"):
                self._check_last_line(previous[-_LONGEST_LINE:] + block, before + count)
            may_skip = wanted and len(self.header.names) > _WIDE and '"' not in block
            fewer = self._lines_of(block, *wanted[0]) if may_skip else block
            cells = self._parse(fewer, texts, numbers)
            # A blank row, one with a cell too many, or a quoted line break needs a closer look.
            is_even = cells is not None and cells.pop(None).isna().all() and cells.notna().any(axis=1).all()
            if cells is None or not is_even or not (may_skip or len(cells) == last - first):
                end = self._own_rows(block, before + first)
                if (cells := self._parse(block, texts, numbers)) is None:
                    raise self._bad_line(before + last, "a quote is never closed, here or above")
                cells, last = cells.iloc[:end, :-1], last if end is None else -1
            yield cells
            if last < count:
                return
            before, previous = before + count, block

    def _lines_of(self, block: str, name: str, is_wanted: Callable[[str], bool]) -> str:
        """Without the lines that plainly have another cell in this column.

        That spares parsing the rest of them.
        """
        place, mark = self.header.names.index(name), self._mark
        test = cache(lambda cell: not cell or is_wanted(cell.strip()))
        cells = ((line, line.split(mark, place + 1)) for line in block.split("\n"))
        return "\n".join([line for line, own in cells if len(own) <= place or test(own[place])])

    def _parse(self, block: str, texts: list[str], numbers: list[str]) -> pd.DataFrame | None:
        """These columns, and under None what lies past the header's last. None if pandas cannot split it."""
        names = dict(enumerate([*self.header.names, None]))
        names = {place: name for place, name in names.items() if name in (*texts, *numbers, None)}
        as_text = [place for place, name in names.items() if name in texts or self.decimal != "."]
        try:
            cells = pd.read_csv(
                io.BytesIO(f"{self._mark.join(map(str, range(max(names) + 1)))}\n{block}".encode()),
                sep=self._mark,
                usecols=list(names),
                dtype=dict.fromkeys(map(str, as_text), object),
                keep_default_na=False,
                na_values={str(place): [""] if place in as_text else _MISSING for place in names},
                skipinitialspace=self._mark != "\t",
                skip_blank_lines=False,
                index_col=False,
                low_memory=False,
            )
        except ValueError:
            return None
        return cells.set_axis(pd.Index(names.values(), dtype=object), axis=1)

    def _own_rows(self, block: str, before: int) -> int | None:
        """Where another table begins, in a block with blank or uneven rows.

        A row that is too long is refused.
        """
        numbered, width = list(self._split(io.StringIO(block), before)), len(self.header.names)
        end = table_end([row for _, row in numbered], self.header.names)
        for number, row in numbered[:end]:
            if not all(map(is_blank, row[width:])) and not row[0].startswith("#"):
                problem = f"{len(row)} cells under {width} column names"
                mend = "Put quotes around any cell that holds the separator"
                raise Refusal(f"{self._source.name}, line {number}: {problem}. {mend}.", "separator")
            if "".join(row).count("\n") > _MOST_LINES_IN_A_CELL or (
                len(row) < width and "".join(row[-1:]).endswith("\n")
            ):
                raise self._bad_line(number, "a quote is never closed")
        return end

    def _check_last_line(self, text: str, number: int) -> None:
        """A last row that stops short, with no line ending, was cut off, perhaps inside a number."""
        before, last = (next(self._split([line]))[1] or [""] for line in f"\n{text}".rsplit("\n", 2)[-2:])
        starts_alike = last[0][:1].isdigit() or before[0].startswith(last[0][:2]) or any(map(is_stamp, last))
        if len(last) < min(len(before), len(self.header.names)) and last[0].strip("\x1a ") and starts_alike:
            raise self._bad_line(number, "the file is truncated in the middle of this row")


def text_table(source: Source, read: Reading) -> Table:
    text = _Text(source, read)
    separator = text.separator.removesuffix("s")
    about = f"text, {text.encoding}, {separator}-separated"
    return Table(
        source.name, about, chunks=text.chunks, decimal=text.decimal, rows=text.rows, **text.header.facts
    )
