"""Days that are counted and not dated: SDWPF's Day and Tmstamp, a day of the year, or hours from a start."""

import re

import numpy as np
import pandas as pd

from forecaster.scada.clock.times import epoch_seconds
from forecaster.scada.columns.time_columns import clock_columns, date_columns, mostly, part_columns
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.no_year import ASSUMED_YEAR
from forecaster.scada.layouts.reshaping import Job, as_stamps, in_memory, load, with_time
from forecaster.scada.spec import first_day
from forecaster.scada.values.vocabulary import squeezed
from forecaster.support.arrays import Floats

_DAY = 86400
_DAY_NUMBER = re.compile(
    "(day|tag|jour|dia)(no|nr|num|number|index|idx|id|count|counter|ofyear)?|doy|julian(day)?|jday|dayrtm|天数?"
)
_HOUR_NUMBER = re.compile("hours?(ofyear|index|no|number)?|(elapsed|time)h(ours|rs?)?|elapsedhours|hoy")
_ELAPSED = {
    re.compile("(elapsed(time)?|time|t)(s|secs?|seconds)|seconds"): 1,
    re.compile("(elapsed(time)?|time|t)(mins?|minutes)|minutes"): 60,
}
_HHMM = re.compile("hhmm|hourminute(rtm)?|time")


def _first(header: Header, name: re.Pattern[str]) -> list[int]:
    places = (place for place, spelling in enumerate(header.names) if name.fullmatch(squeezed(spelling)))
    return [place for place in places if mostly(header, place, re.compile(r"\d{1,5}(\.0+)?").fullmatch)][:1]


def _numbers(column: pd.Series) -> Floats:
    return pd.to_numeric(column, errors="coerce").to_numpy(float)


def _day_one(job: Job, counted: str) -> float:
    day = first_day(job.spec.first_date or str(ASSUMED_YEAR))
    if not job.spec.first_date:
        doubt = f"the rows have {counted} numbers and no date: day 1 is assumed to be {day}"
        job.findings.guess("first_date", str(day), f"{doubt} (set it with --first-date DATE)", warn=True)
    return pd.Timestamp(day).timestamp()


def _clock_seconds(cells: pd.DataFrame, places: list[int], job: Job) -> Floats:
    clock = pd.DataFrame({"date": "1970-01-01", **{f"clock {place}": cells[place] for place in places}})
    table, all_places = in_memory(clock, "", job.source), list(range(clock.shape[1]))
    return job.wall_clock(table, load(table, all_places), all_places)


def _counts_hours(header: Header, places: list[int]) -> bool:
    return any(pd.to_numeric(pd.Series(header.cells(place)), errors="coerce").max() > 25 for place in places)


def _on_first_date(table: Table, clock: list[int], job: Job) -> Table | None:
    """Times of day alone. A new day starts where the clock falls back by over half of one."""
    if not job.allows_time(table.header, clock):
        return None
    seconds = _clock_seconds(load(table, clock), clock, job)
    days = (pd.Series(seconds).ffill().diff() < -_DAY / 2).cumsum().to_numpy()
    # Hours from 1 to 24 are numbered by their ends.
    stamps = "end" if np.nanmax(seconds) == _DAY and np.nanmin(seconds) > 0 else None
    return with_time(table, clock, as_stamps(_day_one(job, "") + _DAY * days + seconds), stamps=stamps)


def _elapsed(table: Table, job: Job) -> Table | None:
    """Seconds or minutes since a start. Unix time does not start near zero."""
    header = table.header
    for name, unit in _ELAPSED.items():
        places = [p for p in _first(header, name) if re.fullmatch(r"\d{1,4}(\.0+)?", str(header.cells(p)[0]))]
        is_only_time = set(date_columns(header)) <= set(places) and not clock_columns(header)
        if places and is_only_time and "day" not in part_columns(header) and job.allows_time(header, places):
            seconds = unit * _numbers(load(table, places)[places[0]])
            return with_time(table, places, as_stamps(_day_one(job, "running") + seconds))
    return None


def with_dates(table: Table, job: Job) -> Table | None:
    header, parts = table.header, part_columns(table.header)
    if elapsed := _elapsed(table, job):
        return elapsed
    if date_columns(header) or "month" in parts:
        return None
    year, day = [parts["year"]] if "year" in parts else [], _first(header, _DAY_NUMBER)
    hour = [parts[part] for part in ("hour", "minute") if part in parts]
    clock = clock_columns(header)[:1] or _first(header, _HHMM) or hour
    places = [*year, *day, *clock] if day else _first(header, _HOUR_NUMBER)
    if not (day or year) and clock and job.spec.first_date and not _counts_hours(header, places):
        return _on_first_date(table, clock, job)
    if not places or not (clock or year or not day) or not job.allows_time(header, places):
        return None
    cells = load(table, places)
    if not day:
        hours = _numbers(cells[places[0]])
        if not np.nanmax(hours) > 25:  # Hours of the day, whose date is missing.
            return None
        return with_time(
            table, places, as_stamps(_day_one(job, "hour") + 3600 * (hours - (np.nanmin(hours) == 1)))
        )
    if year:
        years = pd.to_datetime(cells[year[0]].astype(str).str.strip().str[:4], format="%Y", errors="coerce")
        start = epoch_seconds(pd.DatetimeIndex(years))
    else:
        start = np.full(len(cells), _day_one(job, "day"))
    seconds = (
        start + _DAY * (_numbers(cells[day[0]]) - 1) + (_clock_seconds(cells, clock, job) if clock else 0)
    )
    return with_time(table, places, as_stamps(seconds))
