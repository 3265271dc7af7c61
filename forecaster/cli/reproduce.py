"""The command that reruns the papers."""

from pathlib import Path

import click

from forecaster.cli.options import (
    PATH,
    comma_list,
    data_option,
    given,
    reported,
    seed_option,
    worker_options,
)
from forecaster.support.errors import InputError


def _quick(papers: list[str], check: bool, against: Path | None, out: Path) -> None:
    from forecaster.experiments.reproduction.quick import cases

    chosen = cases.cases(papers)
    if not (check or against):
        cases.write_values(chosen, out / cases.COMMITTED.name)
        click.echo(f"Wrote {out / cases.COMMITTED.name}")
        return
    committed, moved = cases.read_values(against or cases.COMMITTED), 0
    for name, case in chosen.items():
        for sentence in cases.moved(case, committed.get(name, {})):
            click.echo(f"Moved: {name}: {sentence}")
            moved += 1
    checked = sum(len(committed.get(name, {})) for name in chosen)
    click.echo(f"Quick check: {checked} values checked, {moved} moved.")
    if moved:
        raise SystemExit(1)


@click.command()
@click.argument("papers", metavar="[PAPER]...", nargs=-1)
@click.option(
    "--check",
    is_flag=True,
    help="Exit with 1 if a result has moved from the committed one, or none was compared.",
)
@click.option("--quick", is_flag=True, help="Run short cases of every method, in place of the papers.")
@click.option(
    "--against",
    type=PATH,
    help="The verdicts.csv, or with --quick the values.json, to check against. [default: the committed one]",
)
@click.option("--tables", callback=comma_list, metavar="3,4", help="Only these tables, and what they need.")
@click.option("--out", type=PATH, default="results/reproduce", show_default=True, help="The output folder.")
@data_option
@seed_option
@worker_options
def reproduce(
    papers: tuple[str, ...],
    check: bool,
    quick: bool,
    against: Path | None,
    tables: list[str] | None,
    out: Path,
    data: Path | None,
    seed: int | None,
    jobs: int | None,
    cluster: str | None,
) -> None:
    """Rerun the papers, and judge every published number.

    PAPER is encsa, itsa, ihpo, lssvm or ceemdan; the default is all five, which takes about
    15 minutes on two cores. Finished tasks are reused.

    --quick takes seconds and needs only the bundled data. With --check it names whatever has
    changed in a method or a config. Without, it writes its values.json into --out.

    \b
    Examples:
      windfc reproduce --quick --check
      windfc reproduce --check
      windfc reproduce ihpo --tables 2,3
    """
    from forecaster.experiments.reproduction import full_check, rerun
    from forecaster.experiments.reproduction.published import PAPERS
    from forecaster.report.writer import rebuild_report
    from forecaster.tasks.workers import Workers

    chosen = rerun.select_papers([paper.lower() for paper in papers or PAPERS], tables)
    if quick:
        for option in given(tables=tables, data=data, seed=seed, cluster=cluster):
            raise InputError(f"--quick runs fixed cases on this machine, so leave --{option} out")
        _quick(list(chosen), check, against, out)
        return
    committed = full_check.read_record(against) if check or against else None
    with reported(out) as folder:
        rerun.reproduce(chosen, folder, Workers(jobs, cluster), data, given(seed=seed), rebuild_report)
    if committed is not None:
        result = full_check.check(chosen, full_check.read_record(out / "verdicts.csv"), committed)
        click.echo(f"\n{result.summary()}")
        if not result.passed:
            raise SystemExit(1)
