"""Which columns give a row's time, and a forecast's issue time."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecaster.readers.kinds import FORECAST, NO_COLUMN, WEATHER
from forecaster.readers.numbers import is_number
from forecaster.readers.reading import NoReadings, Reading
from forecaster.readers.stamps import CLOCK, in_leap_year, is_stamp, likely_count, parse_stamp, parse_stamps
from forecaster.readers.table import Table, once
from forecaster.readers.words import WORDS, WORDS_BY, has_word, plain, squeezed, time_mark
from forecaster.series.steps import JITTER, find_step
from forecaster.series.times import DAY_SECONDS
from forecaster.support.arrays import Floats
from forecaster.support.errors import listing

NUMBERED = re.compile(r"(?i)(?:he|h|sp|tp)? ?(\d{1,3}?)(?:00)?(?:\.0|:00)?(?: ?(?:[abdx*]|dst))?")
"""The number of an hour or a period, perhaps with a mark for the hour that repeats."""
_MARKS = ("start", None, "end", "published")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")


class Time(NamedTuple):
    """The columns that give a time. Its `layout` is None if their cells, side by side, spell it.

    With `periods`, the last `counts` columns number the hours or periods of a date. With `counted_time`,
    `counts` is the length in seconds of what the column after any year counts, or 0 for a clock alone.
    """

    names: list[str]
    layout: str | None = None
    counts: int = 0

    @property
    def name(self) -> str:
        return "+".join(self.names)


@once
def _first_times(table: Table, name: str) -> Floats:
    """The distinct seconds after midnight in a column's first stamps, whether spelled or counted."""
    cells = list(map(str, table.cells(name)))
    counted = likely_count(cells)
    seconds = counted[1] % DAY_SECONDS if counted else parse_stamps(cells)[:, 3] if cells else np.empty(0)
    return np.unique(seconds[~np.isnan(seconds)])


def has_clock(table: Table, name: str) -> bool:
    """Whether a column of dates has times of day too."""
    return bool(_first_times(table, name).any())


def has_offset(table: Table, name: str) -> bool:
    stamp = parse_stamp(str(table.cells(name)[0])) if table.cells(name) else None
    return stamp is not None and not np.isnan(stamp.offset) and has_clock(table, name)


def _preference(table: Table, name: str) -> tuple[object, ...]:
    """A start in UTC comes first, and the time of publication last."""
    mark, is_named = _MARKS.index(time_mark(name)), name in table.having("time", "hour")
    rank = table.meanings()[name].rank if is_named else 3
    return mark == 3, not re.search("utc|gmt", plain(name)), mark, rank, not has_offset(table, name)


@once
def date_columns(table: Table) -> list[str]:
    """The columns of dates or whole stamps, best first. A number is a date only if its name says so."""
    named = table.having("time", "hour")
    dates = [
        name
        for name in table.names
        if table.mostly(
            name, lambda cell: not re.fullmatch(r"[\d.,-]{1,7}|-?\d+[.,]\d+|\d+", cell) and is_stamp(cell)
        )
        or (
            (name in named or squeezed(name) == "yyyymmdd")
            and table.mostly(name, re.compile(r"\d{5,}([.,]\d*)?$").match)
        )
    ]
    unnamed = (
        []
        if dates or table.having("month")
        else [name for name in table.names if name not in table.meanings()]
    )
    dates += [
        n
        for n in (*table.having("issue_time"), *unnamed)
        if n not in dates and table.mostly(n, _COMPACT.fullmatch)
    ]
    return sorted(dates, key=lambda name: _preference(table, name))


@once
def clock_columns(table: Table) -> list[str]:
    """The columns of times of day, best first."""
    named = table.having("time", "hour")
    likely = [n for n in table.names if n in named or re.search(r":|\d\s?-\s?\d", str(table.cells(n)[:1]))]
    clocks = [name for name in likely if table.mostly(name, CLOCK.fullmatch)]
    return sorted(clocks, key=lambda name: _MARKS.index(time_mark(name)))


