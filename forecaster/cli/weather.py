"""The weather command, and the options that name a site."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from forecaster.cli.options import PATH, given, together
from forecaster.cli.outputs import protect
from forecaster.support.errors import InputError
from forecaster.weather.models import MODELS
from forecaster.weather.plan import with_single_runs
from forecaster.weather.site import CELLS, DEFAULT_MODEL, FIT_CHOICES, Site

_HEADERS = {
    "wind_speed": "{} (m/s)",
    "wind_direction": "{} (deg)",
    "temperature": "{} (°C)",
    "pressure": "surface_{} (hPa)",
}


def site_options(model: str = FIT_CHOICES["model"], cell: str = FIT_CHOICES["cell"]) -> Callable[..., Any]:
    """`model` and `cell` are the defaults that the help names."""
    return together(
        click.option(
            "--site",
            metavar="LAT,LON",
            help="Get the weather from Open-Meteo, a third party, which is sent these coordinates.",
        ),
        click.option(
            "--weather-model",
            metavar="A,B,C",
            help=f"For --site: one or more of {', '.join(MODELS)}. [default: {model}]",
        ),
        click.option(
            "--weather-cell",
            type=click.Choice(CELLS),
            help="For --site: one grid cell on land, at sea or the nearest, or the nearest with its four "
            f"neighbours. [default: {cell}]",
        ),
    )


def _choices(options: dict[str, Any]) -> dict[str, str]:
    choices = given(model=options["weather_model"], cell=options["weather_cell"])
    if choices and options["site"] is None:
        raise InputError(f"--weather-{next(iter(choices))} needs --site LAT,LON")
    return choices


def site_of(options: dict[str, Any]) -> Site | None:
    """The site of a fit."""
    choices = _choices(options)
    return None if options["site"] is None else Site.for_fit(options["site"], **choices)


def _site_to_download(options: dict[str, Any], single_runs: bool, like: Path | None) -> Site:
    choices = _choices(options)
    if like is None:
        if options["site"] is None:
            raise InputError("give --site LAT,LON, or --like MODEL for the weather that a fitted model uses")
        site = Site.of(options["site"], **choices)
        return with_single_runs(site) if single_runs else site
    if options["site"] is not None or single_runs:
        raise InputError("--like takes the site and the runs from the model: drop --site and --single-runs")
    from forecaster import load_model

    if (stored := load_model(like).site) is None:
        raise InputError(f"{like} was not fitted with --site, so it names no weather. Give --site LAT,LON.")
    return stored


def _header(column: str) -> str:
    """With its unit, as `read_weather` knows it."""
    return _HEADERS.get(column.split()[0], "{}").format(column.replace(" ", "_"))


@click.command()
@site_options(DEFAULT_MODEL, CELLS[0])
@click.option("--single-runs", is_flag=True, help="Get every run whole, which costs four calls a day.")
@click.option("--like", type=PATH, metavar="MODEL", help="Get the weather that this fitted model uses.")
@click.option("--from", "start", metavar="DATE", help="The first day, in UTC. [default: the archive's first]")
@click.option("--to", "end", metavar="DATE", help="The last day. [default: as far as the runs reach]")
@click.option(
    "--out", type=PATH, required=True, metavar="FILE", help="The file to write: CSV, .json or .xlsx."
)
def weather(
    start: str | None, end: str | None, out: Path, single_runs: bool, like: Path | None, **options: Any
) -> None:
    """Download a site's weather forecasts from Open-Meteo, as a file for --weather.

    Each hour gets the runs of one, two and three days before, with the time by which each was surely out.
    Several models, neighbouring cells or single runs come with temperature and pressure.

    The data is by Open-Meteo.com, under CC BY 4.0. Its free service is for non-commercial use only.
    Customers put their key in WINDFC_OPEN_METEO_KEY, and need the Professional plan for previous runs.
    WINDFC_OPEN_METEO_URL sends every request to another server, such as your own. For any other
    provider, give its file to --weather.

    \b
    Examples:
      windfc weather --site 48.45,5.59 --from 2025-01-01 --to 2025-12-31 --out weather.csv
      windfc weather --site 54.0,6.6 --weather-model ecmwf_ifs025,dwd_icon_global --out weather.csv
    """
    from forecaster.support.table_file import check_table_name, write_table
    from forecaster.weather.fetch import fetch_weather

    check_table_name(out)
    protect(out, "table of weather", *filter(None, [like]))
    table = fetch_weather(_site_to_download(options, single_runs, like), start, end)
    write_table(out, table.rename(columns=_header).reset_index())
    click.echo(f"Wrote {out}: {table.index[0].isoformat()} to {table.index[-1].isoformat()}.")
