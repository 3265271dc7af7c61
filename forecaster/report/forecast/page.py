"""The report of a backtest or a score. Each section is there if the results have its table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Table,
    failure_blocks,
    number,
    settings_table,
)
from forecaster.report.forecast import figures, findings, money, score_figures, tables
from forecaster.report.forecast.view import View, horizon_name
from forecaster.support.folder import Results

_MOST_DRAWN = 6


def _blend_paragraph(standings: pd.DataFrame) -> Paragraph:
    weights = ", ".join(
        f"{row.model} {row.weight:z.2f}" for row in standings.dropna(subset="weight").itertuples()
    )
    return Paragraph(
        "The blend is a constant plus a weighted sum of the forecasts. It starts as their plain mean, and is "
        f"fitted again each day on the errors that were known by then. Its last weights are: {weights}. "
        "A backtest with --forecast measures a fuller blend, which also uses readings and any weather."
    )


def _backtest_blocks(view: View) -> Iterator[Block]:
    yield from tables.horizon_tables(view)
    if not view.horizons:
        yield from tables.schedule_tables(view)
    yield from money.money_tables(view)
    if view.place >= _MOST_DRAWN:
        yield Paragraph(
            f"The figures are left out, since only the first {_MOST_DRAWN} series get them. "
            "Run the backtest with --turbine to draw this one."
        )
        return
    yield figures.skill_figure(view) if view.horizons else figures.hours_figure(view)
    if view.horizons and len(view.horizons) < (count := view.tables["scores"]["horizon_minutes"].nunique()):
        yield Paragraph(
            f"The next two figures show {len(view.horizons)} of the {count} horizons, evenly spread. "
            "The others are left out, and forecasts.csv and calibration.csv hold them."
        )
    yield figures.fan_figure(view)
    yield figures.calibration_figure(view)


def _score_blocks(view: View) -> Iterator[Block]:
    yield tables.standings_table(view)
    if "money" in view.tables and view.horizons:
        yield Paragraph(
            "With no gate, each period's newest forecast is taken as its bid.", printed=view.is_printed
        )
    yield from money.money_tables(view)
    yield tables.gaps_table(view)
    yield Heading("Calibration", 3)
    if "calibration" not in view.tables:
        yield Paragraph("No forecast gives quantiles, so there is no calibration to check.")
    else:
        yield tables.pooled_quantile_table(view)
        if view.place < _MOST_DRAWN:
            yield score_figures.calibration_figure(view, tables.observed_shares(view))
    yield Heading("The blend", 3)
    yield _blend_paragraph(view.tables["standings"])


def _breakdown_blocks(view: View) -> Iterator[Block]:
    at = f", {horizon_name(view.horizons[-1])} ahead" if view.is_backtest and view.horizons else ""
    yield Heading(f"Where the errors lie{at}", 3)
    is_drawn = view.place < (1 if view.is_backtest else _MOST_DRAWN // 2)
    if is_drawn and (view.tables["breakdown"]["by"] == "week").any():
        yield score_figures.weeks_figure(view)
    if is_drawn and not view.is_backtest:
        yield score_figures.errors_figure(view)
        yield score_figures.worst_days_figure(view)
    yield from tables.breakdown_tables(view)


def _fit_blocks(manifest: dict[str, Any]) -> Iterator[Block]:
    fits = "once" if manifest["fits"] == 1 else f"{manifest['fits']} times, each time on all earlier rows"
    if update := manifest["config"].get("update"):
        fits += f", and updated every {update}"
    yield Paragraph(
        f"{manifest['source']} runs from {manifest['start']} to {manifest['end']}. Origins start at "
        f"{manifest['test_from']}, and the model was fitted {fits}. Data hash: {manifest['data_hash']}."
    )
    rows = [
        [
            own["turbine"],
            number(own["capacity"], 4) + (" (estimated)" if own["estimated"] else ""),
            "" if own["weather_only"] else ", ".join(["power", *own["sensors"], *own["neighbours"]]),
            ", ".join(place or "wind" for place in own["winds"]),
        ]
        for own in manifest["turbines"]
    ]
    yield Table("Inputs", ["Turbine", "Capacity (kW)", "Recent SCADA", "Forecast winds"], rows, labels=4)


def forecast_report(results: Results) -> Document:
    manifest, views = results.manifest, View.all_of(results)
    document = Document(
        manifest["title"], [Bullets(findings.headline(views[0], results), printed=True)], has_latex=False
    )
    document.add(*failure_blocks(results.tables))
    for note in (*manifest.get("doubts", []), *manifest.get("assumptions", [])):
        document.add(Paragraph(note[0].upper() + note[1:], warning=True))
    if len(views) > 1:
        document.add(tables.all_series_table(views))
    for view in views:
        document.add(
            Heading(view.series or "Results"),
            *(_backtest_blocks if view.is_backtest else _score_blocks)(view),
        )
        if "breakdown" in view.tables and (view.is_printed or not view.is_backtest):
            document.add(*_breakdown_blocks(view))
    document.add(Heading("Data and settings"), *(_fit_blocks(manifest) if views[0].is_backtest else ()))
    document.add(
        Bullets([*manifest["reader"], *manifest.get("notes", [])]),
        settings_table(manifest["config"], manifest["versions"]),
    )
    return document
