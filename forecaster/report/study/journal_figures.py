"""The figures that reviewers ask for, which a report in the journal style adds."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from forecaster.report.document import Block, Picture, canvas, number, shown_of
from forecaster.report.study.view import MOST_PANELS, StudyView
from forecaster.series.forecast_table import quantile_levels

_BAND_STEPS = 200
"""More steps than these cannot be told apart in a panel."""


def _shown(view: StudyView) -> list[str]:
    return list(view.medians.index[:MOST_PANELS])


def _columns(view: StudyView) -> int:
    """So that each horizon has a column of its own, where that fits."""
    return view.horizon_count if 2 <= view.horizon_count <= 4 else 2 if len(view.medians) == 4 else 3


def _windows(view: StudyView) -> list[str]:
    return [window for window in _shown(view) if window in view.medians[view.focus].dropna()]


def _left_out(view: StudyView) -> str:
    return shown_of(len(_shown(view)), len(view.medians), "windows")


def _interval_figure(view: StudyView) -> Picture | None:
    names, windows = list(quantile_levels(view.tables["predictions"].columns)), _windows(view)
    if len(names) < 2 or not windows:
        return None
    figure, panels = canvas.panels(windows, 1 + (len(windows) > 3), 1.8, is_wide=True)
    colour = view.colour(view.focus)
    for axes, window in zip(panels, windows, strict=True):
        rows = view.rows_of("predictions", window)
        rows = rows[rows["model"] == view.focus][:_BAND_STEPS]
        times = canvas.wall_clock(rows["time"])
        (stamps, low), (_, high) = (canvas.with_gaps(times, rows[name]) for name in (names[0], names[-1]))
        axes.fill_between(
            stamps,
            low,
            high,
            color=colour,
            alpha=0.25,
            linewidth=0,
            label=f"{view.nominal_coverage:.0%} interval",
        )
        axes.plot(*canvas.with_gaps(times, rows["predicted"]), color=colour, linewidth=1, label="predicted")
        axes.plot(*canvas.with_gaps(times, rows["actual"]), color=canvas.BLACK, linewidth=1, label="measured")
        canvas.date_axis(axes, 5)
    title = view.titled(f"The prediction interval of {view.label(view.focus)}")
    caption = f"Its median run, over the first {_BAND_STEPS} test points at most.{_left_out(view)}"
    return canvas.picture(
        figure, "interval", title, caption, view.time_axis, f"{view.quantity} ({view.unit})"
    )


def _box_figure(view: StudyView) -> Picture:
    models = list(view.medians.columns)
    figure, panels = canvas.panels(_shown(view), _columns(view), 0.5 + 0.25 * len(models), sharey=True)
    for axes, window in zip(panels, _shown(view), strict=True):
        rows = view.rows_of("metrics", window)
        runs = {view.label(model): rows.loc[rows["model"] == model, "rmse"] for model in models}
        canvas.boxes(axes, runs, list(map(view.colour, models)))
    return canvas.picture(
        figure,
        "box-plot",
        view.titled("Test RMSE over runs"),
        canvas.BOXES + _left_out(view),
        f"RMSE ({view.unit})",
    )


def _scatter_figure(view: StudyView) -> Picture | None:
    if not (windows := _windows(view)):
        return None
    figure, panels = canvas.panels(windows, _columns(view), 2.4)
    for axes, window in zip(panels, windows, strict=True):
        rows = view.rows_of("predictions", window)
        rows = rows[rows["model"] == view.focus]
        values = rows[["actual", "predicted"]].to_numpy()
        ends = [np.min(values), np.max(values)]
        axes.plot(ends, ends, color=canvas.BLACK, linewidth=0.8)
        axes.plot(*values.T, ".", color=view.colour(view.focus), markersize=3, alpha=0.6)
        r2 = view.median_runs.loc[(window, view.focus), "r2"]
        axes.text(0.04, 0.96, f"R² = {number(r2)}", transform=axes.transAxes, va="top", fontsize=8)
        axes.locator_params(nbins=4)
        axes.set_box_aspect(1)
    title = view.titled(f"{view.label(view.focus)}: predicted against measured")
    caption = (
        "Each dot is a test point of its median run. A perfect model would lie on the line." + _left_out(view)
    )
    return canvas.picture(
        figure, "scatter", title, caption, f"Measured ({view.unit})", f"Predicted ({view.unit})"
    )


def journal_figures(view: StudyView) -> Iterator[Block]:
    if canvas.look.get().is_journal and view.fair:
        yield from (partial(figure, view) for figure in (_interval_figure, _box_figure, _scatter_figure))
