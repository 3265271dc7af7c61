"""When a wide table needs a melt: it has a column for each hour, run, kind of plant or turbine."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import PurePath

import numpy as np
import pandas as pd

from forecaster.readers.numbers import is_number, parse_numbers
from forecaster.readers.reading import Reading, is_match
from forecaster.readers.steps import MARKS, Groups, filtered, groups_by, melted
from forecaster.readers.table import Table
from forecaster.readers.time_columns import clock_columns, date_columns, has_clock
from forecaster.readers.units import recognise, role_and_unit
from forecaster.readers.words import (
    EXACT,
    LOOSE,
    MEASURED,
    UNIT_ONLY,
    UNIT_ROW,
    WORDS,
    Meaning,
    has_word,
    is_measured,
    is_no_reading,
    meaning,
    plain,
    squeezed,
    tidy_name,
    without_unit,
)
from forecaster.series.signals import READINGS, SIGNALS
from forecaster.series.totals import is_capacity
from forecaster.support.errors import listing

PREVIOUS_DAY = "previous day"
_POWERS = ("power", "energy")
_CLOCKED = r"^(?P<clock>\d\d?:\d\d)(?::00)?(?: ?[-–~] ?\d\d?:\d\d)?(?: *[(\[].*)?$"
_NUMBERED = (
    r"^(?:hour|hr|he|h|hora|ora|stunde|tp|sp|p|period|q|)[ _]?"
    r"(?P<number>\d{1,3})[ _]?[h時时시]?(?: *[(\[].*)?$"
)
_PREVIOUS = r"[ _]previous[ _]day ?(?P<day>\d)"
_SHORE = "o(?:n|ff)shore"
_TURBINE_NUMBER = re.compile(
    r"(?<![A-Za-z\d])(?![Ll][123](?!\d))[A-Za-z]*\d+(?!\d| ?(?:m|min|h)(?![a-z]))(?:#|号|號)?"
)
_FASTEST_WIND = 120  # As a median, in any unit.


def named_power(table: Table, read: Reading) -> list[str]:
    return table.given("power", read, must_be_there=False) or []


def _wanted_power(read: Reading) -> str:
    """The name or pattern that is given for the power, or that a model expects."""
    return read.given("columns.power") or read.expected.get("power", [""])[0]


def by_pattern(table: Table, read: Reading) -> Table:
    """The melt that the spec or a preset gives."""
    pattern = read.given("melt") or table.implied.get("melt", [None])[0]
    if pattern and not (groups := groups_by(pattern, table.names)):
        raise read.refusal("melt", f"none of {listing(table.names)} has the pattern {pattern!r}")
    if not pattern:
        return table
    read.guess("melt", pattern, "its publisher's tables have this form")
    return melted(table, next(iter(re.compile(pattern).groupindex)), groups)


def by_time_of_day(table: Table, read: Reading) -> Table:
    """One row for each day, and a column for each of its hours or periods, as meters and markets write."""
    if len(table.names) < 24 or not read.allows("day_rows"):
        return table
    label, groups = "clock", groups_by(_CLOCKED, table.names)
    numbered, times = groups_by(_NUMBERED, table.names), list(groups)
    if times and times[0] not in ("0:00", "00:00") and times[-1] in ("0:00", "00:00", "24:00"):
        label, groups = "end of step", dict(zip([*times[:-1], "24:00"], groups.values(), strict=True))
    is_counted = (
        len(numbered) in (24, 25, 48, 50, 96, 100, 144, 288)
        and (np.diff(list(map(int, numbered))) == 1).all()
    )
    if is_counted and int(next(iter(numbered))) <= 1:
        label, groups = "hour" if len(numbered) <= 25 else "period", numbered
    dates = date_columns(table)[:1]
    if len(groups) < 23 or clock_columns(table) or any(has_clock(table, name) for name in dates):
        return table
    for name in dates:  # A footer or a row of sums would make a whole day of unreadable times.
        table = filtered(table, name, lambda cell: bool(re.search(r"\d", cell)) or not cell)
    used = {name for group in groups.values() for name in group.values()}
    totals = [name for name in table.having(*_POWERS) if name not in used]
    unit = recognise("power", [unit for name in totals for unit in table.unit_texts(name)]) or ""
    read.uses("day_rows")
    return melted(table, label, groups, totals).with_roles(
        {"value": Meaning("energy", LOOSE)}, {"value": unit}
    )


def by_previous_run(table: Table, keys: list[str], read: Reading) -> Table:
    """Open-Meteo's columns for the runs of earlier days. Those with no such suffix are of day 0."""
    if not (groups := groups_by(_PREVIOUS, table.names)) or not read.allows("previous_runs"):
        return table
    newest = {
        name: name
        for name in table.names
        if name not in keys and not re.search(_PREVIOUS, name, re.IGNORECASE)
    }
    read.uses(
        "previous_runs",
        "each previous run is a row of its own, with an issue time estimated some hours after the run",
    )
    groups = {**groups, "0": newest} if newest else groups
    first = {day: min(map(table.names.index, group.values())) for day, group in groups.items()}
    return melted(table, PREVIOUS_DAY, {day: groups[day] for day in sorted(groups, key=first.__getitem__)})


