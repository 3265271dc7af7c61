"""A paper's own tables, published beside measured, and the evidence that explains them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.experiments.reproduction.cells import NO_EVIDENCE, ODD_R2, SEED
from forecaster.experiments.reproduction.samples import PAPERS_OWN
from forecaster.experiments.reproduction.verdicts import NO_DATA, NOT_JUDGED, REPRODUCED
from forecaster.experiments.studies.sources import RECONSTRUCTED
from forecaster.report.document import Paragraph, Table, marked, number

_MARKS = {
    SEED: ("*", f"{SEED}: another seed could change this verdict."),
    ODD_R2: ("†", f"{ODD_R2}: no prediction of this day can have both the published R² and that RMSE."),
    NO_EVIDENCE: ("‡", f"{NO_EVIDENCE}: we picked the window by this cell."),
    RECONSTRUCTED: ("§", f"{RECONSTRUCTED}: the window has rows that were rebuilt from a scaled copy."),
}


def _marks(caveats: str) -> str:
    return "".join(mark for caveat, (mark, _) in _MARKS.items() if caveat in caveats)


def _cell(row: Any) -> str:
    published = f"{row.published:.6g}"
    if pd.isna(row.measured):
        return published
    verdict = "" if row.verdict in (NOT_JUDGED, NO_DATA) else f" {row.verdict}"
    measured = number(row.measured, 4 if row.column.startswith("R²") else 3)
    return f"{published} → {measured}{_marks(row.caveat)}{verdict}"


def _reading(cells: pd.DataFrame) -> str:
    data = set(cells["data"])
    if cells["measured"].isna().all():
        return "Published values only. The verdict on every cell is no data."
    if data <= set(PAPERS_OWN):
        rests = " The whole table rests on reconstructed rows." * (data == {RECONSTRUCTED})
        return f"Each cell has the published value → ours, and the verdict.{rests}"
    return (
        f"Each cell has the published value → ours on {cells['data'].iloc[0]} data, "
        "which cannot confirm or refute it. "
        "The verdict on every cell is no data."
    )


def paper_table(
    citation: str,
    about: dict[str, Any],
    cells: pd.DataFrame,
    others: pd.DataFrame | None = None,
    printed: bool = False,
) -> Table:
    """`others` are the cells under other readings. Each such row goes below the one that has the verdict."""
    others = cells[:0].assign(label="") if others is None else others
    columns, rows = list(cells["column"].unique()), []
    for name, own in cells.groupby("row", sort=False):
        mark = _marks(own["data"].iloc[0]) * (cells["data"].nunique() > 1)
        rows.append([f"{name} {mark}".strip(), *map(_cell, own.itertuples())])
        for label, again in others[others["row"] == name].groupby("label", sort=False):
            texts = {cell.column: _cell(cell).partition(" ")[2] for cell in again.itertuples()}
            rows.append([f"({label})", *(texts.get(column, "") for column in columns)])
    notes = [_reading(cells), about["note"]]
    notes += [f"{mark} {meaning}" for mark, meaning in _MARKS.values() if mark in str(rows)]
    notes += about.get("no_evidence", {}).values()
    if len(others):
        notes.append("A row in brackets is another reading of the row above, and counts in no total.")
    caption = f"{citation}, Table {about['table']}: {about['title']}"
    return Table(caption, ["", *columns], rows, " ".join(filter(None, notes)), printed=printed)


def alternative_paragraph(about: dict[str, Any], cells: pd.DataFrame, others: pd.DataFrame) -> Paragraph:
    """Why another reading is shown, and what it changes."""
    both = others.merge(cells, on=["table", "row", "column"], suffixes=("", "_kept"))
    both = both[both["verdict"] != NOT_JUDGED]
    now, kept = ((both[column] == REPRODUCED).sum() for column in ("verdict", "verdict_kept"))
    sentences = [about["why"]]
    dropped = f"; {count} training rows fewer" if (count := both["dropped_rows"].max()) else ""
    sentences.append(
        f"Under the other reading ({about['label']}{dropped}; {both['runs'].max()} runs), {now} of these "
        f"{len(both)} cells are reproduced, where the verdicts have {kept}."
    )
    errors = [
        f"{row.row} {number(row.measured_kept)} → {number(row.measured)}"
        for row in both[both["statistic"] == "rmse"].itertuples()
    ]
    if errors:
        sentences.append(f"The median RMSE in kW: {'; '.join(errors)}.")
    return Paragraph(" ".join(sentences))


def r2_table(ranges: pd.DataFrame) -> Table:
    odd = ranges[~ranges["fits"]]
    rows = [
        [
            marked(row.row, RECONSTRUCTED * (row.data == RECONSTRUCTED)),
            f"{row.rmse:g}",
            f"{row.test_std:.1f}",
            f"{row.least:.2f} to {row.most:.2f}",
            f"{row.published:.2f}",
        ]
        for row in odd.itertuples()
    ]
    return Table(
        f"{len(odd)} of the {len(ranges)} published R² values cannot go with their own RMSE on these days",
        ["", "Published RMSE (kW)", "The day's std (kW)", "Possible R² (%)", "Published R² (%)"],
        rows,
        "As the paper defines it, R² lies between 1 − RMSE²/std² and 1 − RMSE²/(std² + RMSE²), whatever the "
        "model. The other rows fit these days. We do not know the cause.",
    )


def evidence_tables(evidence: pd.DataFrame) -> Iterator[Table]:
    for title, rows in evidence.groupby("title", sort=False):
        labels = [marked(model, note) for model, note in zip(rows["model"], rows["note"], strict=True)]
        values = rows.assign(label=labels).pivot_table("value", "label", "window", sort=False)
        data = dict(zip(rows["window"], rows["data"], strict=True))
        basis = rows["data"].iloc[0]
        yield Table(
            str(title) if basis in PAPERS_OWN else f"{title}, on {basis} data",
            ["", *(marked(name, RECONSTRUCTED * (data[name] == RECONSTRUCTED)) for name in values.columns)],
            [[str(label), *map(number, own)] for label, own in values.iterrows()],
        )
