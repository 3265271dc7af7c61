"""Which model runs how often on which window. Every mistake is found here, before any work."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from forecaster.experiments.schema import Point, check_task_count
from forecaster.experiments.studies.config import Components, Study
from forecaster.experiments.studies.entries import Model
from forecaster.experiments.studies.intervals import HELD_OUT_SHARE
from forecaster.experiments.studies.look_ahead import AheadRecipe
from forecaster.experiments.studies.preparation import Prepared
from forecaster.experiments.studies.recipe import Recipe
from forecaster.experiments.yaml_file import overridden, validated
from forecaster.features.components import UNDECOMPOSED, Decomposer
from forecaster.models.networks import TorchNetwork, require_torch
from forecaster.models.registry import Blueprint
from forecaster.models.scaled import ScaledRegressor
from forecaster.models.space import Space
from forecaster.series.forecast_table import CLIMATOLOGY, DEFAULT_MODEL, PERSISTENCE
from forecaster.support.errors import InputError, unknown

log = logging.getLogger(__name__)

SEES_TEST_DATA = "sees the test data"
USES_PAST_POWER = "uses past measured power"
NO_INPUTS = "cannot read the study's inputs"
_WHOLE_SERIES = "decomposition: whole_series"
_FEWEST_DECOMPOSED_ROWS = 20  # To fit on, after the history that the first of them needs.


@dataclass(frozen=True, eq=False)
class Cell:
    """One model on one window. In a sweep, `point` holds the parameters' values, and `swept` spells them.

    `protocol` is the setting, if any, by which the config lets the model see the test data.
    A user's model that has no seed may be random all the same, and then gets `runs_if_random`.
    """

    prepared: Prepared
    label: str
    seed_name: str
    is_control: bool
    recipe: Recipe
    reads: str
    runs: int
    notes: tuple[str, ...]
    protocol: str
    runs_users_code: bool
    inputs: list[str]
    point: Point
    swept: str | None = None
    is_audited: bool = False
    weighs_inputs: bool = False
    runs_if_random: int = 1

    @property
    def note(self) -> str:
        return "; ".join(self.notes)


def _decomposer(study: Study, entry: Model, method: str) -> Decomposer:
    settings = validated(
        Components, study.components.model_dump() | entry.components, f"{entry.shown}: components"
    )
    is_whole = method != UNDECOMPOSED and (entry.decomposition or study.decomposition) == "whole_series"
    return Decomposer(method, is_whole, **settings.model_dump())


def _recipe(study: Study, entry: Model, capacity: float | None = None) -> Recipe:
    kind = AheadRecipe if study.horizons else Recipe
    recipe = kind(
        entry.name,
        entry.params,
        shared={**study.elm_settings, "scale": study.scale, "capacity": capacity},
        forecasts=study.task == "forecast",
        fit_on_test=entry.fit_on_test,
        options={
            "tune": entry.tune and entry.tune.settings,
            "decompose": entry.decompose,
            "scale": entry.scale,
        },
        levels=study.quantiles,
    )
    blueprint = recipe.blueprint()
    for key, span in (
        Space(blueprint.decomposition_tuning.space).ranges.items() if blueprint.decomposition_tuning else ()
    ):
        for value in span.extremes:
            validated(Components, {key: value}, f"{entry.shown}: tune.space")
    if method := blueprint.decomposition:
        return replace(recipe, decomposer=_decomposer(study, entry, method))
    if entry.components:
        raise InputError(f"{entry.shown} decomposes nothing. Add `decompose`, or remove its `components`.")
    return recipe


def _warn_of_unused_budget(study: Study, entry: Model, blueprint: Blueprint) -> None:
    has_budget = study.evaluations or (entry.tune and entry.tune.evaluations)
    changed = [
        key for key in ("iterations", "population") if getattr(study, key) != Study.model_fields[key].default
    ]
    if blueprint.tuning and changed and not has_budget:
        log.warning(
            "%s is tuned with %d evaluations: `%s` is only for an ELM's search. Set `evaluations`.",
            entry.shown,
            blueprint.tuning.evaluations,
            changed[0],
        )


def _takes_inputs(study: Study, recipe: Recipe, blueprint: Blueprint) -> bool:
    if study.horizons:
        return blueprint.takes_inputs and recipe.name not in (DEFAULT_MODEL, CLIMATOLOGY)
    return study.task == "estimate" and (blueprint.takes_inputs or blueprint.reads == "weather and inputs")


def _notes(
    study: Study, prepared: Prepared, entry: Model, recipe: Recipe, blueprint: Blueprint
) -> Iterator[str]:
    """What sets a model apart from its rivals. Persistence and climatology are known to read nothing."""
    if not study.horizons:
        yield from [USES_PAST_POWER] * (blueprint.uses_past_target and study.task == "estimate")
        return
    if _takes_inputs(study, recipe, blueprint):
        yield from [USES_PAST_POWER] * (
            blueprint.uses_past_target and "power" not in prepared.inputs_for(entry.inputs)
        )
    elif recipe.name == DEFAULT_MODEL:
        yield from ["picks its own inputs"] * study.chooses_inputs
    elif recipe.name not in (PERSISTENCE, CLIMATOLOGY):
        yield from [NO_INPUTS] * (study.has_weather or study.chooses_inputs)
    if (limit := blueprint.row_limit) and limit < prepared.window.cut:
        yield f"fitted on {limit:,} rows"


def check_models(study: Study) -> None:
    """What can be checked before the data is read."""
    runs = 0
    for entry in study.compared:
        recipe = _recipe(study, entry)
        blueprint = recipe.blueprint()
        recipe.build(0)  # This tries a user's decomposition, to count its parts.
        if isinstance(blueprint.learner, TorchNetwork):
            require_torch(entry.shown)
        if entry.inputs and not _takes_inputs(study, recipe, blueprint):
            raise InputError(f"{entry.shown} has fixed inputs in this kind of study. Remove its `inputs`.")
        if entry in study.entries:
            _warn_of_unused_budget(study, entry, blueprint)
        runs += _runs(entry, blueprint, study.runs)
    check_task_count(runs * len(study.windows))


def _runs(entry: Model, blueprint: Blueprint, most: int) -> int:
    return min(entry.runs or most, most) if blueprint.is_random else 1


def _check_fit(study: Study, prepared: Prepared, entry: Model, blueprint: Blueprint) -> None:
    """Refuse a model that cannot do the study's task on this window."""
    window = prepared.window
    if study.horizons:
        if blueprint.reads != "inputs" and "wind_speed" not in window.rows:
            raise InputError(f"the model {entry.shown} needs a wind speed, which {window.source.name} lacks")
        if blueprint.searches_on_test or entry.fit_on_test:
            raise InputError(
                f"{entry.shown}: with `horizons`, no model may see the test data while it is fitted. "
                "Remove `fitness: test` or `fit_on_test`."
            )
    elif blueprint.reads.split()[0] not in prepared.views or (
        study.task == "forecast" and not blueprint.uses_past_target
    ):
        needs = {
            "stations": "`task: forecast`",
            "weather": "`task: estimate`, with wind_speed among the inputs",
        }
        need = needs.get(blueprint.reads.split()[0], "`task: estimate`")
        raise InputError(f"the model {entry.shown} needs {need}")
    if blueprint.searches_on_test and (blueprint.decomposition or blueprint.tuning):
        raise InputError(
            f"{entry.shown}: `fitness: test` is not available for a forecast, a decomposition or `tune`"
        )
    if isinstance(blueprint.learner, ScaledRegressor):
        rows = min(window.cut, blueprint.row_limit or window.cut) if study.horizons else window.cut
        try:
            blueprint.learner.check_size(rows, len(prepared.inputs_for(entry.inputs)))
        except InputError as error:
            raise InputError(f"{entry.shown} on the window {window.name!r}: {error}") from error


