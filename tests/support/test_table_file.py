"""A table's file has the format that its name promises."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecaster.support.errors import InputError
from forecaster.support.table_file import write_table

NAMES = ["=1+1", "#N/A", "007", "Süd <b>"]
TABLE = pd.DataFrame(
    {
        "time": pd.date_range("2025-10-26 01:00", periods=4, freq="1h", tz="Europe/Paris"),
        "minutes": [60, 120, 180, 240],
        "forecast": [1.5, -2.25, 1000.0, np.nan],
        "turbine": NAMES,
    }
)
TIMES = [
    f"2025-10-26T{clock}"
    for clock in ("01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00")
]


def test_a_workbook_holds_numbers_as_numbers_and_text_as_text():
    write_table(Path("s.XLSX"), TABLE)
    found = pd.read_excel("s.XLSX", dtype={"turbine": str}, keep_default_na=False, na_values=[""])
    pd.testing.assert_frame_equal(found, TABLE.assign(time=TIMES))
    with zipfile.ZipFile("s.XLSX") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_a_control_character_does_not_stop_a_workbook():
    write_table(Path("s.xlsx"), pd.DataFrame({"turbine": ["T\x011"]}))
    assert pd.read_excel("s.xlsx")["turbine"][0] == "T\ufffd1"


def test_json_has_an_object_for_each_row():
    write_table(Path("s.json"), TABLE)
    last = json.loads(Path("s.json").read_bytes())[-1]
    assert last == {"time": TIMES[-1], "minutes": 240, "forecast": None, "turbine": NAMES[-1]}


@pytest.mark.parametrize("name", ["s.csv", "s.txt", "s", "s.2025-10-26"])
def test_a_name_that_promises_nothing_gets_csv(name):
    write_table(Path(name), TABLE)
    assert list(pd.read_csv(name)["time"]) == TIMES


@pytest.mark.parametrize("name", ["s.xls", "s.ODS", "s.parquet", "s.csv.gz", "s.xml", "s.tsv", "s.png"])
def test_another_format_is_refused(name):
    with pytest.raises(InputError, match=r"\.csv, \.json or \.xlsx"):
        write_table(Path(name), TABLE)
    assert not list(Path().iterdir())
