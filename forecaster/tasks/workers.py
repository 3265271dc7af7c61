"""Run tasks here or on a cluster, storing each as it finishes."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed, parallel_config
from joblib.parallel import LokyBackend
from tqdm import tqdm

from forecaster.support.errors import InputError
from forecaster.tasks.cluster import WORKER_VERSIONS, on_cluster
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Finished, Outcome, Task, perform
from forecaster.tasks.worker_setup import start_worker

log = logging.getLogger(__name__)
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes (one a core by default), or the Dask scheduler at `cluster`."""

    jobs: int | None = None
    cluster: str | None = None


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """On Linux and macOS, workers that start in here inherit this, which covers them until `start_worker`."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


class _Pool(LokyBackend):
    """Worker processes that end with this one."""

    def configure(self, *arguments: Any, **settings: Any) -> int:
        return int(
            super().configure(*arguments, **settings, initializer=start_worker, initargs=(os.getpid(),))
        )

    def abort_everything(self, ensure_ready: bool = True) -> None:
        """Loky's thread dies with a traceback if it is stopped while it holds a call that it has not queued.

        Its queue has room for two calls a worker, so with no more than those, a pause lets it queue them all.
        """
        time.sleep(0.2)
        super().abort_everything(ensure_ready)


def _pooled(calls: list[Any], jobs: int | None, return_as: str) -> Generator[Any, None, None]:
    """What joblib's delayed calls return. It reuses running workers only if asked with the same settings."""
    settings = {"batch_size": 1, "max_nbytes": None, "pre_dispatch": "2*n_jobs", "return_as": return_as}
    try:
        with parallel_config(_Pool(), inner_max_num_threads=1), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*adjusting the input task iterator")  # After an early exit.
            with _ignoring_ctrl_c():
                results = Parallel(min(jobs or cpu_count(), len(calls)), **settings)(calls)
            yield from results
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, most likely for lack of memory. Finished tasks are stored: "
            "run the command again, with fewer --jobs."
        ) from error


def _locally(tasks: dict[int, Task], jobs: int | None) -> Finished:
    calls = [delayed(perform)(place, task) for place, task in tasks.items()]
    return _pooled(calls, jobs, "generator_unordered")


def in_parallel(calls: Sequence[Callable[[], _Result]], jobs: int | None) -> list[_Result]:
    """What each call returns, from the local workers. Nothing is stored, and an error ends it all."""
    return list(_pooled([delayed(call)() for call in calls], jobs, "generator"))


def _with_progress(finished: Finished, title: str, done: int, total: int) -> Finished:
    interval = 0.2 if os.isatty(2) else 30
    timing = {"mininterval": interval, "maxinterval": 60, "delay": 0.5}
    with closing(finished), tqdm(desc=title, total=total, initial=done, unit="task", **timing) as bar:
        for pair in finished:
            yield pair
            bar.update()


def run_tasks(tasks: list[Task], store: TaskStore, workers: Workers, title: str) -> list[Outcome]:
    """Each task's outcome, in order. Stored ones are reused; failed ones are not stored."""
    outcomes = [store.load(task) or {} for task in tasks]
    pending = {place: task for place, task in enumerate(tasks) if not outcomes[place]}
    reused = len(tasks) - len(pending)
    if earlier := sum(task.name not in store.fresh for task, own in zip(tasks, outcomes, strict=True) if own):
        log.info("%s: reusing %d of %d tasks", title, earlier, len(tasks))
    if pending:
        running = on_cluster(pending, workers.cluster) if workers.cluster else _locally(pending, workers.jobs)
        with closing(_with_progress(running, title, reused, len(tasks))) as finished:
            for place, outcome in finished:
                if "error" not in outcome:
                    store.save(tasks[place], outcome)
                outcomes[place] = outcome
    others = {outcome.pop(WORKER_VERSIONS) for outcome in outcomes if WORKER_VERSIONS in outcome}
    store.worker_versions = sorted({*store.worker_versions, *others})
    return outcomes
