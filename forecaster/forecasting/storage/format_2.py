"""The models of windfc 1.1.0. They hold today's numbers, but by position and under other names."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.nwp import with_speed_and_direction
from forecaster.forecasting.features.scada import Readings
from forecaster.forecasting.storage import released_features
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.times import rows_in

Json = dict[str, Any]
Arrays = Mapping[str, np.ndarray]

_WEATHER = "weather_elm"
_MEMBERS = {
    "all inputs": "scada_weather_elm",
    "no weather": "scada_elm",
    "power only": "power_elm",
    "weather only": _WEATHER,
}
"""Today's name of each ELM."""

_COMBINATIONS = {
    "all inputs": ["scada_weather_elm", _WEATHER],
    "power and weather": ["power_elm", _WEATHER],
    "no weather": ["scada_elm"],
    "power only": ["power_elm"],
    "weather only": [_WEATHER],
}
"""The members of each combiner, best first."""

_WEATHER_CORRECTIONS = [
    f"{_WEATHER}.{term}" for term in ("constant", "power", "1h_before", "1h_after", "2h_before", "2h_after")
]
_WEATHER_SPREADS = [f"{_WEATHER}.{term}" for term in ("spread", "ramp_1h", "ramp_2h")]
_LONGEST_MEAN_DAYS = 1.5


def _term_names(members: list[str], has_weather: bool) -> tuple[list[str | None], list[str | None]]:
    """Of a combiner's regressions for the mean and for the spread. None is a term that was always zero."""
    base = members[0]
    spreads: list[str | None] = ["constant", "mid_curve"]
    if base == _WEATHER:
        return [*_WEATHER_CORRECTIONS], [*spreads, *_WEATHER_SPREADS]
    adjustments = [f"{base}.elm", f"{base}.return_to_mean"]
    if _WEATHER in members:
        gaps = [f"{_WEATHER}.minus_base", f"{base}.change", f"{_WEATHER}.miss_at_origin"]
        weighted = [f"{_WEATHER}.weight", *(f"{_WEATHER}.weight*{gap}" for gap in gaps)]
        spreads += [*_WEATHER_SPREADS, f"{base}.spread", f"{_WEATHER}.disagreement"]
        return [*_WEATHER_CORRECTIONS, *gaps, *weighted, *adjustments], spreads
    last_covered = f"{_WEATHER}.last_covered" if has_weather else None
    spreads.append(f"{base}.spread")
    if last_covered:
        spreads.append(last_covered)
    return [last_covered, f"{base}.constant", *adjustments, f"{base}.daily_cycle"], spreads


def _regression(stored: Json, names: list[str | None], arrays: Arrays) -> Json:
    is_used = np.array([name is not None for name in names])
    return {
        "names": [name for name in names if name],
        "gram": arrays[stored["gram"]][:, is_used][:, :, is_used],
        "moments": arrays[stored["moments"]][:, is_used],
        "weights": arrays[stored["weights"]][:, is_used],
    }


def _combiner(stored: Json, members: list[str], has_weather: bool, arrays: Arrays) -> Json:
    mean_names, spread_names = _term_names(members, has_weather)
    return {
        "combination": {
            "members": members,
            "lapsed": [_WEATHER] if has_weather and _WEATHER not in members else [],
        },
        "mean": _regression(stored["correction"], mean_names, arrays),
        "spread": _regression(stored["scale"], spread_names, arrays),
        "least_spread": stored["least_scale"],
        "calibration": stored["calibration"],
    }


def _members(stored: Json, inputs: InputSelection, period: pd.Timedelta, arrays: Arrays) -> Json:
    readings = Readings(Farm({}, pd.DatetimeIndex([]), period), inputs, rows_in(_LONGEST_MEAN_DAYS, period))
    features = {
        "scada_weather_elm": [*released_features.scada_names(readings), *released_features.ORIGIN_WIND_NAMES],
        "scada_elm": released_features.scada_names(readings),
        "power_elm": released_features.power_names(readings),
        _WEATHER: [*released_features.CONSENSUS_NAMES, *released_features.weather_names(inputs)],
    }
    norm = stored["norm"]
    reference = {
        "training_mean": norm["usual"],
        "recent_weight": norm["trust"],
        "reversion": arrays[norm["weights"]][:, 0],
    }
    members = {}
    for old_name, name in _MEMBERS.items():
        if old_name in stored["learners"]:
            members[name] = {"feature_names": features[name], "elm": stored["learners"][old_name]}
            if name != _WEATHER:
                members[name]["reference"] = reference
    return members


def _turbine(stored: Json, period: pd.Timedelta, arrays: Arrays) -> Json:
    inputs = InputSelection.model_validate(stored["sources"])
    combiners = {
        label: _combiner(stored["blends"][label], members, bool(inputs.winds), arrays)
        for label, members in _COMBINATIONS.items()
        if label in stored["blends"]
    }
    return {
        "inputs": inputs,
        "power_limits": stored["rating"],
        "peak": stored["peak"],
        "members": _members(stored, inputs, period, arrays),
        "combiners": combiners,
        "climatology_mean": stored["norm"]["usual"],
        "climatology_quantiles": stored["usual_quantiles"],
        "daily_errors": stored["errors"],
    }


def _recent(stored: Json, arrays: Arrays) -> Json:
    runs = {}
    if len(weather := arrays[stored["weather"]]):
        issued, valid, *columns = weather.T
        series = with_speed_and_direction(dict(zip(map(tuple, stored["series"]), columns, strict=True)))
        runs[WEATHER] = {
            "issued": issued,
            "valid": valid,
            "keys": list(series),
            "values": np.array(list(series.values())),
        }
    return {"readings": stored["readings"], "runs": runs}


def migrate(stored: Json, arrays: Arrays) -> Json:
    """The fields of today's `FarmModel`."""
    if not all(np.isfinite(arrays[name]).all() for name in _checked_arrays(stored)):
        raise ValueError("an array holds something other than finite numbers")
    market = stored.get("day_ahead")
    period = pd.Timedelta(seconds=market["period_seconds"] if market else stored["step_seconds"])
    return stored | {
        "power_limits": stored["ratings"],
        "turbines": {name: _turbine(turbine, period, arrays) for name, turbine in stored["turbines"].items()},
        "recent": _recent(stored["recent"], arrays),
    }


def _checked_arrays(stored: Json) -> list[str]:
    """The names of the arrays that are reshaped here, and so escape the check that loading gives the rest."""
    names = []
    for turbine in stored["turbines"].values():
        names.append(turbine["norm"]["weights"])
        for blend in turbine["blends"].values():
            names += [*blend["correction"].values(), *blend["scale"].values()]
    return names
