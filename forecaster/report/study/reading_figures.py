"""What a study's windows hold, before any cleaning or model."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from forecaster.features.physics import air_density
from forecaster.report.document import Block, Paragraph, Picture, canvas
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.view import StudyView

_PERIODS = ((False, "training", canvas.BLUE), (True, "test", canvas.VERMILION))
_DROPPED = {"stopped": "x", "curtailed": "+", "outlier": "d"}  # Each state's marker.
_Windows = dict[str, pd.DataFrame]


def _over_time(view: StudyView, windows: _Windows) -> Picture:
    figure, panels = canvas.panels(list(windows), 1 + (len(windows) > 3), 1.6, is_wide=True)
    for axes, rows in zip(panels, windows.values(), strict=True):
        for is_test, label, colour in _PERIODS:
            own = rows[rows["test"] == is_test]
            values = own["wind_speed" if view.forecasts else "power"]
            axes.plot(own["time"], values, color=colour, linewidth=0.7, label=label)
        canvas.date_axis(axes)
    title, y = view.titled(f"Measured {view.quantity.lower()}"), f"{view.quantity} ({view.unit})"
    return picture(figure, "readings", title, "Every reading, before any cleaning.", view.time_axis, y)


def _cleaning_of(view: StudyView, window: str) -> pd.DataFrame:
    """With horizons, a window's table is stored under its name at each of them."""
    names = (name for name in view.windows if window in (name, view.has_horizons and name.rpartition(" ")[0]))
    return view.rows_of("cleaning", next(names))


def _power_curves(view: StudyView, windows: _Windows) -> Picture:
    is_cleaned = "cleaning" in view.tables
    figure, panels = canvas.panels(list(windows), 2 if len(windows) in (2, 4, 8) else 3, 2.4)
    for axes, (window, rows) in zip(panels, windows.items(), strict=True):
        for is_test, label, colour in _PERIODS:
            own = rows[rows["test"] == is_test]
            axes.plot(
                own["wind_speed"], own["power"], ".", color=colour, markersize=3, alpha=0.6, label=label
            )
        for state, own in _cleaning_of(view, window).groupby("state") if is_cleaned else ():
            if marker := _DROPPED.get(state):
                axes.plot(
                    own["wind_speed"], own["power"], marker, color=canvas.BLACK, markersize=3, label=state
                )
    caption = "Power against the wind speed of the same instant."
    caption += " Cleaning dropped the training rows in black. Test rows are never cleaned." * is_cleaned
    title = view.titled("Measured power curves")
    return picture(figure, "power-curves", title, caption, "Wind speed (m/s)", f"Power ({view.unit})")


def _variations(view: StudyView, windows: _Windows) -> Picture:
    titles = ["Share of readings (%) by wind speed (m/s)", "Mean wind speed (m/s) by hour of the day"]
    if any(rows["temperature"].notna().any() for rows in windows.values()):
        titles += ["Temperature (°C)", "Air density (kg/m³)"]
    figure, (shares, hours, *air) = canvas.panels(titles, 2)
    for place, (window, rows) in enumerate(windows.items()):
        style, speed = canvas.line_style(place), rows["wind_speed"]
        counts = (speed // 1).value_counts(normalize=True).sort_index()
        shares.plot(counts.index + 0.5, 100 * counts, label=literal(window), **style)
        hours.plot(speed.groupby(rows["time"].dt.hour).mean(), **style)
        temperature = rows["temperature"].to_numpy(float)
        for axes, values in zip(air, (temperature, air_density(temperature)), strict=False):
            axes.plot(rows["time"], values, color=style["color"], linewidth=0.7)
            canvas.date_axis(axes)
    hours.set_xticks(range(0, 25, 6))
    caption = (
        f"Over each whole window, with times in {view.config['timezone']}. "
        "Speeds are in bins of 1 m/s. Any density is that of dry air at 101 kPa."
    )
    return picture(figure, "variations", view.titled("How the weather varies"), caption)


def reading_figures(view: StudyView) -> Iterator[Block]:
    readings = view.tables["readings"]
    readings = readings.assign(time=canvas.wall_clock(readings["time"]))
    windows = dict(list(readings.groupby("window", sort=False)))
    yield partial(_over_time, view, windows)
    if view.forecasts:
        yield partial(_variations, view, windows)
    elif with_wind := {name: rows for name, rows in windows.items() if rows["wind_speed"].notna().any()}:
        yield partial(_power_curves, view, with_wind)
    else:
        yield Paragraph("The figure of the power curves is left out, since the data has no wind speed.")
