"""Time stamps, as text, taken apart."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.readers.words import WORDS_BY, pattern, plain
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

ORDERS = ("year-first", "day-first", "month-first")
COUNTS = {
    "excel": (1 / 86400, 25_569),
    "excel-1904": (1 / 86400, 24_107),
    "matlab": (1 / 86400, 719_529),
    "julian": (1 / 86400, 2_440_587.5),
    "dotnet-ticks": (1e7, 621_355_968e9),
    "windows-ticks": (1e7, 116_444_736e9),
    "unix": (1, 0),
    "unix-ms": (1e3, 0),
    "unix-us": (1e6, 0),
    "unix-ns": (1e9, 0),
}
"""Clocks that count: how many to a second, and the count at 1970. The first that gives a likely year wins."""
LEAP_YEAR = 2000
_LIKELY = (3e8, 3e9)  # Seconds: 1979 to 2065. Today's seconds since 1900 or 1904 lie beyond.
_LATEST_SECONDS = 2e11  # The year 8300. A count in the wrong unit lies beyond.
_NO_YEAR = re.compile(
    r"(\d\d?[-/.月]\d\d?[.日]?|\d\d?[-/. ]*[^\W\d]{3,}\.?|[^\W\d]{3,}[-/. ]*\d\d?)"
    r"(?:[,T ]+(\d\d?(?::\d\d\D*?)*\D*))?"
)
_MONTH = re.compile(
    "(?<![a-z])(?:" + "|".join(f"({name.pattern})" for name in WORDS_BY["month"].values()) + ")[a-z]*"
)
_NAMED_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
# CST is left out: it is both Chicago's time and China's.
_NAMED_HOURS |= {"edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_NAMED_HOURS |= {"wet": 0, "west": 1, "bst": 1, "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11}
_WIDEST_OFFSET = 14 * 60
_ZONE = re.compile(
    rf"(?:(?<![a-z])({'|'.join(_NAMED_HOURS)})|(?:(?:utc|gmt) ?)?([+-])(\d\d?)(?::?(\d\d))?)"
    r"(?:\[[a-z_/]+\])?\)?$"
)
_HAS_CLOCK = re.compile(r"\d:\d\d|t\d{4}|utc|gmt|\dz$")
_HALF_DAY = pattern(r"(?<![a-z])([ap])\.? ?m(?![a-z])|(上午|午前|오전|π\.?μ)|(下午|午後|오후|μ\.?μ)")
_HARMLESS_WORDS = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|uhr|de|at|st|nd|rd|th|min|dst|he|[thms]")
_CLOCK_START = re.compile(r"(?<=\d)[ Tt]\d\d?:\d\d")
_INTERVAL = re.compile(
    r'(.*?\d:\d\d.*?)(?: +(?:[-–—]|to|bis) +| *[~〜] *|(?:/|"?, ?"?)(?=\d{4}-))(.*\d:\d\d.*)'
)
_LENGTH = re.compile(r"/pt\d+[hm]$")
_LATE_SPAN = re.compile(r"(.*(1[3-9]|2[0-3]):\d\d)-(1[4-9]|2[0-4]):\d\d")  # No offset is so large.
_PASS_LETTER = re.compile(r"(?<=\d)[ab](?=:\d\d)")  # 2A:00 and 2B:00, in the hour that repeats.
_CLOCK_AS_YEAR = re.compile(r"\D*\d\d?\D+\d\d?:\d\d(:\d\d)?\D*")
_CLOCK_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? +(\d+[./-]\w+[./-]\d+)$")
_ZONE_IN_WORDS = re.compile(r"(?<=GMT[+-]\d{4}) \([^()]*\)$")  # As JavaScript writes it.
_BARE_CLOCK = re.compile(r"\d\d?:\d\d:\d\d(\.\d+)?")  # 10:15:00 is not 15 October 2000.
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?")
_ISO_END = re.compile(r"(\.\d+)?(Z|[+-]\d\d:\d\d)?")
_LONGEST = 80
_UNREAD = (0, 0, 0, np.nan, np.nan)
CLOCK = re.compile(
    r"\d{1,2}[:.h]\d\d([:.]\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?( ?(z|utc|[+-]\d\d:?\d\d))?"
    r"( ?[-–~〜～] ?\d\d?:\d\d)?|\d\d?[ab]:\d\d(:\d\d)?|\d\d\s-\s\d\d",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    """The date under each reading, as YYYYMMDD or 0; seconds after midnight; the offset in minutes."""

    year_first: int
    day_first: int
    month_first: int
    seconds: float
    offset: float


def _date(year: str, month: str, day: str) -> int:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return 0
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    possible = number >= 1900 and 1 <= int(month) <= 12 and 1 <= int(day) <= 31
    return number * 10000 + int(month) * 100 + int(day) if possible else 0


def _readings(a: str, b: str, c: str) -> tuple[int, int, int]:
    if len(a) == 4:
        return (_date(a, b, c),) * 3
    return _date(a, b, c), _date(c, b, a), _date(c, a, b)


def _split_date(groups: list[str], month: tuple[int, int] | None) -> tuple[tuple[int, int, int], list[str]]:
    """The three readings of the date, and the groups of digits left for the clock."""
    head = groups[0]
    if month is not None and len(groups) >= 2:
        if len(groups) >= 5 and len(groups[1]) <= 2 and len(groups[-1]) == 4:  # Jan 5 10:30:00 2020
            groups = [head, groups[-1], *groups[1:-1]]
        number, before = month
        year, day = groups[:2] if len(head) == 4 and before else groups[1::-1]
        return (_date(year, str(number), day),) * 3, groups[2:]
    if len(head) in (8, 10, 12, 14):
        clock = [*filter(None, [head[8:]]), *groups[1:]]
        if date := _date(head[:4], head[4:6], head[6:8]):  # Then its last four digits are no year.
            return (date,) * 3, clock
        return _readings(head[:2], head[2:4], head[4:8]), clock
    if len(head) == 6 and len(groups) > 1:
        return _readings(head[:2], head[2:4], head[4:]), groups[1:]
    return (_readings(*groups[:3]), groups[3:]) if len(groups) >= 3 else ((0, 0, 0), [])


def _seconds(groups: list[str], afternoon: bool | None) -> float | None:
    if groups and len(groups[0]) > 2:
        digits = groups[0].zfill(4 if len(groups[0]) <= 4 else 6)
        groups = [*re.findall("..", digits), *groups[1:]]
    hour, minute, second = (int(group) for group in [*groups, "0", "0", "0"][:3])
    if afternoon is not None:
        hour = hour % 12 + 12 * afternoon
    seconds = 3600 * hour + 60 * minute + second + (float(f"0.{groups[3]}") if len(groups) > 3 else 0)
    return seconds if len(groups) <= 4 and minute < 60 and second <= 60 and seconds <= 86400 else None


def is_interval(cell: object) -> bool:
    return bool(_INTERVAL.fullmatch(plain(str(cell)[:_LONGEST])))


def _start_of(text: str) -> str:
    """An interval's start, with the zone that follows its end if it has none of its own."""
    if not (interval := _INTERVAL.fullmatch(text)):
        span = _LATE_SPAN.fullmatch(text)
        return span[1] if span and int(span[3]) - int(span[2]) in (0, 1) else _LENGTH.sub("", text)
    start, end = interval.groups()
    zone = None if _ZONE.search(start) else _ZONE.search(end)
    return f"{start} {zone[0]}" if zone else start


