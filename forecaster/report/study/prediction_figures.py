"""A study's predictions over the test period, beside what was measured."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.evaluation.forecast_table import quantile_levels
from forecaster.evaluation.metrics import relative_errors
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.features.physics import curve_power
from forecaster.report.document import Picture, canvas, number, shown_of
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.view import StudyView

SERIES = ("predictions", "errors", "relative errors")
IDEAL_POWER = "ideal power"
"""A further series, for a forecast of wind speed."""

_CUT_OFF = "Values beyond the axis are drawn as triangles at its edge."
_IDEAL = "Forecast and measured wind both go through an ideal 3.6 MW power curve."
_TRUE_WIND = "measured wind"  # The ideal power itself was never measured.
_MOST_LINES = 6  # The colours in the palette, besides the black of the measurements.
_MARGIN = 0.15  # Beyond the measurements, as a share of their range.
_ZOOMED_SHARE = 0.1
_FEWEST_ZOOMED = 6
_Limits = tuple[float, float]


def _line(axes: Axes, rows: pd.DataFrame, column: str, limits: _Limits, colour: str, label: str = "") -> None:
    """On a scale that no single model can stretch."""
    times, values, (low, high) = canvas.wall_clock(rows["time"]), rows[column], limits
    axes.plot(*canvas.with_gaps(times, values), color=colour, linewidth=1, label=label and literal(label))
    for beyond, edge, marker in ((values > high, high, "^"), (values < low, low, "v")):
        if beyond.any():
            axes.plot(times[beyond], [edge] * beyond.sum(), marker, color=colour, markersize=3, clip_on=False)
    axes.set_ylim(low, high)
    canvas.date_axis(axes, 5)


def _beside_measured(axes: Axes, lines: dict[str, pd.DataFrame], truth: str = "measured") -> None:
    """One or two models' rows, by label, on the scale of what was measured. The first lies on top."""
    measured = next(iter(lines.values()))
    low, high = measured["actual"].min(), measured["actual"].max()
    margin = _MARGIN * (high - low) or 1.0
    limits = (low - margin, high + margin)
    _line(axes, measured, "actual", limits, canvas.BLACK, truth)
    for (label, rows), colour in reversed(
        list(zip(lines.items(), (canvas.VERMILION, canvas.SKY), strict=False))
    ):
        _line(axes, rows, "predicted", limits, colour, label)


def _interval(axes: Axes, rows: pd.DataFrame) -> None:
    names = list(quantile_levels(rows.columns))
    if len(names) > 1:
        times = canvas.wall_clock(rows["time"])
        (stamps, lowest), (_, highest) = (
            canvas.with_gaps(times, rows[name]) for name in (names[0], names[-1])
        )
        label = f"{names[0]} to {names[-1]}"
        axes.fill_between(
            stamps, lowest, highest, color=canvas.VERMILION, alpha=0.2, linewidth=0, label=label
        )


def _by_model(view: StudyView, window: str) -> dict[str, pd.DataFrame]:
    return dict(list(view.rows_of("predictions", window).groupby("model", sort=False)))


def _as_power(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{name: curve_power(rows[name].to_numpy()) for name in ("actual", "predicted")})


def opening_figure(view: StudyView) -> Picture:
    """The model in focus and its strongest rival, of those that the headline names, or else of all."""
    others = [model for model in view.ranking if model != view.focus and view.is_fair(model)]
    models = [view.focus, *([model for model in others if model in view.rivals] or others)[:1]]
    errors = view.medians[models].dropna(subset=view.focus)
    caption = f"Each model's median run over the test period, with its median RMSE. {_CUT_OFF}"
    if len(errors) > MOST_DETAILED:
        caption += f" These are 4 of the {len(errors)} windows, evenly spread."
        errors = errors.iloc[np.linspace(0, len(errors) - 1, 4).round().astype(int)]
    titles = [
        f"{window}. RMSE ({view.unit}): "
        + ", ".join(f"{model} {number(error)}" for model, error in own.dropna().items())
        for window, own in errors.iterrows()
    ]
    figure, panels = canvas.panels(titles, 1 + (len(titles) > 4), 1.8 if len(titles) > 1 else 3)
    for axes, window in zip(panels, errors.index, strict=True):
        rows = _by_model(view, window)
        _beside_measured(axes, {view.label(model): rows[model] for model in models if model in rows})
    title = view.titled("Predicted against measured")
    return picture(
        figure, "predicted-and-actual", title, caption, view.time_axis, f"{view.quantity} ({view.unit})"
    )


def _error_panels(panels: list[Axes], errors: list[pd.DataFrame]) -> None:
    usual = pd.Series([rows["error"].abs().quantile(0.98) for rows in errors]).dropna()
    reach = 1.5 * usual.median() if usual.any() else 0
    for axes, rows in zip(panels, errors, strict=True):
        axes.axhline(0, color=canvas.BLACK, linewidth=0.7)
        _line(axes, rows, "error", (-reach, reach) if reach else (-1, 1), canvas.BLUE)


