"""NASA POWER's hourly point data, as CSV and JSON."""

import re

import pandas as pd

from forecaster.scada.files.containers import Source
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.json_records import parse_json
from forecaster.scada.layouts.reshaping import Job, in_memory, relabelled
from forecaster.support.errors import InputError


def _ask_for_zone(longitude: float | None, job: Job) -> None:
    if not job.spec.timezone:
        offset = "+HH:00" if longitude is None else f"{round(longitude / 15):+03}:00"
        job.findings.assume(
            f"the times are local solar time (LST), read as UTC: give their zone with --timezone {offset}"
        )


def csv(table: Table, job: Job) -> Table | None:
    """The common path reads the rest: the date's four columns, and the units and UTC in the title."""
    title = "\n".join(table.header.title)
    if re.search(r"NASA/POWER.*\bin LST\b", title, re.IGNORECASE | re.DOTALL):
        longitude = re.search(r"longitude\W*?(-?\d+(\.\d+)?)", title, re.IGNORECASE)
        _ask_for_zone(float(longitude[1]) if longitude else None, job)
        return relabelled(table, {}, zone="UTC")
    return None


def read_json(source: Source, start: bytes, job: Job) -> Table | None:
    if not re.search(rb'"properties"\s*:\s*\{\s*"parameter"', start):
        return None
    reply = parse_json(source)
    try:
        frame = pd.DataFrame(reply["properties"]["parameter"]).rename_axis("time").reset_index()
        units = {name: about["units"] for name, about in reply.get("parameters", {}).items()}
        if reply.get("header", {}).get("time_standard") != "UTC":
            _ask_for_zone(float(reply["geometry"]["coordinates"][0]), job)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{source.name}: this NASA POWER reply is not whole ({error}). Fetch it again."
        ) from error
    return relabelled(in_memory(frame, "NASA POWER JSON", source.name, units), {}, zone="UTC")
