"""What the reader understood of an export, as values and as text."""

from typing import Any

from forecaster.report.document import Bullets, Document, Paragraph, Table, number
from forecaster.scada.options import SIGNALS
from forecaster.scada.reader import Export
from forecaster.scada.values.units import OUR_UNITS
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing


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
        "warnings": export.findings.warnings,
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
        if role in SIGNALS:
            values = table[role]
            rows[-1] += [
                OUR_UNITS[role],
                *map(number, (values.min(), values.mean(), values.max())),
                f"{values.notna().mean():.1%}",
            ]
    header = ["Role", "Column", "Its unit", "Read as", "Least", "Mean", "Most", "Usable"]
    document = Document(
        export.source, [Bullets(lines, printed=True), Table("Columns", header, rows, labels=4, printed=True)]
    )
    absent = (
        [] if "power" in export.columns else ["no power column was found (name one with --column power=NAME)"]
    )
    for title, items in (
        ("Assumed:", export.findings.assumptions),
        ("Problems:", absent + export.findings.problems),
    ):
        if items:
            document.add(Paragraph(title, printed=True), Bullets(items, printed=True))
    return document