def _check_history(prepared: Prepared, entry: Model, recipe: Recipe) -> None:
    decomposer = recipe.decomposer
    if decomposer is None or decomposer.whole_series or decomposer.method == UNDECOMPOSED:
        return
    window = prepared.window
    needed = decomposer.history + prepared.steps - 1 + _FEWEST_DECOMPOSED_ROWS
    if recipe.levels:
        needed = math.ceil(needed / (1 - HELD_OUT_SHARE))
    if window.cut < needed:
        raise InputError(
            f"{entry.shown} on the window {window.name!r}: a past-only decomposition with components.history "
            f"{decomposer.history} needs {needed} training rows, not {window.cut}. Change one of the two."
        )


def _protocol(recipe: Recipe, blueprint: Blueprint) -> str:
    if recipe.fit_on_test:
        return "fit_on_test"
    if blueprint.searches_on_test:
        return "fitness: test"
    return _WHOLE_SERIES if recipe.decomposer and recipe.decomposer.whole_series else ""


def _with_changes(entry: Model, window: str, swept: Point) -> Model:
    """The entry with the window's parameters, and with a sweep's value."""
    content = entry.model_dump() | {"params": entry.params | entry.window_params.get(window, {})}
    for key, value in swept.items():
        is_entrys_key = key.partition(".")[0] in ("components", "tune")
        content = overridden(content, {key if is_entrys_key else f"params.{key}": value})
    return validated(Model, content, "sweep")


