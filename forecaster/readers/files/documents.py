"""Text that is more than one table: JSON, DWD's MOSMIX, AEMO's reports and Open-Meteo's replies."""

import json
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from forecaster.readers.files.binary import parsing
from forecaster.readers.files.header import distinct, text_of
from forecaster.readers.files.sources import Source
from forecaster.readers.files.text import encoding_of
from forecaster.readers.reading import NoReadings, Reading
from forecaster.readers.table import Row, Table, check_size, is_blank
from forecaster.readers.time_columns import find_time
from forecaster.readers.times import wall_clock
from forecaster.readers.words import meaning, plain, squeezed
from forecaster.series.times import DAY_SECONDS
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

NO_JSON = re.compile(r"(?m)^(?://|```).*$")  # A comment, or the fence of a pasted block.
_AEMO_POWERS = ("scadavalue", "mwh_reading", "meteredmw", "initialmw")
_MOSMIX_UNITS = {"FF": ["m/s"], "DD": ["°"], "TTT": ["K"], "PPPP": ["Pa"]}
_OFFSET = "utc_offset_seconds"


def _utc(seconds: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(seconds), unit="s", utc=True)


def _is_plain(values: Any) -> bool:
    return isinstance(values, list) and not any(isinstance(value, list | dict) for value in values)


def _side_by_side(node: dict[str, Any]) -> list[dict[str, Any]]:
    """Records from a list for each column, from named series, or from pandas' `columns` and `data`."""
    columns = {name: values for name, values in node.items() if _is_plain(values)}
    if "columns" in columns and isinstance(rows := node.get("data"), list) and all(map(_is_plain, rows)):
        labels = zip(columns.get("index", range(len(rows))), rows, strict=False)
        return [{"index": label, **dict(zip(columns["columns"], row, strict=False))} for label, row in labels]
    for series in (item for values in node.values() if isinstance(values, list) for item in values):
        if isinstance(series, dict) and "name" in series and _is_plain(series.get("data")):
            columns[str(series["name"])] = series["data"]
    longest = max(map(len, columns.values()), default=0)
    columns = {name: values for name, values in columns.items() if len(values) == longest}
    return [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True) if len(row) > 1
    ]


def _records(node: Any, depth: int = 0) -> list[dict[str, Any]]:
    """The longest table near the top."""
    if isinstance(node, list):
        return [record for record in node if isinstance(record, dict)]
    if not isinstance(node, dict) or depth == 4:
        return []
    return max([*(_records(value, depth + 1) for value in node.values()), _side_by_side(node)], key=len)


def _replies(node: Any, depth: int = 0) -> list[dict[str, Any]]:
    """A reply of Open-Meteo's, a list of them, or either inside something else."""
    if isinstance(node, dict) and _OFFSET in node:
        return [node]
    inner = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [reply for child in inner for reply in _replies(child, depth + 1)] if depth < 2 else []


def json_table(source: Source, read: Reading) -> Table:
    text = NO_JSON.sub(
        "", source.whole().decode(encoding_of(source, read), "replace").lstrip("\ufeff")
    ).strip()
    with parsing(source, "JSON"):
        is_lines = re.match(r"\{.*\}\s*\n\{", text)  # One record on each line.
        document = json.loads(f"[{','.join(filter(None, text.splitlines()))}]" if is_lines else text)
        if _OFFSET in text and (replies := _replies(document)):
            return _open_meteo([_json_reply(reply, read) for reply in replies], "Open-Meteo JSON", read)
        if re.search(r'"properties"\s*:\s*\{\s*"parameter"', text[:4096]):
            return _nasa_power(document, source.name)
    if not (records := _records(document)):
        if isinstance(document, dict) and document.get("error") and (reason := document.get("reason")):
            raise NoReadings(
                f"{source.name}: this is a service's error ({str(reason)[:200]}). Fetch it again."
            )
        raise NoReadings(f"{source.name}: found no list of records in this JSON. Save it as CSV.")
    check_size(source.name, len(records) * len({key for record in records for key in record}))
    frame = pd.json_normalize(records, max_level=4)
    lists = [name for name in frame if frame[name].map(lambda cell: isinstance(cell, list | dict)).any()]
    return Table.of(frame.drop(columns=lists), source.name, "JSON records")


