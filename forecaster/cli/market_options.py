"""The options for other parties' forecasts, prices and bids, and the tables that they name."""

import glob
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli.options import PATH, given, reader_settings, reading_options, together
from forecaster.readers.kinds import FLAGS, FORECAST, PRICES, SPELLING
from forecaster.support.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd

_OUR_MODELS = ("bid", "blend", "persistence", "climatology", "elm-ensemble")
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
        if name.lower() in _OUR_MODELS:
            raise click.BadParameter(f"{name!r} is the name of one of windfc's own models. Choose another.")
        sources.setdefault(name, []).append(source)
    return sources


def _bid(_context: click.Context, _option: click.Parameter, text: str | None) -> float | str | None:
    if text is None:
        return None
    from forecaster.market.bids import checked_bid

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


def read_providers(
    exports: Collection[Path],
    options: dict[str, Any],
    remembered: Mapping[str, Mapping[str, Any]] | None = None,
) -> dict[str, "pd.DataFrame"]:
    """Each `--forecast` by its name. `remembered` holds each one's `attrs["reading"]` from a model's fitting.

    A forecast in the export itself is read with the export's options.
    """
    from forecaster.readers.forecasts.table import read_forecast

    forecasts = {}
    for name, sources in options["forecasts"].items():
        layers: list[Mapping[str, Any]] = [(remembered or {}).get(name, {})]
        is_column = bool(exports) and len(sources) == 1 and not _is_path(sources[0])
        paths = list(exports) if is_column else list(map(Path, sources))
        if {path.resolve() for path in paths} <= {path.resolve() for path in exports}:
            export = reader_settings(options)
            keys = {
                role: column
                for role, column in export.get("columns", {}).items()
                if role in ("time", "turbine")
            }
            layers.append({key: export[key] for key in SPELLING if key in export} | {"columns": keys})
        layers.append(_forecast_settings(name, options) | given(capacity=options.get("capacity")))
        if is_column:
            layers.append({"columns": {"forecast": sources[0]}})
        settings = {key: value for layer in layers for key, value in layer.items()}
        settings["columns"] = {role: c for layer in layers for role, c in layer.get("columns", {}).items()}
        try:
            forecasts[name] = read_forecast(paths, **settings)
        except InputError as error:
            if not is_column:
                raise
            raise InputError(
                f"--forecast {name}: {sources[0]!r} is no file or folder. As a column: {error}"
            ) from error
    return forecasts


def read_price_option(
    options: Mapping[str, Any], remembered: Mapping[str, Any] | None = None
) -> "pd.DataFrame | None":
    """The table of `--prices`, or None. `remembered` is an earlier table's `attrs["reading"]`."""
    from forecaster.readers.prices import read_prices

    if not options["prices"]:
        return None
    return read_prices(options["prices"], **dict(remembered or {}) | reader_settings(options, PRICES))


def market_paths(options: Mapping[str, Any]) -> list[Path]:
    """The files and folders that these options name, which no output may overwrite."""
    sources = [source for sources in options.get("forecasts", {}).values() for source in sources]
    return [*map(Path, sources), *options.get("prices", ())]
