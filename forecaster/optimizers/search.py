"""The state of one search: all that an optimizer may see."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from forecaster.support.arrays import Floats
from forecaster.support.compiling import compiled

Objective = Callable[[Floats], Floats]
"""Takes candidates as rows and returns a new array with one fitness for each."""

Moves = Generator[Floats, Floats, None]
"""What an optimizer is: it yields candidates as rows and is sent their fitness."""


class BudgetSpent(Exception):
    """Ends a search whose evaluations are used up."""


@compiled("i8(f8[:, ::1], f8[::1], f8[::1])")
def _confine(x: Floats, lower: Floats, upper: Floats) -> int:
    """Returns how many candidates held a NaN. It lands on the lower bound."""
    count = 0
    for i in range(x.shape[0]):
        has_nan = False
        for j in range(x.shape[1]):
            has_nan |= np.isnan(x[i, j])
            value = x[i, j] if x[i, j] >= lower[j] else lower[j]
            x[i, j] = min(value, upper[j])
        count += has_nan
    return count


@compiled("f8(f8[:, ::1], f8[::1], f8[::1], f8)")
def _record(x: Floats, fitness: Floats, best: Floats, best_fitness: float) -> float:
    for i in range(len(fitness)):
        if np.isnan(fitness[i]):
            fitness[i] = np.inf
        elif fitness[i] < best_fitness:
            best_fitness = fitness[i]
            for j in range(len(best)):
                best[j] = x[i, j]
    return best_fitness


class Search:
    """The box, the random stream, the evaluation count, the best point so far and the trace.

    An optimizer reads `lower`, `upper`, `size` (agents), `dim`, `rng`, `best` and
    `best_fitness`, and sets none of them. `best` is updated in place.
    """

    def __init__(
        self,
        objective: Objective,
        lower: Floats,
        upper: Floats,
        size: int,
        iterations: int,
        budget: int | None,
        rng: np.random.Generator,
        until_better: Objective | None = None,
    ) -> None:
        self.lower, self.upper, self.size, self.dim, self.rng = lower, upper, size, len(lower), rng
        self.iterations = iterations
        self.best = (lower + upper) / 2
        self.best_fitness = math.inf
        self.evaluations = self.nan_candidates = 0
        self.trace: list[tuple[int, float]] = []
        self.gains: list[tuple[int, float]] = []
        self._objective = objective
        self._until_better = until_better or (lambda x: objective(x[:1]))
        self._budget = budget

    def uniform(self, rows: int | None = None) -> Floats:
        """Random points in the box: a whole population, unless `rows` says otherwise."""
        draws = self.rng.random((self.size if rows is None else rows, self.dim))
        return self.lower + draws * (self.upper - self.lower)

    def steps(self, cost: int | None = None) -> Iterator[tuple[int, float]]:
        """Yield (t, t/T) for t = 2..T; the first population is iteration 1.

        `cost` is the evaluations in one iteration (one per agent by default). Under a budget it
        sets T, so that every schedule runs its full course.
        """
        if self._budget is not None:
            self.iterations = 1 + math.ceil((self._budget - self.evaluations) / (cost or self.size))
        for t in range(2, self.iterations + 1):
            self.mark()
            yield t, t / self.iterations

    def fix_budget(self) -> int:
        """The evaluations in all, for an optimizer whose population changes and which so takes no `steps`.

        Where iterations were asked for, the search now ends after that many times `size`.
        """
        self._budget = self._budget or self.size * self.iterations
        return self._budget

    def mark(self) -> None:
        """Add the best fitness so far to the trace."""
        if not self.trace or self.trace[-1][0] < self.evaluations:
            self.trace.append((self.evaluations, self.best_fitness))

    def evaluate(self, x: Floats, *, in_turn: bool = False) -> Floats:
        """Clip the candidates to the box in place, and return their fitness. NaN counts as infinity.

        With `in_turn`, only the first few are evaluated: at least one, and none after one that
        improves on the best. So an optimizer that moves agent by agent can offer several at once.
        """
        if x.ndim != 2 or x.shape[1] != self.dim:
            raise ValueError(f"candidates must be rows of {self.dim} coordinates, not of shape {x.shape}")
        try:
            self.nan_candidates += _confine(x, self.lower, self.upper)
        except TypeError:  # Another memory layout or number type.
            given, x = x, np.array(x, dtype=float, order="C")
            self.nan_candidates += _confine(x, self.lower, self.upper)
            given[...] = x
        left = math.inf if self._budget is None else self._budget - self.evaluations
        if len(x) > left:
            x = x[: int(left)]
        fitness = self._until_better(x) if in_turn else self._objective(x)
        self.evaluations += len(fitness)
        if (least := _record(x, fitness, self.best, self.best_fitness)) < self.best_fitness:
            self.best_fitness = least
            self.gains.append((self.evaluations, least))
        if len(fitness) >= left:
            raise BudgetSpent
        return fitness


@compiled("void(f8[:, ::1], f8[::1], f8[:, ::1], f8[::1])")
def keep_better(kept: Floats, kept_fitness: Floats, trial: Floats, trial_fitness: Floats) -> None:
    """Replace, in place, each kept row that its trial improves on."""
    for i in range(len(kept)):
        if trial_fitness[i] < kept_fitness[i]:
            kept_fitness[i] = trial_fitness[i]
            for j in range(kept.shape[1]):
                kept[i, j] = trial[i, j]


def fittest(count: int, *groups: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """The best `count` rows of several (points, fitness) groups, best first."""
    points = np.concatenate([group[0] for group in groups])
    fitness = np.concatenate([group[1] for group in groups])
    order = fitness.argsort(kind="stable")[:count]
    return points.take(order, axis=0), fitness[order]
