"""One table's measured signals, under their roles' names and in our units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from forecaster.readers import units
from forecaster.readers.kinds import NO_COLUMN
from forecaster.readers.numbers import is_number, is_text
from forecaster.readers.reading import NoReadings, Reading, Refusal
from forecaster.readers.rows import Column, NoTable, Rows, made_plain
from forecaster.readers.scada.checks import is_counter
from forecaster.readers.shapes import HUB_HEIGHT
from forecaster.readers.stamps import parse_stamp
from forecaster.readers.table import Table
from forecaster.readers.time_columns import date_columns
from forecaster.readers.wide import named_power, plant_columns
from forecaster.readers.words import (
    LOOSE,
    NAMED,
    UNIT_ONLY,
    UNIT_ROW,
    WORDS,
    Meaning,
    has_word,
    is_measured,
    names_nothing_else,
    plain,
)
from forecaster.series.signals import LIMIT_PERCENT, READINGS, SIGNALS, speed_and_direction
from forecaster.series.steps import JITTER, find_step, other_step
from forecaster.support.arrays import Floats
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing

_ROLES = (*READINGS, "u", "v")


@dataclass
class Signals:
    """`frame` has `seconds`, perhaps `turbine`, and the signals; it is empty if the turbine is elsewhere.

    If the power's unit ends in `units.TOTAL`, it is still a meter's reading, in kWh. `ends` says that the
    stamps were moved back a step. `lacks` has the refusal for each role whose given column is not here.
    """

    source: str
    frame: pd.DataFrame
    seen: set[str]
    format: str = ""
    zone: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    ends: bool = False
    lacks: dict[str, NoReadings] = field(default_factory=dict)


def _refuse_event_log(table: Table, read: Reading) -> None:
    """A log has a column about events, and stamps at no regular step. It may quote the wind and the power."""
    is_wanted = read.averages or read.given("hold") or named_power(table, read)
    if is_wanted or not any(has_word("event", name) for name in table.names) or not date_columns(table):
        return
    clocks = sorted(
        {stamp.seconds for cell in table.cells(date_columns(table)[0]) if (stamp := parse_stamp(str(cell)))}
    )
    gaps = np.array([round((after - before) / 10) for before, after in pairwise(clocks)])
    is_irregular = (
        len(gaps) > 3 and max((np.abs(gaps - usual) <= 0.1 * usual).sum() for usual in gaps) < len(gaps) / 3
    )
    is_short = len(gaps) <= 3 and not table.having("power", "energy")
    if sum(clock % 60 > 0 for clock in clocks) > len(clocks) / 2 and (is_irregular or is_short):
        problem = "this is a log of events, at no regular step. Give the table of readings, unless this is it"
        raise read.refusal("step", problem, "10min", error=NoTable)


def _candidates(
    table: Table, keys: list[str], other_signals: bool, read: Reading
) -> tuple[dict[str, Meaning], dict[str, NoReadings]]:
    """The columns that may be readings, and why a role's given column is none. It may be in another table."""
    given, lacks = {}, {}
    for role in _ROLES:
        try:
            given[role] = table.given(role, read)
        except NoReadings as refusal:
            given[role], lacks[role] = [], refusal
    given["energy"] = given["power"]
    if other_signals and given["limit"] is None:  # Then a set-point is kept under its own name.
        given["limit"] = []
    said = {name: says for name, says in table.meanings().items() if name not in keys}
    found = {
        name: says for name, says in said.items() if given.get(says.role, []) is None and not says.forecast
    }
    if given["power"] is None and not table.having("power", "energy"):
        unknown = [name for name in plant_columns(table, keys) if name not in said]
        is_alone = len(table.names) == 1 and table.mostly(table.names[0], is_number) and not said
        # "Actual" means the power only in a table with no other signal, and in a name of no other quantity.
        actual = [name for name in unknown if is_measured(name) and not found and names_nothing_else(name)]
        found |= dict.fromkeys(table.names if is_alone else actual, Meaning("power", LOOSE))
    for role in _ROLES:
        for name in (given[role] or ()) if len(given[role] or ()) == 1 else ():
            found[name] = Meaning(
                "energy" if role == "power" and name in table.having("energy") else role, NAMED
            )
    return found, lacks


