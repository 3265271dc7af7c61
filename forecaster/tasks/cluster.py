"""Send tasks to an existing Dask scheduler. Workers need windfc installed, and no shared disk."""

import logging
import time
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from forecaster.support.errors import InputError, error_text
from forecaster.support.folder import versions
from forecaster.tasks.task import Finished, Outcome, Task, code_version, perform

log = logging.getLogger(__name__)

WORKER_VERSIONS = "worker_versions"
"""An outcome has this key if its worker's libraries differ from ours."""

_CONNECT_SECONDS = 5
_FIRST_WORKER_SECONDS = 600
_NEXT_WORKER_SECONDS = 30
_POLL_SECONDS = 0.5
_RESUME = "Finished tasks are stored: run the command again to resume."


def on_cluster(tasks: dict[int, Task], address: str) -> Finished:
    try:
        import distributed
    except ImportError as error:
        raise InputError('--cluster needs Dask: pip install ".[cluster]" in a checkout of windfc') from error
    for name in ("distributed", "distributed.client"):  # They log a lost scheduler as tracebacks.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}. Check the address (tcp://HOST:8786), "
            "and that it is running."
        ) from error
    with client:
        try:
            yield from _dispatch(tasks, client, _Capacity(client, address))
        except InputError:
            raise
        except Exception as error:  # Dask has many ways to say that the cluster is gone, or cannot import us.
            raise InputError(
                f"the cluster at {address} failed ({error_text(error)}). "
                f"Check that its workers run, with this windfc installed. {_RESUME}"
            ) from error


class _Capacity:
    """The workers' threads, as they come and go. It gives up on a cluster that stays without any."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._asked = -1, -float("inf")
        self._patience, self._last_seen = _FIRST_WORKER_SECONDS, time.monotonic()

    def threads(self) -> int:
        now = time.monotonic()
        if now - self._asked < _POLL_SECONDS:
            return self._threads
        before, self._threads, self._asked = self._threads, sum(self._client.nthreads().values()), now
        if self._threads:
            self._patience, self._last_seen = _NEXT_WORKER_SECONDS, now
        elif before:
            log.warning("the scheduler has no workers; waiting up to %d seconds for one", self._patience)
        elif now - self._last_seen > self._patience:
            raise InputError(f"the cluster at {self._address} has no workers. Start some. {_RESUME}")
        return self._threads


def _dispatch(tasks: dict[int, Task], client: Any, capacity: _Capacity) -> Finished:
    """Keep a few tasks a thread in flight: the scheduler then never holds the whole study."""
    waiting, ours, left = iter(tasks.items()), (code_version(), versions()), len(tasks)
    in_flight: dict[Any, int] = {}
    done: SimpleQueue[Any] = SimpleQueue()
    while left:
        room = max(64, 4 * capacity.threads()) - len(in_flight)
        for place, task in islice(waiting, max(0, room)):
            future = client.submit(_perform_like, *ours, place, task, pure=False)
            in_flight[future] = place
            future.add_done_callback(done.put)
        try:
            future = done.get(timeout=_POLL_SECONDS)
        except Empty:
            continue
        left -= 1
        yield in_flight.pop(future), _outcome(future)


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return {"error": "every worker that took this task died"}
    if WORKER_VERSIONS in outcome:
        log.warning(
            "a cluster worker has other libraries than this machine, so its numbers may differ: %s",
            outcome[WORKER_VERSIONS],
        )
    return outcome


def _perform_like(code: str, libraries: dict[str, str], place: int, task: Task) -> Outcome:
    """Runs on a worker, which must have the caller's code and should have its libraries."""
    if code != code_version():
        raise InputError("a cluster worker has another version of windfc. Install the same one everywhere.")
    _, outcome = perform(place, task)
    others = [f"{name} {version}" for name, version in versions().items() if version != libraries[name]]
    return outcome | {WORKER_VERSIONS: ", ".join(others)} if others else outcome
