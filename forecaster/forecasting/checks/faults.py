"""The ways in which a signal may have changed since the fit, and how each reading votes on them.

`high` is the highest power that the model knows, in kW. The thresholds were chosen on the series of
benchmarks/doubts.py, to notice each change on most days and to doubt few ordinary ones.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.curves import BinnedCurve
from forecaster.forecasting.checks.statistics import (
    LIFTED,
    Signals,
    SignalStatistics,
    SourceStatistics,
)
from forecaster.forecasting.checks.votes import FEWEST_VOTES, Fault, votes_of
from forecaster.support.arrays import Floats, Mask

RUNNING = 0.05
"""Above this share of `high`, a turbine is surely running."""

_LOW = 0.1
"""Below this share of `high`, the wind may simply be calm."""

_WILD = 1.3
_LONE_HOURS = 4
"""A reading over this multiple of `high` is wild, unless the power stays up for more than these hours."""

_OVER_CAPACITY = 1.2
"""Gusts and cold air give a few per cent over a stated capacity, and never this multiple of it."""
_DAY_OF_ZEROS = 22
"""Hours. A provider's calm has some power in it within a market day."""
_WORST_STORM = 45.0
"""In m/s, as an hourly mean at hub height outside a typhoon."""
_WEAK_VOTE = 0.1
_IN_MW = "looks like MW, and is multiplied by 1,000"
_SMALL_TURBINE_KW = 100
"""Up to this size, readings that are as small as MW or shares are ordinary."""

_FULL_TURN = 6.3
"""A little over 2 pi: the highest direction in radians."""

_SPEED_UNITS = {"km/h": 3.6, "mph": 2.237, "knots": 1.944}
"""One m/s in each."""

_OUT_OF_RANGE = {"wind_speed": (1.25, 25.0), "temperature": (1.2, 45.0)}
"""A reading is out of range above both this multiple of the highest known, and this level in m/s or °C."""

_ON_CURVE = 0.1
_OFF_CURVE = 0.15
_CURVE_NOISE = 0.03
"""Distances from the power curve, as shares of `high`: within its scatter, well outside it, and no change."""


def spell_number(value: float) -> str:
    """A large farm's kilowatts get no exponent."""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"


def spell_capacity(capacity: float, is_estimated: bool) -> str:
    origin = ", as estimated from the training rows" if is_estimated else ""
    return f"the capacity of {spell_number(capacity)} kW{origin}"


def unit_factors(role: str, step_hours: float) -> dict[str, float]:
    """The units in which a power or a speed may come by mistake, and what mends each."""
    if role == "wind_speed":
        too_slow = {f"m/s read as {unit}": factor for unit, factor in _SPEED_UNITS.items()}
        return {unit: 1 / factor for unit, factor in _SPEED_UNITS.items()} | too_slow
    return {"MW": 1e3, "W": 1e-3, "万kW": 10} | ({"kWh a step": 1 / step_hours} if step_hours < 1 else {})


def _is_moving(values: Floats) -> Mask:
    is_moving = np.ones(len(values), dtype=bool)
    is_moving[1:] = values[1:] != values[:-1]
    return is_moving


def _larger_unit_votes(power: Floats, factor: float, high: float) -> Floats:
    """For power in a larger unit. A calm gives such numbers too, but it comes and goes by degrees.

    So tiny readings count for little if the nearest ordinary ones on both sides are low.
    """
    mended_share = factor * power / high
    is_ordinary = np.abs(mended_share) > 1.5
    in_favour = (mended_share > 0.03) & (mended_share < 1.2) & _is_moving(power)
    votes = votes_of(in_favour, is_ordinary)
    if np.count_nonzero(in_favour) >= FEWEST_VOTES:
        ordinary_shares = pd.Series(np.where(is_ordinary, np.abs(power) / high, np.nan))
        is_in_calm = np.fmax(ordinary_shares.ffill().to_numpy(), ordinary_shares.bfill().to_numpy()) < _LOW
        votes[in_favour & is_in_calm] = _WEAK_VOTE
    return votes


def _power_faults(power: Floats, high: float, capacity: float | None) -> Iterator[Fault]:
    """What the power alone can show."""
    most = max(3 * high, 1.5 * (capacity or 0))  # Above this, a reading is a spike.
    is_usual = (power > RUNNING * high) & (power <= most)

    is_in_watts = (power > 10 * most) & (power <= 1000 * most)
    yield Fault(
        "power",
        "looks like W, and is divided by 1,000",
        votes_of(is_in_watts, is_usual),
        hours=0,
        factor=1e-3,
    )
    yield Fault("power", _IN_MW, _larger_unit_votes(power, 1e3, high), hours=2, factor=1e3)
    if high > _SMALL_TURBINE_KW:
        description = f"looks like a share of the capacity, and is multiplied by {spell_number(high)}"
        yield Fault("power", description, _larger_unit_votes(power, high, high), hours=2, factor=high)

    description = (
        f"is far above {spell_capacity(capacity or high, not capacity)}, and is left out as spikes. "
        "If it is real, fit with --capacity"
    )
    votes = votes_of(power > most, is_usual).clip(-_WEAK_VOTE)  # In a smaller unit, a lull looks usual.
    yield Fault("power", description, votes, hours=1)

    description = "is below zero by more than any idle draw, as if its sign were turned, and is set aside"
    yield Fault("power", description, votes_of(power < -_LOW * high, is_usual), hours=1)

    if capacity:
        description = (
            f"is far above {spell_capacity(capacity, False)}, and is set aside. If it is real, fit again"
        )
        votes = votes_of((power > _OVER_CAPACITY * capacity) & (power <= most), power <= capacity)
        yield Fault("power", description, votes.clip(-_WEAK_VOTE), hours=0)


