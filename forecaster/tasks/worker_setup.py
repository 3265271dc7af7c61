"""What a local worker does as it starts. This imports little, so that it runs before any task is loaded."""

import multiprocessing
import os
import signal
import sys
import threading
import time

_POLL_SECONDS = 1


def _wait_for_end_of(parent: int) -> None:
    # On Windows, getppid() stays the same after the parent has gone. There loky gives us a handle to wait on.
    if sys.platform == "win32" and (process := multiprocessing.parent_process()):
        process.join()
        return
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)


def _exit_with(parent: int) -> None:
    _wait_for_end_of(parent)
    os._exit(1)


def start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, which stops its workers, and end when it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