def series_figure(view: StudyView, window: str, what: str) -> Picture:
    """One of `SERIES`, or `IDEAL_POWER`, with a panel for each model."""
    models, floor = _by_model(view, window), view.windows[window]["floor"]
    figure, panels = canvas.panels(list(map(view.label, models)), height=1.75, sharex=True, sharey=True)
    caption = f"The {what} of each model's median run. {_CUT_OFF}"
    if what == "errors":
        y = f"Predicted − measured ({view.unit})"
        _error_panels(panels, [own.assign(error=own["predicted"] - own["actual"]) for own in models.values()])
    elif what == "relative errors":
        y = "Relative error (%)"
        errors = [
            own.assign(error=relative_errors(own["actual"].to_numpy(), own["predicted"].to_numpy(), floor))
            for own in models.values()
        ]
        _error_panels(panels, errors)
    else:
        y = "Power (kW)" if what == IDEAL_POWER else f"{view.quantity} ({view.unit})"
        caption += f" {_IDEAL}" * (what == IDEAL_POWER)
        for axes, own in zip(panels, models.values(), strict=True):
            if what == IDEAL_POWER:
                _beside_measured(axes, {"forecast wind": _as_power(own)}, _TRUE_WIND)
            else:
                _beside_measured(axes, {"predicted": own})
                _interval(axes, own)
    x = f"Time from {view.windows[window]['test_start'][:10]} ({view.config['timezone']})"
    return picture(
        figure, f"{what.replace(' ', '-')}-{window}", view.titled(f"{window}: {what}"), caption, x, y
    )


def _steepest_stretch(actual: pd.Series) -> slice:
    """The tenth of the test period in which the measurements vary most. No model has a say in it."""
    count = min(len(actual), max(_FEWEST_ZOOMED, round(_ZOOMED_SHARE * len(actual))))
    end = int(actual.rolling(count).std(ddof=0).argmax()) + 1
    return slice(end - count, end)


def _all_lines(axes: Axes, lines: dict[str, pd.DataFrame], part: slice, headroom: float) -> None:
    """`headroom` is the space above the measurements, as a share of their range."""
    measured = next(iter(lines.values())).iloc[part]
    times = canvas.wall_clock(measured["time"])
    low = measured["actual"].min()
    span = measured["actual"].max() - low or 1.0
    axes.plot(
        *canvas.with_gaps(times, measured["actual"]), color=canvas.BLACK, linewidth=1.4, label="measured"
    )
    for place, (label, rows) in enumerate(lines.items()):
        style: dict[str, Any] = canvas.line_style(place) | {"linewidth": 1, "label": literal(label)}
        axes.plot(*canvas.with_gaps(times, rows["predicted"].iloc[part]), **style)
    axes.set_ylim(low - _MARGIN * span, low + (1 + headroom) * span)
    canvas.date_axis(axes, 5)


def zoom_figure(view: StudyView, window: str) -> Picture:
    """The models on one axis, with an inset, as in the ENCSA paper's Fig. 9 and the ITSA paper's Fig. 4."""
    by_model = _by_model(view, window)
    ordered = [
        model for model in dict.fromkeys([view.focus, *view.rivals, *view.ranking]) if model in by_model
    ]
    lines = {view.label(model): by_model[model] for model in ordered[:_MOST_LINES]}
    figure, axes = canvas.single(4.6)
    _all_lines(axes, lines, slice(None), headroom=1.25)
    highest = by_model[ordered[0]]["actual"].max()
    bottom, _ = axes.get_ylim()
    axes.set_yticks([tick for tick in axes.get_yticks() if bottom <= tick <= (1 + _MARGIN) * highest])
    inset = axes.inset_axes((0.2, 0.6, 0.6, 0.38))
    _all_lines(inset, lines, _steepest_stretch(by_model[ordered[0]]["actual"]), headroom=_MARGIN)
    inset.tick_params(labelsize=7.5)
    axes.indicate_inset_zoom(inset, edgecolor=canvas.BLACK)
    caption = "Each model's median run. The inset enlarges the stretch in which the measurements vary most."
    if len(ordered) > _MOST_LINES:
        caption += (
            f" These are {_MOST_LINES} of the {len(ordered)} models: the headline's, and then the best."
        )
    title = view.titled(f"{window}: predictions, with a detail")
    return picture(figure, f"zoom-{window}", title, caption, view.time_axis, f"{view.quantity} ({view.unit})")


def speed_and_power_figure(view: StudyView) -> Picture:
    scored = view.medians[view.focus].dropna().index
    windows = scored[:4]
    titles = [f"{window}: {what}" for window in windows for what in ("wind speed (m/s)", "ideal power (kW)")]
    figure, panels = canvas.panels(titles, 2, 1.6)
    for window, left, right in zip(windows, panels[::2], panels[1::2], strict=True):
        rows = _by_model(view, window)[view.focus]
        _beside_measured(left, {view.label(view.focus): rows}, _TRUE_WIND)
        _beside_measured(right, {view.label(view.focus): _as_power(rows)}, _TRUE_WIND)
    title = view.titled("The forecast wind, and the power that it gives")
    caption = f"The median run. {_IDEAL}" + shown_of(len(windows), len(scored), "windows")
    return picture(figure, "speed-and-power", title, caption, view.time_axis)
