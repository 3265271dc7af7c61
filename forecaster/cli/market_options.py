"""The options for other parties' forecasts, prices and bids, and the files that they name."""

import glob
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli.options import PATH, given, reader_settings, reading_options, together
from forecaster.readers.kinds import FLAGS, FORECAST, PRICES, SPELLING
from forecaster.support.errors import InputError, unknown

if TYPE_CHECKING:
    from forecaster.readers.inputs import Source

_LONGEST_NAME = 40


def _sources(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, list[str]]:
    """Each forecast's files. A name may be repeated, and a bare file is named after itself."""
    sources: dict[str, list[str]] = {}
    for text in texts:
        name, _, source = (part.strip() for part in text.partition("="))
        if "=" not in text:
            name = Path(text).name.partition(".")[0]
            source = text
        if not (source and 0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            raise click.BadParameter(
                f"write NAME=FILE, with a name of up to {_LONGEST_NAME} letters, not {text!r}"
            )
        sources.setdefault(name, []).append(source)
    return sources


def _bid(_context: click.Context, _option: click.Parameter, text: str | None) -> float | str | None:
    if text is None:
        return None
    from forecaster.forecasting.bids import checked_bid

    return checked_bid(text)


provider_options = together(
    click.option(
        "--forecast",
        "forecasts",
        multiple=True,
        metavar="NAME=FILE",
        callback=_sources,
        help="A forecast of power: a file, a folder of deliveries, or a column of the export. May be "
        "repeated. A --forecast-* option holds for all, or for one if its value starts with NAME=.",
    ),
    click.option("--forecast-turbine", multiple=True, metavar="ID", help="The series to take, of several."),
    reading_options(FORECAST, "forecasts"),
)
price_options = together(
    click.option(
        "--prices",
        multiple=True,
        type=PATH,
        metavar="FILE",
        help="Prices for each MWh: day_ahead, and surplus and shortfall or imbalance. May be repeated.",
    ),
    reading_options(PRICES, "prices"),
)
bid_option = click.option(
    "--bid",
    metavar="LEVEL|auto",
    callback=_bid,
    help="Add a bid: this quantile, or with auto the one that the known --prices favour.",
)


def _values_for(name: str, texts: Collection[str], names: Collection[str]) -> list[str]:
    """The values that hold for all forecasts, and then those that start with this one's name."""
    for_all = [text for text in texts if not any(text.startswith((f"{n}=", f"{n}:")) for n in names)]
    for_this = [text[len(name) + 1 :] for text in texts if text.startswith((f"{name}=", f"{name}:"))]
    return [*for_all, *for_this]


def _forecast_settings(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The `--forecast-*` options that hold for one forecast, as `read_forecast` takes them."""
    own: dict[str, Any] = {}
    for key in (*FLAGS, "turbine"):
        values = _values_for(name, options[f"forecast_{key}"], options["forecasts"])
        if key in ("columns", "units"):
            own[f"forecast_{key}"] = values
        elif values and "=" in values[-1]:
            problem = unknown("forecast", values[-1].split("=")[0], options["forecasts"])
            raise InputError(f"--forecast-{key.replace('_', '-')}: {problem}")
        elif values:
            own[f"forecast_{key}"] = values[-1]
    return reader_settings(own, FORECAST) | given(turbine=own.get("forecast_turbine"))


def _is_path(source: str) -> bool:
    """Whether this is meant as a file, a folder or a pattern, and not as a column of the export."""
    path = Path(source).expanduser()
    looks_like_a_file = path.suffix[1:].isalpha() and len(path.suffix) <= len(".parquet")
    return looks_like_a_file or bool(glob.glob(glob.escape(str(path))) or glob.glob(str(path)))  # noqa: PTH207


def provider_sources(exports: Collection[Path], options: Mapping[str, Any]) -> dict[str, "Source"]:
    """Each `--forecast` by its name. A forecast in the export itself is read with the export's options."""
    from forecaster.readers.inputs import Source

    forecasts = {}
    for name, sources in options["forecasts"].items():
        keys = _forecast_settings(name, options)
        column = sources[0] if exports and len(sources) == 1 and not _is_path(sources[0]) else None
        paths = list(exports) if column else list(map(Path, sources))
        if {path.resolve() for path in paths} <= {path.resolve() for path in exports}:
            export = reader_settings(options)
            shared = {
                role: own for role, own in export.get("columns", {}).items() if role in ("time", "turbine")
            }
            columns = shared | keys.get("columns", {}) | given(forecast=column)
            keys = {key: export[key] for key in SPELLING if key in export} | keys | {"columns": columns}
        forecasts[name] = Source(
            paths, keys, f"--forecast {name}: {column!r} is no file or folder. As a column: " * bool(column)
        )
    return forecasts