def _best(role: str, said: Mapping[str, Meaning], values: Mapping[str, Floats], read: Reading) -> list[str]:
    """The likeliest columns for a role. `values` are in order of turbine and time."""
    names = [name for name, says in said.items() if says.role == role]
    # A limit is often empty.
    filled = [name for name in names if role == "limit" or not np.isnan(values[name]).all()]
    for name in () if filled else names:
        read.note(f"{name!r} holds no plain numbers, so it is not used")
    if role == "energy":
        filled = [name for name in filled if not is_counter(values[name])] or filled
    phases = [name for name in filled if role in ("power", "energy") and WORDS["phase"].search(plain(name))]
    scores = {
        n: (said[n].rank, n in phases, abs((said[n].height or HUB_HEIGHT) - HUB_HEIGHT)) for n in filled
    }
    best = [name for name in filled if scores[name] == min(scores.values())]
    if not best or not all(np.array_equal(values[name], values[best[0]], equal_nan=True) for name in best):
        return [] if best and said[best[0]].rank == UNIT_ROW else best
    name, says = best[0], said[best[0]]
    if name in phases and says.rank != NAMED:
        read.note(f"{name!r} may be one phase of three: if so, give their sum")
    if says.rank >= UNIT_ONLY:
        read.note(f"{name!r} is taken as the {role} for its unit alone")
    if says.height and len({said[other].height for other in filled}) > 1:
        read.note(f"of several heights, {name!r} is used: it is the nearest to {HUB_HEIGHT:g} m")
    return [name]


def _choose(rows: Rows, said: Mapping[str, Meaning], values: Mapping[str, Floats]) -> dict[str, str]:
    """One column for each role, and for `u` and `v` if needed. Every doubt goes into one question."""
    read, table = rows.read, rows.plain.table
    best = {role: _best(role, said, values, read) for role in READINGS}
    best["power"] = best["power"] or _best("energy", said, values, read)
    if doubts := {role: best[role] for role in SIGNALS if len(best[role]) > 1}:
        lines = [
            f"{read.source}: several columns could be the {' and the '.join(doubts)}. Add one line for each "
            "role (or ROLE=none to do without it):"
        ]
        for role, names in doubts.items():
            lines += [f"  {role}:", *(f"    {read.option(f'columns.{role}', name)}" for name in names[:20])]
        lines += [
            "If each is a turbine or a farm, NAME may be a pattern that matches them all, such as WT*."
        ] * ("power" in doubts)
        raise Refusal("\n".join(lines), f"columns.{next(iter(doubts))}")
    if len(best["limit"]) > 1:
        read.note(
            f"none of {listing(map(repr, best.pop('limit')))} is taken as the limit (pick one with "
            f"{read.option('columns.limit')})"
        )
    if not (best["wind_speed"] and best["wind_direction"]):
        pair = {axis: _best(axis, said, values, read) for axis in "uv"}
        best |= pair if all(pair.values()) else {}
    chosen = {role: names[0] for role, names in best.items() if names}
    # A log of set-points is no table of readings.
    if set(chosen) == {"limit"} and not read.given("columns.limit"):
        chosen = {}
    for name, says in said.items():
        role = "power" if says.role == "energy" else says.role
        is_dead_sensor = role != "power" and not any(map(is_text, table.cells(name)))
        if np.isnan(values[name]).all() and (
            not chosen or (read.given(f"columns.{role}") and not is_dead_sensor)
        ):
            example = f" (its first cell is {str(table.cells(name)[0])[:40]!r})" if table.cells(name) else ""
            problem = (
                f"the column {name!r} holds no numbers{example}. Export plain numbers, or pick another column"
            )
            raise read.refusal(f"columns.{role}", problem, error=NoReadings)
    if not chosen:
        raise NoReadings(
            f"{read.source}: found no power, wind or temperature readings among {listing(table.names)}. "
            f"Name the columns, as in {read.option('columns.power')} or, if each is a turbine or a farm, "
            f"{read.option('columns.power', '*')}.",
            "columns.power",
        )
    return chosen


