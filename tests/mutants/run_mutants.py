"""Put each error of this folder's lists into a copy of the project, and say which check catches it first."""

import multiprocessing
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("forecaster", "configs", "data", "tests")
LIBRARIES = ["numba", "pandas", "pydantic", "scipy.stats", "sklearn.neural_network", "sklearn.cluster"]


def load_mutants():
    """A mutant's group is a paper, or the path of the tests that must catch it."""
    groups = {}
    for path in sorted(Path(__file__).parent.glob("*.yaml")):
        groups |= yaml.safe_load(path.read_text("utf-8"))
    return [
        {"group": group, "error": error, "file": file, "old": old, "new": new}
        for group, mutants in groups.items()
        for error, (file, old, new) in mutants.items()
    ]


def names_tests(group):
    return group.startswith("tests/")


def mutated(mutant):
    text = (ROOT / mutant["file"]).read_text("utf-8")
    if text.count(mutant["old"]) != 1:
        raise click.ClickException(f"{mutant['file']} must hold {mutant['old']!r} once. Mend the mutant.")
    return text.replace(mutant["old"], mutant["new"])


def quick_check(paper):
    from forecaster.experiments.reproduction.quick import cases

    committed = cases.read_values()
    for name, case in cases.cases(sorted(cases.PAPERS, key=lambda key: key != paper)).items():
        for sentence in cases.moved(case, committed.get(name, {})):
            return f"{name}: {sentence}"
    return None


def failed_test(path):
    class Failures(list):
        def pytest_runtest_logreport(self, report):
            self.extend([report.nodeid] * report.failed)

    status = pytest.main([path, "-x", "-p", "no:cacheprovider"], [failures := Failures()])
    return failures[0] if failures else f"pytest ended with {status!r}" if status else None


CHECKS = {"quick": quick_check, "equations": lambda _paper: failed_test("tests/equations")}


def first_catch(project, group, checks):
    """Runs in a fresh process, so that it imports this copy of the package."""
    os.chdir(project)
    sys.path.insert(0, str(project))
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        if names_tests(group):
            return failed_test(group)
        for name in checks:
            if caught := CHECKS[name](group):
                return f"{name}: {caught}"
    return None


def in_fresh_process(*arguments):
    """The processes fork from one that has the libraries loaded, which saves seconds each time."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(first_catch, *arguments).result()


def try_mutant(mutant, checks):
    """The copy keeps the files' times, so Numba's cache holds for all but the changed one."""
    with TemporaryDirectory() as name:
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, Path(name, folder))
        shutil.copy(ROOT / "pyproject.toml", name)
        Path(name, mutant["file"]).write_text(mutated(mutant), "utf-8")
        return in_fresh_process(Path(name), mutant["group"], checks)


@click.command(help=f"{__doc__} WORDS keeps only the mutants that hold one of them.")
@click.argument("words", nargs=-1)
@click.option("--only", type=click.Choice(list(CHECKS)), help="Use this check alone for the papers' mutants.")
def main(words, only):
    checks = [only] if only else list(CHECKS)
    mutants = [m for m in load_mutants() if any(word in " ".join(m.values()) for word in words or [""])]
    if not mutants:
        raise click.UsageError("no mutant holds any of these words")
    for group in {m["group"] if names_tests(m["group"]) else "any paper" for m in mutants}:
        if failure := in_fresh_process(ROOT, group, checks):
            raise click.ClickException(f"a check fails with no error put in: {failure}")
    survivors = 0
    for mutant in mutants:
        catch = try_mutant(mutant, checks)
        survivors += not catch
        click.echo(f"{mutant['group']}: {mutant['error']}\n    {(catch or 'SURVIVED')[:150]}")
    click.echo(f"{len(mutants) - survivors} of {len(mutants)} mutants were caught.")
    sys.exit(bool(survivors))


if __name__ == "__main__":
    main()
