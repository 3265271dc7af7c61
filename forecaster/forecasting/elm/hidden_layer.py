"""An ELM's random layer: tanh nodes that each read a few features, beside direct links."""

from typing import Self

import numpy as np

from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import TINY, Floats
from forecaster.support.storable import Array, Stored

_LEAST_VARIATION = 1e-9
"""A feature that varies by less than this share of its mean is constant but for rounding."""

_LEAST_NODE_SPREAD = 1e-3
"""In standard deviations. It keeps the weights finite for a node that reads only constant features."""


class HiddenLayer(Stored):
    """Features are standardised with `centre` and `gain`, and a missing one counts as its training mean.

    `weights` has a column for each node, with a row for each feature and a last row of biases.
    """

    centre: Array
    gain: Array
    weights: Array
    direct: float = SETTINGS.scada_elm.direct

    @classmethod
    def without_nodes(cls, x: Floats, direct: float) -> Self:
        """A layer that only standardises these features."""
        known = np.ma.masked_invalid(x)
        centre = known.mean(axis=0).filled(0)
        spread = known.std(axis=0).filled(0)
        varies = spread > _LEAST_VARIATION * (np.abs(centre) + _LEAST_VARIATION)
        gain = np.divide(1, spread, out=np.zeros_like(spread), where=varies)
        return cls(centre=centre, gain=gain, weights=np.empty((len(gain) + 1, 0), np.float32), direct=direct)

    def _standardised(self, x: Floats) -> Floats:
        z = (x - self.centre) * self.gain
        z[np.isnan(z)] = 0
        return z.clip(-SETTINGS.feature_clip, SETTINGS.feature_clip, out=z)

    def with_new_nodes(
        self, sample: Floats, relevance: Floats, key_feature: int, nodes: int, rng: np.random.Generator
    ) -> Self:
        """Each node reads features that are drawn by relevance, and is centred on a row of the sample."""
        z = self._standardised(sample)
        chance = relevance / relevance.sum()
        share_of_nodes = SETTINGS.features_per_node * chance
        share_of_nodes[key_feature] = max(share_of_nodes[key_feature], SETTINGS.key_feature_share)
        weights = rng.standard_normal((len(chance), nodes))
        weights *= rng.random(weights.shape) < share_of_nodes[:, None]
        sure_features = rng.choice(len(chance), nodes, p=chance)
        weights[sure_features, np.arange(nodes)] = 1
        steepness = np.geomspace(*SETTINGS.node_steepness, nodes)
        weights *= steepness / ((z @ weights).std(axis=0) + _LEAST_NODE_SPREAD)
        centres = z[rng.integers(len(z), size=nodes)]
        biases = -(centres * weights.T).sum(axis=1)
        return self.replace(weights=np.vstack([weights, biases]).astype(np.float32))

    def design(self, x: Floats, precision: type = np.float64) -> np.ndarray:
        """The design matrix H: a constant, the features themselves, and the nodes."""
        z: np.ndarray = self._standardised(x).astype(precision, copy=False)
        hidden = z @ self.weights[:-1]
        hidden += self.weights[-1]
        return np.hstack([np.ones((len(z), 1), precision), self.direct * z, np.tanh(hidden, out=hidden)])

    def relevance(self, sample: Floats, output_weights: Floats) -> Floats:
        """Each feature's share of an output's mean squared slope, added up over the outputs."""
        first_node = 1 + sample.shape[1]
        node_slopes = 1 - self.design(sample)[:, first_node:] ** 2
        shares = np.zeros(sample.shape[1])
        for weights in output_weights.T:
            through_nodes = (node_slopes * weights[first_node:]) @ self.weights[:-1].T
            slopes = self.direct * weights[1:first_node] + through_nodes
            squares = np.where(self.gain > 0, np.mean(slopes**2, axis=0), 0) + TINY
            shares += squares / squares.sum()
        return shares

    def outputs(self, output_weights: Floats, x: Floats, precision: type = np.float64) -> Floats:
        """By output and row. The rows go in batches, so that their design matrix stays small."""
        batch_rows = 4096
        weights: np.ndarray = output_weights.T.astype(precision, copy=False)
        outputs = np.empty((len(weights), len(x)))
        for start in range(0, len(x), batch_rows):
            rows = slice(start, start + batch_rows)
            outputs[:, rows] = weights @ self.design(x[rows], precision).T
        return outputs
