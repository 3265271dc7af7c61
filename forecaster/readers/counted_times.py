"""A time is a stamp plus a count times a length: periods, days from a start, a year or a lead."""

import calendar
import re

import numpy as np
import pandas as pd

from forecaster.readers.reading import Reading
from forecaster.readers.spec import first_day
from forecaster.readers.stamps import LEAP_YEAR, in_leap_year
from forecaster.readers.table import Table, each_distinct
from forecaster.readers.time_columns import NUMBERED, Time, zone_column
from forecaster.readers.times import (
    Wall,
    are_ends,
    joined_time,
    localised,
    parse_column,
    wall_clock,
    with_late_midnights,
    zone_of,
)
from forecaster.readers.words import has_word, plain, time_mark
from forecaster.series.steps import step_before
from forecaster.series.times import ASSUMED_ZONE, DAY_SECONDS, find_zone, seconds_of
from forecaster.support.arrays import Floats, Mask
from forecaster.support.durations import parse_duration

ASSUMED_YEAR = 2001
_PER_DAY = np.array([24, 48, 96, 144, 288])
_LATEST_CHANGE = 4 * 3600  # Seconds after midnight. No zone changes its clocks later.
_LEAD_UNITS = {"min": 60, "sec|[^a-z]s[^a-z]*$": 1, "day|[^a-z]d[^a-z]*$": DAY_SECONDS}


def _numbers(column: pd.Series) -> Floats:
    return pd.to_numeric(column, errors="coerce").to_numpy(float)


def _day_one(read: Reading) -> float:
    doubt = (
        "the rows have a day number or another count, and no date: day 1 is assumed to be "
        f"{ASSUMED_YEAR}-01-01"
    )
    return pd.Timestamp(
        first_day(read.guess("first_date", f"{ASSUMED_YEAR}-01-01", doubt, warn=True))
    ).timestamp()


def _from_a_start(table: Table, cells: pd.DataFrame, time: Time, read: Reading) -> Wall:
    names, offsets = list(time.names), np.full(len(cells), np.nan)
    if time.counts == DAY_SECONDS and names[0] in table.having("year"):
        years = pd.to_datetime(
            cells[names.pop(0)].astype(str).str.strip().str[:4], format="%Y", errors="coerce"
        )
        seconds = seconds_of(pd.DatetimeIndex(years))
    else:
        seconds = np.full(len(cells), _day_one(read))
    if time.counts:
        numbers = _numbers(cells[names.pop(0)])
        is_from_one = time.counts == DAY_SECONDS or (time.counts == 3600 and np.nanmin(numbers) == 1)
        seconds += time.counts * (numbers - is_from_one)
    if names:
        stamps = joined_time([pd.Series("1970-01-01", cells.index), *(cells[name] for name in names)])
        clock, offsets = parse_column(table, stamps, time.name, read)
        # With a clock alone, a new day starts where it falls back by over half of one.
        new_days = (
            0 if time.counts else (pd.Series(clock).ffill().diff() < -DAY_SECONDS / 2).cumsum().to_numpy()
        )
        seconds += clock + DAY_SECONDS * new_days
        if not time.counts and np.nanmax(clock) == DAY_SECONDS and np.nanmin(clock) > 0:
            read.guess(
                "stamps",
                "end",
                f"{time.name!r} runs to 24, so it is taken as the end of each step",
                warn=True,
            )
    return seconds, offsets


