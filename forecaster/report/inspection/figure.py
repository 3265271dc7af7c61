"""An export's series and power curve, with the flagged readings."""

from pathlib import PurePath

import pandas as pd

from forecaster.readers.scada.export import Export
from forecaster.readers.units import OUR_UNITS
from forecaster.report.document import canvas
from forecaster.series.signals import SIGNALS

_FLAGS = {"impossible": (canvas.VERMILION, "x"), "stuck": (canvas.ORANGE, "+"), "spike": (canvas.BLACK, "^")}


def export_figure(export: Export) -> bytes:
    """The first turbine's series and power curve. Flagged readings off the scale sit at its edge."""
    name, frame = next(iter(export.turbines.items()))
    flags = export.flags[name]
    roles = [role for role in SIGNALS if role in frame and frame[role].notna().any()]
    labels = {role: f"{role.replace('_', ' ').capitalize()} ({OUR_UNITS[role]})" for role in roles}
    has_curve = {"power", "wind_speed"} <= set(roles)
    figure, panels = canvas.panels(
        [*labels.values(), *(["Power curve"] if has_curve else [])] or ["No usable reading"], 2, 2.5
    )

    def on_scale(rows: pd.DataFrame, role: str) -> pd.Series:
        return rows[role].clip(frame[role].min(), frame[role].max())

    for axes, role in zip(panels, roles, strict=False):
        axes.plot(
            frame.index.tz_localize(None),
            frame[role],
            ".",
            color=canvas.BLUE,
            markersize=1 if len(frame) > 2000 else 3,
        )
        axes.set_xlabel("Time (UTC)", fontsize=9)
        canvas.date_axis(axes)
        for reason, own in flags[flags["role"] == role].groupby("reason"):
            colour, marker = _FLAGS[reason]
            axes.plot(
                own.index.tz_localize(None),
                on_scale(own, role),
                marker,
                color=colour,
                markersize=4,
                label=reason,
            )
    if has_curve:
        axes = panels[-1]
        axes.plot(frame["wind_speed"], frame["power"], ".", color=canvas.BLUE, markersize=1.5, alpha=0.4)
        axes.set(xlabel=labels["wind_speed"], ylabel=labels["power"])
        for reason, own in flags[flags["role"].isin(["power", "wind_speed"])].groupby("reason"):
            colour, marker = _FLAGS[reason]
            axes.plot(
                on_scale(own, "wind_speed"),
                on_scale(own, "power"),
                marker,
                color=colour,
                markersize=4,
                label=reason,
            )
    source = PurePath(export.source).name
    return canvas.picture(figure, "inspection", f"Turbine {name}, from {source}" if name else source, "").png