def _headline_model(study: Study) -> str:
    """The first model, unless the config names another that it has."""
    names = [entry.shown for entry in study.entries]
    return study.headline.model if study.headline and study.headline.model in names else names[0]


def _cell(study: Study, prepared: Prepared, entry: Model, runs: int, swept: Point) -> Cell:
    window = prepared.window
    recipe = _recipe(study, _with_changes(entry, window.name, swept), window.source.spec.capacity)
    blueprint = recipe.blueprint()
    _check_fit(study, prepared, entry, blueprint)
    _check_history(prepared, entry, recipe)
    if "iterations" in swept and getattr(blueprint.learner, "evaluations", None):
        raise InputError(
            f"sweep: {entry.shown} has a budget in evaluations, which replaces its iterations. "
            "Sweep `evaluations`, or remove that budget."
        )
    return Cell(
        prepared,
        label=entry.shown,
        seed_name=entry.seeded_as,
        is_control=entry not in study.models,
        recipe=recipe,
        reads=blueprint.reads,
        runs=_runs(entry, blueprint, runs),
        notes=tuple(_notes(study, prepared, entry, recipe, blueprint)),
        protocol=_protocol(recipe, blueprint),
        runs_users_code=bool(blueprint.users_code),
        inputs=prepared.inputs_for(entry.inputs),
        point=swept,
        swept=study.sweep.spelled(swept) if study.sweep and swept else None,
        weighs_inputs=not swept
        and entry.shown == _headline_model(study)
        and (recipe.name == DEFAULT_MODEL or _takes_inputs(study, recipe, blueprint)),
        runs_if_random=min(entry.runs or runs, runs),
    )


def _parameters(blueprint: Blueprint) -> list[str]:
    """What a sweep may change."""
    sections = {
        "components": blueprint.decomposition,
        "tune": blueprint.tuning or blueprint.decomposition_tuning,
    }
    return [*blueprint.learner.get_params(), *(name for name, is_used in sections.items() if is_used)]


def _sweep_cells(study: Study, windows: list[Prepared]) -> list[Cell]:
    sweep = study.sweep
    if sweep is None:
        return []
    names = [prepared.window.name for prepared in windows]
    for name in sweep.windows or []:
        if name not in names:
            raise InputError(f"sweep.windows: {unknown('window', name, names)}")
    having = {entry.shown: _parameters(_recipe(study, entry).blueprint()) for entry in study.entries}
    # --models may have left the sweep's models out; then there is nothing to sweep.
    entries = [entry for entry in study.entries if entry.shown in (sweep.models or having)]
    if entries:
        sweep.check_known({key for entry in entries for key in having[entry.shown]})
    swept = [(entry, point) for entry in entries for point in sweep.points(having[entry.shown])]
    chosen = [prepared for prepared in windows if prepared.window.name in (sweep.windows or names)]
    runs = min(sweep.runs or study.runs, study.runs)
    check_task_count(len(chosen) * len(swept) * runs)
    return [_cell(study, prepared, entry, runs, point) for prepared in chosen for entry, point in swept]


def _with_audits(cells: list[Cell]) -> list[Cell]:
    """Audit each model, with each set of parameters, in its last window, which has the longest horizon."""
    last = {(cell.label, cell.swept, repr(cell.recipe.params)): cell for cell in cells}
    audited = set(last.values())
    return [replace(cell, is_audited=cell in audited) for cell in cells]


def plan_cells(study: Study, windows: list[Prepared]) -> list[Cell]:
    names = [prepared.window.name for prepared in windows]
    entries = study.compared
    for entry in entries:
        for name in entry.window_params.keys() - set(names):
            raise InputError(f"{entry.shown}: window_params: {unknown('window', name, names)}")
    first = [_cell(study, windows[0], entry, study.runs, {}) for entry in entries]
    check_task_count(len(windows) * sum(cell.runs for cell in first))
    cells = first + [
        _cell(study, prepared, entry, study.runs, {}) for prepared in windows[1:] for entry in entries
    ]
    cells += _sweep_cells(study, windows)
    check_task_count(sum(cell.runs for cell in cells))
    return _with_audits(cells)
