"""An ELM whose hidden layer is chosen by a population optimizer."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_consistent_length, check_random_state, column_or_1d
from sklearn.utils._param_validation import StrOptions

from forecaster.models.constraints import Constraints, at_least
from forecaster.models.elm import DEFAULT_RIDGE, ELMRegressor
from forecaster.models.fitness import LayerFitness
from forecaster.models.screening import Screen
from forecaster.optimizers.driver import check_search_size, minimize
from forecaster.optimizers.registry import Optimizer
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

_LONG_SEARCH = 1200  # Evaluations. A skeleton costs about 500 to find, and then saves half of each or more.


class LayerSearch:
    """Gives an estimator a search of its hidden weights and biases in [-1, 1], and a record of it."""

    constraints: ClassVar[Constraints] = {
        "optimizer": [str, callable],
        "options": [dict, None],
        "population": [at_least(2)],
        "iterations": [at_least(1)],
        "evaluations": [at_least(1), None],
    }
    optimizer: str | Optimizer
    options: Mapping[str, Any] | None
    population: int
    iterations: int
    evaluations: int | None
    n_hidden: int
    random_state: Any

    def _search(self, objective: LayerFitness, inputs: int, unit: float = 1.0) -> Floats:
        """The best layer. `unit` turns the objective's target into the model's."""
        if (self.evaluations or self.population * self.iterations) >= _LONG_SEARCH:
            objective.find_skeleton()
        result = minimize(
            Screen(objective),
            [(-1, 1)] * (self.n_hidden * (inputs + 1)),
            self.optimizer,
            population=self.population,
            iterations=self.iterations,
            evaluations=self.evaluations,
            seed=check_random_state(self.random_state).randint(2**32, dtype=np.int64),
            vectorized=True,
            options=self.options,
        )
        self.fitness_ = result.fun * unit**2
        self.trace_ = result.trace * unit**2
        self.trace_evaluations_ = result.trace_evaluations
        self.n_evaluations_, self.n_nan_candidates_ = result.evaluations, result.nan_candidates
        return result.x.reshape(self.n_hidden, -1)


class OptimizedELMRegressor(LayerSearch, ELMRegressor):
    """Searches the hidden weights and biases in [-1, 1]. Other parameters are `ELMRegressor`'s.

    Parameters
    ----------
    optimizer, options, population, iterations, evaluations
        As in `minimize`.
    fitness
        The mean squared error that the search lowers. "validation" leaves out each of `n_blocks`
        blocks of consecutive rows in turn, so keep rows in time order. "train" is the error of the
        fit itself. "test" is a diagnostic that sees the test data: pass `X_test` and `y_test` to `fit`.

    Attributes
    ----------
    fitness_
        The best fitness, in the target's units squared.
    trace_, trace_evaluations_
        The best fitness after each iteration, and the evaluations spent by then.
    n_evaluations_
        The evaluations spent in all.
    """

    _parameter_constraints: ClassVar[Constraints] = {
        **ELMRegressor._parameter_constraints,
        **LayerSearch.constraints,
        "fitness": [StrOptions({"train", "validation", "test"})],
        "n_blocks": [at_least(2)],
    }

    def __init__(
        self,
        optimizer: str | Optimizer = "gwo",
        n_hidden: int = 20,
        *,
        population: int = 30,
        iterations: int = 1000,
        evaluations: int | None = None,
        fitness: str = "validation",
        n_blocks: int = 5,
        options: Mapping[str, Any] | None = None,
        activation: str = "sigmoid",
        ridge: float = DEFAULT_RIDGE,
        clip_inputs: bool = False,
        random_state: Any = None,
    ) -> None:
        super().__init__(
            n_hidden, activation=activation, ridge=ridge, clip_inputs=clip_inputs, random_state=random_state
        )
        self.optimizer = optimizer
        self.population = population
        self.iterations = iterations
        self.evaluations = evaluations
        self.fitness = fitness
        self.n_blocks = n_blocks
        self.options = options

    def check_size(self, rows: int, inputs: int) -> None:
        super().check_size(rows, inputs)
        check_search_size(self.optimizer, self.population, self.n_hidden * (inputs + 1))

    def fit(
        self, X: ArrayLike, y: ArrayLike, X_test: ArrayLike | None = None, y_test: ArrayLike | None = None
    ) -> Self:
        x, target = self._learn_scales(X, y)
        objective = self._objective(x, target, X_test, y_test)
        self._solve(x, target, self._search(objective, x.shape[1], self.target_range_))
        return self

    def _objective(
        self, x: Floats, y: Floats, X_test: ArrayLike | None, y_test: ArrayLike | None
    ) -> LayerFitness:
        if self.fitness == "test":
            if X_test is None or y_test is None:
                raise InputError('fitness="test" needs the test rows: fit(X, y, X_test=..., y_test=...)')
            check_consistent_length(X_test, y_test)
            blocks = [(x, y), (self._scale(X_test), self._scale_target(column_or_1d(y_test)))]
            scored = np.array([[False, True]])
        elif self.fitness == "validation":
            if len(x) < 2:
                raise InputError('fitness="validation" needs more than 1 sample')
            count = min(self.n_blocks, len(x))
            blocks = list(zip(np.array_split(x, count), np.array_split(y, count), strict=True))
            scored = np.eye(count, dtype=bool)
        else:
            blocks, scored = [(x, y)], np.array([[True]])
        fitted = scored if self.fitness == "train" else ~scored
        return LayerFitness(blocks, fitted, scored, self.activation, self.ridge)
