"""The adapter for solvers that call the objective themselves, as SciPy's and mealpy's do."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forecaster.optimizers.search import BudgetSpent, Search
from forecaster.support.errors import InputError
from forecaster.support.seeds import SEED_LIMIT, global_seed

Solver = Callable[..., Any]
"""A function of the objective, which also has a parameter `bounds` or `x0`."""

SUPPLIED = ("bounds", "x0", "seed", "rng", "population", "evaluations")
"""The parameters that the adapter fills in, for a solver that has them."""


class _Stop(BaseException):
    """Ends a solver. It is no Exception, so that a solver which catches those cannot carry on."""


def is_solver(function: Callable[..., Any]) -> bool:
    parameters = inspect.signature(function).parameters
    return not inspect.isgeneratorfunction(function) and ("bounds" in parameters or "x0" in parameters)


def _objective(search: Search, point: ArrayLike) -> float:
    """The fitness of the nearest point in the box."""
    try:
        (fitness,) = search.evaluate(np.array(point, dtype=float).reshape(1, -1))
    except BudgetSpent:
        raise _Stop from None
    if search.evaluations % search.size == 0:
        search.mark()
    return float(fitness)


def adapted(solver: Solver, search: Search, /, **options: Any) -> None:
    """Run a solver until the budget is spent. One that ends sooner starts again, with another seed."""
    budget = search.fix_budget()
    parameters = inspect.signature(solver).parameters
    with suppress(_Stop):
        while (spent := search.evaluations) < budget:
            seed = int(search.rng.integers(SEED_LIMIT))
            offered = {
                "bounds": list(zip(search.lower.tolist(), search.upper.tolist(), strict=True)),
                "x0": search.uniform(1)[0],
                "rng" if "rng" in parameters else "seed": seed,
                "population": search.size,
                "evaluations": budget - spent,
            }
            supplied = {name: value for name, value in offered.items() if name in parameters}
            try:
                with global_seed(seed):
                    solver(partial(_objective, search), **supplied, **options)
            except SystemError:  # Before SciPy 1.17, `direct` turns the stop into this.
                if search.evaluations < budget:
                    raise
            if search.evaluations == spent:
                raise InputError("the optimizer ended without calling the objective, its first argument")
