"""Options and steps that several commands share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.readers.kinds import FLAGS, FORECAST, SCADA, Kind
from forecaster.report.look import STYLES, Look
from forecaster.support.errors import InputError

if TYPE_CHECKING:
    from forecaster.support.folder import OutputFolder

PATH = click.Path(path_type=Path)
COUNT = click.IntRange(min=1)


def comma_list(_context: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    items = [item.strip() for item in (text or "").split(",") if item.strip()]
    if text is not None and not items:
        raise click.BadParameter("give at least one value")
    return items or None


def pairs(_context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"write {option.metavar}, not {text!r}")
    return {key.strip(): value.strip() for key, _, value in (text.partition("=") for text in texts)}


def together(*options: Callable[..., Any]) -> Callable[..., Any]:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _or_dataset(
    _context: click.Context, _argument: click.Parameter, paths: tuple[Path, ...]
) -> tuple[Path, ...]:
    from forecaster.datasets.catalogue import or_dataset

    return tuple(map(or_dataset, paths))


def _png(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() != ".png":
        raise click.BadParameter(f"give a file name that ends in .png, not {path}")
    return path


def plot_option(default: str, text: str) -> Callable[..., Any]:
    return click.option(
        "--plot",
        type=PATH,
        is_flag=False,
        flag_value=default,
        callback=_png,
        metavar="[PNG]",
        help=f"{text} [default: {default}]",
    )


files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH, callback=_or_dataset)
optional_files = click.argument("files", metavar="[FILE]...", nargs=-1, type=PATH, callback=_or_dataset)


def reading_options(kind: Kind, what: str = "") -> Callable[..., Any]:
    """The flags that say how to read a kind of table. Those of a forecast may be given once for each."""
    options = []
    for key, flag in FLAGS.items():
        text = f"As --{flag.name}, for {what}" if what else flag.help
        text += f"{'. The roles are' if what else ':'} {', '.join(kind.roles)}" * (key == "columns")
        is_repeated = key in ("columns", "units") or kind is FORECAST
        option = click.option(
            kind.flag(key), _name(kind, key), multiple=is_repeated, metavar=flag.metavar, help=f"{text}."
        )
        options += [option] * (key not in kind.unused_keys)
    return together(*options)


def _name(kind: Kind, key: str) -> str:
    return kind.prefix.replace("-", "_") + key


reader_options = reading_options(SCADA)
capacity_option = click.option(
    "--capacity", type=float, metavar="KW", help="One turbine's rated power. Estimated if not given."
)


def _capacities(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> float | dict[str, float] | None:
    named = [text.rpartition("=") for text in texts]
    try:
        by_name = {name.strip(): float(size) for name, _, size in named}
    except ValueError as error:
        raise click.BadParameter(f"write KW or NAME=KW, with a number, not {' '.join(texts)!r}") from error
    if "" in by_name and len(by_name) > 1:
        raise click.BadParameter("give one capacity for all, or each as NAME=KW")
    return by_name.get("", by_name or None)


capacities_option = click.option(
    "--capacity",
    multiple=True,
    callback=_capacities,
    metavar="[NAME=]KW",
    help="One turbine's rated power, or with a name that turbine's or farm's. Estimated if not given.",
)
seed_option = click.option("--seed", type=click.IntRange(min=0), help="The seed of all random streams.")
worker_options = together(
    click.option("--jobs", type=COUNT, help="Local worker processes. [default: one a core]"),
    click.option("--cluster", metavar="ADDRESS", help="Send the tasks to this Dask scheduler instead."),
)
look_options = together(
    click.option(
        "--figures",
        default="png",
        metavar="pdf,svg|none",
        help="Write each figure in these formats, besides PNG. With none, draw no figures.",
    ),
    click.option(
        "--style",
        type=click.Choice(STYLES),
        default="screen",
        help="For a journal, figures get its column widths, 300 dpi, a PDF, and captions in figures.tex.",
    ),
)
data_option = click.option("--data", type=PATH, help="The data's file or folder, or a folder of data sets.")
effort_options = together(
    click.option("--runs", type=COUNT, help="Runs of each random model or algorithm."),
    click.option("--iterations", type=COUNT, help="Iterations of each search that does not set its own."),
    click.option("--evaluations", type=COUNT, help="A budget for each search, in place of iterations."),
    seed_option,
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        callback=pairs,
        help="Change a config key. Dots go deeper.",
    ),
)


def given(**values: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {key: value for key, value in values.items() if value is not None and value != {}}


def _by_role(kind: Kind, key: str, texts: Iterable[str]) -> dict[str, str]:
    """From texts such as power=MW. One with no role is for the kind's main one."""
    entries = {}
    for text in texts:
        role, value = text.split("=", 1) if "=" in text else (kind.main_role, text)
        if role is None:
            raise InputError(f"{kind.flag(key)}: write {FLAGS[key].metavar}, not {text!r}")
        entries[role.strip()] = value.strip()
    return entries


def reader_flags(options: Mapping[str, Any], kind: Kind = SCADA) -> dict[str, Any]:
    """The `reading_options` that the user set, by their keys."""
    flags = {key: options.get(_name(kind, key)) for key in FLAGS}
    return given(**flags | {key: _by_role(kind, key, flags[key] or ()) for key in ("columns", "units")})


def reader_settings(options: Mapping[str, Any], kind: Kind = SCADA) -> dict[str, Any]:
    """The keys of the spec, under the other `reader_flags`."""
    from forecaster.readers.spec import given_keys

    flags = reader_flags(options, kind)
    if kind is SCADA and options.get("turbine") not in (None, "all"):  # It is wanted even if it is a total.
        flags["series"] = {options["turbine"]: "keep"}
    return given_keys(kind, **flags)


def config_changes(settings: dict[str, str], **flags: Any) -> dict[str, Any]:
    from forecaster.support.yaml_file import parse_yaml

    budget = {"evaluations": None} if flags.get("iterations") else {}
    return budget | {key: parse_yaml(text, f"--set {key}") for key, text in settings.items()} | given(**flags)


def write_figure(path: Path, png: bytes) -> None:
    from forecaster.support.writing import write_bytes

    write_bytes(path, png)
    click.echo(f"Wrote {path}", err=True)


def print_report(text: str, out: Path, has_failures: bool) -> None:
    click.echo(text)
    click.echo(f"\nThe full report is {out / 'report.html'}", err=True)
    if has_failures:
        click.echo(f"Error: some models failed. {out / 'failures.csv'} names them.", err=True)
        raise SystemExit(1)


@contextmanager
def reported(out: Path, figures: str = "png", style: str = "screen") -> Iterator["OutputFolder"]:
    """Hold an output folder while results are stored in it, then write and print their report."""
    from forecaster.support.folder import output_folder

    look = Look.of(figures, style)
    with output_folder(out) as folder:
        yield folder
        from forecaster.report.writer import write_report

        text, has_failures = write_report(folder, look)
    print_report(text, out, has_failures)
