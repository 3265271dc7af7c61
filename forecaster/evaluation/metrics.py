"""Error measures, and the rule for relative errors near zero power."""

import numpy as np

from forecaster.support.arrays import Floats, Mask

BANDS = ("<5%", "5-10%", "10-15%", "15-20%", ">20%")


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else np.nan


def rmse(actual: Floats, predicted: Floats) -> float:
    return float(np.sqrt(_mean((predicted - actual) ** 2)))


def mae(actual: Floats, predicted: Floats) -> float:
    return _mean(np.abs(predicted - actual))


def r2(actual: Floats, predicted: Floats) -> float:
    """The usual coefficient of determination. NaN if the actual values are constant."""
    return 1 - _ratio(_mean((predicted - actual) ** 2), actual.var() if len(actual) else 0)


def is_scored(actual: Floats, floor: float) -> Mask:
    """Relative error is undefined at zero and meaningless near it: only values from `floor` up count."""
    return (actual >= floor) & (actual > 0)


def relative_errors(actual: Floats, predicted: Floats, floor: float) -> Floats:
    """Signed, in percent; NaN where the point is left out."""
    return np.divide(
        100 * (predicted - actual), actual, out=np.full(len(actual), np.nan), where=is_scored(actual, floor)
    )


def band_counts(percent: Floats) -> list[int]:
    """How many errors fall in each of BANDS. As in the ENCSA paper, 20% itself is in the fourth."""
    size = np.abs(percent[~np.isnan(percent)])
    return np.bincount(np.digitize(size, [5, 10, 15]) + (size > 20), minlength=len(BANDS)).tolist()


def scores(actual: Floats, predicted: Floats, floor: float) -> dict[str, float]:
    """The measures of our own tables. MAPE is in percent, and NaN if every point is left out."""
    scored = is_scored(actual, floor)
    return {
        "rmse": rmse(actual, predicted),
        "mae": mae(actual, predicted),
        "mape": _mean(np.abs(relative_errors(actual, predicted, floor)[scored])),
        "r2": r2(actual, predicted),
        "mse": _mean((predicted - actual) ** 2),
        "points": len(actual),
        "mape_left_out": int((~scored).sum()),
    }


def paper_scores(actual: Floats, predicted: Floats) -> dict[str, float]:
    """The papers' own definitions, for verdicts only. Just an exact zero divisor is left out."""
    error = predicted - actual
    by_actual = 100 * np.abs(error[actual != 0] / actual[actual != 0])
    return {
        "mape_all_points": _mean(by_actual),
        "mape_of_prediction": _mean(100 * np.abs(error[predicted != 0] / predicted[predicted != 0])),
        "r2_about_prediction": 1 - _ratio(_mean(error**2), _mean((actual - predicted.mean()) ** 2)),
        "r2_explained": _ratio(_mean((predicted - actual.mean()) ** 2), actual.var()),
        **{f"band_{number}": count for number, count in enumerate(band_counts(by_actual), 1)},
    }


def pinball(actual: Floats, quantiles: Floats, levels: Floats) -> float:
    """The mean pinball loss. `quantiles` has a column for each level."""
    miss = actual[:, None] - quantiles
    return _mean(np.maximum(levels * miss, (levels - 1) * miss).ravel())


def smape(actual: Floats, predicted: Floats) -> float:
    """The symmetric MAPE, from 0 to 200 per cent. A zero that is predicted as zero has no error."""
    sizes = (np.abs(actual) + np.abs(predicted)) / 2
    return 100 * _mean(
        np.divide(np.abs(predicted - actual), sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    )


def winkler(actual: Floats, quantiles: Floats, levels: Floats) -> float:
    """The score of the widest interval: its width, plus each miss over the chance of a miss on that side.

    Gneiting and Raftery 2007, doi 10.1198/016214506000001437, Eq. 43.
    """
    low, high = quantiles[:, 0], quantiles[:, -1]
    misses = np.maximum(low - actual, 0) / levels[0] + np.maximum(actual - high, 0) / (1 - levels[-1])
    return _mean(high - low + misses)
