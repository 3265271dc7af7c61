"""A grid operator's generation by kind of plant, with a column or a row for each kind."""

import re

import pandas as pd

from forecaster.scada.columns.roles import column_units, meanings
from forecaster.scada.columns.time_columns import mostly
from forecaster.scada.columns.titles import unit_in_title
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import (
    Job,
    each_distinct,
    load,
    relabelled,
    role,
    stacked,
    with_units,
)
from forecaster.scada.values import words
from forecaster.scada.values.numbers import is_number
from forecaster.scada.values.units import recognise
from forecaster.scada.values.vocabulary import is_forecast, is_no_reading, meaning, pattern, squeezed

_WIND, _OTHER = pattern(words.WIND_PLANT), pattern(words.OTHER_PLANT)
_KIND = re.compile(
    "fuel|(production|psr|generation|plant|source|renewable|resource)type|technolog|(primary|energy)source|energietrager"
)
_AMOUNT = re.compile("value|valor|valeur|wert|quantity|volume|(gen|generation)?mwh?|generation|output")
_WORD = re.compile(r"[^\W\d]{4}")
_SHORE = re.compile("o(?:n|ff)shore")
_MADE = re.compile("gener|gen$|prod|output|erzeug|einspeis|shore|eoli")


def _is_bare(name: str) -> bool:
    """Whether a name is no more than a word for wind."""
    return len(re.sub(r"\(.*|\[.*|actual|\W", "", name.lower())) <= 6


def _is_wind(name: str) -> bool:
    """Whether this is wind as a kind of plant, and not a forecast, a capacity or the weather."""
    says = meaning(name)
    is_weather = says is not None and says.role.startswith("wind") and not _is_bare(name)
    is_other = is_no_reading(name) or re.search("%|percent|share|profile", name.lower())
    return bool(_WIND.search(squeezed(name))) and not (is_weather or is_other or is_forecast(name))


def _is_other(name: str) -> bool:
    return bool(_OTHER.search(squeezed(name))) and not re.search(
        "te?mp|pres|level|pump(?!ed)|druck", squeezed(name)
    )


def _power_unit(header: Header, place: int) -> str | None:
    in_header = recognise("power", column_units(header, place))
    return in_header or unit_in_title("power", header.names[place], header.title)


def _as_power(table: Table, ranks: dict[int, int], job: Job) -> Table:
    """A grid operator who states no unit means MW."""
    header = table.header
    unstated = [place for place in ranks if not _power_unit(header, place)]
    unit = "MWh" if any(says and says.role == "energy" for says in map(header.roles.get, ranks)) else "MW"
    if unstated:
        job.assume_unit("power", header.names[min(unstated, key=ranks.__getitem__)], unit)
    roles = {place: role("power", rank) for place, rank in ranks.items()}
    return relabelled(table, roles, units=with_units(header, dict.fromkeys(unstated, unit)))


def _is_too_fast(header: Header, place: int) -> bool:
    """Whether a column that is only called "wind" holds more than any wind's speed, in any unit."""
    values = pd.to_numeric(pd.Series(header.cells(place), dtype=object), errors="coerce")
    is_speed = _is_bare(header.names[place]) and place in meanings(header)
    return is_speed and values.nunique() > 5 and bool(values.median() > 120)


def _is_by_kind(header: Header, winds: list[int], others: list[int], powers: list[int], job: Job) -> bool:
    """Whether the columns named after the wind hold power, and the common path would not find them.

    A weather station has wind and sun too, and a turbine has wind and oil.
    """
    ranks = {place: meanings(header)[place].rank for place in powers}
    if len(winds) == 1 and ranks.get(winds[0], 2) < 2:
        return False
    names = [squeezed(header.names[place]) for place in winds]
    is_power = any(map(_MADE.search, names)) or any(_power_unit(header, place) for place in winds)
    says_unit = "power" in job.spec.units and winds[0] in meanings(header)
    rivals = [rank for place, rank in ranks.items() if place not in (*winds, *others)]
    if is_power and (len(others) > 1 or all(map(_SHORE.search, names))):
        return True
    is_power = is_power or _is_too_fast(header, winds[0])
    if len(others) > 3:  # Then a column of "generation" is their sum.
        rivals = [ranks[p] for p in set(ranks) - {*winds, *others} if meanings(header)[p].role == "power"]
    if others:
        is_sure = is_power or len(others) > 3
        return min(rivals, default=3) > (1 if is_sure else 2) and (is_power or len(others) > 1)
    return not powers and len(winds) == 1 and (is_power or says_unit)


