"""Finished tasks on disk."""

import json
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from forecaster.support.folder import versions
from forecaster.support.writing import clear_partial_files, write_bytes
from forecaster.tasks.task import Outcome, Task, code_version, digest

_TASK_FILE = re.compile(r"([0-9a-f]{12}-)?[0-9a-f]{32}\.json")


@cache
def _environment() -> str:
    return digest(code_version(), versions())[:12]


class TaskStore:
    """One JSON file a task, named by its inputs and the code, so that a stale one is never found.

    Opening the store removes the tasks of other source or other libraries, which no run can reuse.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        clear_partial_files(folder)  # Once, and not at each of its many files.
        for path in folder.glob("*.json"):
            if _TASK_FILE.fullmatch(path.name) and not path.name.startswith(f"{_environment()}-"):
                with suppress(OSError):
                    path.unlink()
        self.worker_versions: list[str] = []
        """For a manifest: libraries that differ from ours, on the workers whose outcomes were used."""

    def _path(self, task: Task) -> Path:
        return self._folder / f"{_environment()}-{digest(task.name, task.inputs)}.json"

    def load(self, task: Task) -> Outcome | None:
        """None if the task is not there, or its file is damaged."""
        try:
            record = json.loads(self._path(task).read_bytes())
            return record["outcome"] if record["checksum"] == digest(task.name, record["outcome"]) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, task: Task, outcome: Outcome) -> None:
        record = {"task": task.name, "outcome": outcome, "checksum": digest(task.name, outcome)}
        write_bytes(self._path(task), json.dumps(record).encode(), clear=False)