@lru_cache(maxsize=4096)  # Every pass looks at the first rows, and every file has the same times of day.
def parse_stamp(cell: str) -> Stamp | None:
    """None if the text is not a date.

    A bare date is midnight, 24:00 is the next midnight, and an interval stands for its start.
    """
    if len(cell := _ZONE_IN_WORDS.sub("", cell)) > _LONGEST:
        return None
    text = cell.strip().lower() if cell.isascii() else plain(cell)
    if _BARE_CLOCK.fullmatch(text):
        return None
    text = _CLOCK_FIRST.sub(r"\2 \1", _PASS_LETTER.sub("", _start_of(text)))
    offset, afternoon, month = float("nan"), None, None
    if (zone := _ZONE.search(text)) and _HAS_CLOCK.search(
        text if zone[1] or zone[0][0] in "ug" else text[: zone.start()]
    ):
        minutes = 60 * _NAMED_HOURS[zone[1]] if zone[1] else 60 * int(zone[3]) + int(zone[4] or 0)
        if minutes > _WIDEST_OFFSET:
            return None
        offset, text = -minutes if zone[2] == "-" else minutes, text[: zone.start()]
    if half := _HALF_DAY.search(text):
        afternoon, text = half[1] == "p" or bool(half[3]), text.replace(half[0], " ")
    if named := _MONTH.search(text):
        month = (named.lastindex or 0, bool(re.search(r"\d", text[: named.start()])))
        text = text.replace(named[0], " ")
    groups = re.findall(r"[0-9]+", text)
    if month and _CLOCK_AS_YEAR.fullmatch(text):
        return None
    if not groups or not all(_HARMLESS_WORDS.fullmatch(word) for word in re.findall("[a-z]+", text)):
        return None
    dates, clock = _split_date(groups, month)
    seconds = _seconds(clock, afternoon)
    return Stamp(*dates, seconds, offset) if any(dates) and seconds is not None else None


