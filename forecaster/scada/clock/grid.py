"""From rows in any order, with repeats and gaps, to a regular grid."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from forecaster.scada.clock.steps import JITTER, common_step, commonest, find_step, kept_steps, lasting_gaps
from forecaster.scada.findings import Findings, Refusal
from forecaster.scada.spec import ReadSpec
from forecaster.scada.values.quality import POSSIBLE
from forecaster.support.arrays import Floats
from forecaster.support.durations import spell_duration

MOST_ROWS = 30_000_000
_SPARSE_ROWS = 5_000_000
_FINEST_HELD = 60  # Seconds. Stamps on whole seconds show no step of one second.
_YEAR = 366 * 86400
OFF_GRID = "rows dropped: between the steps of the grid"
_STEP_MEND = "To average the rows into steps, add --step 10min or another length."

Series = dict[str, pd.DataFrame]
"""Each turbine's rows, with a column of `seconds` since 1970."""


class IrregularClock(Refusal):
    """The stamps keep no step, so the rows can only be averaged into one that is given."""


def as_times(seconds: Floats) -> pd.DatetimeIndex:
    micros = np.round(np.asarray(seconds) * 1e3).astype(np.int64) * 1000
    return pd.DatetimeIndex(micros.astype("datetime64[us]"), name="time").tz_localize("UTC")


def without_strays(rows: pd.DataFrame, findings: Findings, most: float = np.inf) -> pd.DataFrame:
    """Drop the odd stamp that lies more than a year from the rest, as after a logger's reset."""
    ordered = np.sort(rows["seconds"].to_numpy())
    starts = ordered[np.flatnonzero(np.diff(ordered) > _YEAR) + 1]
    era = np.searchsorted(starts, rows["seconds"], side="right")
    sizes = np.bincount(era)
    stray = (sizes <= np.clip(0.01 * len(rows), 1, most))[era] & (sizes[era] < sizes.max())
    findings.count("rows dropped: their time is over a year from all the rest", stray.sum())
    return rows[~stray]


def most_steps(rows: int) -> int:
    """How many steps a farm's grids may have in all, if so many rows fill them."""
    return max(_SPARSE_ROWS, 2 * rows, min(MOST_ROWS, 20 * rows))


def _check_size(series: Collection[pd.DataFrame], step: float, where: str) -> None:
    """Refuse rows that are spread so thinly that their grids would fill the memory."""
    ends = np.array([(rows["seconds"].min(), rows["seconds"].max()) for rows in series])
    spans, count = np.ptp(ends, axis=1) / step, sum(map(len, series))
    sparse = spans > [min(MOST_ROWS, max(1_000_000, 20 * len(rows))) for rows in series]
    needed = max(spans.sum(), np.ptp(ends) / step)
    if sparse.any() or needed > most_steps(count):
        start, end = as_times(np.array([ends.min(), ends.max()]))
        raise IrregularClock(
            f"{where}: {count:,} rows from {start:%Y-%m-%d} to {end:%Y-%m-%d} would need a grid of "
            f"{needed:,.0f} steps, which is over the limit. Check the first and last dates, "
            f"or split the file. {_STEP_MEND}",
            "step",
        )


def _merge_repeats(rows: pd.DataFrame, where: str, findings: Findings) -> pd.DataFrame:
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
            f"{where}: most time stamps repeat with different values. If the file holds several turbines, "
            "name their column with --column turbine=NAME; if the clock is in its own column, "
            "use --column time=DATE+CLOCK.",
            "columns.turbine",
        )
    findings.count("repeated stamps whose rows agree, merged", (~conflicts.any(axis=1)).sum())
    findings.count(
        "repeated stamps whose rows conflict, with the disputed values left empty",
        conflicts.any(axis=1).sum(),
    )
    return pd.concat([rows[~repeated], low.mask(conflicts)])


def _step_starts(seconds: Floats, step: float) -> Floats:
    """The start of the step that holds each stamp. Steps count from midnight UTC, or as the rows show."""
    if (
        step >= 600 and len(kept_steps([seconds])) > 1
    ):  # A logger whose step was changed aims at whole minutes.
        seconds = np.round(seconds / 60) * 60
    ordered = np.unique(seconds)
    on_steps = ordered[:-1][(np.diff(ordered) == step) & (lasting_gaps(ordered) == step)]
    phase = commonest(on_steps % step) if len(on_steps) else 0.0
    return (seconds - phase) // step * step + phase


