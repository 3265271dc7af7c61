"""The commands that take a farm file, `--config farm.yaml`, and their help.

A file's keys become flags, which go before the user's own. So a value is checked in one place, however it
came.
"""

import glob
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import click

from forecaster.cli.options import PATH
from forecaster.cli.outputs import is_model
from forecaster.datasets.catalogue import DATASETS
from forecaster.readers.kinds import FLAGS
from forecaster.support.errors import InputError, unknown

_OWN_KEYS = ("export", "model", "schedule", "log")
_ONE_OR_THE_OTHER = ({"horizons"}, {"day_ahead", "market_timezone", "period"})
_FORMAT_FLAG = re.compile(
    rf"--((weather|forecast|prices|availability)-)?({'|'.join(flag.name for flag in FLAGS.values())})"
)
_GROUPS = {
    "What is forecast": (
        "horizons day-ahead market-timezone period quantiles bid turbine capacity cut-out weather-only "
        "origin intraday"
    ),
    "Other inputs": "weather site weather-model weather-cell forecast forecast-turbine availability prices",
    "Outputs": "out out-unit log csv json plot explain",
}
"""By title. The rest are "Options", and the flags for the files' formats come last."""
_FORMAT_HELP = (
    "windfc detects these, and `windfc inspect --help` explains each. With weather-, forecast-, prices- or "
    "availability- before its name, a flag is for that file, as in --weather-timezone ZONE. "
    "--weather-column issue_time=known vouches for weather that has no issue times."
)
_COMMANDS: list["FarmCommand"] = []


def _key(option: click.Parameter) -> str:
    return option.opts[0].removeprefix("--").replace("-", "_")


def _texts(value: Any) -> list[str]:
    """A list is a repeated flag, and a mapping one of the form NAME=VALUE."""
    if isinstance(value, dict):
        return [f"{name}={text}" for name, item in value.items() for text in _texts(item)]
    if isinstance(value, list):
        return [text for item in value for text in _texts(item)]
    return [] if value is None else [value.isoformat() if isinstance(value, date) else str(value)]


def _beside(farm: Path, text: str) -> str:
    return str(farm.parent / Path(text).expanduser())


def _flags(option: click.Option, value: Any, farm: Path) -> list[str]:
    flag = option.opts[0]
    if isinstance(value, bool) and (option.is_flag or flag == "--plot"):
        return ([flag] if option.is_flag else [f"{flag}={_beside(farm, 'forecast.png')}"]) * value
    if isinstance(value, int) and flag == "--day-ahead":  # YAML reads an unquoted 12:00 as 720.
        value = f"{value // 60}:{value % 60:02}"
    texts = _texts(value)
    if isinstance(option.type, click.Path) or flag.endswith("spec"):
        texts = [
            _beside(farm, text) if "=" not in text or flag != "--forecast-spec" else _named_path(farm, text)
            for text in texts
        ]
    elif flag == "--forecast":
        texts = [_named_path(farm, text) for text in texts]
    if not option.multiple and len(texts) > 1:
        if isinstance(option.type, click.Path):
            raise InputError(f"{farm}: `{_key(option)}` takes one path, and not a list")
        texts = [",".join(texts)]
    return [f"{flag}={text}" for text in texts]


def _named_path(farm: Path, text: str) -> str:
    """NAME=FILE. What is neither there nor looks like a path is a column of the export."""
    name, sign, source = text.rpartition("=")
    path = _beside(farm, source)
    return name + sign + (path if Path(source).suffix or "/" in source or glob.glob(path) else source)  # noqa: PTH207


def farm_keys(farm: Path) -> dict[str, Any]:
    from forecaster.support.yaml_file import read_mapping

    keys = read_mapping(farm, "farm file", "an editor")
    known = {_key(option) for command in _COMMANDS for option in command.options} - {"out", "config", "undo"}
    for key in keys.keys() - known - set(_OWN_KEYS):
        hint = " A fit writes `model`, and a forecast `schedule`." * (key == "out")
        raise InputError(f"{farm}: {unknown('key', key, [*_OWN_KEYS, *sorted(known)])}{hint}")
    return {key: value for key, value in keys.items() if value is not None}


