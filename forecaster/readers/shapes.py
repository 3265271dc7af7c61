"""When a long table needs a filter or a pivot, and which of its columns tell its series apart."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from forecaster.readers.counted_times import helper_columns, read_time
from forecaster.readers.kinds import NO_COLUMN, PRICES, SCADA
from forecaster.readers.numbers import is_number
from forecaster.readers.reading import NoReadings, Reading, Refusal
from forecaster.readers.steps import filtered, pivoted
from forecaster.readers.table import Table, each_distinct
from forecaster.readers.time_columns import Times, date_columns
from forecaster.readers.units import role_and_unit
from forecaster.readers.wide import as_grid_power, is_other_plant, is_wind_plant, split_name
from forecaster.readers.words import (
    EXACT,
    UNIT_ONLY,
    WORDS,
    Meaning,
    has_word,
    is_measured,
    meaning,
    plain,
    squeezed,
    tidy_name,
    written_units,
)
from forecaster.series.signals import READINGS, SIGNALS, WEATHER_SIGNALS
from forecaster.support.errors import listing, unknown

HUB_HEIGHT = 100.0  # Metres, as on most turbines of the last ten years.
_OPC_GOOD, _OPC_UNCERTAIN = 192, 64
_WORD = re.compile(r"[^\W\d]")
Choice = tuple[str, list[str], str]
"""A column, the cells that it has in the wanted rows, and the reason in words."""


def turbine_column(table: Table, read: Reading) -> list[str]:
    """The one that is given and is there, or else the one that is named like it."""
    given = table.given("turbine", read, must_be_there=False)
    is_open = given is None and not read.given("columns.turbine")
    return [name for name in table.having("turbine") if table.cells(name)][:1] if is_open else given or []


def usual_spellings(names: pd.Series) -> dict[str, str]:
    """For each name, the commonest of those that differ from it only in case, width or marks at its ends."""
    counts = names.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    keys = {
        name: unicodedata.normalize("NFKC", name).casefold().strip(" .*") or name for name in counts.index
    }
    usual: dict[str, str] = {}
    return {name: usual.setdefault(key, name) for name, key in keys.items()}


def _distinct(table: Table, name: str) -> list[str]:
    return [str(cell).strip() for cell in table.load([name])[name].fillna("").unique()]


def _measured_rows(table: Table) -> Choice | None:
    def is_no_generation(kind: str) -> bool:
        return has_word("forecast", kind) or bool(WORDS["drawn"].match(plain(kind)))

    for name in table.called("kind_of_row"):
        if any(is_no_generation(str(cell)) or is_measured(str(cell)) for cell in set(table.cells(name))):
            kinds = _distinct(table, name)
            if 0 < len(others := list(filter(is_no_generation, kinds))) < len(kinds):
                reason = f"the rows whose {name!r} is {listing(others, 3)} are left out"
                return name, [kind for kind in kinds if kind not in others], reason
    return None


def _rows_at_hub_height(table: Table, keys: list[str]) -> Choice | None:
    for name in table.called("height"):
        if name not in keys and table.mostly(name, re.compile(r"\d+(\.\d+)?").fullmatch):
            cells = table.load([*keys, name])
            heights = pd.to_numeric(cells[name], errors="coerce")
            if keys and 1 < heights.nunique() < 50 and cells.duplicated(keys).mean() >= 0.3:
                best = min(sorted(heights.dropna().unique()), key=lambda height: abs(height - HUB_HEIGHT))
                reason = (
                    f"only the rows whose {name!r} is {best:g} are read: it is the nearest to "
                    f"{HUB_HEIGHT:g} m"
                )
                return name, list(cells[name][heights == best].unique()), reason
    return None


def _amount_column(table: Table) -> list[str]:
    """The column that says how much each kind of plant gave."""
    names = [
        *table.having("power"),
        *(n for n in table.names if WORDS["amount"].fullmatch(squeezed(n))),
        *table.having("energy"),
    ]
    return [name for name in names if not table.mostly(name, re.compile(r"[^\W\d]{4}").match)][:1]


def _wind_rows(table: Table, keys: list[str]) -> Choice | None:
    """Of a grid operator's rows for each kind of plant.

    A country with no coast lists offshore wind, with no numbers.
    """
    for name in sorted(table.names, key=lambda name: not has_word("kind_of_plant", name)):
        if name in keys or not table.mostly(name, _WORD.match):
            continue
        kinds = {squeezed(str(cell)) for cell in table.cells(name)}
        others = sum(map(is_other_plant, kinds)) if len(kinds) < 40 else 0
        are_winds = all(is_wind_plant(kind) and has_word("generated", kind) for kind in kinds)
        if (
            others > 1
            or (others and len(kinds) == 2 and "wind" in kinds)
            or are_winds
            or has_word("kind_of_plant", name)
        ):
            cells = table.load([name], amount := _amount_column(table))
            cells = cells[each_distinct(cells[name], is_wind_plant, False)]
            if len(cells := cells[each_distinct(cells[amount[0]], is_number, False)] if amount else cells):
                return name, list(cells[name].unique()), f"only the rows whose {name!r} is wind are read"
    return None


def _kept(table: Table, column: str, wanted: Iterable[object], read: Reading) -> Table:
    """The rows that have one of these cells in this column, in any letter case.

    The table itself, if all have.
    """
    if (name := table.find(column)) is None:
        raise NoReadings(f"{read.source}: rows: {unknown('column', column, table.names)}", "rows")
    spellings, cells = {plain(tidy_name(cell)) for cell in wanted}, _distinct(table, name)
    is_kept = {cell: plain(tidy_name(cell)) in spellings for cell in cells}
    if not any(is_kept.values()):
        problem = f"no row has {listing(spellings)} as its {name!r}"
        raise NoReadings(f"{read.source}: {problem}. Choose from: {listing(filter(None, cells))}.", "rows")
    is_whole = all(kept for cell, kept in is_kept.items() if cell)
    return table if is_whole else filtered(table, name, lambda cell: is_kept.get(cell, False))


def _given_rows(table: Table, read: Reading) -> dict[str, list[str]] | None:
    return table.implied.get("rows", [None])[0] if read.given("rows") is None else read.given("rows")


def with_given_rows(table: Table, read: Reading) -> Table:
    """What a model was given holds for as long as the file has that column."""
    for name, wanted in (_given_rows(table, read) or {}).items():
        if table.find(name) or name not in (read.given_at_fit or {}).get("rows", {}):
            table = _kept(table, name, wanted, read)
    return table


def with_wanted_rows(table: Table, times: Times, read: Reading) -> Table:
    """Keep the `rows` that are given. If none are, choose them by what their cells say."""
    table, given = with_given_rows(table, read), _given_rows(table, read)
    keys, is_export = [*times.names, *turbine_column(table, read)], read.kind is SCADA
    wind = _wind_rows(table, keys) if is_export else None
    choices = (
        [wind, _measured_rows(table) if is_export else None, _rows_at_hub_height(table, keys)]
        if given is None
        else []
    )
    rows, reasons = dict(given or {}), []
    for name, wanted, reason in filter(None, choices):
        if (fewer := _kept(table, name, wanted, read)) is not table:
            table, rows[name] = fewer, list(map(tidy_name, wanted))
            reasons.append(reason)
    read.guess("rows", rows, "; ".join(reasons) or "no column marks rows of another kind", warn=bool(reasons))
    if not wind:
        return table
    are_series = len(wind[1]) > 1 and not turbine_column(table, read)  # Onshore and offshore.
    table = table.with_roles({wind[0]: Meaning("turbine") if are_series else None})
    amounts = [name for name in _amount_column(table) if name not in table.having("power")]
    return as_grid_power(table, dict.fromkeys(amounts, EXACT))


def _one_unit(cells: Iterable[object], what: str, read: Reading) -> tuple[str, str] | None:
    """The role and the unit that these cells name. Rows of one quantity in several units are refused."""
    found = sorted(set(filter(None, (role_and_unit(str(cell)) for cell in cells))))
    if len(found) > 1 and len({quantity for quantity, _ in found}) == 1:
        problem = f"the rows of {what} are in different units ({listing(unit for _, unit in found)})"
        raise Refusal(f"{read.source}: {problem}. Give them one unit, or a file each.", "rows")
    return found[0] if len(found) == 1 else None


def _is_wanted_tag(tag: str, read: Reading) -> bool:
    given = {**{role: name for role, (name, _) in read.expected.items()}, **read.entries("columns")}
    names = [
        plain(name)
        for role, name in given.items()
        if role in (*READINGS, *WEATHER_SIGNALS) and name != NO_COLUMN
    ]
    is_named = any(re.search(re.escape(name).replace(r"\*", ".*"), plain(tag)) for name in names)
    says = meaning(tag)
    return (
        is_named
        or bool(says and says.role in (*READINGS, *WEATHER_SIGNALS, "energy"))
        or bool(split_name(tag))
    )


def _of_bad_quality(quality: pd.Series, name: str, read: Reading) -> np.ndarray:
    """Words tell, and so do OPC's numbers. Other numbers differ: 0 is good in one system, bad in the next."""
    numbers = each_distinct(quality, lambda cell: float(cell) if cell.isdecimal() else np.nan)
    if (numbers == _OPC_GOOD).any():
        return numbers < _OPC_UNCERTAIN
    if pd.Series(numbers).nunique() > 1:
        read.note(f"{name!r} varies, but its numbers are not known here: every value is kept")
    return each_distinct(quality, lambda cell: bool(WORDS["bad_quality"].match(plain(cell))), False)