def means_by(values: pd.DataFrame, keys: Any) -> pd.DataFrame:
    """The mean of each group of rows. A direction is averaged as a vector."""
    means = values.groupby(keys).mean()
    if "wind_direction" in values:
        angle = np.radians(values["wind_direction"])
        east, north = (part.groupby(keys).mean() for part in (np.sin(angle), np.cos(angle)))
        means["wind_direction"] = np.degrees(np.arctan2(east, north)) % 360
    return means


def _averaged(rows: pd.DataFrame, step: float, where: str, findings: Findings) -> pd.DataFrame:
    """One series' means over each step."""
    values = _merge_repeats(rows.set_index("seconds"), where, findings)
    for role, (low, high) in POSSIBLE.items():
        if role in values:
            impossible = (values[role] < low) | (values[role] > high)
            findings.count(f"{role}: impossible readings, left empty", impossible.sum())
            values[role] = values[role].mask(impossible)
    means = means_by(values, _step_starts(values.index.to_numpy(), step))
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


def _guess_step(series: Series, spec: ReadSpec, where: str, findings: Findings) -> tuple[float, bool]:
    """The step, and whether the rows must be averaged into it because their own step changes."""
    step = find_step(_stamps(max(series.values(), key=len)), spec.expected_step)
    if step is None:
        raise Refusal(
            f"{where}: there is only one time stamp, so no time step. Give at least two rows.", "step"
        )
    filled = _with_readings(series)
    steps = kept_steps(map(_stamps, filled.values()))
    changes = len(steps) > 1 and common_step(steps) <= 3 * steps[-1]
    is_averaged = changes and spec.average is not False and not spec.hold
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
    findings.guess("step", _spelled(step), doubt or "it is the usual time between stamps", warn=bool(doubt))
    if spec.average is None:
        findings.guess(
            "average", is_averaged, "the step changes" if is_averaged else "the rows keep one step"
        )
    return step, is_averaged


def on_one_step(series: Series, spec: ReadSpec, where: str, findings: Findings) -> tuple[Series, float]:
    """The series and their step, with any rows held forward or averaged."""
    if spec.step_seconds is None:
        step, is_averaged = _guess_step(series, spec, where, findings)
    else:
        step, is_averaged = spec.step_seconds, spec.averages
    row_step = find_step(_stamps(max(series.values(), key=len))) or step
    if not is_averaged and row_step < step:  # The rows between the steps are empty.
        series = _with_readings(series) or series
    _check_size(series.values(), step, where)
    if spec.hold is None:
        findings.guess("hold", False, "a missing row is taken as a gap")
    if spec.hold:
        series = {name: _held(rows, step) for name, rows in series.items()}
    if is_averaged:
        series = {name: _averaged(rows, step, where, findings) for name, rows in series.items()}
    return series, step


def to_grid(rows: pd.DataFrame, step: float, where: str, findings: Findings) -> tuple[pd.DataFrame, int]:
    """One series, with a `seconds` column, on its grid; and how many grid rows came from the file."""
    seconds = rows["seconds"].to_numpy()
    phase = commonest(seconds.round() % step) if step >= 1 else 0.0
    if min(phase, step - phase) < 0.02 * step or np.mean(seconds.round() % step == phase) < 0.5:
        phase = round(
            np.angle(np.exp(2j * np.pi * seconds / step).mean()) / (2 * np.pi) * step
        )  # A jittery clock.
        phase = 0.0 if abs(phase) < 0.1 * step else phase
    places = np.round((seconds - phase) / step)
    miss = np.abs(seconds - phase - places * step)
    near = miss <= JITTER * step
    if near.mean() < 0.5:
        raise IrregularClock(f"{where}: the time stamps follow no regular step. {_STEP_MEND}", "step")
    findings.count(OFF_GRID, (~near).sum())
    findings.count("stamps moved to the nearest step", (near & (miss >= 1)).sum())
    values = _merge_repeats(
        rows.drop(columns="seconds").set_axis(places.astype(np.int64))[near], where, findings
    )

    grid = np.arange(values.index.min(), values.index.max() + 1)
    findings.count("steps missing from the file, left empty", len(grid) - len(values))
    return values.reindex(grid).set_axis(as_times(grid * step + phase)), len(values)
