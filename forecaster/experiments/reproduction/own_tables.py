"""Judge one study or suite by itself, if it is a paper's own, at the paper's settings."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import ValidationError

from forecaster.experiments.benchmarks.suite import Suite
from forecaster.experiments.reproduction.cells import verdict_rows
from forecaster.experiments.reproduction.claims import UNTESTED, claim_rows
from forecaster.experiments.reproduction.published import PAPERS, Paper, load_paper
from forecaster.experiments.reproduction.rerun import load_source
from forecaster.experiments.reproduction.samples import Samples
from forecaster.experiments.studies.config import Study
from forecaster.support.folder import Results

_FREE = {
    "title",
    "headline",
    "proposed",
    "stand_in",
    "measures",
    "summary",
    "runs",
    "seed",
    "shift",
    "functions",
}
"""Keys that change no method: they say what is shown, or how much of it is run."""
_LISTS = ("models", "controls", "algorithms", "windows")
"""Of these, a study may have fewer or more entries than the paper's. Those that both have must agree."""


@dataclass(frozen=True)
class OwnTables:
    """The published cells and claims that these results can be set against, as `reproduce` judges them.

    `key` names the paper, and `source` its study or suite. `runs` is the number of runs at its settings.
    """

    key: str
    paper: Paper
    source: str
    runs: int
    cells: pd.DataFrame
    claims: pd.DataFrame
    lacks_cells: bool


def _entries(config: Study | Suite) -> dict[tuple[bool, str], dict[str, Any]]:
    return {
        (key == "windows", getattr(entry, "shown", entry.name)): entry.model_dump(
            exclude={"runs", "seed_name"}
        )
        for key in _LISTS
        for entry in getattr(config, key, ())
    }


def _has_settings_of(ours: Study | Suite, theirs: Study | Suite) -> bool:
    keys = [own.model_dump(exclude={*_FREE, *_LISTS}) for own in (ours, theirs)]
    published = _entries(theirs)
    return keys[0] == keys[1] and all(published.get(key, own) == own for key, own in _entries(ours).items())


def _judged(key: str, paper: Paper, source: str, runs: int, samples: Samples) -> OwnTables:
    paper = paper.model_copy(update={"claims": [own for own in paper.claims if own.source == source]})
    cells = pd.DataFrame(verdict_rows(paper, {source: samples}))
    claims = pd.DataFrame([row for row in claim_rows(paper, {source: samples}) if row["outcome"] != UNTESTED])
    is_measured = cells.groupby(["table", "row"])["measured"].transform("count") > 0
    return OwnTables(key, paper, source, runs, cells[is_measured], claims, not is_measured.all())


def own_tables(results: Results) -> OwnTables | None:
    """None unless the config names a paper, and has the settings of a study or suite behind its tables."""
    config = results.manifest["config"]
    papers = ((key, load_paper(key)) for key in PAPERS if config.get("paper"))
    key, paper = next(((key, own) for key, own in papers if own.doi in config["paper"]), ("", None))
    if paper is None:
        return None
    try:
        ours: Study | Suite = (Study if results.manifest["kind"] == "study" else Suite).model_validate(config)
    except ValidationError:  # Such as one whose test functions need an extra that is not installed here.
        return None
    for source in dict.fromkeys(cell.selector.source for cell in paper.cells()):
        theirs = load_source(paper.sources[source], {})
        if _has_settings_of(ours, theirs):
            return _judged(key, paper, source, theirs.runs, Samples(results))
    return None
