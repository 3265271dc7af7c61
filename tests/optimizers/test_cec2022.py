from pathlib import Path

import minionpy
import numpy as np
import pytest

from forecaster.optimizers.cec import CEC2022

DATA = Path(minionpy.__file__).parent / "cec_input_data" / "input_data_2022"


def optimum(number, dim):
    return np.loadtxt(DATA / f"shift_data_{number}.txt", ndmin=2)[:1, :dim]


@pytest.mark.parametrize("dim", [10, 20])
def test_each_error_is_zero_at_the_competitions_optimum_and_only_there(dim):
    for number in range(1, 13):
        problem = CEC2022[f"f{number}"]
        at, beside = problem.errors(problem.objective(dim)(optimum(number, dim) + np.array([[0], [0.001]])))
        assert at == 0 < beside < 100, number


def test_f1_is_zakharovs_function_shifted_and_rotated():
    x = np.random.default_rng(0).uniform(-100, 100, (5, 10))
    z = (x - optimum(1, 10)) @ np.loadtxt(DATA / "M_1_D10.txt").T
    slope = z @ np.arange(1, 11) / 2
    assert CEC2022["f1"].objective(10)(x) == pytest.approx(300 + (z**2).sum(axis=1) + slope**2 + slope**4)


def test_a_value_depends_neither_on_its_batch_nor_on_other_functions_in_use():
    """The competition's C code keeps the current function's data in global variables."""
    x = np.random.default_rng(0).uniform(-100, 100, (3, 20))
    functions = [(problem.objective(dim), dim) for problem in CEC2022.values() for dim in (10, 20)]
    in_turn = [[function(row[None, :dim])[0] for function, dim in functions] for row in x]
    assert np.transpose(in_turn).tolist() == [function(x[:, :dim]) for function, dim in functions]


def test_an_error_under_the_floor_counts_as_zero():
    errors = CEC2022["f6"].errors([1800 - 1e-12, 1800 + 9e-9, 1800 + 2e-8, 1805])
    assert errors == pytest.approx([0, 0, 2e-8, 5], rel=1e-3, abs=0)