class FarmCommand(click.Command):
    """`out_key` is the key of a farm file that its --out stands for, if any."""

    def __init__(self, *arguments: Any, out_key: str = "", **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._out_key = out_key
        text = "A farm file, which gives the files and any of these options. Flags outrank it."
        self.params.insert(0, click.Option(["--config"], type=PATH, metavar="YAML", help=text))
        _COMMANDS.append(self)

    @property
    def options(self) -> list[click.Option]:
        return [option for option in self.params if isinstance(option, click.Option)]

    def parse_args(self, context: click.Context, args: list[str]) -> list[str]:

        given, _, order = self.make_parser(context).parse_args(list(args))
        if isinstance(given.get("config"), str) and "--help" not in args:
            flags = {
                _key(option): given[option.name]
                for option in order
                if isinstance(option, click.Option) and option.name
            }
            paths = [path for name in ("model", "files") for path in _as_list(given.get(name))]
            args = self._with_farm(Path(given["config"]), flags, paths, args)
        return super().parse_args(context, args)

    def _with_farm(
        self, farm: Path, flags: Mapping[str, Any], paths: list[str], args: list[str]
    ) -> list[str]:
        keys = farm_keys(farm)
        if "undo" in flags:
            keys = {key: value for key, value in keys.items() if key == "model"}
        for ours, others in (_ONE_OR_THE_OTHER, _ONE_OR_THE_OTHER[::-1]):
            if ours & flags.keys() & {"horizons", "day_ahead"}:
                keys = {key: value for key, value in keys.items() if key not in others}
        if self.name == "score" and "log" in keys and Path(_beside(farm, keys["log"])).is_file():
            keys["forecast"] = [*_texts(keys.get("forecast")), f"sent={keys['log']}"]
        before = []
        for option in self.options:
            value = keys.get(self._out_key if _key(option) == "out" else _key(option))
            if _key(option) in flags:  # A flag replaces a key, or one entry of a mapping.
                named = {text.partition("=")[0] for text in _as_list(flags[_key(option)])}
                value = [
                    text
                    for text in _texts(value)
                    if option.multiple and "=" in text and text.partition("=")[0] not in named
                ]
            before += _flags(option, value, farm)
        takes_model = any(parameter.name == "model" for parameter in self.params)
        has_own_model = takes_model and bool(paths) and ("model" not in keys or is_model(Path(paths[0])))
        if takes_model and not has_own_model and "model" in keys:
            before.append(_beside(farm, str(keys["model"])))
        exports = [] if len(paths) > has_own_model else _texts(keys.get("export"))
        return [
            *before,
            *args,
            *["--"] * ("--" not in args),
            *(text if text in DATASETS else _beside(farm, text) for text in exports),
        ]

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        options = [option for option in self.get_params(context) if isinstance(option, click.Option)]
        groups: dict[str, list[tuple[str, str]]] = {title: [] for title in (*_GROUPS, "Options")}
        for option in options:
            title = next(
                (title for title, names in _GROUPS.items() if option.opts[0][2:] in names.split()), "Options"
            )
            if not _FORMAT_FLAG.fullmatch(option.opts[0]) and (record := option.get_help_record(context)):
                groups[title].append(record)
        for title in filter(groups.get, groups):
            with formatter.section(title):
                formatter.write_dl(groups[title])
        with formatter.section("The files' formats"):
            formatter.write_text(
                ", ".join(f"--{flag.name}\N{NO-BREAK SPACE}{flag.metavar}" for flag in FLAGS.values())
            )
            formatter.write_text(_FORMAT_HELP)


def _as_list(value: Any) -> list[str]:
    """What click's parser has for a parameter, be that nothing, one text or several."""
    return [value] if isinstance(value, str) else list(value) if isinstance(value, list | tuple) else []
