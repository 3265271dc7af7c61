"""Daily deliveries of one layout, joined into one text before they are read.

Detecting a file's form takes far longer than reading a day's rows. And one day's dates may leave the order
of day and month open, where a month's do not.
"""

import io
import re
from collections import defaultdict
from typing import NamedTuple

from forecaster.scada.files import containers
from forecaster.scada.spec import SEPARATORS

FILE_COLUMN = "windfc delivery"
"""The column that is added to a joined text. It holds each row's place in `Deliveries.names`."""

_MOST_FILE_BYTES = 2**20
_MOST_BYTES = 2**28
"""Joining is done in memory, and gains nothing for large files."""

_DATE = re.compile(rb"\d{1,4}[-./]\d\d?[-./]\d{2,4}(?:[ T,;]+\d\d?:\d\d(?::\d\d)?)?|\d{8,}")


class Deliveries(NamedTuple):
    """The `sources` to read in place of the files, and the `names` of those files."""

    sources: list[containers.Source]
    names: list[str]


class _Parts(NamedTuple):
    """A text's lines above its data, with FILE_COLUMN added to its header, and its lines of data."""

    head: bytes
    separator: bytes
    data: list[bytes]


def _split(text: bytes) -> _Parts | None:
    """None unless a header is followed, to the end, by dated lines with as many cells."""
    lines = [line for line in text.splitlines() if line.strip()]
    if len(lines) < 2 or b"\0" in text:
        return None
    separator = next((mark.encode() for mark in SEPARATORS.values() if mark.encode() in lines[-1]), b",")
    width = lines[-1].count(separator)
    start = len(lines)
    while start and lines[start - 1].count(separator) == width and _DATE.search(lines[start - 1]):
        start -= 1
    head = lines[:start]
    headers = [place for place, line in enumerate(head) if line.count(separator) == width]
    if not width or start == len(lines) or not headers or headers[-1] != start - 1:
        return None
    fullest = max(headers, key=lambda place: sum(map(bool, head[place].split(separator))))
    for place in headers:
        head[place] += separator + (FILE_COLUMN.encode() if place == fullest else b"")
    return _Parts(b"\n".join(head), separator, lines[start:])


def joined_deliveries(paths: containers.Paths) -> Deliveries | None:
    """Texts whose heads differ only in their dates become one. None if there are no such texts."""
    names: list[str] = []
    sources = []
    alike: dict[bytes, list[tuple[int, _Parts]]] = defaultdict(list)
    size = 0
    for source in containers.sources(paths):
        with containers.reading(source.name):
            content = source.stream.read(_MOST_FILE_BYTES + 1)
        size += len(content)
        if len(content) > _MOST_FILE_BYTES or size > _MOST_BYTES:
            return None
        if source.kind == "text" and (parts := _split(content)):
            alike[_DATE.sub(b"", parts.head)].append((len(names), parts))
            names.append(source.name)
        else:
            sources.append(containers.Source(source.name, source.kind, source.packing, io.BytesIO(content)))
    if len(alike) == len(names):
        return None
    for files in alike.values():
        first_number, first = files[0]
        rows = [b"%b%b%d" % (line, parts.separator, number) for number, parts in files for line in parts.data]
        text = b"\n".join([first.head, *rows, b""])
        sources.append(containers.Source(names[first_number], "text", "", io.BytesIO(text)))
    return Deliveries(sources, names)
