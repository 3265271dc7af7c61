"""Readings that cannot be right. No rule here judges a reading by later ones, given the capacity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forecaster.scada.findings import Findings
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError

POSSIBLE = {
    "wind_speed": (0, 75),
    "wind_direction": (-180, 360),
    "temperature": (-70, 60),
    "pressure": (450, 1100),
}
_STUCK_HOURS = {"power": 6, "wind_speed": 3, "wind_direction": 6, "temperature": 24}
_FEWEST_STUCK = 12
_IDLE_KW = 100.0  # No turbine draws more at rest, and a meter's noise is smaller still.
_LARGEST_RESTART_KW = 30_000.0  # Above any one turbine's rating.
_CUT_IN = 2.5  # m/s. No turbine gives power in less.


def estimate_capacity(power: Floats) -> float | None:
    """The 99.9th percentile of positive power, once wild values are set aside. None if there is none."""
    values = power[power > 0]
    if not len(values):
        return None
    for share, multiple in ((0.9, 20), (0.99, 2)):
        values = values[values <= multiple * np.quantile(values, share, method="lower")]
    return float(np.quantile(values, 0.999, method="lower"))


def _is_stopped(power: Floats, estimate: float) -> bool:
    """Whether an estimate of the capacity comes from brief starts or idle noise, and not from production."""
    ordinary = power[power <= 3 * estimate]
    if (ordinary > 0).mean() < 0.1:
        return True
    if estimate >= _IDLE_KW:
        return False
    # The wind changes little from step to step, but noise changes by as much as it varies.
    is_noise = len(ordinary) >= _FEWEST_STUCK and np.std(np.diff(ordinary)) > np.std(ordinary)
    return bool(is_noise or estimate < -5 * np.quantile(ordinary, 0.05))


def estimate_capacities(turbines: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    """Each turbine's capacity, for those that show one.

    A stopped turbine's few kW are no estimate. It gets its neighbours' usual capacity, or else that of a
    restart that fits the wind.
    """
    running: dict[str, float] = {}
    stopped: dict[str, float] = {}
    for name, rows in turbines.items():
        if "power" in rows and (estimate := estimate_capacity(rows["power"].to_numpy())):
            (stopped if _is_stopped(rows["power"].to_numpy(), estimate) else running)[name] = estimate
    capacities = dict(running)
    for name, estimate in stopped.items():
        rows = turbines[name].reindex(columns=["power", "wind_speed"])
        highest = 3 * max(running.values()) if running else _LARGEST_RESTART_KW
        restarts = rows["power"].between(3 * estimate, highest) & ~(rows["wind_speed"] < _CUT_IN)
        neighbours = float(np.median(list(running.values()))) if running else 0.0
        idle_draw = -2 * max(rows["power"].min(), -_IDLE_KW)  # `spikes` allows a draw of half the capacity.
        restart = estimate_capacity(rows["power"][restarts].to_numpy()) or 0.0
        capacities[name] = max(estimate, restart, neighbours, idle_draw)
    return capacities


def spikes(power: Floats, capacity: float, estimated: bool) -> Mask:
    """Power far outside what the plant can give or draw. An estimated capacity gets a wider margin."""
    return (power > (3 if estimated else 1.5) * capacity) | (power < -0.5 * capacity)


def check_capacity(power: Floats, capacity: float, most_share: float) -> None:
    """Refuse a capacity that would make spikes of over this share of the readings, as one in MW does."""
    known = power[~np.isnan(power)]
    if (wild := spikes(known, capacity, estimated=False).sum()) > most_share * len(known):
        raise InputError(
            f"{wild / len(known):.0%} of the power readings are far above the capacity of {capacity:g} kW. "
            "Give --capacity in kW (data.capacity in a config), and check the power's unit "
            "(--unit power=UNIT)."
        )


def stuck(values: Floats, readings: int) -> Mask:
    """A reading is stuck once the same value has come `readings` times running. Zero and below are rest."""
    place = np.arange(len(values))
    changed = np.append(True, values[1:] != values[:-1])
    return (place - np.maximum.accumulate(np.where(changed, place, 0)) >= readings - 1) & (values > 0)


def is_counter(values: Floats) -> bool:
    """A meter's larger moves are nearly all upward. An idle draw and the odd reset do not hide that.

    The wind can rise for a few steps too, so a short series must never fall, or stand far above its moves.
    """
    changes = np.diff(values[~np.isnan(values)])
    moved = changes[changes != 0]
    if len(moved) >= 60 and (moved < 0).mean() < 0.06:  # Reset each day.
        return True
    if len(moved) < 3 or (moved[np.abs(moved) >= np.median(np.abs(moved))] > 0).mean() <= 0.95:
        return False
    is_high = np.nanmedian(values) > 300 * np.median(np.abs(moved))
    return bool(len(moved) >= 40 or is_high or (len(moved) >= 20 and moved.min() > 0))


def screen(frame: pd.DataFrame, step: float, findings: Findings) -> pd.DataFrame:
    """Empty the impossible and stuck readings of one turbine, in place. Returns the flagged readings."""
    flags = [flagged(frame, "", np.zeros(len(frame), dtype=bool), "")]  # Its columns, if nothing is flagged.
    for role, hours in _STUCK_HOURS.items():
        if role not in frame:
            continue
        values = frame[role].to_numpy()
        low, high = POSSIBLE.get(role, (-np.inf, np.inf))
        impossible = (values < low) | (values > high)
        level = values + 273.15 if role == "temperature" else values
        frozen = stuck(level, max(_FEWEST_STUCK, round(3600 * hours / step))) & ~impossible
        reasons = {"impossible": impossible, "stuck": frozen}
        flags += [flagged(frame, role, which, reason) for reason, which in reasons.items() if which.any()]
        findings.count(f"{role}: impossible readings, left empty", impossible.sum())
        if role == "power":  # A limit or the rated power holds it still too.
            findings.count("power: readings that stay the same for hours, kept", frozen.sum())
        else:
            findings.count(f"{role}: readings of a stuck sensor, left empty", frozen.sum())
            frame[role] = np.where(impossible | frozen, np.nan, values)
    if "wind_direction" in frame:
        frame["wind_direction"] = frame["wind_direction"].mask(lambda d: d < 0, lambda d: d + 360)
    return pd.concat(flags)


def flagged(frame: pd.DataFrame, role: str, which: Mask, reason: str) -> pd.DataFrame:
    """The rows as they were before a reading was emptied, with its `role` and the `reason`."""
    return frame.loc[which, frame.columns.intersection(list(_STUCK_HOURS))].assign(role=role, reason=reason)
