"""The log that `predict --log` keeps: every schedule that was made, in one CSV file that `score` reads."""

import io
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

import pandas as pd

from forecaster.series.forecast_table import rounded
from forecaster.series.intervals import STEP_MINUTES
from forecaster.support import now
from forecaster.support.errors import InputError, error_text, warn
from forecaster.support.files import csv_text
from forecaster.support.locks import locked
from forecaster.support.table_file import check_table_name
from forecaster.support.writing import is_stream, link_target, write_bytes

_KEYS = ["origin", "time", "turbine"]
_MADE_AT = "made_at"
_WAIT_SECONDS = 60
_MEND = "Give --log the name of a new file."


def _cells(text: io.StringIO | Path) -> pd.DataFrame:
    """As text, so that the rows which are kept are written back as they were."""
    return pd.read_csv(text, dtype=str, keep_default_na=False, encoding="utf-8-sig")


def _logged_rows(path: Path) -> pd.DataFrame:
    if not path.exists() or not path.stat().st_size:
        return pd.DataFrame(columns=_KEYS, dtype=str)
    try:
        rows = _cells(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it cannot be read as a log ({error_text(error)}). {_MEND}") from error
    if not {*_KEYS, "forecast", STEP_MINUTES} <= set(rows):
        raise InputError(f"{path}: it is not a log of schedules, or it was saved in another layout. {_MEND}")
    return rows


def check_log(path: Path, other_outputs: Iterable[Path] = ()) -> None:
    """Refuse a file that `append_to_log` would refuse, before anything else is written."""
    if path.suffix.lower() in (".json", ".xlsx") or is_stream(path):
        raise InputError(f"{path}: the log is a CSV file. Choose a name that ends in .csv.")
    if any(path.resolve() == output.resolve() for output in other_outputs):
        raise InputError(f"{path}: another output would overwrite the log. Give each its own file.")
    check_table_name(path)
    _logged_rows(path)


def append_to_log(path: Path, forecasts: pd.DataFrame, step: timedelta) -> None:
    """Add a forecast table in kW, whose rows last `step`, with the time at which it was made.

    It replaces another from the same origin until its first period begins. From then on the log keeps what
    was sent.
    """
    clock = now.utc()
    columns = {STEP_MINUTES: step / timedelta(minutes=1), _MADE_AT: clock.floor("s")}
    new = _cells(io.StringIO(csv_text(rounded(forecasts).assign(**columns))))
    target = link_target(path)
    with locked(target.with_name(f".{target.name}.lock"), path, "Run the command again.", _WAIT_SECONDS):
        old = _logged_rows(path)
        is_repeat = pd.MultiIndex.from_frame(old[_KEYS]).isin(pd.MultiIndex.from_frame(new[_KEYS]))
        values = new.drop(columns=_MADE_AT)
        repeated = old[is_repeat].reindex(columns=values.columns, fill_value="")
        is_changed = len(repeated.merge(values)) < len(repeated)
        about = f"{path}: the forecast from {values['origin'].iloc[0]}"
        if not is_changed:
            new = new[~pd.MultiIndex.from_frame(new[_KEYS]).isin(pd.MultiIndex.from_frame(repeated[_KEYS]))]
        elif forecasts["time"].min() <= clock:
            warn([f"{about} is not logged. The log keeps the earlier one, since its first period has begun."])
            return
        else:
            warn([f"{about} replaces another from that origin"])
            old = old[~is_repeat]
        if len(new):
            rows = pd.concat([old, new]) if len(old) else new
            write_bytes(path, rows.to_csv(index=False, lineterminator="\n").encode())
