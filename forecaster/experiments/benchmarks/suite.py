"""Run a suite of optimizers on the test functions, and store its tables."""

import time
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationInfo, field_validator, model_validator

from forecaster.experiments.benchmarks.problems import PROBLEMS, instance
from forecaster.experiments.benchmarks.tables import KEYS, tables_of
from forecaster.experiments.benchmarks.targets import reached
from forecaster.experiments.schema import (
    Count,
    Named,
    Names,
    Population,
    Section,
    Seed,
    check_task_count,
    picked,
    require_distinct,
    warn_of_strangers,
)
from forecaster.experiments.traces import median_trace, thinned_trace
from forecaster.experiments.yaml_file import find_config, overridden, read_yaml, validated
from forecaster.optimizers.cec2022 import CEC2022
from forecaster.optimizers.driver import check_search_size, minimize
from forecaster.optimizers.registry import get_optimizer, search_parameters
from forecaster.support import plugins
from forecaster.support.errors import listing, unknown
from forecaster.support.folder import OutputFolder
from forecaster.support.seeds import seed_for
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Outcome, Task, code_version, digest
from forecaster.tasks.workers import Workers, run_tasks


class Algorithm(Named):
    options: dict[str, Any] = {}


class Suite(Section):
    """`proposed` is the algorithm that the others are tested against, run by run."""

    title: str = "Optimizer benchmark"
    paper: str | None = None
    algorithms: list[Algorithm] = Field(min_length=1)
    functions: Annotated[Names, Field(min_length=1)]
    proposed: str | None = None
    dim: int = Field(30, ge=1, le=10_000)
    population: Population = 30
    iterations: Count = 1000
    evaluations: Count | None = None
    runs: Count = 30
    seed: Seed = 0
    shift: bool = False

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

    @model_validator(mode="after")
    def _functions_exist(self) -> Self:
        for name in self.functions:
            if name not in PROBLEMS:
                raise ValueError(unknown("function", name, PROBLEMS))
            if name in CEC2022:
                if self.shift:
                    raise ValueError("the CEC2022 functions are shifted already. Leave out --shift.")
                CEC2022[name].load(self.dim)
        require_distinct("function", self.functions)
        return self


def load_suite(
    name: str | Path, overrides: Mapping[str, Any] | None = None, algorithms: list[str] | None = None
) -> Suite:
    path = find_config(name, "suites")
    suite = validated(Suite, overridden(read_yaml(path), overrides or {}), f"suite {name}")
    if suite.proposed and suite.proposed not in (algorithms or ()) and "algorithms" not in (overrides or {}):
        warn_of_strangers("proposed", [suite.proposed], suite.algorithms)
    if algorithms:
        suite.algorithms = picked(suite.algorithms, algorithms, Algorithm)
    require_distinct("algorithm", [algorithm.shown for algorithm in suite.algorithms])
    for algorithm in suite.algorithms:
        algorithm.name = plugins.anchored(algorithm.name, path.parent)
        get_optimizer(algorithm.name, algorithm.options)
        check_search_size(algorithm.name, suite.population, suite.dim)
    check_task_count(len(suite.algorithms) * len(suite.functions) * suite.runs * (1 + suite.shift))
    return suite


def search_once(
    function: str, dim: int, shift_seed: int | None, seed: int, settings: dict[str, Any]
) -> Outcome:
    reach, rng = PROBLEMS[function].reach, np.random.default_rng(seed)
    objective, errors = instance(function, dim, shift_seed, rng)
    started = time.process_time()
    result = minimize(objective, [(-reach, reach)] * dim, seed=rng, vectorized=True, **settings)
    spent, gains = np.array(result.gains).T
    return {
        "value": float(errors(result.fun)),
        "evaluations": result.evaluations,
        "seconds": time.process_time() - started,
        "trace": thinned_trace(result.trace_evaluations, errors(result.trace)),
        "reached": reached(spent, errors(gains)),
    }


def _tasks(suite: Suite, function: str, algorithm: Algorithm, shifted: bool) -> list[Task]:
    """In each run, every algorithm meets the same shifted optimum."""
    settings = suite.model_dump(include={"population", "iterations", "evaluations"})
    settings |= {"optimizer": algorithm.name, "options": algorithm.options}
    code = plugins.source_text(algorithm.name) if plugins.is_reference(algorithm.name) else ""
    tasks = []
    for run in range(suite.runs):
        name = f"{function}/{suite.dim}/{algorithm.seeded_as}/{'shifted' if shifted else 'centred'}/{run}"
        shift_seed = seed_for(suite.seed, f"optimum/{function}/{run}") if shifted else None
        arguments = (function, suite.dim, shift_seed, seed_for(suite.seed, name), settings)
        tasks.append(Task(name, digest(arguments, code), search_once, arguments))
    return tasks


def run_suite(suite: Suite, folder: OutputFolder, workers: Workers) -> None:
    cells = list(product(suite.functions, suite.algorithms, (False, True)[: 1 + suite.shift]))
    tasks = [task for cell in cells for task in _tasks(suite, *cell)]
    store = TaskStore(folder.path / "tasks")
    outcomes = iter(run_tasks(tasks, store, workers, folder.path.name))
    rows, traces, failures = [], [], []
    for function, algorithm, shifted in cells:
        keys = dict(zip(KEYS, (function, algorithm.shown, suite.dim, shifted), strict=True))
        own = [next(outcomes) for _ in range(suite.runs)]
        if errors := [outcome["error"] for outcome in own if "error" in outcome]:
            failures.append({**keys, "runs_failed": len(errors), "error": errors[0]})
            continue
        rows += [{**keys, "run": run, **outcome} for run, outcome in enumerate(own)]
        traces.append(median_trace(own).assign(**keys))
    tables = tables_of(rows, suite.population, suite.proposed if suite.runs > 1 else None)
    if traces:
        tables["convergence"] = pd.concat(traces, ignore_index=True)
    if failures:
        tables["failures"] = pd.DataFrame(failures)
    budget = suite.population, suite.iterations, suite.evaluations
    manifest = {
        "title": suite.title,
        "seed": suite.seed,
        "code_version": code_version(),
        "worker_versions": store.worker_versions,
        "clock": "cpu",
        "optimizers": {
            own.shown: search_parameters(own.name, own.options, *budget) for own in suite.algorithms
        },
        "config": suite.model_dump(mode="json"),
    }
    folder.save("benchmark", manifest, tables)
