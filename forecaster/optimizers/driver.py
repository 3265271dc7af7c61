"""`minimize`: the one loop that runs every optimizer."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from forecaster.optimizers.registry import Optimizer, get_optimizer
from forecaster.optimizers.search import BudgetSpent, Objective, Search
from forecaster.support.arrays import Floats, Indices
from forecaster.support.errors import InputError
from forecaster.support.memory import require_memory

_POPULATION_COPIES = 10
"""Arrays of a population's size that an optimizer holds at once. CMA-ES has as many of its covariance's."""


@dataclass(frozen=True)
class Result:
    """The best point `x`, its fitness `fun`, and the best fitness after each iteration (`trace`).

    `gains` has (evaluations, best fitness) for each batch of candidates that improved on the best.
    `nan_candidates` counts those with a coordinate that was NaN, which was put on the lower bound.
    """

    x: Floats
    fun: float
    evaluations: int
    trace: Floats
    trace_evaluations: Indices
    gains: list[tuple[int, float]] = field(default_factory=list, repr=False)
    nan_candidates: int = 0


def minimize(
    function: Callable[[Floats], Any],
    bounds: ArrayLike | Bounds,
    optimizer: str | Optimizer = "gwo",
    *,
    population: int = 30,
    iterations: int = 1000,
    evaluations: int | None = None,
    seed: int | np.random.Generator | None = None,
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimise `function` inside a box.

    Parameters
    ----------
    function
        Takes one point and returns a number or, with `vectorized`, takes points as rows and
        returns a number for each. It never sees a point outside the box. NaN never wins.
        If it has a method `until_better`, agent-by-agent optimizers save calls through that: it takes
        rows, and returns a new array for the first of them, ending no later than the first new best.
    bounds
        One (lower, upper) pair for each coordinate, or SciPy's `Bounds`.
    optimizer
        A registered name, a `module:function` reference, or the function itself. It may be one that
        calls the objective itself, such as `scipy.optimize.dual_annealing`.
    population, iterations
        The number of agents and of iterations. The first population is iteration 1.
    evaluations
        A budget that replaces `iterations`, and is spent exactly.
    options
        Keyword arguments for the optimizer.
    """
    if isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    box = np.array(bounds, dtype=float)
    if box.ndim != 2 or box.shape[1] != 2 or not len(box):
        raise InputError("bounds must hold one (lower, upper) pair for each coordinate")
    if not np.isfinite(box).all() or (box[:, 0] > box[:, 1]).any():
        raise InputError("bounds must be finite, each lower bound at most its upper bound")
    _require_count("population", population, 2)
    _require_count("iterations", iterations, 1)
    if evaluations is not None:
        _require_count("evaluations", evaluations, 1)

    check_search_size(optimizer, population, len(box))
    algorithm = get_optimizer(optimizer, options)
    objective = _guarded(function, vectorized)
    lower, upper = box.T.copy()
    rng, until_better = np.random.default_rng(seed), getattr(function, "until_better", None)
    search = Search(objective, lower, upper, population, iterations, evaluations, rng, until_better)
    # Infinite fitness is ordinary here, and any NaN that it breeds is clipped away.
    with suppress(BudgetSpent, StopIteration), np.errstate(all="ignore"):
        moves = algorithm(search, **(options or {}))
        if moves is not None:
            candidates = next(moves)
            while True:
                candidates = moves.send(search.evaluate(candidates))
    if search.best_fitness == np.inf:
        raise InputError("the function gave None, NaN or infinity at every point tried")
    search.mark()
    spent, trace = zip(*search.trace, strict=True)
    return Result(
        search.best,
        search.best_fitness,
        search.evaluations,
        np.array(trace),
        np.array(spent),
        search.gains,
        search.nan_candidates,
    )


def check_search_size(optimizer: str | Optimizer, population: int, dim: int) -> None:
    numbers = _POPULATION_COPIES * (population + dim * (optimizer == "cmaes")) * dim
    require_memory(
        8 * numbers,
        f"a search with a population of {population:,} in {dim:,} dimensions",
        "Use a smaller population, or fewer dimensions or hidden nodes.",
    )


def _require_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def _guarded(function: Callable[[Floats], Any], vectorized: bool) -> Objective:
    """Wrap `function` so that it shares no array with the optimizer."""

    def objective(x: Floats) -> Floats:
        values = function(x.copy()) if vectorized else [function(point) for point in x.copy()]
        fitness = np.array(values, dtype=float).ravel()
        if len(fitness) != len(x):
            raise InputError(f"the function returned {len(fitness)} numbers for {len(x)} points")
        return fitness

    return objective
