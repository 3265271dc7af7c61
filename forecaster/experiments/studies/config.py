"""A study's config: its keys, which docs/configs.md describes, and the command line's changes to them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from forecaster.experiments import schema
from forecaster.experiments.schema import (
    Count,
    Names,
    Population,
    Section,
    Seed,
    as_list,
    picked,
    require_distinct,
    warn_of_strangers,
)
from forecaster.experiments.studies.data_keys import Data, Period, Split, StandIn, Weather, WindowRule, Zone
from forecaster.experiments.studies.entries import Model, Protocol, random_controls
from forecaster.experiments.yaml_file import find_config, overridden, read_yaml, validated
from forecaster.models.elm import DEFAULT_RIDGE
from forecaster.models.names import anchored
from forecaster.models.scaled import Scale
from forecaster.support import plugins


def _as_switch(value: Any) -> Any:
    """Accept `true` for a section with its defaults, and `false` for none."""
    return ({} if value else None) if isinstance(value, bool) else value


QUANTILE_MEASURES = ("coverage", "nwidth", "pinball")
"""A study with quantiles always shows these."""
_FEWEST_LEVELS = {"pinball": 1, "coverage": 2, "nwidth": 2, "winkler": 2, "crps": 2}
Measure = Literal[
    "rmse",
    "mae",
    "mse",
    "mape",
    "smape",
    "r2",
    "nrmse",
    "nmae",
    "skill",
    "coverage",
    "nwidth",
    "pinball",
    "crps",
    "winkler",
]
Level = Annotated[float, Field(gt=0, lt=1)]


class Selection(Section):
    vip_components: Count = 3
    vip_threshold: float = 1.0
    nmi_threshold: float = Field(0.6, gt=0, le=1)


class Components(Section):
    lags: int = Field(4, ge=1, le=100)
    history: int = Field(128, ge=16, le=10_000)
    realisations: int = Field(150, ge=1, le=2000)
    noise: float = Field(0.3, ge=0)
    margin: float = Field(0.3, ge=0)
    noise_seed: Seed = 0
    n_modes: int = Field(6, ge=1, le=30)
    alpha: float = Field(2000.0, gt=0)

    @model_validator(mode="after")
    def _lags_fit(self) -> Self:
        if self.lags > self.history:
            raise ValueError("`lags` cannot exceed `history`")
        return self


class Sweep(schema.Sweep):
    models: Names | None = None
    windows: Names | None = None


class Headline(Section):
    model: str
    against: Names


class Study(Section):
    title: str = "Study"
    paper: str | None = None
    task: Literal["estimate", "forecast", "look_ahead"] = "estimate"
    horizons: Names = []
    weather: Weather | None = None
    headline: Headline | None = None

    data: Data = Data()
    timezone: Zone = "UTC"
    split: Split = "5:1"
    windows: list[WindowRule] = Field(min_length=1)
    stand_in: StandIn | None = None

    inputs: Names = ["wind_speed", "wind_direction", "temperature"]
    exclude: Names = []
    cleaning: bool = False
    drop_training: list[Period] = []
    selection: Annotated[Selection | None, BeforeValidator(_as_switch)] = None
    mape_floor: float = Field(0.02, ge=0, le=1)
    measures: Annotated[list[Measure], BeforeValidator(as_list)] = ["rmse", "mae", "mape", "r2"]
    summary: Literal["median", "mean"] = "median"
    quantiles: Annotated[list[Level], BeforeValidator(as_list), Field(max_length=99)] = []

    models: Annotated[list[Model], BeforeValidator(as_list)]
    controls: Annotated[list[Model], BeforeValidator(as_list)] = []
    sweep: Sweep | None = None
    seed: Seed = 0
    runs: Count = 30

    n_hidden: int = Field(20, ge=1, le=10_000)
    activation: Literal["sigmoid", "tanh", "relu"] = "sigmoid"
    ridge: float = Field(DEFAULT_RIDGE, ge=0)
    clip_inputs: bool = False
    fitness: Literal["train", "validation", "test"] = "validation"
    n_blocks: int = Field(5, ge=2)
    population: Population = 30
    iterations: Count = 1000
    evaluations: Count | None = None
    decomposition: Protocol = "past_only"
    components: Components = Components()
    scale: Scale | None = None

    @model_validator(mode="after")
    def _looks_ahead_if_it_has_horizons(self) -> Self:
        if not self.horizons:
            if self.task == "look_ahead" or self.has_weather:
                raise ValueError(
                    "to forecast power, with or without `weather`, add `horizons`, such as [1h, 6h]"
                )
            return self
        if "task" in self.model_fields_set and self.task != "look_ahead":
            raise ValueError(
                f"`horizons` forecast power, and `task: {self.task}` does not. Remove one of them."
            )
        self.task = "look_ahead"
        if "inputs" not in self.model_fields_set:
            self.inputs = []  # Then the models get the usual ones, as far as each window has them.
        sharing = [rule.data or self.data for rule in self.windows if not rule.weather]
        if self.weather and any(data != sharing[0] for data in sharing):
            raise ValueError(
                "the windows have different `data`, and would all get one `weather`. Give each window its "
                "own `weather`. If they do share a site, name the same file in each."
            )
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.entries:
            raise ValueError("name at least one model under `models`")
        require_distinct("model", [entry.shown for entry in self.entries])
        self.quantiles = sorted(set(self.quantiles))
        for measure in self.measures:
            if len(self.quantiles) < _FEWEST_LEVELS.get(measure, 0):
                raise ValueError(f"the measure {measure} needs `quantiles`, such as [0.1, 0.5, 0.9]")
        return self

    @property
    def entries(self) -> list[Model]:
        return [*self.models, *self.controls]

    @property
    def compared(self) -> list[Model]:
        """The entries, and the controls that tuned ones bring with them."""
        return [*self.entries, *random_controls(self.entries)]

    @property
    def has_weather(self) -> bool:
        return bool(self.weather or any(rule.weather for rule in self.windows))

    @property
    def chooses_inputs(self) -> bool:
        """For a study with horizons."""
        return bool(self.inputs or self.exclude or self.selection)

    @property
    def input_lists(self) -> list[tuple[str, ...]]:
        """The entries' own `inputs`."""
        return list(dict.fromkeys(tuple(entry.inputs) for entry in self.entries if entry.inputs))

    @property
    def elm_settings(self) -> dict[str, Any]:
        keys = "n_hidden activation ridge clip_inputs fitness n_blocks population iterations evaluations"
        return {key: getattr(self, key) for key in keys.split()}


