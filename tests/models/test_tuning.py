"""Ranges, held-out errors, the search over them, and the names that ask for it."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import minmax_scale
from synthetic import turbine_rows

from forecaster import InputError
from forecaster.evaluation.metrics import rmse
from forecaster.models.baselines import KernelELM
from forecaster.models.held_out import time_blocks
from forecaster.models.lssvm import LSSVM, gaussian
from forecaster.models.names import ModelName, anchored, short_name
from forecaster.models.registry import find_model
from forecaster.models.space import Space
from forecaster.optimizers.registry import OPTIMIZERS

ROWS = turbine_rows(203)
X, POWER = ROWS[["wind_speed", "temperature"]], ROWS["power"].to_numpy()
NEIGHBOURS = "sklearn.neighbors:KNeighborsRegressor"


def fitted(name, params=None, seed=0, **entry):
    return find_model(name, params, **entry).build(seed, 4).fit(X, POWER)


def test_each_kind_of_range_is_covered_evenly():
    space = Space(
        {"a": {"real": [2, 4]}, "b": {"log": [1e-4, 1]}, "c": {"int": [1, 4]}, "d": {"choice": [None, "x"]}}
    )
    lower, upper = np.transpose(space.bounds)
    drawn = [space.settings(point) for point in np.linspace(lower, upper, 400)]
    assert drawn[0] == {"a": 2, "b": pytest.approx(1e-4), "c": 1, "d": None}
    assert drawn[-1] == {"a": 4, "b": 1, "c": 4, "d": "x"}
    assert sum(settings["b"] < 1e-2 for settings in drawn) == 200
    assert Counter(settings["c"] for settings in drawn) == dict.fromkeys((1, 2, 3, 4), 100)
    assert Counter(settings["d"] for settings in drawn) == {None: 200, "x": 200}


def test_the_kernel_elms_shortcut_gives_scikit_learns_held_out_errors():
    peer = KernelRidge(kernel="rbf", alpha=1e-3, gamma=4)
    y = minmax_scale(POWER)
    expected = (y - cross_val_predict(peer, minmax_scale(X), y, cv=KFold(5))) * np.ptp(POWER)
    errors_of = KernelELM(alpha=1e-3).held_out_errors(X, POWER, time_blocks(len(X), 5))
    errors_of({"gamma": 50})  # Its work space must carry nothing over.
    assert errors_of({"gamma": 4}) == pytest.approx(expected, abs=1e-6)


def test_the_lssvms_shortcut_gives_the_errors_of_its_bordered_system():
    x, expected = minmax_scale(X), []
    for train, test in KFold(4).split(x):
        ones = np.ones((len(train), 1))
        system = np.block([[0, ones.T], [ones, gaussian(x[train], x[train], 0.3) + np.eye(len(train)) / 90]])
        bias, *multipliers = np.linalg.solve(system, np.append(0, POWER[train]))
        expected += list(POWER[test] - gaussian(x[test], x[train], 0.3) @ multipliers - bias)
    errors_of = LSSVM().held_out_errors(X, POWER, time_blocks(len(X), 4))
    assert errors_of({"sigma": 0.3, "penalty": 90}) == pytest.approx(expected, abs=1e-6)


def test_a_search_finds_what_trying_every_value_on_blocks_of_time_finds():
    errors = {
        count: np.mean((POWER - cross_val_predict(KNeighborsRegressor(count), X, POWER, cv=KFold(5))) ** 2)
        for count in range(1, 7)
    }
    model = fitted(NEIGHBOURS, tune={"optimizer": "random", "space": {"n_neighbors": {"int": [1, 6]}}})
    assert model.settings_ == {"n_neighbors": min(errors, key=errors.get)}
    assert model.fitness_ == pytest.approx(min(errors.values()))
    assert model.model_.estimator_.n_samples_fit_ == len(X)


@pytest.mark.parametrize("optimizer", [*OPTIMIZERS, "scipy.optimize:dual_annealing"])
def test_every_optimizer_tunes_within_its_budget_and_repeats(optimizer):
    first, again = (fitted(f"{optimizer}-kelm", tune={"evaluations": 23}) for _ in range(2))
    assert first.n_evaluations_ == 23
    assert first.settings_ == again.settings_
    y = minmax_scale(POWER)
    held_out = cross_val_predict(
        KernelRidge(kernel="rbf", **first.settings_), minmax_scale(X), y, cv=KFold(5)
    )
    assert first.fitness_ == pytest.approx(np.mean((held_out - y) ** 2) * np.ptp(POWER) ** 2)


@pytest.mark.parametrize("name", ["lssvm", "svm", "rbf", "bpnn"])
def test_a_default_space_holds_a_good_model(name):
    speed = X[["wind_speed"]]
    model = find_model(f"pso-{name}", tune={"evaluations": 10, "n_blocks": 3}).build(0, 4).fit(speed, POWER)
    assert rmse(POWER, model.predict(speed, POWER)) < 40  # The noise is 15 kW, and the spread over 400.


def test_a_model_of_the_series_is_tuned_too():
    growth = 5 * 1.02 ** np.arange(len(X)) + np.random.default_rng(0).normal(0, 1, len(X))
    tune = {"optimizer": "random", "space": {"points": {"choice": [3, 20]}}, "evaluations": 10}
    assert find_model("grey", tune=tune).build(0, 4).fit(X, growth).settings_ == {"points": 20}


def test_a_fixed_parameter_is_not_tuned_and_an_open_one_always_is():
    assert set(fitted("gwo-kelm", {"alpha": 0.1}).settings_) == {"gamma"}
    assert set(find_model("gwo-rbf", tune={"space": {"width": {"real": [1, 2]}}}).tuning.space) == {"width"}
    assert len(find_model("gwo-kelm", tune={"space": {"gamma": {"real": [1, 2]}}}).tuning.space) == 2


def test_settings_that_cannot_be_fitted_lose_and_are_reported_if_all_do():
    tune = {"optimizer": "random", "evaluations": 10}
    assert fitted(NEIGHBOURS, tune=tune | {"space": {"n_neighbors": {"choice": [900, 3]}}}).settings_ == {
        "n_neighbors": 3
    }
    with pytest.raises(InputError, match=r"no setting could be fitted.*n_neighbors"):
        fitted(NEIGHBOURS, tune=tune | {"space": {"n_neighbors": {"int": [900, 999]}}})


@pytest.mark.parametrize(
    ("name", "entry", "message"),
    [
        ("gwo-kelm", {"tune": {"space": {"gamma": [1, 2]}}}, "write {real"),
        ("gwo-kelm", {"tune": {"space": {"gamma": {"lgo": [1, 2]}}}}, "did you mean 'log'"),
        ("gwo-kelm", {"tune": {"space": {"gamma": {"log": [0, 2]}}}}, "above zero"),
        ("gwo-kelm", {"tune": {"space": {"gamma": {"real": [2, 1]}}}}, "lower one first"),
        ("gwo-kelm", {"tune": {"space": {"gamma": {"real": [-1, 1]}}}}, "'gamma' parameter"),
        ("gwo-kelm", {"tune": {"space": {"gama": {"real": [0, 1]}}}}, "did you mean 'gamma'"),
        ("gwo-rbf", {"tune": {"space": {"centres": {"real": [2, 9]}}}}, "must be an int"),
        ("gwo-rbf", {"tune": {"space": {"centres": {"int": [2.5, 9]}}}}, "whole numbers"),
        ("gwo-kelm", {"tune": {"optimizer": "pso"}}, "Remove one of the two"),
        ("gwo-kelm", {"params": {"alpha": 1, "gamma": 1}}, "no parameter to tune"),
        ("gwo-svm", {"params": {"C": 1}, "tune": {"space": {"C": {"log": [1, 2]}}}}, "under both"),
        ("kelm", {"tune": {}}, "needs an `optimizer`"),
        ("gwo-ridge", {}, "no parameter to tune"),
        ("gwo-vmd-kelm", {}, "did you mean"),
        ("vmd-kelm", {"decompose": "emd"}, "Remove one of the two"),
        ("power-curve", {"scale": "standard"}, "Remove `scale`"),
    ],
)
def test_a_mistake_is_named_before_any_fit(name, entry, message):
    with pytest.raises(InputError) as error:
        find_model(name, **entry)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("name", "parts", "short"),
    [
        ("vmd-gwo-kelm-ec", ("kelm", "vmd", "gwo", ("ec",)), "vmd-gwo-kelm-ec"),
        ("eemd-tent-ssa-lssvm", ("tent-ssa-lssvm", "eemd", None, ()), "eemd-tent-ssa-lssvm"),
        ("curve-gwo-elm", ("curve-elm", None, "gwo", ()), "curve-gwo-elm"),
        ("emd-my-own/file.py:x-elm", ("elm", "emd", "my-own/file.py:x", ()), "emd-x-elm"),
        ("vmd-pso-sklearn.svm:SVR-lec", ("sklearn.svm:SVR", "vmd", "pso", ("lec",)), "vmd-pso-SVR-lec"),
        ("random-forest.py:Forest", ("random-forest.py:Forest", None, None, ()), "Forest"),
    ],
)
def test_a_name_comes_apart_and_together(name, parts, short):
    Path("random-forest.py").touch()
    assert ModelName.parse(name) == ModelName(*parts)
    assert str(ModelName(*parts)) == name
    assert short_name(name) == short


def test_a_file_is_found_beside_the_config_behind_any_prefix(tmp_path):
    (folder := tmp_path / "deep").mkdir()
    (folder / "de-noise.py").touch()
    assert anchored("vmd-gwo-de-noise.py:Net", folder) == f"vmd-gwo-{folder}/de-noise.py:Net"


def test_a_constructor_that_takes_any_keyword_is_given_any():
    pytest.importorskip("lightgbm")
    assert (
        find_model("lightgbm:LGBMRegressor", {"verbose": -1}).seeded_learner(0).get_params()["verbose"] == -1
    )


@pytest.mark.parametrize("name", ["kelm", NEIGHBOURS])
@pytest.mark.parametrize("scale", ["min-max", "standard", "none"])
def test_a_scale_is_learned_on_the_training_rows(name, scale):
    def scaled(values, train):
        offset = {"min-max": train.min(axis=0), "standard": train.mean(axis=0), "none": 0}[scale]
        unit = {"min-max": np.ptp(train, axis=0), "standard": train.std(axis=0), "none": 1}[scale]
        return (values - offset) / unit, offset, unit

    params = {"alpha": 0.1, "gamma": 0.5} if name == "kelm" else {}
    peer = KernelRidge(kernel="rbf", **params) if params else KNeighborsRegressor()
    x, _, _ = scaled(X.to_numpy(), X.to_numpy()[:100])
    y, offset, unit = scaled(POWER[:100], POWER[:100])
    model = find_model(name, params, {"scale": scale}).build(0, 4).fit(X[:100], POWER[:100])
    assert model.predict(X, POWER) == pytest.approx(peer.fit(x[:100], y).predict(x) * unit + offset)


def test_a_users_model_is_scaled_and_tuned_at_once():
    tune = {"optimizer": "gwo", "evaluations": 10, "space": {"C": {"log": [1, 100]}}}
    model = fitted("sklearn.svm:SVR", {"epsilon": 0.01}, scale="standard", tune=tune)
    assert model.settings_["C"] == model.model_.estimator_.estimator_.C
    assert rmse(POWER, model.predict(X, POWER)) < 30


@pytest.mark.parametrize("scale", ["standard", "none"])
def test_a_searched_elms_fitness_is_its_error_at_any_scale(scale):
    model = fitted("gwo-elm", {"iterations": 10, "fitness": "train", "ridge": 1e-4}, scale=scale)
    assert model.estimator_.fitness_ == pytest.approx(rmse(POWER, model.predict(X, POWER)) ** 2, rel=1e-4)
