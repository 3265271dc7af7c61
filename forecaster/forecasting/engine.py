"""Runs the turbines and the rival models as tasks, on workers if asked, so that a stopped run resumes."""

import base64
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel
from tqdm import tqdm

from forecaster.forecasting.data.times import seconds_of
from forecaster.forecasting.storable import Stored
from forecaster.support.errors import InputError
from forecaster.support.threads import one_thread
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Outcome, Task, digest
from forecaster.tasks.workers import Workers, run_tasks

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
    file = io.BytesIO()
    np.savez(file, **arrays)
    return {"result": result, "arrays": base64.b64encode(file.getbuffer()).decode()}


def _unpacked(kind: type[_Result], name: str, outcome: Outcome) -> _Result:
    if "refused" in outcome:
        raise InputError(outcome["error"])
    if "error" in outcome:
        raise InputError(f"the task {name} failed: {outcome['error']}")
    with np.load(io.BytesIO(base64.b64decode(outcome.pop("arrays")))) as arrays:
        return kind.model_validate(outcome["result"], context=arrays)


@dataclass(frozen=True)
class Engine:
    """With a `store`, calls go to the `workers`, and a stopped run resumes. Without, they run right here."""

    store: TaskStore | None = None
    workers: Workers = field(default_factory=Workers)

    @classmethod
    def at(cls, folder: Path, jobs: int | None = None, cluster: str | None = None) -> Self:
        """An engine that keeps finished tasks in this folder."""
        return cls(TaskStore(folder), Workers(jobs, cluster))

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
                named = tqdm(calls.items(), title, delay=3, leave=False, disable=None)
                return {name: function(*arguments) for name, arguments in named}
        tasks = [
            Task(f"{title}/{name}", digest(_fingerprint(arguments)), _packed, (function, *arguments))
            for name, arguments in calls.items()
        ]
        outcomes = run_tasks(tasks, self.store, self.workers, title)
        return {
            name: _unpacked(kind, task.name, outcome)
            for name, task, outcome in zip(calls, tasks, outcomes, strict=True)
        }


HERE = Engine()
"""The engine that runs every call in this process, and stores nothing."""
