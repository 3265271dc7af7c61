"""A date with the number of a settlement period or an hour ending, on days of 23, 24 and 25 hours."""

import re

import numpy as np
import pandas as pd

from forecaster.scada.clock.times import epoch_seconds, guess_zone
from forecaster.scada.clock.zones import find_zone
from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.rows import declared_zone
from forecaster.scada.columns.time_columns import (
    clock_columns,
    date_columns,
    has_clock,
    mostly,
    named_columns,
    part_columns,
)
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, as_stamps, each_distinct, joined_name, load, with_time
from forecaster.scada.values.vocabulary import pattern, squeezed, time_mark
from forecaster.support.arrays import Floats, Mask
from forecaster.support.durations import parse_duration

_DAY = 86400
_LATEST_CHANGE = 4 * 3600
_PER_DAY = np.array([24, 48, 96, 144, 288])
_PERIOD = pattern(
    "(settlement|sett|trading|delivery|market|time|opr)?(period[eo]?|interval)(no|nr|num|number|id)?"
    "|sp|tp|pte|ptu|isp|hh?period|halfhour|quarter(hour)?|viertelstunde|時刻コード|コマ|时段"
)
_HOUR = pattern(
    "(delivery|opr|operating|market|trading)?(hour|hr|he)(ending|end|no|number)?([ecmp][sdp]t)?|거래시간"
)
_FLAG = re.compile("(dst|repeatedhour)(flag)?")
_CELL = re.compile(r"(?:he|h|sp|tp)? ?(\d{1,3})(?:\.0|:00)?(?: ?(?:[abx*]|dst))?", re.IGNORECASE)


def _number(cell: str) -> float:
    return float(found[1]) if (found := _CELL.fullmatch(cell)) else np.nan


def _columns(header: Header) -> tuple[list[int], list[int], list[int]]:
    """The date's columns, an hour's and a period's. No date, if some column has whole stamps."""
    parts = part_columns(header)
    dates = [place for place in date_columns(header) if time_mark(header.names[place]) != "published"]
    date = dates[:1] or [parts[part] for part in ("year", "month", "day") if part in parts]
    if any(has_clock(header, place) for place in dates) or (len(date) < 3 and not dates) or "minute" in parts:
        return [], [], []
    clocks = clock_columns(header)
    hours: list[int] = []
    periods: list[int] = []
    for place, name in enumerate(header.names):
        says = meanings(header).get(place)
        is_hour = _HOUR.fullmatch(squeezed(name)) or (says and says.role in ("hour", "time"))
        if place in date or not (is_hour or _PERIOD.fullmatch(squeezed(name))):
            continue
        if place in clocks and time_mark(name) != "end":
            return [], [], []
        odd = [str(cell) for cell in header.cells(place, 20) if not _CELL.fullmatch(str(cell).strip())]
        if len(odd) < 3 and ":" not in "".join(odd) and mostly(header, place, _CELL.fullmatch):
            (periods if _PERIOD.fullmatch(squeezed(name)) else hours).append(place)
    return [] if set(clocks) - set(hours) else date, hours[:1], periods[:1]


def _per_day(days: Floats, numbers: Floats, fewest: int) -> Floats:
    """How many periods each row's day has. Markets shorten their periods, and never lengthen them."""
    most = pd.Series(numbers).groupby(days).max().cummax().clip(fewest, _PER_DAY[-1])
    fitting = _PER_DAY[np.searchsorted(_PER_DAY * 25 / 24, most.fillna(fewest))]
    return pd.Series(days).map(pd.Series(fitting, most.index)).to_numpy(float)


def _midnights(days: Floats, zone: str) -> Floats:
    stamps = pd.DatetimeIndex(days.astype("datetime64[s]"))
    first = np.ones(len(days), dtype=bool)
    return epoch_seconds(stamps.tz_localize(find_zone(zone), ambiguous=first, nonexistent="shift_forward"))


def _settle_change(offsets: Floats, change: float, second: Mask) -> tuple[Floats, bool]:
    """Seconds elapsed since midnight, on a day that is `change` seconds longer than others.

    Most markets count elapsed periods. Some follow the clock: they skip a number in spring, and repeat
    one in autumn, which `second` may mark. If only the clock or the rows' order can tell, that is True.
    """
    used, counts = np.unique(offsets, return_counts=True)
    if change < 0:
        skips = used[:-1][(np.diff(used) > -change) & (used[:-1] < _LATEST_CHANGE)]
        if len(skips):
            return offsets + change * (offsets > skips[0]), False
        return offsets, bool(used[-1] >= _DAY + change)
    if second.any() and np.isin(offsets[second], offsets[~second]).all():
        return offsets + change * (second | (offsets > offsets[second].max())), False
    repeats = counts.max() >= 2 * np.median(counts)
    return offsets, bool(used[-1] < _DAY and (repeats or used[-1] >= _DAY - change))


def _starts(days: Floats, offsets: Floats, zone: str, second: Mask) -> np.ndarray:
    """Each period's start, from its day and the time that its number puts between midnight and it."""
    midnight = _midnights(days, zone)
    length = _midnights(days + _DAY, zone) - midnight
    elapsed, by_clock = offsets.copy(), np.zeros(len(days), dtype=bool)
    for day in np.unique(days[(length != _DAY) & ~np.isnan(length + offsets)]):
        in_day = (days == day) & (offsets < max(length[days == day][0], _DAY))
        if in_day.any():
            elapsed[in_day], by_clock[in_day] = _settle_change(
                offsets[in_day], length[in_day][0] - _DAY, second[in_day]
            )
    stamps = as_stamps(np.where(elapsed < length, midnight + elapsed, np.nan), "Z")
    stamps[by_clock] = as_stamps((days + offsets)[by_clock])
    return stamps


