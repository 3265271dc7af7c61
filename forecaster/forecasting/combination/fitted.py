"""What the fitted models of every file format have in common."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

import pandas as pd
from pydantic import AfterValidator

from forecaster.forecasting.combination.health import NO_RECORD, error_alarms
from forecaster.series.farm import WEATHER, Farm, PowerLimits
from forecaster.series.schedule import Schedule
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

UtcTime = Annotated[datetime, AfterValidator(lambda time: time.astimezone(UTC))]
"""With the standard library's UTC, since pandas takes that of pydantic for another zone."""


def series_of(turbines: Mapping[str, Any]) -> dict[str, list[str]]:
    """Each series that is forecast for these turbines, with those that it sums. Any total comes last."""
    series = {name: [name] for name in turbines}
    if len(turbines) > 1:
        total = "total of " + "+".join(turbines) if "total" in turbines else "total"
        series[total] = list(turbines)
    return series


class FittedModel(Schedule):
    """Some of a farm's `turbines`, each with its `inputs`. `power_limits` has their neighbours' too."""

    format_version: ClassVar[int]

    levels: list[float]
    trained_from: UtcTime
    trained_until: UtcTime
    power_limits: dict[str, PowerLimits]
    turbines: dict[str, Any]

    @property
    def seen_until(self) -> datetime:
        """The last reading that the weights depend on."""
        return self.trained_until

    @property
    def series(self) -> dict[str, list[str]]:
        return series_of(self.turbines)

    @property
    def total_name(self) -> str:
        """The last series."""
        return list(self.series)[-1]

    @property
    def winds(self) -> set[str]:
        """The places in the weather that any turbine reads."""
        return {place for turbine in self.turbines.values() for place in turbine.inputs.winds}

    @property
    def providers(self) -> list[str]:
        return list(
            dict.fromkeys(name for turbine in self.turbines.values() for name in turbine.inputs.providers)
        )

    def used(self, farm: Farm) -> Farm:
        """Without the runs that the model was not fitted with."""
        sources = [WEATHER, *self.providers] if self.winds else self.providers
        return replace(farm, runs={name: runs for name, runs in farm.runs.items() if name in sources})

    def capacity(self, turbine: str) -> float:
        return self.power_limits[turbine].capacity

    def limits(self, series: str) -> tuple[float, float]:
        """The idle draw and the capacity of a turbine or of the total, in kW."""
        turbines = self.series[series]
        return sum(self.power_limits[name].idle for name in turbines), sum(map(self.capacity, turbines))

    def kept(self) -> Farm | None:
        """The last weeks of readings and runs that the model has been given, if it keeps any."""
        return None

    def record(self, turbine: str) -> Floats:
        """The errors of the days that updates have taught it, as `health.py` describes them."""
        return NO_RECORD

    def hindcast(self, turbine: str) -> pd.DataFrame | None:
        """Of the last weeks, as `error_alarms` takes it, if the turbine has a weather member."""
        return None

    def alarms(self) -> list[str]:
        return [
            f"{name}: {alarm}" if name else alarm
            for name in self.turbines
            for alarm in error_alarms(self.record(name), self.hindcast(name))
        ]

    def explanation(self, history: Farm, forecasts: pd.DataFrame) -> pd.DataFrame:
        """For each row of a forecast from this history: each member's forecast, and the forecast wind."""
        raise InputError(
            "--explain shows a model's members, and this one has none. Refit it once with `windfc fit`."
        )

    def able_to_learn(self) -> Any:
        """The model as a `FarmModel`, or a refusal."""
        raise NotImplementedError

    def history(self, farm: Farm, end: pd.Timestamp) -> Farm:
        """All that a forecast draws on, with the spikes emptied, on the model's grid up to the row `end`."""
        raise NotImplementedError

    def predict(self, history: Farm) -> pd.DataFrame:
        """The forecast table from the last row of a `history`, or from the gate that follows that row."""
        raise NotImplementedError

    def revise(self, history: Farm, made_at: pd.Timestamp) -> pd.DataFrame:
        """From the last whole period of a `history`: the periods that are scheduled, and have not ended."""
        raise InputError(
            "--intraday revises a schedule, so it needs a model that this release has fitted with --day-ahead"
        )
