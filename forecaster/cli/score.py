"""The command that scores anybody's forecasts."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.market_options import (
    market_paths,
    price_options,
    provider_options,
    read_price_option,
    read_providers,
)
from forecaster.cli.options import (
    PATH,
    capacity_option,
    comma_list,
    files,
    given,
    reader_options,
    reader_settings,
    reported,
)
from forecaster.support.errors import InputError

_SETTINGS = ("day_ahead", "market_timezone", "horizons", "period", "turbine", "capacity")


def _refuse_inputs_in(out: Path, inputs: list[Path]) -> None:
    """Storing results removes the folder's earlier ones, such as the forecasts.csv of a backtest."""
    for path in inputs:
        if out.resolve() == path.resolve() or (
            out.resolve() == path.resolve().parent and (out / "manifest.json").exists()
        ):
            raise InputError(
                f"{path} is an input, and would not be safe in {out}. Choose another --out folder."
            )


@click.command()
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
@capacity_option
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
    from forecaster.market import scoring
    from forecaster.readers.kinds import SCADA
    from forecaster.readers.reading import Reading
    from forecaster.readers.scada.export import read_export

    if not options["forecasts"]:
        raise InputError("there is nothing to score. Add --forecast NAME=FILE.")
    _refuse_inputs_in(out, [*files, *market_paths(options)])
    scada = read_export(files, Reading(SCADA, reader_settings(options))).reported_table()
    forecasts = read_providers(files, options)
    prices = read_price_option(options)
    settings = given(**{key: options[key] for key in _SETTINGS})
    result = scoring.score(scada, forecasts, prices=prices, **settings)

    source = ", ".join(path.resolve().name for path in files[:3])
    tables_read = {source: scada, **forecasts} | ({} if prices is None else {"prices": prices})
    manifest = {
        "title": f"Forecasts scored against {source}",
        "source": source,
        "reader": [
            f"{name}: {note}" for name, table in tables_read.items() for note in table.attrs["warnings"]
        ],
        "config": {
            "forecasts": {
                name: [Path(path).name for path in paths] for name, paths in options["forecasts"].items()
            },
            "prices": [path.name for path in options["prices"]],
            **settings,
        },
    }
    with reported(out) as folder:
        folder.save("score", manifest | result.about, result.tables())
