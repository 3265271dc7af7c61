"""Issue times from the names of files, as in a folder of deliveries such as acme_2025-03-01_0900.csv."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import PurePath

import pandas as pd

from forecaster.readers.reading import Reading
from forecaster.series.times import find_zone
from forecaster.support.errors import InputError

FILE_NAME = "filename"
"""In place of a column's name, it says that each file's name holds its issue time."""

_LEAST_OVERLAP = 0.1
"""Files overlap if this share of their rows repeats a time. A midnight that two days share is less."""

_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_ T]{0,2}([0-2]\d)(?:[-_.:h]?([0-5]\d)(?:[-_.:]?[0-5]\d)?)?(?![-_.]?\d)[-_ ]?(z|utc)?)?(?!\d)",
    re.IGNORECASE,
)


def _issue_time(source: str, timezone: str | None) -> pd.Timestamp | None:
    """The first stamp in a file's name.

    A bare date counts as its end, since the file may have come at any hour.
    """
    for found in _STAMP.finditer(PurePath(source).name):
        with suppress(ValueError):
            year, month, day, hour, minute = (int(part or 0) for part in found.groups()[:5])
            zone = find_zone("UTC" if found[6] else timezone or "UTC")
            stamp = datetime(year, month, day, hour, minute, tzinfo=zone) + timedelta(days=not found[4])
            return pd.Timestamp(stamp).tz_convert("UTC").as_unit("us")
    return None


def _has_clock(source: str) -> bool:
    found = _STAMP.search(PurePath(source).name)
    return bool(found and found[4])


def names_tell_issues(rows: pd.DataFrame) -> bool:
    """Whether the rows' `file`s are deliveries that are named after their issue.

    A bare date may be the day that a file is for, so it counts only if the files overlap.
    """
    first_times = rows.groupby("file")["time"].min()
    issues = [_issue_time(file, None) for file in first_times.index]
    if "issue_time" in rows or None in issues or len(set(issues)) < 2:
        return False
    series_and_time = [key for key in ("turbine", "time") if key in rows]
    distinct = rows.drop_duplicates(["file", *series_and_time])
    overlap = distinct.duplicated(series_and_time).mean() > _LEAST_OVERLAP
    precede = (first_times - pd.DatetimeIndex(issues)).median() > pd.Timedelta(0)
    return bool(overlap or (precede and all(map(_has_clock, first_times.index))))


def issue_times_from_names(files: pd.Series, read: Reading) -> pd.Series:
    """The issue time for each row's file."""
    issues = {file: _issue_time(file, read.given("timezone")) for file in files.unique()}
    for file, issue in issues.items():
        if issue is None:
            problem = f"{file}: its name holds no issue time. Name it like acme_2025-03-01_0900.csv"
            raise InputError(f"{problem}, or add {read.option('columns.issue_time', 'none')}.")
    example, issue = next(iter(issues.items()))
    read.note(
        f"each file's name gives its issue time, such as {issue:%Y-%m-%d %H:%M} UTC for "
        f"{PurePath(example).name} (else add {read.option('columns.issue_time', 'none')})"
    )
    if not all(map(_has_clock, issues)):
        read.note(
            "the names give no time of day, so each file counts as out at the end of its date. If it came "
            "earlier, add the time to its name, as in acme_2025-03-01_0900.csv"
        )
    return files.map(pd.Series(issues))
