"""Each published cell's verdict, with what a reader should know before quoting it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from forecaster.experiments.reproduction.drift import spread
from forecaster.experiments.reproduction.published import Paper, PrintedCell
from forecaster.experiments.reproduction.samples import PAPERS_OWN, Samples, resampled
from forecaster.experiments.reproduction.verdicts import NO_DATA, SEED_DEPENDENT, judge_row, measure
from forecaster.support.arrays import Floats

Row = dict[str, Any]
Sources = Mapping[str, Samples]

SEED, NO_EVIDENCE, ODD_R2 = "seed-dependent", "no evidence", "at odds with its RMSE"
_RESAMPLES = 1000
_R2_ROUNDING = 1e-4


def flip_chances(row: list[PrintedCell], runs: list[Floats], found: list[str]) -> Floats:
    """For each cell, the share of resamples of the runs that get another verdict."""
    values = [measure(resampled(own, _RESAMPLES), cell.selector) for cell, own in zip(row, runs, strict=True)]
    others = [judge_row(row, draw) for draw in np.column_stack(values).tolist()]
    return (np.array(others) != np.array(found)).mean(axis=0)


def _judged(row: list[PrintedCell], sources: Sources) -> Iterator[Row]:
    """Only the paper's own data can give a verdict other than `no data`."""
    runs = [sources[cell.selector.source].runs(*cell.selector.sample) for cell in row]
    values = [float(measure(own, cell.selector)) for cell, own in zip(row, runs, strict=True)]
    data = [sources[cell.selector.source].data(cell.selector.group) for cell in row]
    found, chances = [NO_DATA] * len(row), np.zeros(len(row))
    if set(data) <= set(PAPERS_OWN) and any(map(len, runs)):
        found = judge_row(row, values)
        chances = flip_chances(row, runs, found)
    for place, cell in enumerate(row):
        chosen = cell.selector
        yield {
            **cell.place,
            "published": cell.published,
            "measured": values[place],
            "verdict": found[place],
            "data": data[place],
            "downloaded": sources[chosen.source].is_download,
            "spread": spread(runs[place], chosen),
            "flip_chance": chances[place],
            "result": f"{chosen.source}/{chosen.group}/{chosen.model}",
            "statistic": chosen.statistic,
        }


def r2_range(rmse: float, std: float) -> tuple[float, float]:
    """The least and the most that an R² centred on the mean prediction can be, on a day of this spread.

    Its denominator is the day's variance plus the squared bias, and the bias lies between 0 and the RMSE.
    """
    return 1 - rmse**2 / std**2, 1 - rmse**2 / (std**2 + rmse**2)


def _rows_of(paper: Paper, sources: Sources) -> Iterator[list[PrintedCell]]:
    """The printed rows, each with those of its cells that these sources measure."""
    rows = ([cell for cell in row if cell.selector.source in sources] for row in paper.rows())
    return filter(None, rows)


def r2_rows(paper: Paper, sources: Sources) -> Iterator[Row]:
    """Whether each published R² can go with the RMSE that is printed beside it."""
    for row in _rows_of(paper, sources):
        by_statistic = {cell.selector.statistic: cell for cell in row}
        cell, rmse = by_statistic.get("r2_about_prediction"), by_statistic.get("rmse")
        if not (cell and rmse):
            continue
        own, scale = sources[cell.selector.source], cell.selector.scale
        if own.basis in PAPERS_OWN and cell.selector.group in own.windows:
            std = own.windows[cell.selector.group]["test_std"]
            least, most = r2_range(rmse.published, std)
            yield {
                **cell.place,
                "published": cell.published,
                "rmse": rmse.published,
                "test_std": std,
                "least": least * scale,
                "most": most * scale,
                "fits": least - _R2_ROUNDING <= cell.published / scale <= most + _R2_ROUNDING,
                "data": own.data(cell.selector.group),
            }


def verdict_rows(paper: Paper, sources: Sources) -> Iterator[Row]:
    odd = {(own["table"], own["row"], own["column"]) for own in r2_rows(paper, sources) if not own["fits"]}
    picked = {(table.table, name) for table in paper.tables for name in table.no_evidence}
    for own in (own for row in _rows_of(paper, sources) for own in _judged(row, sources)):
        table, row, column = own["table"], own["row"], own["column"]
        caveats = {
            NO_EVIDENCE: (table, f"{row} / {column}") in picked and own["verdict"] != NO_DATA,
            SEED: own["flip_chance"] >= SEED_DEPENDENT,
            ODD_R2: (table, row, column) in odd,
        }
        yield {**own, "caveat": "; ".join(text for text, applies in caveats.items() if applies)}


def alternative_rows(paper: Paper, sources: Sources) -> Iterator[Row]:
    """The cells that another reading covers, judged again under it."""
    for alternative in paper.alternatives:
        twins = {name: sources[twin] for name, twin in alternative.sources.items()}
        for row in paper.rows():
            covered = [
                cell
                for cell in row
                if cell.selector.source in twins
                and twins[cell.selector.source].basis in PAPERS_OWN
                and len(twins[cell.selector.source].runs(*cell.selector.sample))
            ]
            for cell, own in zip(covered, _judged(covered, twins) if covered else (), strict=True):
                source, group = cell.selector.source, cell.selector.group
                before, after = (
                    side[source].windows.get(group, {}).get("training_rows", 0) for side in (sources, twins)
                )
                yield {
                    "label": alternative.label,
                    **own,
                    "runs": len(twins[source].runs(*cell.selector.sample)),
                    "dropped_rows": before - after,
                    "caveat": SEED * bool(own["flip_chance"] >= SEED_DEPENDENT),
                }
