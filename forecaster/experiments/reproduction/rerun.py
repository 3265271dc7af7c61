"""Rerun the papers, and store a verdict on every published cell and claim."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.experiments.benchmarks.suite import Suite, load_suite, run_suite
from forecaster.experiments.reproduction.cells import Row, Sources, alternative_rows, r2_rows, verdict_rows
from forecaster.experiments.reproduction.claims import claim_rows
from forecaster.experiments.reproduction.full_check import sample_rows
from forecaster.experiments.reproduction.published import PAPERS, Paper, Source, load_paper
from forecaster.experiments.reproduction.samples import PAPERS_OWN, Samples
from forecaster.experiments.studies.config import Study, load_study
from forecaster.experiments.studies.run import StudyRun, keep_real_results
from forecaster.support import shipped
from forecaster.support.errors import InputError, unknown
from forecaster.support.folder import OutputFolder, Results, load_results, output_folder
from forecaster.tasks.workers import Workers, in_parallel

_DESCRIBED: dict[str, Any] = {
    **dict.fromkeys(("name", "title", "citation", "doi", "note", "alternatives"), True),
    "tables": {"__all__": {"table", "title", "note", "no_evidence"}},
}


def select_papers(keys: list[str], tables: list[str] | None = None) -> dict[str, Paper]:
    """The papers, cut down to these tables and what they need if `tables` is given."""
    papers = {key: load_paper(key) for key in keys}
    known = {table.table for paper in papers.values() for table in paper.tables}
    for name in set(tables or ()) - known:
        raise InputError(unknown("table", name, sorted(known)))
    for paper in papers.values() if tables else ():
        paper.tables = [table for table in paper.tables if table.table in (tables or ())]
        needed = {cell.selector.source for cell in paper.cells()}
        for alternative in paper.alternatives:
            alternative.sources = {name: twin for name, twin in alternative.sources.items() if name in needed}
            needed |= set(alternative.sources.values())
        paper.sources = {name: source for name, source in paper.sources.items() if name in needed}
        paper.claims = [claim for claim in paper.claims if claim.source in needed]
        paper.evidence = [evidence for evidence in paper.evidence if evidence.source in needed]
    return {key: paper for key, paper in papers.items() if paper.tables}


def load_source(source: Source, overrides: Mapping[str, Any]) -> Study | Suite:
    if source.study:
        return load_study(shipped.CONFIGS / f"{source.study}.yaml", {**source.set, **overrides})
    return load_suite(shipped.CONFIGS / "suites" / f"{source.suite}.yaml", {**source.set, **overrides})


def _evidence_rows(paper: Paper, sources: Sources) -> Iterator[Row]:
    for evidence in paper.evidence:
        own = sources[evidence.source]
        for group, models in own.by_group(evidence.statistic).items():
            keys = {"title": evidence.title, "data": own.data(group), "window": group}
            if group in evidence.published and own.basis in PAPERS_OWN:
                yield {**keys, "model": "published", "note": "", "value": evidence.published[group]}
            for model, runs in models.items():
                yield {**keys, "model": model, "note": own.notes.get(model, ""), "value": own.typical(runs)}


_TABLES = {
    "verdicts": verdict_rows,
    "claims": claim_rows,
    "alternatives": alternative_rows,
    "r2_ranges": r2_rows,
    "evidence": _evidence_rows,
    "samples": sample_rows,
}


def judged_tables(papers: Mapping[str, Paper], samples: Mapping[str, Sources]) -> dict[str, pd.DataFrame]:
    tables = {
        name: [{"paper": key, **row} for key, paper in papers.items() for row in rows(paper, samples[key])]
        for name, rows in _TABLES.items()
    }
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _command(papers: Mapping[str, Paper], seed: int) -> str:
    """The command that gives these results."""
    words = ["windfc reproduce", *([] if set(papers) == set(PAPERS) else papers)]
    if any(len(paper.tables) < len(load_paper(key).tables) for key, paper in papers.items()):
        names = dict.fromkeys(table.table for paper in papers.values() for table in paper.tables)
        words.append(f"--tables {','.join(names)}")
    return " ".join([*words, f"--seed {seed}"])


def reproduce(
    papers: dict[str, Paper],
    folder: OutputFolder,
    workers: Workers,
    data: Path | None,
    overrides: Mapping[str, Any],
    finish: Callable[[Path], object],
) -> None:
    """Run each source into a subfolder, hand that to `finish`, and store the verdicts in `folder`."""
    configs = {
        (key, name): load_source(source, overrides)
        for key, paper in papers.items()
        for name, source in paper.sources.items()
    }
    studies = {place: StudyRun(own, data) for place, own in configs.items() if isinstance(own, Study)}
    if any(study.notice for study in studies.values()):
        keep_real_results(folder)
    samples: dict[str, dict[str, Samples]] = {key: {} for key in papers}
    sources, failures = [], []
    for (key, name), config in configs.items():
        with output_folder(folder.path / f"{key}-{name}") as part:
            if isinstance(config, Suite):
                run_suite(config, part, workers)
            else:
                studies[key, name].run(part, workers)
        results = load_results(part.path)
        samples[key][name] = Samples(results)
        sources.append(_describe(key, part.path.name, results, samples[key][name].data()))
        failures += (
            [results.tables["failures"].assign(name=part.path.name)] if "failures" in results.tables else []
        )

    in_parallel([partial(finish, folder.path / source["folder"]) for source in sources], workers.jobs)

    tables = judged_tables(papers, samples)
    if failures:
        tables["failures"] = pd.concat(failures)
    manifest = {
        "title": "Which published numbers hold",
        "command": _command(papers, sources[0]["seed"]),
        "papers": {key: paper.model_dump(include=_DESCRIBED) for key, paper in papers.items()},
        "sources": sources,
    }
    folder.save("reproduction", manifest, tables)


def _describe(paper: str, folder: str, results: Results, data: str) -> dict[str, Any]:
    manifest = results.manifest
    return {
        "paper": paper,
        "folder": folder,
        "origin": "; ".join(dict.fromkeys(window["source"] for window in manifest.get("windows", [])))
        or "test functions",
        **{key: manifest["config"].get(key) for key in ("runs", "task", "timezone")},
        "data": data,
        **{key: manifest.get(key) for key in ("title", "seed", "data_hash", "stand_in", "worker_versions")},
    }
