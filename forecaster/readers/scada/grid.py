"""From rows in any order, with repeats and gaps, to a regular grid."""

from collections.abc import Collection
from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.readers.reading import Reading, Refusal
from forecaster.series.signals import POSSIBLE
from forecaster.series.steps import (
    JITTER,
    MOST_ROWS,
    common_step,
    commonest,
    find_step,
    kept_steps,
    lasting_gaps,
    means_by,
    most_steps,
)
from forecaster.series.times import as_times
from forecaster.support.arrays import Floats
from forecaster.support.durations import spell_duration

_FINEST_HELD = 60  # Seconds. Stamps on whole seconds show no step of one second.
_YEAR = 366 * 86400
OFF_GRID = "rows dropped: between the steps of the grid"

Series = dict[str, pd.DataFrame]
"""Each turbine's rows, with a column of `seconds` since 1970."""


class IrregularClock(Refusal):
    """The stamps keep no step, so the rows can only be averaged into one that is given."""


def without_strays(rows: pd.DataFrame, read: Reading, most: float = np.inf) -> pd.DataFrame:
    """Drop the odd stamp that lies more than a year from the rest, as after a logger's reset."""
    ordered = np.sort(rows["seconds"].to_numpy())
    starts = ordered[np.flatnonzero(np.diff(ordered) > _YEAR) + 1]
    era = np.searchsorted(starts, rows["seconds"], side="right")
    sizes = np.bincount(era)
    stray = (sizes <= np.clip(0.01 * len(rows), 1, most))[era] & (sizes[era] < sizes.max())
    read.count("rows dropped: their time is over a year from all the rest", stray.sum())
    return rows[~stray]


def _check_size(series: Collection[pd.DataFrame], step: float, read: Reading) -> None:
    """Refuse rows that are spread so thinly that their grids would fill the memory."""
    ends = np.array([(rows["seconds"].min(), rows["seconds"].max()) for rows in series])
    spans, count = np.ptp(ends, axis=1) / step, sum(map(len, series))
    sparse = spans > [min(MOST_ROWS, max(1_000_000, 20 * len(rows))) for rows in series]
    needed = max(spans.sum(), np.ptp(ends) / step)
    if sparse.any() or needed > most_steps(count):
        start, end = as_times(np.array([ends.min(), ends.max()]))
        problem = (
            f"{count:,} rows from {start:%Y-%m-%d} to {end:%Y-%m-%d} would need a grid of {needed:,.0f} "
            "steps, which is over the limit. Check the first and last dates, split the file, or average "
            "its rows"
        )
        raise read.refusal("step", problem, "10min", error=IrregularClock)


def _merge_repeats(rows: pd.DataFrame, read: Reading) -> pd.DataFrame:
    """One row for each stamp. A value on which repeats disagree is unknown, so row order never matters."""
    repeated = rows.index.duplicated(keep=False)
    if not repeated.any():
        return rows
    groups = rows[repeated].groupby(level=0)
    low, high = groups.min(), groups.max()
    conflicts = low < high
    disputed = groups.size()[conflicts.iloc[:, 0]]
    is_most = len(disputed) > max(12, 0.5 * rows.index.nunique())
    if is_most or (disputed.sum() > max(24, 0.8 * len(rows)) and len(disputed) > 1):
        raise Refusal(
            f"{read.source}: most time stamps repeat with different values. If the file holds several "
            f"turbines, name their column with {read.option('columns.turbine')}; if the clock is in its own "
            f"column, use {read.option('columns.time', 'DATE+CLOCK')}.",
            "columns.turbine",
        )
    read.count("repeated stamps whose rows agree, merged", (~conflicts.any(axis=1)).sum())
    read.count(
        "repeated stamps whose rows conflict, with the disputed values left empty",
        conflicts.any(axis=1).sum(),
    )
    return pd.concat([rows[~repeated], low.mask(conflicts)])


def _step_starts(seconds: Floats, step: float, read: Reading) -> Floats:
    """The start of the step that holds each stamp.

    Steps count from midnight UTC, or as the rows show. A given step lies on the clock's own round times, as a
    market's does, and so takes from the rows only the quarter hours by which a zone may be off UTC.
    """
    # A logger whose step was changed aims at whole minutes.
    if step >= 600 and len(kept_steps([seconds])) > 1:
        seconds = np.round(seconds / 60) * 60
    ordered = np.unique(seconds)
    on_steps = ordered[:-1][(np.diff(ordered) == step) & (lasting_gaps(ordered) == step)]
    phase = commonest(on_steps % step) if len(on_steps) else 0.0
    phase = 0.0 if read.averages and phase % 900 else phase
    return (seconds - phase) // step * step + phase


def _averaged(rows: pd.DataFrame, step: float, read: Reading) -> pd.DataFrame:
    """One series' means over each step."""
    values = _merge_repeats(rows.set_index("seconds"), read)
    for role, (low, high) in POSSIBLE.items():
        if role in values:
            impossible = (values[role] < low) | (values[role] > high)
            read.count(f"{role}: impossible readings, left empty", impossible.sum())
            values[role] = values[role].mask(impossible)
    means = means_by(values, _step_starts(values.index.to_numpy(), step, read))
    if "wind_direction" in means:  # North is 0, and not a rounding error short of 360.
        means["wind_direction"] = means["wind_direction"].round(9) % 360
    return means.rename_axis("seconds").reset_index()


