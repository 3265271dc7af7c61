"""Where the errors lie: by week, month, hour, lead and power, calibration, and the worst days."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.report.document import Picture, canvas
from forecaster.report.forecast.figures import series_picture
from forecaster.report.forecast.view import View

_MOST_TICKS = 4
_MOST_MARKERS = 30
_PANEL_TITLES = {"month": "By month", "hour": "By hour of the day", "power": "By forecast power"}


def _style(model: str, models: list[str]) -> dict[str, Any]:
    return canvas.line_style(models.index(model)) | {"label": canvas.literal(model)}


def _error_lines(axes: Axes, rows: pd.DataFrame, x: str, models: list[str]) -> None:
    for model in models:
        model_rows = rows[rows["model"] == model]
        marker = "o" if len(model_rows) <= _MOST_MARKERS else ""
        shares = 100 * model_rows["rmse_share"]
        axes.plot(model_rows[x], shares, marker=marker, markersize=3, **_style(model, models))
    axes.set_ylim(0, 1.1 * axes.dataLim.y1 or 1)


def _all_groups(kind: str, scored: pd.Series) -> pd.Index:
    """With the months and hours that have no scores, so that a line breaks there."""
    if kind == "month":
        return pd.period_range(scored.min(), scored.max(), freq="M").astype(str)
    return pd.Index([f"{hour:02}:00" for hour in range(24)] if kind == "hour" else scored.unique())


def weeks_figure(view: View) -> Picture:
    breakdown = view.tables["breakdown"]
    figure, panels = canvas.panels(["RMSE (% of capacity)", "Bias (% of capacity)"], 1, 1.8, sharex=True)
    for model in view.models:
        rows = breakdown[(breakdown["by"] == "week") & (breakdown["model"] == model)]
        for axes, measure in zip(panels, ("rmse_share", "bias_share"), strict=True):
            line = canvas.with_gaps(pd.to_datetime(rows["group"]), 100 * rows[measure])
            axes.plot(*line, marker="o", markersize=3, **_style(model, view.models))
    panels[0].set_ylim(bottom=0)
    panels[1].axhline(0, color=canvas.GREY, linewidth=1)
    canvas.date_axis(panels[1])
    caption = (
        "Each week is drawn at its Monday. A bias that lasts points to a derated farm, or a weather feed "
        "that has changed."
    )
    return series_picture(figure, "weeks", view.series, "Error and bias by week", caption)


def errors_figure(view: View) -> Picture:
    """It has a panel by lead time, if there are any leads."""
    breakdown, scores, models = view.tables["breakdown"], view.tables["scores"], view.models
    by_lead = "horizon_minutes" in scores
    titles = [*_PANEL_TITLES.values(), *(["By lead time (hours)"] if by_lead else [])]
    figure, panels = canvas.panels(titles, 2 if by_lead else 3, 2.3)
    for axes, kind in zip(panels, _PANEL_TITLES, strict=False):
        rows = breakdown[breakdown["by"] == kind]
        groups = _all_groups(kind, rows["group"])
        every_group = pd.MultiIndex.from_product([models, groups], names=["model", "group"])
        rows = rows.set_index(["model", "group"]).reindex(every_group).reset_index()
        _error_lines(axes, rows.assign(place=groups.get_indexer(rows["group"])), "place", models)
        ticks = range(0, len(groups), -(-len(groups) // _MOST_TICKS))
        axes.set_xticks(ticks, groups[ticks])
    if by_lead:
        _error_lines(panels[-1], scores.assign(hours=scores["horizon_minutes"] / 60), "hours", models)
    caption = (
        f"Months and hours are in {view.zone}. Forecast power is the forecasts' mean, as a share of capacity."
    )
    return series_picture(
        figure, "errors", view.series, "Where the errors lie", caption, "", "RMSE (% of capacity)"
    )


def calibration_figure(view: View, calibration: pd.DataFrame) -> Picture:
    """`calibration` has each model's `level`, and the share that was `observed` below it."""
    figure, axes = canvas.single(2.8)
    axes.plot([0, 100], [0, 100], color=canvas.GREY, linewidth=1, label="perfect")
    for model, rows in calibration.groupby("model", sort=False):
        style = _style(str(model), view.models)
        axes.plot(100 * rows["level"], 100 * rows["observed"], marker="o", markersize=4, **style)
    caption = "How often the power fell below each quantile. Ties count on whichever side is nearer."
    return series_picture(
        figure, "calibration", view.series, "Calibration", caption, "Quantile (%)", "Observed below it (%)"
    )


def _broken_at_gaps(rows: pd.DataFrame, column: str, period_hours: float) -> tuple[np.ndarray, np.ndarray]:
    """Each value at the middle of its period, for a line that breaks where periods are missing."""
    hours = rows["hour"].to_numpy(float) + period_hours / 2
    gaps = np.flatnonzero(np.diff(hours) > 1.5 * period_hours) + 1
    return np.insert(hours, gaps, np.nan), np.insert(rows[column].to_numpy(float), gaps, np.nan)


def worst_days_figure(view: View) -> Picture:
    worst, models, period_hours = (
        view.tables["worst_days"],
        view.models,
        view.manifest["period_seconds"] / 3600,
    )
    days = dict(list(worst.groupby("day", sort=False)))
    figure, panels = canvas.panels(list(days), 3, 1.9, sharex=True, sharey=True)
    for axes, rows in zip(panels, days.values(), strict=True):
        for model in models:
            model_rows = rows[rows["model"] == model]
            axes.plot(*_broken_at_gaps(model_rows, "forecast", period_hours), **_style(model, models))
        measured = _broken_at_gaps(model_rows, "actual", period_hours)
        axes.plot(*measured, color=canvas.BLACK, linewidth=2, marker=".", markersize=2, label="measured")
        axes.set_xticks(range(0, 25, 6))
        axes.locator_params(axis="y", nbins=_MOST_TICKS)
    caption = (
        "The days on which the forecasts' squared errors add up to most. If all lie far above the power, "
        "look for an outage or a curtailment."
    )
    return series_picture(
        figure,
        "worst-days",
        view.series,
        "The worst days",
        caption,
        f"Hour ({view.zone})",
        f"Power ({view.unit})",
    )
