"""Every layout, and the walk over a user's tables that applies them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, TypeVar

from forecaster.scada.columns.file_names import file_name
from forecaster.scada.columns.rows import open_tables
from forecaster.scada.files import containers
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Findings, NoReadings, Refusal
from forecaster.scada.layouts import (
    aemo,
    capacity_columns,
    chosen_rows,
    day_numbers,
    day_rows,
    event_log,
    fuel_types,
    json_records,
    known_names,
    lead_times,
    mosmix,
    nasa_power,
    netcdf,
    no_year,
    open_meteo,
    periods,
    series_keys,
    tag_value,
    two_times,
    unit_column,
    wide,
)
from forecaster.scada.layouts.reshaping import Job
from forecaster.scada.spec import ReadSpec, is_match
from forecaster.support.errors import InputError, listing, unknown

Part = TypeVar("Part")

FORMATS = (netcdf.read, mosmix.read_kml, open_meteo.read_json, nasa_power.read_json, json_records.read)
"""For files that are not rows of cells. Each gives a table, or None if the file is not of its kind."""


class Pass(NamedTuple):
    """A function that makes a table plainer, or gives None if the table is not of its kind.

    One that reshapes the table has a name, by which a spec's `layout` asks for it. The others always run:
    they apply a key of their own, or say what a column means where the spec does not.
    """

    apply: Callable[[Table, Job], Table | None]
    layout: str | None = None
    scada: bool = True
    weather: bool = True


PASSES = (
    Pass(aemo.report, "aemo", weather=False),
    Pass(open_meteo.blocks, "open_meteo"),
    Pass(nasa_power.csv),
    Pass(mosmix.csv, "mosmix", scada=False),
    Pass(known_names.with_known_names),
    Pass(event_log.refuse, weather=False),
    Pass(day_rows.one_row_a_step, "day_rows", weather=False),
    Pass(no_year.with_year, "no_year"),
    Pass(day_numbers.with_dates, "counted_time"),
    Pass(periods.with_starts, "periods", weather=False),
    Pass(lead_times.with_both_times, "lead_times", scada=False),
    Pass(two_times.with_issue_time, scada=False),
    Pass(chosen_rows.wanted_rows),
    Pass(tag_value.pivoted, "tags"),
    Pass(unit_column.applied),
    Pass(open_meteo.previous_runs, "previous_runs", scada=False),
    Pass(fuel_types.wind_columns, "fuel_columns", weather=False),
    Pass(capacity_columns.without_capacities, weather=False),
    Pass(wide.one_row_a_turbine, "wide", weather=False),
    Pass(series_keys.named_by_keys),
)
LAYOUTS = tuple(step.layout for step in PASSES if step.layout)


def check_layout(names: Sequence[str]) -> None:
    for name in names:
        if name not in LAYOUTS:
            raise InputError(unknown("layout", name, LAYOUTS))


def _stored_tables(source: containers.Source, job: Job) -> dict[str, Table]:
    start = source.stream.read(4096)
    source.stream.seek(0)
    document = None
    if job.spec.separator is None or job.spec.header_row is None or source.kind != "text":
        document = next(filter(None, (read(source, start, job) for read in FORMATS)), None)
    tables = {source.name: document} if document else open_tables(source, job.spec, job.findings)
    for table in tables.values():
        table.format += f", {source.packing}" if source.packing else ""
    return tables


def _plain(table: Table, job: Job) -> Table:
    given = job.spec.layout
    applied: list[str] = []
    if given is None:  # The list fills as the passes run, so a refusal shows those so far.
        job.findings.guess("layout", applied, "the header and the first rows have this form")
    for step in PASSES:
        is_for_this_kind = step.weather if job.weather else step.scada
        is_allowed = given is None or step.layout in (None, *given)
        if is_for_this_kind and is_allowed and (plainer := step.apply(table, job)):
            table = plainer
            if step.layout:
                applied.append(step.layout)
    if unfit := [name for name in given or () if name not in applied]:
        job.findings.assume(f"the table is read without the layout {listing(unfit)}, which it does not have")
    return table


def _is_skipped(name: str, spec: ReadSpec) -> bool:
    return any(is_match(file_name(name), pattern) for pattern in spec.skip or ())


def read_tables(
    paths: containers.Paths,
    spec: ReadSpec,
    findings: Findings,
    read: Callable[[str, Table, ReadSpec, Findings], Part],
    weather: bool = False,
) -> list[Part]:
    """What `read` makes of each plain table. One with no readings is skipped, if others have some."""
    return read_sources(containers.sources(paths), spec, findings, read, weather)


def read_sources(
    sources: Iterable[containers.Source],
    spec: ReadSpec,
    findings: Findings,
    read: Callable[[str, Table, ReadSpec, Findings], Part],
    weather: bool = False,
) -> list[Part]:
    """As `read_tables`, for streams that are open already."""
    expected = {role: column for role, (column, _) in spec.expected.items()}
    parts = []
    skipped: dict[str, tuple[NoReadings, Findings]] = {}

    @contextmanager
    def job_for(name: str, table_spec: ReadSpec, found: Findings) -> Iterator[Job]:
        # A model keeps its layout.
        as_before = replace(table_spec, columns=expected | dict(table_spec.columns))
        try:
            with containers.reading(name):
                yield Job(name, as_before, found, weather)
        except NoReadings as error:
            skipped[name] = error, found
        except Refusal:
            findings.table_guesses = {file_name(name): found.guesses}
            raise

    for source in sources:
        source_spec = spec.for_table(file_name(source.name))
        tables = {}
        with job_for(source.name, source_spec, Findings()) as opening:
            tables = {} if _is_skipped(source.name, spec) else _stored_tables(source, opening)
        for name, table in tables.items():
            table_spec = source_spec.for_table(file_name(name))
            with job_for(name, table_spec, Findings(guesses=dict(opening.findings.guesses))) as job:
                if not _is_skipped(name, spec):
                    parts.append(read(name, _plain(table, job), table_spec, job.findings))
                    findings.add(opening.findings)
                    findings.add(job.findings)
                    findings.table_guesses[file_name(name)] = job.findings.guesses
    if not parts and not skipped:
        raise Refusal(f"every file is among those to skip: {listing(spec.skip or ())}.", "skip")
    if not parts:
        name = min(skipped, key=lambda name: isinstance(skipped[name][0], event_log.EventLog))
        error, found = skipped[name]
        findings.table_guesses = {file_name(name): found.guesses}
        raise error
    if skipped:
        _note_skipped({name: error for name, (error, _) in skipped.items()}, spec, findings)
    return parts


def _note_skipped(errors: dict[str, NoReadings], spec: ReadSpec, findings: Findings) -> None:
    names = list(map(file_name, errors))
    source, first = next(iter(errors.items()))
    reason = str(first).removeprefix(source).partition(". ")[0]
    findings.assume(f"skipped for want of readings: {listing(names, 6)}. In the first{reason}")
    if spec.skip is None:
        findings.guess(
            "skip", [name for name in names if name not in findings.table_guesses], "they have no readings"
        )
