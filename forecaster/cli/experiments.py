"""The commands that run a study and rebuild a report."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.options import (
    PATH,
    comma_list,
    config_changes,
    data_option,
    effort_options,
    look_options,
    print_report,
    reader_flags,
    reader_options,
    reported,
    worker_options,
)
from forecaster.support.errors import InputError, error_text


@click.command()
@click.argument("config")
@data_option
@click.option("--out", type=PATH, help="The output folder. [default: results/NAME]")
@click.option(
    "--models",
    callback=comma_list,
    metavar="A,B",
    help="Run these in place of the config's models and controls.",
)
@look_options
@effort_options
@worker_options
@reader_options
def run(config: str, settings: dict[str, str], **options: Any) -> None:
    """Run a study: a YAML file, the name of a built-in one, or a stored manifest.json.

    The built-in studies are encsa_seasons, itsa_months, ihpo_seasons, lssvm_correction,
    ceemdan_stations, year_round, look_ahead and hybrids. A stopped run resumes where it was.

    A manifest is run again into FOLDER-rerun, and its numbers are compared with the stored ones.
    If they differ, the command names what has changed, and exits with 1.

    \b
    Examples:
      windfc run configs/encsa_seasons.yaml
      windfc run encsa_seasons --models elm,gwo-elm --runs 5 --set fitness=validation
      windfc run results/encsa_seasons/manifest.json --figures pdf,svg
    """
    from forecaster.research import run_study

    reader = reader_flags(options)
    effort = {key: options[key] for key in ("runs", "iterations", "evaluations", "seed")}
    reader |= {
        f"{key}.{role}": value for key in ("columns", "units") for role, value in reader.pop(key, {}).items()
    }
    overrides = config_changes(settings, **effort) | {f"data.{key}": value for key, value in reader.items()}
    passed = {key: options[key] for key in ("out", "data", "models", "figures", "style", "jobs", "cluster")}
    results = run_study(config, changes=overrides, **passed)
    print_report(str(results), results.folder, "failures" in results.tables)
    if results.verdict:
        click.echo(f"\n{results.verdict}")
    if results.has_moved:
        raise SystemExit(1)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@look_options
def report(folder: Path, figures: str, style: str) -> None:
    """Rebuild a report from stored results.

    Writes report.html, summary.md, tables.tex and the figures again. It needs no data.

    \b
    Example:
      windfc report results/encsa_seasons --figures pdf
    """
    from forecaster.support.folder import load_results

    load_results(folder)  # Fails before the folder is touched.
    try:
        with reported(folder, figures, style):
            pass
    except (LookupError, AttributeError, TypeError) as error:
        raise InputError(
            f"{folder}: a stored table or the manifest was edited or is damaged ({error_text(error)}). "
            "Run the command that wrote it again: finished tasks are reused."
        ) from error


COMMANDS = (run, report)
