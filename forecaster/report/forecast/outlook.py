"""The picture of one forecast or schedule, with a panel for each series."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.report.document import canvas
from forecaster.report.forecast.figures import bands, draw_fan
from forecaster.report.forecast.schedule import schedule_title, spell_energy
from forecaster.series.farm import Farm
from forecaster.series.forecast_table import (
    BID,
    DEFAULT_MODEL,
    FORECAST_WIND,
    KW_PER_UNIT,
    MEMBER,
    OUTAGE,
    unit_of,
)
from forecaster.weather.open_meteo import CREDIT

_MOST_PANELS = 12
_SHORTEST_PAST = pd.Timedelta(hours=6)


def _draw_schedule(axes: Axes, rows: pd.DataFrame) -> Any:
    """Each period is a step. The axis counts periods, so that a day of 23 or 25 hours has no fold."""
    for low, high, style in bands(rows):
        axes.stairs(rows[high], baseline=rows[low].to_numpy(), fill=True, **style)
    axes.stairs(rows["forecast"], baseline=None, color=canvas.BLUE, linewidth=1.5, label="mean")
    if BID in rows:
        axes.stairs(rows[BID], baseline=None, color=canvas.VERMILION, linestyle="--", label=BID)
    clocks = rows["local_time"].dt.strftime("%H:%M").to_numpy()
    ticks = [place for place, clock in enumerate(clocks) if clock[3:] == "00" and int(clock[:2]) % 4 == 0]
    axes.set_xticks(ticks, clocks[ticks])
    axes.set_xlim(0, len(rows))
    axes.use_sticky_edges = False
    axes.axhline(0, color="grey", linewidth=0.5)
    return np.arange(len(rows)) + 0.5


def _draw_horizons(axes: Axes, rows: pd.DataFrame, farm: Farm) -> Any:
    """After the recent power."""
    origin, name = rows["origin"].iloc[0], rows["turbine"].iloc[0]
    reach = max(2 * (rows["time"].max() - origin), _SHORTEST_PAST)
    power = pd.Series(farm.summed_power([name] if name in farm.turbines else farm.turbines), farm.times)[
        origin - reach :
    ]
    measured = power / KW_PER_UNIT[unit_of(rows)]
    axes.plot(measured.index.tz_localize(None), measured, color=canvas.BLACK, linewidth=0.9, label="measured")
    times = rows["time"].dt.tz_localize(None)
    draw_fan(axes, times, rows, "o")
    return times


def _draw_explanation(axes: Axes, x: Any, rows: pd.DataFrame) -> None:
    """A thin line for each member, an axis for the forecast wind, and a mark under each limited row."""
    members = [name for name in rows if name.startswith(MEMBER) and rows[name].count()]
    for place, name in enumerate(members, start=2):
        style: dict[str, Any] = canvas.line_style(place) | {"linewidth": 0.9}
        axes.plot(x, rows[name], label=canvas.literal(name.removeprefix(MEMBER)), **style)
    if rows[OUTAGE].any():
        marks = np.where(rows[OUTAGE], 0, np.nan)
        axes.plot(x, marks, "x", color=canvas.VERMILION, label="outage or limit")
    if rows[FORECAST_WIND].count():
        wind = axes.twinx()
        wind.plot(
            x, rows[FORECAST_WIND], color=canvas.GREY, linewidth=2, linestyle=":", label="forecast wind"
        )
        wind.set_ylim(bottom=0)
        wind.set_ylabel("m/s", fontsize=8.5)


def outlook_figure(forecasts: pd.DataFrame, farm: Farm, has_site: bool) -> bytes:
    """Of a large farm, it shows the last few turbines and the total."""
    is_schedule = "local_time" in forecasts
    series = list(forecasts.groupby("turbine", sort=False))
    shown = series[-_MOST_PANELS:]
    titles = [
        ", ".join(
            filter(
                None,
                [
                    str(name),
                    spell_energy(rows) if is_schedule else "",
                    *sorted(set(rows["model"]) - {DEFAULT_MODEL}),
                ],
            )
        )
        for name, rows in shown
    ]
    figure, panels = canvas.panels(titles, 2, 2.8 if len(shown) == 1 else 2.1)
    for axes, (_, rows) in zip(panels, shown, strict=True):
        x = _draw_schedule(axes, rows) if is_schedule else _draw_horizons(axes, rows, farm)
        if OUTAGE in rows:
            _draw_explanation(axes, x, rows)
    figure.text(0.995, 0.01, CREDIT if has_site else "", ha="right", fontsize=6.5, color="grey")
    title = (
        schedule_title(forecasts)
        if is_schedule
        else f"Forecast from {forecasts['origin'].iloc[0].isoformat()}"
    )
    if len(shown) < len(series):
        title += f"; {len(series) - len(shown)} of {len(series)} series left out"
    x_label = "Local time" if is_schedule else "Time (UTC)"
    return canvas.picture(figure, "forecast", title, "", x_label, f"Power ({unit_of(forecasts)})").png