def _rise(power: Floats, high: float, expected: Floats) -> Iterator[Fault]:
    """Power far above all that is known. `expected` is what the measured wind gave before, or NaN.

    If the rows at part load lie on the known curve, a limit was lifted or the wind is new, and nothing is
    amiss.
    """
    at_part_load = (expected > _LOW * high) & (expected < (1 - 3 * _LOW) * high) & (power > 0)
    ratio = (
        np.quantile(power[at_part_load] / expected[at_part_load], 0.75)
        if at_part_load.sum() >= FEWEST_VOTES
        else np.nan
    )
    if not ratio < _WILD:
        description = (
            f"goes far above {spell_number(high)} kW, the most that the model has learned from, as when a "
            "limit is lifted or the farm grows. It is learned once a later file shows it too"
        )
        votes = votes_of((power > _WILD * high) & (power <= 3 * high), power <= high)
        yield Fault(
            "power", description, votes, hours=0, factor=1.0 if np.isnan(ratio) else np.nan, is_rise=True
        )


def provider_faults(power: Floats, high: float, expected_share: Floats) -> Iterator[Fault]:
    """`expected_share` is the measured power, or else the weather's, over its highest. It may be NaN."""
    is_calm = expected_share < _LOW / 2
    for fault in _power_faults(np.where(is_calm & (np.abs(power) < _LOW * high), np.nan, power), high, None):
        yield Fault(
            "power",
            fault.description.partition(", and is")[0] + ", and is set aside",
            fault.votes,
            fault.hours,
        )
    votes = votes_of((power == 0) & ~is_calm, power != 0)
    yield Fault("power", "is zero throughout, and is set aside", votes, hours=_DAY_OF_ZEROS)


def is_like_a_storm(speed: Floats, high: float) -> bool:
    """Whether high winds pass, and stay under any that a weather model gives.

    Another unit raises every hour.
    """
    known = speed[~np.isnan(speed)]
    return not len(known) or bool(known.max() < _WORST_STORM and np.quantile(known, 0.25) < 0.75 * high)


def lone_peaks(power: Floats, high: float, capacity: float | None, step_hours: float) -> Mask:
    """Readings that leap far above all that is known and fall back at once. A plant that grows stays up."""
    known = max(high, capacity or 0)
    is_wild = (power > _WILD * known) & (power <= 3 * known)
    edges = np.flatnonzero(np.diff(is_wild, prepend=False, append=False)).reshape(-1, 2)
    is_lone = np.zeros(len(power), dtype=bool)
    for first, stop in edges:
        beside = np.append(power[max(0, first - 1) : first], power[stop : stop + 1])
        is_short = (stop - first) * step_hours <= _LONE_HOURS
        is_lone[first:stop] = is_short and len(beside) > 0 and not (beside > LIFTED * known).any()
    return is_lone


def range_faults(name: str, values: Floats, known: SignalStatistics) -> Iterator[Fault]:
    """For any signal but the power."""
    role = name.split()[0]
    if role == "wind_direction" and known.high > 45:
        is_small = np.abs(values) <= _FULL_TURN
        # One reading in degrees outweighs any number of small ones.
        votes = np.where(np.abs(values) > _FULL_TURN, -len(values), is_small & _is_moving(values))
        yield Fault(name, "looks like radians", votes, hours=20, factor=180 / np.pi)
    if role in _OUT_OF_RANGE:
        multiple, level = _OUT_OF_RANGE[role]
        votes = votes_of(values > max(multiple * known.high, level), values < known.high / 2)
        description = f"is far above {known.high:.3g}, the most that the model knows"
        yield Fault(name, description, votes, hours=3)


_NEARLY_OFF_CURVE = _ON_CURVE - 0.02
"""A share of the highest power. A reading this far from the curve may speak for a correction. Tuned."""

_CURVE_FOOT = 0.04
_CURVE_TOP = 0.9
"""Shares of the highest power, between which the curve is steep enough to tell a speed from a power."""

_NEARER = 3
"""A correction must bring a reading so many times nearer to the curve. Tuned."""


