"""One row for each day, and a column for each of its hours or periods, as meters and markets write."""

import re

from forecaster.scada.columns.roles import column_units, meanings
from forecaster.scada.columns.time_columns import clock_columns, date_columns, has_clock
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import (
    Job,
    each_distinct,
    extended,
    load,
    relabelled,
    role,
    stacked,
    with_units,
)
from forecaster.scada.values.units import recognise
from forecaster.scada.values.vocabulary import plain

_FEWEST = 23
_MOST_FOOTERS = 5
_NUMBERED = re.compile(r"(hour|hr|he|h|hora|ora|stunde|tp|sp|p|period|q|)[ _]?(\d{1,3})[ _]?(?:h|時|时|시)?")
_CLOCKED = re.compile(r"(\d\d?:\d\d)(?::00)?(?: ?[-–~] ?\d\d?:\d\d)?")


def _clock_labels(names: dict[int, str]) -> tuple[str, dict[str, int]]:
    clocks = {place: found[1] for place, name in names.items() if (found := _CLOCKED.fullmatch(name))}
    times = list(clocks.values())
    if times and times[0] not in ("0:00", "00:00") and times[-1] in ("0:00", "00:00", "24:00"):
        return "end of step", dict(zip([*times[:-1], "24:00"], clocks, strict=True))
    return "clock", dict(zip(times, clocks, strict=True))


def _number_labels(names: dict[int, str]) -> tuple[str, dict[str, int]]:
    found = {place: match for place, name in names.items() if (match := _NUMBERED.fullmatch(name))}
    leads, numbers = {match[1] for match in found.values()}, [int(match[2]) for match in found.values()]
    in_order = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    if len(leads) != 1 or not in_order or len(numbers) not in (24, 25, 48, 50, 96, 100, 144, 288):
        return "", {}
    label = "hour" if len(numbers) <= 25 else "period"
    return label, {str(number): place for number, place in zip(numbers, found, strict=True)}


def _dated_rows(table: Table, job: Job) -> Table:
    """Without a footer or a row of sums, which would make a whole day of unreadable times."""
    if not (dates := date_columns(table.header)):
        return table
    cells = load(table, dates[:1])[dates[0]]
    is_words = each_distinct(cells, lambda cell: not re.search(r"\d", cell), False)
    if not 0 < is_words.sum() <= _MOST_FOOTERS:
        return table
    job.findings.count("rows dropped: no readable time", is_words.sum())
    return extended(table, {}, ~is_words)


def one_row_a_step(table: Table, job: Job) -> Table | None:
    header = table.header
    if len(header.names) <= _FEWEST or any(has_clock(header, place) for place in date_columns(header)[:1]):
        return None
    names = {place: re.sub(r" *[(\[].*", "", plain(name)) for place, name in enumerate(header.names)}
    label, steps = max(_clock_labels(names), _number_labels(names), key=lambda found: len(found[1]))
    if len(steps) < _FEWEST or clock_columns(header):
        return None
    shared = [place for place in names if place not in steps.values()]
    totals = [p for p, says in meanings(header).items() if p in shared and says.role in ("power", "energy")]
    long = stacked(
        _dated_rows(table, job), shared, label, {key: {"value": place} for key, place in steps.items()}, job
    )
    value = len(shared) + 1
    unit = recognise("power", [unit for place in totals for unit in column_units(header, place)]) or ""
    roles = dict.fromkeys(map(shared.index, totals)) | {value: role("energy", 2)}
    return relabelled(long, roles, units=with_units(long.header, {value: unit}))