_DATELESS = ("name", "days", "rows", "split", "each_turbine")


def _data_sections(study: Study) -> Iterator[tuple[str, Data]]:
    """Every `data` section, with its dotted key."""
    for lead, section in (("", study), ("stand_in.", study.stand_in)):
        if section:
            yield f"{lead}data", section.data
            for place, rule in enumerate(section.windows):
                if rule.data:
                    yield f"{lead}windows.{place}.data", rule.data


def _everywhere(study: Study, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The further changes that make these hold whichever data is read.

    Stand-in windows cannot follow a change of dates, so such a change does away with them.
    """
    further: dict[str, Any] = {}
    for key, value in overrides.items():
        if key.startswith("data."):
            further |= {lead + key.removeprefix("data"): value for lead, _ in _data_sections(study)}
    if study.stand_in and not any(key.startswith("stand_in") for key in overrides):
        for key in (key for key in overrides if key.partition(".")[0] == "windows"):
            if key.split(".", 2)[-1] not in _DATELESS or len(study.stand_in.windows) != len(study.windows):
                further["stand_in"] = None
                break
            further[f"stand_in.{key}"] = overrides[key]
    return {key: value for key, value in further.items() if key not in overrides}


def _anchor_plugins(study: Study, folder: Path) -> None:
    for entry in study.entries:
        entry.anchor(folder)
    for name, values in study.sweep.axes.items() if study.sweep else ():
        if name in ("optimizer", "tune.optimizer"):
            values[:] = [plugins.anchored(str(value), folder) for value in values]


def load_study(
    name: str | Path, overrides: Mapping[str, Any] | None = None, models: list[str] | None = None
) -> Study:
    """Read and check a config. Paths in it are relative to its own folder. `models` replaces its models."""
    path = find_config(name)
    return study_from(read_yaml(path), str(name), path.parent, overrides or {}, models)


def study_from(
    content: dict[str, Any], source: str, folder: Path, overrides: Mapping[str, Any], models: list[str] | None
) -> Study:
    """Check a config's content, which errors call `source`. Paths in it are relative to `folder`."""
    for section in (content, *(content["windows"] if isinstance(content.get("windows"), list) else ())):
        if isinstance(section, dict) and isinstance(section.get("weather"), str):
            section["weather"] = {"path": section["weather"]}  # So that --set can reach its other keys.
        own, shared = section.get("data") if isinstance(section, dict) else None, content.get("data")
        if isinstance(own, dict) and isinstance(shared, dict) and not own.keys() & {"path", "dataset"}:
            section["data"] = shared | own  # It names no data of its own, but perhaps another turbine.
    content = overridden(content, overrides)
    further = _everywhere(validated(Study, content, source), overrides)
    study = validated(Study, overridden(content, further), source)
    _anchor_plugins(study, folder)
    if not {"models", "controls"} & set(overrides):
        if study.headline:
            warn_of_strangers("headline", [study.headline.model, *study.headline.against], study.compared)
        if study.sweep:
            warn_of_strangers("sweep.models", study.sweep.models or [], study.entries)
    if models:
        chosen = picked(study.entries, [anchored(name, folder) for name in models], Model)
        study.models = [entry for entry in chosen if entry not in study.controls]
        study.controls = [entry for entry in chosen if entry in study.controls]
    for key, data in _data_sections(study):
        if data.path and f"{key}.path" not in {*overrides, *further}:
            data.path = str(folder / Path(data.path).expanduser())
    weathers = {"weather": study.weather} | {
        f"windows.{place}.weather": rule.weather for place, rule in enumerate(study.windows)
    }
    for key, section in (*_data_sections(study), *weathers.items()):
        if section and isinstance(section.spec, str) and f"{key}.spec" not in {*overrides, *further}:
            section.spec = str(folder / Path(section.spec).expanduser())
    for key, weather in weathers.items():
        if weather and not {key, f"{key}.path"} & set(overrides):
            weather.path = str(folder / Path(weather.path).expanduser())
    return study