def _is_bare(name: str) -> bool:
    """Whether a name is no more than a word for wind."""
    return len(re.sub(r"\(.*|\[.*|actual|\W", "", name.lower())) <= 6


def is_wind_plant(name: str) -> bool:
    """Whether this is wind as a kind of plant, and not a forecast, a capacity or the weather."""
    is_weather = (says := meaning(name)) is not None and says.role.startswith("wind") and not _is_bare(name)
    is_other = (
        is_no_reading(name)
        or has_word("forecast", name)
        or re.search("%|percent|share|profile", name.lower())
    )
    return has_word("wind_plant", name) and not (is_weather or is_other)


def is_other_plant(name: str) -> bool:
    return has_word("other_plant", name) and not re.search(
        "te?mp|pres|level|pump(?!ed)|druck", squeezed(name)
    )


def as_grid_power(table: Table, ranks: Mapping[str, int]) -> Table:
    """A grid operator who states no unit means MW, or MWh in a meter's row for each day."""
    units = {
        f"units/{name}": "MWh" if name in table.roles and name in table.having("energy") else "MW"
        for name in ranks
    }
    return table.with_roles({name: Meaning("power", rank) for name, rank in ranks.items()}).implying(
        units, is_usual=True
    )


def _is_by_kind(table: Table, winds: list[str], others: list[str], read: Reading) -> bool:
    """Whether the columns named after the wind hold power.

    A weather station has sun too, and a turbine has oil.
    """
    ranks = {
        name: says.rank
        for name, says in table.meanings().items()
        if says.role in _POWERS and not says.forecast
    }
    if len(winds) == 1 and ranks.get(winds[0], LOOSE) < LOOSE:
        return False
    is_power = any(has_word("generated", name) or table.stated_unit("power", name) for name in winds)
    if is_power and (len(others) > 1 or all(re.search(_SHORE, squeezed(name)) for name in winds)):
        return True
    values = pd.to_numeric(pd.Series(table.cells(winds[0]), dtype=object), errors="coerce")
    is_power = is_power or (
        _is_bare(winds[0])
        and bool(meaning(winds[0]))
        and values.nunique() > 5
        and values.median() > _FASTEST_WIND
    )
    if not others:
        return (
            not ranks
            and len(winds) == 1
            and (is_power or bool(read.given("units.power") and meaning(winds[0])))
        )
    # Beside many kinds, a column of "generation" is their sum.
    rivals = [
        ranks[n]
        for n in table.having(*_POWERS[: 1 if len(others) > 3 else 2])
        if n in ranks and n not in (*winds, *others)
    ]
    is_sure = is_power or len(others) > 3
    return min(rivals, default=UNIT_ONLY) > (EXACT if is_sure else LOOSE) and (is_power or len(others) > 1)


