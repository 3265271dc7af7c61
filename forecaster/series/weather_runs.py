"""When a value of Open-Meteo's `_previous_dayN` columns could first have been known."""

from typing import NamedTuple

import pandas as pd


class Timing(NamedTuple):
    """A weather model's timetable, in hours."""

    delay: int
    """From a run's start until it is surely out. It is Open-Meteo's figure, with a margin."""
    interpolation: int = 0
    """How far ahead an hourly value reads, across runs: 5 for three-hourly steps, 11 for six-hourly."""
    cycle: int = 6
    """From one run's start to the next."""


TIMINGS = {
    "ecmwf_ifs025": Timing(9, interpolation=5),
    "ecmwf_ifs": Timing(8),
    "ecmwf_aifs025_single": Timing(9, interpolation=11),
    "gfs_graphcast025": Timing(10, interpolation=11),
    "dwd_icon_global": Timing(8),
    "ncep_gfs_global": Timing(8),
    "dwd_icon_eu": Timing(6),
    "meteofrance_arpege_europe": Timing(7),
    "dmi_harmonie_arome_europe": Timing(6, cycle=3),
    "dwd_icon_d2": Timing(4, cycle=3),
    "meteofrance_arome_france": Timing(7, cycle=3),
    "ukmo_uk_deterministic_2km": Timing(8, cycle=3),
    "ncep_nbm_conus": Timing(4, cycle=1),
    "cmc_gem_rdps": Timing(6),
}
_UNKNOWN = max(TIMINGS.values(), key=lambda timing: timing.delay + timing.interpolation)


def issue_times(times: pd.DatetimeIndex, days: int, model: str | None = None) -> pd.DatetimeIndex:
    """A cautious estimate, for times in UTC. An unknown model is taken to be the slowest.

    Day N holds the newest run that started at least 24 N hours before the time.
    """
    timing = TIMINGS.get(model or "", _UNKNOWN)
    starts = (times + pd.Timedelta(hours=timing.interpolation - 24 * days)).floor(f"{timing.cycle}h")
    return starts + pd.Timedelta(hours=timing.delay)
