"""The commands that keep a forecaster: fit, update and predict."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli.farm_file import FarmCommand
from forecaster.cli.forecast_options import (
    input_options,
    input_paths,
    model_options,
    model_settings,
    sources,
)
from forecaster.cli.market_options import bid_option
from forecaster.cli.options import (
    PATH,
    optional_files,
    plot_option,
    worker_options,
    write_figure,
)
from forecaster.cli.outputs import protect
from forecaster.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from forecaster.forecasting.api import Forecaster, Issued
    from forecaster.readers.inputs import Inputs

_strict_option = click.option(
    "--strict", is_flag=True, help="Exit with 2, and write nothing, on any doubt or fallback."
)


@click.command(cls=FarmCommand, out_key="model")
@optional_files
@model_options
@click.option("--out", type=PATH, required=True, metavar="MODEL", help="The model file to write.")
@click.option("--until", metavar="DATE", help="Fit on the rows before this time only.")
@worker_options
@input_options
def fit(files: tuple[Path, ...], out: Path, until: str | None, **options: Any) -> None:
    """Fit a forecaster to a SCADA export, and save it.

    A farm with no history needs no FILE, but its --capacity and weather. It starts on a generic curve.
    A model that is replaced is kept as MODEL.previous, and `windfc update MODEL --undo` brings it back.

    \b
    Examples:
      windfc fit la-haute-borne-2014-2015 --turbine R80711 --horizons 10min,1h,6h --out R80711.model
      windfc fit export.csv --site 48.45,5.59 --day-ahead 11:00 --market-timezone CET --out farm.model
    """
    from forecaster.forecasting.api import Forecaster
    from forecaster.forecasting.engine import Engine
    from forecaster.forecasting.storage.revisions import save_fit
    from forecaster.series.times import moment

    protect(out, "model", *input_paths(files, options))
    forecaster = Forecaster(**model_settings(options))
    tasks = out.with_name(f".{out.name}.tasks")  # Finished turbines wait here, so that a stopped fit resumes.
    engine = Engine.at(tasks, options["jobs"], options["cluster"])
    end = moment(until, options["timezone"]) if until else None
    save_fit(forecaster.fit(**sources(files, options), until=end, engine=engine), out)
    shutil.rmtree(tasks, ignore_errors=True)
    model = forecaster.model_
    if not files:
        click.echo(f"Wrote {out}, with a generic power curve. `windfc update` teaches it the farm's own.")
        return
    click.echo(
        f"Wrote {out}, fitted on {model.trained_from.isoformat()} to {model.trained_until.isoformat()}."
    )


@click.command(cls=FarmCommand)
@click.argument("model", type=PATH)
@optional_files
@click.option(
    "--undo", is_flag=True, help="Go back to the model before the last fit, or update that learned anything."
)
@click.option("--overwrite", is_flag=True, help="FILE corrects readings that the model was given before.")
@_strict_option
@bid_option
@input_options
def update(model: Path, files: tuple[Path, ...], undo: bool, strict: bool, **options: Any) -> None:
    """Teach a saved model the rows that have come since, and replace its file.

    FILE is read as the training file was. Rows that the model has seen change nothing, and rows
    in doubt are not learned. A model that was fitted with --site gets its own weather. The model
    before the update is kept as MODEL.previous. An update waits for one that is under way.

    \b
    Examples:
      windfc update farm.model today.csv --weather weather.csv
      windfc update farm.model --undo
    """
    from forecaster.forecasting.storage.revisions import undo_update, update_saved

    if undo and input_paths(files, options | {"config": None}):
        raise InputError("--undo takes no data. Undo first, then update with the mended file.")
    if undo:
        click.echo(f"Undid the last update: {model} has the rows up to {undo_update(model).isoformat()}.")
        return
    if not files:
        raise InputError(f"give the SCADA file that {model} is to learn from, or --undo")

    def learn(forecaster: "Forecaster") -> None:
        forecaster.update(
            **sources(files, options), bid=options["bid"], overwrite=options["overwrite"], strict=strict
        )

    revision = update_saved(model, learn)
    until = revision.forecaster.model_.trained_until.isoformat()
    if revision.has_learned:
        click.echo(f"Updated {model} with the rows up to {until}.")
    else:
        click.echo(f"Nothing new was learned: {model} has the rows up to {until}.")


@click.command(cls=FarmCommand, out_key="schedule")
@click.argument("model", type=PATH)
@optional_files
@click.option(
    "--turbine",
    metavar="ID",
    help="Forecast this turbine only, or the 'total'. [default: all of the model's]",
)
@click.option(
    "--origin",
    metavar="TIME",
    help="Forecast from 'now', or a time in the export's zone. "
    "[default: the last reading's, or now for a schedule]",
)
@click.option("--intraday", is_flag=True, help="Revise the periods that are scheduled and still to come.")
@click.option("--out", type=PATH, help="Also write the forecast to this .csv, .json or .xlsx file.")
@click.option(
    "--out-unit",
    type=click.Choice(["kW", "MW"], case_sensitive=False),
    default="kW",
    metavar="kW|MW",
    help="The unit of the power that is written and printed. [default: kW]",
)
@click.option("--log", type=PATH, metavar="FILE", help="Also add it to this CSV file, which `score` reads.")
@click.option("--csv", "form", flag_value="csv", help="Print CSV.")
@click.option("--json", "form", flag_value="json", help="Print JSON.")
@click.option(
    "--explain", is_flag=True, help="Add each member's forecast and the forecast wind, and mark outages."
)
@plot_option("forecast.png", "Draw the forecast.")
@_strict_option
@bid_option
@input_options
def predict(form: str | None, **options: Any) -> None:
    """Forecast from the last row of a SCADA export, or make tomorrow's schedule.

    FILE should hold the last 150 steps or more. It is read as the training file was. A model that was
    fitted with --site gets its own weather, and one that uses only weather needs no FILE.

    \b
    Examples:
      windfc predict R80711.model la-haute-borne-2014-2015 --plot
      windfc predict farm.model today.csv --availability outages.csv --strict --out schedule.csv
    """
    from forecaster.series.findings import announce
    from forecaster.support.files import csv_text
    from forecaster.support.table_file import json_text

    forecaster = opened_for_forecast(options)
    issued = forecast_for(options, forecaster, forecaster.read(**sources(options["files"], options)))
    announce(issued.findings, options["strict"])
    table = deliver(issued, forecaster, options)
    click.echo({"csv": csv_text, "json": json_text}[form](table) if form else _for_terminal(table), nl=False)


def opened_for_forecast(options: Mapping[str, Any]) -> "Forecaster":
    """The model of `predict`'s options, once their outputs are known to be safe."""
    from forecaster.forecasting.schedule_log import check_log
    from forecaster.forecasting.storage.model_file import load_model
    from forecaster.support.table_file import check_table_name

    model, out, plot, log = (options[name] for name in ("model", "out", "plot", "log"))
    if out:
        check_table_name(out)
    if log:
        protect(log, None, model, *input_paths(options["files"], options))
        check_log(log, other_outputs=filter(None, (out, plot)))
    for target, kind in ((out, "forecast"), (plot, "picture")):
        if target:
            protect(target, kind, model, *input_paths(options["files"], options))
    forecaster = load_model(model)
    if not (options["files"] or forecaster.weather_only or forecaster.first_month_):
        raise InputError(f"{model} uses recent readings: give the SCADA file too, or fit with --weather-only")
    return forecaster


