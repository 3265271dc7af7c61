"""A study's manifest.json: what it records, and how `windfc run` repeats the study from it."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from forecaster.experiments.studies.config import Study, study_from
from forecaster.experiments.studies.plan import Cell
from forecaster.experiments.studies.preparation import Prepared
from forecaster.models.optimized_elm import LayerSearch
from forecaster.models.tuning import Tuning
from forecaster.optimizers.registry import search_parameters
from forecaster.series.capacity import PER_UNIT, is_per_unit
from forecaster.support.errors import InputError, listing
from forecaster.support.folder import Results, load_results, versions
from forecaster.tasks.task import code_version, digest

_MOST_BYTES = 64 * 2**20  # Over a hundred times the manifest of a thousand windows.
_COMPARED = ("rmse", "mae")


def _power_unit(prepared: Prepared) -> str:
    is_unstated = "power" in prepared.window.source.export.read.assumed_units
    return PER_UNIT if is_unstated and is_per_unit(prepared.capacity) else "kW"


def _about_window(prepared: Prepared) -> dict[str, Any]:
    window, times = prepared.window, prepared.window.rows.index
    first_test_row = window.cut + (prepared.steps if prepared.ahead else 0)  # An origin is a test row too.
    return {
        "name": window.name,
        "source": window.source.name,
        "data": window.source.basis,
        "turbine": window.turbine,
        "start": times[0].isoformat(),
        "test_start": times[window.cut].isoformat(),
        "end": times[-1].isoformat(),
        "step_seconds": window.source.export.step.total_seconds(),
        "training_rows": int(np.isfinite(prepared.training).sum()),
        "reconstructed_rows": int(times.isin(window.source.reconstructed.get(window.turbine, [])).sum()),
        "downloaded": window.source.is_download,
        "test_rows": int(prepared.scored.sum()),
        "test_rows_missing": len(times) - first_test_row - int(prepared.scored.sum()),
        "test_std": float(prepared.measured[prepared.scored].std()),
        "floor": prepared.floor,
        "capacity": prepared.capacity,
        "unit": _power_unit(prepared),
        "inputs": list(prepared.views["inputs"].columns),
        "data_hash": digest(times[0].isoformat(), window.rows.to_numpy()),
        **(prepared.ahead.about() if prepared.ahead else {}),
    }


def _optimizers(cells: list[Cell]) -> dict[str, dict[str, Any]]:
    """The parameters of each model's search, in the first window."""
    found = {}
    for cell in cells:
        blueprint = cell.recipe.blueprint() if cell.prepared is cells[0].prepared else None
        search: Any = blueprint and (blueprint.tuning or blueprint.learner)
        if cell.swept is None and isinstance(search, Tuning | LayerSearch) and search.optimizer:
            budget = search.population, search.iterations, search.evaluations
            found[cell.label] = search_parameters(search.optimizer, search.options, *budget)
    return found


def describe(study: Study, windows: list[Prepared], cells: list[Cell]) -> dict[str, Any]:
    """All that decides a study's numbers, and what its reader warned of."""
    described = list(map(_about_window, windows))
    notes = {p.window.source.name: p.window.source.export.read.warnings for p in windows}
    for prepared in windows:
        if prepared.ahead and prepared.ahead.weather is not None and prepared.window.weather:
            notes[f"the weather {Path(prepared.window.weather.path).name}"] = prepared.ahead.weather.attrs[
                "warnings"
            ]
    recipes = {(cell.label, cell.swept): cell.recipe for cell in cells if cell.runs_users_code}
    users_code = {
        Path(name).name: text for recipe in recipes.values() for name, text in recipe.users_code().items()
    }
    return {
        "title": study.title,
        "seed": study.seed,
        "data": " and ".join(dict.fromkeys(window["data"] for window in described)),
        "data_hash": digest([window["data_hash"] for window in described]),
        "code_version": code_version(),
        "users_code": {name: digest(text) for name, text in users_code.items()},
        "warnings": list(dict.fromkeys(text for prepared in windows for text in prepared.warnings)),
        "reader": notes,
        "windows": described,
        "clock": "cpu",
        "optimizers": _optimizers(cells),
        "config": study.model_dump(mode="json"),
    }


def places(folder: Path, data: Path | None) -> dict[str, str | None]:
    """Where the study ran and was stored, and its `--data`. The config's paths are relative to the first."""
    return {
        "directory": str(Path.cwd()),
        "folder": str(folder.resolve()),
        "data": str(data) if data else None,
    }


def _rebased(value: Any, old: Path, new: Path) -> Any:
    """With every path under the directory `old` moved under `new`."""
    if isinstance(value, dict):
        return {key: _rebased(item, old, new) for key, item in value.items()}
    if isinstance(value, list):
        return [_rebased(item, old, new) for item in value]
    if isinstance(value, str) and old != old.parent:
        return value.replace(f"{old}{os.sep}", f"{new}{os.sep}")
    return value