def _tag_and_value(table: Table, read: Reading) -> tuple[str, str] | None:
    """A historian's columns. A plain table may have a name and a state too, but it also has a power."""
    given, turbine = table.given("tag", read), turbine_column(table, read)
    tags = given or [
        n
        for n in table.called("tag")
        if n not in turbine and table.cells(n) and not table.mostly(n, is_number)
    ]
    values = table.given("value", read) or [name for name in table.called("value") if name not in tags]
    has_power = any(table.meanings()[n].rank <= EXACT and n not in table.roles for n in table.having("power"))
    is_plain = (has_power and not given) or any(
        table.given(role, read, must_be_there=False) for role in SIGNALS
    )
    if not (tags and values and read.allows("tags")) or is_plain:
        return None
    cells = {name: _distinct(table, name) for name in tags}
    for name in tags:
        if given or any(_is_wanted_tag(tag, read) for tag in cells[name]):
            return name, values[0]
    if len(cells[tags[0]]) > 1 and read.kind.main_role is None:
        problem = f"found no power or wind among the tags {listing(cells[tags[0]])}"
        raise read.refusal(
            f"columns.{'power' if read.kind is SCADA else 'wind_speed'}", problem, "TAG", error=NoReadings
        )
    return None


def with_tags_pivoted(table: Table, times: Times, read: Reading) -> Table:
    if (found := _tag_and_value(table, read)) is None:
        return table
    tag, value = found
    read.guess("columns.tag", tag, "its name and its cells say so")
    read.guess("columns.value", value, "its name says so")
    read.uses("tags")
    owner = turbine_column(table, read) or [name for name in table.called("owner") if name != tag][:1]
    keys, unit, quality = (
        [*times.names, *helper_columns(table), *owner],
        table.called("unit")[:1],
        table.called("quality")[:1],
    )
    wanted = filtered(table, tag, lambda cell: read.kind.main_role is not None or _is_wanted_tag(cell, read))
    cells = wanted.load([*keys, tag, *unit, *quality], [value])
    tags = pd.Series(each_distinct(cells[tag], tidy_name, ""), dtype=object)
    tags, values = tags.map(usual_spellings(tags)), cells[value]
    for name in quality:
        values = values.mask(bad := _of_bad_quality(cells[name], name, read))
        read.count("values of bad quality, left empty", bad.sum())
    # A value that is empty or bad holds too, so it must differ from one that is left out.
    if read.given("hold"):
        values = values.astype(object).where(values.notna(), "")
    frame = pivoted(cells[keys], tags, values, read.source)
    if read.given("hold") and times.valid:
        series = frame.groupby(owner, dropna=False).ngroup().to_numpy() if owner else np.zeros(len(frame))
        order = np.argsort(
            read_time(table, frame, times.valid, series, read.of_table(read.source))[0], kind="stable"
        )
        frame = frame.iloc[order].groupby(series[order]).ffill()
    units = dict.fromkeys(tags.unique(), (*written_units(value), *table.units.get(value, ())))
    for name, spellings in cells[unit[0]].dropna().groupby(tags) if unit else ():
        _one_unit(spellings.unique(), repr(name), read)
        units[name] = (str(spellings.iloc[0]),)
    is_named = turbine_column(table, read) or (owner and cells[owner[0]].nunique() > 1)
    roles = {name: table.meanings().get(name) for name in keys} | dict.fromkeys(
        owner if is_named else (), Meaning("turbine")
    )
    usual = {
        f"units/{name}": table.implied[f"units/{value}"]
        for name in units
        if f"units/{value}" in table.implied
    }
    return table.with_cells(frame, units=units, roles=roles, above={}, implied={**table.implied, **usual})


