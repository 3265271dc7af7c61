"""An entry under a study's `models` or `controls`, and the control that a tuned one brings with it."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from forecaster.experiments.schema import Count, Name, Named, Names, Population, Section
from forecaster.models.names import ModelName, anchored, short_name
from forecaster.models.scaled import Scale
from forecaster.support import plugins

Protocol = Literal["past_only", "whole_series"]
_RANDOM = "random"


class Tune(Section):
    """What is left out takes the default of `Tuning`."""

    optimizer: Name | None = None
    evaluations: Count | None = None
    population: Population | None = None
    options: dict[str, Any] = {}
    space: dict[str, Any] = {}
    rows: int | None = Field(None, ge=10)
    landmarks: int | None = Field(None, ge=10)
    control: bool = True

    @property
    def settings(self) -> dict[str, Any]:
        return self.model_dump(exclude={"control"}, exclude_defaults=True)


class Model(Named):
    params: dict[str, Any] = {}
    inputs: Annotated[Names, Field(min_length=1)] | None = None
    window_params: dict[str, dict[str, Any]] = {}
    runs: Count | None = None
    decomposition: Protocol | None = None
    fit_on_test: bool = False
    tune: Tune | None = None
    decompose: Name | None = None
    components: dict[str, Any] = {}
    scale: Scale | None = None

    def anchor(self, folder: Path) -> None:
        """Make the paths of the user's files absolute, where they lie in `folder`."""
        self.name = anchored(self.name, folder)
        if self.decompose:
            self.decompose = plugins.anchored(self.decompose, folder)
        if self.tune and self.tune.optimizer:
            self.tune.optimizer = plugins.anchored(self.tune.optimizer, folder)
        for params in (self.params, *self.window_params.values()):
            if isinstance(params.get("optimizer"), str):
                params["optimizer"] = plugins.anchored(params["optimizer"], folder)


def _tuner(entry: Model) -> str | None:
    """The optimizer that tunes the entry, if one does."""
    parts = ModelName.parse(entry.name)
    if parts.optimizer and not parts.searches_layer:
        return parts.optimizer
    return entry.tune.optimizer if entry.tune else None


def _by_random_search(entry: Model) -> Model:
    """The same model, space and budget. It is labelled by its name, as in `vmd-random-kelm`."""
    parts = ModelName.parse(entry.name)
    name = entry.name if parts.searches_layer else str(replace(parts, optimizer=None))
    tune = (entry.tune or Tune()).model_copy(update={"optimizer": _RANDOM, "options": {}, "control": True})
    label = short_name(str(replace(parts, optimizer=_RANDOM)))
    return entry.model_copy(update={"name": name, "tune": tune, "label": label, "seed_name": label})


def _essence(entry: Model) -> dict[str, Any]:
    return entry.model_dump(exclude={"label", "seed_name", "runs"})


def random_controls(entries: list[Model]) -> list[Model]:
    """Random search in the place of each tuning optimizer, unless the study has that control already."""
    present = [_essence(_by_random_search(entry)) for entry in entries if _tuner(entry) == _RANDOM]
    labels = {entry.shown for entry in entries}
    controls = []
    for entry in entries:
        if _tuner(entry) is None or (entry.tune and not entry.tune.control):
            continue
        control = _by_random_search(entry)
        if _essence(control) in present:
            continue
        reads_as_layer_search = ModelName.parse(control.shown).searches_layer
        if entry.label or reads_as_layer_search or control.shown in labels:
            control.label = f"{entry.shown} by random search"
        present.append(_essence(control))
        labels.add(control.shown)
        controls.append(control)
    return controls