def _nasa_power(reply: dict[str, Any], source: str) -> Table:
    """With the title that its CSV has."""
    frame = pd.DataFrame(reply["properties"]["parameter"]).rename_axis("time").reset_index()
    units = {name: [about["units"]] for name, about in reply.get("parameters", {}).items()}
    clock = "UTC" if reply.get("header", {}).get("time_standard") == "UTC" else "LST"
    title = ["NASA/POWER", f"Dates in {clock}", f"Longitude {reply['geometry']['coordinates'][0]}"]
    return Table.of(frame, source, "NASA POWER JSON", units=units, title=title)


def _in_utc(blocks: Iterable[pd.DataFrame], offsets: dict[Any, Any], read: Reading) -> pd.DataFrame:
    """Open-Meteo's block with the wind, on the offset that holds for every row of a place.

    Quarter hours are mostly interpolated, so the hourly block comes first. Its values are for whole hours of
    UTC. In a zone such as India's, the service moves them by the offset's whole hours only.
    """

    def promise(frame: pd.DataFrame) -> tuple[bool, bool, bool]:
        stamps, roles = frame["time"].drop_duplicates(), {says.role for says in map(meaning, frame) if says}
        return (
            len(stamps) > 1,
            bool(roles & {"wind_speed", "u"}),
            not re.search(r"\d:(15|45)", str(list(stamps[:4]))),
        )

    if (frame := max(blocks, key=promise, default=None)) is None:
        raise InputError(f"{read.source}: this Open-Meteo reply has no hourly block. Ask for hourly values.")
    # A spreadsheet may have given an offset a thousands mark, or decimals.
    texts = {
        text_of(site): re.sub(r"[.,]0{1,2}$|[.,'\s]", "", plain(str(cell))) for site, cell in offsets.items()
    }
    if bad := [text for text in texts.values() if not re.fullmatch(r"[+-]?\d{1,5}", text) or int(text) % 900]:
        raise InputError(
            f"{read.source}: {_OFFSET} is {bad[0][:20]!r}, which is no offset. Fetch the reply again."
        )
    sites = frame.get("location_id", pd.Series(next(iter(texts)), frame.index))
    offset = sites.map(lambda site: float(texts.get(text_of(site), "nan"))).to_numpy(float)
    wall, stated = wall_clock(Table.of(frame[["time"]], read.source, ""), frame, ["time"], read)
    seconds = wall - np.where(np.isnan(stated), offset, 60 * stated)
    odd = np.fmod(offset, 3600)
    return frame.assign(
        time=_utc(seconds + odd if ((seconds + odd) % 3600 == 0)[~np.isnan(seconds)].all() else seconds)
    )


def _json_reply(reply: dict[str, Any], read: Reading) -> tuple[str, pd.DataFrame]:
    blocks = []
    for key in filter(reply.__contains__, ("hourly", "minutely_15")):
        units = {
            name: f"{name} ({unit})" for name, unit in reply.get(f"{key}_units", {}).items() if name != "time"
        }
        blocks.append(pd.DataFrame(reply[key]).rename(columns=units))
    place = [reply.get(key, id(reply)) for key in ("latitude", "longitude")]
    return str(place), _in_utc(blocks, {0: reply[_OFFSET]}, read)


def _open_meteo(replies: list[tuple[str, pd.DataFrame]], format: str, read: Reading, **facts: Any) -> Table:
    """Replies for one place continue each other, and those for several are sites."""
    places = list(dict.fromkeys(place for place, _ in replies))
    frames = [
        frame.assign(location_id=places.index(place))
        if len(places) > 1 and "location_id" not in frame
        else frame
        for place, frame in replies
    ]
    return Table.of(pd.concat(frames), read.source, format, **facts)


def _blocks(rows: Iterable[Row], source: str) -> list[pd.DataFrame]:
    """The tables of Open-Meteo's CSV: its places, and one for each resolution."""
    keys = {squeezed(key): key for key in ("time", "location_id", _OFFSET)} | {
        "timeiso8601": "time",
        "timeunixtime": "time",
    }
    blocks: list[list[Row]] = []
    count = 0
    for row in rows:
        if any(re.fullmatch(r"\W*latitude\W*|.*time( ?\(.*\))?\W*", plain(str(cell))) for cell in row[:2]):
            blocks.append([distinct(keys.get(squeezed(text_of(cell)), cell) for cell in row)])
        elif blocks and not all(map(is_blank, row)):
            blocks[-1].append(
                [*(None if cell == "" else cell for cell in row), *[None] * len(blocks[-1][0])][
                    : len(blocks[-1][0])
                ]
            )
            check_size(source, count := count + len(row))
    return [pd.DataFrame(data, columns=names, dtype=object) for names, *data in blocks if data]