def _held(rows: pd.DataFrame, step: float) -> pd.DataFrame:
    """One series with the rows that its feed left out: each is a copy of the row before it.

    A clock that keeps a finer step than `step` is filled at its own. On any other, each step that has no row
    gets the last one.
    """
    rows = rows.sort_values("seconds", kind="stable")
    seconds = rows["seconds"].to_numpy()
    finer = find_step(seconds) or step
    if finer < step and finer >= _FINEST_HELD and not (np.diff(seconds) % finer).any():
        step = finer
    is_regular = (np.abs((np.diff(seconds) / step + 0.5) % 1 - 0.5) <= JITTER).all()
    places = np.round((seconds - seconds[0]) / step) if is_regular else seconds // step
    absent = np.setdiff1d(np.arange(places[0], places[-1]), places)
    copies = rows.iloc[np.searchsorted(places, absent) - 1]
    return pd.concat([rows, copies.assign(seconds=absent * step + (seconds[0] if is_regular else 0))])


def _stamps(rows: pd.DataFrame) -> Floats:
    return rows["seconds"].to_numpy()


def _spelled(seconds: float) -> str:
    return spell_duration(timedelta(seconds=seconds))


def _with_readings(series: Series) -> Series:
    filled = {name: rows[rows.notna().sum(axis=1) > 1] for name, rows in series.items()}
    return {name: rows for name, rows in filled.items() if len(rows)}


def _guess_step(series: Series, read: Reading) -> tuple[float, bool]:
    """The step, and whether the rows must be averaged into it because their own step changes."""
    step = find_step(_stamps(max(series.values(), key=len)), read.expected_step)
    if step is None:
        raise Refusal(
            f"{read.source}: there is only one time stamp, so no time step. Give at least two rows.", "step"
        )
    filled = _with_readings(series)
    steps = kept_steps(map(_stamps, filled.values()))
    changes = len(steps) > 1 and common_step(steps) <= 3 * steps[-1]
    is_averaged = changes and read.given("average") is not False and not read.given("hold")
    if is_averaged:
        step = common_step(steps)
        doubt = (
            f"the step changes ({', '.join(map(_spelled, steps))}): all rows are averaged to {_spelled(step)}"
        )
    elif len(steps) == 1 and step < steps[0] == find_step(_stamps(max(filled.values(), key=len))):
        step = steps[0]
        doubt = f"only one row every {_spelled(step)} has readings"
    else:
        doubt = ""
    read.guess("step", _spelled(step), doubt or "it is the usual time between stamps", warn=bool(doubt))
    read.guess("average", is_averaged, "the step changes" if is_averaged else "the rows keep one step")
    return step, is_averaged


def on_one_step(series: Series, read: Reading) -> tuple[Series, float]:
    """The series and their step, with any rows held forward or averaged."""
    if read.step_seconds is None:
        step, is_averaged = _guess_step(series, read)
    else:
        step, is_averaged = read.step_seconds, read.averages
    row_step = find_step(_stamps(max(series.values(), key=len))) or step
    if not is_averaged and row_step < step:  # The rows between the steps are empty.
        series = _with_readings(series) or series
    _check_size(series.values(), step, read)
    if read.guess("hold", False, "a missing row is taken as a gap"):
        series = {name: _held(rows, step) for name, rows in series.items()}
    if is_averaged:
        series = {name: _averaged(rows, step, read) for name, rows in series.items()}
    return series, step


def to_grid(rows: pd.DataFrame, step: float, read: Reading) -> tuple[pd.DataFrame, int]:
    """One series, with a `seconds` column, on its grid; and how many grid rows came from the file."""
    seconds = rows["seconds"].to_numpy()
    phase = commonest(seconds.round() % step) if step >= 1 else 0.0
    if min(phase, step - phase) < 0.02 * step or np.mean(seconds.round() % step == phase) < 0.5:
        # A jittery clock.
        phase = round(np.angle(np.exp(2j * np.pi * seconds / step).mean()) / (2 * np.pi) * step)
        phase = 0.0 if abs(phase) < 0.1 * step else phase
    places = np.round((seconds - phase) / step)
    miss = np.abs(seconds - phase - places * step)
    near = miss <= JITTER * step
    if near.mean() < 0.5:
        raise read.refusal(
            "step",
            "the time stamps follow no regular step, so the rows must be averaged",
            "10min",
            error=IrregularClock,
        )
    read.count(OFF_GRID, (~near).sum())
    read.count("stamps moved to the nearest step", (near & (miss >= 1)).sum())
    values = _merge_repeats(rows.drop(columns="seconds").set_axis(places.astype(np.int64))[near], read)

    grid = np.arange(values.index.min(), values.index.max() + 1)
    read.count("steps missing from the file, left empty", len(grid) - len(values))
    return values.reindex(grid).set_axis(as_times(grid * step + phase)), len(values)
