"""The forecaster's names in releases 1.0.0 and 1.1.0. Their module paths all lead here.

A class that was renamed is the very class of today. Importing this module gives it back the methods that
it had, each of which calls its successor.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.forecast_table import quantile_name
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.checks.validation import Validation
from forecaster.forecasting.checks.votes import stretches
from forecaster.forecasting.combination.fallbacks import CLIMATOLOGY, DEFAULT_MODEL
from forecaster.forecasting.data import nwp
from forecaster.forecasting.data.farm_data import WEATHER, FarmData
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.readings import COLUMNS, SENSORS, Farm, PowerLimits
from forecaster.forecasting.data.runs import Runs
from forecaster.forecasting.data.times import moment, rows_in, seconds_of
from forecaster.forecasting.elm.online_elm import OnlineElm
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.features.matrix import feature_matrix
from forecaster.forecasting.features.scada import Readings
from forecaster.forecasting.features.weather import wind_around_origin
from forecaster.forecasting.settings import SETTINGS, ElmSettings
from forecaster.forecasting.storable import Stored
from forecaster.forecasting.storage import released_features
from forecaster.forecasting.storage.format_1 import (
    ALL_INPUTS,
    NO_WEATHER,
    POWER_ONLY,
    WEATHER_ONLY,
    Ensemble,
    Rows,
    scada_rows,
    weather_rows,
)
from forecaster.support import now
from forecaster.support.arrays import Floats

__all__ = [
    "CLIMATOLOGY",
    "COLUMNS",
    "DEFAULT_MODEL",
    "EVERYTHING",
    "NO_WEATHER",
    "POWER_ONLY",
    "SENSORS",
    "WEATHER_ONLY",
    "Ensemble",
    "Farm",
    "Learner",
    "Outlook",
    "Profile",
    "Rating",
    "Recipe",
    "Review",
    "Sources",
    "moment",
    "quantile_name",
    "rows_in",
    "seconds_of",
    "stretches",
]

EVERYTHING = ALL_INPUTS
Learner = OnlineElm
Profile = TrainingStatistics
Rating = PowerLimits
Recipe = ElmSettings
Sources = InputSelection


def _runs(weather: pd.DataFrame | None) -> Runs | None:
    return None if weather is None else nwp.nwp_runs(weather)


class Outlook(Runs):
    """NWP runs, from a table as `read_weather` returns it."""

    def __init__(self, weather: pd.DataFrame) -> None:
        runs = nwp.nwp_runs(weather)
        super().__init__(runs.issued, runs.valid, runs.series, runs.signal_names)

    assumptions = property(nwp.assumptions)

    def refuse_measurements(self, farm: Farm) -> None:
        nwp.refuse_measurements(self, farm)

    def best_winds(self, origins: Floats, times: Floats, power: Floats) -> list[str]:
        return nwp.best_winds(self, origins, times, power)

    def inputs(
        self,
        winds: list[str],
        temperatures: list[str],
        origins: Floats,
        times: Floats,
        one_issue: bool = False,
    ) -> Floats:
        places = _places(winds, temperatures)
        weather = KnownWeather(self, places, origins, times, one_issue)
        return weather_rows(weather, released_features.weather_names(places)).inputs

    def consensus(self, place: str, origins: Floats, times: Floats, speeds: Floats) -> Floats:
        """`speeds` were the first columns of `inputs` for these times, which are now found again."""
        weather = KnownWeather(self, _places([place], []), origins, times)
        return weather_rows(weather, released_features.CONSENSUS_NAMES).inputs

    def course(self, place: str, origins: Floats, times: Floats) -> Floats:
        weather = KnownWeather(self, _places([place], []), origins, times)
        return feature_matrix(wind_around_origin(weather), released_features.ORIGIN_WIND_NAMES)


def _places(winds: list[str], temperatures: list[str]) -> InputSelection:
    return InputSelection(
        turbine="",
        sensors=[],
        neighbours=[],
        winds=winds,
        temperatures=temperatures,
        weather_only=True,
        seasonal=False,
    )


class Review(Validation):
    def __init__(self, profile: TrainingStatistics | None, farm: Farm, zone: str | None = None) -> None:
        super().__init__(profile, farm, zone, now.utc())
        self.doubts = self.findings

    def check_signals(
        self,
        profile: TrainingStatistics,
        weather: pd.DataFrame | None,
        since: pd.Timestamp,
        out: Collection[str] = (),
    ) -> None:
        runs = _runs(weather)
        super().check_signals(profile, runs, since, out)
        if self.sound_weather is not runs:  # The caller would go on to learn the weather as it was given.
            self._can_be_learned = False

    @property
    def sound(self) -> Farm | None:
        return self.sound_farm


def _gives_methods_to(successor: type) -> Any:
    def give(methods: type) -> None:
        for name, method in vars(methods).items():
            if not name.startswith("_"):
                setattr(successor, name, method)

    return give


@_gives_methods_to(Stored)
class _StoredMethods:
    but = Stored.replace


@_gives_methods_to(OnlineElm)
class _LearnerMethods:
    learned = OnlineElm.partial_fit


@_gives_methods_to(Farm)
class _FarmMethods:
    after = Farm.filled_from


@_gives_methods_to(TrainingStatistics)
class _ProfileMethods:
    @staticmethod
    def of(
        farm: Farm, weather: pd.DataFrame | None, names: list[str], capacity: float | None, zone: str | None
    ) -> TrainingStatistics:
        return TrainingStatistics.fit(farm, _runs(weather), names, capacity, zone)

    def learned(self: Any, farm: Farm, weather: pd.DataFrame | None) -> TrainingStatistics:
        return self.partial_fit(farm, _runs(weather))

    def total_power(self: Any, farm: Farm) -> pd.Series:
        return pd.Series(farm.summed_power(self.turbines), farm.times)

    def forecast_speed(self: Any, signals: pd.DataFrame) -> pd.Series:
        columns = {name: values.to_numpy() for name, values in signals.items()}
        return pd.Series(self.mean_forecast_speed(columns, len(signals)), signals.index)


@_gives_methods_to(InputSelection)
class _SourcesMethods:
    @staticmethod
    def choose(turbine: str, farm: Farm, outlook: Runs | None, weather_only: bool) -> InputSelection:
        return InputSelection.fit(FarmData(farm).with_runs({WEATHER: outlook}), turbine, weather_only)

    @property
    def kinds(self: Any) -> list[str]:
        """The sets of inputs to forecast from, best first."""
        with_weather = {NO_WEATHER: ALL_INPUTS, POWER_ONLY: "power and weather"}
        without = [NO_WEATHER, POWER_ONLY] if self.sensors else [NO_WEATHER]
        if self.weather_only:
            without = []
        return [*(with_weather[kind] for kind in without), *without, WEATHER_ONLY] if self.winds else without

    def scada_cases(self: Any, farm: Farm, reach: int = SETTINGS.look_back_steps) -> dict[str, Rows]:
        return scada_rows(Readings(farm, self, reach))

    def weather_cases(
        self: Any, outlook: Runs, origins: Floats, times: Floats, format_1: bool = False
    ) -> Rows:
        names = released_features.weather_names(self)
        if not format_1:
            names = [*released_features.CONSENSUS_NAMES, *names]
        return weather_rows(KnownWeather(outlook, self, origins, times, one_run=format_1), names)


@_gives_methods_to(Ensemble)
class _EnsembleMethods:
    @staticmethod
    def fit(x: Floats, y: Floats, members: int, nodes: int) -> tuple[Ensemble, Floats]:
        """The ensemble, and its prediction of each row from a fit without that row's block of time."""
        times = np.arange(len(y), dtype=float)
        x = np.pad(x, [(0, 0), (1, 0)])  # An ELM favours its first feature. None is special here.
        fits = [OnlineElm.fit(x, y[:, None], times, nodes, seed) for seed in range(members)]
        elms = [elm for elm, _ in fits]
        ensemble = Ensemble(
            centre=elms[0].layer.centre[1:],
            gain=elms[0].layer.gain[1:],
            layers=np.array([elm.layer.weights[1:] for elm in elms]),
            outputs=np.array([np.delete(elm.weights[:, 0], 1) for elm in elms]),
        )
        return ensemble, np.mean([held_out(x, times).mean[0] for _, held_out in fits], axis=0)
