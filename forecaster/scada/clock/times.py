"""A column of time stamps, read as a whole and moved to UTC."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from forecaster.scada.clock.stamps import is_interval, parse_stamp, parse_stamps
from forecaster.scada.clock.steps import step_before
from forecaster.scada.clock.zones import ALL_YEAR, CENTRAL_EUROPE, SEASONAL_PAIR, find_zone, zone_in_name
from forecaster.scada.findings import Findings, Refusal
from forecaster.scada.spec import ReadSpec
from forecaster.scada.values.numbers import AS_TEXT, is_number
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError

_SPAN_END = re.compile(r"(?<=[ T]\d\d:\d\d)[-–]\d\d:\d\d$")
_ZONE_WORD = re.compile(r"(?<=\d) (?:[A-Z]{1,3}T|[A-Z][a-z]+/[A-Za-z_/]+)$")
ORDERS = ("year-first", "day-first", "month-first")
EXCEL_1900, EXCEL_1904 = 25569, 24107
"""Days from a workbook's day zero to 1970, on each of Excel's calendars."""
_EXCEL = "excel"
_COUNTS = {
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
_LIKELY = (3e8, 3e9)  # 1979 to 2065. Today's seconds since 1900 or 1904 lie beyond.
_LATEST_SECONDS = 2e11  # The year 8300. A count in the wrong unit lies beyond.


@dataclass(frozen=True)
class Clock:
    """What a file says of its stamps: their zone, whether they end their steps, and its calendar.

    `column` is their name in the file.
    """

    zone: str | None = None
    ends: bool = False
    excel_epoch: int = EXCEL_1900
    column: str = ""


def epoch_seconds(stamps: pd.DatetimeIndex) -> Floats:
    return np.where(stamps.isna(), np.nan, stamps.as_unit("us").asi8 / 1e6)


def _as_numbers(cells: pd.Index) -> Floats | None:
    """None unless most of the cells are numbers."""
    if not any(map(is_number, cells[:20])):
        return None
    numbers = np.asarray(pd.to_numeric(cells.str.replace(",", "."), errors="coerce"), dtype=float)
    return None if np.isnan(numbers).mean() > 0.5 else numbers


def _likely_count(cells: pd.Index, numbers: Floats) -> str | None:
    """What these numbers count. None for digits that spell a date."""
    typical = np.nanmedian(numbers)
    if 20_000 < typical < 80_000:
        return _EXCEL
    spelled = [parse_stamp(cell) for cell in cells[~np.isnan(numbers)][:500]]
    if all(stamp and any(19700000 < date < 21000000 for date in stamp[:3]) for stamp in spelled):
        return None
    fitting = (
        name for name, (scale, zero) in _COUNTS.items() if _LIKELY[0] < (typical - zero) / scale < _LIKELY[1]
    )
    return next(fitting, None)


def _from_count(numbers: Floats, count: str, excel_epoch: int) -> tuple[Floats, Floats]:
    scale, zero = (1 / 86400, excel_epoch) if count == _EXCEL else _COUNTS[count]
    seconds = (numbers - zero) / scale
    seconds[np.abs(seconds) > _LATEST_SECONDS] = np.nan
    if zero == 0:  # Only Unix time is sure to be UTC.
        return seconds, np.zeros(len(numbers))
    return np.round(seconds), np.full(len(numbers), np.nan)


def counted_seconds(cells: Sequence[object]) -> Floats | None:
    """The seconds since 1970 by the file's clock, if these cells count time."""
    texts = pd.Index([str(cell).strip() for cell in cells], dtype=object)
    numbers = _as_numbers(texts)
    count = None if numbers is None else _likely_count(texts, numbers)
    return None if numbers is None or count is None else _from_count(numbers, count, EXCEL_1900)[0]


