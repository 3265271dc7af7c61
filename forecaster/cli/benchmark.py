"""The command that compares optimizers."""

from typing import Any

import click

from forecaster.cli.options import (
    COUNT,
    PATH,
    comma_list,
    config_changes,
    effort_options,
    look_options,
    print_report,
    worker_options,
)


@click.command()
@click.option("--dim", type=COUNT, help="The number of coordinates. [default: the suite's]")
@click.option(
    "--suite",
    default="encsa",
    show_default=True,
    help="encsa, itsa, ihpo, ablation, cec2017, cec2022, or a YAML file.",
)
@click.option(
    "--algorithms", callback=comma_list, metavar="A,B", help="Run these optimizers in place of the suite's."
)
@click.option(
    "--functions",
    callback=comma_list,
    metavar="A,B",
    help="Use these test functions in place of the suite's. One of your own is FILE.py:NAME.",
)
@click.option("--shift", is_flag=True, help="Also run with each optimum moved to a random point.")
@click.option("--out", type=PATH, help="The output folder. [default: results/benchmark-SUITE-DIM]")
@look_options
@effort_options
@worker_options
def benchmark(suite: str, shift: bool, **options: Any) -> None:
    """Rank optimizers on the papers' test functions, a CEC competition's, or your own.

    \b
    Examples:
      windfc benchmark --dim 30
      windfc benchmark --suite ihpo --shift
      windfc benchmark --suite cec2022 --dim 10 --algorithms lshade,cmaes,encsa
    """
    from forecaster.research import run_benchmark

    passed = {key: options.pop(key) for key in ("out", "algorithms", "figures", "style", "jobs", "cluster")}
    results = run_benchmark(suite, changes=config_changes(**options, shift=shift or None), **passed)
    print_report(str(results), results.folder, "failures" in results.tables)
