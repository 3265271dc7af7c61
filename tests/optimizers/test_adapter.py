"""Solvers that call the objective themselves."""

import random

import numpy as np
import pytest

from forecaster import InputError, minimize

BOX = [(-2, 5)] * 3
SCIPY = ["differential_evolution", "dual_annealing", "direct", "basinhopping", "minimize"]


def recorded(optimizer, seed=0, **settings):
    points = []

    def bowl(point):
        points.append(point)
        return np.sum((point - [1, 2, 9]) ** 2)  # The least value in the box is 16, on its edge.

    return minimize(bowl, BOX, optimizer, seed=seed, **settings), np.array(points)


@pytest.mark.parametrize("name", SCIPY)
def test_scipys_solvers_keep_to_the_budget_the_box_and_the_seed(name):
    result, points = recorded(f"scipy.optimize:{name}", evaluations=500)
    assert len(points) == result.evaluations == 500
    assert -2 <= points.min() <= points.max() <= 5
    assert result.fun == pytest.approx(16, abs=0.5)
    assert np.array_equal(points, recorded(f"scipy.optimize:{name}", evaluations=500)[1])
    if name != "direct":  # It draws nothing.
        assert not np.array_equal(points, recorded(f"scipy.optimize:{name}", 1, evaluations=500)[1])


def test_a_solver_that_swallows_errors_and_draws_from_the_shared_streams_is_held_too():
    def unruly(objective, bounds):
        while True:
            try:
                objective(np.random.normal(0, 10, len(bounds)) + random.random())
            except Exception:
                continue

    np.random.seed(7)
    result, points = recorded(unruly, population=5, iterations=8)
    assert np.random.random() == np.random.RandomState(7).random()
    assert len(points) == 40
    assert list(result.trace_evaluations) == list(range(5, 45, 5))
    assert np.array_equal(points, recorded(unruly, population=5, iterations=8)[1])


def test_options_reach_the_solver_and_are_checked():
    name = "scipy.optimize:differential_evolution"
    _, usual = recorded(name, evaluations=99)
    assert not np.array_equal(usual, recorded(name, evaluations=99, options={"popsize": 4})[1])
    for options, message in (({"popsze": 4}, "did you mean 'popsize'"), ({"rng": 1}, "set by windfc")):
        with pytest.raises(InputError, match=message):
            recorded(name, options=options)


def test_a_solver_that_never_calls_the_objective_is_refused():
    with pytest.raises(InputError, match="without calling the objective"):
        recorded(lambda objective, bounds: None)
