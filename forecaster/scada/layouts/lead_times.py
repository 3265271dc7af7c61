"""Forecasts with one time and a lead, such as GEFCom2012's `date` and `hors`."""

import re

import numpy as np
import pandas as pd

from forecaster.scada.columns.roles import find_column, meanings
from forecaster.scada.columns.rows import Rows
from forecaster.scada.columns.time_columns import date_columns, has_clock, mostly, time_columns
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import (
    Job,
    as_stamps,
    each_distinct,
    extended,
    joined_name,
    load,
    relabelled,
)
from forecaster.scada.spec import NO_COLUMN
from forecaster.scada.values.vocabulary import plain, squeezed
from forecaster.support.arrays import Floats

_LEAD = re.compile(
    "(hors|(forecast|fcst|fc)?(lead(time)?|horizon|step|tau)|(forecast|fcst|f)(hour|hr|period)|fxx"
    "|(hours?|minutes?)ahead|vorhersage(stunde|horizont)|vorlauf(zeit)?|horizonte?|echeance|ech|预报时效|时效)"
    "(in)?(h|hrs?|hours?|min|mins|minutes?|s|seconds?|d|days?)?"
)
_RUN_HOUR = re.compile("(run|init|issue)(hour|hr|time)|cycle")
_SECONDS = {"min": 60, "sec|[^a-z]s[^a-z]*$": 1, "day|[^a-z]d[^a-z]*$": 86400}


def _lead_column(header: Header, job: Job) -> int | None:
    if "lead" in job.spec.columns:
        name = job.spec.columns["lead"]
        return None if name.lower() == NO_COLUMN else find_column(header, "lead", name, job.source)
    leads = [place for place, name in enumerate(header.names) if _LEAD.fullmatch(squeezed(name))]
    roles = {place: says.role for place, says in meanings(header).items()}
    if [roles.get(place) for place in date_columns(header)] == ["issue_time"]:  # A valid time, in hours.
        leads += [
            place
            for place, name in enumerate(header.names)
            if "valid" in plain(name) and mostly(header, place, re.compile(r"\d{1,3}(\.\d+)?").fullmatch)
        ]
    return next(iter(leads), None)


def _seconds(cell: str, unit: float) -> float:
    """A bare number is in `unit`. Text such as "3h", "PT3H" or "0 days 03:00:00" has its own."""
    if number := re.fullmatch(r"[tf]?\+?(\d+(?:[.,]\d+)?)", cell, re.IGNORECASE):
        return unit * float(number[1].replace(",", "."))
    text = f"{cell}:00" if re.fullmatch(r"\d+:\d\d", cell) else cell if cell.startswith("P") else cell.lower()
    return pd.to_timedelta(text, errors="coerce") / pd.Timedelta(seconds=1)


def _is_issue_time(name: str, seconds: Floats, leads: Floats) -> bool:
    """By its name or, failing that, because there are fewer runs than times that they are for."""
    if re.search("valid|target", plain(name)):
        return False
    return pd.Series(seconds).nunique() < pd.Series(seconds - leads).nunique()


def _issue_columns(header: Header, job: Job) -> list[int]:
    """The issue time's column, or its date's and its hour's."""
    issues = [place for place, says in meanings(header).items() if says.role == "issue_time"]
    if "issue_time" in job.spec.columns:
        issues = [place for place in [job.named(header, "issue_time")] if place is not None]
    hours = [
        p
        for p, name in enumerate(header.names)
        if _RUN_HOUR.fullmatch(squeezed(name)) and p not in issues[:1]
    ]
    return issues[:1] + hours[:1] if issues and not has_clock(header, issues[0]) else issues[:1]


def _with_issue_hour(table: Table, issue: list[int], job: Job) -> Table:
    """A run's date alone would make it known from midnight."""
    header, width = table.header, len(table.header.names)
    valid = time_columns(header, job.spec.columns.get("time"), issue, job.source)
    rows = Rows(job.source, table, load(table, [*valid, *issue]))
    stamps = {
        name: as_stamps(rows.times(places, job.spec, job.findings)[0], "Z")
        for name, places in (("valid at", valid), ("issued at", issue))
    }
    return relabelled(extended(table, stamps), dict.fromkeys([*valid, *issue]), time=width, issue=width + 1)


def with_both_times(table: Table, job: Job) -> Table | None:
    header, given = table.header, job.spec.columns.get("time")
    lead = _lead_column(header, job)
    issue = _issue_columns(header, job)
    if issue and (given or set(date_columns(header)) - {*issue, lead}):  # It has both times already.
        return _with_issue_hour(table, issue, job) if len(issue) > 1 else None
    if lead is None or not header.cells(lead):
        return None
    places = issue or [place for place in time_columns(header, given, [lead], job.source) if place != lead]
    cells = load(table, [*places, lead])
    name, lead_name = joined_name(header, places), header.names[lead]
    unit = next((length for word, length in _SECONDS.items() if re.search(word, plain(lead_name))), 3600)
    leads = each_distinct(cells[lead], lambda cell: _seconds(cell, unit)).astype(float)
    seconds = Rows(job.source, table, cells).times(places, job.spec, job.findings)[0]
    is_issue = bool(issue) or (not (given and job.spec.layout) and _is_issue_time(name, seconds, leads))
    if np.isnan(leads).all() or (not is_issue and squeezed(lead_name) == "step"):
        return None  # A count of the rows.
    role = "issue_time" if is_issue else "time"
    if "lead" not in job.spec.columns:
        job.findings.guess("columns.lead", lead_name, "its name says so")
    if not issue:
        job.explain(
            f"{name!r} is taken as the {'issue time' if is_issue else 'time forecast'}, and {lead_name!r} as "
            "the lead (change it with --column issue_time=NAME or --column lead=none)"
        )
    if len(places) == 1 and role not in job.spec.columns:
        job.findings.guess(f"columns.{role}", name, "its name says so, or runs are fewer than their times")
    valid, issued = (seconds + leads, seconds) if is_issue else (seconds, seconds - leads)
    both = extended(table, {f"{name}+{lead_name}": as_stamps(valid, "Z"), "issued": as_stamps(issued, "Z")})
    width = len(header.names)
    return relabelled(both, dict.fromkeys(places), time=width, issue=width + 1)