class CurveTest:
    """Readings of speed and power beside a power curve, and whether a mend would put them on it."""

    def __init__(self, speed: Floats, power: Floats, curve: BinnedCurve, high: float) -> None:
        self.speed = speed
        self.share = power / high
        self.expected_share = curve(speed) / high
        self._curve = curve
        self._high = high
        self._distance = np.abs(self.share - self.expected_share)
        self._is_off_curve = (self._distance > _NEARLY_OFF_CURVE) & _is_moving(power)

    def _votes(self, share: Floats, expected_share: Floats, top: float) -> Floats:
        """For the readings that only the mend puts on the curve. Those that it puts nearer count for more.

        At the curve's foot a stop would explain them as well, and above the share `top` any speed would.
        """
        distance = np.abs(share - expected_share)
        is_on_slope = (share > _CURVE_FOOT) & (share < top)
        in_favour = (
            is_on_slope & self._is_off_curve & (distance < _ON_CURVE) & (self._distance > _NEARER * distance)
        )
        against = (distance > _OFF_CURVE) | (distance > self._distance + _CURVE_NOISE)
        return np.where(in_favour, 1 - _NEARER * distance, np.where(against, -1.0, 0.0))

    def speed_votes(self, factor: float) -> Floats:
        return self._votes(self.share, self._curve(factor * self.speed) / self._high, top=_CURVE_TOP)

    def power_votes(self, factor: float) -> Floats:
        return self._votes(factor * self.share, self.expected_share, top=LIFTED)


def _too_fast(test: CurveTest, unit: str, hours: float) -> Fault:
    description = f"does not go with the power, and looks like {unit}"
    return Fault("wind_speed", description, test.speed_votes(1 / _SPEED_UNITS[unit]), hours)


def _too_slow(test: CurveTest, unit: str, hours: float) -> Fault:
    description = f"does not go with the power, and looks like m/s read as {unit}"
    return Fault("wind_speed", description, test.speed_votes(_SPEED_UNITS[unit]), hours)


def forecast_speed_faults(test: CurveTest, highest_known: float, is_vouched_for: bool) -> Iterator[Fault]:
    """A forecast may be off by a factor of two for days on end, so the power alone proves no other unit.

    The speeds must also leave the range that the model knows. If the file repeats forecasts that the model
    remembers, it `is_vouched_for`, and only a change to km/h in its newest rows is still looked for.
    """
    highest = np.nanmax(test.speed, initial=0)
    if highest > highest_known:
        for unit in ["km/h"] if is_vouched_for else _SPEED_UNITS:
            yield _too_fast(test, unit, hours=12)
    elif highest < highest_known / _SPEED_UNITS["km/h"] and not is_vouched_for:
        yield _too_slow(test, "km/h", hours=12)


def _anemometer_faults(
    speed: Floats, power: Floats, known: SourceStatistics, step_hours: float
) -> Iterator[Fault]:
    """What the wind at the turbine can show."""
    high = known.signals["power"].high
    test = CurveTest(speed, power, known.curve, high)
    for unit in _SPEED_UNITS:
        yield _too_fast(test, unit, hours=8)
        yield _too_slow(test, unit, hours=8)

    # These units are too near kW for the range of the power to tell.
    for unit, factor in {"kWh a step": 1 / step_hours, "万kW": 10, "per cent": high / 100}.items():
        if factor > 3:  # Half a farm at rest is nothing odd.
            description = (
                f"is 1/{factor:.3g} of what this wind gave before, as in {unit} or with turbines at rest. "
                "It is set aside"
            )
            yield Fault("power", description, test.power_votes(factor), hours=8)
    if high > _SMALL_TURBINE_KW:
        votes = test.power_votes(1e3)
        is_windy = test.expected_share > 2 * _LOW  # With this much wind, a few readings are enough.
        yield Fault("power", _IN_MW, np.where(is_windy, votes, votes.clip(max=0)), hours=0, factor=1e3)

    is_on_known_curve = (power > 2 * _LOW * high) & (power <= high)
    is_too_low = power > known.curve(2 * speed + 1) + _LOW * high
    votes = votes_of(is_on_known_curve & is_too_low, is_on_known_curve & (speed > 0))
    yield Fault("wind_speed", "is far too low for the power", votes, hours=12)

    if known.signals["wind_speed"].is_usually_present:  # A limit holds the power still, but not the wind.
        is_stuck = ~_is_moving(power) & (power > 0.02 * high) & (np.isnan(speed) | ~_is_moving(speed))
        description = "does not change, and nor does the wind, as when a logger is stuck. It is set aside"
        yield Fault("power", description, np.where(is_stuck, 1, -len(power)), hours=6)


def turbine_faults(
    signals: Signals, known: SourceStatistics, capacity: float | None, step_hours: float
) -> Iterator[Fault]:
    power = signals.values["power"]
    yield from _power_faults(power, known.signals["power"].high, capacity)
    if not capacity:
        yield from _rise(power, known.signals["power"].high, known.curve(signals.values["wind_speed"]))
    for name in sorted(known.signals.keys() - {"power"}):
        yield from range_faults(name, signals.values[name], known.signals[name])
    if known.curve.bins:
        yield from _anemometer_faults(signals.values["wind_speed"], power, known, step_hours)
