"""The command that measures how well an export can be forecast."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.farm_file import FarmCommand
from forecaster.cli.forecast_options import (
    input_options,
    input_paths,
    manifest_of,
    model_options,
    model_settings,
    sources,
)
from forecaster.cli.options import PATH, comma_list, files, given, reported, worker_options
from forecaster.cli.outputs import protect_folder


@click.command(cls=FarmCommand)
@files
@model_options
@click.option("--test-from", metavar="DATE", help="The first origin. [default: the start of the last third]")
@click.option(
    "--update", metavar="1d", help="Learn from new rows this often, as `windfc update` does. [default: never]"
)
@click.option("--refit", metavar="30d", help="Fit again this often, on all earlier rows. [default: never]")
@click.option("--models", callback=comma_list, metavar="A,B", help="Also score these, such as ridge,elm.")
@click.option("--out", type=PATH, default="results/backtest", show_default=True, help="The output folder.")
@worker_options
@input_options
def backtest(files: tuple[Path, ...], out: Path, **options: Any) -> None:
    """Measure how well the power in a SCADA export can be forecast.

    The model is fitted on the rows before --test-from, and then forecasts from every later row,
    or from every later gate. A stopped run resumes where it was.

    \b
    Examples:
      windfc backtest la-haute-borne-2014-2015 --turbine R80711 --horizons 10min,1h,6h
      windfc backtest export.csv --weather weather.csv --horizons 1h..48h/1h --update 1d
      windfc backtest export.csv --weather weather.csv --day-ahead 12:00 --market-timezone Europe/Berlin
    """
    from forecaster.forecasting.backtests import backtest as backtesting
    from forecaster.forecasting.engine import Engine
    from forecaster.series.times import moment
    from forecaster.tasks.store import TaskStore

    settings = model_settings(options) | given(**{key: options[key] for key in ("update", "refit", "models")})
    if options["test_from"]:
        settings["test_from"] = moment(options["test_from"], options["timezone"])
    protect_folder(out, input_paths(files, options))
    with reported(out) as folder:
        store = TaskStore(out / "tasks")
        engine = Engine(store, options["jobs"], options["cluster"])
        result = backtesting.backtest(**sources(files, options), engine=engine, **settings)
        manifest = manifest_of("Backtest of", files, options, settings) | {
            "worker_versions": store.worker_versions
        }
        folder.save("backtest", manifest | result.about, result.tables())
