"""`lstm` and `gru`. These need PyTorch: run them with `make test-deep`."""

import numpy as np
import pandas as pd
import pytest

from forecaster.evaluation.metrics import rmse
from forecaster.models.registry import find_model

torch = pytest.importorskip("torch")
X = pd.DataFrame({"x": np.random.default_rng(0).random(500)})


def fitted(name, y, seed=0, **params):
    return find_model(name, {"lookback": 4, "units": 8} | params).build(seed, 4).fit(X[:400], y[:400])


@pytest.mark.parametrize(("name", "layer"), [("lstm", torch.nn.LSTM), ("gru", torch.nn.GRU)])
def test_a_network_remembers_what_lies_in_its_window(name, layer):
    y = 1000 * X["x"].shift(2).to_numpy()
    model = fitted(name, y, learning_rate=0.03, epochs=40)
    assert isinstance(model.estimator_.network_.recurrent, layer)
    assert rmse(y[400:], model.predict(X, y)[400:]) < 30  # Without a memory, the least is 289.


def test_a_seed_repeats_and_leaves_pytorchs_own_stream_alone():
    y = X["x"].to_numpy()
    state = torch.get_rng_state()
    first, other, again = (fitted("lstm", y, seed, epochs=2).predict(X, y) for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert torch.equal(state, torch.get_rng_state())


def test_training_on_noise_stops_early_with_the_weights_of_its_best_epoch():
    noise = np.random.default_rng(1).random(500)
    stopped = fitted("gru", noise, learning_rate=0.03, epochs=10**6, patience=5)
    best = fitted("gru", noise, learning_rate=0.03, epochs=stopped.estimator_.settings_["epochs"])
    assert np.array_equal(stopped.predict(X, noise), best.predict(X, noise))
