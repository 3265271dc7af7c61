"""`read_availability`: planned outages and limits, from any file that `read_scada` could open."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.forecasting.outages import logs, measurements
from forecaster.forecasting.outages.amounts import read_amounts
from forecaster.forecasting.outages.availability_columns import LAYOUT, Columns, find_columns
from forecaster.forecasting.outages.period_times import FOREVER, read_times
from forecaster.forecasting.outages.statuses import Status, read_statuses
from forecaster.forecasting.outages.turbine_names import name_key
from forecaster.scada.clock.grid import as_times
from forecaster.scada.columns.rows import Rows, tables
from forecaster.scada.files import containers
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Findings, NoRows
from forecaster.scada.spec import ReadSpec
from forecaster.support.errors import InputError, listing, warn_about

COLUMNS = ["start", "end", "turbine", "capacity", "share"]
_AMOUNTS = ["capacity", "share"]


def _text_rows(source: str, table: Table) -> Rows:
    """Every cell as text, without the empty rows."""
    with containers.reading(source):
        cells = pd.concat(table.chunks(list(range(len(table.header.names))), []), ignore_index=True)
    cells = cells.astype(object).where(cells.notna(), "").map(lambda cell: str(cell).strip())
    return Rows(source, table, cells[(cells != "").any(axis=1)].reset_index(drop=True))


def _status_flags(rows: Rows, columns: Columns) -> pd.DataFrame:
    """A column for each Status: whether any of the row's status cells says so."""
    flags = pd.DataFrame(False, rows.cells.index, [status.name for status in Status])
    for place in columns.statuses:
        statuses = read_statuses(rows.cells[place], rows.name(place), rows.source)
        for status in Status:
            flags[status.name] |= statuses == status
    return flags


def _stated_periods(rows: Rows, columns: Columns, options: ReadSpec, findings: Findings) -> pd.DataFrame:
    """COLUMNS as the cells give them, with times in seconds. Of several amounts, the strictest holds."""
    periods = read_times(rows, columns, options, findings)
    measurements.refuse_readings(rows, columns, periods)
    turbines = "" if columns.turbine is None else rows.cells[columns.turbine].str.removesuffix(".0")
    periods = periods.assign(turbine=turbines, capacity=np.nan, share=np.nan)
    for place in columns.amounts:
        amounts = read_amounts(rows, place, columns.units, findings)
        measurements.refuse_changing_power(rows, place, periods.assign(**amounts), findings)
        periods[_AMOUNTS] = np.fmin(periods[_AMOUNTS], amounts)
    return periods


def _with_implied_shares(
    periods: pd.DataFrame, flags: pd.DataFrame, columns: Columns, source: str, findings: Findings
) -> pd.DataFrame:
    """A row that states no amount gets the share that its status, or the kind of file, implies."""
    is_blank = periods[_AMOUNTS].isna().all(axis=1)
    is_stopped = flags[Status.STOPPED.name]
    is_running = flags[Status.RUNNING.name]
    is_unexplained = is_blank & ~is_stopped & ~is_running
    is_unclear = is_blank & (flags[Status.LIMITED.name] | (is_stopped & is_running))
    if not (columns.end or columns.amounts):
        is_unclear |= is_unexplained
    if is_unclear.any():
        raise InputError(
            f"{source}: the status of data row {is_unclear.idxmax() + 1} does not say how much is available. "
            f"Write stopped or running, or give the amount. {LAYOUT}"
        )
    if (is_stopped & (periods["turbine"] != "") & (periods[_AMOUNTS].min(axis=1) > 0)).any():
        findings.assume("a turbine's status says stopped, but its amount is above zero: the amount is used")
    if is_unexplained.any() and columns.end:
        findings.assume("a period that gives no available capacity or share is taken as a full stop")
        is_stopped = is_stopped | is_unexplained
    elif is_unexplained.any():
        findings.assume("a row that gives no available capacity or share is taken as free of any limit")
    return periods.assign(share=periods["share"].mask(is_blank, np.where(is_stopped, 0.0, 1.0)))


def _read_table(source: str, table: Table, options: ReadSpec, findings: Findings) -> pd.DataFrame:
    rows = _text_rows(source, table)
    columns = find_columns(rows)
    flags = _status_flags(rows, columns)
    if (is_called_off := flags[Status.CALLED_OFF.name]).any():
        findings.assume(f"periods that are called off, and left out: {is_called_off.sum()}")
        rows = replace(rows, cells=rows.cells[~is_called_off])
        flags = flags[~is_called_off]
    if rows.cells.empty:
        return pd.DataFrame(columns=COLUMNS)
    if unconfirmed := flags[Status.UNCONFIRMED.name].sum():
        findings.assume(f"periods that are not confirmed yet, and are taken to hold: {unconfirmed}")
    periods = _stated_periods(rows, columns, options, findings)
    periods = _with_implied_shares(periods, flags, columns, source, findings)
    if not columns.end:
        periods = logs.with_ends(periods, findings)
    elif periods.loc[periods["end"].isna(), "turbine"].map(name_key).duplicated().any():
        findings.assume("a period with no end holds for good: a later one of its turbine does not lift it")
    if columns.unused:
        findings.assume(f"these columns are not used: {listing(map(rows.name, columns.unused))}")
    starts = as_times(periods["start"].to_numpy())
    ends = as_times(np.fmin(periods["end"].to_numpy(), FOREVER.timestamp()))
    return periods.assign(start=starts, end=ends)[COLUMNS]


def read_availability(
    paths: containers.Paths, *, timezone: str | None = None, date_format: str | None = None
) -> pd.DataFrame:
    """Read periods in which the farm, or a turbine, is stopped or limited.

    The columns are `start` and `end` in UTC, `turbine` (empty for the farm), and `capacity` in kW or
    `share` from 0 to 1: what is available. `timezone` and `date_format` are as for `read_scada`.
    """
    options = ReadSpec(timezone=timezone, date_format=date_format)
    findings = Findings()
    parts: dict[str, pd.DataFrame] = {}
    for path in containers.data_files(paths):
        try:
            for name, table in tables(path, options):
                parts[name] = _read_table(name, table, options, findings)
        except NoRows:  # Nothing is planned.
            continue
    warn_about(listing(parts, 1), findings.warnings)
    filled = [part for part in parts.values() if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=COLUMNS)
