"""From a path to the bytes of each table in it: archives and compressed files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

from forecaster.support.errors import InputError
from forecaster.support.paths import MOST_FILES, Paths, data_files, data_names

MOST_BYTES = 2 * 2**30
"""The limit on a file's unpacked size."""
MOST_WHOLE_BYTES = 2**27
"""The limit for a format that is taken apart in memory."""
BLOCK = 2**22
_PACKINGS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](1AY|\x17rE)", "xz": rb"\xfd7zXZ"}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[012])[-_.]?([0-3]\d)")
_REREAD = timedelta(days=7)
"""Rows that come late, or that were in doubt, are still learned from the files of so many days."""


def too_large(name: str, limit: int = MOST_BYTES) -> InputError:
    return InputError(
        f"{name}: unpacked, it is over the limit of {limit / 2**20:,.0f} MB for its format. "
        "Export a shorter period or fewer columns."
    )


def _streams(packed: IO[bytes], decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Compressed streams, end to end. `bz2.open` and `lzma.open` take a damaged later one for the end."""
    rest = b""
    while rest := (rest or packed.read(2**16)).lstrip(b"\0"):  # Streams may be padded.
        stream = decompressor()
        while not stream.eof:
            if stream.needs_input and not (rest := rest or packed.read(2**16)):
                raise EOFError("it ends in the middle of a stream")
            try:
                yield stream.decompress(rest, BLOCK)
            except OSError as error:
                raise EOFError(error) from error
            rest = b""
        rest = stream.unused_data.lstrip(b"\0")


@dataclass(frozen=True)
class Source:
    """One file's bytes. `open` gives them as they are stored, in `size` bytes, and `packing` says how."""

    name: str
    open: Callable[[], IO[bytes]]
    size: int
    packing: str = ""

    def blocks(self, limit: int = MOST_BYTES) -> Iterator[bytes]:
        """The unpacked bytes. The rest of a file is taken to be packed as tightly as its start."""
        with explained(self.name), self.open() as packed:
            if self.packing in ("bzip2", "xz"):
                blocks = _streams(
                    packed, lzma.LZMADecompressor if self.packing == "xz" else bz2.BZ2Decompressor
                )
            else:
                blocks = iter(
                    partial((gzip.GzipFile(fileobj=packed) if self.packing else packed).read, BLOCK), b""
                )
            size = 0
            for block in filter(None, blocks):
                size += len(block)
                share = packed.tell() / max(self.size, 1) if size >= limit / 32 else 1
                if size > limit * min(share, 1):
                    raise too_large(self.name, limit)
                yield block

    @cached_property
    def start(self) -> bytes:
        return next(self.blocks(), b"")[:4096]

    def whole(self, limit: int = MOST_WHOLE_BYTES) -> bytes:
        return b"".join(self.blocks(limit))

    def seekable(self) -> IO[bytes]:
        return io.BytesIO(self.whole(MOST_BYTES)) if self.packing else self.open()


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn a failure to read or unpack into a message."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{name}: the file is truncated or damaged ({error}). Copy or export it again."
        ) from error
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror or error}") from error


def sources(paths: Paths) -> Iterator[Source]:
    """Each file under these paths, or in an archive there. Read it before you ask for the next."""
    for path in data_files(paths):
        with explained(str(path)):
            source = Source(str(path), partial(_open, path), path.stat().st_size)
            if not path.is_file():  # A pipe can be read only once.
                source = _in_memory(source.name, source.whole(MOST_BYTES))
            yield from _unpacked(source, 0)


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _in_memory(name: str, content: bytes) -> Source:
    return Source(name, partial(io.BytesIO, content), len(content))


def _unpacked(source: Source, depth: int) -> Iterator[Source]:
    if depth > 2:
        raise InputError(f"{source.name}: archives are nested too deeply. Unpack it first.")
    if source.size > MOST_BYTES:
        raise too_large(source.name)
    if packing := next((name for name, magic in _PACKINGS.items() if re.match(magic, source.start)), None):
        inner = _in_memory(source.name, source.whole(MOST_BYTES)) if source.packing else source
        yield from _unpacked(replace(inner, packing=packing), depth + 1)
    elif source.start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with source.seekable() as stream, zipfile.ZipFile(stream) as archive:
            yield from _members(source, archive, depth)
    else:
        yield source


def _members(source: Source, archive: zipfile.ZipFile, depth: int) -> Iterator[Source]:
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise too_large(source.name)
    if any(name.startswith("xl/workbook.") for name in archive.namelist()):
        yield source
        return
    if not 0 < len(names := data_names(archive.namelist())) <= MOST_FILES:
        raise InputError(
            f"{source.name}: the archive holds {len(names):,} data files; give 1 to {MOST_FILES:,}"
        )
    for name in names:
        try:
            archive.open(name).close()
        except (RuntimeError, NotImplementedError) as error:
            raise InputError(f"{source.name}: cannot unpack {name} ({error}). Unpack it first.") from error
        member = Source(f"{source.name}/{name}", partial(archive.open, name), archive.getinfo(name).file_size)
        yield from _unpacked(member, depth + 1)


def files_since(paths: Sequence[Path], since: datetime) -> tuple[Path, ...]:
    """Of many files with dates in their names, those that a model which has learned until `since` can use.

    So a daily command takes no longer as a folder fills. A name's date may be its file's first day or its
    last.
    """
    files = data_files(paths) if paths else []
    found = [_DATE_IN_NAME.search(file.name) for file in files]
    days = ["".join(date.groups()) for date in found if date]
    if len(days) < len(files) or not days:
        return tuple(paths)
    earlier = sorted({day for day in days if day <= f"{since - _REREAD:%Y%m%d}"})
    return tuple(file for file, day in zip(files, days, strict=True) if not earlier or day >= earlier[-1])
