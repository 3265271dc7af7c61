"""Write a file whole or not at all, and leave it the file that it was: its links, its owner and its mode."""

import errno
import os
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from boltons.fileutils import atomic_save

from forecaster.support.errors import InputError

if sys.platform != "win32":
    import fcntl

PIPE_WAIT_SECONDS = 10.0
"""A pipe's reader may start a little late. With none at all, an unattended run must not hang."""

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
        elif error.errno == errno.EBUSY:
            mend = "If it is mounted on its own, as into a container, mount its folder"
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


def _hold(file: BinaryIO) -> bool:
    """Mark an open file as in use until it is closed, or its process dies. False if that cannot be done."""
    if sys.platform == "win32":
        return False
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _take_over(partial: Path, original: Path) -> None:
    """Give `partial` the mode, access list, owner and group of `original`."""
    with suppress(OSError):  # Some file systems have no modes.
        shutil.copystat(original, partial)
    ours, theirs = partial.stat(), original.stat()
    try:
        if (ours.st_uid, ours.st_gid) != (theirs.st_uid, theirs.st_gid):
            os.chown(partial, theirs.st_uid, theirs.st_gid)
    except OSError as error:
        raise InputError(
            f"cannot write {original}: a new file in its place could not keep its owner and group. "
            "Run the command as its owner, or choose another name."
        ) from error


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


@contextmanager
def writing(path: Path, *, like: Path | None = None, clear: bool = True) -> Iterator[BinaryIO]:
    """An open file that becomes `path`, with the owner and mode of `like`, by default its own.

    A symbolic link's target is written, and a pipe or a device is written to. A file is replaced at once, so
    a kill leaves the old one or the new. It is refused if a new file could not keep its owner or its hard
    links. With `clear`, the folder's stale partial files are removed.
    """
    with explained(path):
        if is_stream(path):
            is_pipe = sys.platform != "win32" and path.is_fifo()
            with os.fdopen(_open_pipe(path), "wb") if is_pipe else path.open("ab") as stream:
                yield stream
            return
        target = link_target(path)
        if target.is_file() and target.stat().st_nlink > 1:
            raise InputError(
                f"cannot write {path}: it has hard links, which a new file in its place would not have. "
                "Remove it first, use a symbolic link, or choose another name."
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        if clear:
            clear_partial_files(target.parent)
        partial = target.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            with atomic_save(str(target), part_file=partial.name) as file:
                _hold(file)
                if (like or target).is_file():
                    _take_over(partial, like or target)
                    os.utime(partial)
                yield file
        finally:
            partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes, *, like: Path | None = None, clear: bool = True) -> None:
    with writing(path, like=like, clear=clear) as file:
        file.write(content)


def check_writable(path: Path) -> None:
    """Refuse a place where no file can be made, before the work that would fill it."""
    with explained(path):
        if path.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        nearest = next(folder for folder in link_target(path).parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
