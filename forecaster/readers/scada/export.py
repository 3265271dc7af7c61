"""`read_scada`: from an export to each turbine's readings on a regular grid."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from forecaster.datasets.catalogue import or_dataset
from forecaster.readers.kinds import NO_COLUMN, SCADA
from forecaster.readers.reading import Reading, Refusal
from forecaster.readers.rows import Given, read_tables
from forecaster.readers.scada import checks
from forecaster.readers.scada.grid import on_one_step, to_grid, without_strays
from forecaster.readers.scada.joining import joined_rows
from forecaster.readers.scada.signals import Signals, read_signals
from forecaster.readers.spec import SpecSource
from forecaster.readers.words import plain
from forecaster.series.capacity import check_capacity, check_rating, estimate_capacities, spikes
from forecaster.series.signals import READINGS, UNNAMED
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError, listing, unknown, warn_about

_MOST_FARM_STRAYS = 12  # Rows. More, over a year from the rest, are another turbine's own period.


@dataclass
class Export:
    """Each turbine's readings on a regular UTC grid, and all that was learnt on the way.

    `columns` and `units` are the file's own. `flags` holds each turbine's flagged readings. Power spikes are
    still in, until `remove_spikes` is called: judging them takes a capacity, and a study or a backtest has to
    estimate that from its training period alone.
    """

    read: Reading
    turbines: dict[str, pd.DataFrame]
    step: pd.Timedelta
    rows: int
    format: str
    zone: str
    columns: dict[str, str]
    units: dict[str, str]
    flags: dict[str, pd.DataFrame]
    capacities: dict[str, float] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return self.read.source

    @property
    def start(self) -> pd.Timestamp:
        return min(frame.index[0] for frame in self.turbines.values())

    @property
    def end(self) -> pd.Timestamp:
        return max(frame.index[-1] for frame in self.turbines.values())

    @property
    def suggestions(self) -> list[str]:
        """Changes to the spec that the rows point to, but do not prove."""
        is_open = self.read.given("hold") is None and "power" in self.columns
        if not (is_open and checks.leaves_out_repeats(self.turbines)):
            return []
        return [
            "the power has gaps, and never the same value twice running: if the feed leaves out a row "
            f"whose value repeats, set {self.read.option('hold', 'true')}"
        ]

    def remove_spikes(self, capacity: float | None) -> None:
        """Empty the power readings that lie far outside `capacity` or, without one, its estimate."""
        check_rating(capacity)
        powers = {
            name: frame["power"].to_numpy() for name, frame in self.turbines.items() if "power" in frame
        }
        self.capacities = dict.fromkeys(powers, capacity) if capacity else estimate_capacities(self.turbines)
        for name, rating in self.capacities.items():
            if capacity:
                check_capacity(powers[name], capacity, most_share=0.5)
            if (wild := spikes(powers[name], rating, estimated=capacity is None)).any():
                self.read.count("power: spikes far outside the capacity, left empty", wild.sum())
                flagged = checks.flagged(self.turbines[name], "power", wild, "spike")
                self.flags[name] = pd.concat([self.flags[name], flagged])
                self.turbines[name]["power"] = np.where(wild, np.nan, powers[name])
        checks.doubt_what_is_set_aside(self.rows, self.read, "power: spikes")

    def table(self) -> pd.DataFrame:
        if list(self.turbines) == [UNNAMED]:
            return self.turbines[UNNAMED]
        return pd.concat(self.turbines, names=["turbine"]).reset_index("turbine")

    def reported_table(self) -> pd.DataFrame:
        """The table, with the findings in its `attrs` and in one warning.

        `reading` holds the arguments with which to read a later file of this kind.
        """
        table, notes = self.table(), self.read.warnings
        unused = {
            role: NO_COLUMN
            for role, name in self.read.entries("columns").items()
            if name.lower() == NO_COLUMN
        }
        expected = {role: [name, self.units.get(role, "")] for role, name in (self.columns | unused).items()}
        reading = {"expected": expected, **self.read.stored()}
        table.attrs = {
            "columns": self.columns,
            "units": self.units,
            "warnings": notes,
            "reading": reading,
            "zone": self.zone,
            "assumed_units": sorted(self.read.assumed_units),
        }
        warn_about(self.source, notes)
        return table


def find_turbine(name: str, names: Collection[str], source: str) -> str:
    """The turbine's name as the data spells it."""
    for known in names:
        if plain(known) == plain(name):
            return known
    if not (seen := set(names) - {UNNAMED}):
        raise InputError(
            f"{source}: no column names a turbine, so {name!r} cannot be picked. "
            f"Leave the turbine out, or add {SCADA.option('columns.turbine')}."
        )
    raise InputError(f"{source}: {unknown('turbine', name, sorted(seen))}")


def _check_given_columns(parts: list[Signals], read: Reading) -> None:
    """A signal's column that the user named must be in one of the tables."""
    for role in READINGS:
        if len(lacking := [part for part in parts if role in part.lacks]) == len(parts):
            raise parts[0].lacks[role]
        if lacking:
            files = listing((PurePath(part.source).name for part in lacking), 3)
            read.note(f"{read.given(f'columns.{role}')!r} is not in {files}")


