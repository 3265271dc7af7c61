"""`read_scada`: the one reader behind every command."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecaster.scada.clock.grid import on_one_step, to_grid, without_strays
from forecaster.scada.columns.file_names import file_name
from forecaster.scada.columns.joining import UNNAMED, joined_rows
from forecaster.scada.columns.plants import dropped_series
from forecaster.scada.columns.roles import find_column
from forecaster.scada.columns.signals import Signals, read_signals
from forecaster.scada.datasets import or_dataset
from forecaster.scada.decisions import apply_spec, decided, for_model
from forecaster.scada.files.containers import Paths
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Decisions, Findings, Refusal, no_rows_message
from forecaster.scada.layouts.registry import read_tables
from forecaster.scada.spec import NO_COLUMN, READINGS, ReadSpec
from forecaster.scada.spec_file import SpecSource, checked_arguments, under_flags
from forecaster.scada.values import quality, sense
from forecaster.scada.values.vocabulary import plain
from forecaster.support.errors import InputError, listing, unknown, warn_about

_MOST_FARM_STRAYS = 12


@dataclass
class Export:
    """Each turbine's readings on a regular UTC grid, and all that was learnt on the way.

    `options` is the spec that was given, and `decisions` the whole one. `columns` and `units` are the
    file's own. `flags` holds each turbine's flagged readings. Power spikes are still in, until
    `remove_spikes` is called: judging them takes a capacity, and a study or a backtest has to estimate that
    from its training period alone.
    """

    source: str
    turbines: dict[str, pd.DataFrame]
    step: pd.Timedelta
    rows: int
    format: str
    zone: str
    columns: dict[str, str]
    units: dict[str, str]
    findings: Findings
    flags: dict[str, pd.DataFrame]
    options: ReadSpec
    capacities: dict[str, float] = field(default_factory=dict)

    @property
    def start(self) -> pd.Timestamp:
        return min(frame.index[0] for frame in self.turbines.values())

    @property
    def end(self) -> pd.Timestamp:
        return max(frame.index[-1] for frame in self.turbines.values())

    @property
    def decisions(self) -> Decisions:
        return decided(self.options, self.findings)

    @property
    def suggestions(self) -> list[str]:
        """Changes to the spec that the rows point to, but do not prove."""
        is_open = self.options.hold is None and "power" in self.columns
        if not (is_open and sense.leaves_out_repeats(self.turbines)):
            return []
        return [
            "the power has gaps, and never the same value twice running: if the feed leaves out a row "
            "whose value repeats, set `hold: true` in a spec (--save-spec, then --spec)"
        ]

    def remove_spikes(self, capacity: float | None) -> None:
        """Empty the power readings that lie far outside `capacity` or, without one, its estimate."""
        powers = {
            name: frame["power"].to_numpy() for name, frame in self.turbines.items() if "power" in frame
        }
        if capacity:
            for power in powers.values():
                quality.check_capacity(power, capacity, most_share=0.5)
            self.capacities = dict.fromkeys(powers, capacity)
        else:
            self.capacities = quality.estimate_capacities(self.turbines)
        for name, rating in self.capacities.items():
            frame = self.turbines[name]
            wild = quality.spikes(powers[name], rating, estimated=capacity is None)
            if not wild.any():
                continue
            self.findings.count("power: spikes far outside the capacity, left empty", wild.sum())
            self.flags[name] = pd.concat([self.flags[name], quality.flagged(frame, "power", wild, "spike")])
            frame["power"] = np.where(wild, np.nan, powers[name])
        for doubt in sense.set_aside(self.findings, self.rows, "power: spikes"):
            self.findings.assume(doubt)

    def table(self) -> pd.DataFrame:
        if list(self.turbines) == [UNNAMED]:
            return self.turbines[UNNAMED]
        return pd.concat(self.turbines, names=["turbine"]).reset_index("turbine")

    def reported_table(self) -> pd.DataFrame:
        """The table, with the findings in its `attrs` and in one warning.

        `reading` holds the arguments with which to read a later file of this kind.
        """
        table = self.table()
        notes = self.findings.warnings
        unused = {role: NO_COLUMN for role in self.options.columns if not self.options.names(role)}
        expected = {role: [name, self.units.get(role, "")] for role, name in (self.columns | unused).items()}
        reading = {"expected": expected, **for_model(self.options, self.decisions)}
        table.attrs = {"columns": self.columns, "units": self.units, "warnings": notes, "reading": reading}
        table.attrs["zone"] = self.zone
        warn_about(self.source, notes)
        return table


def find_turbine(name: str, names: Collection[str], source: str) -> str:
    """The turbine's name as the data spells it."""
    for known in names:
        if plain(known) == plain(name):
            return known
    raise _no_such_turbine(source, name, set(names) - {UNNAMED})