def _in_years(seconds: Floats, years: Floats) -> Floats:
    """Times of the leap year moved to other years. A 29 February that does not exist there is lost."""
    start, march = (pd.Timestamp(LEAP_YEAR, month, 1).timestamp() for month in (1, 3))
    common = ~np.isin(years, [year for year in np.unique(years) if calendar.isleap(int(year))])
    new_year = (years.astype(int) - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    moved = new_year + seconds - start - DAY_SECONDS * (common & (seconds >= march))
    return np.where(common & (seconds > march - DAY_SECONDS) & (seconds < march), np.nan, moved)


def _without_year(table: Table, cells: pd.DataFrame, time: Time, series: np.ndarray, read: Reading) -> Wall:
    parts = [cells[name] for name in time.names]
    if time.names[0] in table.having("month"):
        stamps = joined_time([pd.Series(str(LEAP_YEAR), cells.index), *parts])
    else:
        stamps = pd.Series(each_distinct(joined_time(parts), in_leap_year, None))
    seconds, offsets = parse_column(table, stamps, time.name, read)
    days = pd.Series(seconds).ffill().groupby(series).diff().fillna(0) / DAY_SECONDS
    is_ordered = (days.abs() > 2).mean() <= 0.2
    passed = (-np.sign(days) * (days.abs() > 300) * is_ordered).groupby(series).cumsum()  # New years.
    years = (passed - passed.min()).to_numpy()
    # The first year that has room for any 29 February.
    year = min(
        range(ASSUMED_YEAR, ASSUMED_YEAR + 4),
        key=lambda year: np.isnan(_in_years(seconds, year + years)).sum(),
    )
    first = read.guess("first_date", str(year), f"the dates have no year: {year} is assumed", warn=True)
    if len(parts) == 3 and not read.given("stamps") and (_numbers(parts[2]) == 24).any():
        read.note(f"the hours run to 24: if each is numbered by its end, add {read.option('stamps', 'end')}")
    return _in_years(seconds, first_day(first).year + years), offsets


def _on_a_change_day(offsets: Floats, change: float, second: Mask) -> tuple[Floats, bool]:
    """Seconds elapsed since midnight, on a day that is `change` seconds longer than others.

    Most markets count elapsed periods. Some follow the clock: they skip a number in spring, and repeat
    one in autumn, which `second` may mark. If only the clock or the rows' order can tell, that is True.
    """
    used, counts = np.unique(offsets, return_counts=True)
    if change < 0:
        skips = used[:-1][(np.diff(used) > -change) & (used[:-1] < _LATEST_CHANGE)]
        return (
            (offsets + change * (offsets > skips[0]), False)
            if len(skips)
            else (offsets, used[-1] >= DAY_SECONDS + change)
        )
    if second.any() and np.isin(offsets[second], offsets[~second]).all():
        return offsets + change * (second | (offsets > offsets[second].max())), False
    return offsets, used[-1] < DAY_SECONDS and (
        counts.max() >= 2 * np.median(counts) or used[-1] >= DAY_SECONDS - change
    )


def _starts(days: Floats, offsets: Floats, zone: str, second: Mask) -> Wall:
    """Each period's start, from its day and the time that its number puts between midnight and it."""
    midnight, following = (
        seconds_of(
            pd.DatetimeIndex(wall.astype("datetime64[s]")).tz_localize(
                find_zone(zone), ambiguous=np.ones(len(days), dtype=bool), nonexistent="shift_forward"
            )
        )
        for wall in (days, days + DAY_SECONDS)
    )
    length, elapsed, by_clock = following - midnight, offsets.copy(), np.zeros(len(days), dtype=bool)
    for day in np.unique(days[(length != DAY_SECONDS) & ~np.isnan(length + offsets)]):
        if (rows := (days == day) & (offsets < np.maximum(length, DAY_SECONDS))).any():
            elapsed[rows], by_clock[rows] = _on_a_change_day(
                offsets[rows], length[rows][0] - DAY_SECONDS, second[rows]
            )
    in_utc = np.where(elapsed < length, midnight + elapsed, np.nan)
    return np.where(by_clock, days + offsets, in_utc), np.where(by_clock, np.nan, 0)


def _period_offsets(name: str, periods: Floats, days: Floats, read: Reading) -> Floats:
    """The highest number gives the periods' length. Markets shorten them, and never lengthen them."""
    periods = periods + (np.nanmin(periods) == 0)
    if read.step_seconds and not read.averages:
        return read.step_seconds * (periods - 1)
    fewest = 48 if has_word("half_hour_period", name) else 24
    most = pd.Series(periods).groupby(days).max().cummax().clip(fewest, _PER_DAY[-1]).fillna(fewest)
    per_day = pd.Series(_PER_DAY[np.searchsorted(_PER_DAY * 25 / 24, most)], most.index)
    step = DAY_SECONDS / pd.Series(days).map(per_day).to_numpy(float)
    if not (step * periods >= DAY_SECONDS - 3600).any():
        if read.recall("step") and not read.recall("average"):
            step = np.minimum(step, parse_duration(read.recall("step")).total_seconds())
        read.note(f"no day is whole, so each {name!r} is assumed to last {np.nanmin(step) / 60:g} min")
    return step * (periods - 1)


def _hour_offsets(time: Time, name: str, hours: Floats, parts: Floats | None, read: Reading) -> Floats | None:
    """From hours and any numbered parts of them. None for the plain hours of a clock."""
    earlier = read.recall("stamps") if read.recall("columns.time") == time.name else None
    is_said = "end" in (time_mark(name), read.given("stamps"), earlier)
    from_one = np.nanmin(hours) >= 1 and np.nanmax(hours) <= 25 and (is_said or np.nanmax(hours) >= 24)
    if parts is None and (not from_one or read.given("stamps") == "start"):
        return None
    if from_one:
        doubt = f"{name!r} runs to 24, so each hour is taken to be numbered by its end"
        read.guess("stamps", "end", "the hours are called endings" if is_said else doubt, warn=not is_said)
    return 3600 * (hours - from_one + (0 if parts is None else (parts - 1) / np.nanmax(parts)))


def _period_numbers(column: pd.Series) -> Floats:
    """Hours may be written in hundreds, as 100 to 2400."""
    numbers = each_distinct(
        column, lambda cell: float(re.sub(r"^\D*|\D.*", "", cell)) if NUMBERED.fullmatch(cell) else np.nan
    )
    return numbers / 100 if not np.nansum(numbers % 100) else numbers


def _periods(table: Table, cells: pd.DataFrame, time: Time, read: Reading) -> Wall | None:
    """A date with the number of a period or an hour ending, on days of 23, 24 and 25 hours."""
    name, *parts = time.names[-time.counts :]
    days = parse_column(table, joined_time([cells[n] for n in time.names[: -time.counts]]), time.name, read)[
        0
    ]
    numbers, within = _period_numbers(cells[name]), _period_numbers(cells[parts[0]]) if parts else None
    distinct = np.unique(numbers[~np.isnan(numbers)])
    # As HH or Time may, each day anew.
    counts_on = 25 < len(distinct) <= 300 and (np.diff(distinct) == 1).all()
    is_hour = name in (
        *table.having("hour", "time"),
        *table.called("numbered_hour"),
    ) and name not in table.called("period")
    # The second pass of the repeated hour is flagged, or numbered like 02X, 2B or, with no 2B, 2A.
    marks = each_distinct(cells[name], lambda cell: cell[-1:].lower(), "")
    second = np.isin(marks, ["b"] if (marks == "b").any() else list("axdt*"))
    for flag in table.called("repeated_hour_flag")[:1]:
        second = each_distinct(cells[flag], lambda cell: cell.lower() in ("y", "yes", "true", "1"), False)
    if within is not None and np.nanmax(within) > 12:
        offsets: Floats | None = _period_offsets(parts[0], within, days, read)
    elif not is_hour or (counts_on and pd.Series(numbers).groupby(days).min().median() <= 1):
        offsets = _period_offsets(name, numbers, days, read)
    else:  # Or it is an hour 25 between two of the night's hours.
        others = pd.Series(np.where(numbers == 25, np.nan, numbers)).groupby(days)
        before, after = others.ffill().to_numpy(), others.bfill().to_numpy()
        late = (numbers == 25) & (np.abs(after - before) == 1) & (after <= 4)
        offsets = _hour_offsets(time, name, np.where(late, np.minimum(before, after), numbers), within, read)
        second = second | late
    return None if offsets is None else _starts(days, offsets, zone_of(table, time, read) or "UTC", second)


def lead_seconds(column: pd.Series, name: str) -> Floats:
    """A bare number is in the name's unit, or in hours. Text such as "3h", "PT3H" or "03:00" has its own."""
    unit = next((length for word, length in _LEAD_UNITS.items() if re.search(word, plain(name))), 3600)

    def seconds(cell: str) -> float:
        if number := re.fullmatch(r"(?i)[tf]?\+?(\d+(?:[.,]\d+)?)", cell):
            return unit * float(number[1].replace(",", "."))
        text = (
            f"{cell}:00"
            if re.fullmatch(r"\d+:\d\d", cell)
            else cell
            if cell.startswith("P")
            else cell.lower()
        )
        return pd.to_timedelta(text, errors="coerce") / pd.Timedelta(seconds=1)

    return each_distinct(column, seconds).astype(float)


def helper_columns(table: Table) -> list[str]:
    """Columns that `read_time` needs beside the time's own."""
    return [*zone_column(table), *table.called("repeated_hour_flag")[:1]]


def read_time(
    table: Table,
    cells: pd.DataFrame,
    time: Time,
    series: np.ndarray,
    read: Reading,
    *,
    may_be_ends: bool = True,
) -> tuple[Floats, str, bool]:
    """Seconds since 1970 in UTC (NaN drops a row), the zone in words, and whether the stamps were ends."""
    numbered = _periods(table, cells, time, read) if time.layout == "periods" else None
    if not time.names:
        steps = pd.Series(series).groupby(series).cumcount().to_numpy()
        wall, offsets = _day_one(read) + steps * (read.step_seconds or 0), np.full(len(cells), np.nan)
    elif time.layout == "counted_time":
        wall, offsets = _from_a_start(table, cells, time, read)
    elif time.layout == "no_year":
        wall, offsets = _without_year(table, cells, time, series, read)
    else:
        wall, offsets = numbered or wall_clock(table, cells, time.names, read)
    if time.layout and (numbered or time.layout != "periods"):
        read.uses(time.layout)
    is_decided = read.guesses.get("stamps", [None])[0] == "end"
    ends = may_be_ends and not numbered and (is_decided or are_ends(table, time, read))
    read.count("rows dropped: no readable time", np.isnan(wall).sum())
    wall = with_late_midnights(wall, series, read)
    local = ~np.isnan(wall) & np.isnan(offsets)
    seconds = np.where(local, wall, wall - 60 * offsets)
    step = step_before(seconds, series, read.row_seconds) if ends else np.zeros(len(wall))
    if not local.any() and not (numbered and zone_of(table, time, read) is None):
        return seconds - step, "offsets in the stamps", ends
    zone = zone_of(table, time, read)
    # When the clocks change, some files give an end by the new clock and some by the old. The right reading
    # loses the fewest rows.
    readings = []
    for back in (0 * step[local], step[local]) if ends else (step[local],):
        moved, lost = localised(wall[local] - back, series[local], find_zone(zone or "UTC"))
        readings.append((moved + back, lost))
    seconds[local], lost = max(readings, key=lambda reading: pd.Series(reading[0] - step[local]).nunique())
    for problem, number in lost.items():
        read.count(problem, number)
    return seconds - step, zone or ASSUMED_ZONE, ends
