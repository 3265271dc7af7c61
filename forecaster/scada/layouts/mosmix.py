"""DWD's MOSMIX point forecasts, as KML and CSV."""

import re
from typing import Any

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from forecaster.scada.columns.time_columns import time_columns
from forecaster.scada.files.containers import Source
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, as_stamps, extended, in_memory, load, relabelled
from forecaster.support.errors import InputError

_UNITS = {"FF": "m/s", "DD": "°", "TTT": "K", "PPPP": "Pa"}
_DAY = 86400


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _station(placemark: Any, steps: list[str]) -> pd.DataFrame:
    columns: dict[str, Any] = {"time": steps}
    for element in placemark.iter():
        names = [name for key, name in element.items() if _local_name(key) == "elementName"]
        if _local_name(element.tag) == "name":
            columns["station"] = (element.text or "").strip()
        elif names and names[0] in _UNITS:
            columns[names[0]] = pd.to_numeric("".join(element.itertext()).split(), errors="coerce")
    return pd.DataFrame(columns)


def read_kml(source: Source, start: bytes, job: Job) -> Table | None:
    if not re.search(rb"<(!DOCTYPE )?(kml:)?kml\b", start.replace(b"\0", b"")):
        return None
    steps: list[str] = []
    issued, stations = None, []
    try:
        for _, element in ElementTree.iterparse(source.stream, forbid_dtd=True):
            tag = _local_name(element.tag)
            if tag == "TimeStep":
                steps.append(element.text)
            elif tag == "IssueTime":
                issued = element.text
            elif tag == "Placemark":
                stations.append(_station(element, steps))
                job.check_size(len(_UNITS) * len(steps) * len(stations))
                element.clear()
    except DefusedXmlException as error:
        raise InputError(
            f"{source.name}: XML with a DTD or entities is not read. Remove its DOCTYPE."
        ) from error
    except InputError:
        raise
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError(
            f"{source.name}: the KML is truncated or damaged ({error}). Fetch it again."
        ) from error
    if not (steps and stations and issued):
        raise InputError(f"{source.name}: this KML is no MOSMIX forecast: it lacks time steps or stations.")
    table = in_memory(pd.concat(stations).assign(issue_time=issued), "MOSMIX KML", source.name, _UNITS)
    return relabelled(table, {}, issues_are_run_starts=True)


def csv(table: Table, job: Job) -> Table | None:
    """The row of units starts with the run's hour, as "today 03 UTC". The run precedes the first row."""
    header = table.header
    run = re.search(r"today (\d\d?) UTC", " ".join([*header.units[0], *header.title]), re.IGNORECASE)
    if not run:
        return None
    places = time_columns(header, job.spec.columns.get("time"), [], job.source)
    seconds, hour = job.wall_clock(table, load(table, places), places), 3600 * int(run[1])
    issued = np.full(len(seconds), (np.nanmin(seconds) - hour) // _DAY * _DAY + hour)
    longer = extended(table, {"issue_time": as_stamps(issued, "Z")})
    return relabelled(longer, {}, zone="UTC", issues_are_run_starts=True)