def with_unit_columns(table: Table, read: Reading) -> Table:
    """A unit that stands in a column of its own: for one column, as windSpeedUnit does, or for the table."""
    stems = {squeezed(name).removesuffix("value"): name for name in table.meanings()}
    for name in table.names:
        found = re.fullmatch("(.+?)(units?|unitcode|uom|einheit|unite|unidad)", squeezed(name))
        if found and found[1] in stems and (cells := list(filter(None, _distinct(table, name)))):
            _one_unit(cells, repr(stems[found[1]]), read)
            table = table.with_roles({name: None}, {stems[found[1]]: cells[0]})
    columns = [name for name in table.called("unit") if table.cells(name)]
    if read.kind.main_role:  # It speaks for every price or quantile.
        units = {name: str(table.cells(column)[0]) for column in columns[:1] for name in table.names}
        return (
            table.with_roles(dict.fromkeys(columns), units)
            if units and (read.kind is PRICES or role_and_unit(units[columns[0]]))
            else table
        )
    columns = [name for name in columns if any(role_and_unit(str(cell)) for cell in table.cells(name)[:20])]
    values = [name for name in table.called("value") if name not in table.meanings()][:1]
    in_title = ("power", unit) if values and (unit := table.stated_unit("power", values[0])) else None
    if (
        said := _one_unit(_distinct(table, columns[0]), "this table", read) if len(columns) == 1 else in_title
    ) is None:
        return table
    role, unit = said
    names = [
        *table.having(role, "energy" if role == "power" else role),
        *(table.given(role, read, must_be_there=False) or ()),
    ]
    guessed = {} if names else dict.fromkeys(values, Meaning(role, UNIT_ONLY))
    return table.with_roles(guessed, dict.fromkeys([*names, *guessed], unit))


