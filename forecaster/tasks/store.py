"""Finished tasks on disk."""

import json
import re
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from forecaster.support.folder import versions
from forecaster.support.writing import clear_partial_files, write_bytes, writing
from forecaster.tasks.task import ARRAYS, Outcome, Task, code_version, digest

_TASK_FILE = re.compile(r"([0-9a-f]{12}-)?[0-9a-f]{32}\.(json|npz)")


@cache
def _environment() -> str:
    return digest(code_version(), versions())[:12]


class TaskStore:
    """One JSON file a task, named by its inputs and the code, so that a stale one is never found.

    Any arrays lie beside it, in a NumPy archive.

    Opening the store removes the tasks of other source or other libraries, which no run can reuse.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        clear_partial_files(folder)  # Once, and not at each of its many files.
        for path in folder.glob("*.*"):
            if _TASK_FILE.fullmatch(path.name) and not path.name.startswith(f"{_environment()}-"):
                with suppress(OSError):
                    path.unlink()
        self.fresh: set[str] = set()
        """The names of the tasks that this command has done."""
        self.worker_versions: list[str] = []
        """For a manifest: libraries that differ from ours, on the workers whose outcomes were used."""

    def _path(self, task: Task) -> Path:
        return self._folder / f"{_environment()}-{digest(task.name, task.inputs)}.json"

    def load(self, task: Task) -> Outcome | None:
        """None if the task is not there, or its file is damaged."""
        try:
            record = json.loads(self._path(task).read_bytes())
            outcome = record["outcome"]
            if record["checksum"] != digest(task.name, outcome):
                return None
            if ARRAYS in outcome:
                with np.load(self._path(task).with_suffix(".npz"), allow_pickle=False) as arrays:
                    outcome[ARRAYS] = {name: arrays[name] for name in outcome[ARRAYS]}
            return outcome
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, task: Task, outcome: Outcome) -> None:
        if ARRAYS in outcome:
            with (
                writing(self._path(task).with_suffix(".npz"), clear=False) as file,
                # Higher levels, such as that of `np.savez_compressed`, take longer and pack no better.
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            ):
                for name, values in outcome[ARRAYS].items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, values, allow_pickle=False)
            outcome = outcome | {ARRAYS: list(outcome[ARRAYS])}
        record = {"task": task.name, "outcome": outcome, "checksum": digest(task.name, outcome)}
        write_bytes(self._path(task), json.dumps(record).encode(), clear=False)
        self.fresh.add(task.name)
