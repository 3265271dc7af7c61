"""Write a first study config for a user's export."""

import json
import os
from pathlib import Path

import pandas as pd

from forecaster.models.baselines import KERNEL_ROWS
from forecaster.readers.kinds import SPELLING
from forecaster.readers.scada.export import Export
from forecaster.series.signals import SIGNALS, UNNAMED
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing

_WINDOWS = 3
_FEWEST_ROWS = 24
_LEAST_USABLE = 0.5  # Of a window's training rows.
_LONGEST_HORIZON = pd.Timedelta(hours=48)
_TASKS = {
    True: "task: estimate  # power from weather measured at the same instant; to look ahead, "
    "replace this line with `horizons: [1h, 3h]`",
    False: "task: forecast  # the file has no power, so this forecasts wind speed one step ahead",
}
"""By whether the file has power."""
_WINDY = 4.5  # m/s. A turbine that gives no power in this wind is stopped.


def _quoted(value: object) -> str:
    """JSON is YAML, and quotes whatever needs it."""
    return json.dumps(value, ensure_ascii=False)


def _fullest_windows(usable: pd.Series, rows: int) -> list[pd.Timestamp]:
    """The start of a window in each third of the data: the latest of those with the fullest training rows.

    What the test rows hold has no say, or the choice would favour easy days.
    """
    parts = max(1, min(_WINDOWS, len(usable) // rows))
    size, starts = len(usable) // parts, []
    training_rows = round(rows * 5 / 6)
    for part in range(parts):
        stretch = usable.iloc[part * size : (part + 1) * size - (rows - training_rows)]
        score = stretch.rolling(training_rows).mean()[::-1]
        if score.max() > _LEAST_USABLE:
            starts.append(stretch.index[stretch.index.get_loc(score.idxmax()) - training_rows + 1])
    return starts


def starter_config(export: Export, path: Path, capacity: float | None, config: Path) -> str:
    """The text of a config, to be saved as `config`, for the export at `path`."""
    turbine, frame = next(iter(export.turbines.items()))
    inputs = [name for name in SIGNALS[1:] if name in frame and frame[name].notna().mean() > 0.5]
    if "wind_speed" not in inputs and "power" not in frame:
        raise InputError(f"{export.source}: a study needs readings of power or of wind speed.")
    is_power_alone = not inputs
    estimates = "power" in frame
    rows = (
        len(frame)
        if is_power_alone
        else min(max(int(pd.Timedelta(days=6) / export.step), 360), KERNEL_ROWS // 2, len(frame))
    )
    needed = ["power", *inputs] if estimates else ["wind_speed"]
    usable = frame[needed].notna().all(axis=1)
    if {"power", "wind_speed"} <= set(needed):
        usable &= (frame["power"] > 0) | (frame["wind_speed"] < _WINDY)
    starts = _fullest_windows(usable, rows) if rows >= _FEWEST_ROWS else []
    is_complete = frame[needed].notna().all(axis=1)
    starts = [start for start in starts if is_complete[start:].iloc[round(rows * 5 / 6) : rows].any()]
    if not starts:
        raise InputError(
            f"{export.source}: a study needs {_FEWEST_ROWS} or more rows, mostly with {listing(needed)}"
            + " and the turbine running" * estimates
        )

    # A name that the reader derived, such as a pair of wind components, is found again by itself.
    columns = {
        role: name
        for role, name in export.columns.items()
        if name != export.columns.get(_other_half(role)) and role != "limit"
    }
    data: dict[str, tuple[object, str]] = {
        "path": (Path(os.path.relpath(path, config.parent)).as_posix(), "relative to this file"),
        "turbine": (None if turbine == UNNAMED else turbine, f"the file has {len(export.turbines)}"),
        "capacity": (capacity, "kW; when null, estimated from each window's training rows"),
        "timezone": (export.read.given("timezone"), "of stamps without an offset"),
        "date_format": (export.read.given("date_format"), "when null, decided from the whole column"),
        "decimal": (export.read.given("decimal"), "when null, decided from the numbers"),
        "encoding": (export.read.given("encoding"), "when null, decided from the bytes"),
        "stamps": (
            export.read.given("stamps"),
            "start or end of each step; when null, start unless the file says",
        ),
        "first_date": (export.read.given("first_date"), "for dates with no year, or day numbers"),
        "columns": ({**columns, **export.read.entries("columns")}, "role: column"),
        "units": (export.units, "the file's own units; check them"),
    }
    if others := {
        key: value for key, value in export.read.keys.items() if key not in ("columns", "units", *SPELLING)
    }:
        data["spec"] = (others, "the other keys of the read spec, or the path of a spec file")
    controls = "power-curve, power-curve-lec, persistence" if "wind_speed" in inputs else "persistence"
    if is_power_alone:
        horizons = ", ".join(
            spell_duration(steps * export.step)
            for steps in (1, 3, 6)
            if steps == 1 or steps * export.step <= _LONGEST_HORIZON
        )
        task = f"horizons: [{horizons}]  # the file has no wind, so power is forecast from its own past"
        models = ["models: [elm, ridge]", "controls: [persistence]"]
    else:
        task = _TASKS[estimates]
        models = [
            *([f"inputs: [{', '.join(inputs)}]"] if estimates else []),
            "models: [elm, kelm, gwo-elm]",
            f"controls: [{controls if estimates else 'persistence, grey'}]",
        ]
    lines = [
        "# Run this with `windfc run FILE`. docs/configs.md describes every key.",
        f"title: {_quoted(f'Models compared on {path.resolve().name}')}",
        task,
        "",
        "data:",
        *(f"  {key}: {_quoted(value)}  # {comment}" for key, (value, comment) in data.items()),
        "",
        "# Each trains on its first five sixths, which were picked for having few gaps and stops. In UTC.",
        "split: 5:1",
        "windows:",
        *(
            f"  - {{name: window-{i}, start: {start:%Y-%m-%dT%H:%M:%S}, rows: {rows}}}"
            for i, start in enumerate(starts, 1)
        ),
        "",
        *models,
        "",
        "fitness: validation  # searches are scored on held-out training time",
        "clip_inputs: true  # never extrapolate past the training range",
        "iterations: 200",
        "runs: 5",
    ]
    return "\n".join(lines) + "\n"


def _other_half(role: str) -> str:
    return {"wind_speed": "wind_direction", "wind_direction": "wind_speed"}.get(role, "")
