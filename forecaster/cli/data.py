"""The commands about data: data, inspect and init."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli.options import (
    PATH,
    capacity_option,
    files,
    plot_option,
    reader_flags,
    reader_options,
    write_figure,
)
from forecaster.cli.outputs import is_model, protect
from forecaster.readers.kinds import SCADA, WEATHER
from forecaster.support.errors import InputError, listing

if TYPE_CHECKING:
    from forecaster.readers.reading import Decisions

_turbine_option = click.option("--turbine", metavar="ID", help="Read this turbine only.")


@click.group()
def data() -> None:
    """List and fetch the named data sets.

    \b
    Example:
      windfc data list
    """


@data.command("list")
def list_data() -> None:
    """Show which data sets are present, and where.

    They are looked for in the folder that WINDFC_DATA names, then in the user's cache.

    \b
    Example:
      WINDFC_DATA=~/wind-data windfc data list
    """
    from forecaster.datasets.catalogue import DATASETS, how_to_get, locate

    for name, dataset in DATASETS.items():
        path = locate(name)
        click.echo(
            f"{name}\n  {dataset.about}\n  " + (f"present: {path}" if path else f"absent: {how_to_get(name)}")
        )


@data.command()
@click.argument("name")
@click.option(
    "--url", multiple=True, help="Take ENGIE's single file from this mirror. Several are tried in turn."
)
def fetch(name: str, url: tuple[str, ...]) -> None:
    """Download all of a data set into the user's cache. Files that are there already are kept.

    A study fetches the files that it needs by itself, unless WINDFC_OFFLINE=1 is set.
    WINDFC_DATA_URL replaces the address of the files' folder.

    \b
    Example:
      windfc data fetch la-haute-borne-2017
    """
    from forecaster.datasets import download

    click.echo(download.fetch(name, url))


def _save_spec(
    path: Path, decisions: "Decisions", files: tuple[Path, ...], to_set: str | None = None
) -> None:
    from forecaster.readers.spec_file import spec_text
    from forecaster.support.files import write_text

    write_text(path, spec_text(decisions, listing((file.name for file in files), 3), to_set))
    click.echo(f"Wrote {path}" + (f", in which `{to_set}` is left to set" if to_set else ""), err=True)


@contextmanager
def _saving_refusal(path: Path | None, files: tuple[Path, ...]) -> Iterator[None]:
    """If the file is refused, a new spec still gets what was found. An earlier one is left as it is."""
    from forecaster.readers.reading import Refusal

    try:
        yield
    except Refusal as refusal:
        if path and not path.exists():
            _save_spec(path, refusal.found, files, refusal.key)
        raise


@click.command()
@files
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
@plot_option("inspect.png", "Draw the series and the power curve.")
@click.option(
    "--save-spec", type=PATH, metavar="YAML", help="Write every decision, to edit and give to --spec."
)
@click.option("--as-weather", is_flag=True, help="Read FILE as weather forecasts, as --weather does.")
@_turbine_option
@capacity_option
@reader_options
def inspect(
    files: tuple[Path, ...],
    as_json: bool,
    plot: Path | None,
    save_spec: Path | None,
    as_weather: bool,
    **reader: Any,
) -> None:
    """Say what is in a SCADA export, and what is wrong with it.

    Or say what a saved model is, and how it is doing.

    FILE is CSV or other text, Excel, Parquet or JSON, perhaps compressed, or a folder of them.

    \b
    Examples:
      windfc inspect export.csv --plot
      windfc inspect export.xlsx --column power="Active power" --unit power=MW --json
      windfc inspect export.csv --save-spec spec.yaml
      windfc inspect farm.model
    """
    from forecaster.report.document import formats

    if len(files) == 1 and (is_model(files[0]) or files[0].suffix == ".model"):
        from forecaster.forecasting.storage.model_file import load_model
        from forecaster.report.inspection.model import model_facts, model_report

        facts = model_facts(load_model(files[0]))
        click.echo(
            json.dumps(facts, indent=2) if as_json else formats.terminal(model_report(facts, files[0].name))
        )
        return

    from forecaster.readers.reading import Reading
    from forecaster.readers.scada.export import read_export
    from forecaster.readers.weather import weather_table
    from forecaster.report.inspection import summary as inspection

    if save_spec:
        if save_spec.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"--save-spec: give a file name that ends in .yaml, not {save_spec}")
        protect(save_spec, "spec", *files)
    if plot:
        protect(plot, "picture", *files)
    if as_weather and (plot or reader["turbine"] or reader["capacity"]):
        raise InputError(
            "--plot, --turbine and --capacity are for SCADA exports. Leave out --as-weather or them."
        )
    read = Reading.of(WEATHER if as_weather else SCADA, **reader_flags(reader))
    with _saving_refusal(save_spec, files):
        if as_weather:
            weather = weather_table(files, read)
            facts, report = inspection.weather_facts(weather, read), inspection.weather_report(weather, read)
        else:
            export = read_export(files, read, reader["turbine"])
            export.remove_spikes(reader["capacity"])
            facts, report = (
                inspection.facts(export),
                inspection.inspection_report(export, bool(reader["capacity"])),
            )
    click.echo(json.dumps(facts, indent=2) if as_json else formats.terminal(report))
    if save_spec:
        _save_spec(save_spec, read.decisions, files)
    if plot:
        from forecaster.report.inspection.figure import export_figure

        write_figure(plot, export_figure(export))


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--out", type=PATH, help="The config to write. [default: FILE's name with .yaml, in this folder]"
)
@_turbine_option
@capacity_option
@reader_options
def init(file: Path, out: Path | None, **reader: Any) -> None:
    """Write a commented study config for a SCADA export.

    \b
    Example:
      windfc init export.csv && windfc run export.yaml
    """
    from forecaster.experiments.studies.starter import starter_config
    from forecaster.readers.reading import Reading
    from forecaster.readers.scada.export import read_export
    from forecaster.support.files import write_text

    out = out or Path(f"{file.resolve().name.partition('.')[0] or 'study'}.yaml")
    if out.exists():
        raise InputError(f"{out} already exists. Choose another name with --out.")
    export = read_export(file, Reading.of(SCADA, **reader_flags(reader)), reader["turbine"])
    for warning in export.read.warnings:
        click.echo(f"Warning: {warning}", err=True)
    write_text(out, starter_config(export, file, reader["capacity"], out))
    click.echo(f"Wrote {out}. Run it with: windfc run {out}")


COMMANDS = (data, inspect, init)
