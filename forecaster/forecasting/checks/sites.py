"""Whether today's files are of the model's own sites: weather files get renamed, and exports get swapped."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.forecasting.features.hub_wind import place_height
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.findings import Action, Finding, notes
from forecaster.series.runs import Runs
from forecaster.support.arrays import Floats, Indices
from forecaster.support.errors import listing

_FEWEST_SHARED = 12
SAME_POWER = 0.01
"""A share of the peak. Readings that differ by less are the same but for rounding."""
_SAME_SPEED = 0.05
"""In m/s. Two files hold the same forecast if they differ by less on average, which allows for rounding."""


def _shared_rows(first: Runs, second: Runs) -> tuple[Indices, Indices]:
    """The rows of each that have the same issue time and valid time."""
    first_keys, second_keys = (
        np.nan_to_num(runs.issued, neginf=0) + 1j * runs.valid for runs in (first, second)
    )
    _, first_rows, second_rows = np.intersect1d(
        first_keys, second_keys, assume_unique=True, return_indices=True
    )
    return first_rows, second_rows


def _are_same(first: Floats, second: Floats) -> bool:
    differences = np.abs(first - second)
    is_known = ~np.isnan(differences)
    return bool(is_known.sum() >= _FEWEST_SHARED and differences[is_known].mean() < _SAME_SPEED)


def with_known_sites(farm: Farm, memory: Farm | None) -> tuple[Farm, list[Finding]]:
    """With each place of the weather named as in the kept runs that hold the same wind, and any warning."""
    weather, kept = farm.weather, memory and memory.weather
    if not weather or not kept:
        return farm, []
    today_rows, kept_rows = _shared_rows(weather, kept)
    given = {
        place: weather.values(("wind_speed", place))[today_rows] for place in weather.places("wind_speed")
    }
    known = {place: kept.values(("wind_speed", place))[kept_rows] for place in kept.places("wind_speed")}
    renamed = {}
    for place, speed in given.items():
        if place in known and _are_same(speed, known[place]):
            continue
        matches = [name for name, known_speed in known.items() if _are_same(speed, known_speed)]
        if len(matches) == 1 and place_height(matches[0]) == place_height(place):
            renamed[place] = matches[0]
    if not renamed:
        return farm, []
    keys = {key: (key[0], renamed.get(key[1], key[1])) for key in weather.series}
    keys = {old: new for old, new in keys.items() if old[1] in renamed or old[1] not in renamed.values()}
    series = {new: weather.series[old] for old, new in keys.items()}
    names = {new: weather.signal_names[old] for old, new in keys.items() if old in weather.signal_names}
    changes = listing(f"{place!r} as {name!r}" for place, name in renamed.items())
    note = (
        "by the forecasts that the model remembers, the weather's sites have other names today. It "
        f"takes {changes}. Keep the names of the files, or give them a column `site`."
    )
    return farm.with_runs({WEATHER: replace(weather, series=series, signal_names=names)}), notes([note])


def other_site_findings(farm: Farm, given: Farm, memory: Farm) -> list[Finding]:
    """A refusal of readings that contradict most of the kept ones.

    `farm` is prepared and mended, and only the rows that this has left as they were `given` count.
    """
    for name in memory.turbines.keys() & farm.turbines.keys() if farm.step == memory.step else ():
        power, kept = farm.turbines[name]["power"], memory.turbines[name]["power"]
        both = pd.concat(
            [power[power == given.turbines[name]["power"]], kept], axis="columns", join="inner"
        ).dropna()
        least = SAME_POWER * kept.max()
        running = both[both.max(axis="columns") > least]
        if len(running) >= _FEWEST_SHARED and (np.ptp(running.to_numpy(), axis=1) > least).mean() > 0.5:
            text = (
                f"the power{f' of {name}' if name else ''} from {running.index[0].isoformat()} on differs "
                "from what the model was given for the same times. Is it another site's, or in another "
                "unit or time zone? Give this site's data, or fit again. If it is a correction, add "
                "--overwrite."
            )
            return [Finding(Action.REFUSE, text)]
    return []
