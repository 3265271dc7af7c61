"""How long each row of a table lasts, and the same table on another step with its energy conserved."""

from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.support.arrays import Indices
from forecaster.support.errors import InputError

EPOCH = pd.Timestamp("1970-01-01", tz="UTC")
STEP_MINUTES = "step_minutes"
"""The column that states how long each row lasts, for a table whose times are too sparse to show it."""

LEAST_MEASURED_SHARE = 0.5
"""Of a period, for the mean of its readings to count."""
_KEYS = ("turbine", "issue_time")
_FEWEST_GAPS_OF_A_STEP = 6
"""So many equal gaps in a row are a step. Fewer may be missing rows."""

_MOST_ROWS = 30_000_000
"""The limit on a table after a change of step. It is that on an export's grid."""

_MICROSECOND = timedelta(microseconds=1)


def microseconds(times: pd.DatetimeIndex | pd.Series) -> Indices:
    """Since 1970 in UTC."""
    return pd.DatetimeIndex(times).as_unit("us").asi8


def as_utc(stamps: Indices) -> pd.DatetimeIndex:
    """The inverse of `microseconds`."""
    return pd.DatetimeIndex(stamps.astype("datetime64[us]"), name="time").tz_localize("UTC")


def with_utc_index(table: pd.DataFrame, what: str, reader: str) -> pd.DataFrame:
    """A table that a program gave us. Times with no zone are in UTC."""
    if not (isinstance(table, pd.DataFrame) and isinstance(table.index, pd.DatetimeIndex) and len(table)):
        raise InputError(f"{what} must be a table with times as its index, as {reader} returns")
    return table.set_axis(as_utc(microseconds(table.index)))


def _lasting_gaps(stamps: Indices) -> pd.Series:
    """The gap after each stamp where it is one of a run of equal gaps, and otherwise NaN."""
    gaps = np.diff(stamps, append=stamps[-1])
    run = np.cumsum(np.diff(gaps, prepend=0) != 0)
    is_lasting = (np.bincount(run)[run] >= _FEWEST_GAPS_OF_A_STEP) & (gaps > 0)
    return pd.Series(np.where(is_lasting, gaps, np.nan))


def _lengths_by_time(stamps: Indices) -> Indices:
    """The step that the distinct times keep around each one, as markets move from hours to quarters."""
    distinct, place = np.unique(stamps, return_inverse=True)
    gaps = np.diff(distinct)
    lengths = _lasting_gaps(distinct).ffill().bfill().fillna(gaps.min()).to_numpy(np.int64, copy=True)
    lengths[:-1] = np.minimum(lengths[:-1], gaps)
    return lengths[place]


def row_lengths(table: pd.DataFrame, lone_step: timedelta | None = None) -> Indices:
    """How long each row's interval lasts, in microseconds. `lone_step` is for a table of only one time.

    An issue may go on in longer steps at longer leads. Rows an hour apart are hourly means only if they
    keep to one grid of hours: otherwise they are some of the horizons of a forecast of shorter steps.
    """
    if STEP_MINUTES in table:
        return np.round(60e6 * table[STEP_MINUTES].to_numpy()).astype(np.int64)
    stamps = microseconds(table.index)
    if stamps.min() == stamps.max():
        if lone_step is None:
            raise InputError("there is only one time, so no time step. Give at least two rows, or the step.")
        return np.full(len(stamps), lone_step // _MICROSECOND)
    lengths = _lengths_by_time(stamps)
    if "issue_time" not in table:
        return lengths
    issues = table.groupby([key for key in _KEYS if key in table]).ngroup().to_numpy()
    order = np.lexsort((stamps, issues))
    in_issue = np.empty(len(stamps))
    in_issue[order] = _lasting_gaps(stamps[order]).groupby(issues[order]).ffill(limit=1)
    for length in np.unique(in_issue[in_issue > lengths]).astype(np.int64):
        rows = in_issue == length
        if np.ptp(stamps[rows] % length) == 0:
            lengths[rows] = length
    return lengths


def step_of(table: pd.DataFrame, lone_step: timedelta | None = None) -> pd.Timedelta:
    """The length of most of a table's rows."""
    lengths, counts = np.unique(row_lengths(table, lone_step), return_counts=True)
    return pd.Timedelta(microseconds=int(lengths[counts.argmax()]))


def containing_rows(table: pd.DataFrame, times: pd.DatetimeIndex) -> Indices:
    """The row in whose interval each time lies, or -1. The table has each time once, in order."""
    starts = microseconds(table.index)
    ends = starts + row_lengths(table, lone_step=timedelta(hours=1))
    rows = np.searchsorted(starts, microseconds(times), side="right") - 1
    return np.where(microseconds(times) < ends[rows], rows, -1)


def to_step(
    table: pd.DataFrame, step: timedelta, anchor: pd.Timestamp = EPOCH, least_share: float = 1.0
) -> pd.DataFrame:
    """A table of mean values by interval, on a grid of `step` that passes through `anchor`.

    Each new row is the mean of the old rows that overlap it, weighted by time, so energy is conserved:
    a longer row is held, and shorter ones are averaged. Each issue and turbine is treated apart.
    A new value needs old ones for `least_share` of its interval, and rows with no value are left out.
    Averaged quantiles are somewhat too wide for the mean of the longer step.
    """
    if table.empty:
        return table
    width = step // _MICROSECOND
    grid_start = microseconds(pd.DatetimeIndex([anchor]))[0] % width
    starts = microseconds(table.index) - grid_start
    lengths = row_lengths(table, lone_step=step)
    table = table.drop(columns=STEP_MINUTES, errors="ignore")
    keys = [key for key in _KEYS if key in table]
    names = [name for name in table if name not in keys]
    if (lengths == width).all() and not (starts % width).any():
        return table.dropna(subset=names, how="all")

    ends = starts + lengths
    counts = (ends - 1) // width - starts // width + 1
    if counts.sum() > _MOST_ROWS:
        raise InputError(
            f"at the step of the readings it would have {counts.sum():,} rows, which is over the limit of "
            f"{_MOST_ROWS:,}. Give a shorter period, or fewer issues."
        )
    old_rows = np.repeat(np.arange(len(table)), counts)
    place_in_row = np.arange(len(old_rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    cells = (starts[old_rows] // width + place_in_row) * width
    shares = (np.minimum(ends[old_rows], cells + width) - np.maximum(starts[old_rows], cells)) / width

    pieces = table.iloc[old_rows].reset_index(drop=True)
    groups = [*(pieces[key] for key in keys), as_utc(cells + grid_start)]
    covered = pieces[names].notna().mul(shares, axis=0).groupby(groups).sum()
    totals = pieces[names].mul(shares, axis=0).groupby(groups).sum()
    means = (totals / covered).where(covered > least_share - 1e-6).dropna(how="all")
    return means.reset_index(keys)[table.columns] if keys else means
