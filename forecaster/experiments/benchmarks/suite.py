"""Run a suite of optimizers on the test functions, and store its tables."""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from forecaster.experiments.benchmarks.problems import instance, shown_name
from forecaster.experiments.benchmarks.tables import KEYS, tables_of
from forecaster.experiments.benchmarks.targets import reached
from forecaster.experiments.schema import (
    Count,
    Named,
    Names,
    Point,
    Population,
    Section,
    Seed,
    Sweep,
    as_list,
    check_task_count,
    picked,
    require_distinct,
    warn_of_strangers,
)
from forecaster.experiments.traces import median_trace, thinned_trace
from forecaster.experiments.yaml_file import find_config, overridden, read_yaml, validated
from forecaster.optimizers.driver import check_search_size, minimize
from forecaster.optimizers.registry import get_optimizer, search_parameters
from forecaster.support import plugins
from forecaster.support.errors import InputError, listing
from forecaster.support.folder import OutputFolder
from forecaster.support.seeds import global_seed, seed_for
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Outcome, Task, code_version, digest
from forecaster.tasks.workers import Workers, run_tasks

_SEARCH_KEYS = ("population", "iterations", "evaluations")


class Algorithm(Named):
    options: dict[str, Any] = {}


class Suite(Section):
    """`proposed` is the algorithm that the others are tested against, run by run.

    `competition` says whose functions f1, f2 and so on are.
    """

    title: str = "Optimizer benchmark"
    paper: str | None = None
    algorithms: Annotated[list[Algorithm], BeforeValidator(as_list), Field(min_length=1)]
    functions: Annotated[Names, Field(min_length=1)]
    proposed: str | None = None
    dim: int = Field(30, ge=1, le=10_000)
    population: Population = 30
    iterations: Count = 1000
    evaluations: Count | None = None
    runs: Count = 30
    seed: Seed = 0
    shift: bool = False
    competition: Literal[2017, 2022] = 2022
    sweep: Sweep | None = None

    @field_validator("evaluations", mode="before")
    @classmethod
    def _budget_at_dim(cls, value: Any, info: ValidationInfo) -> Any:
        """Accept a budget for each dimension, such as {10: 200000, 20: 1000000}."""
        if not isinstance(value, dict):
            return value
        budgets, dim = {str(key): budget for key, budget in value.items()}, str(info.data.get("dim"))
        if dim not in budgets:
            raise ValueError(
                f"there is no budget for {dim} dimensions. Choose --dim from: {listing(budgets)}"
            )
        return budgets[dim]

    @property
    def tested(self) -> str:
        """The proposed algorithm if it runs, or else the user's own, or else the first."""
        order = sorted(
            self.algorithms, key=lambda own: (own.shown != self.proposed, not plugins.is_reference(own.name))
        )
        return order[0].shown


class _Cell(NamedTuple):
    """One algorithm on one function. In a sweep, `suite` and `algorithm` have the values of the `point`."""

    suite: Suite
    function: str
    algorithm: Algorithm
    shifted: bool
    point: Point

    def keys(self) -> dict[str, Any]:
        values = (shown_name(self.function), self.algorithm.shown, self.suite.dim, self.shifted)
        return dict(zip(KEYS, values, strict=True))


def _swept(suite: Suite) -> Iterator[tuple[Suite, Algorithm, Point]]:
    """A sweep may change the dimension, the budget and an algorithm's options."""
    if not (sweep := suite.sweep):
        return
    having = {
        own.shown: ["dim", *_SEARCH_KEYS, *search_parameters(own.name, own.options, 2, 1, None)]
        for own in suite.algorithms
    }
    sweep.check_known({name for names in having.values() for name in names})
    if "iterations" in sweep.axes and suite.evaluations:
        raise InputError("sweep: a budget in evaluations replaces the iterations. Sweep `evaluations`.")
    for algorithm in suite.algorithms:
        for point in sweep.points(having[algorithm.shown]):
            keys = {name: value for name, value in point.items() if name in ("dim", *_SEARCH_KEYS)}
            content = suite.model_dump() | keys | {"runs": min(sweep.runs or suite.runs, suite.runs)}
            options = algorithm.options | {name: point[name] for name in point.keys() - keys.keys()}
            yield validated(Suite, content, "sweep"), algorithm.model_copy(update={"options": options}), point


def _cells(suite: Suite) -> list[_Cell]:
    searches = [*((suite, algorithm, {}) for algorithm in suite.algorithms), *_swept(suite)]
    check_task_count(len(suite.functions) * (1 + suite.shift) * sum(own.runs for own, _, _ in searches))
    return [
        _Cell(own, function, algorithm, shifted, point)
        for function in suite.functions
        for own, algorithm, point in searches
        for shifted in (False, True)[: 1 + suite.shift]
    ]


