"""The command that scores anybody's forecasts."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.farm_file import FarmCommand
from forecaster.cli.forecast_options import input_paths, manifest_of, sources
from forecaster.cli.market_options import price_options, provider_options
from forecaster.cli.options import (
    PATH,
    capacities_option,
    comma_list,
    files,
    given,
    reader_options,
    reported,
)
from forecaster.cli.outputs import protect_folder
from forecaster.support.errors import InputError

_SETTINGS = ("day_ahead", "market_timezone", "horizons", "period", "turbine", "capacity")


@click.command(cls=FarmCommand)
@files
@provider_options
@click.option("--day-ahead", metavar="12:00", help="Score each local day on what was out by this gate.")
@click.option(
    "--market-timezone", metavar="ZONE", help="The zone of that gate and day, such as Europe/Berlin."
)
@click.option(
    "--horizons",
    callback=comma_list,
    metavar="1h,24h",
    help="In place of --day-ahead: score what was out this long before. [default: every lead issued]",
)
@click.option("--period", metavar="1h", help="Score means over this long. [default: the longest step given]")
@click.option("--turbine", metavar="ID", help="The turbine that is forecast. [default: the farm's total]")
@capacities_option
@click.option("--out", type=PATH, default="results/score", show_default=True, help="The output folder.")
@price_options
@reader_options
def score(files: tuple[Path, ...], out: Path, **options: Any) -> None:
    """Score providers' forecasts, or your own, against the power in a SCADA export.

    All are scored on the same rows. The report says who is best, whether that could be luck, what a
    blend would have scored and, with --prices, what the errors cost.

    \b
    Examples:
      windfc score export.csv --forecast acme=deliveries/ --forecast sent=schedules.csv
      windfc score export.csv --forecast acme=acme.csv --day-ahead 12:00 --market-timezone CET --prices p.csv
    """
    from forecaster.evaluation import scoring

    if not options["forecasts"]:
        raise InputError("there is nothing to score. Add --forecast NAME=FILE.")
    protect_folder(out, input_paths(files, options))
    settings = given(**{key: options[key] for key in _SETTINGS})
    result = scoring.score(**sources(files, options), **settings)
    with reported(out) as folder:
        folder.save(
            "score",
            manifest_of("Forecasts scored against", files, options, settings) | result.about,
            result.tables(),
        )