def _no_such_turbine(source: str, name: str, seen: set[str]) -> InputError:
    if not seen:
        return InputError(
            f"{source}: no column names a turbine, so {name!r} cannot be picked. "
            "Leave the turbine out, or add --column turbine=NAME."
        )
    return InputError(f"{source}: {unknown('turbine', name, sorted(seen))}")


def _read_part(source: str, table: Table, spec: ReadSpec, findings: Findings) -> Signals:
    """One table's signals. A signal's column that the user named may be in another table."""
    absent = [
        role for role in filter(spec.names, READINGS) if table.header.place_of(spec.columns[role]) is None
    ]
    columns = {**spec.columns, **dict.fromkeys(absent, NO_COLUMN)}
    try:
        part = read_signals(source, table, replace(spec, columns=columns), findings)
    except InputError:
        for role in absent:
            find_column(table.header, role, spec.columns[role], source)
        raise
    part.lacks = {role: (table.header, spec.columns[role]) for role in absent}
    return part


def _read_parts(paths: Paths, spec: ReadSpec, findings: Findings) -> list[Signals]:
    parts = read_tables(paths, spec, findings, _read_part)
    for role, (header, name) in parts[0].lacks.items():
        if all(role in part.lacks for part in parts):
            find_column(header, role, name, parts[0].source)
    for role in READINGS:
        if lacking := [part for part in parts if role in part.lacks]:
            files = listing((file_name(part.source) for part in lacking), 3)
            findings.assume(f"{lacking[0].lacks[role][1]!r} is not in {files}")
    return parts


def _turn_sign(rows: pd.DataFrame, unit: str, name: str, spec: ReadSpec, findings: Findings) -> str:
    """Make generation positive, in place. Returns the unit, with a minus if the sign was turned."""
    if unit.startswith(("+", "-")):
        is_negative = unit.startswith("-")
    elif spec.sign is not None:
        is_negative = spec.sign < 0
    elif is_negative := sense.counts_generation_as_negative(rows):
        doubt = f"{name!r} counts generation as negative, so its sign is turned"
        findings.guess("sign", -1, f"{doubt} (keep it with --unit 'power=+{unit}')", warn=True)
    else:
        findings.guess("sign", 1, "the large powers are not negative")
    if not is_negative:
        return unit
    rows["power"] = 0.0 - rows["power"]  # Negating would make zero -0.0.
    return f"-{unit.removeprefix('-')}"


def _by_turbine(
    rows: pd.DataFrame, parts: list[Signals], wanted: str | None, source: str, findings: Findings
) -> dict[str, pd.DataFrame]:
    rows = without_strays(rows, findings, most=_MOST_FARM_STRAYS)
    groups = {str(name): group.drop(columns="turbine") for name, group in rows.groupby("turbine")}
    if len(groups) > 1 and UNNAMED in groups:
        findings.count("rows dropped: they name no turbine", len(groups.pop(UNNAMED)))
    if wanted is not None:
        groups = {name: group for name, group in groups.items() if plain(name) == plain(wanted)}
        if not groups:
            raise _no_such_turbine(source, wanted, set().union(*(part.seen for part in parts)))
    return {name: without_strays(group, findings) for name, group in groups.items()}


