"""A study's predictions over the test period, beside what was measured."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.evaluation.metrics import relative_errors
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.features.physics import curve_power
from forecaster.report.document import Picture, canvas, number, shown_of
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.view import StudyView
from forecaster.series.forecast_table import quantile_levels

_CUT_OFF = "Values beyond the axis are drawn as triangles at its edge."
_IDEAL = "Forecast and measured wind both go through an ideal 3.6 MW power curve."
_TRUE_WIND = "measured wind"  # The ideal power itself was never measured.
_MOST_LINES = 8  # The ENCSA paper draws as many.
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


def _beside_measured(
    view: StudyView, axes: Axes, lines: dict[str, pd.DataFrame], truth: str = "measured"
) -> None:
    """These models' rows, on the scale of what was measured. The first lies on top."""
    measured = next(iter(lines.values()))
    low, high = measured["actual"].min(), measured["actual"].max()
    margin = _MARGIN * (high - low) or 1.0
    limits = (low - margin, high + margin)
    _line(axes, measured, "actual", limits, canvas.BLACK, truth)
    axes.lines[0].set(zorder=3, linewidth=1.3)
    for model, rows in reversed(lines.items()):
        _line(axes, rows, "predicted", limits, view.colour(model), view.label(model))


def _interval(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    names = list(quantile_levels(rows.columns))
    if len(names) > 1:
        times = canvas.wall_clock(rows["time"])
        stamps, lowest = canvas.with_gaps(times, rows[names[0]])
        _, highest = canvas.with_gaps(times, rows[names[-1]])
        label = f"{names[0]} to {names[-1]}"
        axes.fill_between(stamps, lowest, highest, color=colour, alpha=0.2, linewidth=0, label=label)


def _by_model(view: StudyView, window: str) -> dict[str, pd.DataFrame]:
    return dict(list(view.rows_of("predictions", window).groupby("model", sort=False)))


def _as_power(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{name: curve_power(rows[name].to_numpy()) for name in ("actual", "predicted")})


def opening_figure(view: StudyView) -> Picture:
    """The model in focus and its strongest rival, of those that the headline names, or else of all."""
    others = [model for model in view.ranking if model != view.focus and view.is_fair(model)]
    models = [view.focus, *([model for model in others if model in view.rivals] or others)[:1]]
    errors = view.medians[models].dropna(subset=view.focus)
    caption = f"Each model's median run over the test period, with its {view.summary} RMSE. {_CUT_OFF}"
    if len(errors) > MOST_DETAILED:
        caption += f" These are 4 of the {len(errors)} windows, evenly spread."
        errors = errors.iloc[np.linspace(0, len(errors) - 1, 4).round().astype(int)]
    titles = [
        f"{window}. RMSE ({view.unit}): "
        + ", ".join(f"{model} {number(error)}" for model, error in own.dropna().items())
        for window, own in errors.iterrows()
    ]
    figure, panels = canvas.panels(titles, 1 + (len(titles) > 4), 1.8 if len(titles) > 1 else 3, is_wide=True)
    for axes, window in zip(panels, errors.index, strict=True):
        rows = _by_model(view, window)
        _beside_measured(view, axes, {model: rows[model] for model in models if model in rows})
        _interval(axes, rows[view.focus], view.colour(view.focus))
    title = view.titled("Predicted against measured")
    return picture(
        figure, "predicted-and-actual", title, caption, view.time_axis, f"{view.quantity} ({view.unit})"
    )


def _drawn(view: StudyView) -> tuple[dict[str, dict[str, pd.DataFrame]], str]:
    """Each window's rows of the models that share an axis, and the end of a caption that says which."""
    ordered = [model for model in view.ranking if not view.is_control(model)] or view.ranking
    models = list(dict.fromkeys([view.focus, *ordered]))[:_MOST_LINES]
    windows = {window: _by_model(view, window) for window in view.shown}
    lines = {
        window: {model: rows[model] for model in models if model in rows} for window, rows in windows.items()
    }
    left_out = " Controls are left out." * (len(ordered) < len(view.ranking))
    left_out += shown_of(len(models), len(ordered), "models", "the headline's and the best,")
    return {window: own for window, own in lines.items() if own}, f"{_CUT_OFF}{left_out}"


def _steepest_stretch(actual: pd.Series) -> slice:
    """The tenth of the test period in which the measurements vary most. No model has a say in it."""
    count = min(len(actual), max(_FEWEST_ZOOMED, round(_ZOOMED_SHARE * len(actual))))
    end = int(actual.rolling(count).std(ddof=0).argmax()) + 1
    return slice(end - count, end)


def predictions_figure(view: StudyView) -> Picture:
    """The models on one axis, and a detail, as in the ENCSA paper's Fig. 9 and the ITSA paper's Fig. 4."""
    windows, remark = _drawn(view)
    titles = [title for window in windows for title in (window, f"{window}, in detail")]
    figure, panels = canvas.panels(titles, 2, 2.2, widths=(3, 1))
    for lines, whole, detail in zip(windows.values(), panels[::2], panels[1::2], strict=True):
        measured = next(iter(lines.values()))
        part = _steepest_stretch(measured["actual"])
        _beside_measured(view, whole, lines)
        _beside_measured(view, detail, {model: rows.iloc[part] for model, rows in lines.items()})
        whole.axvspan(*detail.get_xlim(), color="#F2F4F7", zorder=0)
        canvas.date_axis(detail, 3)
    caption = (
        f"Each model's median run. The detail is the stretch in which the measurements vary most. {remark}"
    )
    y = f"{view.quantity} ({view.unit})"
    return picture(figure, "predictions", view.titled("Predictions"), caption, view.time_axis, y)


def errors_figure(view: StudyView) -> Picture:
    windows, remark = _drawn(view)
    kinds = (f"predicted − measured ({view.unit})", "relative error (%)")
    figure, panels = canvas.panels([f"{window}: {kind}" for window in windows for kind in kinds], 2, 2)
    for (window, lines), *pair in zip(windows.items(), panels[::2], panels[1::2], strict=True):
        floor = view.windows[window]["floor"]
        errors = {
            model: rows.assign(
                error=rows["predicted"] - rows["actual"],
                relative=relative_errors(rows["actual"].to_numpy(), rows["predicted"].to_numpy(), floor),
            )
            for model, rows in reversed(lines.items())
        }
        for axes, column in zip(pair, ("error", "relative"), strict=True):
            usual = pd.Series([rows[column].abs().quantile(0.98) for rows in errors.values()]).dropna()
            reach = 1.5 * usual.median() if usual.any() else 0
            limits = (-reach, reach) if reach else (-1, 1)
            axes.axhline(0, color=canvas.BLACK, linewidth=0.7)
            for model, rows in errors.items():
                _line(axes, rows, column, limits, view.colour(model), view.label(model))
    caption = f"The errors of each model's median run. {remark}"
    return picture(figure, "errors", view.titled("Errors over time"), caption, view.time_axis)


def speed_and_power_figure(view: StudyView) -> Picture:
    scored = view.medians[view.focus].dropna().index
    windows = scored[:4]
    titles = [f"{window}: {what}" for window in windows for what in ("wind speed (m/s)", "ideal power (kW)")]
    figure, panels = canvas.panels(titles, 2, 1.6)
    for window, left, right in zip(windows, panels[::2], panels[1::2], strict=True):
        rows = _by_model(view, window)[view.focus]
        _beside_measured(view, left, {view.focus: rows}, _TRUE_WIND)
        _beside_measured(view, right, {view.focus: _as_power(rows)}, _TRUE_WIND)
    title = view.titled("The forecast wind, and the power that it gives")
    caption = f"The median run. {_IDEAL}" + shown_of(len(windows), len(scored), "windows")
    return picture(figure, "speed-and-power", title, caption, view.time_axis)