def _midnights(dates: np.ndarray) -> Floats:
    """From YYYYMMDD; NaN for a day that does not exist. pandas 2 would stop at the year 2262."""
    months = (12 * (dates // 10000 - 1970) + dates // 100 % 100 - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (dates % 100 - 1)
    return np.where(
        (dates > 0) & (days.astype("datetime64[M]") == months), 86400 * days.astype(float), np.nan
    )


def _in_each_order(cells: pd.Index) -> tuple[dict[str, Floats], Floats]:
    """Wall-clock seconds under each order of year, month and day; and the offsets in minutes."""
    parts = parse_stamps(cells.tolist())
    readings = {}
    for name, column in zip(ORDERS, parts.T, strict=False):
        dates, place = np.unique(column.astype(int), return_inverse=True)
        readings[name] = _midnights(dates)[place] + parts[:, 3]
    return readings, parts[:, 4]


def _likely_order(
    cells: pd.Index, readings: dict[str, Floats], earlier: str | None, where: str, findings: Findings
) -> str:
    """The order of day and month, from the whole column or else from an `earlier` file."""

    def differ(one: str, other: str) -> bool:
        return not np.array_equal(readings[one], readings[other], equal_nan=True)

    failures = {name: np.isnan(seconds).sum() for name, seconds in readings.items()}
    fitting = [name for name in ORDERS if failures[name] == min(failures.values())]
    if failures[fitting[0]] == len(cells) or not any(differ(name, ORDERS[0]) for name in ORDERS):
        return fitting[0]
    # A wrong order scatters consecutive days over months or years, which breaks the regular step.
    spans = {name: np.nanmax(readings[name]) - np.nanmin(readings[name]) for name in fitting}
    best, *others = [name for name in fitting if spans[name] <= 2 * min(spans.values())]
    rivals = [name for name in others if differ(name, best)]
    if earlier in (best, *others):
        findings.guess("date_format", earlier, "the model's training file had it")
        return earlier
    if rivals:
        example = cells[np.nanargmax(np.abs(readings[best] - readings[rivals[0]]))]
        choices = " or ".join(f"--date-format {name}" for name in (best, *rivals))
        raise Refusal(
            f"{where}: dates such as {example!r} can be read in more than one order. Add {choices}",
            "date_format",
        )
    if not others:  # On 3 March alone, two orders agree and neither is shown.
        findings.guess("date_format", best, "no other order gives dates that exist and follow each other")
    return best


def _from_pattern(cells: pd.Index, pattern: str) -> tuple[Floats, Floats]:
    try:
        stamps = pd.to_datetime(cells, format=pattern, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format {pattern!r}: {error}") from error
    return epoch_seconds(stamps), np.full(len(cells), 0.0 if "%z" in pattern.lower() else np.nan)


def _order_in(pattern: str) -> str | None:
    """The order that a name gives, or a pattern such as %d/%m/%Y or dd.mm.yyyy."""
    if pattern in ORDERS:
        return pattern
    lead = re.sub("[^ydm]", "", pattern.lower().replace("%b", "m"))[:1]
    is_pattern = re.fullmatch(r"[ydmhs\W]+|.*%.*", pattern.lower())
    return ORDERS["ydm".index(lead)] if lead and is_pattern else None


def check_date_format(date_format: str) -> None:
    if date_format not in (_EXCEL, *_COUNTS) and "%" not in date_format and not _order_in(date_format):
        raise InputError(
            f"--date-format takes {', '.join(ORDERS)}, a pattern like '%d/%m/%Y %H:%M', "
            f"or a count: {', '.join((_EXCEL, *_COUNTS))}"
        )


def _by_pattern(cells: pd.Index, pattern: str) -> tuple[Floats, Floats]:
    """A pattern that fits only part of each stamp, or only some stamps, still gives the order."""
    check_date_format(pattern)
    tries = [_from_pattern(cells, pattern)] if "%" in pattern else []
    if (order := _order_in(pattern)) and (not tries or np.isnan(tries[0][0]).any()):
        readings, offsets = _in_each_order(cells)
        tries.insert(0, (readings[order], offsets))
    return min(tries, key=lambda times: np.isnan(times[0]).sum())


def _wall_clock(
    cells: pd.Index, spec: ReadSpec, clock: Clock, where: str, findings: Findings
) -> tuple[Floats, Floats]:
    """Wall-clock seconds, and offsets in minutes.

    A count is for numbers, and an order for text. So one format serves a file with a column of each.
    """
    given = spec.date_format
    if given not in (None, *ORDERS, _EXCEL, *_COUNTS):
        return _by_pattern(cells, str(given))
    if (numbers := _as_numbers(cells)) is not None:
        count = _likely_count(cells, numbers) if given in (None, *ORDERS) else given
        if count and given is None:
            findings.guess("date_format", count, "only as this count do the numbers give likely years")
        if count:
            return _from_count(numbers, count, clock.excel_epoch)
    readings, offsets = _in_each_order(cells)
    if given in ORDERS:
        return readings[given], offsets
    earlier = _order_in(spec.recall("date_format") or "")
    return readings[_likely_order(cells, readings, earlier, where, findings)], offsets


def _localise(wall: Floats, series: Floats, zone: tzinfo, findings: Findings) -> Floats:
    """Local seconds to UTC. The two passes through a repeated hour are told apart by the rows' order."""
    stamps = pd.DatetimeIndex(np.round(wall * 1e3).astype("datetime64[ms]"))
    summer, winter = (
        epoch_seconds(stamps.tz_localize(zone, ambiguous=np.full(len(wall), first), nonexistent="NaT"))
        for first in (True, False)
    )
    findings.count(
        "rows dropped: their local time does not exist (clocks went forward)", np.isnan(summer).sum()
    )
    repeated = np.flatnonzero((summer != winter) & ~np.isnan(summer))
    if not len(repeated):
        return summer
    moves = np.sign(pd.Series(wall).groupby(series).diff().to_numpy())
    forward, backward = (moves > 0).sum(), (moves < 0).sum()
    if min(forward, backward) > max(0.1 * (forward + backward), 1 + series.max()):
        findings.count("rows dropped: in a repeated hour, and the rows are in no order", len(repeated))
        summer[repeated] = np.nan
        return summer
    repeated = repeated if forward >= backward else repeated[::-1]
    hour = pd.DataFrame({"series": series[repeated], "day": wall[repeated] // 86400, "wall": wall[repeated]})
    second = repeated[_second_pass(hour)]
    summer[second] = winter[second]
    return summer


def _second_pass(hour: pd.DataFrame) -> Mask:
    """The rows after the clock turns back or, where they were sorted by it, the later rows of each stamp."""
    night = [hour["series"], hour["day"]]
    turned_back = (hour["wall"].groupby(night).diff() < 0).groupby(night).cummax()
    alike = hour["wall"].groupby([*night, hour["wall"]])
    later_half = 2 * alike.cumcount() >= alike.transform("size")
    return np.where(turned_back.groupby(night).transform("any"), turned_back, later_half)


def _localise_ends(wall: Floats, series: Floats, zone: tzinfo, step: Floats, findings: Findings) -> Floats:
    """The starts of steps with these local ends.

    When the clocks change, some files give the end by the new clock and some by the old. The right
    reading loses the fewest rows.
    """
    notes = [Findings(), Findings()]
    readings = [
        _localise(wall, series, zone, notes[0]) - step,
        _localise(wall - step, series, zone, notes[1]),
    ]
    best = int(np.argmax([pd.Series(seconds).nunique() for seconds in readings]))
    findings.add(notes[best])
    return readings[best]


def _without_zone_pair(cells: pd.Index) -> tuple[pd.Index, str | None]:
    """Cells that end in (CET/CEST) are on that civil clock. So are intervals that say (CET) all year."""
    if SEASONAL_PAIR.search(cells[0]):
        return cells.str.replace(SEASONAL_PAIR, "", regex=True).str.strip(), zone_in_name(cells[0])
    ending = _ZONE_WORD.search(cells[0]) or _ZONE_WORD.search(cells[-1])
    if ending and not (parse_stamp(cells[0]) and parse_stamp(cells[-1])):  # Such as IST, or Europe/Paris.
        zone = "America/Chicago" if cells.str.endswith("CDT").any() else zone_in_name(ending[0])
        return cells.str.replace(_ZONE_WORD, "", regex=True), zone
    if is_interval(cells[0]) and cells.str.endswith("(CET)").all():
        return cells.str.removesuffix("(CET)").str.strip(), CENTRAL_EUROPE
    return cells, None


def _without_span_ends(cells: pd.Index) -> pd.Index:
    """In 05:00-05:15, the end looks like an offset. Offsets do not change from row to row."""
    ends = {found[0] for found in map(_SPAN_END.search, cells[:50]) if found}
    return cells.str.replace(_SPAN_END, "", regex=True) if len(ends) > 3 else cells


def _with_late_midnights(wall: Floats, series: Floats, ends: bool, findings: Findings) -> Floats:
    """Some write the end of a day's last step as 00:00 of that same day."""
    midnight = wall % 86400 == 0
    if not (np.diff(wall) < -0.8 * 86400).any():
        return wall
    before, after = (pd.Series(wall).groupby(series).shift(by).to_numpy() - wall for by in (1, -1))
    late = midnight & (before > 0.8 * 86400) & (before < 86400) & ~(after <= 86400)
    if late.sum() <= 0.8 * midnight.sum():
        return wall
    mend = "" if ends else ": if each stamp is an end, add --stamps end"
    findings.assume(f"the 00:00 that follows each day's last time is taken as 24:00{mend}")
    return wall + 86400 * late


def guess_zone(declared: str | None, column: str, spec: ReadSpec, findings: Findings) -> str | None:
    """The zone that the file declares, or else that its training file did. None if UTC is only assumed."""
    earlier = spec.recall("timezone", column)
    if declared is None and earlier not in (None, "UTC"):
        doubt = f"the times name no zone: {earlier} is assumed, as in training (change it with --timezone)"
        findings.guess("timezone", earlier, doubt, warn=True)
        return earlier
    if declared is None:
        doubt = "the times name no zone: UTC is assumed (change it with --timezone)"
    elif declared == CENTRAL_EUROPE:
        doubt = "CET is taken to include summer time (for a fixed clock, add --timezone +01:00)"
    elif declared.endswith(ALL_YEAR):
        doubt = f"the clock is taken to be {declared} (for one with summer time, add --timezone)"
    else:
        doubt = ""
    zone = (declared or "UTC").removesuffix(ALL_YEAR)
    findings.guess("timezone", zone, doubt or "the file or its publisher names it", warn=bool(doubt))
    return declared


def parse_times(
    column: pd.Series,
    series: Floats,
    spec: ReadSpec,
    clock: Clock,
    where: str,
    findings: Findings,
) -> tuple[Floats, str]:
    """Seconds since 1970 in UTC (NaN for a row to drop), and the zone in words.

    `series` numbers each row's turbine. Stamps that end their steps are moved to the starts.
    """
    codes, cells = pd.factorize(column)
    cells = pd.Index(cells).astype(str).str.strip()
    if not len(cells):
        raise Refusal(f"{where} is empty. Name the time column with --column time=NAME.", "columns.time")
    if AS_TEXT.fullmatch(cells[0]):
        cells = cells.str.replace(AS_TEXT, r"\1", regex=True)
    cells, own_zone = _without_zone_pair(_without_span_ends(cells))
    wall, offsets = (
        np.append(values, np.nan)[codes] for values in _wall_clock(cells, spec, clock, where, findings)
    )
    unread = np.isnan(wall)
    written = unread & (codes >= 0)
    if unread.all() or written.sum() > max(5, 0.05 * len(wall)):
        raise Refusal(
            f"{where}: {written.sum():,} of {len(wall):,} cells are not times, "
            f"such as {cells[codes[written][0]][:60]!r}. "
            "Give a pattern like --date-format '%d/%m/%Y %H:%M', or another column with --column time=NAME.",
            "date_format",
        )
    findings.count("rows dropped: no readable time", unread.sum())

    wall = _with_late_midnights(wall, series, clock.ends, findings)
    seconds, local = wall - 60 * offsets, ~unread & np.isnan(offsets)
    if clock.ends:
        step = step_before(np.where(local, wall, seconds), series, spec.row_seconds)
        seconds -= step
    if not local.any():
        return seconds, "offsets in the stamps"
    zone = spec.timezone or guess_zone(own_zone or clock.zone, clock.column, spec, findings)
    given = (wall[local], series[local], find_zone(zone or "UTC"))
    seconds[local] = (
        _localise_ends(*given, step[local], findings) if clock.ends else _localise(*given, findings)
    )
    return seconds, zone or "UTC (assumed)"
