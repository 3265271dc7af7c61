"""Open-Meteo's replies, as CSV and JSON: a block for each resolution, on a fixed offset from UTC."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from forecaster.scada.clock.grid import as_times
from forecaster.scada.clock.runs import issue_times
from forecaster.scada.clock.times import epoch_seconds
from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.rows import Rows
from forecaster.scada.columns.time_columns import time_columns
from forecaster.scada.files.containers import Source
from forecaster.scada.files.header import Row, is_blank, text_of
from forecaster.scada.files.tables import StoredTable, Table
from forecaster.scada.findings import Findings
from forecaster.scada.layouts.json_records import parse_json
from forecaster.scada.layouts.reshaping import Job, as_stamps, extended, in_memory, load, stacked
from forecaster.scada.values.vocabulary import meaning, plain, squeezed
from forecaster.support.errors import InputError

_OFFSET = "utc_offset_seconds"
_JSON_KEY = re.compile(
    rf'"({_OFFSET}|generationtime_ms|hourly_units|daily_units)"\s*:|"hourly"\s*:\s*[{{]|"daily"\s*:\s*[{{]'
)
_PREVIOUS = re.compile(r"[ _]previous[ _]day ?(\d)", re.IGNORECASE)


def _wind_block(frames: Iterable[pd.DataFrame], job: Job) -> pd.DataFrame:
    """The block with wind speeds. Quarter hours are mostly interpolated, so the hourly one comes first."""

    def promise(frame: pd.DataFrame) -> tuple[bool, bool, bool]:
        roles = {says.role for says in map(meaning, frame) if says}
        stamps = frame["time"].drop_duplicates()
        on_the_hour = not any(re.search(r"\d:(15|45)", str(stamp)) for stamp in stamps[:4])
        return len(stamps) > 1, bool(roles & {"wind_speed", "u"}), on_the_hour

    if (best := max(frames, key=promise, default=None)) is None:
        raise InputError(f"{job.source}: this Open-Meteo reply has no hourly block. Ask for hourly values.")
    return best


def _offset_seconds(cell: object, job: Job) -> int:
    """A spreadsheet may have given it a thousands mark, or decimals."""
    text = re.sub(r"[.,]0{1,2}$|[.,'\s]", "", plain(str(cell)))
    if not re.fullmatch(r"[+-]?\d{1,5}", text) or int(text) % 900:
        raise InputError(
            f"{job.source}: {_OFFSET} is {str(cell)[:20]!r}, which is no offset. Fetch the reply again."
        )
    return int(text)


def _in_utc(frame: pd.DataFrame, offsets: Mapping[Any, Any], job: Job) -> pd.DataFrame:
    """The offset holds for every row, whatever zone the reply names.

    Hourly values are for whole hours of UTC. In a zone such as India's, the service moves them by the
    offset's whole hours only, and still stamps them on the local hour.
    """
    table = in_memory(frame, "", job.source)
    place = list(frame).index("time")
    sites = frame.get("location_id", pd.Series(next(iter(offsets)), frame.index)).map(text_of)
    offset = sites.map({text_of(site): _offset_seconds(cell, job) for site, cell in offsets.items()})
    is_unix = re.fullmatch(r"\d{9,10}", text_of(frame["time"].iloc[0]))
    seconds = job.wall_clock(table, load(table, [place]), [place]) - (0 if is_unix else offset.to_numpy())
    odd_seconds = np.fmod(offset.to_numpy(float), 3600)
    if ((seconds + odd_seconds) % 3600 == 0)[~np.isnan(seconds)].all():
        seconds = seconds + odd_seconds
    return frame.assign(time=as_stamps(seconds, "Z"))


def _split_blocks(rows: Iterable[Row], job: Job) -> list[pd.DataFrame]:
    blocks: list[list[Row]] = []
    count = 0
    for row in rows:
        lead = [text_of(cell).lower() for cell in row[:2]]
        if any(re.fullmatch(r"latitude|.*time( \(.*\))?", cell) for cell in lead):
            blocks.append([[text_of(cell) for cell in row]])
        elif blocks and not all(map(is_blank, row)):
            cells = [None if is_blank(cell) else cell for cell in row]
            blocks[-1].append([*cells, *[None] * len(blocks[-1][0])][: len(blocks[-1][0])])
            job.check_size(count := count + len(row))
    keys = {squeezed(key): key for key in ("time", "location_id", _OFFSET)}
    keys |= dict.fromkeys(("timeiso8601", "timeunixtime"), "time")
    return [
        pd.DataFrame(data, dtype=object).set_axis(
            [keys.get(squeezed(name), name) for name in map(str, names)], axis=1
        )
        for names, *data in blocks
        if data
    ]


def _joined(replies: list[tuple[str, pd.DataFrame]], format: str, job: Job) -> Table:
    """Replies for one place continue each other, and those for several are sites."""
    places = list(dict.fromkeys(place for place, _ in replies))
    if len(places) > 1:
        replies = [
            (place, frame if "location_id" in frame else frame.assign(location_id=places.index(place)))
            for place, frame in replies
        ]
    return in_memory(pd.concat([frame for _, frame in replies], ignore_index=True), format, job.source)


def _csv_reply(places: pd.DataFrame, frames: list[pd.DataFrame], job: Job) -> tuple[str, pd.DataFrame]:
    offsets = dict(zip(places.get("location_id", [0] * len(places)), places[_OFFSET], strict=True))
    block = _wind_block((frame for frame in frames if "time" in frame), job)
    if "location_id" not in block and len(places) > 1:
        offsets = dict([next(iter(offsets.items()))])
    return str(places.iloc[0, :2].tolist()), _in_utc(block.loc[:, ~block.columns.duplicated()], offsets, job)


def blocks(table: Table, job: Job) -> Table | None:
    header = table.header
    is_named = squeezed(_OFFSET) in squeezed(",".join([*header.title, *header.names]))
    if not is_named or not isinstance(table, StoredTable):
        return None
    frames = _split_blocks(table.rows(), job)
    starts = [place for place, frame in enumerate(frames) if _OFFSET in frame and "time" not in frame]
    if not starts:
        return None
    replies = [_csv_reply(frames[at], frames[at:end], job) for at, end in pairwise([*starts, len(frames)])]
    hours = _joined(replies, f"Open-Meteo, {table.format}", job)
    hours.decimal = table.decimal
    return hours


def _json_replies(node: Any, depth: int = 0) -> list[dict[str, Any]]:
    """A reply, a list of them, or either inside something else."""
    if isinstance(node, dict) and _OFFSET in node:
        return [node]
    inner = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [reply for child in inner for reply in _json_replies(child, depth + 1)] if depth < 2 else []


def read_json(source: Source, start: bytes, job: Job) -> Table | None:
    if not _JSON_KEY.search(start.replace(b"\0", b"").decode("latin-1")):
        return None
    replies = []
    try:
        for number, site in enumerate(_json_replies(parse_json(source))):
            found = (_json_block(site, key) for key in ("hourly", "minutely_15") if key in site)
            place = str([site.get(key, number) for key in ("latitude", "longitude")])
            replies.append((place, _in_utc(_wind_block(found, job), {0: site[_OFFSET]}, job)))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{source.name}: this Open-Meteo reply is not whole ({error}). Fetch it again."
        ) from error
    return _joined(replies, "Open-Meteo JSON", job) if replies else None


def _json_block(site: dict[str, Any], key: str) -> pd.DataFrame:
    units = {name: unit for name, unit in site.get(f"{key}_units", {}).items() if name != "time"}
    return pd.DataFrame(site[key]).rename(columns={name: f"{name} ({unit})" for name, unit in units.items()})


def previous_runs(table: Table, job: Job) -> Table | None:
    """A row for each time and run, with its issue time, in place of a column for each run."""
    header = table.header
    runs: dict[int, dict[str, int]] = {}
    if not any(map(_PREVIOUS.search, header.names)):
        return None
    time = time_columns(header, job.spec.columns.get("time"), [], job.source)
    shared = [*time, *(place for place, says in meanings(header).items() if says.role == "turbine")]
    for place, name in enumerate(header.names):
        if place not in shared:
            day = _PREVIOUS.search(name)
            runs.setdefault(int(day[1]) if day else 0, {})[_PREVIOUS.sub("", name)] = place
    long = stacked(table, shared, "previous day", runs, job)
    places, label = list(range(len(time))), len(shared)
    cells = load(long, [*places, label])
    seconds = Rows(job.source, long, cells).times(places, job.spec, Findings())[0]
    # A column names its model only in a reply with several. The slowest of them sets the time.
    models = {found[1] for name in long.header.names if (found := re.search(r"\dm_(\w+)", name.lower()))}
    issued = np.full(len(cells), np.nan)
    for days in runs:
        of_run = (cells[label] == days).to_numpy() & ~np.isnan(seconds)
        times = as_times(seconds[of_run])
        issued[of_run] = np.max(
            [epoch_seconds(issue_times(times, days, model)) for model in models or [job.spec.weather_model]],
            axis=0,
        )
    job.explain(
        "each previous run is a row of its own, with an issue time estimated some hours after the run"
    )
    values = load(long, [], range(label + 1, len(long.header.names)))
    return extended(long, {"issue_time": as_stamps(issued, "Z")}, values.notna().any(axis=1).to_numpy())