def by_kind_of_plant(table: Table, has_turbine: bool, read: Reading) -> Table:
    """A grid operator's generation. Only the wind is read, and onshore and offshore are two series."""
    others = list(filter(is_other_plant, table.names))
    winds = [
        name
        for name in table.names
        if is_wind_plant(name) and name not in others and not recognise("wind_speed", table.unit_texts(name))
        if not table.mostly(name, re.compile(r"[^\W\d]{4}").match)
    ]
    if not (winds and read.allows("fuel_columns") and _is_by_kind(table, winds, others, read)):
        return table
    named, powers = named_power(table, read), table.having(*_POWERS)
    if not named and _wanted_power(read) not in ("", "wind"):
        return table
    read.uses("fuel_columns")
    if named:
        table = table.with_roles(dict.fromkeys(winds if len(others) > 1 else []))
        return (
            as_grid_power(table, dict.fromkeys(named, EXACT))
            if named[0] in winds and len(others) > 1
            else table
        )
    if len(winds) > 1:
        cells = table.load([], winds)
        winds = [
            name for name in winds if any(map(is_number, cells[name].dropna().unique().tolist()))
        ] or winds
    shores = {"".join(re.findall(_SHORE, squeezed(name))): {"wind": name} for name in winds}
    if len(winds) == 2 and set(shores) == {"onshore", "offshore"} and not has_turbine:
        if read.given("layout") is None:
            read.note(
                "onshore and offshore wind are read as two series (pick one with "
                f"{read.option('columns.power')})"
            )
        return as_grid_power(melted(table, "turbine", shores, [*others, *powers]), {"wind": MEASURED})
    return as_grid_power(
        table.with_roles(dict.fromkeys(powers)), {n: MEASURED if _is_bare(n) else EXACT for n in winds}
    )


def _capacities(table: Table, keys: list[str]) -> list[str]:
    """Of the columns that could be the power, those that hold each series' capacity beside its output."""
    names = [name for name, says in table.meanings().items() if says.role == "power" and not says.forecast]
    if len(names) < 2 or not keys:
        return []
    # The first rows spare most files a reading of every one: a capacity has a level for each series.
    levels = max(
        *Counter(zip(*(table.head[key] for key in keys), strict=True)).values(), len(table.head[keys[0]]) / 10
    )
    if not (suspects := [name for name in names if len(set(table.cells(name))) <= levels]):
        return []
    cells = table.load(keys, names)
    values = {
        name: parse_numbers(cells[name], table.decimal or ".", table.cell_unit(name))[0] for name in names
    }
    series = int(cells.groupby(keys).size().max())
    neighbours = {name: names[max(place - 1, 0) : place + 2] for place, name in enumerate(names)}
    return [
        name
        for name in suspects
        if any(is_capacity(values[name], values[n], series) for n in neighbours[name])
    ]


def without_ignored(table: Table, keys: list[str], read: Reading) -> Table:
    """The columns to `ignore` lose their roles. If none are given, they are those that hold capacities."""
    if (names := read.given("ignore")) is None and not named_power(table, read):
        earlier = read.recall("ignore")
        names = (
            _capacities(table, keys) if earlier is None else [name for name in table.names if name in earlier]
        )
        doubt = f"{listing(map(repr, names))} is left out as a capacity: it is constant and never exceeded"
        read.guess("ignore", names, doubt if names else "no column is a capacity", warn=bool(names))
    return table.with_roles(dict.fromkeys(filter(None, map(table.find, names)))) if names else table


def _signal_rank(name: str) -> int:
    if plain(name) in ("kw", "mw"):  # As in the tag WTG01.KW.
        return LOOSE
    return says.rank if (says := meaning(name)) and says.role in (*READINGS, "energy") else UNIT_ROW


def _is_label(label: str) -> bool:
    return bool(label) and not (
        has_word("forecast", label) or is_no_reading(label) or WORDS["no_plant"].search(plain(label))
    )


def _roles(signals: Iterable[str]) -> set[str]:
    return {says.role for says in map(meaning, signals) if says}


