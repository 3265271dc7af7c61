import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg, special
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.preprocessing import minmax_scale
from sklearn.utils.estimator_checks import parametrize_with_checks

from forecaster import ELMRegressor, InputError, OptimizedELMRegressor
from forecaster.features.selection import NMISelector, VIPSelector
from forecaster.models.fitness import LayerFitness
from forecaster.support.vectors import WIDE

ACTIVATIONS = {"sigmoid": special.expit, "tanh": np.tanh, "relu": lambda z: z.clip(0)}
ALL = np.array([[True]])
OTHER_WIDTH = f"""
import sys, numba, pytest
from unittest.mock import patch
numba.njit(lambda: 0)()  # The compiler reads the real features before they are disguised.
with patch("numba.core.codegen.get_host_cpu_features", return_value="{"" if WIDE else "+avx512f"}"):
    from forecaster.support import vectors
assert vectors.WIDE is {not WIDE}
sys.exit(pytest.main([sys.argv[1], "-k", "test_kernel_", "-p", "no:cacheprovider"]))
"""


def problem(rows=200, inputs=3, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.random((rows, inputs))
    return x, np.sin(3 * x[:, 0]) + x[:, -1] ** 2 + rng.normal(0, 0.05, rows)


def hidden_of(x, layer, activation="sigmoid"):
    layer = layer.reshape(-1, x.shape[1] + 1)
    return ACTIVATIONS[activation](x @ layer[:, :-1].T + layer[:, -1])


def scipy_error(hidden, y, ridge):
    stacked = np.vstack([hidden, np.sqrt(ridge) * np.eye(hidden.shape[1])])
    beta = linalg.lstsq(stacked, np.append(y, np.zeros(hidden.shape[1])))[0]
    return np.mean((hidden @ beta - y) ** 2)


@parametrize_with_checks(
    [ELMRegressor(), OptimizedELMRegressor(population=4, iterations=3), VIPSelector(), NMISelector()]
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize(
    ("rows", "inputs", "nodes"), [(720, 3, 20), (1601, 10, 30), (33, 1, 1), (9, 2, 21), (50, 17, 7)]
)
def test_kernel_agrees_with_scipy(activation, rows, inputs, nodes, monkeypatch):
    monkeypatch.delattr(LayerFitness, "_by_svd")  # The kernel itself must answer.
    x, y = problem(rows, inputs)
    layers = np.random.default_rng(1).uniform(-1, 1, (5, nodes * (inputs + 1)))
    expected = [scipy_error(hidden_of(x, layer, activation), y, 1e-4) for layer in layers]
    assert LayerFitness([(x, y)], ALL, ALL, activation, 1e-4)(layers) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize("nodes", [1, 6, 7, 20])
@pytest.mark.parametrize(("rough", "tolerance"), [(False, 1e-9), (True, 1e-5)])
def test_kernel_weighs_rows_and_leaves_blocks_out_in_either_precision(activation, nodes, rough, tolerance):
    x, y = problem(1203)
    rng, scored = np.random.default_rng(1), np.eye(3, dtype=bool)
    gains, layer = rng.uniform(0, 2, len(y)), rng.uniform(-1, 1, (1, nodes * 4))
    blocks = list(zip(np.split(x, 3), np.split(y, 3), strict=True))
    hidden = gains[:, None] * hidden_of(x, layer, activation)
    held_out = cross_val_predict(Ridge(1e-2, fit_intercept=False), hidden, y, cv=KFold(3))
    errors = LayerFitness(blocks, ~scored, scored, activation, 1e-2, gains).errors(layer, rough=rough)
    assert errors == pytest.approx([np.mean((held_out - y) ** 2)], rel=tolerance)


@pytest.mark.parametrize("activation", ["sigmoid", "tanh"])
@pytest.mark.parametrize(("rows", "inputs", "blocks"), [(720, 2, 1), (900, 1, 3), (20_001, 2, 2)])
def test_kernel_on_a_skeleton_agrees_with_all_the_rows(activation, rows, inputs, blocks):
    x, y = problem(rows, inputs)
    rng, scored = np.random.default_rng(1), np.eye(blocks, dtype=bool)
    parts = list(zip(np.array_split(x, blocks), np.array_split(y, blocks), strict=True))
    fitness = LayerFitness(parts, ~scored | (blocks == 1), scored, activation, 1e-8, rng.uniform(0, 2, rows))
    layers = rng.uniform(-1, 1, (10, 19 * (inputs + 1)))
    fitness.find_skeleton()
    assert fitness._skeleton[3].sum() < rows / 4
    assert fitness.errors(layers, rough=True) == pytest.approx(fitness(layers), rel=3e-4)


@pytest.mark.parametrize(
    ("activation", "rows", "inputs"), [("relu", 720, 2), ("sigmoid", 720, 8), ("tanh", 40, 2)]
)
def test_rough_nodes_many_inputs_and_few_rows_have_no_skeleton(activation, rows, inputs):
    fitness = LayerFitness([problem(rows, inputs)], ALL, ALL, activation, 1e-8)
    fitness.find_skeleton()
    assert fitness._skeleton is None


@pytest.mark.parametrize("size", [0, 1e-300, 1e-20, 1e-8, 1e-4, 1e-2, 1, 1e3, 1e200])
@pytest.mark.parametrize("constant_column", [False, True])
def test_kernel_holds_on_near_singular_layers(size, constant_column):
    x, y = problem(720)
    x[:, 1] *= not constant_column
    layers = size * np.random.default_rng(2).uniform(-1, 1, (4, 20, 4))
    layers[0, 1:] = layers[0, 0]
    expected = [scipy_error(hidden_of(x, layer), y, 1e-8) for layer in layers]
    assert LayerFitness([(x, y)], ALL, ALL, "sigmoid", 1e-8)(layers.reshape(4, -1)) == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.slow
def test_the_loops_for_the_other_register_width_pass_the_same_tests(tmp_path):
    command = [sys.executable, "-c", OTHER_WIDTH, __file__]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_validation_fitness_is_scikit_learns_cross_validation():
    x, y = (minmax_scale(part) for part in problem(203))
    model = OptimizedELMRegressor(iterations=4, ridge=1e-3, random_state=0).fit(x, y)
    held_out = cross_val_predict(Ridge(1e-3, fit_intercept=False), hidden_of(x, model.layer_), y, cv=KFold(5))
    assert model.fitness_ == pytest.approx(np.mean((held_out - y) ** 2), rel=1e-8)


@pytest.mark.parametrize(("optimizer", "ridge"), [("gwo", 1e-8), ("encsa", 1e-8), ("itsa", 1e-8), ("gwo", 0)])
def test_reported_fitness_is_the_refitted_models(optimizer, ridge):
    x, y = problem()
    model = OptimizedELMRegressor(
        optimizer, iterations=60 if ridge else 5, fitness="train", ridge=ridge, random_state=0
    )
    assert np.mean((model.fit(x, 900 * y).predict(x) - 900 * y) ** 2) == pytest.approx(
        model.fitness_, rel=1e-5
    )


def test_test_fitness_scores_the_test_rows_and_needs_them():
    (x, y), (x_test, y_test) = problem(), problem(40, seed=5)
    model = OptimizedELMRegressor(iterations=5, fitness="test", random_state=0).fit(x, y, x_test, y_test)
    assert model.fitness_ == pytest.approx(np.mean((model.predict(x_test) - y_test) ** 2), rel=1e-4)
    with pytest.raises(InputError, match="X_test"):
        model.fit(x, y)


def test_no_ridge_is_the_pseudo_inverse():
    x, y = (minmax_scale(part) for part in problem(12))
    model = ELMRegressor(ridge=0, random_state=0).fit(x, y)
    assert model.output_weights_ == pytest.approx(np.linalg.pinv(hidden_of(x, model.layer_)) @ y, rel=1e-6)


def test_clipped_inputs_never_extrapolate():
    x, y = problem()
    model = ELMRegressor(clip_inputs=True, random_state=0).fit(x, y)
    assert model.predict(np.full((1, 3), 50.0)) == pytest.approx(model.predict(x.max(axis=0)[None]))


def test_an_input_that_was_constant_in_training_has_no_effect():
    x, y = problem()
    before, after = (np.column_stack([x, np.full(len(x), level)]) for level in (1.0, 1.1))
    model = ELMRegressor(random_state=0).fit(before, y)
    assert model.predict(after) == pytest.approx(model.predict(before))
    assert model.score(after, y) > 0.9
