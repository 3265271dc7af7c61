"""From the cells of a time's columns to what the clock showed, and from that to UTC."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from forecaster.readers.numbers import AS_TEXT, is_number
from forecaster.readers.reading import Reading, Refusal
from forecaster.readers.stamps import (
    COUNTS,
    ORDERS,
    as_numbers,
    from_count,
    is_interval,
    likely_count,
    order_in,
    parse_iso,
    parse_stamp,
    parse_stamps,
)
from forecaster.readers.table import Table, each_distinct
from forecaster.readers.time_columns import Time, earlier_twin, has_offset, zone_column
from forecaster.readers.words import WORDS, plain, time_mark
from forecaster.readers.zones import CENTRAL_EUROPE, SEASONAL_PAIR, zone_in_name, zone_in_title
from forecaster.series.times import ALL_YEAR, DAY_SECONDS, seconds_of
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

Wall = tuple[Floats, Floats]
"""Seconds since 1970 by the file's clock, and each stamp's own offset in minutes, or NaN if it has none."""

_SPAN = re.compile(r"\d\d?(?::\d\d)?\s?[-–~〜～]\s?(\d\d?(:\d\d)?)")
_SPAN_END = re.compile(r"(?<=[ T]\d\d:\d\d)[-–]\d\d:\d\d$")
_ZONE_WORD = re.compile(r"(?<=\d) (?:[A-Z]{1,3}T|[A-Z][a-z]+/[A-Za-z_/]+)$")
_ASIDE = re.compile(r"(?:not|rather than) (?:\w+ ){0,2}(?:start|begin)|start(?: \w+)?\W+\d")


def _are_spans(cells: list[object]) -> bool:
    """Whether these clock cells are like 00:00-00:15. With one ending for all, that is an offset."""
    return len({span[1] for cell in cells if (span := _SPAN.fullmatch(str(cell).strip()))}) > 2


def _without(column: pd.Series, pattern: str, replacement: str = "") -> pd.Series:
    return pd.Series(
        each_distinct(column, lambda cell: re.sub(pattern, replacement, cell), None), dtype=object
    )


def joined_time(parts: list[pd.Series]) -> pd.Series:
    """Several columns as one text that the stamp parser reads."""
    if len(parts) == 1:
        return parts[0]
    texts = [_without(part, r"(?<![:.]\d\d)\.0$") for part in parts]
    if texts[0].isna().sum() > texts[1].isna().sum() + len(texts[0]) / 2:  # A date on each day's first row.
        texts[0] = texts[0].ffill()
    if _are_spans(list(texts[1].dropna().unique()[:100])):
        texts[1] = _without(texts[1], r"\s?[-–~〜～].*")
    if len(parts) == 2 and is_number(texts[1].iloc[0]):
        date, clock = (pd.to_numeric(_without(text, ",", "."), errors="coerce") for text in texts)
        if 20_000 < date.median() < 80_000 and clock.max() <= 1:  # Excel days and fractions of a day.
            return date + clock
        if clock.max() <= 1 and clock.nunique() > 11 and (clock.round(2) != clock).any():  # Parts of a day.
            clock = 24 * clock
        fractions = set((clock.dropna() % 1).round(2))
        # Decimal hours.
        if clock.max() <= 24 and (fractions == {0, 0.5} or max(fractions, default=0) >= 0.6):
            texts[1] = (
                (60 * clock).round().map(lambda at: f"{at // 60:.0f}:{at % 60:02.0f}", na_action="ignore")
            )
        if clock.max() > 24:  # 10 is 00:10 in a column that also has 1350.
            texts[1] = texts[1].str.zfill(4 if clock.max() <= 2400 else 6)
    return _without(texts[0], r"[T ]0?0:00(:00)?(\.0+)?$").str.cat(texts[1:], sep=" ")


def _midnights(dates: np.ndarray) -> Floats:
    """From YYYYMMDD; NaN for a day that does not exist. pandas 2 would stop at the year 2262."""
    months = (12 * (dates // 10000 - 1970) + dates // 100 % 100 - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (dates % 100 - 1)
    return np.where(
        (dates > 0) & (days.astype("datetime64[M]") == months), DAY_SECONDS * days.astype(float), np.nan
    )


def _likely_order(cells: list[str], readings: dict[str, Floats], read: Reading) -> str:
    """The order of day and month: from the whole column, or else from another column or an earlier file."""

    def differ(one: str, other: str) -> bool:
        return not np.array_equal(readings[one], readings[other], equal_nan=True)

    failures = {order: np.isnan(seconds).sum() for order, seconds in readings.items()}
    fitting = [order for order in ORDERS if failures[order] == min(failures.values())]
    if failures[fitting[0]] == len(cells) or not any(differ(order, ORDERS[0]) for order in ORDERS):
        return fitting[0]
    # A wrong order scatters consecutive days over months or years, which breaks the regular step.
    spans = {order: np.nanmax(readings[order]) - np.nanmin(readings[order]) for order in fitting}
    best, *others = [order for order in fitting if spans[order] <= 2 * min(spans.values())]
    earlier = order_in(read.guesses.get("date_format", [read.recall("date_format") or ""])[0])
    if earlier in (best, *others):
        return read.guess("date_format", earlier, "another column, or the model's training file, has it")
    if rivals := [order for order in others if differ(order, best)]:
        example = cells[np.nanargmax(np.abs(readings[best] - readings[rivals[0]]))]
        raise read.refusal(
            "date_format", f"dates such as {example!r} can be read in more than one order", best, *rivals
        )
    if not others:  # On 3 March alone, two orders agree and neither is shown.
        read.guess("date_format", best, "no other order gives dates that exist and follow each other")
    return best


def _parsed(cells: list[str], implied: str | None, read: Reading) -> Wall:
    """A count is for numbers, and an order for text. So one format serves a file with a column of each."""
    given, no_offsets = read.given("date_format") or "", np.full(len(cells), np.nan)
    given = implied if implied and implied.startswith(given) else given  # A workbook knows its own calendar.
    if "%" in given:
        try:
            seconds = seconds_of(pd.to_datetime(cells, format=given, errors="coerce", utc=True))
        except (ValueError, re.error) as error:
            raise InputError(f"{read.option('date_format', given)}: {error}") from error
        by_pattern = seconds, np.zeros(len(cells)) if "%z" in given.lower() else no_offsets
    elif (numbers := as_numbers(cells)) is not None and (given in COUNTS or (found := likely_count(cells))):
        count = given if given in COUNTS else found[0]  # type: ignore[index]
        read.guess("date_format", count, "only as this count do the numbers give likely years")
        return from_count(numbers, count), np.zeros(len(cells)) if "unix" in count else no_offsets
    elif (iso := parse_iso(cells)) is not None:
        return iso
    parts = parse_stamps(cells)
    readings = {
        order: _midnights(parts[:, place].astype(int)) + parts[:, 3] for place, order in enumerate(ORDERS)
    }
    if "%" not in given:
        return readings[order_in(given) or _likely_order(cells, readings, read)], parts[:, 4]
    # A pattern that fits only part of each stamp, or only some stamps, still gives the order.
    by_order = readings.get(order_in(given) or "", no_offsets), parts[:, 4]
    return min(by_pattern, by_order, key=lambda wall: np.isnan(wall[0]).sum())


def _own_zone(cells: list[str]) -> tuple[str | None, re.Pattern[str] | None]:
    """A civil clock that the cells name, such as CET/CEST or Europe/Paris, and the pattern of its name."""
    if SEASONAL_PAIR.search(cells[0]):
        return zone_in_name(cells[0]), SEASONAL_PAIR
    ending = _ZONE_WORD.search(cells[0]) or _ZONE_WORD.search(cells[-1])
    if ending and not (parse_stamp(cells[0]) and parse_stamp(cells[-1])):
        return "America/Chicago" if any(cell.endswith("CDT") for cell in cells) else zone_in_name(
            ending[0]
        ), _ZONE_WORD
    if is_interval(cells[0]) and all(cell.endswith("(CET)") for cell in cells):  # Even in summer.
        return CENTRAL_EUROPE, re.compile(r"\(CET\)$")
    return None, None


def parse_column(table: Table, column: pd.Series, name: str, read: Reading) -> Wall:
    """A column of stamps, of which each distinct one is parsed once. A few that are no times are dropped."""
    if column.dtype.kind == "M":
        stamps = pd.DatetimeIndex(column)
        return seconds_of(stamps), np.full(len(column), np.nan if stamps.tz is None else 0.0)
    codes, distinct = pd.factorize(column)
    if not (cells := [str(cell).strip() for cell in distinct.tolist()]):
        raise read.refusal("columns.time", f"the column {name!r} is empty")
    if AS_TEXT.fullmatch(cells[0]):
        cells = [AS_TEXT.sub(r"\1", cell) for cell in cells]
    # In 05:00-05:15, the end looks like an offset. Offsets do not change from row to row.
    has_span_ends = len({found[0] for found in map(_SPAN_END.search, cells[:50]) if found}) > 3
    table.memo["zone"], zone_words = _own_zone(cells)
    for pattern in filter(None, [_SPAN_END if has_span_ends else None, zone_words]):
        cells = [pattern.sub("", cell).strip() for cell in cells]
    parsed = _parsed(cells, table.implied.get("date_format", [None])[0], read)
    wall, offsets = (np.append(values, np.nan)[codes] for values in parsed)
    unread = np.isnan(wall) & (codes >= 0)
    if np.isnan(wall).all() or unread.sum() > max(5, 0.05 * len(wall)):
        raise Refusal(
            f"{read.source}: the column {name!r}: {unread.sum():,} of {len(wall):,} cells are not times, "
            f"such as {cells[codes[unread][0]][:60]!r}. Give a pattern like "
            f"{read.option('date_format', '%d/%m/%Y %H:%M')}, or another column with "
            f"{read.option('columns.time')}.",
            "date_format",
        )
    return wall, offsets


def wall_clock(table: Table, cells: pd.DataFrame, names: list[str], read: Reading) -> Wall:
    """What these columns spell side by side, with any offsets that a column of zones gives."""
    stamps = joined_time([cells[name] for name in names])
    zones = [name for name in zone_column(table) if name in cells and not read.given("timezone")]
    if zones and not has_offset(table, names[-1]):
        stamps = stamps.astype(str) + " " + cells[zones[0]].fillna("").to_numpy()
    return parse_column(table, stamps, "+".join(names), read)


def _recalled(key: str, time: Time, read: Reading) -> str | None:
    """What was found of a clock holds for its column only."""
    return read.recall(key) if read.recall("columns.time") == time.name else None


def zone_of(table: Table, time: Time, read: Reading) -> str | None:
    """The zone of stamps with no offset. None if UTC is only assumed."""
    implied, is_usual = table.implied.get("timezone", (None, False))
    if time.layout == "periods":
        implied, is_usual = table.implied.get("period_timezone", (implied, is_usual))
    stated = table.memo.get("zone") or zone_in_name(time.name) or zone_in_title(table.title, time.name)
    zone, earlier = stated or implied, _recalled("timezone", time, read)
    if zone is None and earlier not in (None, "UTC"):
        zone, doubt = earlier, f"the times name no zone: {earlier} is assumed, as in training"
    elif zone is None or (is_usual and not stated):
        doubt = f"the times name no zone: {zone or 'UTC'} is assumed"
    elif zone == CENTRAL_EUROPE:
        doubt = "CET is taken to include summer time, and not as +01:00 all year"
    else:
        doubt = f"the clock is taken to be {zone}, with no summer time" if zone.endswith(ALL_YEAR) else ""
    evidence = doubt or "the file or its publisher names it"
    read.guess("timezone", (zone or "UTC").removesuffix(ALL_YEAR), evidence, warn=bool(doubt))
    return read.given("timezone") or zone


def are_ends(table: Table, time: Time, read: Reading) -> bool:
    """Whether the stamps mark the end of each step, as the user, their name or the title says."""
    name = time.names[-1] if time.names else ""
    cells = table.cells(name)[:40] if name else []
    if _are_spans(cells) or any(map(is_interval, cells[:1])):
        return False
    mark = "end" if re.search(r"(?i)\d HE ?\d", str(cells[:1])) else time_mark(name)
    lines = [_ASIDE.sub("", plain(line)) for line in table.title]
    says_end = any(
        WORDS["title_says_end"].search(line) and not re.search("start|begin", line) for line in lines
    )
    reasons = {
        "it may say when the row was written": mark == "published",
        "it runs to 24:00": bool(name)
        and any(re.search(r"(?<![\d:])24:00", str(cell)) for cell in table.cells(name)),
        f"{(twin := name and earlier_twin(table, name))!r} is earlier": bool(twin),
    }
    if mark not in ("start", "end"):
        mark = table.implied.get("stamps", [None])[0] or (
            "end" if says_end else _recalled("stamps", time, read)
        )
    reason = None if mark or read.given("columns.time") else next(filter(reasons.get, reasons), None)
    if mark == "end":
        doubt = f"{name!r} marks the end of each step, so it is moved back to the start"
    else:
        doubt = f"{name!r} is taken as the start of each step, though {reason}" if reason else ""
    evidence = doubt or "nothing in the file calls the stamps ends"
    return read.guess("stamps", mark or "start", evidence, warn=bool(doubt)) == "end"


def with_late_midnights(wall: Floats, series: np.ndarray, read: Reading) -> Floats:
    """Some write the end of a day's last step as 00:00 of that same day."""
    if not (np.diff(wall) < -0.8 * DAY_SECONDS).any():
        return wall
    before, after = (pd.Series(wall).groupby(series).shift(by).to_numpy() - wall for by in (1, -1))
    late = (
        (wall % DAY_SECONDS == 0)
        & (before > 0.8 * DAY_SECONDS)
        & (before < DAY_SECONDS)
        & ~(after <= DAY_SECONDS)
    )
    if late.sum() <= 0.8 * (wall % DAY_SECONDS == 0).sum():
        return wall
    mend = "" if read.given("stamps") else f": if each stamp is an end, add {read.option('stamps', 'end')}"
    read.note(f"the 00:00 that follows each day's last time is taken as 24:00{mend}")
    return wall + DAY_SECONDS * late