def _power_unit(rows: Rows, name: str, says: Meaning, values: Floats, may_drop: bool) -> str | None:
    """It ends in `units.TOTAL` for a meter's running total.

    None for a meter of no known unit, beside other signals.
    """
    read, stated = rows.read, rows.stated_unit("power", name)
    if stated and stated.endswith(units.TOTAL):
        return stated
    is_energy = stated.endswith("Wh") if stated else says.role == "energy"
    may_count = is_energy or (not stated and says.rank == NAMED)
    is_total = may_count and "power" not in read.expected and is_counter(values)
    if is_total and may_drop and not stated and says.rank != NAMED and read.given("running_total") is None:
        mend = read.option("units.power", "kWh total")
        read.note(
            f"{name!r} looks like a running total with no unit, and is not used as power (use it with {mend})"
        )
        return None
    if is_total or is_energy or read.given("running_total"):
        doubt = f"{name!r} is a running total: its rise over each step gives the power"
        is_total = read.guess(
            "running_total",
            is_total,
            doubt if is_total else "the energy falls as often as it rises",
            warn=is_total,
        )
        is_total = is_total and (is_energy or not stated)
    unit = stated or rows.assumed_unit("power", name, "kWh" if is_energy or is_total else "kW", values)
    return unit + units.TOTAL * is_total


def _find_units(
    rows: Rows, chosen: dict[str, str], said: Mapping[str, Meaning], values: Mapping[str, Floats]
) -> dict[str, str]:
    found: dict[str, str] = {}
    assumed = set()
    for role, name in chosen.items():
        if role == "power":
            unit = _power_unit(rows, name, said[name], values[name], may_drop=len(chosen) > 1)
        elif not (unit := rows.stated_unit(role, name)):
            likely = units.likely_unit(role, values[name])
            if role == "limit" and "power" in found:
                likely = units.likely_limit_unit(values[name], values[chosen["power"]], found["power"])
            unit = rows.assumed_unit(role, name, likely, values[name])
            assumed.add(role)
        found |= {role: unit} if unit else {}
    if found.get("temperature") == "°F" and {"wind_speed", "temperature"} <= assumed:
        problem = f"the temperatures look like °F, so {chosen['wind_speed']!r} may not be in m/s"
        raise rows.read.refusal("units.wind_speed", problem, "mph", "knots", "m/s")
    return found


def _step_hours(rows: Rows) -> float:
    """How long each row's energy took to produce."""
    read, seconds = rows.read, rows.times["time"][rows.series == np.bincount(rows.series).argmax()]
    # The gaps between its rows show no step.
    if read.step_seconds and not read.averages and read.given("hold"):
        return read.step_seconds / 3600
    if (step := find_step(seconds, read.row_seconds)) is None:
        raise InputError(f"{read.source}: one row of energy cannot give power. Give at least two time steps.")
    if not read.given("hold") and (other := other_step(seconds, step)):
        usual, odd = (spell_duration(timedelta(seconds=length)) for length in (step, other))
        raise InputError(
            f"{read.source}: the time step changes between {usual} and {odd}, so energy per step gives no "
            "one power. Split the file where the step changes, and give both parts."
        )
    gaps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    alike = gaps[np.abs(gaps / step - 1) <= JITTER]
    # A slipping clock's rows last as long as they do, and not the nearest usual step.
    return (
        alike.mean() if read.averages and len(alike) and abs(alike.mean() / step - 1) > 0.005 else step
    ) / 3600


