"""A forecast or a schedule as the terminal shows it. It loads no plotting library, so it is quick."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import pandas as pd

from forecaster.report.document import Document, Table, number
from forecaster.series.forecast_table import (
    BID,
    FORECAST_WIND,
    MEMBER,
    OUTAGE,
    explanation_columns,
    quantile_levels,
    unit_of,
)
from forecaster.support.durations import spell_duration


def _is_revision(schedule: pd.DataFrame) -> bool:
    """A schedule is for the day after its gate. A revision starts on the day on which it is made."""
    start = schedule["local_time"].iloc[0]
    return bool(schedule["origin"].iloc[0].tz_convert(start.tz).date() == start.date())


def schedule_title(schedule: pd.DataFrame) -> str:
    start, gate = schedule["local_time"].iloc[0], schedule["origin"].iloc[0]
    made = f"{gate.tz_convert(start.tz):%Y-%m-%d %H:%M}"
    if _is_revision(schedule):
        last = schedule["local_time"].iloc[-1]
        return f"Revised schedule to the end of {last:%A %Y-%m-%d} ({start.tz}), made at {made}"
    return f"Schedule for {start:%A %Y-%m-%d} ({start.tz}), from the gate at {made}"


def spell_energy(rows: pd.DataFrame) -> str:
    return f"{number(rows['energy_mwh'].sum())} MWh"


def _values(forecasts: pd.DataFrame) -> dict[str, str]:
    """The columns after the forecast, each with its heading."""
    names = [*quantile_levels(forecasts), *[BID] * (BID in forecasts), *explanation_columns(forecasts)]
    return {name: name.removeprefix(MEMBER).replace(FORECAST_WIND, "wind (m/s)") for name in names}


def _cells(row: Mapping[Any, Any], names: Iterable[str]) -> list[str]:
    return [
        ("yes" if row[name] else "") if name == OUTAGE else number(row[name]) for name in ("forecast", *names)
    ]


def _schedule_tables(schedule: pd.DataFrame) -> Document:
    """One for each turbine, with any total last."""
    document, values = Document(schedule_title(schedule)), _values(schedule)
    for name, own in schedule.groupby("turbine", sort=False):
        rows = [
            [
                f"{row['local_time']:%H:%M %Z}",
                f"{row['time']:%Y-%m-%d %H:%M}",
                row["model"],
                *_cells(row, values),
                f"{row['energy_mwh']:z,.3f}",
            ]
            for row in own.to_dict("records")
        ]
        header = ["Local start", "UTC", "Model", f"Mean {unit_of(schedule)}", *values.values(), "MWh"]
        total = "The energy of these periods" if _is_revision(own) else "The day's energy"
        document.add(Table(str(name), header, rows, f"{total}: {spell_energy(own)}", labels=3, printed=True))
    return document


def forecast_tables(forecasts: pd.DataFrame) -> Document:
    if "local_time" in forecasts:
        return _schedule_tables(forecasts)
    values, named = _values(forecasts), bool(forecasts["turbine"].any())
    rows = [
        [row["turbine"]] * named
        + [
            row["time"].isoformat(),
            spell_duration(timedelta(minutes=row["horizon_minutes"])),
            row["model"],
            *_cells(row, values),
        ]
        for row in forecasts.to_dict("records")
    ]
    header = ["Turbine"] * named + ["Time", "Horizon", "Model", "Forecast", *values.values()]
    caption = f"Power ({unit_of(forecasts)}), forecast from {forecasts['origin'].iloc[0].isoformat()}"
    return Document("", [Table(caption, header, rows, labels=3 + named, printed=True)])
