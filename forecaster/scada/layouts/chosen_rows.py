"""Long tables in which only some rows are wanted: the wind's, the measured ones, or those of one height."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from forecaster.scada.columns.roles import HUB_HEIGHT
from forecaster.scada.columns.rows import tidy_name
from forecaster.scada.columns.time_columns import clock_columns, date_columns, mostly, part_columns
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import NoReadings
from forecaster.scada.layouts.fuel_types import as_wind_power, wind_kinds
from forecaster.scada.layouts.reshaping import Job, each_distinct, extended, load
from forecaster.scada.values.vocabulary import is_forecast, is_measured, plain
from forecaster.support.errors import listing, unknown

Choice = tuple[int, list[str], str]
"""A column, the cells that it has in the wanted rows, and the reason in words."""

_HEIGHT = re.compile("(measurement|mess)?(height|hohe|hauteur|altura)(aboveground|agl)?m?")
_KIND = re.compile(
    "(data|value|series)?(type|kind|category)|series|scenario|typ|art|nature|tipo|direction|flow"
)
_TIME_PARTS = ("year", "month", "day", "hour", "minute")
_DRAWN = re.compile("import|consum|bezug", re.IGNORECASE)


def _kept(table: Table, place: int, wanted: Iterable[object], job: Job) -> Table:
    """The rows that have one of these cells in this column, in any letter case."""
    cells = load(table, [place])[place]
    spellings = {plain(tidy_name(cell)) for cell in wanted}
    keep = each_distinct(cells, lambda cell: plain(tidy_name(cell)) in spellings, "" in spellings)
    if not keep.any():
        raise NoReadings(
            f"{job.source}: no row has {listing(spellings)} as its {table.header.names[place]!r}. "
            f"Choose from: {listing(cells.dropna().unique())}.",
            "rows",
        )
    return table if keep[cells.notna()].all() else extended(table, {}, keep)


def _is_not_generation(kind: str) -> bool:
    return is_forecast(kind) or bool(_DRAWN.match(kind))


def _measured(table: Table, job: Job) -> Choice | None:
    header = table.header
    for place in () if job.weather else header.named(_KIND):
        if any(_is_not_generation(str(cell)) or is_measured(str(cell)) for cell in header.cells(place)):
            kinds = [str(kind).strip() for kind in load(table, [place])[place].fillna("").unique()]
            others = list(filter(_is_not_generation, kinds))
            if 0 < len(others) < len(kinds):
                reason = f"the rows whose {header.names[place]!r} is {listing(others, 3)} are left out"
                return place, [kind for kind in kinds if kind not in others], reason
    return None


def _nearest_height(table: Table, job: Job) -> Choice | None:
    header = table.header
    places = [p for p in header.named(_HEIGHT) if mostly(header, p, re.compile(r"\d+(\.\d+)?").fullmatch)]
    if not places or (turbine := job.turbine(header)) == places[0]:
        return None
    times = [header.time] if header.time is not None else [*date_columns(header), *clock_columns(header)]
    parts = [place for role, place in part_columns(header).items() if role in _TIME_PARTS]
    keys = sorted({*times, *parts, *([] if turbine is None else [turbine])})
    cells = load(table, [*keys, places[0]])
    heights = pd.to_numeric(cells[places[0]], errors="coerce")
    distinct = np.sort(heights.dropna().unique())
    if not keys or not 1 < len(distinct) < 50 or cells.duplicated(keys).mean() < 0.3:
        return None
    best = distinct[np.abs(distinct - HUB_HEIGHT).argmin()]
    name = header.names[places[0]]
    reason = f"only the rows whose {name!r} is {best:g} are read: it is the nearest to {HUB_HEIGHT:g} m"
    return places[0], list(cells[places[0]][heights == best].unique()), reason


def wanted_rows(table: Table, job: Job) -> Table | None:
    """Keep the `rows` that the spec gives. If it gives none, choose them by what their cells say."""
    header = table.header
    given = job.spec.rows
    if given is None:  # What a model was given holds for as long as the file has that column.
        at_fit = job.spec.remembered.get("given", {}).get("rows", {})
        given = {name: wanted for name, wanted in at_fit.items() if name in header.names}
    for name, wanted in given.items():
        if (place := header.place_of(name)) is None:
            raise NoReadings(f"{job.source}: rows: {unknown('column', name, header.names)}", "rows")
        table = _kept(table, place, wanted, job)
    wind = None if job.weather else wind_kinds(table, job)
    if job.spec.rows is None:
        choices = [_measured(table, job), _nearest_height(table, job)]
        if wind:
            choices.insert(0, (*wind, f"only the rows whose {header.names[wind[0]]!r} is wind are read"))
        rows = {}
        reasons = []
        for place, wanted, reason in filter(None, choices):
            if (fewer := _kept(table, place, wanted, job)) is not table:
                table = fewer
                rows[header.names[place]] = list(map(tidy_name, wanted))
                reasons.append(reason)
        job.findings.guess(
            "rows", rows, "; ".join(reasons) or "no column marks rows of another kind", warn=bool(rows)
        )
    return as_wind_power(table, wind[0], len(wind[1]), job) if wind else table
