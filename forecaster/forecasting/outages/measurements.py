"""Measurements are no list of outages. As a limit, measured power makes any backtest look perfect."""

import re

import pandas as pd

from forecaster.forecasting.outages.availability_columns import (
    LIMIT_WORDS,
    Columns,
    measurement_problem,
)
from forecaster.forecasting.outages.statuses import words_of
from forecaster.scada.columns.rows import Rows
from forecaster.scada.findings import Findings
from forecaster.support.errors import InputError

_FEWEST_ROWS = 24
"""A day of hourly readings. Fewer rows, or fewer levels of power, could have been typed as a plan."""


def _is_unbroken(times: pd.DataFrame) -> bool:
    """Whether there are many rows, and most end where another starts or state no end."""
    is_joined = times["end"].isna() | times["end"].isin(times["start"])
    return len(times) >= _FEWEST_ROWS and is_joined.mean() > 0.5


def _follows_the_wind(capacities: pd.Series, turbines: pd.Series) -> bool:
    """Whether it takes many levels, and changes in most rows. A limit stays at one level for a while."""
    changes = capacities[capacities > 0].groupby(turbines).diff().dropna()
    return capacities.nunique() >= _FEWEST_ROWS and (changes != 0).mean() > 0.5


def refuse_readings(rows: Rows, columns: Columns, times: pd.DataFrame) -> None:
    """Refuse an export whose steps each have a start and an end."""
    if columns.readings and _is_unbroken(times):
        raise InputError(f"{rows.source}: {measurement_problem(rows.name(columns.readings[0]))}")


def refuse_changing_power(rows: Rows, place: int, periods: pd.DataFrame, findings: Findings) -> None:
    """Refuse a signal such as "available power", which is what the wind would have given."""
    if not (_is_unbroken(periods) and _follows_the_wind(periods["capacity"], periods["turbine"])):
        return
    name = rows.name(place)
    if not re.search(LIMIT_WORDS, words_of(name)):
        raise InputError(
            f"{rows.source}: {measurement_problem(name)} If it is a limit that changes from row to row, "
            "put 'limit' in its name."
        )
    findings.assume(f"{name!r} changes in most rows, as measured power does, and is taken as a limit")