def split_name(name: str) -> tuple[str, str] | None:
    """A numbered turbine and its signal, from a name such as "WTG01.ActivePower" or "Power T2 (kW)"."""
    name = re.sub(r" \(\d+\)$", "", name)  # Some exports number their columns.
    bare, splits = without_unit(name), []
    for number in _TURBINE_NUMBER.finditer(bare):
        before, after = bare[: number.start()], name[number.end() :]
        splits.append((bare[: number.end()], after.lstrip(MARKS + ")]") if bare[number.end() :] else ""))
        splits.append((number[0], before.rstrip(MARKS + "([") + after.lstrip(")]")))
        if glued := re.match(r"([A-Za-z]{5,})(\d+)$", number[0]):
            splits.append((glued[2], before + glued[1] + after))
    label, signal = min(splits, key=lambda split: _signal_rank(split[1]), default=("", ""))
    is_reading = "limit" in _roles([signal]) or not is_no_reading(name)
    is_split = (
        _signal_rank(signal) < UNIT_ONLY and _is_label(label.strip(MARKS)) and not has_word("forecast", name)
    )
    return (label.strip(MARKS), signal) if is_split and is_reading else None


def _split_words(name: str) -> tuple[str, str] | None:
    """A turbine with no number and its signal, from a name such as "Hilltop - Wind speed"."""
    bare = without_unit(name)
    cuts = list(re.finditer(f"[{re.escape(MARKS)}]+", bare))
    splits = [(bare[: cut.start()], name[cut.end() :]) for cut in cuts]
    splits += [(bare[cut.end() :], bare[: cut.start()] + name[len(bare) :]) for cut in reversed(cuts)]
    return next((split for split in splits if _signal_rank(split[1]) < LOOSE and _is_label(split[0])), None)


def _grouped(splits: Iterable[tuple[str, tuple[str, str] | None]], *needed: str) -> Groups:
    """From each column's turbine and signal. Without those that have no power, such as a mast."""
    groups: dict[str, dict[str, str]] = {}
    for name, split in splits:
        if split:
            groups.setdefault(split[0], {}).setdefault(split[1], name)
    return {
        label: own
        for label, own in groups.items()
        if _roles(own) & set(_POWERS) and _roles(own) >= set(needed)
    }


def _by_second_row(table: Table) -> Groups:
    """The names repeat, and the row above or below them says whose they are. Merged cells leave blanks."""
    names = [re.sub(r" #\d+$", "", name) for name in table.names]
    above, below = (
        [table.above.get(n, "") for n in table.names],
        [[*table.units.get(n, ()), ""][0] for n in table.names],
    )
    for row in (above, below) if names != table.names else ():
        labels = pd.Series(row, dtype=object).replace("", None).ffill().fillna("")
        for pairs in (zip(labels, names, strict=True), zip(names, labels, strict=True)):
            splits = (
                pair if _is_label(pair[0]) and _signal_rank(pair[1]) <= UNIT_ONLY else None for pair in pairs
            )
            groups = _grouped(zip(table.names, splits, strict=True))
            if len(groups) > 1 and not any(map(role_and_unit, groups)):
                return groups
    return {}


def _by_signal(table: Table, rivals: list[str]) -> Groups:
    """Each name has a turbine and a signal. A turbine with no number must have more than a power."""
    numbered = _grouped((name, split_name(name)) for name in table.names)
    worded = _grouped(((name, _split_words(name)) for name in table.names), "wind_speed")
    for groups in (_by_second_row(table), numbered, worded):
        if len(groups) >= (2 if rivals else 1) and {
            n for own in groups.values() for n in own.values()
        } >= set(rivals):
            return groups
    return {}


def plant_columns(table: Table, keys: list[str]) -> list[str]:
    """The columns that could each be a plant's power."""
    taken = {*keys, *date_columns(table), *clock_columns(table), *table.roles}
    taken |= {name for name, says in table.meanings().items() if says.role not in (*SIGNALS, "energy")}
    names = [
        n for n in table.names if n not in taken and not has_word("total", n) and not n.startswith("column ")
    ]
    return [name for name in names if not table.cells(name) or any(map(is_number, table.cells(name)[:40]))]


