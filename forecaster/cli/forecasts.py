"""The commands that keep a forecaster: fit, update and predict."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli.forecast_options import (
    availability_option,
    input_paths,
    model_options,
    model_settings,
    read_tables,
    weather_options,
)
from forecaster.cli.market_options import bid_option, price_options, read_price_option
from forecaster.cli.options import (
    PATH,
    optional_files,
    plot_option,
    protect,
    reader_options,
    worker_options,
    write_figure,
)
from forecaster.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from forecaster.forecasting.api import Forecaster

_strict_option = click.option(
    "--strict", is_flag=True, help="Exit with 2, and not just warn, if the data is unlike the fitted data."
)


@click.command()
@optional_files
@model_options
@click.option("--out", type=PATH, required=True, metavar="MODEL", help="The model file to write.")
@click.option("--until", metavar="DATE", help="Fit on the rows before this time only.")
@worker_options
@availability_option
@weather_options
@price_options
@reader_options
def fit(files: tuple[Path, ...], out: Path, until: str | None, **options: Any) -> None:
    """Fit a forecaster to a SCADA export, and save it.

    A farm with no history needs no FILE, but its --capacity and weather. It starts on a generic curve.

    \b
    Examples:
      windfc fit la-haute-borne-2014-2015 --turbine R80711 --horizons 10min,1h,6h --out R80711.model
      windfc fit export.csv --site 48.45,5.59 --day-ahead 11:00 --market-timezone CET --out farm.model
    """
    from forecaster.forecasting.api import Forecaster
    from forecaster.forecasting.data.times import moment
    from forecaster.forecasting.engine import Engine
    from forecaster.forecasting.storage.revisions import save_fit

    protect(out, *input_paths(files, options))
    forecaster, tables = Forecaster(**model_settings(options)), read_tables(files, options, {})
    scada = tables.pop("scada")
    if until and files and (scada := scada[scada.index < moment(until, options["timezone"])]).empty:
        raise InputError(f"--until {until}: the data starts later than that")
    tasks = out.with_name(f".{out.name}.tasks")  # Finished turbines wait here, so that a stopped fit resumes.
    engine = Engine.at(tasks, options["jobs"], options["cluster"])
    save_fit(forecaster.fit(scada, **tables, prices=read_price_option(options), engine=engine), out)
    shutil.rmtree(tasks, ignore_errors=True)
    model = forecaster.model_
    if not files:
        click.echo(f"Wrote {out}, with a generic power curve. `windfc update` teaches it the farm's own.")
        return
    click.echo(
        f"Wrote {out}, fitted on {model.trained_from.isoformat()} to {model.trained_until.isoformat()}."
    )


@click.command()
@click.argument("model", type=PATH)
@optional_files
@click.option(
    "--undo", is_flag=True, help="Go back to the model before the last update that learned anything."
)
@click.option("--overwrite", is_flag=True, help="FILE corrects readings that the model was given before.")
@_strict_option
@availability_option
@weather_options
@bid_option
@price_options
@reader_options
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

    if undo and input_paths(files, options):
        raise InputError("--undo takes no data. Undo first, then update with the mended file.")
    if undo:
        click.echo(f"Undid the last update: {model} has the rows up to {undo_update(model).isoformat()}.")
        return
    if not files:
        raise InputError(f"give the SCADA file that {model} is to learn from, or --undo")

    def learn(forecaster: "Forecaster") -> None:
        tables = read_tables(files, options, forecaster.readings_as_fitted())
        forecaster.update(
            **tables, **_bidding(options, forecaster), overwrite=options["overwrite"], strict=strict
        )

    revision = update_saved(model, learn)
    until = revision.trained_until.isoformat()
    if revision.has_learned:
        click.echo(f"Updated {model} with the rows up to {until}.")
    else:
        click.echo(f"Nothing new was learned: {model} has the rows up to {until}.")


@click.command()
@click.argument("model", type=PATH)
@optional_files
@click.option("--turbine", metavar="ID", help="Forecast this turbine only. [default: all of the model's]")
@click.option(
    "--origin", metavar="TIME", help="Forecast from this time, or from 'now'. [default: the last reading's]"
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
@plot_option("forecast.png", "Draw the forecast.")
@_strict_option
@availability_option
@weather_options
@bid_option
@price_options
@reader_options
def predict(
    model: Path,
    files: tuple[Path, ...],
    origin: str | None,
    out: Path | None,
    form: str | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Forecast from the last row of a SCADA export, or make tomorrow's schedule.

    FILE should hold the last 150 steps or more. It is read as the training file was. A model that was
    fitted with --site gets its own weather, and one that uses only weather needs no FILE.

    \b
    Examples:
      windfc predict R80711.model la-haute-borne-2014-2015 --plot
      windfc predict farm.model today.csv --availability outages.csv --strict --out schedule.csv
    """
    from forecaster.forecasting.storage.model_file import load_model
    from forecaster.market.schedule_log import append_to_log, check_log
    from forecaster.report.forecast.units import in_unit
    from forecaster.support.files import csv_text
    from forecaster.support.table_file import check_table_name, json_text, write_table

    if out:
        check_table_name(out)
    for target in filter(None, (out, plot, options["log"])):
        protect(target, model, *input_paths(files, options))
    if log := options["log"]:
        check_log(log, other_outputs=filter(None, (out, plot)))
    forecaster = load_model(model)
    if not (files or forecaster.weather_only or forecaster.first_month_):
        raise InputError(f"{model} uses recent readings: give the SCADA file too, or fit with --weather-only")
    tables = read_tables(files, options, forecaster.readings_as_fitted())
    zone = options["timezone"] or forecaster.reading_.get("scada", {}).get("timezone")
    start = _origin(origin, zone, forecaster, options["intraday"]) if origin else None
    forecasts = forecaster.predict(
        **tables,
        **_bidding(options, forecaster),
        origin=start,
        turbine=options["turbine"],
        intraday=options["intraday"],
        strict=options["strict"],
    )
    table = in_unit(forecasts, options["out_unit"])
    if out:
        write_table(out, table)
    if log:
        append_to_log(log, forecasts, forecaster.model_.issued_period)
    texts = {"csv": csv_text, "json": json_text}
    click.echo(
        texts[form](table) if form else _table(table, forecaster.bidding_.shown_levels(forecaster.model_)),
        nl=False,
    )
    if plot:
        write_figure(plot, _figure(tables["scada"], forecasts, forecaster))


