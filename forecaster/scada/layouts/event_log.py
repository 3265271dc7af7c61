"""Logs of alarms and statuses, which archives keep beside the readings."""

import re
from itertools import pairwise

from forecaster.scada.clock.stamps import parse_stamp
from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.time_columns import date_columns
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import NoReadings
from forecaster.scada.layouts.reshaping import Job
from forecaster.scada.values.vocabulary import squeezed

_OF_AN_EVENT = re.compile(
    "message|meldung|alarm|event|ereignis|fault|fehler|error|status|duration|dauer|故障|告警"
)


class EventLog(NoReadings):
    pass


def refuse(table: Table, job: Job) -> Table | None:
    """A log has a column about events, and stamps at no regular step. It may quote the wind and the power."""
    header = table.header
    if job.spec.averages or job.spec.hold or job.named(header, "power") is not None:
        return None
    if not any(_OF_AN_EVENT.search(squeezed(name)) for name in header.names) or not date_columns(header):
        return None
    stamps = {parse_stamp(str(cell)) for cell in header.cells(date_columns(header)[0])}
    clocks = sorted({stamp.seconds for stamp in stamps if stamp})
    gaps = [round((after - before) / 10) for before, after in pairwise(clocks)]
    off_the_minute = sum(clock % 60 > 0 for clock in clocks) > len(clocks) / 2
    irregular = (
        len(gaps) > 3
        and max(sum(abs(gap - usual) <= 0.1 * usual for gap in gaps) for usual in gaps) < len(gaps) / 3
    )
    has_power = any(says.role in ("power", "energy") for says in meanings(header).values())
    if off_the_minute and (irregular or (len(gaps) <= 3 and not has_power)):
        raise EventLog(
            f"{job.source}: this is a log of events, at no regular step. Give the table of readings or, "
            "if this is it, add --step 10min or another length.",
            "step",
        )
    return None
