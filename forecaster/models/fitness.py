"""The objective of an ELM search: the mean squared error of each candidate hidden layer."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from forecaster.models import kernel
from forecaster.models.activation import RELU, SIGMOID, TANH
from forecaster.models.layer import hidden_output, output_weights
from forecaster.models.skeleton import skeleton_of
from forecaster.support.arrays import Floats, Mask
from forecaster.support.vectors import LINE

_CODES = {"sigmoid": SIGMOID, "tanh": TANH, "relu": RELU}
_EPSILON = float(np.finfo(float).eps)
_PADDING = 2 * LINE  # A cache line of singles.
_CHUNK_ROWS = 384  # A chunk of H stays near the core. Shorter ones spend more on their totals.
_SKELETON_ROWS = 8192  # The most rows that one skeleton stands for, which bounds the memory to find it.


def _stacked(matrices: Sequence[Floats], width: int, kind: type = np.float64) -> Floats:
    """The matrices, transposed and padded with zeros, in one array that starts on a cache line."""
    shape = len(matrices), max((own.shape[1] for own in matrices), default=0), width
    stack = kernel.aligned_room(math.prod(shape)).view(kind)[: math.prod(shape)].reshape(shape)
    stack.fill(0.0)
    for padded, own in zip(stack, matrices, strict=True):
        with np.errstate(over="ignore"):
            padded[: own.shape[1], : len(own)] = own.T
    return stack


def _chunks(
    blocks: Sequence[int], tables: Sequence[Floats], mixers: Sequence[Floats] = ()
) -> tuple[Any, ...]:
    """Rows as the kernel takes them. Each table has the inputs, gain and target of some rows of a block."""
    lengths = np.array([math.ceil(len(table) / _PADDING) * _PADDING for table in tables])
    width = (lengths.max() // _PADDING | 1) * _PADDING
    doubles, singles = _stacked(tables, width), _stacked(tables, width, np.float32)
    return doubles, singles, _stacked(mixers, width), lengths, np.array(blocks)


class LayerFitness:
    """Scores hidden layers on blocks of (inputs, target) rows.

    Fold f solves for the output weights on the blocks where `fitted[f]` is true, and adds up the
    squared error on those where `scored[f]` is. `gains` multiply the rows of H, for weighted least squares.
    """

    def __init__(
        self,
        blocks: list[tuple[Floats, Floats]],
        fitted: Mask,
        scored: Mask,
        activation: str,
        ridge: float,
        gains: Floats | None = None,
    ) -> None:
        self._fitted, self._scored = np.array(fitted, order="C"), np.array(scored, order="C")
        self._activation, self._ridge = activation, float(ridge)
        self._x, self._y = (np.concatenate(arrays) for arrays in zip(*blocks, strict=True))
        self._gains = np.ones(len(self._y)) if gains is None else gains
        sizes = [len(y) for _, y in blocks]
        self._block_of_row = np.repeat(np.arange(len(blocks)), sizes)
        self._scored_rows = int((self._scored @ np.array(sizes)).sum())

        self._squares = np.array([y @ y for _, y in blocks])
        self._rows = _chunks(*zip(*self._pieces(_CHUNK_ROWS), strict=True))
        self._skeleton: tuple[Any, ...] | None = None

    def _pieces(self, most_rows: int) -> Iterator[tuple[int, Floats]]:
        """Each block's number and rows, with a long block cut into even pieces."""
        table = np.column_stack([self._x, self._gains, self._y])
        for block in range(self._fitted.shape[1]):
            rows = table[self._block_of_row == block]
            for piece in np.array_split(rows, math.ceil(len(rows) / most_rows)):
                yield block, piece

    def find_skeleton(self) -> None:
        """Let a few rows stand for all in a rough error, if every block has such rows."""
        found = []
        for block, rows in self._pieces(_SKELETON_ROWS):
            own = skeleton_of(rows[:, :-2], rows[:, -2], rows[:, -1], self._activation, self._ridge, _PADDING)
            if own is None:
                return
            found.append((block, np.column_stack([own.x, np.ones(len(own.x)), own.target]), own.mixer))
        self._skeleton = _chunks(*zip(*found, strict=True))

    def __call__(self, population: Floats) -> Floats:
        return self.errors(population)

    def errors(self, population: Floats, *, rough: bool = False, enough: float = math.nan) -> Floats:
        """`rough` scores on the skeleton or, without one, in single precision.

        Given `enough`, no error follows one that small.
        """
        layers = np.ascontiguousarray(population).reshape(len(population), -1, self._x.shape[1] + 1)
        # A ridge below the rounding error of H'H cannot steady the normal equations.
        if self._ridge <= _EPSILON * len(self._y) * layers.shape[1]:
            errors = np.full(len(layers) if math.isnan(enough) else 1, np.nan)
        else:
            errors = kernel.squared_errors(
                layers,
                rough and not self._skeleton,
                enough * self._scored_rows,
                *(self._skeleton if rough and self._skeleton else self._rows),
                self._squares,
                self._fitted,
                self._scored,
                _CODES[self._activation],
                self._ridge,
            )
        for index in np.isnan(errors).nonzero()[0]:
            errors[index] = self._by_svd(layers[index])
        return errors / self._scored_rows

    def _by_svd(self, layer: Floats) -> float:
        hidden = self._gains[:, None] * hidden_output(self._x, layer, self._activation)
        total = 0.0
        for fit, score in zip(
            self._fitted[:, self._block_of_row], self._scored[:, self._block_of_row], strict=True
        ):
            beta = output_weights(hidden[fit], self._y[fit], self._ridge)
            total += float(np.sum((hidden[score] @ beta - self._y[score]) ** 2))
        return total
