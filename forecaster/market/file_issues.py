"""Issue times from the names of files, as in a folder of deliveries such as acme_2025-03-01_0900.csv."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import PurePath

import pandas as pd

from forecaster.market.timed_table import TimedTable
from forecaster.scada.clock.zones import find_zone
from forecaster.scada.options import Findings
from forecaster.support.errors import InputError

FILE_NAME = "filename"
"""In place of a column's name, it says that each file's name holds its issue time."""

_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_ T]{0,2}([0-2]\d)(?:[-_.:h]?([0-5]\d)(?:[-_.:]?[0-5]\d)?)?(?![-_.]?\d)[-_ ]?(z|utc)?)?(?!\d)",
    re.IGNORECASE,
)


def _issue_time(source: str, timezone: str | None) -> pd.Timestamp | None:
    """The first stamp in a file's name. A bare date counts as its start."""
    for found in _STAMP.finditer(PurePath(source).name):
        with suppress(ValueError):
            year, month, day, hour, minute = (int(part or 0) for part in found.groups()[:5])
            zone = find_zone("UTC" if found[6] else timezone or "UTC")
            stamp = datetime(year, month, day, hour, minute, tzinfo=zone)
            return pd.Timestamp(stamp).tz_convert("UTC").as_unit("us")
    return None


def _has_clock(source: str) -> bool:
    found = _STAMP.search(PurePath(source).name)
    return bool(found and found[4])


def names_tell_issues(tables: list[TimedTable]) -> bool:
    """Whether these are deliveries that are named after their issue.

    A bare date may be the day that a file is for, so it counts only if the files overlap.
    """
    issues = [_issue_time(table.source, None) for table in tables]
    if None in issues or len(set(issues)) < 2 or any("issue_time" in table.rows for table in tables):
        return False
    times = pd.concat([table.rows["time"].drop_duplicates() for table in tables])
    overlap = times.duplicated().mean() > 0.1
    is_timed = all(_has_clock(table.source) for table in tables)
    leads = [table.rows["time"].min() - issue for table, issue in zip(tables, issues, strict=True)]
    precede = pd.Series(leads).median() > pd.Timedelta(0)
    return bool(overlap or (is_timed and precede))


def issue_times_from_names(
    tables: list[TimedTable], timezone: str | None, findings: Findings
) -> list[pd.Timestamp]:
    issues = []
    for table in tables:
        issue = _issue_time(table.source, timezone)
        if issue is None:
            raise InputError(
                f"{table.source}: its name holds no issue time. Name it like acme_2025-03-01_0900.csv."
            )
        issues.append(issue)
    findings.assume(
        f"each file's name gives its issue time, such as {issues[0]:%Y-%m-%d %H:%M} UTC for "
        f"{PurePath(tables[0].source).name} (else add --column issue_time=none)"
    )
    if not all(_has_clock(table.source) for table in tables):
        findings.assume(
            "the names give no time of day, so each file is assumed to be out from the start of its date. "
            "If it came later, the results are too good"
        )
    return issues
