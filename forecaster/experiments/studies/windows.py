"""Cut a study's windows out of its data, and split each into training and test rows."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from forecaster.experiments.schema import check_task_count, require_distinct
from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.data_keys import Weather, WindowRule, split_parts
from forecaster.experiments.studies.sources import Source
from forecaster.series.times import find_zone
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing

log = logging.getLogger(__name__)

_FEWEST_TRAINING_ROWS = 10
_REPEAT_COVERAGE = 0.9


@dataclass(frozen=True)
class Window:
    """`rows` lie on a regular grid, in the study's time zone. The first `cut` of them are for training."""

    name: str
    source: Source
    turbine: str
    rows: pd.DataFrame
    cut: int
    target: str
    weather: Weather | None = None


def _starts(rule: WindowRule, first: pd.Timestamp) -> pd.DatetimeIndex:
    """Wall-clock starts. A window without one starts with the data."""
    start = first if rule.start is None else pd.Timestamp(rule.start)
    start = start.tz_convert(first.tz).tz_localize(None) if start.tz else start
    if rule.repeat is None:
        return pd.DatetimeIndex([start])
    count = (pd.Timestamp(rule.repeat.until) - start.normalize()).days // rule.repeat.every_days + 1
    check_task_count(count)
    return pd.date_range(start, periods=max(count, 0), freq=f"{rule.repeat.every_days}D")


def cut_rows(
    rule: WindowRule, split: str, frame: pd.DataFrame, step: pd.Timedelta, start: pd.Timestamp
) -> tuple[pd.DataFrame, int]:
    """The rows of one window from the wall-clock time `start`, and how many are for training."""

    def in_zone(wall: pd.Timestamp) -> pd.Timestamp:
        return wall.tz_localize(frame.index.tz, ambiguous=True, nonexistent="shift_forward")

    def after(days: float) -> pd.Timestamp:
        return in_zone(start + pd.Timedelta(days=days))

    train, test = split_parts(split)
    first = after(0) + (frame.index[0] - after(0)) % step
    count = rule.rows or -((first - after(rule.days or 0)) // step)
    if count > 2 * len(frame) + 10_000:
        return frame[:0], 0
    rows = frame.reindex(pd.date_range(first, periods=count, freq=step, name="time"))
    if rule.test_from:
        test_from = pd.Timestamp(rule.test_from)
        cut = int((rows.index < (test_from if test_from.tz else in_zone(test_from))).sum())
        if not 0 < cut < count:
            raise InputError(
                f"the window {rule.name!r} runs from {rows.index[0]:%Y-%m-%d %H:%M} to "
                f"{rows.index[-1]:%Y-%m-%d %H:%M}, and its `test_from` must lie inside that."
            )
        return rows, cut
    if rule.days and rule.days % (train + test) == 0:  # Whole days, also where the clocks change.
        return rows, int((rows.index < after(rule.days * train // (train + test))).sum())
    return rows, round(count * train / (train + test))


def _turbines(rule: WindowRule, source: Source) -> list[str]:
    names = list(source.export.turbines)
    if len(names) > 1 and not rule.each_turbine:
        raise InputError(
            f"{source.name} holds several turbines ({listing(names)}). Pick one with data.turbine."
        )
    return names


def _rule_windows(study: Study, rule: WindowRule, source: Source, skipped: list[str]) -> Iterator[Window]:
    target = "wind_speed" if study.task == "forecast" else "power"
    zone = find_zone(study.timezone)
    for turbine in _turbines(rule, source):
        frame = source.export.turbines[turbine].tz_convert(zone)
        if target not in frame:
            raise InputError(f"{source.name} has no {target} column. Name it with --column {target}=NAME.")
        found = False
        for start in _starts(rule, source.export.start.tz_convert(zone)):
            label = turbine if rule.each_turbine else ""
            name = " ".join(filter(None, [rule.name, label, f"{start:%Y-%m-%d}" if rule.repeat else ""]))
            rows, cut = cut_rows(rule, rule.split or study.split, frame, source.export.step, start)
            train, test = rows[target][:cut].notna(), rows[target][cut:].notna()
            if rule.repeat and not (train.mean() >= _REPEAT_COVERAGE and test.mean() >= _REPEAT_COVERAGE):
                skipped.append(name)
            elif train.sum() >= _FEWEST_TRAINING_ROWS and test.any():
                found = True
                yield Window(name, source, turbine, rows, cut, target, rule.weather or study.weather)
        if not found:
            raise InputError(
                f"the window {rule.name!r} (from {rule.start or 'the start'}) has too few training or "
                f"test rows: {source.name} {turbine} covers {frame.index[0]:%Y-%m-%d} to "
                f"{frame.index[-1]:%Y-%m-%d} "
                f"in {frame[target].count():,} readings, {spell_duration(source.export.step)} apart. "
                "Change the window's start or length, or give other data with --data."
            )


def cut_windows(study: Study, rules: list[tuple[WindowRule, Source]]) -> tuple[list[Window], list[str]]:
    """The windows, and the names of repeated windows that were skipped for their gaps."""
    skipped: list[str] = []
    windows = [window for rule, source in rules for window in _rule_windows(study, rule, source, skipped)]
    require_distinct("window", [window.name for window in windows])
    if skipped:
        log.warning("%d repeated windows lack over a tenth of their rows, and are skipped", len(skipped))
    return windows, skipped
