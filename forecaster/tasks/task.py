"""A task: one call, which carries all that it needs to any worker."""

import hashlib
import json
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import forecaster
from forecaster.support.errors import error_text
from forecaster.support.threads import one_thread

Outcome = dict[str, Any]
"""What a task returns: plain JSON values. A failed task's has only the key "error"."""
ARRAYS = "arrays"
"""Under this key, an outcome may also hold NumPy arrays by name."""

Finished = Generator[tuple[int, Outcome], None, None]
"""Each task's place in the list, with its outcome, as they finish."""

_PRESENTING = ("cli", "report")


@cache
def code_version() -> str:
    """A digest of all the source, apart from the packages that only present results."""
    package = Path(forecaster.__file__).parent
    names = sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py"))
    computing = [name for name in names if name.partition("/")[0] not in _PRESENTING]
    return digest({name: (package / name).read_text("utf-8") for name in computing})


def digest(*parts: Any) -> str:
    """A short hash of arrays and of anything that JSON can spell."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):  # NaN has more than one bit pattern.
            hasher.update(np.where(np.isnan(part), np.nan, part).tobytes() + str(part.shape).encode())
        else:
            hasher.update(json.dumps(part, sort_keys=True, default=repr).encode())
    return hasher.hexdigest()[:32]


@dataclass(frozen=True)
class Task:
    """A call that carries all its own data. `inputs` is a digest of whatever decides its outcome."""

    name: str
    inputs: str
    function: Callable[..., Outcome]
    arguments: tuple[Any, ...]


def perform(place: int, task: Task) -> tuple[int, Outcome]:
    """Run one task, with the same sums on any worker."""
    try:
        with one_thread():
            return place, task.function(*task.arguments)
    except Exception as error:  # Users' models may raise anything, and the others should still finish.
        return place, {"error": error_text(error)}
