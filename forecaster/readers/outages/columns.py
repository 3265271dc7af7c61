"""What the columns of a table of outages say. One that might be misread is refused."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from forecaster.readers.numbers import decimal_marks, parse_numbers
from forecaster.readers.reading import Reading
from forecaster.readers.table import Table
from forecaster.readers.units import recognise
from forecaster.readers.words import EXACT, WORDS, WORDS_BY, meaning, words_of
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, listing

LAYOUT = "Use a header such as start,end,turbine,available_kw or start,end,available_share."
_UNIT = r"%|[kmg]?w"
_KW_PER_UNIT = {"w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6}
_SHARE_PER_UNIT = {"%": 0.01, "": 1}

Roles = dict[str, list[str]]
"""The columns for each role in words.yaml. A `start` and an `end` may each be a date and a clock.

A `reading` is named as measurements are. It is `available` too only if nothing else could be.
"""


def _status(text: str) -> str | None:
    """None if the text is not understood. An empty cell is "planned"."""
    known = (status for status, words in WORDS_BY["status"].items() if words.fullmatch(words_of(text)))
    return None if "?" in text else next(known, None)


def _role(name: str, cells: pd.Series) -> str:
    words, texts = words_of(name), [text for text in cells.unique() if text]
    if texts and all(re.fullmatch(_UNIT, text, re.IGNORECASE) for text in texts):
        return "unit"
    role = next((role for role, known in WORDS_BY["outage"].items() if known.search(words)), "unknown")
    if role == "published" and not all(re.search(r"\d\d?[-./ ]\w+[-./ ]\d\d", text) for text in texts):
        return "remark"  # Such as who published it.
    could_be_a_status = role in ("turbine", "unknown") and WORDS["perhaps_a_status"].search(words)
    if _status(name) == "cancelled" or (could_be_a_status and any(map(_status, texts))):
        return "status"
    is_turbine = (says := meaning(name)) and says.role == "turbine" and says.rank <= EXACT
    return "turbine" if role in ("label", "unknown") and is_turbine else role


def _is_reading(name: str) -> bool:
    is_measured = (says := meaning(name)) and says.role in ("power", "energy", "wind_speed", "wind_direction")
    return bool(is_measured) and not WORDS["what_is_left"].search(words_of(name))


def measurement_problem(name: str) -> str:
    return (
        f"{name!r} looks like a measurement, and measured power must not be taken as a limit. "
        "Give a file that holds only the outages and limits."
    )


def _available(cells: pd.DataFrame, roles: Roles, source: str) -> list[str]:
    """The columns that say what is left."""
    named = [name for name in roles["amount"] if not _is_reading(name)] or roles["amount"]
    if len({re.sub(r"\d", "", name) for name in named}) < len(named):
        raise InputError(
            f"{source}: {listing(named)} look like a column for each turbine: use rows. {LAYOUT}"
        )
    # A first column may number the rows.
    numbers = [
        name
        for name in roles["unknown"]
        if name != cells.columns[0] and cells[name].str.fullmatch(r"[\d., ]+%?").all()
    ]
    problems = {
        "says what is lost: give what is left": roles["lost"],
        "counts turbines: give their share of the farm": roles["count"],
        "holds numbers, and does not say of what": [] if roles["unit"] else numbers,
    }
    for problem, culprits in problems.items():
        if culprits and not named:
            raise InputError(f"{source}: {culprits[0]!r} {problem}. {LAYOUT}")
    return named or numbers


def find_roles(table: Table, cells: pd.DataFrame, read: Reading) -> Roles:
    given = {role: table.given(role, read) or [] for role in read.entries("columns")}
    taken = {
        *map(table.find, read.given("ignore") or ()),
        *(name for names in given.values() for name in names),
    }
    roles: Roles = defaultdict(list)
    for name in table.names:
        roles["given" if name in taken else _role(name, cells[name])].append(name)
    roles["reading"] = [
        name for name in table.names if name in (*roles["amount"], *roles["unknown"]) and _is_reading(name)
    ]
    roles["start"] += roles["time"]
    roles["end"] += roles["time"] if roles["end"] else []
    roles["turbine"] = roles["turbine"] or [name for name in roles["label"] if words_of(name) == "name"]
    roles.update(given)
    # With no end column, each row must say what holds from its time on.
    says_what_holds = (
        roles["status"]
        or given.get("available")
        or any(WORDS["what_is_left"].search(words_of(n)) for n in roles["amount"])
    )
    if not roles["start"] or not (
        roles["end"] or (says_what_holds and not roles["duration"] and not roles["reading"])
    ):
        measured = "".join(f" {measurement_problem(name)}" for name in roles["reading"][:1])
        problem = (
            f"found no start and end among {listing(table.names)}.{measured} {LAYOUT} Or name the columns"
        )
        raise read.refusal("columns.end" if roles["start"] else "columns.start", problem)
    roles["available"] = given["available"] if "available" in given else _available(cells, roles, read.source)
    if unused := [
        n
        for n in (*roles["unknown"], *roles["label"], *roles["amount"])
        if n not in (*roles["available"], *roles["turbine"])
    ]:
        read.note(f"these columns are not used: {listing(unused)}")
    return roles


def status_flags(cells: pd.DataFrame, names: list[str], source: str) -> pd.DataFrame:
    """A column for each status: whether any of the row's cells says so.

    A column named "cancelled" holds yes or no.
    """
    flags = pd.DataFrame(False, cells.index, list(WORDS_BY["status"]))
    for name in names:
        statuses, choices = {text: _status(text) for text in cells[name].unique()}, f"one of {listing(flags)}"
        if _status(name) == "cancelled":
            answers = {"cancelled": WORDS_BY["answer"]["yes"], "planned": WORDS_BY["answer"]["no"]}
            statuses = {
                text: next((s for s in answers if answers[s].fullmatch(words_of(text))), None)
                for text in statuses
            }
            choices = "yes or no"
        for text, status in statuses.items():
            if status is None:
                raise InputError(
                    f"{source}: the status {text[:60]!r} in {name!r}, data row "
                    f"{(cells[name] == text).idxmax() + 1}, is not understood. Write {choices}, or name the "
                    "column 'note' to have it ignored."
                )
            flags[status] |= cells[name] == text
    return flags


def _column_unit(table: Table, name: str, values: Floats, read: Reading) -> str:
    """A unit of power, "%", or "" for a share from 0 to 1. `values` are those that state no unit."""
    words, given = words_of(name), read.given("units.available")
    if stated := recognise("power", [given] if given else [*table.unit_texts(name), *words.split()]):
        return stated
    if given or re.search("%|percent|pct", " ".join([words, *table.units.get(name, ())])):
        return "" if given in ("share", "pu", "p.u.") else given or "%"
    is_capacity = not WORDS["a_share"].search(words) and (
        WORDS["a_capacity"].search(words) or (values > 100).any()
    )
    unit = "kW" if is_capacity else "%" if (values > 1).any() else ""
    if unit and len(values):
        read.guess("units.available", unit, f"{name!r} states no unit: {unit} is assumed", warn=True)
    return unit


def read_amounts(
    table: Table, cells: pd.DataFrame, name: str, unit_names: list[str], read: Reading
) -> pd.DataFrame:
    """One column as `capacity` in kW and `share`, by each cell's unit, or else the column's."""
    parts = cells[name].str.extract(rf"(?is)^(?P<number>.*?)\s*(?P<unit>{_UNIT})?$")
    units = parts["unit"]
    for unit_name in unit_names:
        units = units.fillna(cells[unit_name].replace("", np.nan))
    values = parse_numbers(
        parts["number"], decimal_marks(parts["number"].to_frame(name), table.decimal, read)[name]
    )[0]
    if len(bad := cells[name][(cells[name] != "") & ~(values >= 0)]):
        raise InputError(
            f"{read.source}: {bad.iloc[0][:60]!r} in {name!r} is not a number of zero or more. Mend it."
        )
    column_unit = _column_unit(table, name, values[units.isna() & (values > 0)], read)
    units = units.fillna(column_unit).str.lower()
    capacities, shares = (
        values * units.map(factors).to_numpy(float) for factors in (_KW_PER_UNIT, _SHARE_PER_UNIT)
    )
    if (shares > 1).any():
        raise InputError(f"{read.source}: {name!r} holds a share of over 100%. {LAYOUT}")
    if (np.isnan(capacities) & np.isnan(shares) & ~np.isnan(values)).any():
        raise InputError(f"{read.source}: {name!r} is in {column_unit}, which is no capacity. {LAYOUT}")
    return pd.DataFrame({"capacity": capacities, "share": shares}, cells.index)