def _record(
    rows: Rows, chosen: dict[str, str], said: Mapping[str, Meaning], parsed: Mapping[str, Column]
) -> None:
    """Note each role's column, or that it has none, and count the cells that give no reading."""
    read, timed = rows.read, ~np.isnan(rows.times["time"])
    for role, name in chosen.items():
        rows.record(
            role,
            name,
            column := parsed[name],
            "only its unit says so" if said[name].rank >= UNIT_ONLY else "its name says so",
        )
        read.count(f"{role}: missing-value codes, left empty", column.coded[timed].sum())
        read.count(f"{role}: cells that are not numbers, left empty", column.unreadable[timed].sum())
        is_empty = np.isnan(column.values) & ~column.coded & ~column.unreadable & (role != "limit")
        read.count(f"{role}: empty cells", is_empty[timed].sum())
        if role in read.expected and said[name].rank != NAMED:
            read.note(f"{name!r} is taken as the {role}, which was {read.expected[role][0]!r}")
    for role in READINGS:
        if role not in chosen and not ("u" in chosen and role.startswith("wind")):
            read.guess(f"columns.{role}", NO_COLUMN, "no column with numbers has such a name")


def read_signals(table: Table, read: Reading, turbine: str | None, other_signals: bool) -> Signals:
    _refuse_event_log(table, read)
    shaped = made_plain(table, read)
    said, lacks = _candidates(table := shaped.table, shaped.keys, other_signals, read)
    if lacks and not said:
        raise next(iter(lacks.values()))
    labels = {name: name for name in table.names if other_signals and name not in shaped.keys}
    labels |= {name: "power" if says.role == "energy" else says.role for name, says in said.items()}
    rows = Rows.of(shaped, labels, read, turbine)
    if rows.cells.empty:
        return Signals(read.source, pd.DataFrame(), rows.seen)
    parsed, timed = rows.numbers(labels), ~np.isnan(rows.times["time"])
    order = np.concatenate(list(rows.in_order.values()))
    in_order = {name: parsed[name].values[order] for name in said}
    columns = _choose(rows, said, in_order)
    found = _find_units(rows, columns, said, in_order)
    columns = {role: columns[role] for role in found}
    _record(rows, columns, said, parsed)
    hours = _step_hours(rows) if found.get("power", "").endswith("Wh") else 1.0
    values = {
        role: units.convert(role, found[role], parsed[name].values, hours) for role, name in columns.items()
    }
    renamed = [name for role, name in columns.items() if role not in ("u", "v")]
    others = {name: parsed[name].values for name in labels if other_signals and name not in renamed}
    if "u" in values:  # They give the speed and the direction, unless those have columns of their own.
        pair, derived = (
            f"{columns.pop('u')}, {columns.pop('v')}",
            speed_and_direction(values["u"], values["v"]),
        )
        for role, series, unit in zip(
            SIGNALS[1:], derived, (found.pop("u"), found.pop("v") and "°"), strict=False
        ):
            if role not in values and table.given(role, read, must_be_there=False) is None:
                values[role], columns[role], found[role] = series, pair, unit
    frame = {"seconds": rows.times["time"], **{role: values[role] for role in READINGS if role in values}}
    if units.is_part_of_capacity(found.get("limit", "")):
        frame[LIMIT_PERCENT] = frame.pop("limit")
    frame |= {
        name: series for name, series in others.items() if name not in (*frame, "time", "turbine", *SIGNALS)
    }
    frame |= {} if rows.turbines is None else {"turbine": rows.turbines}
    keys = {"time": shaped.times.valid.name if shaped.times.valid else "", "turbine": "+".join(shaped.series)}
    columns = {role: name for role, name in keys.items() if name} | {
        role: columns[role] for role in READINGS if role in columns
    }
    return Signals(
        read.source,
        pd.DataFrame(frame)[timed],
        rows.seen,
        table.format,
        rows.zone,
        columns,
        found,
        rows.were_ends,
        lacks,
    )
