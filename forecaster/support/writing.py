"""Write a file whole or not at all, and leave it the file that it was: its links, its owner and its mode."""

import errno
import io
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from forecaster.support.errors import InputError

if sys.platform != "win32":
    import fcntl

PIPE_WAIT_SECONDS = 10.0
"""A pipe's reader may start a little late. With none at all, an unattended run must not hang."""

_RETRY_SECONDS = (0.05, 0.2, 0.5, 1.0)
"""Windows cannot replace an open file, and a virus scanner or an indexer opens each new one for a moment."""

_LONGEST_WRITE_SECONDS = 3600
_PARTIAL_NAME = re.compile(r"\.[0-9a-f]{32}\.partial")
_OPEN_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to change `path` into a message that names the mend."""
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError):  # Windows says "access is denied" of an open file too.
            mend = "If it is open in Excel or another program, close it. Otherwise check who may write there"
        elif error.errno in (errno.ENOSPC, errno.EDQUOT):
            mend = "Free some space or choose another place"
        else:
            mend = "Choose another place"
        raise InputError(
            f"cannot write {path}: {error.strerror or error}. {mend}, then run the command again."
        ) from error


def is_stream(path: Path) -> bool:
    """Whether this is a pipe or a device, or a name such as /dev/stdout, which may lead to somebody's log."""
    is_special = path.exists() and not (path.is_file() or path.is_dir())
    return is_special or path.as_posix().startswith(_OPEN_DESCRIPTORS)


def link_target(path: Path) -> Path:
    """Where symbolic links lead. The file need not exist yet."""
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    return target


def _open_pipe(path: Path) -> int:
    deadline = time.monotonic() + PIPE_WAIT_SECONDS
    while True:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            if time.monotonic() > deadline:
                raise InputError(
                    f"cannot write {path}: it is a pipe that nothing reads. Start its reader first."
                ) from error
            time.sleep(0.05)
        else:
            os.set_blocking(descriptor, True)
            return descriptor


def _write_to_stream(path: Path, content: bytes) -> None:
    is_pipe = sys.platform != "win32" and path.is_fifo()
    with os.fdopen(_open_pipe(path), "wb") if is_pipe else path.open("ab") as stream:
        stream.write(content)


def _store(file: BinaryIO, content: bytes) -> None:
    file.write(content)
    file.truncate()
    file.flush()
    os.fsync(file.fileno())


def _hold(file: BinaryIO) -> bool:
    """Mark an open file as in use until it is closed, or its process dies. False if that cannot be done."""
    if sys.platform == "win32":
        return False
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _take_over(partial: Path, original: Path) -> bool:
    """Give `partial` the mode, access list, owner and group of `original`. False if the last two fail."""
    with suppress(OSError):  # Some file systems have no modes.
        shutil.copystat(original, partial)
        os.utime(partial)
    ours = partial.stat()
    theirs = original.stat()
    if sys.platform == "win32" or (ours.st_uid, ours.st_gid) == (theirs.st_uid, theirs.st_gid):
        return True
    try:
        os.chown(partial, theirs.st_uid, theirs.st_gid)
    except OSError:
        return False
    return True


def rename(source: Path, target: Path) -> None:
    """In place of any file that has the name `target`."""
    for pause in _RETRY_SECONDS if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _replace(target: Path, content: bytes, like: Path) -> bool:
    """Write a partial file, and give it the name `target`. False if that would not leave the same file."""
    exists = target.is_file()
    if exists and not os.access(target.parent, os.W_OK):
        return False
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("xb") as file:
            _hold(file)
            has_same_owner = not like.is_file() or _take_over(partial, like)
            _store(file, content)  # Even if it is not used, this shows that the disk has room.
            if exists and (not has_same_owner or target.stat().st_nlink > 1):
                return False
            if sys.platform == "win32":
                file.close()
            try:
                rename(partial, target)
            except OSError as error:
                if error.errno == errno.EBUSY:  # The file is mounted on its own, as into a container.
                    return False
                raise
        return True
    finally:
        partial.unlink(missing_ok=True)


def clear_partial_files(folder: Path) -> None:
    """Remove what killed commands left in this folder. A file that is still being written stays."""
    with suppress(OSError):
        partials = [path for path in folder.glob(".*.partial") if _PARTIAL_NAME.fullmatch(path.name)]
        for partial in filter(Path.is_file, partials):
            with suppress(OSError):
                status = partial.stat()
                with partial.open("rb") as file:
                    # A writer holds its file before the first byte, so an empty one may be about to be held.
                    is_abandoned = status.st_size > 0 and _hold(file)
                if is_abandoned or time.time() - status.st_mtime > _LONGEST_WRITE_SECONDS:
                    partial.unlink()


def write_bytes(path: Path, content: bytes, *, like: Path | None = None, clear: bool = True) -> None:
    """Give `path` this content, and the owner and mode of `like`, by default its own.

    A symbolic link's target is written, and a pipe or a device is written to. A file is replaced at once, so
    a kill leaves the old one or the new. Only where a new file could not keep the old one's owner or hard
    links is it overwritten in place. With `clear`, the folder's stale partial files are removed.
    """
    with explained(path):
        if is_stream(path):
            _write_to_stream(path, content)
            return
        target = link_target(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        if clear:
            clear_partial_files(target.parent)
        if not _replace(target, content, like or target):
            with target.open("r+b") as file:
                _store(file, content)


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """A file whose content goes to `path`, as by `write_bytes`, only once it is complete."""
    buffer = io.BytesIO()
    yield buffer
    write_bytes(path, buffer.getvalue())