def parse_stamps(cells: Iterable[str]) -> Floats:
    """A row of `Stamp` fields for each cell; zeros and NaN for one that is not a date.

    A long column has few distinct dates and few distinct clock times, so each is parsed once.
    """
    cells = list(cells)
    if cells and is_interval(cells[0]):
        cells = [_start_of(cell.lower()) if len(cell) <= _LONGEST else cell for cell in cells]
    cuts = [found.start() if (found := _CLOCK_START.search(cell)) else 0 for cell in cells]

    def each_distinct(texts: list[str], lead: str = "") -> Floats:
        codes, distinct = pd.factorize(np.array(texts, dtype=object))
        return np.array([parse_stamp(lead + text) or _UNREAD for text in distinct], dtype=float)[codes]

    parts = each_distinct([cell[:cut] for cell, cut in zip(cells, cuts, strict=True)])
    clocks = each_distinct(
        [cell[cut:] if cut else "" for cell, cut in zip(cells, cuts, strict=True)], "2000-01-01"
    )
    whole = np.flatnonzero((parts[:, 3] != 0) | np.isnan(clocks[:, 3]))
    parts[:, 3:] = clocks[:, 3:]
    if len(whole):
        parts[whole] = each_distinct([cells[i] for i in whole])
    return parts


def parse_iso(cells: list[str]) -> tuple[Floats, Floats] | None:
    """Seconds by the clock and offsets in minutes, if all the cells are ISO 8601 alike.

    NumPy is quick at those.
    """
    if not (first := _ISO.match(cells[0])) or len(set(map(len, cells))) > 1:
        return None
    codes, ends = pd.factorize(np.array([cell[first.end() :] for cell in cells], dtype=object))
    if len(ends) > 100 or not all(map(_ISO_END.fullmatch, ends)):
        return None
    try:
        seconds = np.array(cells, dtype=f"S{first.end()}").astype("datetime64[s]").astype(float)
    except ValueError:
        return None
    rest = parse_stamps(f"2000-01-01 00:00:00{end}" for end in ends)[codes]
    return seconds + rest[:, 3], rest[:, 4]


def is_stamp(cell: object) -> bool:
    return isinstance(cell, str) and parse_stamp(cell) is not None


def order_in(date_format: str) -> str | None:
    """The order that a name gives, or a pattern such as %d/%m/%Y or dd.mm.yyyy."""
    if date_format in ORDERS:
        return date_format
    lead = re.sub("[^ydm]", "", date_format.lower().replace("%b", "m"))[:1]
    return (
        ORDERS["ydm".index(lead)] if lead and re.fullmatch(r"[ydmhs\W]+|.*%.*", date_format.lower()) else None
    )


def check_date_format(date_format: str) -> None:
    if date_format not in COUNTS and "%" not in date_format and not order_in(date_format):
        raise InputError(
            f"give {', '.join(ORDERS)}, a pattern like '%d/%m/%Y %H:%M', or a count: {', '.join(COUNTS)}"
        )


def from_count(numbers: Floats, count: str) -> Floats:
    """Seconds since 1970 by the file's clock. Days are only good to the second."""
    scale, zero = COUNTS[count]
    seconds = (numbers - zero) / scale
    return np.where(np.abs(seconds) > _LATEST_SECONDS, np.nan, np.round(seconds) if zero else seconds)


def as_numbers(cells: Sequence[str]) -> Floats | None:
    """None unless most of the cells are numbers."""
    if not any(re.fullmatch(r"[\d.,e+]+", cell) for cell in cells[:20]):
        return None
    numbers = np.asarray(
        pd.to_numeric([cell.replace(",", ".") for cell in cells], errors="coerce"), dtype=float
    )
    return None if np.isnan(numbers).mean() > 0.5 else numbers


def likely_count(cells: Sequence[str]) -> tuple[str, Floats] | None:
    """What these cells count, and their seconds since 1970. None for text, or digits that spell a date."""
    if (numbers := as_numbers(cells)) is None:
        return None
    typical = np.nanmedian(numbers)
    spelled = [
        parse_stamp(cell) for cell, number in zip(cells[:500], numbers, strict=False) if not np.isnan(number)
    ]
    if 20_000 < typical < 80_000:
        return "excel", from_count(numbers, "excel")
    if all(stamp and any(19700000 < date < 21000000 for date in stamp[:3]) for stamp in spelled):
        return None
    fitting = (
        name for name, (scale, zero) in COUNTS.items() if _LIKELY[0] < (typical - zero) / scale < _LIKELY[1]
    )
    return next(((name, from_count(numbers, name)) for name in fitting), None)


def in_leap_year(cell: str) -> str:
    """A date with no year, and any clock after it, as a stamp of the LEAP_YEAR. Empty if it is none."""
    if not (found := _NO_YEAR.fullmatch(cell)):
        return ""
    return f"{f'{LEAP_YEAR}年{found[1]}' if '月' in found[1] else f'{found[1]} {LEAP_YEAR}'} {found[2] or ''}"