def _plants(table: Table, keys: list[str], rivals: list[str], has_unit: bool) -> list[str]:
    """Columns whose names are only plants' names: by a unit, in them or for them all, or by a number."""
    if rivals:
        are_names = all(_is_label(without_unit(name)) for name in rivals)
        return rivals if table.meanings()[rivals[0]].rank == UNIT_ONLY and are_names else []
    unknown = [name for name in plant_columns(table, keys) if name not in table.meanings()]
    numbered = [name for name in unknown if WORDS["numbered_plant"].fullmatch(squeezed(name))]
    if numbered or not has_unit or table.having(*SIGNALS, "u") or any(map(is_measured, unknown)):
        return numbered
    return [name for name in unknown if not has_word("forecast", name) and not is_no_reading(name)]


def _best_powers(table: Table) -> list[str]:
    """The columns that a plain table would have to choose the power from."""
    said = {name: table.meanings()[name] for name in table.names if name in table.having(*_POWERS)}
    ranks = {name: (says.role == "energy", says.rank) for name, says in said.items() if not says.forecast}
    return [name for name, rank in ranks.items() if rank == min(ranks.values())]


def _signal_of_file(source: str) -> str:
    """What columns that only name plants hold: power, unless the file is called wind_speed or the like."""
    says = meaning(stem) if len(stem := PurePath(source).name.partition(".")[0]) > 6 else None
    return says.role if says and says.role in SIGNALS and says.rank < LOOSE else "power"


def _turbine_groups(table: Table, keys: list[str], read: Reading) -> tuple[Groups, dict[str, Meaning]]:
    """Each turbine's columns, and the role of their signal if their names do not say it."""
    wanted, best = _wanted_power(read), _best_powers(table)
    if "*" in wanted and not table.find(wanted):
        plants = [name for name in plant_columns(table, keys) if is_match(plain(name), plain(wanted))]
        return {without_unit(name): {wanted: name} for name in plants}, {wanted: Meaning("power")}
    was_wide = "wide" in (read.given("layout") or read.recall("layout") or ())
    known = (*(read.recall("series") or ()), *read.entries("series"))
    listed = [name for name in table.names if tidy_name(without_unit(name)) in known]
    if named_power(table, read):
        return _by_second_row(table) if was_wide else {}, {}
    if not (was_wide and listed) and (len(best) == 1 or set(best) & set(table.roles)):
        return {}, {}
    rivals = [name for name in best if not has_word("total", name)]
    if groups := _by_signal(table, [] if wanted else rivals):
        return groups, {}
    signal = "power" if rivals else _signal_of_file(table.source)
    has_unit = not (was_wide and listed) and bool(
        read.given("units.power") or table.unit_in_title("power", "power")
    )
    plants = _plants(table, keys, rivals, has_unit) if wanted in ("", "power") or signal != "power" else []
    plants = [name for name in table.names if name in (*plants, *listed)] if plants or was_wide else []
    groups = {without_unit(name): {signal: name} for name in plants}
    is_wide = len(groups) == len(plants) >= (1 if was_wide and listed else 2)
    return groups if is_wide else {}, {signal: Meaning(signal)}


def by_turbine(table: Table, keys: list[str], read: Reading) -> Table:
    """A column for each turbine or farm, or for each of its signals: wp1 to wp7, or WTG01.ActivePower."""
    groups, roles = _turbine_groups(table, keys, read) if read.allows("wide") else ({}, {})
    if not groups:
        return table
    # Each turbine gets the columns that are nobody's, unless it has that signal itself.
    dropped = table.having(*_POWERS, *{role for own in groups.values() for role in _roles(own)})
    read.uses(
        "wide", f"the columns are read as {len(groups)} series: {listing(groups, 4)}" * (len(groups) > 1)
    )
    return melted(table, "turbine", groups, [name for name in dropped if name not in keys]).with_roles(roles)
