"""The extreme learning machine."""

from typing import Any, ClassVar

from sklearn.utils import check_random_state
from sklearn.utils._param_validation import StrOptions

from forecaster.models.constraints import NODES, NOT_NEGATIVE, Constraints
from forecaster.models.layer import ACTIVATIONS, hidden_output, output_weights
from forecaster.models.scaled import ScaledRegressor
from forecaster.support.arrays import Floats
from forecaster.support.memory import require_memory

DEFAULT_RIDGE = 1e-8
_LAYER_COPIES = 5
"""Arrays of the size of the hidden layer's output, and of its Gram matrix, that a fit holds at once."""


class ELMRegressor(ScaledRegressor):
    """One random hidden layer, and output weights by least squares (Huang et al. 2006).

    Inputs and target are scaled to [0, 1] on the training rows. Weights and biases lie in [-1, 1].

    Parameters
    ----------
    n_hidden
        The number of hidden nodes.
    activation
        "sigmoid", "tanh" or "relu".
    ridge
        The penalty on the squared output weights. 0 gives the pseudo-inverse solution.
    clip_inputs
        Clip new inputs to the range seen in training, so that the model never extrapolates.
    random_state
        Seeds the hidden layer.

    Attributes
    ----------
    layer_
        One row a node: its input weights, then its bias.
    output_weights_
        One weight a node, on the scaled target.
    """

    _parameter_constraints: ClassVar[Constraints] = {
        "n_hidden": [NODES],
        "activation": [StrOptions(set(ACTIVATIONS))],
        "ridge": [NOT_NEGATIVE],
        "clip_inputs": ["boolean"],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_hidden: int = 20,
        *,
        activation: str = "sigmoid",
        ridge: float = DEFAULT_RIDGE,
        clip_inputs: bool = False,
        random_state: Any = None,
    ) -> None:
        self.n_hidden = n_hidden
        self.activation = activation
        self.ridge = ridge
        self.clip_inputs = clip_inputs
        self.random_state = random_state

    def check_size(self, rows: int, inputs: int) -> None:
        require_memory(
            8 * _LAYER_COPIES * self.n_hidden * (rows + self.n_hidden),
            f"an ELM with {self.n_hidden:,} hidden nodes on {rows:,} rows",
            "Use fewer nodes, or a shorter window.",
        )

    def _fit(self, x: Floats, y: Floats) -> None:
        self._solve(
            x, y, check_random_state(self.random_state).uniform(-1, 1, (self.n_hidden, x.shape[1] + 1))
        )

    def _solve(self, x: Floats, y: Floats, layer: Floats) -> None:
        self.layer_, self.activation_ = layer, self.activation
        self.output_weights_ = output_weights(hidden_output(x, layer, self.activation), y, self.ridge)

    def _predict(self, x: Floats) -> Floats:
        return hidden_output(x, self.layer_, self.activation_) @ self.output_weights_
