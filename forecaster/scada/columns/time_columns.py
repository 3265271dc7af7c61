"""Which columns give a row's time."""

import re
from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import islice

import numpy as np
import pandas as pd

from forecaster.scada.clock.stamps import CLOCK, is_stamp, parse_stamp, parse_stamps
from forecaster.scada.clock.steps import JITTER, find_step
from forecaster.scada.clock.times import counted_seconds
from forecaster.scada.columns.roles import find_column, meanings
from forecaster.scada.files.header import Header
from forecaster.scada.findings import Findings, NoReadings
from forecaster.scada.values.numbers import is_number
from forecaster.scada.values.vocabulary import plain, squeezed, time_mark
from forecaster.support.arrays import Floats
from forecaster.support.errors import listing

_DATE_PARTS = ("year", "month", "day")
_MARKS = ("start", None, "end", "published")
_PLAIN_NUMBER = re.compile(r"[\d.,-]{1,7}|-?\d+[.,]\d+|\d+")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_ZONE_COLUMN = re.compile("(time|zeit)?zone(von|from)?|tz|fuseau|(utc|gmt|tz|timezone)offset")
_ZONE_CELL = re.compile(r"[a-z]+|(utc|gmt)?[+-]\d\d:?\d\d", re.IGNORECASE)
_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)


