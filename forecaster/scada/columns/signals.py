"""One table's measured signals, under their roles' names and in our units."""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.scada.clock.steps import JITTER, find_step, other_step
from forecaster.scada.columns import roles
from forecaster.scada.columns.rows import Numbers, Rows, read_rows, record_turbine
from forecaster.scada.columns.time_columns import time_columns
from forecaster.scada.columns.titles import unit_in_title
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Findings, NoReadings, Refusal
from forecaster.scada.spec import NO_COLUMN, READINGS, ROLES, SIGNALS, ReadSpec, role_of
from forecaster.scada.values import units
from forecaster.scada.values.numbers import is_text
from forecaster.scada.values.quality import is_counter
from forecaster.scada.values.vocabulary import UNIT_ONLY, written_units
from forecaster.support.arrays import Floats, Mask
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing

LIMIT_PERCENT = "limit_percent"
"""The column of a limit that is a part of the capacity, and not a power."""

_OURS = ("seconds", "time", "turbine", *SIGNALS)


@dataclass
class Signals:
    """`frame` has `seconds`, perhaps `turbine`, and the signals; it is empty if the turbine is elsewhere.

    If the power's unit ends in `units.TOTAL`, it is still a meter's reading, in kWh. `ends` says that
    the stamps were moved back a step. `lacks` has, by role, the header and each given name that is not in it.
    """

    source: str
    frame: pd.DataFrame
    seen: frozenset[str]
    format: str
    zone: str
    columns: dict[str, str]
    units: dict[str, str]
    ends: bool = False
    lacks: dict[str, tuple[Header, str]] = field(default_factory=dict)


def _unit_in_file(rows: Rows, role: str, place: int) -> str | None:
    header = rows.table.header
    if role == "limit" and any(str(cell).strip().endswith("%") for cell in header.cells(place, 8)):
        return units.PER_CENT
    beside_name = units.recognise(role, roles.column_units(header, place))
    return beside_name or unit_in_title(role, header.names[place], header.title)


def stated_unit(rows: Rows, label: str, place: int, spec: ReadSpec, findings: Findings) -> str | None:
    """The unit in a column's cells, or else the user's, the header's or the title's.

    The user's is looked up by the column's `label`, by its role, and for a wind component by the speed's.
    """
    role = role_of(label)
    keys = (label, role, "wind_speed") if role in ("u", "v") else (label, role)
    given = next((units.given_unit(key, spec.units[key]) for key in keys if key in spec.units), None)
    in_cells = units.recognise(role, [rows.table.header.cell_unit(place) or ""])
    in_file = _unit_in_file(rows, role, place)
    if given and in_cells in (None, units.bare_unit(given)):
        in_name = units.recognise(role, written_units(rows.name(place)))
        if in_name not in (None, units.bare_unit(given)) and given != units.DOWNWIND:
            findings.assume(
                f"{rows.name(place)!r} is read in {given}, as given, though the file says {in_name}"
            )
        return given
    if in_file:
        findings.guess(f"units.{label}", in_file, "the file states it, or its publisher always uses it")
    return in_file


