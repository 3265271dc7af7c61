"""The figures of a backtest: skill by horizon, fan charts and calibration."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.report.document import Picture, canvas
from forecaster.report.forecast.view import View, horizon_name
from forecaster.series.forecast_table import DEFAULT_MODEL, quantile_levels

_FAN_POINTS = 400
_MOST_BANDS = 5


def series_picture(figure: canvas.Figure, kind: str, turbine: str, title: str, *rest: str) -> Picture:
    if not turbine:
        return canvas.picture(figure, kind, title, *rest)
    return canvas.picture(figure, f"{kind}-{turbine}", f"{turbine}: {title[0].lower()}{title[1:]}", *rest)


def skill_figure(view: View) -> Picture:
    scores = view.tables["scores"]
    figure, (skill, error) = canvas.panels(["Skill over persistence (%)", "RMSE (% of capacity)"], height=3)
    horizons = list(scores["horizon_minutes"].unique())
    models = dict(list(scores.groupby("model", sort=False)))
    for place, (model, own) in enumerate(models.items()):
        x, style = [horizons.index(h) for h in own["horizon_minutes"]], canvas.line_style(place)
        skill.plot(x, 100 * own["skill"], marker="o", markersize=4, label=canvas.literal(model), **style)
        skill.vlines(x, 100 * own["skill_low"], 100 * own["skill_high"], color=style["color"])
        error.plot(x, 100 * own["rmse_share"], marker="o", markersize=4, **style)
    shown = 100 * np.nan_to_num([scores["skill_high"].max(), scores["skill"].max(), 0.05])
    ours = 100 * np.nan_to_num(models[DEFAULT_MODEL][["skill", "skill_low"]].min(axis=None))
    skill.set_ylim(max(skill.get_ylim()[0], 1.1 * min(-shown.max(), ours)), 1.15 * shown.max())
    error.set_ylim(bottom=0)
    ticks = range(0, len(horizons), -(-len(horizons) // 8))
    for axes in (skill, error):
        axes.set_xticks(ticks, [horizon_name(horizons[tick]) for tick in ticks])
    caption = (
        "Bars are 95% intervals. A model far behind persistence runs off the left panel; the right shows it."
    )
    return series_picture(figure, "skill", view.series, "Skill by horizon", caption, "Horizon")


def hours_figure(view: View) -> Picture:
    hours = view.tables["hours"]
    figure, panels = canvas.panels(["RMSE (% of capacity)", "Bias (% of capacity)"], height=3)
    for place, (model, own) in enumerate(hours.groupby("model", sort=False)):
        for axes, measure in zip(panels, ("rmse_share", "bias_share"), strict=True):
            axes.plot(
                own["hour"], 100 * own[measure], label=canvas.literal(model), **canvas.line_style(place)
            )
            axes.set_xticks(range(0, 24, 3))
    panels[0].set_ylim(bottom=0)
    caption = "Later hours lie further from the gate."
    return series_picture(
        figure, "hours", view.series, "Errors by hour of the day", caption, f"Hour ({view.zone})"
    )


def _by_horizon(rows: pd.DataFrame, horizons: list[float]) -> dict[str, pd.DataFrame]:
    """Each panel's title and rows. A schedule has no `horizons`, and gets one panel."""
    panels = {f"{horizon_name(own)} ahead": rows[rows["horizon_minutes"] == own] for own in horizons}
    return panels or {"The next day": rows}


def bands(rows: pd.DataFrame) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The columns of some nested pairs of quantiles, and the style of the band between each pair."""
    names = list(quantile_levels(rows))
    pairs = list(zip(names[: len(names) // 2], reversed(names), strict=False))
    for place, (low, high) in enumerate(pairs[:: max(1, -(-len(pairs) // _MOST_BANDS))]):
        yield low, high, {"color": canvas.SKY, "alpha": 0.35 + 0.1 * place, "label": f"{low} to {high}"}


def draw_fan(axes: Axes, times: pd.Series, rows: pd.DataFrame, marker: str = "") -> None:
    """The bands and the forecast. Without a marker, the lines break at gaps."""

    def line(column: str) -> tuple[np.ndarray, np.ndarray]:
        return (
            (times.to_numpy(), rows[column].to_numpy()) if marker else canvas.with_gaps(times, rows[column])
        )

    for low, high, style in bands(rows):
        (x, bottom), (_, top) = line(low), line(high)
        if len(x) == 1:
            axes.vlines(x, bottom, top, linewidth=8, **style)
        else:
            axes.fill_between(x, bottom, top, linewidth=0, **style)
    axes.plot(*line("forecast"), color=canvas.BLUE, linewidth=1.1, marker=marker, label="forecast")
    canvas.date_axis(axes)


def fan_figure(view: View) -> Picture:
    forecasts = view.tables["last_days" if "last_days" in view.tables else "forecasts"]
    since = forecasts["time"].drop_duplicates().sort_values().iloc[-_FAN_POINTS:].iloc[0]
    parts = _by_horizon(forecasts[forecasts["time"] >= since], view.horizons)
    figure, panels = canvas.panels(list(parts), 1, 1.7, sharex=True, sharey=True)
    for axes, rows in zip(panels, parts.values(), strict=True):
        times = canvas.wall_clock(rows["time"])
        draw_fan(axes, times, rows)
        axes.plot(
            *canvas.with_gaps(times, rows["actual"]), color=canvas.BLACK, linewidth=0.8, label="measured"
        )
    caption = "The last stretch of the test period, at the time that each forecast is for."
    return series_picture(
        figure,
        "fan",
        view.series,
        "Forecasts and their quantiles",
        caption,
        f"Time from {since[:10]} (UTC)",
        f"Power ({view.unit})",
    )


def calibration_figure(view: View) -> Picture:
    calibration = view.tables["calibration"]
    parts = _by_horizon(calibration, view.horizons)
    figure, panels = canvas.panels(list(parts), height=2.7, sharex=True, sharey=True)
    bands = list(calibration["band"].unique())
    for axes, rows in zip(panels, parts.values(), strict=True):
        axes.plot([0, 100], [0, 100], color=canvas.GREY, linewidth=1, label="perfect")
        for band, own in rows.groupby("band", sort=False):
            # Power that equals its quantile, as at zero, may count on either side of it.
            share = own["level"].clip(own["below"], own["at_or_below"])
            label = "all forecasts" if band == "all" else f"at {band} of capacity"
            style = canvas.line_style(bands.index(band))
            axes.plot(100 * own["level"], 100 * share, marker="o", markersize=3, label=label, **style)
    caption = (
        "How often the power fell below each quantile. Ties, as at zero power, "
        "count on whichever side is nearer."
    )
    return series_picture(
        figure, "calibration", view.series, "Calibration", caption, "Quantile (%)", "Observed below it (%)"
    )
