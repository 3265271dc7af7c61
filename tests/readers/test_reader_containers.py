"""Compressed files, workbooks, and input that would take too much memory."""

import bz2
import gzip
import lzma
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from written import assert_column, known

from forecaster import InputError, read_scada, read_weather
from forecaster.readers.files.sources import sources

ROWS = known(step="10min")
TEXT = ROWS.to_csv().encode()
SAMPLES = Path(__file__).parents[1] / "fixtures" / "layouts"


@pytest.mark.parametrize("pack", [lambda raw: bz2.compress(raw, 1), lzma.compress, gzip.compress])
def test_every_stream_is_read_or_its_damage_is_told(pack):
    half = TEXT.index(b"\n", len(TEXT) // 2) + 1
    first, second = pack(TEXT[:half]), pack(TEXT[half:])
    Path("whole").write_bytes(first + second)
    assert_column(read_scada("whole"), "power", ROWS["power"])
    for damaged in (b"XX" + second[2:], second[:30] + b"XXXX" + second[34:], second[:-9]):
        Path("damaged").write_bytes(first + damaged)
        with pytest.raises(InputError, match="truncated or damaged"):
            read_scada("damaged")


def test_parquet_inside_bzip2():
    Path("export").write_bytes(bz2.compress(ROWS.to_parquet()))
    assert_column(read_scada("export"), "power", ROWS["power"])


def workbook(rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save("export.xlsx")
    return "export.xlsx"


def test_plain_numbers_on_the_1904_calendar():
    days = (ROWS.index - pd.Timestamp("1904-01-01", tz="UTC")) / pd.Timedelta(days=1)
    file = workbook([("Time", "Power"), *zip(days, ROWS["power"], strict=True)], CALENDAR_MAC_1904)
    assert_column(read_scada(file), "power", ROWS["power"])


@pytest.mark.parametrize("column", [0, 1])
def test_formulas_with_no_values_ask_for_a_save(column):
    rows = [[f"{time:%Y-%m-%d %H:%M}", power] for time, power in ROWS["power"].items()]
    for row in rows:
        row[column] = "=1+1"
    with pytest.raises(InputError, match=r"Open the workbook .* and save it"):
        read_scada(workbook([("Time", "Power"), *rows]))


@pytest.mark.parametrize(("module", "name"), [("xarray", "grid-point.nc"), ("netCDF4", "grid-point.nc")])
def test_a_missing_extra_gives_its_install_command(monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install .*\[formats\]"):
        read_weather(SAMPLES / name)


def test_a_cut_old_workbook_is_refused():
    Path("cut.xls").write_bytes((SAMPLES / "old-workbook.xls").read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        read_scada("cut.xls")


def test_a_stream_is_judged_by_its_start():
    member = gzip.compress(np.random.default_rng(0).integers(48, 50, 2**20, dtype=np.uint8).tobytes(), 1)
    Path("large.gz").write_bytes(member * 64)
    (source,) = sources("large.gz")
    assert len(source.whole(2**27)) == 2**26
    blocks = []
    with pytest.raises(InputError, match="over the limit"):
        blocks.extend(source.blocks(2**25))
    assert sum(map(len, blocks)) < 2**24


def farm(times):
    """A file with these times for each turbine."""
    rows = [(time, name, 5.0 + i % 7) for name, own in times.items() for i, time in enumerate(own)]
    pd.DataFrame(rows, columns=["time", "turbine", "power"]).to_csv("farm.csv", index=False)
    return "farm.csv"


def steps(start, count):
    return np.datetime64(start, "m") + 10 * np.arange(count)


def test_a_stray_row_of_another_turbine_is_dropped():
    table = read_scada(farm({"A": steps("2021-03-01", 300), "B": steps("2520-01-01", 1)}))
    assert set(table["turbine"]) == {"A"}
    assert "over a year from all the rest" in " ".join(table.attrs["warnings"])


@pytest.mark.parametrize(
    "times",
    [
        {"A": steps("2021-03-01", 300), "B": steps("2220-01-01", 300)},
        {n: [*steps("2010-01-01", 4), *steps("2020-01-01", 4)] for n in range(120)},
    ],
)
def test_a_farm_whose_grid_would_be_mostly_empty_is_refused(times):
    with pytest.raises(InputError, match="over the limit"):
        read_scada(farm(times))


def test_turbines_that_never_overlap_are_read_but_not_fitted_as_one_farm(windfc):
    file = farm({n: steps(f"{2000 + n}-01-01", 50) for n in range(20)})
    assert read_scada(file)["turbine"].nunique() == 20
    assert (
        "over the limit"
        in windfc("fit", file, "--turbine", 3, "--horizons", "1h", "--out", "m", status=2).stderr
    )
