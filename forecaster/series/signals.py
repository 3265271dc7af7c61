"""The signals of a turbine, the weather and the market, by their names in every table."""

import numpy as np

from forecaster.support.arrays import Floats

SIGNALS = ("power", "wind_speed", "wind_direction", "temperature")
READINGS = (*SIGNALS, "limit")
"""The measured signals, and the set-point that curtails the power."""
WEATHER_SIGNALS = ("wind_speed", "wind_direction", "temperature", "u", "v", "pressure")
PRICE_COLUMNS = ["day_ahead", "surplus", "shortfall"]
"""Money for each MWh that is bid, that is delivered above the bid, and that falls short of it."""
LIMIT_PERCENT = "limit_percent"
"""The column of a limit that is a part of the capacity, and not a power."""
UNNAMED = ""
"""The name of the only turbine in a file that names none."""

POSSIBLE = {
    "wind_speed": (0, 75),  # m/s. The strongest typhoons stay under it, as means.
    "wind_direction": (-180, 360),  # Degrees, from either convention.
    "temperature": (-70, 60),  # °C. The records of inhabited places.
    "pressure": (450, 1100),  # hPa, from the highest wind farms to sea level.
}


def role_of(label: str) -> str:
    """The role in a label such as "wind_speed 100m", under which a weather file has one of several."""
    role = label.partition(" ")[0]
    return role if role in WEATHER_SIGNALS else label


def speed_and_direction(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """From eastward and northward components. The direction is where the wind comes from."""
    return np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360
