"""What the commands that look ahead share: their options, and the files that those name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from forecaster.cli.market_options import bid_option, price_options, provider_options, provider_sources
from forecaster.cli.options import (
    PATH,
    capacities_option,
    comma_list,
    given,
    reader_options,
    reader_settings,
    reading_options,
    together,
)
from forecaster.cli.weather import site_of, site_options
from forecaster.readers.kinds import OUTAGES, PRICES, WEATHER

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
        "--turbine", metavar="ID", help="The turbine to forecast, 'all' for each and their total, or 'total'."
    ),
    capacities_option,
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


input_options = together(availability_option, weather_options, price_options, reader_options)


def sources(files: Sequence[Path], options: Mapping[str, Any]) -> dict[str, Any]:
    """The paths of each input and the keys for reading them, as arguments for a forecaster or for `score`."""
    from forecaster.readers.inputs import Source

    kinds = {"weather": WEATHER, "availability": OUTAGES, "prices": PRICES}
    others = {
        name: Source(options[name], reader_settings(options, kind))
        for name, kind in kinds.items()
        if options.get(name)
    }
    scada = Source(files, reader_settings(options)) if files else None
    return {"scada": scada, "forecasts": provider_sources(files, options), **others}


def input_paths(files: Sequence[Path], options: Mapping[str, Any]) -> list[Path]:
    """Every file and folder that these options read, which no output may replace."""
    specs = [value for name, value in options.items() if name.endswith("spec") and value]
    texts = [
        *(source for own in options["forecasts"].values() for source in own),
        *(text.rpartition("=")[2] for spec in specs for text in ([spec] if isinstance(spec, str) else spec)),
    ]
    single = filter(None, [options.get("availability"), options["config"]])
    return [*files, *options.get("weather", ()), *options["prices"], *single, *map(Path, texts)]


def model_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """The `model_options` that the user set, as `Forecaster` takes them."""
    from forecaster.forecasting.options import Options

    return given(
        **{name: options[name] for name in Options().get_params()} | {"site": site_of(dict(options))}
    )


def manifest_of(
    what: str, files: Sequence[Path], options: Mapping[str, Any], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """How a backtest or a score was asked for.

    It takes its title from the farm file, or else from the export.
    """
    source = ", ".join(path.resolve().name for path in files[:3])
    paths = {name: options.get(name) for name in ("weather", "prices")} | {
        "availability": filter(None, [options.get("availability")])
    }
    config = {
        **settings,
        **{name: [path.name for path in own or ()] for name, own in paths.items()},
        "forecasts": {name: [Path(path).name for path in own] for name, own in options["forecasts"].items()},
        **({"site": settings["site"].stored()} if "site" in settings else {}),
    }
    return {
        "title": f"{what} {options['config'].stem if options['config'] else source}",
        "source": source,
        "config": config,
    }
