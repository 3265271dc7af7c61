"""A bootstrap over blocks of consecutive rows, for errors that are correlated in time."""

from datetime import timedelta
from functools import lru_cache

import numpy as np

from forecaster.support.arrays import Floats

FEWEST_BLOCKS = 10
"""A bootstrap over fewer blocks than this gives an interval that is far too narrow, so none is given."""


def bootstrap_block(horizon: timedelta) -> timedelta:
    """How long errors at this horizon stay correlated: four horizons, and a day of weather at least."""
    return max(timedelta(days=1), 4 * horizon)


@lru_cache(maxsize=8)
def _times_drawn(blocks: int, draws: int) -> Floats:
    """How often each draw takes each block. Every model and horizon with as many blocks shares them."""
    drawn = np.random.default_rng(0).integers(blocks, size=(draws, blocks))
    places = drawn + blocks * np.arange(draws)[:, None]
    return np.bincount(places.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(float)


def resampled_sums(values: Floats, block: int, draws: int = 1000) -> Floats:
    """Each column's sum in each draw of a bootstrap over blocks of `block` consecutive rows.

    The sums are NaN if the rows do not fill FEWEST_BLOCKS blocks.
    """
    if len(values) < FEWEST_BLOCKS * block:
        return np.full((draws, values.shape[1]), np.nan)
    block_sums = np.add.reduceat(values, np.arange(0, len(values), block))
    return _times_drawn(len(block_sums), draws) @ block_sums


def skill_interval(errors: Floats, reference: Floats, block: int, draws: int = 1000) -> tuple[float, float]:
    """A 95% interval for 1 - RMSE / reference RMSE, resampling blocks of `block` consecutive errors."""
    ours, theirs = resampled_sums(np.column_stack([errors, reference]) ** 2, block, draws).T
    if not (theirs > 0).all():
        return np.nan, np.nan
    low, high = np.quantile(1 - np.sqrt(ours / theirs), [0.025, 0.975])
    return float(low), float(high)
