"""The command that compares optimizers."""

from pathlib import Path
from typing import Any

import click

from forecaster.cli.experiments import figures_option
from forecaster.cli.options import (
    COUNT,
    PATH,
    comma_list,
    config_changes,
    effort_options,
    reported,
    worker_options,
)


@click.command()
@click.option("--dim", type=COUNT, help="The number of coordinates. [default: the suite's]")
@click.option(
    "--suite",
    default="encsa",
    show_default=True,
    help="encsa, itsa, ihpo, ablation, cec2022, or a YAML file.",
)
@click.option(
    "--algorithms", callback=comma_list, metavar="A,B", help="Run these optimizers in place of the suite's."
)
@click.option(
    "--functions",
    callback=comma_list,
    metavar="A,B",
    help="Use these test functions in place of the suite's.",
)
@click.option("--shift", is_flag=True, help="Also run with each optimum moved to a random point.")
@click.option("--out", type=PATH, help="The output folder. [default: results/benchmark-SUITE-DIM]")
@figures_option
@effort_options
@worker_options
def benchmark(
    suite: str,
    algorithms: list[str] | None,
    shift: bool,
    out: Path | None,
    figures: tuple[str, ...],
    jobs: int | None,
    cluster: str | None,
    **changes: Any,
) -> None:
    """Rank optimizers on the papers' test functions, or on CEC2022.

    \b
    Examples:
      windfc benchmark --dim 30
      windfc benchmark --suite ihpo --shift
      windfc benchmark --suite cec2022 --dim 10 --algorithms lshade,cmaes,encsa
    """
    from forecaster.experiments.benchmarks.suite import load_suite, run_suite
    from forecaster.tasks.workers import Workers

    loaded = load_suite(suite, config_changes(**changes, shift=shift or None), algorithms)
    with reported(
        out or Path("results", f"benchmark-{Path(suite).stem}-{loaded.dim}"), figures=figures
    ) as folder:
        run_suite(loaded, folder, Workers(jobs, cluster))