def _shores(table: Table, winds: list[int], unused: list[int], job: Job) -> Table | None:
    """Onshore and offshore wind as two series."""
    header = table.header
    shores = {"".join(_SHORE.findall(squeezed(header.names[place]))): {"wind": place} for place in winds}
    if len(winds) != 2 or set(shores) != {"onshore", "offshore"} or job.turbine(header) is not None:
        return None
    job.explain("onshore and offshore wind are read as two series (pick one with --column power=NAME)")
    shared = [place for place in range(len(header.names)) if place not in (*winds, *unused)]
    return _as_power(stacked(table, shared, "turbine", shores, job), {len(shared) + 1: 0}, job)


def wind_columns(table: Table, job: Job) -> Table | None:
    header = table.header
    others = [place for place, name in enumerate(header.names) if _is_other(name)]
    winds = [
        place
        for place, name in enumerate(header.names)
        if _is_wind(name) and place not in others and not recognise("wind_speed", column_units(header, place))
        if not header.cells(place) or not mostly(header, place, _WORD.match)
    ]
    powers = [
        p for p, says in meanings(header).items() if says.role in ("power", "energy") and not says.forecast
    ]
    if not winds or not _is_by_kind(header, winds, others, powers, job):
        return None
    if (named := job.named(header, "power")) is not None:
        unspeeded = relabelled(table, dict.fromkeys(winds if len(others) > 1 else []))
        return _as_power(unspeeded, {named: 1}, job) if named in winds and len(others) > 1 else unspeeded
    if job.spec.columns.get("power", "wind") != "wind":
        return None
    if len(winds) > 1:
        cells = load(table, [], winds)
        winds = [p for p in winds if any(map(is_number, cells[p].dropna().unique().tolist()))] or winds
    ranks = {place: 0 if _is_bare(header.names[place]) else 1 for place in winds}
    table = relabelled(table, dict.fromkeys(place for place in powers if place not in winds))
    return _shores(table, winds, others + powers, job) or _as_power(table, ranks, job)


def _names_kinds(header: Header, place: int) -> bool:
    if not mostly(header, place, re.compile(r"[^\W\d]").match):
        return False
    cells = {squeezed(str(cell)) for cell in header.cells(place)}
    are_kinds = len(cells) < 40 and sum(map(_is_other, cells)) > 1
    are_kinds = are_kinds or (len(cells) == 2 and any(map(_is_other, cells)) and "wind" in cells)
    are_kinds = are_kinds or all(_is_wind(cell) and _MADE.search(cell) for cell in cells)
    return are_kinds or bool(_KIND.search(squeezed(header.names[place])))


def _amount_column(header: Header) -> tuple[int | None, bool]:
    """The column that says how much each kind of plant gave, and whether its name says that it is power."""
    roles = {p: says.role for p, says in meanings(header).items() if not mostly(header, p, _WORD.match)}
    powers = [place for place, found in roles.items() if found == "power"]
    amounts = (
        powers
        or [place for place, name in enumerate(header.names) if _AMOUNT.fullmatch(squeezed(name))]
        or [place for place, found in roles.items() if found == "energy" and not _power_unit(header, place)]
    )
    return next(iter(amounts), None), bool(powers)


def wind_kinds(table: Table, job: Job) -> tuple[int, list[str]] | None:
    """The column that names kinds of plant, and its cells for wind that has readings."""
    header, turbine = table.header, job.turbine(table.header)
    places = [place for place in range(len(header.names)) if place != turbine and _names_kinds(header, place)]
    for kind in sorted(places, key=lambda place: not _KIND.search(squeezed(header.names[place])))[:3]:
        amount, _ = _amount_column(header)
        cells = load(table, [kind], [] if amount is None else [amount])
        cells = cells[each_distinct(cells[kind], _is_wind, False)]
        if amount is not None:  # A country with no coast still lists offshore wind.
            cells = cells[each_distinct(cells[amount], is_number, False)]
        if len(cells):
            return kind, list(cells[kind].unique())
    return None


def as_wind_power(table: Table, kind: int, kinds: int, job: Job) -> Table:
    """The wind's rows with their amount as the power. Several `kinds` of wind are a series each."""
    are_series = kinds > 1 and job.turbine(table.header) is None
    amount, is_power = _amount_column(table.header)
    table = relabelled(table, {kind: role("turbine") if are_series else None})
    return table if is_power or amount is None else _as_power(table, {amount: 1}, job)
