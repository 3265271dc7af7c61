"""The report of `score`."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import pandas as pd

from forecaster.market.blend import BLEND
from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Table,
    number,
    settings_table,
)
from forecaster.report.forecast import score_figures
from forecaster.report.forecast.money import money_findings, money_table
from forecaster.report.forecast.score_findings import curtailment_findings, gap_findings, ranking_findings
from forecaster.support.arrays import spread_rows
from forecaster.support.durations import spell_duration
from forecaster.support.folder import Results

_MOST_LEADS = 12
_MOST_SERIES_DRAWN = 3
_BREAKDOWNS = {"month": "Month", "hour": "Hour", "power": "Forecast power", "limit": "Limit"}

Tables = dict[str, pd.DataFrame]


def _percent(share: float) -> str:
    return "n/a" if pd.isna(share) else f"{100 * share:z.1f}"


def _with_interval(row: Any, measure: str) -> str:
    low, high = row[f"{measure}_low"], row[f"{measure}_high"]
    return _percent(row[measure]) + ("" if pd.isna(low) else f" [{_percent(low)}, {_percent(high)}]")


def _what_is_scored(manifest: dict[str, Any]) -> str:
    if manifest["gate"]:
        gate = f"{manifest['gate']} ({manifest['timezone']})"
        return f"Each day has the newest issue that was out by {gate} the day before."
    if manifest["by_lead"]:
        return (
            "All lead times are taken together. At each origin, a forecast is its newest issue that was out."
        )
    return "No forecast has issue times, so there are no lead times."


def _standings_table(standings: pd.DataFrame, manifest: dict[str, Any], printed: bool) -> Table:
    first = standings.iloc[0]
    rows = [
        [
            row["model"],
            *(f"{number(row[key])} ({_percent(row[f'{key}_share'])}%)" for key in ("bias", "mae", "rmse")),
            _with_interval(row, "skill"),
            "" if row["model"] == row["against"] else _with_interval(row, "gain"),
        ]
        for row in standings.sort_values("rmse", kind="stable").to_dict("records")
    ]
    header = ["Model", "Bias (kW)", "MAE (kW)", "RMSE (kW)", "Skill (%)", f"Gain on {first['against']} (%)"]
    period = spell_duration(timedelta(seconds=manifest["period_seconds"]))
    note = (
        f"Over {first['periods']:,} periods of {period}, from {first['start'][:10]} to {first['end'][:10]}. "
        f"{_what_is_scored(manifest)} The capacity is {first['capacity']:,.0f} kW. Skill is "
        f"the cut in RMSE from the naive forecast, {manifest['reference']}. Its interval and the gain's are "
        "for 95%, from a bootstrap over blocks of four days."
    )
    return Table("Errors", header, rows, note, printed=printed)


def _gaps_table(gaps: pd.DataFrame) -> Table:
    counts = ("lacked", "late", "days")
    errors = ("rmse_on_all_its_rows", "others_rmse_where_lacked", "others_rmse_where_shared")
    rows = [
        [row["model"], *(f"{row[key]:,}" for key in counts), *(number(row[key]) for key in errors)]
        for row in gaps.to_dict("records")
    ]
    header = ["Model", "Periods lacked", "Of them, late", "On days", "RMSE on all its rows"]
    header += ["Others' RMSE where it lacked", "Others' RMSE elsewhere"]
    note = (
        f"Of the {gaps['measured'].iloc[0]:,} measured periods from the first forecast to the last. A period "
        "that one forecast lacks is scored for none. RMSE is in kW, and the others' is that of their mean."
    )
    return Table("What each forecast lacked", header, rows, note)


def _errors_table(rows: pd.DataFrame, group: str, title: str, models: list[str]) -> Table:
    """RMSE and bias, with a row for each value of the column `group`."""
    cells = []
    for label, group_rows in rows.groupby(group, sort=False):
        by_model = group_rows.set_index("model").loc[models]
        errors = [f"{_percent(row.rmse_share)} ({_percent(row.bias_share)})" for row in by_model.itertuples()]
        cells.append([str(label), *errors, f"{by_model['origins'].iloc[0]:,}"])
    caption = f"RMSE (and bias) in % of capacity, by {title.lower()}"
    return Table(caption, [title, *models, "Forecasts"], cells)


def _lead_table(scores: pd.DataFrame, models: list[str]) -> Table:
    leads = scores["horizon_minutes"].unique()
    shown = scores[scores["horizon_minutes"].isin(leads[spread_rows(len(leads), _MOST_LEADS)])]
    names = [spell_duration(timedelta(minutes=minutes)) for minutes in shown["horizon_minutes"]]
    return _errors_table(shown.assign(lead=names), "lead", "Lead time", models)


def _pooled_means(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """Means over all lead times, each weighted by its number of forecasts."""
    groups = [rows[key] for key in keys]
    totals = rows[columns].mul(rows["origins"], axis=0).groupby(groups, sort=False).sum(min_count=1)
    return totals.div(rows["origins"].groupby(groups, sort=False).sum(), axis=0).reset_index()


def _calibration_blocks(
    series: str, tables: Tables, models: list[str], printed: bool, drawn: bool
) -> Iterator[Block]:
    calibration = tables.get("calibration")
    if calibration is None or calibration.empty:
        yield Paragraph("No forecast gives quantiles, so there is no calibration to check.")
        return
    shares = _pooled_means(
        calibration[calibration["band"] == "all"], ["model", "level"], ["below", "at_or_below"]
    )
    shares["observed"] = shares["level"].clip(shares["below"], shares["at_or_below"])
    measures = ["pinball", "coverage", "width"]
    scores = tables["scores"].dropna(subset="pinball").reindex(columns=["model", "origins", *measures])
    rows = []
    for row in _pooled_means(scores, ["model"], measures).itertuples():
        levels = shares.loc[shares["model"] == row.model, "level"]
        nominal = _percent(levels.max() - levels.min())
        rows.append([row.model, number(row.pinball), nominal, _percent(row.coverage), number(row.width)])
    header = ["Model", "Pinball loss (kW)", "Should cover (%)", "Covers (%)", "Width (kW)"]
    note = (
        "The interval runs from the lowest quantile to the highest. Losses compare only at the same levels."
    )
    yield Table("Quantiles", header, rows, note, printed=printed)
    if drawn:
        yield score_figures.calibration_figure(series, shares, models)


def _blend_paragraph(standings: pd.DataFrame) -> Paragraph:
    weights = ", ".join(
        f"{row.model} {row.weight:z.2f}" for row in standings.dropna(subset="weight").itertuples()
    )
    return Paragraph(
        "The blend is a constant plus a weighted sum of the forecasts. It starts as their plain mean, and is "
        f"fitted again each day on the errors that were known by then. Its last weights are: {weights}. "
        "A backtest with --forecast measures a fuller blend, which also uses readings and any weather."
    )


def _series_blocks(series: str, tables: Tables, manifest: dict[str, Any], place: int) -> Iterator[Block]:
    """The series in the first `place` is also printed."""
    printed = place == 0
    drawn = place < _MOST_SERIES_DRAWN
    models = [*manifest["forecasts"], BLEND]
    zone = manifest["timezone"]
    yield Heading(series or "Results")
    yield _standings_table(tables["standings"], manifest, printed)
    if len(tables.get("money", ())):
        if manifest["by_lead"]:
            yield Paragraph(
                "With no gate, each period's newest forecast is taken as its bid.", printed=printed
            )
        yield money_table(tables["money"], printed=printed)
    yield _gaps_table(tables["gaps"])
    yield Heading("Where the errors lie", 3)
    if drawn:
        yield score_figures.errors_figure(series, tables["breakdown"], tables["scores"], models, zone)
    if manifest["by_lead"]:
        yield _lead_table(tables["scores"], [*models, manifest["reference"]])
    for kind, title in _BREAKDOWNS.items():
        if len(rows := tables["breakdown"][tables["breakdown"]["by"] == kind]):
            yield _errors_table(rows, "group", title, models)
    yield Heading("Calibration", 3)
    yield from _calibration_blocks(series, tables, models, printed, drawn)
    if drawn:
        yield Heading("The worst days", 3)
        period_hours = manifest["period_seconds"] / 3600
        yield score_figures.worst_days_figure(series, tables["worst_days"], models, zone, period_hours)
    yield Heading("The blend", 3)
    yield _blend_paragraph(tables["standings"])


def _findings(tables: Tables, manifest: dict[str, Any]) -> Iterator[str]:
    yield from ranking_findings(tables["standings"], manifest["forecasts"], manifest["reference"])
    if len(tables.get("money", ())):
        yield from money_findings(tables["money"], [*manifest["forecasts"], BLEND])
    yield from gap_findings(tables["gaps"], tables["standings"]["periods"].iloc[0])
    yield from curtailment_findings(tables["breakdown"], manifest["forecasts"])


def score_report(results: Results) -> Document:
    manifest = results.manifest
    stored = {name: table.fillna({"turbine": ""}) for name, table in results.tables.items()}
    *turbines, last = stored["standings"]["turbine"].unique()
    by_series = {
        series: {name: table[table["turbine"] == series] for name, table in stored.items()}
        for series in (last, *turbines)  # A farm's total comes first.
    }
    document = Document(
        manifest["title"], [Bullets(list(_findings(by_series[last], manifest)), printed=True)]
    )
    for note in (*manifest["doubts"], *manifest["assumptions"]):
        document.add(Paragraph(note[0].upper() + note[1:], warning=True))
    for place, (series, tables) in enumerate(by_series.items()):
        document.add(*_series_blocks(series, tables, manifest, place))
    document.add(Heading("Data and settings"), Bullets(manifest["reader"]))
    document.add(settings_table(manifest["config"], manifest["versions"]))
    return document
