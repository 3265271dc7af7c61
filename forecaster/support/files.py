"""Text files and CSV tables, with users' text kept as text."""

import hashlib
import re
from pathlib import Path

import pandas as pd

from forecaster.support.errors import InputError
from forecaster.support.writing import write_bytes

_FORMULA = r"^([=+\-@\t\r'])"
_TEXT_COLUMNS = (
    "window",
    "model",
    "name",
    "input",
    "turbine",
    "note",
    "algorithm",
    "better",
    "worse",
    "table",
    "row",
    "swept",
)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def iso_times(times: pd.Series) -> pd.Series:
    """ISO 8601 with an offset."""
    codes, distinct = pd.factorize(times)
    return pd.Series(pd.Index([stamp.isoformat() for stamp in distinct], dtype=str)[codes], times.index)


def csv_text(table: pd.DataFrame) -> str:
    """CSV with ISO times. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for name, column in table.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            table[name] = iso_times(column)
        elif not pd.api.types.is_numeric_dtype(column):
            table[name] = column.replace(_FORMULA, r"'\1", regex=True)
    return table.to_csv(index=False, lineterminator="\n")


def read_table(path: Path) -> pd.DataFrame:
    """Read what `csv_text` wrote."""
    try:
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys(_TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}. Run the command that wrote it again.") from error
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].replace("^'", "", regex=True)
    return table


def file_stem(text: str) -> str:
    """A file name for any text. Different texts get different names, even where case is ignored."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", text.lower()).strip("-")[:60]
    return plain if plain == text else f"{plain}-{hashlib.sha256(text.encode()).hexdigest()[:6]}".strip("-")