def _turn_sign(rows: pd.DataFrame, unit: str, name: str, read: Reading) -> str:
    """Make generation positive, in place. Returns the unit, with a minus if the sign was turned."""
    is_negative = unit.startswith("-")
    if not unit.startswith(("+", "-")):
        is_turned = read.given("sign") is None and checks.counts_generation_as_negative(rows)
        doubt = f"{name!r} counts generation as negative, so its sign is turned" if is_turned else ""
        is_negative = read.guess("sign", -1 if doubt else 1, doubt or "the large powers are not negative") < 0
        if doubt:
            read.note(f"{doubt} (keep it with {read.option('units.power', f'+{unit}')})")
    if is_negative:
        rows["power"] = 0.0 - rows["power"]  # Negating would make zero -0.0.
    return f"-{unit.removeprefix('-')}" if is_negative else unit


def _by_turbine(rows: pd.DataFrame, read: Reading) -> dict[str, pd.DataFrame]:
    """A label whose rows have no number at all, such as a subtotal with a note, is no turbine."""
    groups = without_strays(rows, read, most=_MOST_FARM_STRAYS).groupby("turbine")
    turbines = {str(name): group.drop(columns="turbine") for name, group in groups}
    if len(turbines) > 1 and UNNAMED in turbines:
        read.count("rows dropped: they name no turbine", len(turbines.pop(UNNAMED)))
    known = (*read.entries("series"), *(read.recall("series") or ()))
    empty = [name for name, own in turbines.items() if name not in known and own.count().iloc[1:].sum() == 0]
    if 0 < len(empty) < len(turbines):
        read.note(f"left out, for they have no number at all: {listing(map(repr, empty))}")
        turbines = {name: own for name, own in turbines.items() if name not in empty}
    return {name: without_strays(own, read) for name, own in turbines.items()}


def read_export(
    given: Given, read: Reading | None = None, turbine: str | None = None, other_signals: bool = False
) -> Export:
    """Apply what the reading gives, and detect the rest. The other arguments are those of `read_scada`."""
    read = read or Reading(SCADA)
    with read.explaining():
        parts = read_tables(given, read, partial(read_signals, turbine=turbine, other_signals=other_signals))
        if not (filled := [part for part in parts if len(part.frame)]):
            if turbine:
                find_turbine(turbine, set().union(*(part.seen for part in parts)), read.source)
            raise read.no_rows()
        _check_given_columns(filled, read)
        rows = joined_rows(filled, read)
        columns = {role: name for part in reversed(filled) for role, name in part.columns.items()}
        units = {role: unit for part in reversed(filled) for role, unit in part.units.items()}
        if "power" in rows:
            units["power"] = _turn_sign(rows, units["power"], columns["power"], read)
        if turbine:
            seen = {*rows["turbine"].unique(), *(name for part in parts for name in part.seen)}
            rows = rows[
                rows["turbine"] == find_turbine(turbine, [*rows["turbine"].unique(), *seen], read.source)
            ]
        series, step = on_one_step(_by_turbine(rows, read), read)
        grids = {
            name: to_grid(series[name], step, read) for name in rows["turbine"].unique() if name in series
        }
        dropped = (
            ()
            if turbine
            else checks.dropped_series({name: grid for name, (grid, _) in grids.items()}, len(rows), read)
        )
        if not (turbines := {name: grids[name][0] for name in series if name not in dropped}):
            raise Refusal(f"{read.source}: the spec drops every series.", "series")
    count = sum(grids[name][1] for name in turbines)
    flags = {name: checks.screen(frame, step, read) for name, frame in turbines.items()}
    checks.doubt_what_is_set_aside(len(rows), read)
    checks.doubt_the_read(turbines, columns, count, read)
    export = Export(
        read,
        turbines,
        pd.Timedelta(seconds=step),
        count,
        filled[0].format,
        filled[0].zone,
        columns,
        units,
        flags,
    )
    if not 1980 <= export.start.year <= export.end.year <= 2100:
        read.note(
            f"the dates run from {export.start.year} to {export.end.year}, which is unlikely; they are kept"
        )
    return export


@for_python_callers
def read_scada(
    paths: Given,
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
        A file, a folder, a pattern, or a list of them; the name of a data set; or a DataFrame.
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
        With `step`, it dates the rows of a table that has no times.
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
    keys |= {
        "columns": columns,
        "units": units,
        "timezone": timezone,
        "date_format": date_format,
        "step": step,
    }
    keys |= {"decimal": decimal, "encoding": encoding, "stamps": stamps, "first_date": first_date}
    paths = or_dataset(Path(paths)) if isinstance(paths, str) else paths
    export = read_export(
        paths, Reading.of(SCADA, spec, **keys), None if turbine is None else str(turbine), other_signals
    )
    if not keep_spikes:
        export.remove_spikes(capacity)
    return export.reported_table()
