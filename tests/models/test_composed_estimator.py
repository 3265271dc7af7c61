"""`make_model`, as scikit-learn uses it."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import KFold, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from synthetic import turbine_rows

from forecaster import ELMRegressor, InputError, make_model
from forecaster.models.baselines import KernelELM
from forecaster.models.held_out import KernelErrors, LandmarkErrors, time_blocks
from forecaster.models.lssvm import LSSVM

ROWS = turbine_rows(700)
X, Y = ROWS.drop(columns="power"), ROWS["power"]


def test_a_plain_name_gives_the_models_own_class():
    model = make_model("elm", n_hidden=7, random_state=3)
    assert model.get_params() == ELMRegressor(7, random_state=3).get_params()
    with pytest.raises(InputError, match="did you mean 'gwo-kelm'"):
        make_model("gwo-kelmm")


def test_a_tuned_model_works_in_a_pipeline_and_repeats():
    model = make_model("gwo-kelm", tune={"evaluations": 20}, random_state=0)
    assert cross_val_score(make_pipeline(StandardScaler(), model), X[["wind_speed"]], Y, cv=3).min() > 0.9
    first, second = (clone(model).fit(X[:300].to_numpy(), Y[:300]) for _ in range(2))
    assert first.settings_ == second.settings_
    assert set(first.settings_) == {"alpha", "gamma"}


@pytest.mark.parametrize(
    ("name", "keys"), [("vmd-ridge", {"components": {"history": 32, "n_modes": 2}}), ("ridge-ec", {})]
)
def test_a_model_of_the_targets_past_reads_only_earlier_measurements(name, keys):
    noise = np.random.default_rng(0).normal(size=(len(Y), 1))
    model = make_model(name, **keys).fit(noise[:600], Y[:600])
    measured = Y[600:640].to_numpy()
    predicted = model.predict(noise[600:640], measured)
    assert np.std(predicted - measured) < 0.7 * Y.std()
    altered = model.predict(noise[600:640], np.append(measured[:20], measured[20:] + 500))
    np.testing.assert_allclose(altered[:21], predicted[:21])
    assert altered[21] != predicted[21]
    unaided = model.predict(noise[600:640])
    assert unaided[0] == pytest.approx(predicted[0])
    assert np.isfinite(unaided).all()


def test_landmarks_give_nearly_the_errors_of_a_fit_for_each_block():
    x, y = KernelELM()._learn_scales(X, Y)
    blocks = time_blocks(len(x), 5)
    expected = y - cross_val_predict(KernelRidge(kernel="rbf", gamma=2, alpha=1e-2), x, y, cv=KFold(5))
    np.testing.assert_allclose(LandmarkErrors(x, y, blocks, 150)(2, 1e-2, bias=False), expected, atol=2e-3)
    with_bias = KernelErrors(x, y, blocks)(2, 1e-2, bias=LSSVM.has_bias)
    np.testing.assert_allclose(LandmarkErrors(x, y, blocks, 150)(2, 1e-2, bias=True), with_bias, atol=2e-3)
