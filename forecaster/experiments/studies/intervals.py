"""Quantiles for a model that gives none, from its errors on training rows that it was not fitted on."""

import numpy as np

from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

HELD_OUT_SHARE = 0.25
"""The last training rows, which are the most like the test period."""

_FEWEST_ERRORS = 10
_ERRORS_A_BAND = 60  # With these, a tenth's quantile rests on six errors.
_MOST_BANDS = 4


def error_quantiles(held_out: Floats, actual: Floats, predicted: Floats, levels: list[float]) -> Floats:
    """A column for each level: each of `predicted`, plus that quantile of the held-out errors.

    Errors are small in a calm and large on the curve's slope, so they are taken from the held-out predictions
    of about the same size. The quantile is that of split conformal prediction, at rank (n + 1) × level.
    """
    is_known = ~np.isnan(held_out - actual)
    if is_known.sum() < _FEWEST_ERRORS:
        raise InputError(
            f"`quantiles` need {_FEWEST_ERRORS} errors in the last quarter of the training rows, "
            f"and there are {is_known.sum()}. Lengthen the window."
        )
    errors = (actual - held_out)[is_known]
    sizes = held_out[is_known]
    count = np.clip(len(errors) // _ERRORS_A_BAND, 1, _MOST_BANDS)
    edges = np.quantile(sizes, np.arange(1, count) / count)
    bands = np.searchsorted(edges, sizes)
    quantiles = []
    for band in range(count):
        in_band = errors[bands == band]
        enough = in_band if len(in_band) >= _FEWEST_ERRORS else errors  # Equal predictions can empty a band.
        quantiles.append(np.quantile(enough, levels, method="weibull"))
    return predicted[:, None] + np.array(quantiles)[np.searchsorted(edges, predicted)]
