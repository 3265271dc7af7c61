"""Find and read a study's data, or its stand-in."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.data_keys import Data, WindowRule
from forecaster.scada.clock.grid import OFF_GRID, IrregularClock, means_by
from forecaster.scada.datasets import DATASETS, how_to_get, is_collection, locate
from forecaster.scada.files.containers import data_files
from forecaster.scada.reader import Export, read_export
from forecaster.scada.spec import SIGNALS
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError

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


def _coarser(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Means over each step, stamped at its start."""
    return means_by(frame, pd.Grouper(freq=step))


def _export(path: Path, spec: Data, other_signals: bool) -> Export:
    """The data on its own grid or, if its clock keeps no step, averaged into the config's."""
    reading = spec.read_options(other_signals)
    if spec.step is None:
        return read_export(path, reading)
    with suppress(IrregularClock):
        export = read_export(path, reading)
        if export.findings.counts.get(OFF_GRID, 0) <= _MOST_OFF_GRID * export.rows:
            return export
    return read_export(path, replace(reading, step=spec.step, average=True))


def _read(path: Path, spec: Data, other_signals: bool, own: bool) -> Export:
    export = _export(path, spec, other_signals)
    if spec.capacity:
        export.remove_spikes(spec.capacity)
    if spec.step and (step := pd.Timedelta(parse_duration(spec.step))) != export.step:
        if step % export.step:
            export.findings.assume(
                f"the data's own step, {spell_duration(export.step)}, is used in place of {spec.step}"
            )
        else:
            export.turbines = {name: _coarser(frame, step) for name, frame in export.turbines.items()}
            export.step = step
    for warning in export.findings.warnings if own else ():
        log.warning("%s: %s", path.name, warning)
    return export


def _reconstructed_times(path: Path) -> dict[str, pd.Series]:
    """A copy of ENGIE's data may have a column `origin`, which marks the rows that were reconstructed."""
    times: dict[str, pd.Series] = {}
    for file in data_files(path):
        try:
            rows = pd.read_csv(file, sep=";", usecols=["Wind_turbine_name", "Date_time", "origin"])
        except ValueError:  # Any other file, such as ENGIE's own.
            continue
        for turbine, own in rows[rows["origin"] == RECONSTRUCTED].groupby("Wind_turbine_name"):
            stamps = pd.to_datetime(own["Date_time"], utc=True, format="ISO8601", errors="coerce")
            times[str(turbine)] = pd.concat([times.get(str(turbine)), stamps])
    return times


def _find(spec: Data, given: Path | None) -> Path | None:
    if spec.path or not spec.dataset:
        if given is None and spec.path is None:
            raise InputError("the config names no data. Set data.path or data.dataset, or pass --data.")
        return given or Path(str(spec.path))
    return locate(spec.dataset, given)


def open_sources(study: Study, given: Path | None) -> tuple[list[tuple[WindowRule, Source]], str | None]:
    """Each window rule with its data and, if stand-ins had to be used, a sentence that says so."""
    rules = [(rule, rule.data or study.data) for rule in study.windows]
    wanted = {spec.dataset or spec.path for _, spec in rules}
    if given is not None and len(wanted) > 1 and not is_collection(given):
        raise InputError(
            f"--data {given}: this study reads several data sets, so give the folder that holds them all"
        )
    paths = [_find(spec, given) for _, spec in rules]
    absent = sorted({str(spec.dataset) for (_, spec), path in zip(rules, paths, strict=True) if path is None})
    notice = None
    if absent:
        mend = "; ".join(map(how_to_get, absent))
        missing = f"{' and '.join(absent)} {'were' if len(absent) > 1 else 'was'} not found"
        if study.stand_in is None:
            raise InputError(f"{missing}. To get the data, {mend}.")
        notice = (
            f"These are stand-in windows, because {missing}: they show the method, "
            f"and say nothing about the published numbers. For the real rows, {mend}."
        )
        log.warning(notice)
        rules = [(rule, rule.data or study.stand_in.data) for rule in study.stand_in.windows]
        paths = [_find(spec, None) for _, spec in rules]

    other_signals = study.cleaning or not set(study.inputs) <= set(SIGNALS)
    sources: dict[str, Source] = {}
    for (_, spec), path in zip(rules, paths, strict=True):
        if path is None:
            raise InputError(f"the stand-in data set {spec.dataset} was not found either")
        if spec.model_dump_json() not in sources:
            own = not spec.dataset or bool(spec.path) or path == given
            basis = STAND_IN if absent else SUBSTITUTE if spec.substitute else ORIGINAL
            name = path.resolve().name if own else DATASETS[str(spec.dataset)].about
            export = _read(path, spec, other_signals, own)
            marked = _reconstructed_times(path) if spec.dataset == "la-haute-borne-2017" else {}
            sources[spec.model_dump_json()] = Source(name, basis, spec, export, marked)
    return [(rule, sources[spec.model_dump_json()]) for rule, spec in rules], notice