def _second_passes(numbers: pd.Series, flags: pd.Series | None) -> Mask:
    """The rows of the repeated hour's second pass: flagged, or numbered like 02X, 2B or, with no 2B, 2A."""
    if flags is not None:
        return each_distinct(flags, lambda cell: cell.lower() in ("y", "yes", "true", "1"), False)
    marks = each_distinct(numbers, lambda cell: cell[-1:].lower(), "")
    return np.isin(marks, ["b"] if (marks == "b").any() else ["a", "x", "*", "t"])


def _without_hour_25(hours: Floats, days: Floats) -> tuple[Floats, Mask]:
    """An hour 25 that is written between two of the night's hours is the second pass of the first."""
    others = pd.Series(np.where(hours == 25, np.nan, hours)).groupby(days)
    before, after = others.ffill().to_numpy(), others.bfill().to_numpy()
    late = (hours == 25) & (np.abs(after - before) == 1) & (after <= 4)
    return np.where(late, np.minimum(before, after), hours), late


def _count_periods(numbers: Floats, days: Floats) -> bool:
    """Whether a column such as HH or Time counts past 25 by ones, and starts again each day."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    by_ones = 25 < len(distinct) <= 300 and (np.diff(distinct) == 1).all()
    return bool(by_ones and pd.Series(numbers).groupby(days).min().median() <= 1)


def _zone(header: Header, name: str, job: Job) -> str:
    if job.spec.timezone:
        return job.spec.timezone
    declared = declared_zone(header, name)
    if declared is None and "settlementperiod" in squeezed(name):
        doubt = "the periods name no zone: Europe/London is assumed (change it with --timezone)"
        job.findings.guess("timezone", "Europe/London", doubt, warn=True)
        return "Europe/London"
    return guess_zone(declared, name, job.spec, job.findings) or "UTC"


def _hour_offsets(
    name: str, hours: Floats, parts: Floats | None, earlier: str | None, job: Job
) -> Floats | None:
    """From hours and any numbered parts of them. None for the plain hours of a clock.

    The `earlier` stamps of a model's training file tell how to read a part of a day.
    """
    said_end = time_mark(name) == "end" or "end" in (job.spec.stamps, earlier)
    from_one = np.nanmin(hours) >= 1 and np.nanmax(hours) <= 25 and (said_end or np.nanmax(hours) >= 24)
    if parts is None and (not from_one or job.spec.stamps == "start"):
        return None
    if from_one and job.spec.stamps is None:
        doubt = (
            f"{name!r} runs to 24, so each hour is taken to be numbered by its end (else add --stamps start)"
        )
        job.findings.guess(
            "stamps", "end", "the hours are called endings" if said_end else doubt, warn=not said_end
        )
    return 3600 * (hours - from_one + (0 if parts is None else (parts - 1) / np.nanmax(parts)))


def _period_offsets(name: str, periods: Floats, days: Floats, job: Job) -> Floats:
    periods = periods + (np.nanmin(periods) == 0)
    if job.spec.step_seconds and not job.spec.averages:
        return job.spec.step_seconds * (periods - 1)
    step = _DAY / _per_day(days, periods, 48 if re.search("sett|trading|^[st]p$", squeezed(name)) else 24)
    if not (step * periods >= _DAY - 3600).any():
        if job.spec.recall("step") and not job.spec.recall("average"):
            step = np.minimum(step, parse_duration(job.spec.recall("step")).total_seconds())
        job.findings.assume(
            f"no day is whole, so each {name!r} is assumed to last {np.nanmin(step) / 60:g} min"
        )
    return step * (periods - 1)


def _given_columns(header: Header, job: Job) -> tuple[list[int], list[int], list[int]]:
    """With this layout and time=DATE+NUMBER, the number is a period's, whatever its column is called."""
    if "periods" not in (job.spec.layout or ()) or not job.spec.names("time"):
        return [], [], []
    *date, period = named_columns(header, job.spec.columns["time"], job.source)
    return date, [], [period]


def with_starts(table: Table, job: Job) -> Table | None:
    header = table.header
    date, hour, period = _columns(header)
    if not date or not (hour or period):
        date, hour, period = _given_columns(header, job)
    places = [*date, *hour, *period]
    if not date or places == date or not job.allows_time(header, places):
        return None
    flag = [place for place, name in enumerate(header.names) if _FLAG.fullmatch(squeezed(name))][:1]
    cells = load(table, [*places, *flag])
    days = job.wall_clock(table, cells, date)
    periods = each_distinct(cells[period[0]], _number) if period else None
    hours, late = _without_hour_25(each_distinct(cells[hour[0]], _number), days) if hour else (days, False)
    if periods is None and _count_periods(hours, days):
        periods, period, hour = hours, hour, []
    if periods is not None and (not hour or np.nanmax(periods) > 12):
        offsets: Floats | None = _period_offsets(header.names[period[0]], periods, days, job)
    else:
        earlier = job.spec.recall("stamps", joined_name(header, places))
        offsets = _hour_offsets(header.names[hour[0]], hours, periods, earlier, job)
    if offsets is None:
        return None
    second = _second_passes(cells[places[len(date)]], cells[flag[0]] if flag else None) | late
    zone = _zone(header, joined_name(header, places), job)
    return with_time(table, places, _starts(days, offsets, zone, second), zone=zone, are_starts=True)