def zone_column(table: Table) -> list[str]:
    """A column that gives each row's zone, as EDT or -04:00."""

    def is_zone(cell: str) -> bool:
        return bool(re.fullmatch(r"(?i)[a-z]+|(utc|gmt)?[+-]\d\d:?\d\d", cell)) and is_stamp(
            f"2000-01-01 00:00 {cell}"
        )

    return [name for name in table.called("zone_column") if table.mostly(name, is_zone)][:1]


def earlier_twin(table: Table, name: str) -> str | None:
    """Another column of stamps that is up to an hour earlier, if no name tells the two apart."""
    alike = [twin for twin in date_columns(table) if _preference(table, twin) == _preference(table, name)]
    clocks = {twin: stamp.seconds for twin in alike if (stamp := parse_stamp(str(table.cells(twin)[-1])))}
    if name not in clocks or any("local" in plain(twin) for twin in alike):
        return None
    return next(
        (twin for twin, seconds in clocks.items() if 0 < (clocks[name] - seconds) % DAY_SECONDS <= 3600), None
    )


def _best_supported(table: Table, rivals: list[str], read: Reading) -> str:
    """Of several columns of whole stamps, best named first, the one that the other evidence supports.

    A reading's stamps keep a step, unlike those of a report or of a row's arrival. The wind of a weather
    forecast holds at an instant, so there the start of an interval is not its time.
    """
    steps = {}
    for name in rivals:
        seconds = _first_times(table, name)
        steps[name] = (np.abs(np.diff(seconds) / (find_step(seconds) or 1) - 1) < JITTER / 4).sum()
    supported = [name for name in rivals if 2 * steps[name] >= max(steps.values())]
    best = next(
        (name for name in supported if read.kind is WEATHER and time_mark(name) is None), supported[0]
    )
    if best != rivals[0]:
        reason = "the wind holds at an instant" if rivals[0] in supported else "its stamps keep a step"
        read.guess(
            "columns.time",
            best,
            f"{best!r} is taken as the time, and not {rivals[0]!r}, since {reason}",
            warn=True,
        )
    return best


def _within_day(table: Table, date: list[str]) -> list[str]:
    """The columns that give the time of day beside a date: a clock, or an hour and a minute."""
    clocks = clock_columns(table)
    named = [
        name for name in table.names if name in table.having("time", "hour") or name in table.called("hhmm")
    ]
    others = [n for n in (*clocks, *named) if n not in (*date, *date_columns(table)) and table.cells(n)]
    if not (others := [name for name in others if time_mark(name) != "published"]):
        return []
    to_twelve = all(re.match(r"(0?[1-9]|1[0-2])(?!\d)", str(cell)) for cell in table.cells(others[0]))
    halves = [
        name
        for name in table.names
        if to_twelve and table.mostly(name, re.compile(r"(?i)[ap]\.?m\.?").fullmatch)
    ]
    return [others[0], *(table.having("minute")[:1] if others[0] not in clocks else []), *halves[:1]]


def _numbered(table: Table, date: list[str]) -> list[str]:
    """The columns that number the hours and the periods of a date. None of them, if it has a clock."""
    periods = table.called("period")
    hours = [
        n
        for n in table.names
        if n not in periods and (n in table.called("numbered_hour") or n in table.having("hour", "time"))
    ]

    def is_numbered(name: str) -> bool:
        odd = [str(cell) for cell in table.cells(name)[:20] if not NUMBERED.fullmatch(str(cell).strip())]
        return (
            name not in date
            and len(odd) < 3
            and ":" not in "".join(odd)
            and table.mostly(name, NUMBERED.fullmatch)
        )

    hours, periods = (list(filter(is_numbered, names))[:1] for names in (hours, periods))
    has_a_clock = any(name not in hours or time_mark(name) != "end" for name in clock_columns(table))
    return [] if has_a_clock or table.having("minute") else [*hours, *periods]


