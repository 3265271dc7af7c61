"""Several series in one long table, told apart by a region, a farm and a turbine, or coordinates."""

import re

import pandas as pd

from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.time_columns import date_columns, mostly
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import NoReadings
from forecaster.scada.layouts.reshaping import (
    Job,
    each_distinct,
    extended,
    joined_name,
    load,
    relabelled,
    role,
)
from forecaster.scada.spec import NO_COLUMN
from forecaster.scada.values.vocabulary import plain, squeezed

_KEY = re.compile(
    "(price|control|market|bidding)?(area|region|zone)(id|name|code)?|(ngc?|nationalgrid)?bmunit(id)?|duid|id|name"
    "|(wind)?(generator|resource|facility|farm|park|project|unit)(id|name|code)?|mapcode|gencode|offshoreonshore"
    "|lat(itude)?|lon(g|gitude)?|(ensemble)?member|.*[a-z](id|no|nr|number)|serial|bezeichnung|nom|nombre|nome"
)
_NO_KEY = re.compile("run|version|revision|status|^state$|quality|error|alarm|fault|event|period|hour")
_WORD = re.compile(r"[^\W\d]")
_MOST_WORDED = 9


def _candidates(header: Header, known: list[int], has_turbine: bool) -> list[int]:
    """Columns named like keys and, if the first rows repeat their times, any column of words."""
    stamps = [tuple(str(row[place : place + 1]) for place in known) for row in header.sample]
    repeats = len(set(stamps)) < 0.7 * len(stamps)
    others = [place for place in range(len(header.names)) if place not in (*known, *date_columns(header))]
    others = [place for place in others if not _NO_KEY.search(squeezed(header.names[place]))]
    named = [
        place
        for place in others
        if _KEY.fullmatch(squeezed(header.names[place]))
        if repeats or len(set(header.cells(place))) <= max(len(header.sample) / 3, 1)
    ]
    if not repeats:  # In a table that is sorted by series, the first rows all name the first one.
        constant = [place for place in others if len(set(header.cells(place))) == 1]
        return (
            []
            if has_turbine
            else named or [place for place in constant if mostly(header, place, _WORD.match)]
        )
    named += [place for place, says in meanings(header).items() if says.role == "turbine" and place in others]
    return sorted({*named, *[place for place in others if mostly(header, place, _WORD.match)][:_MOST_WORDED]})


def _telling(cells: pd.DataFrame, known: list[int], candidates: list[int]) -> list[int]:
    """The first column that ends the repeats or, failing that, each one that lessens them."""
    left = cells.duplicated(known).mean()
    if not left > 0.3:
        return []
    few = [place for place in candidates if cells[place].nunique() < len(cells) / 3]
    if (one := next((p for p in few if cells.duplicated([*known, p]).mean() < 0.05), None)) is not None:
        return [one]
    chosen: list[int] = []
    for place in few:
        if (share := cells.duplicated([*known, *chosen, place]).mean()) < left - 0.01:
            chosen, left = [*chosen, place], share
    return chosen if left < 0.05 else []


def _found(table: Table, job: Job) -> list[int]:
    header, turbine = table.header, job.turbine(table.header)
    try:
        time, issue = job.time_keys(header)
    except NoReadings:  # The common path has the last word on the time.
        return []
    keys = [*time, *issue]
    turbines = [] if turbine is None else [turbine]
    if not (candidates := _candidates(header, [*keys, *turbines], bool(turbines))):
        return []
    cells = load(table, [*keys, *turbines, *candidates]).dropna(subset=keys)
    more = _telling(cells, [*keys, *turbines], candidates)
    return sorted([*more, *(place for place in turbines if cells[place].nunique() > 1)]) if more else []


def named_by_keys(table: Table, job: Job) -> Table | None:
    header, given = table.header, plain(job.spec.columns.get("turbine", ""))
    names = list(map(plain, header.names))
    if given == NO_COLUMN or job.named(header, "turbine") is not None:
        return None
    is_named = "+" in given and set(given.split("+")) <= set(names)
    if not (places := list(map(names.index, given.split("+"))) if is_named else _found(table, job)):
        return None
    unnamed = {place: None for place, says in meanings(header).items() if says.role == "turbine"}
    name = joined_name(header, places)
    if not is_named:
        doubt = f"each {name!r} is read as a series (change it with --column turbine=NAME)"
        job.findings.guess("columns.turbine", name, doubt, warn=True)
    if len(places) > 1:
        cells = load(table, places)
        first, *others = (pd.Series(each_distinct(cells[place], str, ""), dtype=object) for place in places)
        table = extended(table, {name: first.str.cat(others, sep=" ").to_numpy()})
        places = [len(header.names)]
    return relabelled(table, unnamed | {places[0]: role("turbine")})