def _open_meteo_csv(table: Table, rows: Iterable[Row], read: Reading) -> Table | None:
    frames, replies = _blocks(rows, read.source), []
    starts = [place for place, frame in enumerate(frames) if _OFFSET in frame and "time" not in frame]
    for start, end in pairwise([*starts, len(frames)]):
        places = frames[start]
        offsets = dict(zip(places.get("location_id", range(len(places))), places[_OFFSET], strict=True))
        blocks = [frame for frame in frames[start:end] if "time" in frame]
        replies.append((str(places.iloc[0, :2].tolist()), _in_utc(blocks, offsets, read)))
    return (
        _open_meteo(replies, f"Open-Meteo, {table.format}", read, decimal=table.decimal) if replies else None
    )


def _aemo(table: Table, read: Reading) -> Table:
    """Each table of a report has an I row of names over D rows of data. The one with the power is read."""
    assert table.rows
    headers = [
        list(map(text_of, row)) for row in table.rows() if len(row) > 4 and text_of(row[0]).upper() == "I"
    ]
    powers = (plain(read.given("columns.power") or "-"), *_AEMO_POWERS)
    names = next((names for power in powers for names in headers if power in map(plain, names)), headers[0])
    mark = ["D", *map(str.upper, names[1:3])]
    data = [row[4 : len(names)] for row in table.rows() if [str(cell).upper() for cell in row[:3]] == mark]
    frame = (
        pd.DataFrame(data, dtype=object)
        .reindex(columns=range(len(names) - 4))
        .set_axis(distinct(names[4:]), axis=1)
    )
    return Table.of(frame.mask(frame == ""), table.source, table.format, decimal=".")


def _mosmix_csv(table: Table, run_hour: int, read: Reading) -> Table:
    """The run is the last one at its hour before the first row."""
    cells, time = table.load(table.names), find_time(table, read).names
    first = np.nanmin(wall_clock(table, cells, time, read)[0])
    issued = _utc(
        np.full(len(cells), (first - 3600 * run_hour) // DAY_SECONDS * DAY_SECONDS + 3600 * run_hour)
    )
    return table.with_cells(cells[table.names].assign(issue_time=issued)).implying(
        {"timezone": "UTC", "issue_delay": "run"}
    )


def unwrapped(table: Table, read: Reading) -> Table:
    """The table of readings, if this text or sheet is one of the reports that hold more."""
    if table.rows is None:
        return table
    first = table.names[0]
    lead = " ".join([*table.title, *table.units.get(first, ())])
    if read.allows("aemo") and first.upper() == "I" and text_of(table.head[first][0]).upper() == "D":
        read.uses("aemo")
        return _aemo(table, read)
    if read.allows("mosmix") and (run := re.search(r"(?i)today (\d\d?) UTC", lead)):
        read.uses("mosmix")
        return _mosmix_csv(table, int(run[1]), read)
    is_open_meteo = read.allows("open_meteo") and squeezed(_OFFSET) in squeezed(
        " ".join([lead, *table.names])
    )
    if is_open_meteo and (hours := _open_meteo_csv(table, table.rows(), read)):
        read.uses("open_meteo")
        return hours
    return table


def kml_table(source: Source, read: Reading) -> Table:
    """DWD's MOSMIX point forecasts."""
    times: dict[str, list[str]] = {"TimeStep": [], "IssueTime": []}
    stations = []
    with parsing(source, "KML"), source.seekable() as stream:
        try:
            for _, element in ElementTree.iterparse(stream, forbid_dtd=True):
                if (tag := element.tag.rpartition("}")[2]) in times:
                    times[tag].append(element.text)
                elif tag == "Placemark":
                    columns = {"time": times["TimeStep"], "station": element.findtext("{*}name", "").strip()}
                    for part in element.iter():
                        for name in set(part.attrib.values()) & set(_MOSMIX_UNITS):
                            columns[name] = pd.to_numeric("".join(part.itertext()).split(), errors="coerce")
                    stations.append(pd.DataFrame(columns))
                    check_size(source.name, len(_MOSMIX_UNITS) * len(times["TimeStep"]) * len(stations))
                    element.clear()
        except DefusedXmlException as error:
            raise InputError(
                f"{source.name}: XML with a DTD or entities is not read. Remove its DOCTYPE."
            ) from error
    if not (stations and all(times.values())):
        raise InputError(f"{source.name}: this KML is no MOSMIX forecast: it lacks time steps or stations.")
    frame = pd.concat(stations).assign(issue_time=times["IssueTime"][0])
    return Table.of(frame, source.name, "MOSMIX KML", units=_MOSMIX_UNITS).implying({"issue_delay": "run"})