def _counted(table: Table, read: Reading) -> Time | None:
    """Days, hours, minutes or seconds from a start; or a clock alone, if its date is given."""
    lengths = {"seconds": 1, "minutes": 60, "days": DAY_SECONDS, "hours": 3600}
    counters = {
        lengths[unit]: name
        for unit, words in WORDS_BY["elapsed"].items()
        for name in table.names[::-1]
        if words.fullmatch(squeezed(name)) and table.mostly(name, re.compile(r"\d{1,5}(\.0+)?").fullmatch)
    }
    year = table.having("year")[:1]
    if DAY_SECONDS in counters and ((clock := _within_day(table, [counters[DAY_SECONDS]])) or year):
        return Time([*year, counters[DAY_SECONDS], *clock], "counted_time", DAY_SECONDS)
    for length in (1, 60, 3600):
        cells = (
            [float(cell) for cell in table.cells(counters[length]) if is_number(cell)]
            if length in counters
            else []
        )
        # Unix time does not start near zero, and hours of the day do not pass 25.
        if cells and not clock_columns(table) and (max(cells) > 25 if length == 3600 else cells[0] < 10_000):
            return Time([counters[length]], "counted_time", length)
    clock = _within_day(table, [])
    return (
        Time(clock, "counted_time")
        if clock and read.given("first_date") and not year and DAY_SECONDS not in counters
        else None
    )


def _without_year(table: Table) -> Time | None:
    """As in a simulated or typical year: "Jan 1, 12:00 am", or columns of month and day."""
    if len(date := [*table.having("month")[:1], *table.having("day")[:1]]) == 2:
        return Time([*date, *_within_day(table, date)], "no_year")
    for name in table.names[:4]:
        clock = [] if table.mostly(name, lambda cell: ":" in cell) else _within_day(table, [name]) or None
        is_named = not clock or name in table.having("time")
        if clock is not None and is_named and table.mostly(name, lambda cell: is_stamp(in_leap_year(cell))):
            return Time([name, *clock], "no_year")
    return None


def _detected(table: Table, read: Reading) -> Time | None:
    dates = date_columns(table)
    parts = [name for part in ("year", "month", "day") for name in table.having(part)[:1]]
    undated = [
        time
        for time in (_without_year(table), _counted(table, read))
        if time and read.allows(str(time.layout))
    ]
    for time in undated:
        if (
            len(parts) < 3
            and set(dates) <= set(time.names)
            and (time.layout == "no_year" or not table.having("month"))
        ):
            return time
    dates = [name for name in dates if time_mark(name) != "published"] or ([] if len(parts) == 3 else dates)
    whole = [name for name in dates if has_clock(table, name)]
    if not (date := dates[:1] or (parts if len(parts) == 3 else [])):
        return None
    if whole and (whole[0] == date[0] or not clock_columns(table)):
        return Time([_best_supported(table, whole, read)])
    # The wind of a station's hour 24 holds at midnight, and not for the hour before.
    if read.allows("periods") and read.kind is not WEATHER and (numbers := _numbered(table, date)):
        return Time([*date, *numbers], "periods", len(numbers))
    return Time([*date, *_within_day(table, date)])


def find_time(table: Table, read: Reading, skipped: Collection[str] = ()) -> Time:
    """The columns that are given, or else the likeliest. A table with none counts its rows, if told how."""
    named = table.given("time", read)
    names = [name for name in table.names if name not in skipped] if named is None else named
    narrowed = (
        table if names == table.names else replace(table, head={name: table.head[name] for name in names})
    )
    time = _detected(narrowed, read)
    if named and not (time and time.layout and set(time.names) == set(named)):
        is_numbered = len(named) > 1 and "periods" in (read.given("layout") or ())
        return Time(named, "periods", 1) if is_numbered else Time(named)
    if time is None:  # A column that is called a time and holds words gets a message about its cells.
        is_word = re.compile(r"[^\d\W].*\d|\d+[^\d:.,].*").match
        time = Time([name for name in narrowed.having("time") if table.mostly(name, is_word)][:1])
    if not time.names and not (read.given("step") and read.given("first_date")):
        raise NoReadings(
            f"{read.source}: found no column of dates among {listing(table.names)}. Name it with "
            f"{read.option('columns.time')}, or two with {read.option('columns.time', 'DATE+CLOCK')}. If "
            f"the rows have only a time of day, add {read.option('first_date', 'DATE')}. If they are "
            f"consecutive steps with no times, add that and {read.option('step', '10min')}.",
            "columns.time",
        )
    if "columns.time" not in read.guesses:
        others = [repr(name) for name in date_columns(narrowed) if name not in time.names]
        evidence = (
            f"its name and stamps are preferred to {listing(others, 3)}" if others else "its cells are times"
        )
        read.guess("columns.time", time.name or NO_COLUMN, evidence)
    return time


