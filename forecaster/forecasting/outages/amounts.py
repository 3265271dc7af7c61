"""What each row of a file of outages leaves available: a capacity in kW, or a share from 0 to 1."""

import re

import numpy as np
import pandas as pd

from forecaster.forecasting.outages.availability_columns import AMOUNT_UNIT, LAYOUT
from forecaster.forecasting.outages.statuses import words_of
from forecaster.scada.columns import roles
from forecaster.scada.columns.rows import Rows
from forecaster.scada.findings import Findings
from forecaster.scada.values import units
from forecaster.scada.values.numbers import decimal_marks, parse_numbers
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

_CELL = rf"(?is)^(?P<number>.*?)\s*(?P<unit>{AMOUNT_UNIT})?$"
_PER_CENT_WORDS = "%|percent|pct"
_SHARE_WORDS = f"share|fraction|factor|ratio|anteil|{_PER_CENT_WORDS}"
_POWER_WORDS = "cap|limit|power|leistung|set ?point"
_KW_PER_UNIT = {"w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6}
_SHARE_PER_UNIT = {"%": 0.01, "": 1}


def _column_unit(rows: Rows, place: int, values: Floats, findings: Findings) -> str:
    """A unit of power, "%", or "" for a share from 0 to 1. `values` are those that state no unit."""
    header = rows.table.header
    words = words_of(rows.name(place))
    if stated := units.recognise("power", [*roles.column_units(header, place), *words.split()]):
        return stated
    if re.search(_PER_CENT_WORDS, words + "".join(header.units[place])):
        return "%"
    if not re.search(_SHARE_WORDS, words) and (re.search(_POWER_WORDS, words) or (values > 100).any()):
        unit = "kW"
    elif (values > 1).any():
        unit = "%"
    else:
        return ""
    if len(values):
        findings.assume(
            f"{rows.name(place)!r} states no unit: {unit} is assumed (write another in the header)"
        )
    return unit


def read_amounts(rows: Rows, place: int, unit_places: list[int], findings: Findings) -> pd.DataFrame:
    """One column as `capacity` and `share`, by each cell's unit, or else the column's."""
    name = rows.name(place)
    texts = rows.cells[place]
    parts = texts.str.extract(_CELL)
    cell_units = parts["unit"]
    for unit_place in unit_places:
        cell_units = cell_units.fillna(rows.cells[unit_place].replace("", np.nan))
    mark = decimal_marks({name: parts["number"]}, rows.table.decimal, rows.source, findings)[name]
    values = parse_numbers(parts["number"], mark)[0]
    if len(bad := texts[(texts != "") & ~(values >= 0)]):
        raise InputError(
            f"{rows.source}: {bad.iloc[0][:60]!r} in {name!r} is not a number of zero or more. Mend it."
        )
    column_unit = _column_unit(rows, place, values[cell_units.isna() & (values > 0)], findings)
    cell_units = cell_units.fillna(column_unit).str.lower()
    shares = values * cell_units.map(_SHARE_PER_UNIT).to_numpy(float)
    capacities = values * cell_units.map(_KW_PER_UNIT).to_numpy(float)
    if (shares > 1).any():
        raise InputError(f"{rows.source}: {name!r} holds a share of over 100%. {LAYOUT}")
    if (np.isnan(capacities) & np.isnan(shares) & ~np.isnan(values)).any():
        raise InputError(f"{rows.source}: {name!r} is in {column_unit}, which is no capacity. {LAYOUT}")
    return pd.DataFrame({"capacity": capacities, "share": shares}, rows.cells.index)
