"""The options for other parties' forecasts, prices and bids, and the tables that they name."""

import glob
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.cli.options import PATH, given, pairs, reader_settings, together
from forecaster.support.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd

_SPELLING = {
    "timezone": "ZONE",
    "date_format": "FORMAT",
    "decimal": "MARK",
    "encoding": "NAME",
    "stamps": "start|end",
    "first_date": "DATE",
}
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


def _spelling_options(kind: str, what: str, multiple: bool) -> list[Callable[..., Any]]:
    return [
        click.option(
            f"--{kind}-{key.replace('_', '-')}",
            multiple=multiple,
            metavar=metavar,
            help=f"As --{key.replace('_', '-')}, for {what}.",
        )
        for key, metavar in _SPELLING.items()
    ]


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
    click.option(
        "--forecast-column",
        multiple=True,
        metavar="ROLE=COLUMN",
        help="The column for a role: forecast, time, issue_time, lead, turbine, or a quantile such as q10.",
    ),
    click.option(
        "--forecast-unit", multiple=True, metavar="UNIT", help="Such as MW or kWh, or % or pu of --capacity."
    ),
    click.option(
        "--forecast-step", multiple=True, metavar="15min", help="How long each row lasts, if in doubt."
    ),
    click.option("--forecast-turbine", multiple=True, metavar="ID", help="The series to take, of several."),
    *_spelling_options("forecast", "forecasts", multiple=True),
)
price_options = together(
    click.option(
        "--prices",
        multiple=True,
        type=PATH,
        metavar="FILE",
        help="Prices for each MWh: day_ahead, and surplus and shortfall or imbalance. May be repeated.",
    ),
    click.option(
        "--prices-column",
        "prices_columns",
        multiple=True,
        metavar="ROLE=COLUMN",
        callback=pairs,
        help="The column for a role: time, day_ahead, surplus, shortfall or imbalance.",
    ),
    click.option("--prices-unit", metavar="UNIT", help="Such as EUR/MWh or ct/kWh."),
    *_spelling_options("prices", "prices", multiple=False),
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


def _by_role(texts: list[str]) -> dict[str, str]:
    """A value with no role is the forecast's."""
    split = [text.split("=", 1) if "=" in text else ["forecast", text] for text in texts]
    return {"forecast" if role.strip() == "power" else role.strip(): value.strip() for role, value in split}


def _forecast_settings(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The `--forecast-*` options that hold for one forecast, as `read_forecast` takes them."""
    names = options["forecasts"]
    settings: dict[str, Any] = {}
    for key in (*_SPELLING, "step", "turbine"):
        for value in _values_for(name, options[f"forecast_{key}"], names):
            if "=" in value:
                raise InputError(
                    f"--forecast-{key.replace('_', '-')}: {unknown('forecast', value.split('=')[0], names)}"
                )
            settings[key] = value
    return settings | given(
        columns=_by_role(_values_for(name, options["forecast_column"], names)),
        units=_by_role(_values_for(name, options["forecast_unit"], names)),
    )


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
    from forecaster.market.forecast_file import read_forecast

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
            layers.append({key: export[key] for key in _SPELLING if key in export} | {"columns": keys})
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
    from forecaster.market.price_file import read_prices

    if not options["prices"]:
        return None
    settings = given(**{key: options[f"prices_{key}"] for key in ("columns", "unit", *_SPELLING)})
    return read_prices(options["prices"], **dict(remembered or {}) | settings)


def market_paths(options: Mapping[str, Any]) -> list[Path]:
    """The files and folders that these options name, which no output may overwrite."""
    sources = [source for sources in options.get("forecasts", {}).values() for source in sources]
    return [*map(Path, sources), *options.get("prices", ())]
