"""Series that are no turbine or farm: a total of others, or a capacity."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats, Indices

_FEWEST_VALUES = 10
"""So few distinct readings can add up, or stay under a number, by chance."""

_TOLERANCE = 0.01  # Of a total's peak. It covers the rounding of each part.
_NAMED_TOLERANCE = 0.1  # For a series that is called a total.
_LINE_LOSSES = 0.05  # A farm's meter reads up to this share less than its turbines.
_MOST_ODD_ROWS = 0.02  # The share of rows in which a total may be off, as when a part is late.
_MOST_SEARCHED = 100  # Among more series than this, only the sum of all the others is looked for.
_SAMPLE_ROWS = 1000


def is_capacity(values: Floats, neighbour: Floats, most_levels: int = 1) -> bool:
    """Whether these values are constant and above zero, and their varying neighbour never exceeds them.

    A column that has several series in it may have a level for each.
    """
    known = ~np.isnan(values) & ~np.isnan(neighbour)
    values, neighbour = values[known], neighbour[known]
    if not len(values) or values.min() <= 0 or (neighbour > values).any():
        return False
    levels = len(np.unique(values))
    return levels <= most_levels and len(np.unique(neighbour)) > max(_FEWEST_VALUES, 3 * levels)


def capacities_among(power: pd.DataFrame) -> dict[str, str]:
    """Each series that is a capacity, with its neighbour. `power` has them in the file's order."""
    names = list(power)
    found = {}
    for place in np.flatnonzero(power.min() == power.max()).tolist():
        for neighbour in names[max(place - 1, 0) : place + 2]:
            if is_capacity(power[names[place]].to_numpy(), power[neighbour].to_numpy()):
                found[names[place]] = neighbour
    return found


def _adds_up(total: Floats, parts: Floats, tolerance: float) -> bool:
    """Whether the parts give the total in nearly every row. Scaled copies of one series prove nothing."""
    summed = np.nansum(parts, axis=1)
    # A total may count a part that has no reading here, or leave it out.
    rows = ~np.isnan(total) & (~np.isnan(parts).any(axis=1) | np.isclose(total, summed))
    total, summed, parts = total[rows], summed[rows], np.nan_to_num(parts[rows])
    if len(np.unique(total)) <= _FEWEST_VALUES or not summed.any():
        return False
    allowed = tolerance * np.abs(total).max()
    delivered = np.clip(total @ summed / (summed @ summed), 1 - _LINE_LOSSES, 1)
    producing = np.maximum(total, summed) > allowed
    if (
        not producing.any()
        or (np.abs(total - delivered * summed) > allowed)[producing].mean() > _MOST_ODD_ROWS
    ):
        return False
    running = parts[:, np.ptp(parts, axis=0) > _TOLERANCE * np.abs(total).max()]
    return running.shape[1] >= 2 and bool(np.corrcoef(total, running.T).min() <= 0.999)


def _likely_parts(total: Floats, others: Floats) -> Indices:
    """The places of the series that least squares counts about once in the total."""
    rows = ~np.isnan(total) & ~np.isnan(others).any(axis=1)
    if rows.sum() <= 2 * others.shape[1]:
        rows = ~np.isnan(total)
    weights = np.linalg.lstsq(np.nan_to_num(others[rows]), total[rows], rcond=None)[0]
    return np.flatnonzero(weights > 0.5)


def _parts_of(
    name: str, others: list[str], sample: pd.DataFrame, power: pd.DataFrame, tolerance: float
) -> list[str]:
    """The `others` that add up to this series, if any do. A `sample` proposes them, and every row judges."""
    likely = [others[place] for place in _likely_parts(sample[name].to_numpy(), sample[others].to_numpy())]
    for parts in (likely, others):
        if all(
            _adds_up(rows[name].to_numpy(), rows[parts].to_numpy(), tolerance) for rows in (sample, power)
        ):
            return parts
    return []


def totals_among(
    power: pd.DataFrame, settled: Collection[str], named: Collection[str]
) -> dict[str, list[str]]:
    """Each series that is the sum of others, with their names. Those that are `settled` are no totals.
    Those that are `named` like a total may be further off.

    The series are tried from the smallest up, so a sum of sums is found among the plain ones.
    """
    means = power.mean().dropna().sort_values(kind="stable")
    fewest_parts = means[means > 0].iloc[:2] if len(means) <= _MOST_SEARCHED else means.iloc[:-1]
    candidates = set(means.index[means > 0.8 * fewest_parts.sum()]) - set(settled)
    if len(means) < 3 or not candidates:
        return {}
    sample = power[power[means.index[-1]] > 0]
    sample = sample.iloc[:: 1 + len(sample) // _SAMPLE_ROWS]
    plain: list[str] = []
    found = {}
    for name in means.index:
        tolerance = _NAMED_TOLERANCE if name in named else _TOLERANCE
        if (
            name in candidates
            and len(plain) >= 2
            and (parts := _parts_of(name, plain, sample, power, tolerance))
        ):
            found[name] = list(parts)
        else:
            plain.append(name)
    return found
