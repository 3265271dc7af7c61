"""Networks on windows of past rows, trained with PyTorch, which is the extra `deep`."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np
from sklearn.utils import check_random_state

from forecaster.models.constraints import POSITIVE, Constraints, at_least, between
from forecaster.models.windowed import LOOKBACK, WindowRegressor
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError
from forecaster.support.seeds import SEED_LIMIT

_VALIDATION_SHARE = 0.15  # The last training rows, whose error says when to stop.
_MOST_GRADIENT = 1.0  # Its norm is cut to this (Pascanu et al. 2013), so that no batch undoes the training.
_ROWS_AT_ONCE = 4096  # In prediction, to bound the memory.


def require_torch(name: str = "this network") -> None:
    if find_spec("torch") is None:
        raise InputError(f'{name} needs PyTorch. Install it with: pip install "windfc[deep]"')


@contextmanager
def _repeatable_torch(seed: int = 0) -> Iterator[Any]:
    """PyTorch, seeded and on one thread, so that its sums repeat. Its own settings are put back."""
    require_torch()
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            yield torch
    finally:
        torch.set_num_threads(threads)


def _outputs(torch: Any, network: Any, windows: Any) -> Any:
    network.eval()
    with torch.no_grad():
        return torch.cat([network(part).reshape(-1) for part in windows.split(_ROWS_AT_ONCE)])


class TorchNetwork(WindowRegressor):
    """Trains the network that `build` returns, with Adam on the squared error.

    The last 15% of the training rows are held out. Training stops when their error has not fallen for
    `patience` epochs, and the weights of the best epoch are kept.
    """

    scale = "standard"

    _parameter_constraints: ClassVar[Constraints] = {
        **WindowRegressor._parameter_constraints,
        "units": [between(1, 4096)],
        "layers": [between(1, 16)],
        "learning_rate": [POSITIVE],
        "batch_size": [at_least(1)],
        "epochs": [at_least(1)],
        "patience": [at_least(1)],
    }

    def __init__(
        self,
        lookback: int = LOOKBACK,
        units: int = 32,
        layers: int = 1,
        learning_rate: float = 3e-3,
        batch_size: int = 64,
        epochs: int = 100,
        patience: int = 10,
        random_state: Any = None,
    ) -> None:
        self.lookback = lookback
        self.units = units
        self.layers = layers
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.epochs = epochs
        self.patience = patience
        self.random_state = random_state

    def build(self, n_inputs: int) -> Any:
        """A `torch.nn.Module` that turns (batch, lookback, n_inputs) into one number for each window."""
        raise NotImplementedError

    def fit_windows(self, windows: Floats, y: Floats) -> None:
        if len(y) < 2:
            raise InputError("a network needs more than 1 sample, since it holds some out")
        with _repeatable_torch(check_random_state(self.random_state).randint(SEED_LIMIT)) as torch:
            self.network_ = self.build(windows.shape[2])
            self._train(torch, torch.from_numpy(windows).float(), torch.from_numpy(y).float())

    def _train(self, torch: Any, windows: Any, y: Any) -> None:
        network = self.network_
        cut = len(y) - math.ceil(_VALIDATION_SHARE * len(y))
        adam = torch.optim.Adam(network.parameters(), self.learning_rate)
        squared_error = torch.nn.functional.mse_loss
        least_error = math.inf
        best_epoch = 0
        best_weights = copy.deepcopy(network.state_dict())
        for epoch in range(1, self.epochs + 1):
            network.train()
            for batch in torch.randperm(cut).split(self.batch_size):
                adam.zero_grad()
                squared_error(network(windows[batch]).reshape(-1), y[batch]).backward()
                torch.nn.utils.clip_grad_norm_(network.parameters(), _MOST_GRADIENT)
                adam.step()
            error = float(squared_error(_outputs(torch, network, windows[cut:]), y[cut:]))
            if error < least_error:
                least_error = error
                best_epoch = epoch
                best_weights = copy.deepcopy(network.state_dict())
            elif epoch - best_epoch >= self.patience:
                break
        network.load_state_dict(best_weights)
        self.settings_ = {"epochs": best_epoch}

    def predict_windows(self, windows: Floats) -> Floats:
        with _repeatable_torch() as torch:
            outputs = _outputs(torch, self.network_, torch.from_numpy(windows).float())
        return outputs.numpy().astype(np.float64)


class LSTM(TorchNetwork):
    """Long short-term memory (Hochreiter and Schmidhuber 1997, doi 10.1162/neco.1997.9.8.1735)."""

    cell = "LSTM"

    def build(self, n_inputs: int) -> Any:
        from forecaster.models.recurrent import LastState

        return LastState(self.cell, n_inputs, self.units, self.layers)


class GRU(LSTM):
    """Gated recurrent units (Cho et al. 2014, doi 10.3115/v1/D14-1179)."""

    cell = "GRU"
