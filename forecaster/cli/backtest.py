"""The command that measures how well an export can be forecast."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.forecast_options import (
    availability_option,
    model_options,
    model_settings,
    read_tables,
    weather_options,
)
from forecaster.cli.market_options import price_options, read_price_option
from forecaster.cli.options import PATH, comma_list, files, given, reader_options, reported, worker_options


@click.command()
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
@availability_option
@weather_options
@price_options
@reader_options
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
    from forecaster.forecasting.data.times import moment
    from forecaster.forecasting.engine import Engine

    settings = model_settings(options) | given(**{key: options[key] for key in ("update", "refit", "models")})
    if options["test_from"]:
        settings["test_from"] = moment(options["test_from"], options["timezone"])
    inputs: dict[str, Any] = read_tables(files, options, {}) | {"prices": read_price_option(options)}
    engine = Engine.at(out / "tasks", options["jobs"], options["cluster"])
    with reported(out) as folder:
        result = backtesting.backtest(**inputs, engine=engine, **settings)
        tables = {
            name: getattr(result, name)
            for name in ("forecasts", "scores", "calibration", "hours", "money", "failures")
        }
        source = ", ".join(path.resolve().name for path in files[:3])
        manifest = {
            "title": f"Backtest of {source}",
            "source": source,
            "worker_versions": engine.store.worker_versions if engine.store else [],
            "reader": [
                note
                for table in (*inputs.values(), *inputs["forecasts"].values())
                if hasattr(table, "attrs")
                for note in table.attrs.get("warnings", [])
            ],
            "config": {
                **settings,
                "weather": [path.name for path in options["weather"]],
                "forecasts": list(inputs["forecasts"]),
                "prices": [path.name for path in options["prices"]],
                **({"site": settings["site"].stored()} if "site" in settings else {}),
                **({"availability": options["availability"].name} if options["availability"] else {}),
            },
        }
        folder.save(
            "backtest", manifest | result.about, {name: rows for name, rows in tables.items() if len(rows)}
        )