def mostly(header: Header, place: int, test: Callable[[str], object]) -> bool:
    """Whether half of a column's first cells pass the test."""
    cells = header.cells(place, 40)
    failures = (cell for cell in cells if not test(str(cell).strip()))
    return bool(cells) and next(islice(failures, len(cells) // 2, None), None) is None


def _is_named(header: Header, place: int) -> bool:
    says = meanings(header).get(place)
    return says is not None and says.role in ("time", "hour")


def _is_date(cell: str) -> bool:
    return not _PLAIN_NUMBER.fullmatch(cell) and is_stamp(cell)


def _is_serial(cell: str) -> bool:
    return is_number(cell) and bool(re.match(r"\d{5}", cell))


def has_offset(header: Header, place: int) -> bool:
    stamps = (parse_stamp(str(cell)) for cell in header.cells(place, 1))
    return any(stamp and not np.isnan(stamp.offset) for stamp in stamps) and has_clock(header, place)


def _preference(header: Header, place: int) -> tuple[object, ...]:
    """A start in UTC comes first, and the time of publication last."""
    name = header.names[place]
    mark = _MARKS.index(time_mark(name))
    rank = meanings(header)[place].rank if _is_named(header, place) else 3
    return mark == 3, not re.search("utc|gmt", plain(name)), mark, rank, not has_offset(header, place)


@lru_cache(maxsize=8)
def date_columns(header: Header) -> list[int]:
    """The columns of dates or whole stamps, best first."""
    places = [
        place
        for place, name in enumerate(header.names)
        if mostly(header, place, _is_date)
        or ((_is_named(header, place) or squeezed(name) == "yyyymmdd") and mostly(header, place, _is_serial))
    ]
    roles = {place: says.role for place, says in meanings(header).items()}
    may_be = ("issue_time",) if places or "month" in roles.values() else ("issue_time", None)
    places += [
        place
        for place in range(len(header.names))
        if place not in places and roles.get(place) in may_be and mostly(header, place, _COMPACT.fullmatch)
    ]
    return sorted(places, key=lambda place: _preference(header, place))


@lru_cache(maxsize=8)
def clock_columns(header: Header) -> list[int]:
    """The columns of times of day, best first."""
    places = [
        place
        for place in range(len(header.names))
        if _is_named(header, place) or re.search(r":|\d\s?-\s?\d", "".join(map(str, header.cells(place, 1))))
        if mostly(header, place, CLOCK.fullmatch)
    ]
    return sorted(places, key=lambda place: _MARKS.index(time_mark(header.names[place])))


@lru_cache(maxsize=8)
def _times_of_day(header: Header, place: int) -> Floats:
    """The distinct seconds after midnight in a column's first stamps, whether spelled or counted."""
    cells = header.cells(place)
    seconds = counted_seconds(cells)
    if seconds is None:
        seconds = parse_stamps(map(str, cells))[:, 3] if cells else np.empty(0)
    else:
        seconds = seconds % 86400
    return np.unique(seconds[~np.isnan(seconds)])


def has_clock(header: Header, place: int) -> bool:
    """Whether a column of dates has times of day too."""
    return bool(_times_of_day(header, place).any())


def _regular_steps(header: Header, place: int) -> int:
    """How many of a column's first stamps follow another at their usual step."""
    seconds = _times_of_day(header, place)
    step = find_step(seconds)
    return 0 if step is None else int((np.abs(np.diff(seconds) / step - 1) < JITTER / 4).sum())


def _best_supported(header: Header, rivals: list[int], instants: bool, findings: Findings) -> int:
    """Of several columns of whole stamps, best named first, the one that the other evidence supports.

    A reading's stamps keep a step, unlike those of a report or of a row's arrival. Where the values hold at
    `instants`, as the wind does in a weather forecast, the start of an interval is not their time.
    """
    if len(rivals) == 1:
        return rivals[0]
    steps = {place: _regular_steps(header, place) for place in rivals}
    supported = [place for place in rivals if 2 * steps[place] >= max(steps.values())]
    unmarked = [place for place in supported if time_mark(header.names[place]) is None]
    best = unmarked[0] if instants and unmarked else supported[0]
    if best != rivals[0]:
        reason = "the wind holds at an instant" if rivals[0] in supported else "its stamps keep a step"
        findings.assume(
            f"{header.names[best]!r} is taken as the time, and not {header.names[rivals[0]]!r}, "
            f"since {reason} (change it with --column time=NAME)"
        )
    return best


def part_columns(header: Header) -> dict[str, int]:
    """The first column for each role, such as the year or the hour."""
    return {says.role: place for place, says in reversed(list(meanings(header).items()))}


def _beside_date(header: Header, date: int, skipped: Collection[int]) -> list[int]:
    """A bare date with its clock, or else a whole stamp that stands beside it."""
    clocks, dates = clock_columns(header), date_columns(header)
    others = [
        place
        for place in (*clocks, *(place for place in meanings(header) if _is_named(header, place)), *dates)
        if place not in (date, *skipped)
        and header.cells(place)
        and time_mark(header.names[place]) != "published"
    ]
    whole = [place for place in dates if place in others and has_clock(header, place)]
    if whole and others[0] not in clocks:
        return whole[:1]
    others = [place for place in others if place not in dates or is_number(header.cells(place)[0])]
    minute = part_columns(header).get("minute")
    to_twelve = others and all(
        re.match(r"(0?[1-9]|1[0-2])(?!\d)", str(cell)) for cell in header.cells(others[0])
    )
    halves = [p for p in range(len(header.names)) if to_twelve and mostly(header, p, _HALF_DAY.fullmatch)]
    return [
        date,
        *others[:1],
        *([minute] if others and minute and others[0] not in clocks else []),
        *halves[:1],
    ]


def _found_columns(header: Header, skipped: Collection[int], instants: bool, findings: Findings) -> list[int]:
    parts = part_columns(header)
    dates = [place for place in date_columns(header) if place not in skipped]
    in_parts = all(part in parts for part in _DATE_PARTS)
    if dates and not (in_parts and time_mark(header.names[dates[0]]) == "published"):
        if not has_clock(header, dates[0]):
            return _beside_date(header, dates[0], skipped)
        others = [p for p in dates[1:] if has_clock(header, p) and time_mark(header.names[p]) != "published"]
        return [_best_supported(header, [dates[0], *others], instants, findings)]
    if in_parts:
        clock = clock_columns(header)[:1] or [parts[part] for part in ("hour", "minute") if part in parts]
        return [*(parts[part] for part in _DATE_PARTS), *clock]
    named = [
        place for place, says in meanings(header).items() if says.role == "time" and place not in skipped
    ]
    return [
        p for p in named[:1] if not mostly(header, p, lambda cell: is_number(cell) or CLOCK.fullmatch(cell))
    ]


def named_columns(header: Header, given: str, source: str) -> list[int]:
    """The columns of --column time=DATE+CLOCK."""
    whole = header.place_of(given) is not None
    return [find_column(header, "time", name, source) for name in ([given] if whole else given.split("+"))]


def time_columns(
    header: Header,
    given: str | None,
    skipped: Collection[int],
    source: str,
    findings: Findings | None = None,
    instants: bool = False,
) -> list[int]:
    """One column of stamps, a date and a clock, or year, month, day and so on."""
    findings = findings or Findings()
    if header.time is not None:
        return [header.time]
    if given is not None:
        return named_columns(header, given, source)
    if not (places := _found_columns(header, skipped, instants, findings)):
        raise NoReadings(
            f"{source}: found no column of dates among {listing(header.names)}. "
            "Name it with --column time=NAME, or --column time=DATE+CLOCK for two. "
            "If the rows have only a time of day, add --first-date DATE.",
            "columns.time",
        )
    others = [repr(header.names[p]) for p in date_columns(header) if p not in (*places, *skipped)]
    evidence = (
        f"its name and stamps are preferred to {listing(others, 3)}" if others else "its cells are times"
    )
    findings.guess("columns.time", "+".join(header.names[place] for place in places), evidence)
    return places


def earlier_twin(header: Header, place: int) -> int | None:
    """Another column of stamps that is up to an hour earlier, if no name tells the two apart."""
    alike = [twin for twin in date_columns(header) if _preference(header, twin) == _preference(header, place)]
    stamps = {twin: parse_stamp(str(header.cells(twin)[-1])) for twin in alike}
    if not (chosen := stamps.get(place)) or any("local" in plain(header.names[twin]) for twin in alike):
        return None
    gaps = {twin: (chosen.seconds - stamp.seconds) % 86400 for twin, stamp in stamps.items() if stamp}
    return next((twin for twin, gap in gaps.items() if 0 < gap <= 3600), None)


def zone_column(header: Header) -> list[int]:
    """A column that gives each row's zone, as EDT or -04:00."""
    return [
        place
        for place, name in enumerate(header.names)
        if _ZONE_COLUMN.fullmatch(squeezed(name))
        and mostly(
            header, place, lambda cell: _ZONE_CELL.fullmatch(cell) and is_stamp(f"2000-01-01 00:00 {cell}")
        )
    ][:1]


def is_span(cells: Collection[object]) -> bool:
    """Whether these clock cells are like 00:00-00:15. With one ending for all, that is an offset."""
    spans = [
        re.fullmatch(r"\d\d?(?::\d\d)?\s?[-–~〜～]\s?(\d\d?(:\d\d)?)", str(cell).strip()) for cell in cells
    ]
    return len({span[1] for span in spans if span}) > 2


def joined_time(parts: list[pd.Series]) -> pd.Series:
    """Several columns as one text that the stamp parser reads."""
    if len(parts) == 1:
        return parts[0]
    texts = [_each_distinct(part, r"^\s+|\s+$|(?<![:.]\d\d)\.0$") for part in parts]
    if texts[0].isna().sum() > texts[1].isna().sum() + len(texts[0]) / 2:  # A date on each day's first row.
        texts[0] = texts[0].ffill()
    if is_span(texts[1].dropna().unique()[:100]):
        texts[1] = _each_distinct(texts[1], r"\s?[-–~〜～].*")
    if len(parts) == 2 and is_number(texts[1].iloc[0]):
        date, clock = (pd.to_numeric(_each_distinct(text, ",", "."), errors="coerce") for text in texts)
        if 20_000 < date.median() < 80_000 and clock.max() <= 1:  # Excel days and fractions of a day.
            return date + clock
        if clock.max() <= 1 and clock.nunique() > 11 and (clock.round(2) != clock).any():  # Parts of a day.
            clock = 24 * clock
        fractions = set((clock.dropna() % 1).round(2))
        if clock.max() <= 24 and (
            fractions == {0, 0.5} or max(fractions, default=0) >= 0.6
        ):  # Decimal hours.
            texts[1] = (
                (60 * clock).round().map(lambda at: f"{at // 60:.0f}:{at % 60:02.0f}", na_action="ignore")
            )
        if clock.max() > 24:  # 10 is 00:10 in a column that also has 1350.
            texts[1] = texts[1].str.zfill(4 if clock.max() <= 2400 else 6)
    date = _each_distinct(texts[0], r"[T ]0?0:00(:00)?(\.0+)?$")
    return date.str.cat(texts[1:], sep=" ")


def _each_distinct(column: pd.Series, pattern: str, replacement: str = "") -> pd.Series:
    """A column as text, with a pattern replaced. A blank cell stays missing."""
    codes, cells = pd.factorize(column)
    texts = [re.sub(pattern, replacement, str(cell)) for cell in cells]
    return pd.Series(np.array([*texts, None], dtype=object)[codes], column.index, dtype=object)
