"""The models that a backtest compares with the default one: `--models`.

They are imported when one is named, since scikit-learn and the compiler take a second to load.
"""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.engine import Engine
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.member import Member
from forecaster.forecasting.members.reference import ReferenceForecast
from forecaster.forecasting.members.registry import MEMBERS
from forecaster.series.forecast_table import CLIMATOLOGY, DEFAULT_MODEL, PERSISTENCE
from forecaster.support import plugins
from forecaster.support.arrays import Floats, Indices
from forecaster.support.errors import InputError, error_text
from forecaster.support.storable import ArrayWithGaps, Stored

if TYPE_CHECKING:
    from forecaster.models.registry import Blueprint

Rival = Any
"""The name of a registered model or member, a scikit-learn regressor, or a subclass of `Member`."""


def _member_class(rival: Rival) -> type[Member] | None:
    if isinstance(rival, str):
        return ReferenceForecast if rival == "reference" else MEMBERS.get(rival)
    return rival if isinstance(rival, type) and issubclass(rival, Member) else None


def _blueprint(rival: Rival) -> "Blueprint":
    from forecaster.models.registry import Blueprint, find_model

    if isinstance(rival, str):
        return find_model(rival)
    if isinstance(rival, type) or not all(
        hasattr(rival, method) for method in ("fit", "predict", "get_params")
    ):
        raise InputError(
            f"{rival!r:.80} is no model: give a name, or an instance of a scikit-learn regressor"
        )
    return Blueprint(rival)


def labelled_rivals(models: str | Iterable[Rival]) -> dict[str, Rival]:
    """Each under the name that the tables give it. Those that every backtest has are left out."""
    rivals: dict[str, Rival] = {}
    for rival in models.split(",") if isinstance(models, str) else models:
        if isinstance(rival, str):
            if rival in (DEFAULT_MODEL, PERSISTENCE, CLIMATOLOGY, *rivals.values()):
                continue
            name = rival.rpartition(":")[2]
        else:
            name = rival.__name__ if isinstance(rival, type) else type(rival).__name__
        labels = (name, *(f"{name} {number}" for number in range(2, len(rivals) + 2)))
        rivals[next(label for label in labels if label not in rivals)] = rival
    return rivals


def row_limit_notes(rivals: Mapping[str, Rival]) -> list[str]:
    """This also refuses a rival that is unknown."""
    limits = {
        label: _blueprint(rival).row_limit for label, rival in rivals.items() if not _member_class(rival)
    }
    return [
        f"{label} is fitted on at most {limit:,} evenly spread training rows, as its cost grows steeply "
        "with them"
        for label, limit in limits.items()
        if limit
    ]


def _source(rival: Rival) -> str:
    """The source of a user's code, so that a change to it makes a new task."""
    if not isinstance(rival, str):
        try:
            return inspect.getsource(rival if isinstance(rival, type) else type(rival))
        except (OSError, TypeError):
            return ""
    if _member_class(rival):
        return ""
    return "".join(map(plugins.source_text, _blueprint(rival).users_code))


class _Attempt(Stored):
    forecasts: ArrayWithGaps
    error: str = ""


def _attempt(rival: Rival, _source: str, data: TurbineData, training_rows: int, origins: Indices) -> _Attempt:
    from forecaster.forecasting.members.regressor import Regressor, with_components

    try:
        if member_class := _member_class(rival):
            member = member_class.fit(data.for_training(training_rows))
        else:
            blueprint = _blueprint(rival)
            seed = blueprint.learner.get_params().get("random_state")
            data = with_components(data, blueprint)
            member = Regressor.fit(
                data.for_training(training_rows), blueprint, seed if isinstance(seed, int) else 0
            )
        if (forecast := member.predict(data.for_forecasts(origins), origins)) is None:
            raise ValueError("the data lacks what this model forecasts from")
        forecasts = np.broadcast_to(forecast.mean, (len(data.horizons), len(origins)))
    except Exception as error:  # A user's model may raise anything; the others still finish.
        return _Attempt(forecasts=np.empty(0), error=error_text(error))
    return _Attempt(forecasts=np.array(forecasts, dtype=float))


def rival_forecasts(
    fold: Fold, rivals: Mapping[str, Rival], model: FittedModel, engine: Engine
) -> tuple[dict[str, Floats], dict[str, str]]:
    """By label: each rival's forecast for every row of ours, and the error of each that did not run.

    There is a task for each rival, turbine and horizon. Forecasts are held within the limits of the `model`.
    """
    calls = {}
    call_keys = []
    for label, rival in rivals.items():
        source = _source(rival)
        for turbine in fold.plan.inputs:
            data = fold.turbine_data(turbine)
            for steps in data.horizons:
                arguments = (replace(data, horizons=[steps]), fold.training_periods, fold.origins)
                calls[f"{label}/{turbine}/{steps}"] = (rival, source, *arguments)
                call_keys.append((label, turbine))

    errors: dict[str, str] = {}
    by_horizon: dict[tuple[str, str], list[Floats]] = {}
    for (label, turbine), attempt in zip(
        call_keys, engine.map("models", _attempt, _Attempt, calls).values(), strict=True
    ):
        if attempt.error:
            errors.setdefault(label, attempt.error)
        else:
            by_horizon.setdefault((label, turbine), []).append(attempt.forecasts.clip(*model.limits(turbine)))

    def summed(label: str, turbines: list[str]) -> Floats:
        return fold.in_layout(np.sum([np.vstack(by_horizon[label, turbine]) for turbine in turbines], axis=0))

    ran = [label for label in rivals if label not in errors]
    return {
        label: np.concatenate([summed(label, own) for own in fold.series.values()]) for label in ran
    }, errors
