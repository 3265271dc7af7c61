"""What the reader understood of an export, as values and as text."""

import json
from typing import Any

import pandas as pd

from forecaster.readers.reading import Decisions, Reading
from forecaster.readers.scada.export import Export
from forecaster.readers.units import OUR_UNITS, unit_role
from forecaster.report.document import Bullets, Document, Paragraph, Table, number
from forecaster.series.signals import LIMIT_PERCENT, READINGS
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing


def _decision_facts(decisions: Decisions) -> dict[str, dict[str, Any]]:
    return {
        key: {"value": decision.value, "given": decision.evidence is None, "evidence": decision.evidence}
        for key, decision in decisions.items()
    }


def _decision_table(decisions: Decisions) -> Table:
    """The decisions that the other parts of the report do not show."""
    rows = [
        [
            key,
            json.dumps(decision.value, ensure_ascii=False).strip('"')[:60],
            "given" if decision.evidence is None else "guessed",
        ]
        for key, decision in decisions.items()
        if not key.startswith(("columns.", "units.")) and decision.value not in ([], {}, False, "keep")
    ]
    return Table(
        "Decisions",
        ["Key", "Value", "Source"],
        rows,
        labels=3,
        printed=True,
        note="--save-spec writes them all, with the evidence. Edit that file, and give it to --spec.",
    )


def _add_notes(document: Document, notes: dict[str, list[str]]) -> Document:
    for title, items in notes.items():
        if items:
            document.add(Paragraph(title, printed=True), Bullets(items, printed=True))
    return document


def facts(export: Export) -> dict[str, Any]:
    """Plain JSON values. `rows` counts the distinct stamps of every turbine that the file gave."""
    table = export.table()

    def mean(role: str) -> float | None:
        return float(table[role].mean()) if role in table and table[role].notna().any() else None

    step = export.step.total_seconds()
    return {
        "rows": export.rows,
        "start": export.start.isoformat(),
        "end": export.end.isoformat(),
        "step_seconds": int(step) if step.is_integer() else step,
        "format": export.format,
        "timezone": export.zone,
        "columns": export.columns,
        "units": export.units,
        "turbines": list(filter(None, export.turbines)),
        "capacity": max(export.capacities.values(), default=None),
        **{f"mean_{role}": mean(role) for role in ("power", "wind_speed", "temperature")},
        "warnings": [*export.read.warnings, *export.suggestions],
        "decisions": _decision_facts(export.read.decisions),
    }


def inspection_report(export: Export, capacity_given: bool) -> Document:
    found, table = facts(export), export.table()
    lines = [
        f"Format: {export.format}",
        f"Time zone: {export.zone}",
        f"Span: {found['start']} to {found['end']}, {export.rows:,} rows, "
        f"every {spell_duration(export.step)}",
        *([f"Turbines: {listing(found['turbines'])}"] if found["turbines"] else []),
    ]
    if found["capacity"]:
        lines.append(
            f"Capacity: {number(found['capacity'], 4)} kW"
            + ("" if capacity_given else " (estimated; set it with --capacity)")
        )
    rows = []
    for role, name in export.columns.items():
        rows.append([role, name, export.units.get(role, "")])
        if role in READINGS:
            is_percent = role not in table
            values = table[LIMIT_PERCENT if is_percent else role]
            rows[-1] += [
                "%" if is_percent else OUR_UNITS[unit_role(role)],
                *map(number, (values.min(), values.mean(), values.max())),
                f"{values.notna().mean():.1%}",
            ]
    header = ["Role", "Column", "Its unit", "Read as", "Least", "Mean", "Most", "Usable"]
    document = Document(export.source, [Bullets(lines, printed=True)])
    document.add(
        Table("Columns", header, rows, labels=4, printed=True), _decision_table(export.read.decisions)
    )
    problems = export.read.problems
    if "power" not in export.columns:
        problems.insert(0, "no power column was found (name one with --column power=NAME)")
    notes = {"Assumed:": export.read.notes, "Problems:": problems, "Suggested:": export.suggestions}
    return _add_notes(document, notes)


def weather_facts(table: pd.DataFrame, read: Reading) -> dict[str, Any]:
    """Plain JSON values. `means` are in m/s, degrees, °C and hPa."""
    means = table.select_dtypes("number").mean().dropna()
    return {
        "rows": len(table),
        "start": table.index.min().isoformat(),
        "end": table.index.max().isoformat(),
        "issues": table["issue_time"].nunique() if "issue_time" in table else 0,
        "sites": sorted(table["site"].unique()) if "site" in table else [],
        "means": means.to_dict(),
        "warnings": read.warnings,
        "decisions": _decision_facts(read.decisions),
    }


def weather_report(table: pd.DataFrame, read: Reading) -> Document:
    found = weather_facts(table, read)
    lines = [
        f"Span: {found['start']} to {found['end']}, {found['rows']:,} rows",
        f"Issue times: {found['issues']:,}",
    ]
    if found["sites"]:
        lines.append(f"Sites: {listing(found['sites'])}")
    rows = [[label, number(mean)] for label, mean in found["means"].items()]
    document = Document(read.source, [Bullets(lines, printed=True)])
    document.add(Table("Columns", ["Read as", "Mean"], rows, printed=True), _decision_table(read.decisions))
    return _add_notes(document, {"Assumed:": read.notes, "Problems:": read.problems})
