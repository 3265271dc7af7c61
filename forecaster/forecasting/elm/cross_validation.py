"""Ridge regression from its sums, and its cross-validation over blocks of time.

With the design matrix H and the targets Y, the `gram` matrix is H'H and the `moments` are H'Y.
"""

import numpy as np
from scipy.linalg import lapack

from forecaster.forecasting.elm.hidden_layer import HiddenLayer
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.times import DAY_SECONDS
from forecaster.support.arrays import Floats, Indices

RIDGES = 10.0 ** np.array(SETTINGS.ridge_exponents)
_CONSTANT_PENALTY = 1e-6
"""The constant's share of the ridge term. It is all but free, so that no mean is shrunk."""

_ALWAYS_TRIED = 0.5
"""Ridge terms down to this one are always tried. Among such strong ones the error is too flat to stop."""

_HALF_LIFE_BLOCKS = 3
"""The last blocks, on which a half-life is scored. Earlier ones have too little before them."""


def solve_ridge(gram: Floats, moments: Floats, ridges: Floats, rows: float) -> Floats:
    """The weights for each column of `moments`, with a penalty of its ridge term times `rows`."""
    weights = np.empty(moments.shape)
    penalty = np.full(len(gram), rows)
    penalty[0] *= _CONSTANT_PENALTY
    for ridge in np.unique(ridges):
        outputs = ridges == ridge
        matrix = gram.copy()
        matrix.flat[:: len(gram) + 1] += ridge * penalty
        _, solution, _ = lapack.dposv(matrix.T, moments[:, outputs], lower=True, overwrite_a=True)
        weights[:, outputs] = solution
    return weights


def total_weight(gram: Floats) -> float:
    """The summed weight of the rows behind a Gram matrix. The design's first column is the constant 1."""
    return gram[0, 0]


def _excess_error(weights: Floats, gram: Floats, moments: Floats) -> Floats:
    """Each output's squared error, less that of predicting zero."""
    return (weights * (gram @ weights - 2 * moments)).sum(axis=0)


def block_of(seconds: Floats, training_seconds: Floats) -> Indices:
    """Which of the equal blocks of the sorted training times each time lies in."""
    first_rows = np.arange(1, SETTINGS.time_blocks) * len(training_seconds) // SETTINGS.time_blocks
    return np.searchsorted(training_seconds[first_rows], seconds, side="right")


class TimeBlocks:
    """Training rows in blocks of time. Any union of blocks is fitted and scored from their sums.

    The sums are in single precision, whose rounding is far below the weakest ridge term.
    """

    def __init__(self, layer: HiddenLayer, x: Floats, seconds: Floats, row_weights: Floats) -> None:
        self._cuts = np.searchsorted(block_of(seconds, seconds), np.arange(1, SETTINGS.time_blocks))
        self._root_weights = np.sqrt(row_weights, dtype=np.float32)[:, None]
        self._designs = [layer.design(rows, np.float32) for rows in np.split(x, self._cuts)]
        for design, root_weights in zip(self._designs, np.split(self._root_weights, self._cuts), strict=True):
            design *= root_weights
        self._start_days = np.append(seconds[0], seconds[self._cuts]) / DAY_SECONDS
        self._grams = np.array([design.T @ design for design in self._designs])
        self.gram = self._grams.sum(axis=0, dtype=float)

    def moments(self, y: Floats) -> Floats:
        """Those of each block."""
        targets = np.split(self._root_weights * y.astype(np.float32), self._cuts)
        return np.array([design.T @ part for design, part in zip(self._designs, targets, strict=True)], float)

    def cross_validate(self, moments: Floats, ridges: Floats) -> tuple[Floats, Floats]:
        """The weights that are fitted without each fold, and each output's error on the folds."""
        fold_weights = []
        errors = np.zeros(len(ridges))
        for fold in range(SETTINGS.folds):
            held_gram = self._grams[fold :: SETTINGS.folds].sum(axis=0, dtype=float)
            held_moments = moments[fold :: SETTINGS.folds].sum(axis=0)
            other_moments = moments.sum(axis=0) - held_moments
            weights = solve_ridge(self.gram - held_gram, other_moments, ridges, total_weight(self.gram))
            errors += _excess_error(weights, held_gram, held_moments)
            fold_weights.append(weights)
        return np.array(fold_weights), errors

    def best_ridges(self, moments: Floats, strongest: float) -> tuple[Floats, Floats]:
        """Each output's ridge term, and its weights without each fold.

        A later output gets no weaker term than an earlier one, which keeps the path over horizons smooth.
        """
        candidates = RIDGES[strongest >= RIDGES]
        output_count = moments.shape[2]
        weights = []
        errors: list[Floats] = []
        for ridge in candidates:
            fold_weights, error = self.cross_validate(moments, np.full(output_count, ridge))
            has_stopped_gaining = bool(errors) and (error >= errors[-1]).all()
            weights.append(fold_weights)
            errors.append(error)
            if has_stopped_gaining and ridge < _ALWAYS_TRIED:
                break
        best = np.minimum.accumulate(np.argmin(errors, axis=0))
        chosen = [weights[candidate][..., output] for output, candidate in enumerate(best)]
        return candidates[best], np.stack(chosen, axis=-1)

    def held_out(self, fold_weights: Floats) -> Floats:
        """Each row's outputs, from the weights that were fitted without its fold."""
        weights = fold_weights.astype(np.float32)
        outputs = [design @ weights[block % SETTINGS.folds] for block, design in enumerate(self._designs)]
        return np.vstack(outputs) / self._root_weights

    def best_half_life(self, moments: Floats, ridge: float, squares: Floats) -> float:
        """In days: the one with which earlier blocks best predict each of the last few.

        `squares` has each output's sum of squared targets, so that all outputs count alike.
        """
        ridges = np.full(len(squares), ridge)
        errors = dict.fromkeys(SETTINGS.half_life_days, 0.0)
        for half_life in errors:
            for block in range(SETTINGS.time_blocks - _HALF_LIFE_BLOCKS, SETTINGS.time_blocks):
                ages = self._start_days[block - 1] - self._start_days[:block]
                fade = 0.5 ** (ages / half_life)
                gram = np.tensordot(fade.astype(np.float32), self._grams[:block], 1).astype(float)
                rows = np.sqrt(total_weight(gram) * total_weight(self.gram))
                weights = solve_ridge(gram, np.tensordot(fade, moments[:block], 1), ridges, rows)
                errors[half_life] += (
                    _excess_error(weights, self._grams[block], moments[block]) / squares
                ).sum()
        return min(errors, key=errors.__getitem__)
