"""What the commands that look ahead share: their options, and reading their files."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.market_options import bid_option, market_paths, provider_options, read_providers
from forecaster.cli.options import (
    PATH,
    capacity_option,
    comma_list,
    given,
    reader_settings,
    reading_options,
    together,
)
from forecaster.cli.weather import site_of, site_options
from forecaster.readers.kinds import OUTAGES, WEATHER

_SETTINGS = (
    "horizons",
    "day_ahead",
    "market_timezone",
    "period",
    "quantiles",
    "turbine",
    "capacity",
    "weather_only",
    "cut_out",
    "bid",
)
model_options = together(
    click.option(
        "--horizons",
        callback=comma_list,
        metavar="10min,1h",
        help="How far to look ahead, up to 48h. A range is 1h..48h, or with its own step 1h..48h/1h.",
    ),
    click.option(
        "--day-ahead",
        metavar="12:00",
        help="In place of --horizons: forecast the next local day from this gate.",
    ),
    click.option(
        "--market-timezone", metavar="ZONE", help="The zone of that gate and day, such as Europe/Berlin."
    ),
    click.option("--period", metavar="1h", help="The length of that day's periods. [default: 1h]"),
    click.option(
        "--quantiles",
        default="0.1,0.5,0.9",
        show_default=True,
        callback=comma_list,
        metavar="A,B",
        help="The levels.",
    ),
    click.option(
        "--turbine", metavar="ID", help="The turbine to forecast, or 'all' for each and their total."
    ),
    capacity_option,
    click.option("--weather-only", is_flag=True, help="Use the weather and no recent SCADA."),
    click.option(
        "--cut-out",
        type=float,
        metavar="M/S",
        help="The wind at hub height that stops the turbines. [default: 25]",
    ),
    site_options(),
    bid_option,
)
availability_option = together(
    click.option(
        "--availability",
        type=PATH,
        metavar="FILE",
        help="Outages: periods with a start, an end, and the capacity or share that is available.",
    ),
    reading_options(OUTAGES, "outages"),
)
weather_options = together(
    click.option(
        "--weather", multiple=True, type=PATH, metavar="FILE", help="Weather forecasts. May be repeated."
    ),
    reading_options(WEATHER, "the weather"),
    provider_options,
)


def read_tables(
    paths: tuple[Path, ...], options: dict[str, Any], remembered: dict[str, dict[str, Any]]
) -> dict[str, Any]:
    """The `scada`, `weather` and `availability` tables, or None, and the providers' `forecasts`.

    Options that are not given are `remembered` from a model's training.
    """
    from forecaster.forecasting import tables

    readings = {
        "scada": remembered.get("scada", {}) | reader_settings(options),
        "weather": remembered.get("weather", {}) | reader_settings(options, WEATHER),
        "availability": reader_settings(options, OUTAGES),
    }
    forecasts = read_providers(paths, options, remembered.get("forecasts"))
    return tables.read_tables(
        paths or None, options["weather"] or None, options["availability"], forecasts, readings
    )._asdict()


def input_paths(files: tuple[Path, ...], options: dict[str, Any]) -> list[Path]:
    return [*files, *options["weather"], *market_paths(options), *filter(None, [options["availability"]])]


def model_settings(options: dict[str, Any]) -> dict[str, Any]:
    """The `model_options` that the user set, as `Forecaster` takes them."""
    return given(**{key: options[key] for key in _SETTINGS}, site=site_of(options))