def _key_candidates(table: Table, known: list[str], has_turbine: bool) -> list[str]:
    """Columns named like keys and, if the first rows repeat their times, any column of words."""
    stamps = list(zip(*(table.head[name] for name in known), strict=True))
    repeats = len(set(stamps)) < 0.7 * len(stamps)
    others = [
        n for n in table.names if n not in (*known, *date_columns(table)) and not has_word("no_series_key", n)
    ]
    named = [name for name in others if WORDS["series_key"].fullmatch(squeezed(name))]
    worded = [name for name in others if table.mostly(name, _WORD.match)]
    if repeats:
        return [name for name in others if name in (*named, *table.having("turbine"), *worded[:9])]
    # In a table that is sorted by series, the first rows all name the first one.
    named = [name for name in named if len(set(table.cells(name))) <= max(len(stamps) / 3, 1)]
    return [] if has_turbine else named or [name for name in worded if len(set(table.cells(name))) == 1]


def _telling(cells: pd.DataFrame, known: list[str], candidates: list[str]) -> list[str]:
    """The first column that ends the repeats or, failing that, each one that lessens them."""
    if not (left := cells.duplicated(known).mean()) > 0.3:
        return []
    few = [name for name in candidates if cells[name].nunique() < len(cells) / 3]
    if ending := [name for name in few if cells.duplicated([*known, name]).mean() < 0.05]:
        return ending[:1]
    chosen: list[str] = []
    for name in few:
        if (share := cells.duplicated([*known, *chosen, name]).mean()) < left - 0.01:
            chosen, left = [*chosen, name], share
    return chosen if left < 0.05 else []


def series_columns(table: Table, times: Times, read: Reading) -> list[str]:
    """The columns that name each row's series: a turbine and, where times repeat, a region or so."""
    if (given := table.given("turbine", read)) is not None:
        read.guess("columns.turbine", "+".join(given) or NO_COLUMN, "the model's training file has it so")
        return given
    turbine = turbine_column(table, read)
    known = [*times.names, *table.having("delivery"), *turbine]
    if times.names and (candidates := _key_candidates(table, known, bool(turbine))):
        cells = table.load([*known, *candidates]).dropna(subset=times.names)
        if more := _telling(cells, known, candidates):
            names = [
                name
                for name in table.names
                if name in more or (name in turbine and cells[name].nunique() > 1)
            ]
            read.guess(
                "columns.turbine", "+".join(names), f"each {'+'.join(names)!r} is read as a series", warn=True
            )
            return names
    if turbine:
        read.guess("columns.turbine", turbine[0], "its name says so")
    return turbine
