"""Known readings, written out as other programs would, and the check that they come back."""

from pathlib import Path

import numpy as np
import pandas as pd
from synthetic import turbine_rows

HOUR = pd.Timedelta(hours=1)


def known(start="2023-05-16", count=60, step="1h", zone="UTC", seed=0):
    """Rows on a local clock, with whole powers so that every unit can spell them."""
    times = pd.date_range(start, periods=count, freq=step, tz=zone, name="time")
    return turbine_rows(count, seed).set_axis(times).round({"power": 0, "wind_speed": 1, "wind_direction": 0})


def write(head, rows, line, name="export.csv", encoding="utf-8", foot=""):
    """`line` spells a time and its row. It may give several lines."""
    lines = [line(time, row) for time, row in zip(rows.index, rows.itertuples(), strict=True)]
    Path(name).write_bytes("\n".join([head, *lines, foot]).encode(encoding))
    return name


def period(time, step="1h"):
    """The number of a time's period, by the time elapsed since its local midnight."""
    return (time - time.normalize()) // pd.Timedelta(step) + 1


def comma(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def assert_column(table, column, expected, turbine=None):
    got = table[column] if turbine is None else table[column][table["turbine"] == turbine]
    assert str(got.index.dtype) == "datetime64[us, UTC]"
    assert got.index.tolist() == expected.index.tz_convert("UTC").tolist()
    np.testing.assert_allclose(got, expected, atol=0.02)
