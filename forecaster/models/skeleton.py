"""A few rows that stand for many, in the least-squares fit of any hidden layer.

With few inputs and weights in [-1, 1], every node's output is so smooth that its values on some 80
*skeleton* rows tell those on all the others: H is nearly Z H[skeleton], with one Z for all layers. This is
an interpolative decomposition (Cheng et al. 2005, doi 10.1137/030602678). With [Z y] = Q [T t], the error
|H beta - y| is then |T H[skeleton] beta - t|, whose cost does not grow with the rows.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from forecaster.models.layer import hidden_output
from forecaster.support.arrays import Floats

_MOST_INPUTS = 4  # The rows that it takes double with each input, so with more the try is wasted.
_PROBES = 160  # Random nodes, from which Z is learned.
_MOST_ROWS = 128  # With more, Z would fit these probes and not other nodes.

_TOLERANCE = 5e-4
"""The error allowed in a node's output, over the root of the ridge, which bounds the output weights.

On ten-minute SCADA with three inputs this keeps about 80 rows, and the fitness within 3e-4 of itself.
"""


class Skeleton(NamedTuple):
    """The inputs `x` of the skeleton rows, the upper triangular `mixer` T, and the `target` t."""

    x: Floats
    mixer: Floats
    target: Floats


def skeleton_of(
    x: Floats, gains: Floats, y: Floats, activation: str, ridge: float, multiple: int
) -> Skeleton | None:
    """None if the nodes are not smooth enough on these rows, or the rows are few already.

    Its length is a multiple of `multiple`. Its last row holds the part of y that no layer can fit.
    """
    if activation == "relu" or x.shape[1] > _MOST_INPUTS:
        return None
    probes = np.random.default_rng(0).uniform(-1, 1, (_PROBES, x.shape[1] + 1))
    triangle, order = linalg.qr(hidden_output(x, probes, activation).T, mode="r", pivoting=True)
    unexplained = np.abs(triangle.diagonal()) / np.sqrt(_PROBES)
    needed = int((unexplained > _TOLERANCE * np.sqrt(min(ridge, 1e-5))).sum())
    length = (needed // multiple + 1) * multiple
    if length > min(_MOST_ROWS, len(x) // 2):
        return None
    rank = min(length - 1, int((unexplained > 1e-13).sum()))  # Beyond that, the probes hold only rounding.
    spread = np.zeros((len(x), length))
    spread[order, :rank] = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
    spread *= gains[:, None]
    spread[:, -1] = y
    mixer = linalg.qr(spread, mode="r")[0][:length]
    target = mixer[:, -1].copy()
    mixer[:, -1] = 0
    return Skeleton(x[order[:length]], mixer, target)
