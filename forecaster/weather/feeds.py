"""A feed: what is asked of one weather model, in one kind of request."""

import math
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from forecaster.support.errors import InputError, unknown
from forecaster.weather.models import WeatherModel, weather_model

CELL_SELECTIONS = ("land", "sea", "nearest")
RUN_INTERVALS = (6, 12)
"""The hours between the single runs that are asked for: every main run, or those of 00 and 12 UTC."""

_DAYS = (1, 2, 3)  # Day 3 is out 52 hours or more before its time: it reaches the end of tomorrow.
_RUN_HOURS = 84  # Two days from a run that is 21 hours old, with a margin for one that is late.
_GRID_STEP = 0.25  # In degrees: that of the coarsest model, so that no two cells coincide.
_MOST_STEPS_EAST = 8  # Meridians meet at the poles.


class Signal(NamedTuple):
    role: str
    variable: str
    """Open-Meteo's name."""
    column: str
    """Our name, as `read_weather` gives it."""


def _wind(role: str, height: int) -> Signal:
    return Signal(role, f"{role}_{height}m", f"{role} {height}m")


_TEMPERATURE = Signal("temperature", "temperature_2m", "temperature 2m")
_PRESSURE = Signal("pressure", "surface_pressure", "pressure")


@dataclass(frozen=True)
class Feed:
    """A fitted model stores its feeds, so that it always gets the kind of weather that it was trained on.

    Parameters
    ----------
    model
        The weather model's name.
    cell
        Open-Meteo's `cell_selection`.
    neighbours
        Ask for the hub's wind in the four cells around the site, and not for the site's own cell.
    air
        Ask for temperature and pressure too.
    run_interval
        The hours between single runs. None asks for the previous days.
    """

    model: str
    cell: str
    neighbours: bool = False
    air: bool = False
    run_interval: int | None = None

    def __post_init__(self) -> None:
        weather_model(self.model)
        if self.cell not in CELL_SELECTIONS:
            raise InputError(unknown("kind of cell", self.cell, CELL_SELECTIONS))
        if self.run_interval not in (None, *RUN_INTERVALS):
            raise InputError(f"single runs are 6 or 12 hours apart, and not {self.run_interval!r}")

    def __str__(self) -> str:
        return f"{self.model} in the neighbouring cells" if self.neighbours else self.model

    @property
    def nwp(self) -> WeatherModel:
        return weather_model(self.model)

    @property
    def archive_start(self) -> date:
        return self.nwp.single_runs_from if self.run_interval else self.nwp.previous_days_from

    @property
    def signals(self) -> list[Signal]:
        """The speed at hub height comes first."""
        signals = [_wind("wind_speed", self.nwp.hub_height), _wind("wind_direction", self.nwp.hub_height)]
        if not self.neighbours:
            signals.append(_wind("wind_speed", 10))
        if self.air:
            signals += [_TEMPERATURE, _PRESSURE] if self.nwp.has_pressure else [_TEMPERATURE]
        return signals

    @property
    def days(self) -> list[int]:
        """The previous days that the model fills. Day N needs runs of N + 1 days."""
        return [day for day in _DAYS if 24 * (day + 1) <= self.nwp.reach_hours]

    @property
    def run_hours(self) -> int:
        """How much of a single run is asked for."""
        return min(_RUN_HOURS, self.nwp.reach_hours)

    @property
    def variables(self) -> dict[str, Signal]:
        """By the names that are asked for. Previous days have every signal of day 1, then of day 2."""
        suffixes = [""] if self.run_interval else [f"_previous_day{day}" for day in self.days]
        return {signal.variable + suffix: signal for suffix in suffixes for signal in self.signals}

    def places(self, latitude: float, longitude: float) -> dict[str, tuple[float, float]]:
        """The coordinates to ask for, by their label in the weather's `site` column."""
        if not self.neighbours:
            return {self.model: (latitude, longitude)}
        east_step = _GRID_STEP * min(round(1 / math.cos(math.radians(latitude))), _MOST_STEPS_EAST)
        around = {
            "north": (min(latitude + _GRID_STEP, 90), longitude),
            "east": (latitude, longitude + east_step),
            "south": (max(latitude - _GRID_STEP, -90), longitude),
            "west": (latitude, longitude - east_step),
        }
        return {
            f"{self.model} {side}": (round(north, 5), round((east + 180) % 360 - 180, 5))
            for side, (north, east) in around.items()
        }

    def calls(self, days: int) -> float:
        """What so many days count toward the free limits. A call is 10 variables for 14 days at a place."""
        places = len(self.places(0, 0))
        if self.run_interval:
            return places * days * 24 / self.run_interval
        return places * max(1, len(self.variables) / 10 * max(1, days / 14))
