"""Columns that play no role: those that a spec ignores, and ratings that stand beside the output."""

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
    times = (
        [header.time] if header.time is not None else [*date_columns(header)[:1], *clock_columns(header)[:1]]
    )
    first = first_values(header, places)
    suspects = [place for place in places if first[place].min() > 0]
    stamps = {tuple(str(row[place : place + 1]) for place in times) for row in header.sample}
    if not suspects or (len(stamps) == len(header.sample) and (first[suspects].nunique() > 1).all()):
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


def without_capacities(table: Table, job: Job) -> Table | None:
    """The columns to `ignore` lose their roles. If none are given, they are those that hold capacities."""
    header = table.header
    if job.spec.ignore is not None:
        places = [place for place in map(header.place_of, job.spec.ignore) if place is not None]
    elif job.named(header, "power") is not None:
        return None
    else:
        earlier = job.spec.recall("ignore")
        places = (
            _capacity_columns(table)
            if earlier is None
            else [place for place, name in enumerate(header.names) if name in earlier]
        )
        names = [header.names[place] for place in places]
        doubt = f"{listing(map(repr, names))} is left out as a capacity: it is constant and never exceeded"
        job.findings.guess("ignore", names, doubt if names else "no column is a capacity", warn=bool(names))
    return relabelled(table, dict.fromkeys(places)) if places else None
