"""Find and read a study's data, or its stand-in."""

import logging
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.datasets.catalogue import (
    DATASETS,
    DOWNLOADABLE,
    ENGIE_FILE,
    Part,
    how_to_get,
    is_collection,
    locate,
    parts,
)
from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.data_keys import Data, WindowRule
from forecaster.experiments.studies.look_ahead import USUAL_INPUTS
from forecaster.readers.kinds import SCADA, SPELLING
from forecaster.readers.reading import Reading
from forecaster.readers.scada.export import Export, read_export
from forecaster.readers.scada.grid import OFF_GRID, IrregularClock
from forecaster.series.signals import SIGNALS
from forecaster.series.steps import means_by
from forecaster.series.times import find_zone
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError, listing
from forecaster.support.paths import data_files

log = logging.getLogger(__name__)

ORIGINAL, SUBSTITUTE, STAND_IN = "original", "substitute", "stand-in"
RECONSTRUCTED = "reconstructed"
_MOST_OFF_GRID = 0.2  # A clock that loses more rows than this share to its grid keeps no step.


@dataclass(frozen=True)
class Source:
    """Data that has been read. `basis` says how it relates to what the study asks for.

    `reconstructed` holds, for each turbine, the times of rows that its file marks as such.
    """

    name: str
    basis: str
    spec: Data
    export: Export
    reconstructed: Mapping[str, pd.Series] = field(default_factory=dict)
    is_download: bool = False


