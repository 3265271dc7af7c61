"""What a member gets: one turbine's prepared rows, and the horizons to forecast."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
import pandas as pd

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.runs import Runs
from forecaster.series.schedule import Schedule
from forecaster.support.arrays import Floats, Indices

if TYPE_CHECKING:  # Importing it would load the compiler.
    from forecaster.features.components import Decomposer

_Result = TypeVar("_Result")


def _no_rows() -> Indices:
    return np.empty(0, dtype=int)


def values_ahead(values: Floats, origins: Indices, horizons: list[int]) -> Floats:
    """A series so many rows after each origin: by horizon and origin, with NaN past the series' end."""
    rows = origins + np.array(horizons)[:, None]
    return np.where(rows < len(values), values.take(rows, mode="clip"), np.nan)


@dataclass(frozen=True, eq=False)
class TurbineData:
    """An origin is the number of a row of `farm`: the last one that a forecast knows.

    In a backtest, the rows go on past the origins. A member must not read those later rows.

    Attributes
    ----------
    farm
        The readings of the turbine and its neighbours, with spikes and outages emptied, and the runs of the
        weather and the providers.
    inputs
        Which of the sensors, neighbours and places the turbine uses.
    horizons
        How many rows ahead to forecast, shortest first.
    delay_seconds
        From an origin's stamp to the moment of its forecast. Runs that are out by then may be used.
    training_origins, forecast_origins
        All the origins that will be learned from, and all those that will be forecast from. They let a
        member build its features once, although it is then called for one day at a time.
    decomposer, components
        For a rival model with a decomposition: its settings, if they are not the default ones, and the
        power's components for each horizon, if they are at hand.
    features
        For a model of a study: the features that the study chose for its one horizon, in place of all.
    """

    farm: Farm
    inputs: InputSelection
    horizons: list[int]
    delay_seconds: float = 0.0
    training_origins: Indices = field(default_factory=_no_rows)
    forecast_origins: Indices = field(default_factory=_no_rows)
    decomposer: "Decomposer | None" = None
    components: Mapping[int, pd.DataFrame] = field(default_factory=dict)
    features: pd.DataFrame | None = None

    @classmethod
    def of(cls, periods: Farm, inputs: InputSelection, schedule: Schedule) -> Self:
        return cls(periods.only(inputs.turbines), inputs, schedule.horizons, schedule.delay_seconds)

    @property
    def runs(self) -> Mapping[str, Runs]:
        return self.farm.runs

    @property
    def readings(self) -> pd.DataFrame:
        """The turbine's power, wind_speed and wind_direction."""
        return self.farm.turbines[self.inputs.turbine]

    @property
    def weather(self) -> Runs | None:
        return self.runs.get(WEATHER)

    @cached_property
    def power(self) -> Floats:
        """In kW for each row, with NaN where there is no reading."""
        return self.readings["power"].to_numpy()

    @cached_property
    def origin_seconds(self) -> Floats:
        """The moment at which the forecast from each row is made."""
        return self.farm.seconds + self.delay_seconds

    def valid_seconds(self, origins: Indices) -> Floats:
        """The times that are forecast, by horizon and origin."""
        return self.farm.seconds[origins] + self.farm.step.total_seconds() * np.array(self.horizons)[:, None]

    def actual(self, origins: Indices) -> Floats:
        """The power at those times: what a member learns to forecast."""
        return values_ahead(self.power, origins, self.horizons)

    def for_training(self, rows: int) -> Self:
        """The first so many rows. The training origins are those whose outcomes all lie among them."""
        return replace(
            self,
            farm=self.farm.rows(0, rows),
            training_origins=np.arange(max(0, rows - self.horizons[-1])),
            forecast_origins=_no_rows(),
            components={steps: table.iloc[:rows] for steps, table in self.components.items()},
        )

    def for_forecasts(self, origins: Indices) -> Self:
        return replace(self, forecast_origins=origins)

    @cached_property
    def _results(self) -> dict[Hashable, Any]:
        return {}

    def once(self, build: Callable[..., _Result], *arguments: Hashable) -> _Result:
        """`build(self, *arguments)`, which is computed at the first call and kept for later ones."""
        key = (build, *arguments)
        if key not in self._results:
            self._results[key] = build(self, *arguments)
        return self._results[key]
