"""Short-term wind power prediction with extreme learning machines."""

from importlib import import_module
from typing import Any

__version__ = "2.0.0"

# Imported on first use, so that `windfc --help` does not wait for NumPy.
_HOMES = {
    "DataWarning": "support.errors",
    "ELMRegressor": "models.elm",
    "Forecaster": "forecasting.api",
    "InputError": "support.errors",
    "OptimizedELMRegressor": "models.optimized_elm",
    "Site": "weather.site",
    "backtest": "forecasting.backtests.backtest",
    "fetch_weather": "weather.fetch",
    "load_model": "forecasting.storage.model_file",
    "load_results": "research",
    "make_model": "models.composed",
    "minimize": "optimizers.driver",
    "read_availability": "readers.outages.table",
    "read_forecast": "readers.forecasts.table",
    "read_prices": "readers.prices",
    "read_scada": "readers.scada.export",
    "read_weather": "readers.weather",
    "run_benchmark": "research",
    "run_study": "research",
    "save_model": "forecasting.storage.model_file",
    "score": "evaluation.scoring",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
