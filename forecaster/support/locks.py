"""One command at a time. The system frees a lock when its process ends, however it ends."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from forecaster.support.errors import InputError
from forecaster.support.writing import explained

log = logging.getLogger(__name__)

_MODE = 0o666
"""The lock file is empty, and must not shut out the next user who may write to what it guards."""


@contextmanager
def locked(lock_path: Path, guarded: Path, mend: str, wait_seconds: float = 0) -> Iterator[None]:
    """Hold the lock on `guarded`. If another command keeps it too long, say so, with `mend`."""
    lock = FileLock(lock_path, mode=_MODE)
    busy = f"{guarded}: another windfc command is writing here"
    with explained(guarded):
        lock_path.parent.mkdir(parents=True, exist_ok=True)
        is_held = _acquire(lock, 0)
        if wait_seconds and not is_held:
            log.info("%s. Waiting up to %g seconds for it.", busy, wait_seconds)
            is_held = _acquire(lock, wait_seconds)
    if not is_held:
        raise InputError(f"{busy}. {mend}")
    try:
        yield
    finally:
        lock.release()


def _acquire(lock: FileLock, seconds: float) -> bool:
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        return False
    return True