def _directory_now(directory: Path, folder: Path, folder_now: Path) -> Path:
    """Results that lay in the working directory, and still end in the same path, have moved along with it."""
    if folder.is_relative_to(directory):
        inner = folder.relative_to(directory).parts
        depth = len(folder_now.parts) - len(inner)
        if folder_now.parts[depth:] == inner:
            return Path(*folder_now.parts[:depth])
    return directory if directory.is_dir() else Path.cwd()


def read_manifest(path: Path) -> dict[str, Any] | None:
    """None for a file that is no manifest, such as a config that is written as JSON."""
    try:
        is_json = path.suffix.lower() == ".json" and path.stat().st_size <= _MOST_BYTES
        content = json.loads(path.read_bytes()) if is_json else None
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) and "format_version" in content else None


@dataclass(frozen=True)
class Rerun:
    """A stored study, to be run again with the keys `overridden` changed.

    `metrics` are its stored ones, if they lie beside the manifest.
    """

    recorded: dict[str, Any]
    overridden: list[str]
    study: Study
    data: Path | None
    metrics: pd.DataFrame | None

    @classmethod
    def of(
        cls, path: Path, manifest: dict[str, Any], overrides: Mapping[str, Any], models: list[str] | None
    ) -> Self:
        if manifest.get("kind") != "study":
            raise InputError(f"{path} is not the manifest of a study. Run the command that wrote it.")
        try:
            stored: dict[str, Any] = manifest.get("places") or places(path.parent, None)
            directory = Path(stored["directory"])
            directory_now = _directory_now(directory, Path(stored["folder"]), path.parent.resolve())
            config, data = _rebased([manifest["config"], stored["data"]], directory, directory_now)
            for entry in (*config["models"], *config["controls"]):
                entry.setdefault("seed_name", entry.get("label"))  # As it was before that key existed.
            if manifest["versions"]["windfc"].startswith("1.") and config.get("horizons"):
                del config["inputs"]  # Those releases stored the key, and did not use it with horizons.
            data = directory_now / data if data else None
            recorded = _recorded(manifest)
        except (LookupError, TypeError, AttributeError) as error:
            raise InputError(f"{path} was edited or is damaged. Run the study from its config.") from error
        study = study_from(config, str(path), directory_now, overrides, models)
        try:
            metrics = load_results(path.parent).tables["metrics"]
        except InputError:
            metrics = None
        overridden = [*overrides, "models"] if models else list(overrides)
        return cls(recorded, overridden, study, data, metrics)

    def changes(self, manifest: dict[str, Any]) -> list[str]:
        """What differs between the stored study and this one, of all that decides the numbers."""
        then = self.recorded
        now = _recorded(manifest)
        return [f"the key {key}" for key in self.overridden] + [
            f"{name} ({then[name]}, and now {now[name]})" if name in versions() else name
            for name in then
            if name in now and then[name] != now[name]
        ]

    def verdict(self, results: Results) -> tuple[str, bool]:
        """A sentence on the numbers and on what has changed, and whether any stored number has moved."""
        changes = self.changes(results.manifest)
        changed = (
            f"What has changed since: {listing(changes)}." if changes else "Nothing recorded has changed."
        )
        if self.metrics is None:
            return f"The manifest's tables are not beside it, so no number was compared. {changed}", False
        if moved := list(_moved_models(self.metrics, results.tables["metrics"])):
            if not changes:
                changed += (
                    " Another kind of processor, or a model with an unseeded random stream, can do this."
                )
            return f"The numbers differ from the stored ones for {listing(moved)}. {changed}", True
        return f"All {len(self.metrics):,} stored runs gave the same numbers. {changed}", False


def _moved_models(stored: pd.DataFrame, metrics: pd.DataFrame) -> Iterator[str]:
    """Those with a stored run that has other errors now, or is missing."""
    both = stored.merge(metrics, how="left", on=["model", "window", "run"], suffixes=("", "_now"))
    for model, runs in both.groupby("model", sort=False):
        if any((runs[name] != runs[f"{name}_now"]).any() for name in _COMPARED):
            yield str(model)


def _recorded(manifest: dict[str, Any]) -> dict[str, Any]:
    """What decides the numbers besides the config, each under the name that a message gives it."""
    return {
        **{f"the data of the window {window['name']}": window["data_hash"] for window in manifest["windows"]},
        **{f"the code of {name}": code for name, code in manifest.get("users_code", {}).items()},
        "the list of windows": [window["name"] for window in manifest["windows"]],
        "windfc's source": manifest["code_version"],
        **manifest["versions"],
    }
