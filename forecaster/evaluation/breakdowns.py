"""Where the errors of a comparison lie: who is ahead in all, by month, hour and power, and the worst days."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.forecasts import POWER_BANDS, Comparison, error_scores, score_model, skill
from forecaster.evaluation.metrics import rmse
from forecaster.series.times import wall_clock

FREE = "free"
CURTAILED = "curtailed"
_WORST_DAYS = 6


def best_of(comparison: Comparison, models: Sequence[str]) -> str:
    """The model with the lowest RMSE."""
    return min(models, key=lambda model: rmse(comparison.actual, comparison.forecasts[model].mean))


def standings(comparison: Comparison, reference: str, best: str) -> Iterator[dict[str, Any]]:
    """Each model's scores, and its `gain`: the share by which its RMSE lies under that of `best`."""
    best_errors = comparison.forecasts[best].mean - comparison.actual
    for model, forecast in comparison.forecasts.items():
        over_best = skill(forecast.mean - comparison.actual, best_errors, comparison.block_rows)
        gain = {name.replace("skill", "gain"): value for name, value in over_best.items()}
        yield comparison.keys(model) | score_model(comparison, model, reference) | {"against": best} | gain


def _power_bands(comparison: Comparison, models: Sequence[str]) -> pd.Index:
    """By these forecasts' mean. In bands of measured power, any sound forecast looks biased."""
    consensus = np.mean([comparison.forecasts[model].mean for model in models], axis=0)
    names = [f"{low}-{high}%" for low, high in zip((0, *POWER_BANDS), (*POWER_BANDS, 100), strict=True)]
    return pd.Index(names)[np.digitize(100 * consensus / comparison.capacity, POWER_BANDS)]


def breakdown(
    comparison: Comparison, models: Sequence[str], zone: str, curtailed: pd.DatetimeIndex
) -> Iterator[dict[str, Any]]:
    """Every model's errors by local month, week and hour, by the power of `models`, and by any limit."""
    local = wall_clock(comparison.times, zone)
    labels = {
        "month": local.to_period("M"),
        "week": local.to_period("W"),
        "hour": local.hour,
        "power": _power_bands(comparison, models),
    }
    if (is_curtailed := comparison.times.isin(curtailed)).any():
        labels["limit"] = pd.Index([FREE, CURTAILED])[is_curtailed.astype(int)]
    for kind, label_of_row in labels.items():
        codes, groups = pd.factorize(label_of_row, sort=True)
        for code, group in enumerate(groups):
            rows = np.flatnonzero(codes == code)
            for model, forecast in comparison.forecasts.items():
                errors = error_scores(comparison.actual[rows], forecast.mean[rows], comparison.capacity)
                name = f"{group:02}:00" if kind == "hour" else str(group).partition("/")[0]
                yield comparison.keys(model) | {"by": kind, "group": name} | errors


def worst_days(comparison: Comparison, models: Sequence[str], zone: str) -> pd.DataFrame:
    """The rows of the local days on which these models' squared errors add up to most, the worst first.

    The comparison has each time once.
    """
    local = wall_clock(comparison.times, zone)
    squared = sum((comparison.forecasts[model].mean - comparison.actual) ** 2 for model in models)
    days = pd.Series(squared).groupby(local.normalize()).sum().nlargest(_WORST_DAYS).index
    parts = []
    for day in days:
        rows = local.normalize() == day
        shared = {
            "day": f"{day:%Y-%m-%d}",
            "time": comparison.times[rows],
            "hour": (local[rows] - day) / pd.Timedelta(hours=1),
            "actual": comparison.actual[rows],
        }
        for model, forecast in comparison.forecasts.items():
            parts.append(pd.DataFrame(comparison.keys(model) | shared | {"forecast": forecast.mean[rows]}))
    return pd.concat(parts, ignore_index=True)
