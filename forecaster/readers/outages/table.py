"""`read_availability`: planned outages and limits, from any file that `read_scada` could open."""

from typing import Any

import numpy as np
import pandas as pd

from forecaster.readers.kinds import OUTAGES
from forecaster.readers.outages.columns import (
    LAYOUT,
    Roles,
    find_roles,
    measurement_problem,
    read_amounts,
    status_flags,
)
from forecaster.readers.outages.periods import FOREVER, name_key, stated_times, with_ends
from forecaster.readers.reading import NoRows, Reading
from forecaster.readers.rows import Given, read_tables
from forecaster.readers.shapes import with_given_rows
from forecaster.readers.spec import SpecSource
from forecaster.readers.table import Table, each_distinct
from forecaster.readers.words import WORDS, words_of
from forecaster.series.times import as_times
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError, warn_about

COLUMNS = ["start", "end", "turbine", "capacity", "share"]
_AMOUNTS = ["capacity", "share"]
_FEWEST_ROWS = 24
"""A day of hourly readings. Fewer rows, or fewer levels of power, could have been typed as a plan."""


def _is_unbroken(times: pd.DataFrame) -> bool:
    """Whether there are many rows, and most end where another starts or state no end."""
    is_joined = times["end"].isna() | times["end"].isin(times["start"])
    return len(times) >= _FEWEST_ROWS and is_joined.mean() > 0.5


def _follows_the_wind(capacities: pd.Series, turbines: pd.Series) -> bool:
    """Whether it takes many levels, and changes in most rows. A limit stays at one level for a while."""
    changes = capacities[capacities > 0].groupby(turbines).diff().dropna()
    return capacities.nunique() >= _FEWEST_ROWS and (changes != 0).mean() > 0.5


def _stated_periods(table: Table, cells: pd.DataFrame, roles: Roles, read: Reading) -> pd.DataFrame:
    """COLUMNS as the cells give them, with times in seconds. Of several amounts, the strictest holds.

    Measurements are refused, also a signal such as "available power": as a limit, they make any backtest look
    perfect.
    """
    periods = stated_times(table, cells, roles, read)
    if roles["reading"] and _is_unbroken(periods):
        raise InputError(f"{read.source}: {measurement_problem(roles['reading'][0])}")
    turbines = cells[roles["turbine"][0]].str.removesuffix(".0") if roles["turbine"] else ""
    periods = periods.assign(turbine=turbines, capacity=np.nan, share=np.nan)
    for name in roles["available"]:
        amounts = read_amounts(table, cells, name, roles["unit"], read)
        if _is_unbroken(periods) and _follows_the_wind(amounts["capacity"], periods["turbine"]):
            if not WORDS["a_limit"].search(words_of(name)):
                mend = "If it is a limit that changes from row to row, put 'limit' in its name."
                raise InputError(f"{read.source}: {measurement_problem(name)} {mend}")
            read.note(f"{name!r} changes in most rows, as measured power does, and is taken as a limit")
        periods[_AMOUNTS] = np.fmin(periods[_AMOUNTS], amounts)
    return periods


def _with_implied_shares(
    periods: pd.DataFrame, flags: pd.DataFrame, roles: Roles, read: Reading
) -> pd.DataFrame:
    """A row that states no amount gets the share that its status, or the kind of file, implies."""
    is_blank = periods[_AMOUNTS].isna().all(axis=1)
    is_stopped = flags["stopped"]
    is_running = flags["running"]
    is_unexplained = is_blank & ~is_stopped & ~is_running
    is_unclear = is_blank & (flags["curtailed"] | (is_stopped & is_running))
    if not (roles["end"] or roles["available"]):
        is_unclear |= is_unexplained
    if is_unclear.any():
        raise InputError(
            f"{read.source}: the status of data row {is_unclear.idxmax() + 1} does not say how much is "
            f"available. Write stopped or running, or give the amount. {LAYOUT}"
        )
    if (is_stopped & (periods["turbine"] != "") & (periods[_AMOUNTS].min(axis=1) > 0)).any():
        read.note("a turbine's status says stopped, but its amount is above zero: the amount is used")
    if is_unexplained.any() and roles["end"]:
        read.note("a period that gives no available capacity or share is taken as a full stop")
        is_stopped = is_stopped | is_unexplained
    elif is_unexplained.any():
        read.note("a row that gives no available capacity or share is taken as free of any limit")
    return periods.assign(share=periods["share"].mask(is_blank, np.where(is_stopped, 0.0, 1.0)))


def _read_table(table: Table, read: Reading) -> pd.DataFrame:
    loaded = with_given_rows(table, read).load(table.names)
    cells = pd.DataFrame({name: each_distinct(loaded[name], str, "") for name in table.names}, dtype=object)
    cells = cells[(cells != "").any(axis=1)].reset_index(drop=True)
    roles = find_roles(table, cells, read)
    flags = status_flags(cells, roles["status"], read.source)
    if flags["cancelled"].any():
        read.note(f"periods that are called off, and left out: {flags['cancelled'].sum()}")
        cells, flags = cells[~flags["cancelled"]], flags[~flags["cancelled"]]
    if cells.empty:
        return pd.DataFrame(columns=COLUMNS)
    if unconfirmed := flags["requested"].sum():
        read.note(f"periods that are not confirmed yet, and are taken to hold: {unconfirmed}")
    periods = _with_implied_shares(_stated_periods(table, cells, roles, read), flags, roles, read)
    if not roles["end"]:
        periods = with_ends(periods, read)
    elif periods.loc[periods["end"].isna(), "turbine"].map(name_key).duplicated().any():
        read.note("a period with no end holds for good: a later one of its turbine does not lift it")
    ends = np.fmin(periods["end"].to_numpy(), FOREVER.timestamp())
    listed = periods.assign(start=as_times(periods["start"].to_numpy()), end=as_times(ends))[COLUMNS]
    published = pd.to_datetime(periods["published"], unit="s", utc=True)
    return listed.assign(published=published) if roles["published"] else listed


@for_python_callers
def read_availability(
    paths: Given,
    *,
    timezone: str | None = None,
    date_format: str | None = None,
    spec: SpecSource | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Read periods in which the farm, or a turbine, is stopped or limited.

    The columns are `start` and `end` in UTC, `turbine` (empty for the farm), and `capacity` in kW or `share`
    from 0 to 1: what is available. If the file says when each was `published`, that is a column too. The
    arguments are as for `read_scada`, with the roles `start`, `end`, `published`, `turbine`, `available` and
    `status`.
    """
    read = Reading.of(OUTAGES, spec, timezone=timezone, date_format=date_format, **keys)
    try:
        with read.explaining():
            parts = [part for part in read_tables(paths, read, _read_table, may_skip=NoRows) if len(part)]
    except NoRows:  # Nothing is planned.
        parts = []
    warn_about(read.source, read.warnings)
    periods = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)
    periods.attrs = read.attrs
    return periods
