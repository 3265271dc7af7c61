"""Forecasts with an issue time and a valid time whose names do not say which is which."""

from itertools import permutations

import pandas as pd

from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.time_columns import date_columns
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, load, relabelled, role
from forecaster.scada.values.vocabulary import time_mark
from forecaster.support.errors import InputError

_DAY = 86400
_LONGEST_LEAD = 50 * _DAY


def _are_runs(issued: pd.Series, valid: pd.Series) -> bool:
    """Whether the first are few, and precede the second by many leads. A row's own date is no run."""
    leads = (valid - issued).dropna()
    is_own_date = (issued % _DAY == 0).all() and leads.max() <= _DAY
    are_leads = leads.nunique() > 2 and (leads >= 0).mean() > 0.9 and leads.max() < _LONGEST_LEAD
    return bool(are_leads and not is_own_date and 2 * issued.nunique() < valid.nunique())


def with_issue_time(table: Table, job: Job) -> Table | None:
    header = table.header
    roles = {says.role for says in meanings(header).values()} | set(job.spec.columns)
    places = date_columns(header)[:3]
    if len(places) < 2 or header.issue is not None or "issue_time" in roles:
        return None
    cells = load(table, places)
    try:
        seconds = {place: pd.Series(job.wall_clock(table, cells, [place])) for place in places}
    except InputError:  # The common path says so, if it needs that column.
        return None
    for issue, valid in permutations(places, 2):
        is_open = time_mark(header.names[issue]) != "end" and job.named(header, "time") != issue
        if is_open and _are_runs(seconds[issue], seconds[valid]):
            doubt = f"{header.names[issue]!r} is taken as the issue time (else add --column issue_time=none)"
            job.findings.guess("columns.issue_time", header.names[issue], doubt, warn=True)
            return relabelled(table, {issue: role("issue_time")})
    return None
