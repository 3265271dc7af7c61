"""The commands about data: data, inspect and init."""

import json
from pathlib import Path
from typing import Any

import click

from forecaster.cli.options import PATH, capacity_option, files, plot_option, reader_options, write_figure
from forecaster.support.errors import InputError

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
    from forecaster.scada.datasets import DATASETS, how_to_get, locate

    for name, dataset in DATASETS.items():
        path = locate(name)
        click.echo(
            f"{name}\n  {dataset.about}\n  " + (f"present: {path}" if path else f"absent: {how_to_get(name)}")
        )


@data.command()
@click.argument("name")
@click.option("--url", multiple=True, help="A mirror with the same checksum. Several are tried in turn.")
def fetch(name: str, url: tuple[str, ...]) -> None:
    """Download a data set into the user's cache. A broken download resumes.

    \b
    Example:
      windfc data fetch la-haute-borne-2017
    """
    from forecaster.scada import download

    click.echo(download.fetch(name, url))


@click.command()
@files
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
@plot_option("inspect.png", "Draw the series and the power curve.")
@_turbine_option
@capacity_option
@reader_options
def inspect(files: tuple[Path, ...], as_json: bool, plot: Path | None, **reader: Any) -> None:
    """Say what is in a SCADA export, and what is wrong with it.

    FILE is CSV or other text, Excel, Parquet or JSON, perhaps compressed, or a folder of them.

    \b
    Examples:
      windfc inspect export.csv --plot
      windfc inspect export.xlsx --column power="Active power" --unit power=MW --json
    """
    from forecaster.report.document import formats
    from forecaster.report.inspection import summary as inspection
    from forecaster.scada.options import ReadOptions
    from forecaster.scada.reader import read_export

    export = read_export(files, ReadOptions(**reader))
    export.remove_spikes(reader["capacity"])
    if as_json:
        click.echo(json.dumps(inspection.facts(export), indent=2))
    else:
        click.echo(formats.terminal(inspection.inspection_report(export, reader["capacity"] is not None)))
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
    from forecaster.scada.options import ReadOptions
    from forecaster.scada.reader import read_export
    from forecaster.support.files import write_text

    out = out or Path(f"{file.resolve().name.partition('.')[0] or 'study'}.yaml")
    if out.exists():
        raise InputError(f"{out} already exists. Choose another name with --out.")
    options = ReadOptions(**reader)
    export = read_export(file, options)
    for warning in export.findings.warnings:
        click.echo(f"Warning: {warning}", err=True)
    write_text(out, starter_config(export, file, options, out))
    click.echo(f"Wrote {out}. Run it with: windfc run {out}")


COMMANDS = (data, inspect, init)