def localised(wall: Floats, series: np.ndarray, zone: tzinfo) -> tuple[Floats, dict[str, int]]:
    """Local seconds in UTC, and counts of the rows lost.

    The rows' order tells the repeated hour's passes apart.
    """
    stamps = pd.DatetimeIndex(np.round(wall * 1e3).astype("datetime64[ms]"))
    summer, winter = (
        seconds_of(stamps.tz_localize(zone, ambiguous=np.full(len(wall), first), nonexistent="NaT"))
        for first in (True, False)
    )
    lost = {
        "rows dropped: their local time does not exist (clocks went forward)": int(np.isnan(summer).sum())
    }
    if not len(repeated := np.flatnonzero((summer != winter) & ~np.isnan(summer))):
        return summer, lost
    moves = np.sign(pd.Series(wall).groupby(series).diff().to_numpy())
    forward, backward = (moves > 0).sum(), (moves < 0).sum()
    if min(forward, backward) > max(0.1 * (forward + backward), 1 + series.max()):
        summer[repeated] = np.nan
        return summer, lost | {
            "rows dropped: in a repeated hour, and the rows are in no order": len(repeated)
        }
    repeated = repeated if forward >= backward else repeated[::-1]
    # The second pass is after the clock turns back or, in rows sorted by it, the later rows of each stamp.
    clock, night = pd.Series(wall[repeated]), [series[repeated], wall[repeated] // DAY_SECONDS]
    turned_back = (clock.groupby(night).diff() < 0).groupby(night).cummax()
    alike = clock.groupby([*night, clock])
    is_later = 2 * alike.cumcount() >= alike.transform("size")
    second = repeated[np.where(turned_back.groupby(night).transform("any"), turned_back, is_later)]
    summer[second] = winter[second]
    return summer, lost
