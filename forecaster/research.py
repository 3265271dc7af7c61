"""Studies and benchmarks, from their configs to their stored results. The commands call these too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.report.look import Look
from forecaster.report.writer import document_of, write_report
from forecaster.support import folder as stored
from forecaster.support.errors import listing, warn, wording

Config = str | Path | Mapping[str, Any]
"""A YAML file, the name of a built-in config, or its keys. Paths among those start at the working folder."""
_TIME_COLUMNS = ("time", "origin")


@dataclass(frozen=True, repr=False)
class StoredResults(stored.Results):
    """The results in a `folder`. Each table is an attribute, such as `metrics` or `predictions`.

    Printed, or shown in a notebook, it gives the summary that the command prints. After a manifest was run
    again, `verdict` compares the numbers with the stored ones, and `has_moved` says if any differs unasked.
    """

    folder: Path
    known_text: str = ""
    verdict: str = ""
    has_moved: bool = False

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"these results have no table {name!r}, but {listing(tables, 30)}")
        table = tables[name]
        times = {
            key: pd.to_datetime(table[key], utc=True, format="ISO8601")
            for key in _TIME_COLUMNS
            if key in table
        }
        return table.assign(**times)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    @cached_property
    def _document(self) -> Any:
        return document_of(self, Look(formats=()))

    def __repr__(self) -> str:
        from forecaster.report.document import formats

        return self.known_text or formats.terminal(self._document)

    def _repr_html_(self) -> str:
        from forecaster.report.document import formats

        return formats.notebook(self._document)


def load_results(folder: str | Path) -> StoredResults:
    """The stored results of a study, a benchmark, a backtest or a score, if nobody has edited them."""
    results = stored.load_results(Path(folder))
    return StoredResults(results.manifest, results.tables, Path(folder))


def _names(names: str | Sequence[str] | None) -> list[str]:
    return [name.strip() for name in (names.split(",") if isinstance(names, str) else names or ())]


def _reported(out: Path, text: str) -> StoredResults:
    results = replace(load_results(out), known_text=text)
    if "failures" in results.tables:
        warn([f"some models failed. {out / 'failures.csv'} names them."] * (wording.get() is not str))
    return results


def run_study(
    config: Config,
    out: str | Path | None = None,
    *,
    data: str | Path | None = None,
    models: str | Sequence[str] | None = None,
    figures: str | Sequence[str] = "png",
    style: str = "screen",
    jobs: int | None = None,
    cluster: str | None = None,
    changes: Mapping[str, Any] | None = None,
    **keys: Any,
) -> StoredResults:
    """Run a study as `windfc run` does, into the folder `out`, which is results/NAME by default.

    `config` may also be a stored manifest.json. Further keywords replace its keys, as in `runs=5`. So do
    `changes`, whose keys may go deeper, as in {"data.turbine": "R80711"}. The rest are the command's options.
    """
    from forecaster.experiments.studies.config import load_study, study_from
    from forecaster.experiments.studies.manifest import Rerun, read_manifest
    from forecaster.experiments.studies.run import StudyRun
    from forecaster.tasks.workers import Workers

    look, overrides, rerun = Look.of(figures, style), {**(changes or {}), **keys}, None
    data = Path(data) if data else None
    if isinstance(config, Mapping):
        study = study_from(_as_config(config), "the config", Path(), overrides, _names(models))
        usual_out = Path("results", "study")
    elif manifest := read_manifest(path := Path(config)):
        rerun = Rerun.of(path, manifest, overrides, _names(models))
        study, data, usual_out = rerun.study, data or rerun.data, Path(f"{path.resolve().parent}-rerun")
    else:
        study, usual_out = load_study(config, overrides, _names(models)), Path("results", path.stem)
    run, out = StudyRun(study, data), Path(out or usual_out)
    with stored.output_folder(out) as folder:
        run.run(folder, Workers(jobs, cluster))
        text, _ = write_report(folder, look)
    results = _reported(out, text)
    if rerun is None:
        return results
    verdict, has_moved = rerun.verdict(results)
    return replace(results, verdict=verdict, has_moved=has_moved and not rerun.overridden)


def run_benchmark(
    suite: Config = "encsa",
    out: str | Path | None = None,
    *,
    algorithms: str | Sequence[str] | None = None,
    figures: str | Sequence[str] = "png",
    style: str = "screen",
    jobs: int | None = None,
    cluster: str | None = None,
    changes: Mapping[str, Any] | None = None,
    **keys: Any,
) -> StoredResults:
    """Rank optimizers as `windfc benchmark` does, into `out`, by default results/benchmark-SUITE-DIM.

    Further keywords replace the suite's keys, as in `dim=10` or `functions=["sphere"]`.
    """
    from forecaster.experiments.benchmarks.suite import load_suite, run_suite
    from forecaster.tasks.workers import Workers

    look, is_keys = Look.of(figures, style), isinstance(suite, Mapping)
    overrides = ({"evaluations": None} if keys.get("iterations") else {}) | {**(changes or {}), **keys}
    loaded = load_suite(
        _as_config(suite) if isinstance(suite, Mapping) else suite, overrides, _names(algorithms)
    )
    name = "own" if is_keys else Path(str(suite)).stem
    out = Path(out or Path("results", f"benchmark-{name}-{loaded.dim}"))
    with stored.output_folder(out) as folder:
        run_suite(loaded, folder, Workers(jobs, cluster))
        text, _ = write_report(folder, look)
    return _reported(out, text)


def _as_config(value: Any) -> Any:
    """A copy as YAML would give it: with lists for tuples, ranges and arrays, and text for paths."""
    if isinstance(value, Mapping):
        return {key: _as_config(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_as_config, value))
    return str(value) if isinstance(value, Path) else value.tolist() if hasattr(value, "tolist") else value
