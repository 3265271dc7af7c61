"""Runs the turbines and the rival models as tasks, on workers if asked, so that a stopped run resumes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

from forecaster.series.times import seconds_of
from forecaster.support.errors import InputError
from forecaster.support.storable import Stored
from forecaster.support.threads import one_thread
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import ARRAYS, Outcome, Task, digest

_Result = TypeVar("_Result", bound=Stored)


def _fingerprint(value: Any) -> Any:
    """Plain values that change whenever anything in `value` does."""
    if isinstance(value, pd.DatetimeIndex):
        return digest(seconds_of(value))
    if isinstance(value, pd.DataFrame):
        return digest(value.to_numpy(float))
    if isinstance(value, np.ndarray):
        return digest(value)
    if is_dataclass(value):
        return [_fingerprint(getattr(value, part.name)) for part in fields(value)]
    if isinstance(value, BaseModel | dict):
        return _fingerprint(list(dict(value).items()))
    if hasattr(value, "get_params") and not isinstance(value, type):  # An estimator's repr is cut short.
        return [type(value).__qualname__, _fingerprint(value.get_params(deep=False))]
    if isinstance(value, list | tuple):
        return [_fingerprint(item) for item in value]
    return value


def _packed(function: Callable[..., Stored], *arguments: Any) -> Outcome:
    arrays: dict[str, Any] = {}
    try:
        result = function(*arguments).model_dump(mode="json", context=arrays)
    except InputError as error:
        return {"error": str(error), "refused": True}
    return {"result": result, ARRAYS: arrays}


def _unpacked(kind: type[_Result], name: str, outcome: Outcome) -> _Result:
    if "refused" in outcome:
        raise InputError(outcome["error"])
    if "error" in outcome:
        raise InputError(f"the task {name} failed: {outcome['error']}")
    return kind.model_validate(outcome["result"], context=outcome.pop(ARRAYS))


@dataclass(frozen=True)
class Engine:
    """With a `store`, calls go to workers, and a stopped run resumes. Without, they run right here."""

    store: TaskStore | None = None
    jobs: int | None = None
    cluster: str | None = None

    @classmethod
    def at(cls, folder: Path, jobs: int | None = None, cluster: str | None = None) -> Self:
        """An engine that keeps finished tasks in this folder."""
        return cls(TaskStore(folder), jobs, cluster)

    def map(
        self,
        title: str,
        function: Callable[..., _Result],
        kind: type[_Result],
        calls: Mapping[str, tuple[Any, ...]],
    ) -> dict[str, _Result]:
        """What `function` returns, which is a `kind`, for the arguments of each named call."""
        if self.store is None:
            with one_thread():
                return {name: function(*arguments) for name, arguments in calls.items()}
        from forecaster.tasks.workers import Workers, run_tasks  # A daily command does not wait for joblib.

        tasks = [
            Task(f"{title}/{name}", digest(_fingerprint(arguments)), _packed, (function, *arguments))
            for name, arguments in calls.items()
        ]
        outcomes = run_tasks(tasks, self.store, Workers(self.jobs, self.cluster), title)
        return {
            name: _unpacked(kind, task.name, outcome)
            for name, task, outcome in zip(calls, tasks, outcomes, strict=True)
        }


HERE = Engine()
"""The engine that runs every call in this process, and stores nothing."""
