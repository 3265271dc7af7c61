"""One known farm, written in random mixes of layouts, comes back whole."""

import bz2
import csv
import io
import random
from pathlib import Path

import pandas as pd
import pytest
from written import assert_column, comma, known, period

from forecaster import read_scada

ZONE = "Europe/Berlin"
SIGNALS = {"power": ("Active power", "kW"), "wind_speed": ("Wind speed", "m/s")}
STEP = pd.Timedelta("30min")
# Each gives a time's cells by column, and has the options that a user would know to give.
CLOCKS = [
    (lambda t: {"Time": t.isoformat()}, {}),
    (lambda t: {"Published": f"{t + 3 * STEP}", "Start time": f"{t}"}, {}),
    (lambda t: {"Interval end": f"{t + STEP:%Y-%m-%d %H:%M}"}, {"timezone": ZONE}),
    (lambda t: {"Time": f"{t + STEP}"}, {"stamps": "end"}),
    (lambda t: {"MTU": f"{t:%d.%m.%Y %H:%M} - {t + STEP:%d.%m.%Y %H:%M} (CET/CEST)"}, {}),
    (lambda t: {"Date": f"{t:%d/%m/%Y}", "Settlement period": period(t, STEP)}, {"timezone": ZONE}),
    (
        lambda t: {"Datum": f"{t:%d.%m.%Y}", "bis": f"{t + STEP:%H:%M}", "von": f"{t:%H:%M}"},
        {"timezone": ZONE},
    ),
    (lambda t: {"Time": f"{t:%b %d, %I:%M %p}"}, {"timezone": ZONE, "first_date": "2024"}),
    (lambda t: {"Day": t.day_of_year, "Clock": f"{t:%H:%M}"}, {"timezone": ZONE, "first_date": "2024-01-01"}),
]
NUMBERS = [
    lambda value, unit: f"{value:.2f}",
    lambda value, unit: comma(value),
    lambda value, unit: f"{value:,.2f} {unit}",
    lambda value, unit: f"{abs(value):.2f}" + "-" * (value < 0),
    lambda value, unit: f"({-value:,.2f})" if value < 0 else f"{value:,.2f}",
]


def a_row_each(farm):
    return [{"Turbine": name} | signals for name, signals in farm.items()]


def a_column_each(farm):
    return [{f"{name}.{signal}": cell for name, signals in farm.items() for signal, cell in signals.items()}]


def tags(farm):
    return [{"Tag": tag, "Value": cell} for tag, cell in a_column_each(farm)[0].items()]


def write_mix(rng, farm):
    (clock, options), number = rng.choice(CLOCKS), rng.choice(NUMBERS)
    shape, sign, code = (
        rng.choice([a_row_each, a_column_each, tags]),
        rng.choice([1, -1]),
        rng.choice(["", 9999, -999]),
    )

    def cells(row):
        values = {"power": sign * row["power"], "wind_speed": row["wind_speed"]}
        return {
            f"{name} ({unit})": code if pd.isna(values[role]) else number(values[role], unit)
            for role, (name, unit) in SIGNALS.items()
        }

    readings = {name: rows.to_dict("index") for name, rows in farm.items()}
    records = [
        clock(time) | record
        for time in next(iter(readings.values()))
        for record in shape({name: cells(rows[time]) for name, rows in readings.items()})
    ]
    text, case = io.StringIO(), rng.choice([str, str.upper])
    text.write(rng.choice(["", "Wind farm report\n\n", "# Made by: A. N. Other, operations\n"]))
    writer = csv.writer(text, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n"]))
    writer.writerows([map(case, records[0]), *(record.values() for record in records)])
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-16", "cp1252"]))
    Path("export").write_bytes(rng.choice([bytes, lambda raw: bz2.compress(raw, 1)])(content))
    return options


@pytest.mark.parametrize("seed", range(40))
def test_a_mix_of_layouts_gives_the_same_farm(seed):
    rng = random.Random(seed)
    start = rng.choice(["2024-03-30 12:00", "2024-10-26 12:00"])
    farm = {f"Höhe{n}": known(start, 80, STEP, ZONE, seed + n)[list(SIGNALS)] for n in (1, 2)}
    for rows in farm.values():
        rows["power"] -= 40
        rows.iloc[rng.sample(range(1, 79), 3)] = float("nan")
    options = write_mix(rng, farm)
    table = read_scada("export", **options)
    assert table["turbine"].nunique() == 2
    for name, rows in farm.items():
        for role in SIGNALS:
            assert_column(table.assign(turbine=table["turbine"].str.title()), role, rows[role], name)
