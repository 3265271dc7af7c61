"""One run's measures. Those that a backtest has too come from the same scorer."""

import numpy as np

from forecaster.evaluation.forecasts import Comparison, ModelForecast, score_model
from forecaster.evaluation.metrics import scores, smape, winkler
from forecaster.experiments.studies.preparation import Prepared
from forecaster.features.lags import carried_forward, shifted
from forecaster.tasks.task import Outcome

_NAMES = {"nrmse": "rmse_share", "nmae": "mae_share", "skill": "skill"}
_QUANTILE_SCORES = ("pinball", "coverage", "width")


def forecast_of(outcome: Outcome, levels: list[float]) -> ModelForecast:
    predicted = np.array(outcome["predicted"])
    return ModelForecast(
        predicted, np.reshape(outcome.get("quantiles", []), (len(predicted), len(levels))), levels
    )


def run_scores(prepared: Prepared, forecast: ModelForecast) -> dict[str, float]:
    """Shares are fractions: of the capacity or, for a wind speed, of its mean in training."""
    window = prepared.window
    actual = prepared.measured[prepared.scored]
    last_reading = shifted(carried_forward(prepared.measured), prepared.steps)[prepared.scored]
    size = prepared.capacity or float(np.nanmean(prepared.training)) or np.nan
    comparison = Comparison(
        series=window.turbine,
        horizon_minutes=None,
        times=window.rows.index[prepared.scored],
        actual=actual,
        forecasts={"model": forecast, "persistence": forecast_of({"predicted": last_reading}, [])},
        step=window.source.export.step,
        capacity=size,
    )
    # One block: no bootstrap.
    scored = score_model(comparison, "model", "persistence", block_rows=len(actual))
    measures = scores(actual, forecast.mean, prepared.floor) | {"smape": smape(actual, forecast.mean)}
    measures |= {name: scored[scorers_name] for name, scorers_name in _NAMES.items()}
    measures |= {name: scored[name] for name in _QUANTILE_SCORES if name in scored}
    if "width" in scored:
        measures["nwidth"] = scored["width"] / size
        measures["crps"] = 2 * scored["pinball"]  # The integral of twice the pinball loss, on these levels.
        measures["winkler"] = winkler(actual, forecast.quantiles, np.array(forecast.levels))
    return measures
