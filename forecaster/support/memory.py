"""Refuse a job that would not fit in memory, before it starts."""

import psutil

from forecaster.support.errors import InputError

_GB = 1e9


def _limit() -> float:
    """In bytes: the machine's memory, or what `ulimit -v` allows, where the system has that."""
    total = psutil.virtual_memory().total
    allowed = psutil.Process().rlimit(psutil.RLIMIT_AS)[0] if hasattr(psutil, "RLIMIT_AS") else -1
    return min(total, allowed) if allowed > 0 else total


def require_memory(needed: float, what: str, mend: str) -> None:
    """`needed` is an estimate in bytes."""
    if needed > (limit := _limit()):
        raise InputError(
            f"{what} needs about {needed / _GB:,.1f} GB of memory, and there are {limit / _GB:,.1f}. {mend}"
        )
