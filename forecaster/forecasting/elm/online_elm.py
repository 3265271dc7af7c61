"""An ELM with many outputs that goes on learning (Liang et al. 2006, doi 10.1109/TNN.2006.880583).

The hidden layer does not depend on the target, so one Gram matrix serves every output, and new rows are
added to it without a refit. For each target the ELM has two outputs: its mean, and its spread, which is
the expected absolute error of that mean.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg import blas

from forecaster.forecasting.elm.cross_validation import (
    RIDGES,
    TimeBlocks,
    block_of,
    solve_ridge,
    total_weight,
)
from forecaster.forecasting.elm.hidden_layer import HiddenLayer
from forecaster.forecasting.settings import SETTINGS, ElmSettings
from forecaster.support.arrays import TINY, Floats, spread_rows
from forecaster.support.storable import Array, Stored

_RIDGE_MARGIN = 11
"""The full layer's search starts a decade above the pilots' ridge term, since more nodes may need more."""


class Prediction(NamedTuple):
    """The mean and its expected absolute error. Each is by target and row."""

    mean: Floats
    error: Floats


Predict = Callable[[Floats, Floats], Prediction]
"""From features, and the time of each row in seconds."""


def huber_weights(errors: Floats, threshold: float) -> Floats:
    """The weight of each row of absolute errors (Huber 1964, doi 10.1214/aoms/1177703732)."""
    if not threshold:
        return np.ones(len(errors))
    return threshold / np.maximum(np.nan_to_num(errors).mean(axis=1), threshold)


class _Pilots(NamedTuple):
    """What the small trial fits found: a layer that favours the features that mattered, and row weights."""

    layer: HiddenLayer
    ridge: float
    huber_threshold: float
    row_weights: Floats


def _run_pilots(
    x: Floats, y: Floats, seconds: Floats, nodes: int, seed: int, settings: ElmSettings, key_feature: int
) -> _Pilots:
    rng = np.random.default_rng(seed)
    rows = spread_rows(len(x), SETTINGS.pilot_rows)
    targets = y[:, spread_rows(y.shape[1], SETTINGS.pilot_outputs)]
    sample = x[spread_rows(len(x), SETTINGS.sample_rows)]
    pilot_nodes = min(nodes, max(SETTINGS.pilot_nodes, int(SETTINGS.pilot_node_share * nodes)))
    pilot_x = x[rows]
    layer = HiddenLayer.without_nodes(pilot_x, settings.direct)
    relevance = np.where(layer.gain > 0, 1.0, TINY)
    threshold = 0.0
    row_weights = np.ones(len(x))
    for _ in range(settings.pilots):
        layer = layer.with_new_nodes(sample, relevance, key_feature, pilot_nodes, rng)
        blocks = TimeBlocks(layer, pilot_x, seconds[rows], row_weights[rows])
        ridges, fold_weights = blocks.best_ridges(blocks.moments(targets[rows]), RIDGES.max())
        weights = fold_weights.mean(axis=0)
        if settings.tolerance:
            errors = np.abs(targets - layer.outputs(weights, x, np.float32).T)
            threshold = settings.tolerance * float(errors.mean())
            row_weights = huber_weights(errors, threshold)
        relevance = layer.relevance(sample, weights)
        relevance += settings.evenness * relevance.mean()
    layer = layer.with_new_nodes(sample, relevance, key_feature, nodes, rng)
    return _Pilots(layer, ridges.max(), threshold, row_weights)


class OnlineElm(Stored):
    """The columns of `moments`, `ridges` and `weights` are the targets' means, and then their spreads.

    `rows` is the training rows' whole weight, and `half_life` is in days. The sums are `unsolved` days ahead
    of the weights. `tolerance` is Huber's threshold in the targets' unit, or 0 if all rows count alike.
    """

    layer: HiddenLayer
    gram: Array
    moments: Array
    ridges: Array
    weights: Array
    rows: float
    half_life: float
    unsolved: float = 0.0
    tolerance: float = 0.0

    @classmethod
    def fit(
        cls,
        x: Floats,
        y: Floats,
        seconds: Floats,
        nodes: int,
        seed: int = 0,
        recipe: ElmSettings = SETTINGS.scada_elm,
        key_feature: int = 0,
    ) -> tuple[Self, Predict]:
        """The ELM, and a way to predict any row from a fit without the block of time that it lies in.

        Rows come in order of their `seconds`. `y` has a column for each target, and NaN in it counts as
        zero. Most nodes read the column `key_feature` of `x`.
        """
        is_known = ~np.isnan(y)
        y = np.nan_to_num(y)
        nodes = min(nodes, max(SETTINGS.fewest_nodes, len(y) // SETTINGS.rows_per_node))
        pilots = _run_pilots(x, y, seconds, nodes, seed, recipe, key_feature)
        blocks = TimeBlocks(pilots.layer, x, seconds, pilots.row_weights)

        mean_moments = blocks.moments(y)
        mean_ridges, mean_weights = blocks.best_ridges(mean_moments, _RIDGE_MARGIN * pilots.ridge)
        half_life = blocks.best_half_life(mean_moments, np.median(mean_ridges), (y**2).sum(axis=0) + TINY)

        errors = np.abs(y - blocks.held_out(mean_weights))
        spread_moments = blocks.moments(np.where(is_known, errors, errors.mean(axis=0, where=is_known)))
        spread_ridges = np.full(len(mean_ridges), mean_ridges.min())
        spread_weights, _ = blocks.cross_validate(spread_moments, spread_ridges)

        fold_weights = np.dstack([mean_weights, spread_weights])
        moments = np.dstack([mean_moments, spread_moments]).sum(axis=0)
        ridges = np.append(mean_ridges, spread_ridges)

        def predict_held_out(features: Floats, times: Floats) -> Prediction:
            folds = block_of(times, seconds) % SETTINGS.folds
            outputs = np.empty((len(ridges), len(times)))
            for fold, weights in enumerate(fold_weights):
                outputs[:, folds == fold] = pilots.layer.outputs(weights, features[folds == fold], np.float32)
            return Prediction(*np.split(outputs, 2))

        elm = cls(
            layer=pilots.layer,
            gram=blocks.gram,
            moments=moments,
            ridges=ridges,
            weights=solve_ridge(blocks.gram, moments, ridges, pilots.row_weights.sum()),
            rows=pilots.row_weights.sum(),
            half_life=half_life,
            tolerance=pilots.huber_threshold,
        )
        return elm, predict_held_out

    def predict(self, x: Floats, _seconds: Floats | None = None) -> Prediction:
        outputs = self.layer.outputs(self.weights, x)
        target_count = len(outputs) // 2
        return Prediction(outputs[:target_count], outputs[target_count:])

    def partial_fit(self, x: Floats, y: Floats, days: float, kept: float = 1.0) -> Self:
        """With these rows added, once the old ones have aged by `days` and only a share of them is `kept`.

        An unknown target counts as what was predicted. The penalty follows the root of the rows' weight,
        so that it neither swamps what is left of them nor vanishes.
        """
        # Rows are dropped when the plant has changed. Large misses are then news, and count in full.
        has_changed = kept < 1
        tolerance = 0.0 if has_changed else self.tolerance
        design = self.layer.design(x)
        predicted = design @ self.weights
        errors = np.abs(y - predicted[:, : y.shape[1]])
        targets = np.hstack([y, errors])
        targets = np.where(np.isnan(targets), predicted, targets)
        if tolerance:
            root_weights = np.sqrt(huber_weights(errors, tolerance))[:, None]
            design *= root_weights
            targets *= root_weights

        fade = kept * 0.5 ** (days / self.half_life)
        gram = blas.dgemm(1.0, design.T, design.T, fade, self.gram.T, trans_b=True).T
        moments = fade * self.moments + design.T @ targets
        unsolved = self.unsolved + days
        if len(gram) > SETTINGS.wide_columns and unsolved < SETTINGS.wide_solve_days and not has_changed:
            return self.replace(gram=gram, moments=moments, unsolved=unsolved)
        weights = solve_ridge(gram, moments, self.ridges, np.sqrt(total_weight(gram) * self.rows))
        return self.replace(gram=gram, moments=moments, weights=weights, unsolved=0.0, tolerance=tolerance)


def without_sums(part: Any) -> Any:
    """A model, or any part of one, whose ELMs can still predict but no longer learn."""
    if isinstance(part, OnlineElm):
        return part.replace(gram=np.empty((0, 0)), moments=np.empty((0, 0)))
    if isinstance(part, Stored):
        return part.replace(**without_sums(dict(part)))
    return {key: without_sums(value) for key, value in part.items()} if isinstance(part, dict) else part