def speed_and_direction(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """From eastward and northward components. The direction is where the wind comes from."""
    return np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360


def read_signals(source: str, table: Table, given: ReadSpec, findings: Findings) -> Signals:
    header = table.header
    spec = given.for_header(header.names)
    time = time_columns(header, spec.columns.get("time"), [], source, findings)
    says = roles.signal_candidates(header, spec, source)
    others = [place for place in range(len(header.names)) if spec.other_signals and place not in time]
    rows = read_rows(source, table, time, sorted({*says, *others}), spec)
    if rows.cells.empty:
        return Signals(source, pd.DataFrame(), rows.seen, table.format, "", {}, {})

    labels = {place: rows.name(place) for place in others if place != rows.turbine_column}
    labels |= {place: "power" if found.role == "energy" else found.role for place, found in says.items()}
    ends = rows.are_ends(time, spec, findings)
    seconds, zone = rows.times(time, spec, findings, ends)
    rows.check_one_header(seconds, time[0], [place for place in says if place not in header.roles])
    series = rows.in_time_order(seconds)
    parsed = rows.numbers(dict(sorted(labels.items())), series, spec, findings)
    order = np.concatenate(list(series.values()))
    candidates = {p: roles.Candidate(rows.name(p), says[p], parsed[p].values[order]) for p in says}
    chosen = _choose(rows, candidates, given, spec, findings)
    _record_columns(rows, time, {role: candidates[place] for role, place in chosen.items()}, given, findings)
    found = _find_units(rows, chosen, candidates, spec, findings)

    is_energy = found.get("power", "").endswith("Wh")
    step_hours = _step_hours(seconds, rows.series, spec, source) if is_energy else 1.0
    timed = ~np.isnan(seconds)
    values = {}
    for role, place in chosen.items():
        parsed[place].record_codes(role, findings)
        _count_gaps(role, parsed[place], timed, findings)
        values[role] = units.convert(role, found[role], parsed[place].values[timed], step_hours)
    columns = {"time": rows.name(*time), **{role: rows.name(place) for role, place in chosen.items()}}
    if "u" in values:
        _from_components(values, columns, found, spec)

    frame = {"seconds": seconds[timed], **{role: values[role] for role in READINGS if role in values}}
    if units.is_part_of_capacity(found.get("limit", "")):
        frame[LIMIT_PERCENT] = frame.pop("limit")
    for place in others:
        if place in labels and place not in chosen.values() and rows.name(place) not in (*_OURS, *frame):
            frame[rows.name(place)] = parsed[place].values[timed]
    if rows.turbines is not None:
        frame["turbine"] = rows.turbines.to_numpy()[timed]
    if rows.turbine_column is not None:
        columns["turbine"] = rows.name(rows.turbine_column)
    columns = {role: columns[role] for role in ROLES if role in columns}
    return Signals(source, pd.DataFrame(frame), rows.seen, table.format, zone, columns, found, ends)


def _from_components(
    values: dict[str, Floats], columns: dict[str, str], found: dict[str, str], spec: ReadSpec
) -> None:
    """Put the speed and the direction in the place of u and v, unless they have columns of their own."""
    pair = f"{columns.pop('u')}, {columns.pop('v')}"
    speed, direction = speed_and_direction(values.pop("u"), values.pop("v"))
    derived = {"wind_speed": (speed, found.pop("u")), "wind_direction": (direction, "°")}
    del found["v"]
    for role, (series, unit) in derived.items():
        if role not in values and role not in spec.columns:
            values[role] = series
            columns[role] = pair
            found[role] = unit


def _record_columns(
    rows: Rows, time: list[int], chosen: dict[str, roles.Candidate], given: ReadSpec, findings: Findings
) -> None:
    """Note the column of each role that was not given, or that it has none."""
    if "time" not in given.columns and "columns.time" not in findings.guesses:
        findings.guess("columns.time", rows.name(*time), "the layout or the model's training file has it so")
    if "turbine" not in given.columns:
        record_turbine(rows, findings)
    for role, column in chosen.items():
        if role not in given.columns:
            evidence = "only its unit says so" if column.says.rank >= UNIT_ONLY else "its name says so"
            findings.guess(f"columns.{role}", column.name, evidence)
    derived = ("wind_speed", "wind_direction") if "u" in chosen else ()
    for role in READINGS:
        if role not in (*chosen, *derived, *given.columns):
            findings.guess(f"columns.{role}", NO_COLUMN, "no column with numbers has such a name")


def _count_gaps(role: str, column: Numbers, timed: Mask, findings: Findings) -> None:
    findings.count(f"{role}: missing-value codes, left empty", column.coded[timed].sum())
    findings.count(f"{role}: cells that are not numbers, left empty", column.unreadable[timed].sum())
    if role != "limit":
        empty = np.isnan(column.values) & ~column.coded & ~column.unreadable
        findings.count(f"{role}: empty cells", empty[timed].sum())


def _choose(
    rows: Rows,
    candidates: dict[int, roles.Candidate],
    given: ReadSpec,
    spec: ReadSpec,
    findings: Findings,
) -> dict[str, int]:
    """The column for each role. `spec` is what the user has `given`, and what a model expects."""
    header, source = rows.table.header, rows.source
    chosen = roles.choose_signals(candidates, source, findings)
    if set(chosen) == {"limit"} and not spec.names("limit"):  # A log of set-points is no table of readings.
        chosen = {}
    for role in filter(given.names, SIGNALS):
        place = roles.find_column(header, role, given.columns[role], source)
        is_dead_sensor = role != "power" and bool(chosen) and not any(map(is_text, header.cells(place)))
        if role not in chosen and not is_dead_sensor:
            raise _no_numbers(rows, role, place)
    for place, column in candidates.items() if not chosen else ():
        if np.isnan(column.values).all():
            raise _no_numbers(rows, "power", place)
    if not chosen:
        raise NoReadings(
            f"{source}: found no power, wind or temperature readings among {listing(header.names)}. "
            "Name the columns, as in --column power=NAME --column wind_speed=NAME or, if each is a turbine "
            "or a farm, --column 'power=*'.",
            "columns.power",
        )
    if "power" in chosen and len(chosen) > 1:
        meter = candidates[chosen["power"]]
        unsure = meter.says.role == "energy" and meter.says.rank != roles.NAMED and spec.running_total is None
        if (
            unsure
            and not stated_unit(rows, "power", chosen["power"], spec, Findings())
            and is_counter(meter.values)
        ):
            findings.assume(
                f"{meter.name!r} looks like a running total with no unit, and is not used as power "
                "(use it with --unit 'power=kWh total')"
            )
            del chosen["power"]
    for role, place in chosen.items():
        if role in spec.expected and role not in spec.columns:
            findings.assume(
                f"{rows.name(place)!r} is taken as the {role}, which was {spec.expected[role][0]!r}"
            )
    return chosen


def _no_numbers(rows: Rows, role: str, place: int) -> InputError:
    cells = rows.table.header.cells(place)
    example = f" (its first cell is {str(cells[0])[:40]!r})" if cells else ""
    return NoReadings(
        f"{rows.source}: the column {rows.name(place)!r} holds no numbers{example}. "
        "Export plain numbers, with any unit in the header, or pick another column with --column ROLE=NAME.",
        f"columns.{role}",
    )


def _step_hours(seconds: Floats, series: Floats, spec: ReadSpec, source: str) -> float:
    """How long each row's energy took to produce."""
    seconds = seconds[series == np.bincount(series.astype(int)).argmax()]
    if spec.step_seconds and not spec.averages and spec.hold:  # The gaps between its rows show no step.
        return spec.step_seconds / 3600
    step = find_step(seconds, spec.row_seconds)
    if step is None:
        raise InputError(f"{source}: one row of energy cannot give power. Give at least two time steps.")
    if not spec.hold and (other := other_step(seconds, step)):
        usual, odd = (spell_duration(timedelta(seconds=length)) for length in (step, other))
        raise InputError(
            f"{source}: the time step changes between {usual} and {odd}, so energy per step gives no one "
            "power. Split the file where the step changes, and give both parts."
        )
    if spec.averages:  # A slipping clock's rows last as long as they do, and not the nearest usual step.
        gaps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
        alike = gaps[np.abs(gaps / step - 1) <= JITTER]
        step = alike.mean() if len(alike) and abs(alike.mean() / step - 1) > 0.005 else step
    return step / 3600


def _power_unit(column: roles.Candidate, stated: str | None, spec: ReadSpec, findings: Findings) -> str:
    """The power's unit, which ends in `units.TOTAL` for a meter's running total."""
    if stated and stated.endswith(units.TOTAL):
        return stated
    is_energy = stated.endswith("Wh") if stated else column.says.role == "energy"
    if spec.running_total is None:
        may_count = is_energy or (not stated and column.says.rank == roles.NAMED)
        is_total = may_count and "power" not in spec.expected and is_counter(column.values)
        if is_total:
            doubt = f"{column.name!r} is a running total: its rise over each step gives the power"
            findings.guess("running_total", True, doubt, warn=True)
        elif is_energy:
            findings.guess("running_total", False, "the energy falls as often as it rises")
    else:
        is_total = spec.running_total and (is_energy or not stated)
    likely = "kWh" if is_energy or is_total else "kW"
    unit = stated or units.guess_unit("power", column.name, likely, column.values, findings)
    return unit + units.TOTAL if is_total else unit


def _find_units(
    rows: Rows,
    chosen: dict[str, int],
    candidates: dict[int, roles.Candidate],
    spec: ReadSpec,
    findings: Findings,
) -> dict[str, str]:
    stated = {role: stated_unit(rows, role, place, spec, findings) for role, place in chosen.items()}
    found = {}
    for role, place in chosen.items():
        column = candidates[place]
        if role == "power":
            found[role] = _power_unit(column, stated[role], spec, findings)
        elif unit := stated[role]:
            found[role] = unit
        else:
            likely = units.likely_unit(role, column.values)
            if role == "limit" and "power" in chosen:
                likely = units.likely_limit_unit(
                    column.values, candidates[chosen["power"]].values, found["power"]
                )
            found[role] = units.guess_unit(role, column.name, likely, column.values, findings)
    if (
        found.get("temperature") == "°F"
        and "wind_speed" in chosen
        and not (stated["wind_speed"] or stated["temperature"])
    ):
        raise Refusal(
            f"{rows.source}: the temperatures look like °F, "
            f"so {rows.name(chosen['wind_speed'])!r} may not be in m/s. "
            "Add --unit wind_speed=mph (or knots, km/h, m/s).",
            "units.wind_speed",
        )
    return found
