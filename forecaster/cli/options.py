"""Options and steps that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forecaster.support.errors import InputError

if TYPE_CHECKING:
    from forecaster.support.folder import OutputFolder

PATH = click.Path(path_type=Path)
COUNT = click.IntRange(min=1)
_ENDS = click.Choice(["start", "end"])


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
    from forecaster.scada.datasets import or_dataset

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
reader_options = together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        callback=pairs,
        help="The column for a role: time, turbine, power, limit, wind_speed, wind_direction or temperature.",
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="ROLE=UNIT",
        callback=pairs,
        help="A column's unit, such as power=MW.",
    ),
    click.option(
        "--timezone", metavar="ZONE", help="The zone of stamps without an offset, such as Europe/Paris."
    ),
    click.option(
        "--date-format", metavar="FORMAT", help="day-first, month-first, year-first, or a strptime pattern."
    ),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark, where the numbers leave doubt."
    ),
    click.option("--encoding", metavar="NAME", help="A text file's encoding, such as cp1251."),
    click.option("--stamps", type=_ENDS, help="Which end of its step a time stamp marks."),
    click.option(
        "--first-date", metavar="DATE", help="The year of dates that have none, or the date of day number 1."
    ),
    click.option(
        "--step", metavar="LENGTH", help="Average the rows into steps of this length, such as 10min."
    ),
    click.option(
        "--spec", type=PATH, metavar="YAML", help="How to read the file, from `inspect --save-spec`."
    ),
)
weather_reader_options = together(
    click.option(
        "--weather-column",
        "weather_columns",
        multiple=True,
        metavar="ROLE=NAME",
        callback=pairs,
        help="As --column, for the weather. It also takes the roles issue_time, lead and pressure.",
    ),
    click.option(
        "--weather-unit",
        "weather_units",
        multiple=True,
        metavar="ROLE=UNIT",
        callback=pairs,
        help="As --unit, for the weather.",
    ),
    click.option("--weather-timezone", metavar="ZONE", help="As --timezone, for the weather. [default: UTC]"),
    click.option("--weather-date-format", metavar="FORMAT", help="As --date-format, for the weather."),
    click.option("--weather-decimal", type=click.Choice([".", ","]), help="As --decimal, for the weather."),
    click.option("--weather-encoding", metavar="NAME", help="As --encoding, for the weather."),
    click.option("--weather-stamps", type=_ENDS, help="As --stamps, for the weather."),
    click.option("--weather-first-date", metavar="DATE", help="As --first-date, for the weather."),
    click.option("--weather-spec", type=PATH, metavar="YAML", help="As --spec, for the weather."),
)
capacity_option = click.option(
    "--capacity", type=float, metavar="KW", help="One turbine's rated power. Estimated if not given."
)
seed_option = click.option("--seed", type=click.IntRange(min=0), help="The seed of all random streams.")
worker_options = together(
    click.option("--jobs", type=COUNT, help="Local worker processes. [default: one a core]"),
    click.option("--cluster", metavar="ADDRESS", help="Send the tasks to this Dask scheduler instead."),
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


def reader_flags(options: dict[str, Any], lead: str = "") -> dict[str, Any]:
    """The `reader_options` that the user set or, with the lead "weather_", the weather's."""
    from forecaster.scada.spec import SPELLING

    flags = given(**{key: options.get(lead + key) for key in ("columns", "units", *SPELLING, "step", "spec")})
    if "spec" in flags:
        flags["spec"] = str(flags["spec"])
    return flags


def reader_settings(options: dict[str, Any], lead: str = "") -> dict[str, Any]:
    """The arguments of a `ReadSpec`: the keys of --spec, under the other `reader_flags`."""
    from forecaster.scada.spec_file import under_flags

    flags = reader_flags(options, lead)
    if not lead and options.get("turbine") not in (None, "all"):  # It is wanted even if it is a total.
        flags["series"] = {options["turbine"]: "keep"}
    return under_flags(flags.pop("spec", None), flags)


def config_changes(settings: dict[str, str], **flags: Any) -> dict[str, Any]:
    from forecaster.support.yaml_file import parse_yaml

    budget = {"evaluations": None} if flags.get("iterations") else {}
    return budget | {key: parse_yaml(text, f"--set {key}") for key, text in settings.items()} | given(**flags)


def _is_same_file(first: Path, second: Path) -> bool:
    """Also through a hard link, or in another case on a disk that ignores case."""
    try:
        return first.samefile(second)
    except OSError:
        return first.absolute() == second.absolute()


def protect(target: Path, *inputs: Path) -> None:
    if any(_is_same_file(target, path) for path in inputs):
        raise InputError(f"{target} is one of the inputs. Write to another file.")


def write_figure(path: Path, png: bytes) -> None:
    from forecaster.support.files import atomic

    with atomic(path) as file:
        file.write(png)
    click.echo(f"Wrote {path}", err=True)


@contextmanager
def reported(out: Path, figures: tuple[str, ...] = ("png",)) -> Iterator["OutputFolder"]:
    """Hold an output folder while results are stored in it, then write and print their report."""
    from forecaster.support.folder import output_folder

    with output_folder(out) as folder:
        yield folder
        from forecaster.report.writer import write_report

        text, failed = write_report(folder, figures)
    click.echo(text)
    click.echo(f"\nThe full report is {out / 'report.html'}", err=True)
    if failed:
        click.echo(f"Error: some models failed. {out / 'failures.csv'} names them.", err=True)
        raise SystemExit(1)
