"""A net under the reader's guesses: can what it read be true?"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from forecaster.scada.findings import Findings
from forecaster.scada.values.quality import is_counter
from forecaster.support.arrays import Floats
from forecaster.support.errors import listing

_FEWEST = 24
_MOST_JUDGED = 20_000
_WINDY = 5.0
_MOST_IDLE_DRAW = 100.0
_STORMIEST_MEAN = 19.0
_MENDS = {
    "rows dropped: between": "If the clock keeps no step, average the rows with --step 10min or the like.",
    "rows dropped": "Check --column time=NAME, --date-format and --timezone.",
    "repeated stamps whose rows conflict": "If they are of several turbines, add --column turbine=NAME; "
    "if the clock has a column of its own, --column time=DATE+CLOCK.",
    "power: spikes": "Check --capacity, and the power's unit and sign (--unit power=kW, or power=-kW).",
    "power: cells that are not": "Check --column power=NAME and --decimal.",
    "wind_speed: cells that are not": "Check --column wind_speed=NAME and --decimal.",
    "wind_speed: impossible": "If it is power, add --column power=NAME; else --unit wind_speed=UNIT.",
    "wind_speed: unusable": "Check --column wind_speed=NAME and --unit wind_speed=UNIT.",
    "temperature: impossible": "Check --column temperature=NAME and --unit temperature=UNIT.",
}


def _agreement(rows: pd.DataFrame) -> float:
    """The rank correlation of power and speed. NaN where the wind is too light or too steady to tell."""
    if "wind_speed" not in rows:
        return np.nan
    pairs = rows[["power", "wind_speed"]].dropna()
    pairs = pairs[:: 1 + len(pairs) // _MOST_JUDGED]
    low, high = pairs["wind_speed"].quantile([0.05, 0.95])
    if len(pairs) < _FEWEST or high < _WINDY or high - low < 1.5 or pairs["power"].nunique() < 2:
        return np.nan
    return float(pairs.rank().corr().iloc[0, 1])


def counts_generation_as_negative(rows: pd.DataFrame) -> bool:
    """Whether the large powers are the negative ones, and too large or too windy to be an idle draw."""
    low, high = rows["power"].quantile([0.05, 0.99])
    if not low < -3 * max(high, 0):
        return False
    agreement = _agreement(rows)
    return bool(agreement < -0.8 or (low < -_MOST_IDLE_DRAW and not agreement > 0))


def speed_doubts(speed: pd.Series, name: str) -> Iterator[str]:
    if speed.count() >= _FEWEST and speed.mean() > _STORMIEST_MEAN:
        yield (
            f"the mean of {name!r} is {speed.mean():.0f} m/s, which is unlikely: check its unit "
            "(--unit wind_speed=UNIT), and that it is a wind speed (--column wind_speed=NAME)"
        )


def _changes_unit(power: Floats) -> bool:
    """Whether a tenth of a series looks like the rest in a larger unit. An idle turbine's noise is rough."""
    top = np.quantile(power, 0.99)
    return len(power) >= 10 * _FEWEST and any(
        top / 3000 < part.max() < top / 500
        and len(np.unique(part)) > _FEWEST // 2
        and part.min() > -0.1 * part.max()
        and np.corrcoef(part[1:], part[:-1])[0, 1] > 0.8
        for part in np.array_split(power, 10)
    )


def _power_doubts(turbines: Mapping[str, pd.DataFrame], name: str) -> Iterator[str]:
    judged = {turbine: rows for turbine, rows in turbines.items() if rows["power"].count() >= _FEWEST}
    if judged and not any(rows["power"].max() > max(0, rows["power"].min()) for rows in judged.values()):
        yield (
            f"{name!r} never changes, or is never above zero. If the turbine was running, name the power "
            "with --column power=NAME, or turn its sign with --unit power=-kW."
        )
    if any(is_counter(rows["power"].abs().to_numpy()) for rows in judged.values() if len(rows) > 2 * _FEWEST):
        yield f"{name!r} keeps rising: if it is a meter's running total, add --unit 'power=kWh total'"
    if any(_changes_unit(rows["power"].dropna().to_numpy()) for rows in judged.values()):
        yield (
            f"for a long stretch, {name!r} varies as usual at a thousandth of its size: if its unit changes, "
            "split the file there, and state each part's unit in its header"
        )
    running = {turbine: rows[rows["power"] > 0] for turbine, rows in judged.items()}
    unrelated = [
        turbine
        for turbine, rows in running.items()
        if len(rows) >= 2 * _FEWEST
        and rows["power"].quantile(0.25) < 0.8 * rows["power"].max()  # Else it is held at a limit.
        and _agreement(rows) < 0.1
    ]
    if unrelated:
        whose = f" of {listing(unrelated)}" if any(unrelated) else ""
        yield (
            f"the power{whose} does not rise with the wind: "
            f"check that {name!r} is the power (--column power=NAME), and check --column wind_speed=NAME"
        )


def leaves_out_repeats(turbines: Mapping[str, pd.DataFrame]) -> bool:
    """Whether the power has many gaps, and yet never has the same value in two steps running."""
    gaps = repeats = steps = 0
    for rows in turbines.values():
        power = rows["power"].to_numpy()
        gaps += int((~np.isnan(power[:-1]) & np.isnan(power[1:])).sum())
        repeats += int((power[:-1] == power[1:]).sum())
        steps += len(power)
    return repeats == 0 and gaps >= max(3, steps / 500)


def set_aside(findings: Findings, rows: int, only: str = "") -> Iterator[str]:
    """A sentence for each problem that cost over a fifth as many readings as there are `rows`."""
    for problem, count in findings.counts.items():
        mend = next((mend for lead, mend in _MENDS.items() if problem.startswith(lead)), None)
        if mend and problem.startswith(only) and count > max(5, 0.2 * rows):
            yield f"much of the file was set aside ({problem}). {mend}"


def doubts(turbines: Mapping[str, pd.DataFrame], columns: Mapping[str, str], rows: int) -> Iterator[str]:
    """A sentence for each sign of a misread. `rows` is how many rows of these grids came from the file."""
    steps = sum(map(len, turbines.values()))
    if rows < 0.2 * steps:
        yield (
            f"the rows fill only {rows / steps:.1%} of the steps between the first and the last: "
            "unless the file has long gaps, check --date-format and --column time=NAME, "
            "or give a longer --step"
        )
    if "power" in columns:
        yield from _power_doubts(turbines, columns["power"])
    if "wind_speed" in columns:
        speeds = pd.concat([frame["wind_speed"] for frame in turbines.values()], ignore_index=True)
        yield from speed_doubts(speeds, columns["wind_speed"])