def _coarser(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Means over each step, stamped at its start."""
    return means_by(frame, pd.Grouper(freq=step))


def _export(paths: list[Path], spec: Data, other_signals: bool) -> Export:
    """The data on its own grid or, if its clock keeps no step, averaged into the config's."""

    def read(**keys: Any) -> Export:
        flags = spec.model_dump(include={"spec", "columns", "units", *SPELLING})
        return read_export(paths, Reading.of(SCADA, **flags, **keys), spec.turbine, other_signals)

    if spec.step is None:
        return read()
    with suppress(IrregularClock):
        if (export := read()).read.counts[OFF_GRID] <= _MOST_OFF_GRID * export.rows:
            return export
    return read(step=spec.step, average=True)


def _read(paths: list[Path], spec: Data, other_signals: bool) -> Export:
    export = _export(paths, spec, other_signals)
    if spec.capacity:
        export.remove_spikes(spec.capacity)
    if spec.step and (step := pd.Timedelta(parse_duration(spec.step))) != export.step:
        if step % export.step:
            export.read.note(
                f"the data's own step, {spell_duration(export.step)}, is used in place of {spec.step}"
            )
        else:
            export.turbines = {name: _coarser(frame, step) for name, frame in export.turbines.items()}
            export.step = step
    return export


def _reconstructed_times(files: list[Path]) -> dict[str, pd.Series]:
    """A copy of ENGIE's data may have a column `origin`, which marks the rows that were reconstructed."""
    times: dict[str, pd.Series] = {}
    for file in files:
        try:
            rows = pd.read_csv(file, sep=";", usecols=["Wind_turbine_name", "Date_time", "origin"])
        except ValueError:  # Any other file, such as ENGIE's own.
            continue
        for turbine, own in rows[rows["origin"] == RECONSTRUCTED].groupby("Wind_turbine_name"):
            stamps = pd.to_datetime(own["Date_time"], utc=True, format="ISO8601", errors="coerce")
            times[str(turbine)] = pd.concat([times.get(str(turbine)), stamps])
    return times


def _span(rule: WindowRule, spec: Data, timezone: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """All the time that a rule's windows may cover."""
    if rule.start is None:
        return pd.Timestamp.min.tz_localize("UTC"), pd.Timestamp.max.tz_localize("UTC")
    zone, start = find_zone(timezone), pd.Timestamp(rule.start)
    start = start.tz_convert(zone).tz_localize(None) if start.tz else start
    last_start = pd.Timestamp(rule.repeat.until) + pd.Timedelta(days=1) if rule.repeat else start
    walls = pd.DatetimeIndex([start, last_start + pd.Timedelta(days=rule.days or 0)])
    first, end = walls.tz_localize(zone, ambiguous=[True, False], nonexistent="shift_forward")
    return first, end + (rule.rows or 0) * parse_duration(spec.step or "10min")


def _parts_for(rules: Iterable[WindowRule], spec: Data, timezone: str) -> list[Part]:
    spans = [_span(rule, spec, timezone) for rule in rules]
    own = [part for part in parts() if spec.turbine in (None, part.turbine)]
    if needed := [part for part in own if any(part.overlaps(*span) for span in spans)]:
        return needed
    raise InputError(
        f"{DOWNLOADABLE} has no rows for these windows. It covers 2017-01-01 to 2018-01-12, for the turbines "
        f"{listing(dict.fromkeys(part.turbine for part in parts()))}. Change the windows or data.turbine."
    )


def _fetched(needed: list[Part]) -> list[Path] | None:
    from forecaster.datasets.download import DownloadError, fetch_parts

    try:
        return fetch_parts(needed, offline=os.environ.get("WINDFC_OFFLINE", "0") not in ("", "0"))
    except DownloadError as error:
        log.warning("%s", error)
        return None


def _find(spec: Data, given: Path | None, rules: list[WindowRule], timezone: str) -> list[Path] | None:
    """Of a download, just the parts that these rules need are read, whatever else the cache holds."""
    if spec.path or not spec.dataset:
        if given is None and spec.path is None:
            raise InputError("the config names no data. Set data.path or data.dataset, or pass --data.")
        return [given or Path(str(spec.path))]
    found, first = locate(spec.dataset, given), parts()[0].path
    if spec.dataset != DOWNLOADABLE or (found and found == given):
        return [found] if found else None
    if found is None or (found == first.parent and first.is_file()):
        return _fetched(_parts_for(rules, spec, timezone))
    others = {part.turbine for part in parts() if spec.turbine not in (None, part.turbine)}
    return [file for file in data_files(found) if not any(name in file.name for name in others)] or [found]


def _find_all(
    rules: list[tuple[WindowRule, Data]], given: Path | None, timezone: str
) -> dict[str, list[Path] | None]:
    """The paths of each distinct `data` section, by its JSON."""
    specs = {spec.model_dump_json(): spec for _, spec in rules}
    return {
        key: _find(spec, given, [rule for rule, own in rules if own == spec], timezone)
        for key, spec in specs.items()
    }


def _source(study: Study, spec: Data, paths: list[Path], given: Path | None, is_stand_in: bool) -> Source:
    named = set(study.inputs).union(*study.input_lists)
    export = _read(paths, spec, other_signals=study.cleaning or not named <= {*SIGNALS, *USUAL_INPUTS})
    basis = STAND_IN if is_stand_in else SUBSTITUTE if spec.substitute else ORIGINAL
    if spec.dataset and not spec.path and paths != [given]:
        name = DATASETS[spec.dataset].about
    else:
        name = paths[0].resolve().name
        for warning in export.read.warnings:
            log.warning("%s: %s", paths[0].name, warning)
    if spec.dataset != DOWNLOADABLE:
        return Source(name, basis, spec, export)
    files = data_files(paths)
    is_download = {file.name for file in files} <= {ENGIE_FILE, *(part.file for part in parts())}
    return Source(name, basis, spec, export, {} if is_download else _reconstructed_times(files), is_download)


def open_sources(study: Study, given: Path | None) -> tuple[list[tuple[WindowRule, Source]], str | None]:
    """Each window rule with its data and, if stand-ins had to be used, a sentence that says so."""
    rules = [(rule, rule.data or study.data) for rule in study.windows]
    wanted = {spec.dataset or spec.path for _, spec in rules}
    if given is not None and len(wanted) > 1 and not is_collection(given):
        raise InputError(
            f"--data {given}: this study reads several data sets, so give the folder that holds them all"
        )
    paths = _find_all(rules, given, study.timezone)
    absent = sorted({str(spec.dataset) for _, spec in rules if paths[spec.model_dump_json()] is None})
    notice = None
    if absent:
        mend = "; ".join(map(how_to_get, absent))
        missing = f"{' and '.join(absent)} {'were' if len(absent) > 1 else 'was'} not found"
        if study.stand_in is None:
            raise InputError(f"{missing}. To get the data, {mend}.")
        notice = (
            f"These are stand-in windows, because {missing}. They show the method, "
            f"and cannot confirm or refute a published number. For the real rows, {mend}."
        )
        log.warning(notice)
        rules = [(rule, rule.data or study.stand_in.data) for rule in study.stand_in.windows]
        paths = _find_all(rules, None, study.timezone)

    sources: dict[str, Source] = {}
    for key, spec in {spec.model_dump_json(): spec for _, spec in rules}.items():
        if (found := paths[key]) is None:
            raise InputError(f"the stand-in data set {spec.dataset} was not found either")
        sources[key] = _source(study, spec, found, given, is_stand_in=bool(absent))
    return [(rule, sources[spec.model_dump_json()]) for rule, spec in rules], notice