class Times(NamedTuple):
    """Each row's `valid` time, its `issue` time, or both. With only one, it may have a `lead`."""

    valid: Time | None
    issue: Time | None = None
    lead: str | None = None

    @property
    def names(self) -> list[str]:
        return [
            *(name for time in (self.valid, self.issue) if time for name in time.names),
            *filter(None, [self.lead]),
        ]


def _issue_columns(table: Table, read: Reading) -> list[str]:
    """The issue time's column, or those of its date and hour. A date alone would mean midnight."""
    if (names := table.given("issue_time", read)) is None:
        names = [n for n in table.names if n == read.recall("columns.issue_time")] or table.having(
            "issue_time"
        )[:1]
        # A station's only time may be called a reference time.
        if (
            names
            and "reference" in plain(names[0])
            and date_columns(table) == names
            and not table.called("lead")
        ):
            names = names if table.having("year") else []
        read.guess(
            "columns.issue_time",
            "+".join(names) or NO_COLUMN,
            "its name says so" if names else "none has one",
        )
    hours = [name for name in table.called("run_hour") if name not in names]
    return [*names, *hours[:1]] if len(names) == 1 and not has_clock(table, names[0]) else names


def _lead_column(table: Table, issue: list[str], read: Reading) -> str | None:
    if (names := table.given("lead", read)) is None:
        hours = [
            n
            for n in table.names
            if issue and "valid" in plain(n) and table.mostly(n, re.compile(r"\d{1,3}(\.\d+)?").fullmatch)
        ]
        names = [name for name in table.names if WORDS["lead"].fullmatch(squeezed(name))] + hours
    return next((name for name in names if table.cells(name) and read.allows("lead_times")), None)


def _refuse_unnamed_issues(table: Table, valid: Time, read: Reading) -> None:
    """A second time with few values may be the issue time, and only the user can tell.

    A row's own date is none.
    """
    for name in (
        date_columns(table) if len(valid.names) == 1 and read.given("columns.issue_time") is None else ()
    ):
        issues, times = (
            {
                (max(stamp[:3]), stamp.seconds)
                for stamp in map(parse_stamp, map(str, table.cells(column)))
                if stamp
            }
            for column in (name, valid.name)
        )
        is_own_date = not has_clock(table, name) and len({day for day, _ in times}) <= len(issues) + 1
        are_few = 0 < 2 * len(issues) < len(times) and min(issues) <= min(times)
        if are_few and time_mark(name) != "end" and not is_own_date:
            problem = f"{name!r} may be the issue time of each forecast"
            raise read.refusal("columns.issue_time", problem, name, NO_COLUMN)


def find_times(table: Table, read: Reading) -> Times:
    if read.kind not in (WEATHER, FORECAST):
        return Times(find_time(table, read))
    issue = _issue_columns(table, read)
    lead = _lead_column(table, issue, read)
    has_valid = (
        read.given("columns.time") or set(date_columns(table)) - {*issue, lead} or table.having("year")
    )
    if lead is None or (issue and has_valid):
        valid = find_time(table, read, issue)
        if not issue:
            _refuse_unnamed_issues(table, valid, read)
        return Times(valid, Time(issue) if issue else None)
    only = None if issue else find_time(table, read, [lead])
    is_said = (
        read.given("columns.time")
        or read.recall("columns.time")
        or (only and has_word("valid_time", only.name))
    )
    if only and squeezed(lead) == "step" and not read.given("columns.lead"):  # It may just count the rows.
        return Times(only)
    if only and not is_said:
        raise NoReadings(
            f"{read.source}: beside the lead {lead!r}, {only.name!r} could be the issue time or the time "
            f"forecast. Set {read.option('columns.issue_time', only.name)} or "
            f"{read.option('columns.time', only.name)}.",
            "columns.issue_time",
        )
    read.uses("lead_times")
    read.guess("columns.lead", lead, "its name says so")
    return Times(only, Time(issue) if issue else None, lead)
