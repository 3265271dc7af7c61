"""BLAS on one thread. Its sums then repeat exactly, and small matrices go faster."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1
"""BLAS_THREADING_SINGLE_THREADED, in Accelerate's thread_api.h."""


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _accelerate() -> ctypes.CDLL | None:
    """Apple's BLAS, which threadpoolctl does not know, if it can be told its threading: from macOS 15 on.

    Before that it reads only VECLIB_MAXIMUM_THREADS. The command sets that, and joblib does for its workers.
    """
    if sys.platform != "darwin":
        return None
    try:
        library = ctypes.CDLL(_ACCELERATE)
    except OSError:
        return None
    return library if hasattr(library, "BLASSetThreading") else None


@contextmanager
def _accelerate_on_one_thread() -> Iterator[None]:
    library = _accelerate()
    if library is None:
        yield
        return
    threading = library.BLASGetThreading()
    library.BLASSetThreading(_SINGLE_THREADED)
    try:
        yield
    finally:
        library.BLASSetThreading(threading)


@contextmanager
def one_thread() -> Iterator[None]:
    with _pools().limit(limits=1), _accelerate_on_one_thread():
        yield