def _read(paths: Paths, spec: ReadSpec, findings: Findings) -> Export:
    parts = _read_parts(paths, spec, findings)
    source = parts[0].source if len(parts) == 1 else f"{parts[0].source} and {len(parts) - 1} more"
    filled = [part for part in parts if len(part.frame)]
    if not filled and spec.turbine is not None:
        raise _no_such_turbine(source, spec.turbine, set().union(*(part.seen for part in parts)))
    if not filled:
        raise InputError(no_rows_message(source))
    rows = joined_rows(filled, spec, findings)
    columns = {role: name for part in reversed(filled) for role, name in part.columns.items()}
    units = {role: unit for part in reversed(filled) for role, unit in part.units.items()}
    if "power" in rows:
        units["power"] = _turn_sign(rows, units["power"], columns["power"], spec, findings)
    groups = _by_turbine(rows, parts, spec.turbine, source, findings)
    groups, step = on_one_step(groups, spec, source, findings)
    grids = {}
    row_counts = {}
    for name in filter(groups.__contains__, rows["turbine"].unique()):  # In the file's order.
        grids[name], row_counts[name] = to_grid(groups[name], step, source, findings)
    dropped = dropped_series(grids, len(rows), spec, findings)
    turbines = {name: grids[name] for name in groups if name not in dropped}
    if not turbines:
        raise Refusal(f"{source}: the spec drops every series.", "series")
    export = Export(
        source=source,
        turbines=turbines,
        step=pd.Timedelta(seconds=step),
        rows=sum(row_counts[name] for name in turbines),
        format=filled[0].format,
        zone=filled[0].zone,
        columns=columns,
        units=units,
        findings=findings,
        flags={name: quality.screen(frame, step, findings) for name, frame in turbines.items()},
        options=spec,
    )
    for doubt in (*sense.set_aside(findings, len(rows)), *sense.doubts(turbines, columns, export.rows)):
        findings.assume(doubt)
    if not 1980 <= export.start.year <= export.end.year <= 2100:
        findings.assume(
            f"the dates run from {export.start.year} to {export.end.year}, which is unlikely; they are kept"
        )
    return export


def read_export(paths: Paths, options: ReadSpec | None = None) -> Export:
    """Apply what `options` gives, and detect the rest."""
    return apply_spec(partial(_read, paths), options or ReadSpec())


def read_scada(
    paths: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    stamps: str | None = None,
    first_date: str | None = None,
    turbine: str | None = None,
    capacity: float | None = None,
    other_signals: bool = False,
    keep_spikes: bool = False,
    step: str | None = None,
    spec: SpecSource | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Read a SCADA export into a table on a regular UTC grid.

    The index is `time`. The columns are those of `turbine`, `power` (kW), `wind_speed` (m/s),
    `wind_direction` (degrees) and `temperature` (°C) that the file has. A set-point is `limit` (kW), or
    `limit_percent`. Gaps and bad readings are NaN.
    Every assumption and problem is listed in one `DataWarning`, and in `attrs["warnings"]`.

    Parameters
    ----------
    paths
        A file, a folder, a pattern, or a list of them; or the name of a data set.
    columns, units
        From a role to a column's name or a unit, where the header leaves doubt.
    timezone
        The zone of stamps that carry no offset, such as "Europe/Paris".
    date_format
        "day-first", "month-first", "year-first", or a strptime pattern.
    decimal
        "." or ",", where the numbers leave doubt.
    encoding
        Of a text file, such as "cp1251", where it is guessed wrongly.
    stamps
        "start" or "end": which end of its step a stamp marks. The result is stamped with starts.
    first_date
        For dates with no year, the first row's year. For day numbers, the date of day 1.
    turbine
        Keep this turbine only.
    capacity
        In kW, for judging spikes. Without it, it is estimated from the whole file.
    other_signals
        Also keep every other column, as numbers under its own name.
    keep_spikes
        Leave spikes in, so that no value depends on a later one. `Forecaster` judges them itself.
    step
        Average the rows into steps of this length, such as "10min" or "30s".
    spec
        A spec file, as `windfc inspect --save-spec` writes, or its keys. The other arguments outrank it.
    **keys
        Any other key of a spec, or what an earlier table has in `attrs["reading"]`.
    """
    named = {
        "columns": columns,
        "units": units,
        "timezone": timezone,
        "date_format": date_format,
        "decimal": decimal,
        "encoding": encoding,
        "stamps": stamps,
        "first_date": first_date,
        "step": step,
    }
    arguments = under_flags(spec, named | checked_arguments(keys))
    paths = or_dataset(Path(paths)) if isinstance(paths, str) else paths
    export = read_export(
        paths, ReadSpec(**arguments, turbine=turbine, capacity=capacity, other_signals=other_signals)
    )
    if not keep_spikes:
        export.remove_spikes(capacity)
    return export.reported_table()
