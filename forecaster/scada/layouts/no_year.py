"""Dates with no year, as in a simulated or typical year: "Jan 1, 12:00 am", or columns of month and day."""

import calendar
import re

import numpy as np
import pandas as pd

from forecaster.scada.clock.stamps import is_stamp
from forecaster.scada.columns.time_columns import (
    clock_columns,
    date_columns,
    joined_time,
    mostly,
    part_columns,
)
from forecaster.scada.files.header import Header, text_of
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, as_stamps, each_distinct, in_memory, load, with_time
from forecaster.scada.spec import first_day
from forecaster.support.arrays import Floats

ASSUMED_YEAR = 2001
_LEAP_YEAR = 2000
_DAY = 86400
_DATE = re.compile(
    r"(\d\d?[-/.月]\d\d?[.日]?|\d\d?[-/. ]*[^\W\d]{3,}\.?|[^\W\d]{3,}[-/. ]*\d\d?)"
    r"(?:[,T ]+(\d\d?(?::\d\d\D*?)*\D*))?"
)


def _in_leap_year(cell: str) -> str:
    found = _DATE.fullmatch(cell)
    if not found:
        return ""
    date = f"{_LEAP_YEAR}年{found[1]}" if "月" in found[1] else f"{found[1]} {_LEAP_YEAR}"
    return f"{date} {found[2] or ''}"


def _columns(header: Header) -> tuple[list[int], bool]:
    """The columns that give the time, and whether the month and the day have one each."""
    parts = part_columns(header)
    clock = clock_columns(header)[:1] or [parts[part] for part in ("hour", "minute") if part in parts]
    if "year" not in parts and "month" in parts and "day" in parts and not date_columns(header):
        return [parts["month"], parts["day"], *clock], True
    for place in range(min(4, len(header.names))):
        whole = mostly(header, place, lambda cell: ":" in cell)
        if (whole or (place == parts.get("time") and clock and place not in clock)) and mostly(
            header, place, lambda cell: is_stamp(_in_leap_year(cell))
        ):
            return [place] if whole else [place, *clock], False
    return [], False


def _years_on(seconds: Floats, series: np.ndarray) -> Floats:
    """How many new years each row has passed, if the rows are in order."""
    moves = pd.Series(seconds).ffill().groupby(series).diff().fillna(0) / _DAY
    if (moves.abs() > 2).mean() > 0.2:
        return np.zeros(len(seconds))
    years = (-np.sign(moves) * (moves.abs() > 300)).groupby(series).cumsum()
    return (years - years.min()).to_numpy()


def _in_years(seconds: Floats, years: Floats) -> Floats:
    """Times of the leap year moved to other years. A 29 February that does not exist there is lost."""
    start, march = (pd.Timestamp(_LEAP_YEAR, month, 1).timestamp() for month in (1, 3))
    common = ~np.vectorize(calendar.isleap)(years.astype(int))
    lost = common & (seconds > march - _DAY) & (seconds < march)
    new_year = (years.astype(int) - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    return np.where(lost, np.nan, new_year + seconds - start - _DAY * (common & (seconds >= march)))


def with_year(table: Table, job: Job) -> Table | None:
    header = table.header
    places, in_parts = _columns(header)
    dated = [place for place in date_columns(header) if place not in places]
    if not places or dated or not job.allows_time(header, places):
        return None
    turbine = job.turbine(header)
    cells = load(table, places if turbine is None else [*places, turbine])
    if in_parts:
        texts = joined_time([pd.Series(str(_LEAP_YEAR), cells.index), *(cells[place] for place in places)])
    else:
        texts = each_distinct(joined_time([cells[place] for place in places]), _in_leap_year, "")
    leap = in_memory(pd.DataFrame({header.names[places[0]]: texts}, dtype=object), "", job.source)
    seconds = job.wall_clock(leap, load(leap, [0]), [0])
    years = _years_on(seconds, np.zeros(len(cells)) if turbine is None else pd.factorize(cells[turbine])[0])
    if job.spec.first_date:
        year = first_day(job.spec.first_date).year
    else:  # The first year that has room for any 29 February.
        year = min(
            range(ASSUMED_YEAR, ASSUMED_YEAR + 4), key=lambda y: np.isnan(_in_years(seconds, y + years)).sum()
        )
        doubt = f"the dates have no year: {year} is assumed (set it with --first-date YEAR)"
        job.findings.guess("first_date", str(year), doubt, warn=True)
    if in_parts and len(places) == 3 and not job.spec.stamps and "24" in set(cells[places[2]].map(text_of)):
        job.findings.assume("the hours run to 24: if each is numbered by its end, add --stamps end")
    return with_time(table, places, as_stamps(_in_years(seconds, year + years)))
