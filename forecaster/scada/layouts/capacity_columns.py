"""Columns that play no role: those that a spec ignores, and ratings that stand beside the output."""

from collections import Counter

from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.time_columns import clock_columns, date_columns
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, load, relabelled
from forecaster.scada.layouts.wide import first_values
from forecaster.scada.values.numbers import parse_numbers
from forecaster.scada.values.series import is_capacity
from forecaster.support.errors import listing


def _capacity_columns(table: Table) -> list[int]:
    """Of the columns that could be the power, those that hold each series' capacity beside its output."""
    header = table.header
    places = [p for p, says in meanings(header).items() if says.role == "power" and not says.forecast]
    if len(places) < 2:
        return []
    times = [*date_columns(header)[:1], *clock_columns(header)[:1]]
    if header.time is not None:
        times = [header.time]
    # The first rows spare most files a reading of every one: a capacity has a level for each series.
    first = first_values(header, places)
    stamps = Counter(tuple(str(row[place : place + 1]) for place in times) for row in header.sample)
    is_level = first.nunique() <= max(max(stamps.values()), len(first) / 10)
    if not (suspects := list(first.columns[is_level & (first.min() > 0)])):
        return []
    cells = load(table, times, places)
    values = {
        place: parse_numbers(cells[place], table.decimal or ".", header.cell_unit(place))[0]
        for place in places
    }
    series = int(cells.groupby(times).size().max()) if times else 1
    return [
        place
        for number, place in enumerate(places)
        if place in suspects
        if any(
            is_capacity(values[place], values[other], series)
            for other in places[max(number - 1, 0) : number + 2]
        )
    ]


def _guess_ignored(table: Table, job: Job) -> list[str]:
    header = table.header
    if (earlier := job.spec.recall("ignore")) is not None:
        names = [name for name in header.names if name in earlier]
    else:
        names = [header.names[place] for place in _capacity_columns(table)]
    if names:
        doubt = f"{listing(map(repr, names))} is left out as a capacity: it is constant and never exceeded"
        job.findings.guess("ignore", names, doubt, warn=True)
    else:
        job.findings.guess("ignore", [], "no column is a capacity")
    return names


def without_capacities(table: Table, job: Job) -> Table | None:
    """The columns to `ignore` lose their roles. If none are given, they are those that hold capacities."""
    names = job.spec.ignore
    if names is None and job.named(table.header, "power") is None:
        names = _guess_ignored(table, job)
    places = [place for place in map(table.header.place_of, names or ()) if place is not None]
    return relabelled(table, dict.fromkeys(places)) if places else None