def _bidding(options: dict[str, Any], forecaster: "Forecaster") -> dict[str, Any]:
    return {"bid": options["bid"], "prices": read_price_option(options, forecaster.bidding_.reading)}


def _origin(text: str, zone: str | None, forecaster: "Forecaster", is_intraday: bool) -> "pd.Timestamp":
    from forecaster.forecasting.data.times import moment
    from forecaster.support import now

    if text.strip().lower() != "now":
        return moment(text, zone)
    time = now.utc()
    model = forecaster.model_
    return time.ceil("min") if is_intraday else time - (time - model.trained_until) % model.step


def _table(forecasts: "pd.DataFrame", levels: list[float]) -> str:
    from forecaster.report.document import formats
    from forecaster.report.forecast.backtest import forecast_table
    from forecaster.report.forecast.schedule import schedule_tables

    is_schedule = "local_time" in forecasts
    return (
        formats.terminal(schedule_tables(forecasts, levels) if is_schedule else forecast_table(forecasts))
        + "\n"
    )


def _figure(scada: "pd.DataFrame | None", forecasts: "pd.DataFrame", forecaster: "Forecaster") -> bytes:
    from forecaster.report.forecast.figures import outlook_figure
    from forecaster.report.forecast.schedule import schedule_figure
    from forecaster.weather.open_meteo import CREDIT

    levels = forecaster.bidding_.shown_levels(forecaster.model_)
    if "local_time" in forecasts:
        return schedule_figure(forecasts, levels, CREDIT if forecaster.site else "")
    return outlook_figure(forecasts.set_index("time")[[]] if scada is None else scada, forecasts, levels)


COMMANDS = (fit, update, predict)