def load_suite(
    config: str | Path | dict[str, Any],
    overrides: Mapping[str, Any] | None = None,
    algorithms: list[str] | None = None,
) -> Suite:
    """From a file, the name of a built-in suite, or its keys. Every mistake is found here."""
    path = Path("suite") if isinstance(config, dict) else find_config(config, "suites")
    content = config if isinstance(config, dict) else read_yaml(path)
    suite = validated(Suite, overridden(content, overrides or {}), f"suite {path.stem}")
    if suite.proposed and suite.proposed not in (algorithms or ()) and "algorithms" not in (overrides or {}):
        warn_of_strangers("proposed", [suite.proposed], suite.algorithms)
    if algorithms:
        suite.algorithms = picked(suite.algorithms, algorithms, Algorithm)
    for algorithm in suite.algorithms:
        algorithm.name = plugins.anchored(plugins.anchored(algorithm.name, path.parent), Path())
    suite.functions = [
        plugins.anchored(plugins.anchored(name, path.parent), Path()) for name in suite.functions
    ]
    if "functions" in (overrides or {}) and any(map(plugins.is_reference, suite.functions)):
        suite.title, suite.paper = Suite.model_fields["title"].default, None
    require_distinct("algorithm", [algorithm.shown for algorithm in suite.algorithms])
    require_distinct("function", list(map(shown_name, suite.functions)))
    cells = _cells(suite)
    for cell in cells:
        get_optimizer(cell.algorithm.name, cell.algorithm.options)
        check_search_size(cell.algorithm.name, cell.suite.population, cell.suite.dim)
    for function, dim in dict.fromkeys((cell.function, cell.suite.dim) for cell in cells):
        instance(function, suite.competition, dim, 0 if suite.shift else None, np.random.default_rng(0))
    return suite


def search_once(problem: tuple[str, int, int, int | None], seed: int, settings: dict[str, Any]) -> Outcome:
    """`problem` has the first arguments of `instance`."""
    rng = np.random.default_rng(seed)
    with global_seed(seed):  # A user's code may draw from the shared streams.
        objective, bounds, errors = instance(*problem, rng)
        started = time.process_time()
        result = minimize(objective, bounds, seed=rng, vectorized=True, **settings)
    spent, gains = np.array(result.gains).T
    return {
        "value": float(errors(result.fun)),
        "evaluations": result.evaluations,
        "nan_candidates": result.nan_candidates,
        "seconds": time.process_time() - started,
        "trace": thinned_trace(result.trace_evaluations, errors(result.trace)),
        "reached": reached(spent, errors(gains)),
    }


def _tasks(cell: _Cell) -> list[Task]:
    """In each run, every algorithm meets the same shifted optimum."""
    suite, function, algorithm, shifted, _ = cell
    settings = suite.model_dump(include=set(_SEARCH_KEYS)) | {
        "optimizer": algorithm.name,
        "options": algorithm.options,
    }
    code = [plugins.source_text(name) for name in (algorithm.name, function) if plugins.is_reference(name)]
    place = f"{shown_name(function)}/{suite.dim}/{algorithm.seeded_as}/{'shifted' if shifted else 'centred'}"
    tasks = []
    for run in range(suite.runs):
        shift_seed = seed_for(suite.seed, f"optimum/{function}/{run}") if shifted else None
        problem = (function, suite.competition, suite.dim, shift_seed)
        arguments = (problem, seed_for(suite.seed, f"{place}/{run}"), settings)
        tasks.append(Task(f"{place}/{run}", digest(arguments, code), search_once, arguments))
    return tasks


def run_suite(suite: Suite, folder: OutputFolder, workers: Workers) -> None:
    cells, store = _cells(suite), TaskStore(folder.path / "tasks")
    outcomes = iter(
        run_tasks([task for cell in cells for task in _tasks(cell)], store, workers, folder.path.name)
    )

    rows, swept, traces, failures = [], [], [], []
    for cell in cells:
        own = [next(outcomes) for _ in range(cell.suite.runs)]
        runs = [{**cell.keys(), "run": run, **outcome} for run, outcome in enumerate(own)]
        point = {"swept": suite.sweep.spelled(cell.point)} if suite.sweep and cell.point else {}
        if errors := [outcome["error"] for outcome in own if "error" in outcome]:
            failures.append({**cell.keys(), **point, "runs_failed": len(errors), "error": errors[0]})
        elif point:
            swept += [run | point | cell.point for run in runs]
        else:
            rows += runs
            traces.append(median_trace(own).assign(**cell.keys()))

    tables = tables_of(rows, suite.population, suite.tested if suite.runs > 1 else None)
    if traces:
        tables["convergence"] = pd.concat(traces, ignore_index=True)
    if swept:
        tables["sweep"] = pd.DataFrame(swept).drop(columns=["trace", "reached"])
    if failures:
        tables["failures"] = pd.DataFrame(failures)
    budget = suite.population, suite.iterations, suite.evaluations
    manifest = {
        "title": suite.title,
        "seed": suite.seed,
        "code_version": code_version(),
        "worker_versions": store.worker_versions,
        "clock": "cpu",
        "tested": suite.tested,
        "optimizers": {
            own.shown: search_parameters(own.name, own.options, *budget) for own in suite.algorithms
        },
        "config": suite.model_dump(mode="json"),
    }
    folder.save("benchmark", manifest, tables)
