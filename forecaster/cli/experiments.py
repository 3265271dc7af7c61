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
    reader_flags,
    reader_options,
    reported,
    worker_options,
)
from forecaster.support.errors import InputError, error_text, unknown

_FIGURE_FORMATS = ("png", "pdf", "svg", "none")


def _formats(context: click.Context, option: click.Parameter, text: str | None) -> tuple[str, ...]:
    formats = {name.lower() for name in comma_list(context, option, text) or ()}
    for name in formats.difference(_FIGURE_FORMATS):
        raise click.BadParameter(unknown("format", name, _FIGURE_FORMATS))
    if "none" in formats and len(formats) > 1:
        raise click.BadParameter("give either none or some formats")
    return () if "none" in formats else tuple(sorted({"png", *formats}))


figures_option = click.option(
    "--figures",
    callback=_formats,
    metavar="pdf,svg|none",
    help="Write each figure in these formats, besides PNG. With none, draw no figures.",
)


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
@figures_option
@effort_options
@worker_options
@reader_options
def run(
    config: str,
    data: Path | None,
    out: Path | None,
    models: list[str] | None,
    figures: tuple[str, ...],
    jobs: int | None,
    cluster: str | None,
    settings: dict[str, str],
    **options: Any,
) -> None:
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
    from forecaster.experiments.studies.config import load_study
    from forecaster.experiments.studies.manifest import Rerun, read_manifest
    from forecaster.experiments.studies.run import StudyRun
    from forecaster.support.folder import load_results
    from forecaster.tasks.workers import Workers

    reader = reader_flags(options)
    effort = {key: options[key] for key in ("runs", "iterations", "evaluations", "seed")}
    reader |= {
        f"{key}.{role}": value for key in ("columns", "units") for role, value in reader.pop(key, {}).items()
    }
    overrides = config_changes(settings, **effort) | {f"data.{key}": value for key, value in reader.items()}
    path = Path(config)
    manifest = read_manifest(path)
    rerun = Rerun.of(path, manifest, overrides, models) if manifest else None
    if rerun:
        study = StudyRun(rerun.study, data or rerun.data)
        out = out or Path(f"{path.resolve().parent}-rerun")
    else:
        study = StudyRun(load_study(config, overrides, models), data)
        out = out or Path("results", path.stem)
    with reported(out, figures) as folder:
        study.run(folder, Workers(jobs, cluster))
    if rerun:
        sentence, has_moved = rerun.verdict(load_results(out))
        click.echo(f"\n{sentence}")
        if has_moved and not rerun.overridden:
            raise SystemExit(1)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@figures_option
def report(folder: Path, figures: tuple[str, ...]) -> None:
    """Rebuild a report from stored results.

    Writes report.html, summary.md, tables.tex and the figures again. It needs no data.

    \b
    Example:
      windfc report results/encsa_seasons --figures pdf
    """
    from forecaster.support.folder import load_results

    load_results(folder)  # Fails before the folder is touched.
    try:
        with reported(folder, figures=figures):
            pass
    except (LookupError, AttributeError, TypeError) as error:
        raise InputError(
            f"{folder}: a stored table or the manifest was edited or is damaged ({error_text(error)}). "
            "Run the command that wrote it again: finished tasks are reused."
        ) from error


COMMANDS = (run, report)
