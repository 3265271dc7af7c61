"""The starts and ends that a file of outages states, in seconds since 1970."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from forecaster.forecasting.outages.availability_columns import Columns
from forecaster.scada.clock.stamps import CLOCK
from forecaster.scada.clock.zones import find_zone
from forecaster.scada.columns.rows import Rows
from forecaster.scada.findings import Findings
from forecaster.scada.spec import ReadSpec
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

FOREVER = pd.Timestamp("2200-01-01", tz="UTC")
"""The end of a period that has none. It is within what pandas can hold at any resolution."""

DAY_SECONDS = 86400

_BARE_DATE = r"\d+\D\d+\D\d+|\d+\W+[^\W\d]{3,}\W+\d+|[^\W\d]{3,}\W+\d+\W+\d+|(19|20)\d{6}"
_YEAR_FIRST = r"\d{4}-"
_DAY_OR_MONTH_FIRST = r"((0?\d|1[012])\D){2}"


def _stamps(cells: pd.DataFrame, places: list[int]) -> pd.Series:
    """The text of the first of these columns or, if the first two are a date and a clock, of both."""
    columns = [cells[place] for place in places[:2]]
    date, *clocks = sorted(columns, key=lambda column: column.str.fullmatch(CLOCK).any())
    if not clocks or not clocks[0].str.fullmatch(CLOCK).any():
        return columns[0]
    return (date.str.removesuffix(" 00:00:00") + " " + clocks[0]).str.strip()


def _seconds(
    rows: Rows, place: int, stamps: pd.Series, options: ReadSpec, findings: Findings
) -> tuple[Floats, str]:
    """Each stamp's time, or NaN for an empty one, and the zone in words."""
    is_given = (stamps != "").to_numpy()
    given = stamps[is_given]
    if given.str.match(_YEAR_FIRST).all():  # The format that was given is the export's, and not this file's.
        options = replace(options, date_format=None)
    elif not options.date_format and given.str.match(_DAY_OR_MONTH_FIRST).all():
        raise InputError(
            f"{rows.source}: dates such as {given.iloc[0]!r} can be read in more than one order. "
            "Write them like 2025-03-01 06:00, or add --date-format day-first or month-first."
        )
    column = replace(rows, cells=given.to_frame(place).reset_index(drop=True))
    parsed, zone = column.times([place], options, findings)
    if len(unread := given[np.isnan(parsed)]):
        raise InputError(
            f"{rows.source}: {unread.iloc[0][:60]!r} is not a time, or the clocks skip it. Mend it."
        )
    seconds = np.full(len(stamps), np.nan)
    seconds[is_given] = parsed
    return seconds, zone


def _day_later(seconds: Floats, zone: str) -> Floats:
    """The same local time on the next day, also across a clock change."""
    try:
        local = find_zone(zone)
    except InputError:  # The stamps had offsets, or no zone at all.
        return seconds + DAY_SECONDS
    times = (datetime.fromtimestamp(min(second, FOREVER.timestamp()), local) for second in seconds)
    return np.array([(time + timedelta(days=1)).timestamp() for time in times])


def read_times(rows: Rows, columns: Columns, options: ReadSpec, findings: Findings) -> pd.DataFrame:
    """Each row's `start` and `end`. An end that is not stated is NaN."""
    start_texts = _stamps(rows.cells, columns.start)
    end_texts = _stamps(rows.cells, columns.end) if columns.end else pd.Series("", rows.cells.index)
    if (is_empty := start_texts == "").any():
        raise InputError(f"{rows.source}: data row {is_empty.idxmax() + 1} has no start. Give it one.")
    # Starts and ends are read as one column, so that any of them can settle which number is the month.
    seconds, zone = _seconds(rows, columns.start[0], pd.concat([start_texts, end_texts]), options, findings)
    starts, ends = np.split(seconds, 2)
    if (is_bare := end_texts.str.fullmatch(_BARE_DATE).to_numpy(bool)).any():
        findings.assume("a period that ends on a date with no time is taken to include its last day")
        ends[is_bare] = _day_later(ends[is_bare], zone)
    times = pd.DataFrame({"start": starts, "end": ends}, rows.cells.index)
    if (is_backward := times["end"] <= times["start"]).any():
        raise InputError(
            f"{rows.source}: data row {is_backward.idxmax() + 1} does not end after it starts. Mend it."
        )
    return times