def forecast_for(options: Mapping[str, Any], forecaster: "Forecaster", inputs: "Inputs") -> "Issued":
    return forecaster.issue(
        inputs, *(options[name] for name in ("origin", "turbine", "bid", "intraday", "explain"))
    )


def deliver(issued: "Issued", forecaster: "Forecaster", options: Mapping[str, Any]) -> "pd.DataFrame":
    """Write the outputs that the options name, and return the table as it was written."""
    from forecaster.forecasting.schedule_log import append_to_log
    from forecaster.series.forecast_table import explanation_columns, in_unit, rounded
    from forecaster.support.table_file import write_table

    table = rounded(in_unit(issued.table, options["out_unit"]))
    if options["out"]:
        write_table(options["out"], table)
    if options["log"]:
        sent = issued.table.drop(columns=explanation_columns(issued.table))
        append_to_log(options["log"], sent, forecaster.model_.issued_period)
    if options["plot"]:
        from forecaster.report.forecast.outlook import outlook_figure

        write_figure(options["plot"], outlook_figure(table, issued.farm, has_site=bool(forecaster.site)))
    return table


def _for_terminal(forecasts: "pd.DataFrame") -> str:
    from forecaster.report.document import formats
    from forecaster.report.forecast.schedule import forecast_tables

    return formats.terminal(forecast_tables(forecasts)) + "\n"


COMMANDS = (fit, update, predict)
