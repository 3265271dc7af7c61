"""JSON that holds a table: records, as most grid operators give, or lists side by side."""

import json
import re
from typing import Any

import pandas as pd

from forecaster.scada.files.containers import Source
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import NoReadings
from forecaster.scada.layouts.reshaping import Job, in_memory
from forecaster.support.encoding import LATE_BYTES
from forecaster.support.errors import InputError

_NO_JSON = re.compile(r"^(?://|```).*$", re.MULTILINE)  # A comment, or the fence of a pasted block.


def parse_json(source: Source) -> Any:
    content = source.whole()
    try:
        text = content.decode(json.detect_encoding(content), LATE_BYTES)
        text = _NO_JSON.sub("", text).strip()
        is_lines = re.match(r"\{.*\}\s*\n\{", text)  # One record on each line.
        return json.loads(f"[{','.join(filter(None, text.splitlines()))}]" if is_lines else text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source.name}: the JSON is truncated or damaged ({error}). Copy or fetch it again."
        ) from error


def _is_plain(values: Any) -> bool:
    return isinstance(values, list) and not any(isinstance(value, list | dict) for value in values)


def _side_by_side(node: dict[str, Any]) -> list[dict[str, Any]]:
    """Records from a list for each column, from named series, or from pandas' `columns` and `data`."""
    columns = {name: values for name, values in node.items() if _is_plain(values)}
    if "columns" in columns and isinstance(rows := node.get("data"), list) and all(map(_is_plain, rows)):
        index = columns.get("index", range(len(rows)))
        cells = (dict(zip(columns["columns"], row, strict=False)) for row in rows)
        return [{"index": label} | row for label, row in zip(index, cells, strict=False)]
    for series in (item for values in node.values() if isinstance(values, list) for item in values):
        if isinstance(series, dict) and "name" in series and _is_plain(series.get("data")):
            columns[str(series["name"])] = series["data"]
    longest = max(map(len, columns.values()), default=0)
    columns = {name: values for name, values in columns.items() if len(values) == longest}
    rows = zip(*columns.values(), strict=True) if len(columns) > 1 else ()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _records(node: Any, depth: int = 0) -> list[dict[str, Any]]:
    """The longest table near the top."""
    if isinstance(node, list):
        return [record for record in node if isinstance(record, dict)]
    if not isinstance(node, dict) or depth == 4:
        return []
    return max([*(_records(value, depth + 1) for value in node.values()), _side_by_side(node)], key=len)


def read(source: Source, start: bytes, job: Job) -> Table | None:
    if not re.match(r'\s*(\[\s*)?\{\s*"', _NO_JSON.sub("", start.decode("utf-8-sig", "replace"))):
        return None
    document = parse_json(source)
    if not (records := _records(document)):
        reason = isinstance(document, dict) and document.get("error") and document.get("reason")
        raise NoReadings(
            f"{source.name}: this is a service's error ({str(reason)[:200]}). Fetch it again."
            if reason
            else f"{source.name}: found no list of records in this JSON. Save it as CSV."
        )
    job.check_size(len(records) * len({key for record in records for key in record}))
    frame = pd.json_normalize(records, max_level=4)
    lists = [name for name in frame if frame[name].map(lambda cell: isinstance(cell, list | dict)).any()]
    return in_memory(frame.drop(columns=lists), "JSON records", source.name)
