"""Figures of forecasts: skill by horizon, fan charts and calibration."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.forecasting.combination.fallbacks import DEFAULT_MODEL
from forecaster.report.document import Picture, canvas
from forecaster.series.forecast_table import quantile_name
from forecaster.support.durations import spell_duration

_FAN_POINTS = 400
_MOST_BANDS = 5
MOST_PANELS = 12


def horizon_name(minutes: float) -> str:
    return spell_duration(timedelta(minutes=float(minutes)))


def _picture(figure: canvas.Figure, kind: str, turbine: str, title: str, *rest: str) -> Picture:
    if not turbine:
        return canvas.picture(figure, kind, title, *rest)
    return canvas.picture(figure, f"{kind}-{turbine}", f"{turbine}: {title[0].lower()}{title[1:]}", *rest)


def skill_figure(turbine: str, scores: pd.DataFrame) -> Picture:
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
    return _picture(figure, "skill", turbine, "Skill by horizon", caption, "Horizon")


def hours_figure(turbine: str, hours: pd.DataFrame, zone: str) -> Picture:
    figure, panels = canvas.panels(["RMSE (% of capacity)", "Bias (% of capacity)"], height=3)
    for place, (model, own) in enumerate(hours.groupby("model", sort=False)):
        for axes, measure in zip(panels, ("rmse_share", "bias_share"), strict=True):
            axes.plot(
                own["hour"], 100 * own[measure], label=canvas.literal(model), **canvas.line_style(place)
            )
            axes.set_xticks(range(0, 24, 3))
    panels[0].set_ylim(bottom=0)
    caption = "Later hours lie further from the gate."
    return _picture(figure, "hours", turbine, "Errors by hour of the day", caption, f"Hour ({zone})")


def _by_horizon(rows: pd.DataFrame, horizons: list[float]) -> dict[str, pd.DataFrame]:
    """Each panel's title and rows. A schedule has no `horizons`, and gets one panel."""
    panels = {f"{horizon_name(own)} ahead": rows[rows["horizon_minutes"] == own] for own in horizons}
    return panels or {"The next day": rows}


def _fan(axes: Axes, times: pd.Series, rows: pd.DataFrame, levels: list[float], marker: str = "") -> None:
    """Nested bands between pairs of quantiles, and the forecast. Backtest lines break at gaps."""

    def line(column: str) -> tuple[np.ndarray, np.ndarray]:
        return (
            (times.to_numpy(), rows[column].to_numpy()) if marker else canvas.with_gaps(times, rows[column])
        )

    pairs = list(zip(levels[: len(levels) // 2], reversed(levels), strict=False))
    for place, (low, high) in enumerate(pairs[:: max(1, -(-len(pairs) // _MOST_BANDS))]):
        names = quantile_name(low), quantile_name(high)
        (x, bottom), (_, top) = map(line, names)
        style: dict[str, Any] = {
            "color": canvas.SKY,
            "alpha": 0.35 + 0.1 * place,
            "label": " to ".join(names),
        }
        if len(x) == 1:
            axes.vlines(x, bottom, top, linewidth=8, **style)
        else:
            axes.fill_between(x, bottom, top, linewidth=0, **style)
    axes.plot(*line("forecast"), color=canvas.BLUE, linewidth=1.1, marker=marker, label="forecast")
    canvas.date_axis(axes)


def fan_figure(turbine: str, forecasts: pd.DataFrame, horizons: list[float], levels: list[float]) -> Picture:
    since = forecasts["time"].drop_duplicates().sort_values().iloc[-_FAN_POINTS:].iloc[0]
    parts = _by_horizon(forecasts[forecasts["time"] >= since], horizons)
    figure, panels = canvas.panels(list(parts), 1, 1.7, sharex=True, sharey=True)
    for axes, rows in zip(panels, parts.values(), strict=True):
        times = canvas.wall_clock(rows["time"])
        _fan(axes, times, rows, levels)
        axes.plot(
            *canvas.with_gaps(times, rows["actual"]), color=canvas.BLACK, linewidth=0.8, label="measured"
        )
    caption = "The last stretch of the test period, at the time that each forecast is for."
    return _picture(
        figure,
        "fan",
        turbine,
        "Forecasts and their quantiles",
        caption,
        f"Time from {since[:10]} (UTC)",
        "Power (kW)",
    )


def calibration_figure(turbine: str, calibration: pd.DataFrame, horizons: list[float]) -> Picture:
    parts = _by_horizon(calibration, horizons)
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
    return _picture(
        figure, "calibration", turbine, "Calibration", caption, "Quantile (%)", "Observed below it (%)"
    )


def left_out(series: int) -> str:
    """For the title of a figure with a panel for each series, which has no caption to say this in."""
    return f"; {series - MOST_PANELS} of {series} series left out" if series > MOST_PANELS else ""


def outlook_figure(scada: pd.DataFrame, forecasts: pd.DataFrame, levels: list[float]) -> bytes:
    """The recent power and the forecast, for each turbine; of a large farm, the last few and the total."""
    series = list(forecasts["turbine"].unique())
    names = series[-MOST_PANELS:]
    figure, panels = canvas.panels(names, 2, 2.8 if len(names) == 1 else 2.1)
    origin = forecasts["origin"].iloc[0]
    reach = max(2 * (forecasts["time"].max() - origin), pd.Timedelta(hours=6))
    past = scada[(scada.index > origin - reach) & (scada.index <= origin)].reindex(
        columns=["turbine", "power"]
    )
    powers = past.fillna({"turbine": names[0]}).pivot(columns="turbine", values="power")
    for axes, name in zip(panels, names, strict=True):
        rows = forecasts[forecasts["turbine"] == name]
        is_sum = name == names[-1] and name not in powers
        power = powers.sum(axis=1, skipna=False) if is_sum else powers.reindex(columns=[name])[name]
        axes.plot(power.index.tz_localize(None), power, color=canvas.BLACK, linewidth=0.9, label="measured")
        _fan(axes, rows["time"].dt.tz_localize(None), rows, levels, "o")
        if fallbacks := [model for model in rows["model"].unique() if model != DEFAULT_MODEL]:
            axes.set_title(canvas.literal(f"{name} [{', '.join(fallbacks)}]", 50), fontsize=9.5)
    title = f"Forecast from {origin.isoformat()}{left_out(len(series))}"
    return canvas.picture(figure, "forecast", title, "", "Time (UTC)", "Power (kW)").png
