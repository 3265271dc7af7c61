"""A study's figures of scores, errors and searches."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from forecaster.optimizers.encsa import acceleration_coefficient
from forecaster.report.document import Picture, canvas, shown_of, time_heading
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.measures import MEASURES
from forecaster.report.study.view import MOST_PANELS, StudyView

_SPREAD = "A dot is the median over runs, a thick line their middle half, and a thin line their range."
_MOST_COLUMNS = 4

_MOST_TICKS = 6


def _spread(view: StudyView, axes: Axes, window: str, values: pd.Series) -> None:
    """A row for each model, with the spread of its runs' values, which are a column of the metrics."""
    models, rows = list(view.medians.columns), view.rows_of("metrics", window)
    levels = (
        values[rows.index].groupby(rows["model"]).quantile(np.linspace(0, 1, 5)).unstack().reindex(models)
    )
    least, low, middle, high, most = levels.to_numpy().T
    places, colours = range(len(models)), list(map(view.colour, models))
    axes.hlines(places, least, most, colors=colours, linewidth=0.8)
    axes.hlines(places, low, high, colors=colours, linewidth=3)
    axes.scatter(middle, places, 26, colours, edgecolors="white", linewidths=0.6, zorder=3)
    if 0 < 10 * (smallest := levels.min(axis=None)) < levels.max(axis=None):
        canvas.log_x(axes, levels.max(axis=None) / smallest)
    else:
        axes.locator_params(axis="x", nbins=4)
    canvas.name_rows(axes, list(map(view.label, models)))


def _spread_panels(view: StudyView, measures: dict[str, pd.Series]) -> tuple[canvas.Figure, list[Axes]]:
    """A panel for each measure and window. A few windows stand side by side, and more one below another."""
    pairs, columns = [(window, name) for window in view.shown for name in measures], len(measures)
    if len(measures) == 1 or 1 < len(view.shown) <= _MOST_COLUMNS:
        pairs, columns = [(window, name) for name in measures for window in view.shown], len(view.shown)
    titles = [f"{window}: {name}".removesuffix(": ") for window, name in pairs]
    height = 0.5 + 0.2 * view.medians.shape[1]
    figure, panels = canvas.panels(titles, min(columns, _MOST_COLUMNS), height, sharey=True)
    for axes, (window, name) in zip(panels, pairs, strict=True):
        _spread(view, axes, window, measures[name])
    return figure, panels


def comparison_figure(view: StudyView) -> Picture:
    metrics = view.metrics.reindex(columns=list(view.measures))
    values = {
        name: MEASURES[key].factor * metrics[key]
        for key, name in view.measures.items()
        if metrics[key].notna().any()
    }
    if "R²" in values:  # So that lower is better throughout, and a log scale can serve.
        values["1 − R²"] = 1 - values.pop("R²")
    others = [
        name for key, name in view.measures.items() if name in values and MEASURES[key].best != "lowest"
    ]
    exceptions = f", but for {' and '.join(others)}" if others else ""
    caption = f"{_SPREAD} Lower is better{exceptions}. A panel that spans over a decade has a log scale."
    return picture(_spread_panels(view, values)[0], "comparison", view.titled("Test errors"), caption)


def time_figure(view: StudyView) -> Picture:
    figure, _ = _spread_panels(view, {"": view.metrics["seconds"]})
    return picture(figure, "times", view.titled("Time for one run"), _SPREAD, time_heading(view.manifest))


def capacity_figure(view: StudyView) -> Picture:
    figure, panels = _spread_panels(view, {"": view.metrics["capacity_factor"]})
    for axes, window in zip(panels, view.shown, strict=True):
        actual = view.rows_of("metrics", window)["actual_capacity_factor"].iloc[0]
        axes.axvline(actual, color=canvas.BLACK, label="measured wind")
    caption = (
        "The mean power of an ideal 3.6 MW turbine over the test period, "
        f"from each model's wind and from the measured wind. {_SPREAD}"
    )
    return picture(
        figure, "capacity-factors", view.titled("Capacity factors"), caption, "Capacity factor (%)"
    )


def acceleration_figure(view: StudyView) -> Picture | None:
    if not any("encsa" in entry["name"].split("-") for entry in view.config["models"]):
        return None
    figure, axes = canvas.single(2)
    progress = np.linspace(0, 1, 501)
    axes.plot(100 * progress, list(map(acceleration_coefficient, progress)), color=canvas.BLACK)
    axes.set_ylim(0, 1)
    caption = "Each move of ENCSA starts from the crow's position times this coefficient (its Eq. 12)."
    title = "ENCSA's acceleration search coefficient"
    return picture(figure, "acceleration", title, caption, "Share of the iterations (%)", "ASC")


def correction_figure(view: StudyView) -> Picture | None:
    rows = view.tables["predictions"]
    errors = dict(
        list((rows["predicted"] - rows["actual"]).groupby([rows["model"], rows["window"]], sort=False))
    )
    pairs = {
        (corrected, window): (errors[model, window], errors[corrected, window])
        for model, window in errors
        for corrected in (f"{model}-ec", f"{model}-lec")
        if (corrected, window) in errors and not view.is_control(corrected)
    }
    if not pairs:
        return None
    titles = [f"{window}: {view.label(model)}" for model, window in pairs]
    figure, panels = canvas.panels(titles, _MOST_COLUMNS, 2.4)
    for axes, ((model, _), (before, after)) in zip(panels, pairs.items(), strict=True):
        edges = np.histogram_bin_edges(pd.concat([before, after]), 24).tolist()
        axes.hist(before, edges, color=canvas.GREY, label="before correction")
        axes.hist(
            after, edges, histtype="step", color=view.colour(model), linewidth=1.6, label=literal(model)
        )
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    title = view.titled("Errors before and after correction")
    caption = "The errors of each corrected model and of the model inside it."
    return picture(figure, "correction", title, caption, f"Predicted − measured ({view.unit})", "Test points")


def convergence_figure(view: StudyView) -> Picture:
    traces = view.tables["convergence"]
    windows = list(traces["window"].unique())
    shown = windows if len(windows) <= len(view.shown) else windows[:_MOST_COLUMNS]
    figure, panels = canvas.panels(shown, 2 if len(shown) == 4 else 3, 2.6)
    for axes, window in zip(panels, shown, strict=True):
        for model, own in traces[traces["window"] == window].groupby("model", sort=False):
            axes.plot(
                own["evaluations"], own["fitness"], color=view.colour(model), label=literal(view.label(model))
            )
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    caption = (
        "The best fitness so far, as an RMSE; the median over runs. Any components' searches are summed. "
        "A lower fitness need not mean a lower test error."
    ) + shown_of(len(shown), len(windows), "windows")
    return picture(
        figure, "convergence", view.titled("Convergence"), caption, "Evaluations", f"Fitness ({view.unit})"
    )


def overview_figure(view: StudyView) -> Picture:
    medians = view.pooled
    figure, axes = canvas.single(0.6 + 0.45 * medians.shape[1])
    for place, (model, own) in enumerate(medians.items()):
        heights = place + np.linspace(-0.2, 0.2, len(own))
        axes.plot(own, heights, "o", color=view.colour(str(model)), alpha=0.55, markersize=4)
        axes.plot(
            own.median(), place, "|", color=canvas.BLACK, markersize=14, markeredgewidth=2.5, label="median"
        )
    canvas.name_rows(axes, [view.label(model) for model in medians.columns])
    if medians.min(axis=None) > 0:
        canvas.log_x(axes, medians.max(axis=None) / medians.min(axis=None))
    return picture(
        figure,
        "windows",
        view.titled("Test error in every window"),
        f"Each dot is one window's {view.summary} over runs.",
        f"RMSE ({view.pooled_unit}), on a log scale",
    )


def _sweep_line(axes: Axes, view: StudyView, runs: pd.DataFrame, measure: str, **style: Any) -> None:
    """Over the first parameter of the sweep."""
    values = runs.groupby("value", sort=False)[measure].agg(view.summary)
    places = values.index
    if places.dtype.kind not in "if":
        places = [literal(view.swept_label(key, runs[runs["value"] == key]), 14) for key in places]
    else:
        if places.max() > 10 * places.min() > 0:
            canvas.log_x(axes, places.max() / places.min())
        if len(places) <= _MOST_TICKS:
            axes.set_xticks(places)
    axes.plot(places, values, marker="o", markersize=3, **style)


def _grid_figure(view: StudyView, title: str, caption: str) -> Picture:
    """A panel for each window and model, and a line for each combination of the further parameters."""
    first, *others = view.swept_names
    sweep = view.tables["sweep"]
    lines = sweep.reindex(columns=others).apply(
        lambda row: ", ".join(f"{key}={value}".removesuffix(".0") for key, value in row.dropna().items()),
        axis=1,
    )
    sweep = sweep.assign(value=sweep.get(first), line=lines).dropna(subset="value")
    groups = list(sweep.groupby(["window", "model"], sort=False))
    shown, labels = groups[:MOST_PANELS], list(sweep["line"].unique())
    has_models = sweep["model"].nunique() > 1
    titles = [
        f"{window}, {view.label(str(model))}" if has_models else str(window) for (window, model), _ in shown
    ]
    figure, panels = canvas.panels(titles or [""], is_wide=True)
    for axes, (_, own) in zip(panels, shown, strict=False):
        for label, runs in own.groupby("line", sort=False):
            _sweep_line(
                axes, view, runs, "rmse", label=literal(label), **canvas.line_style(labels.index(label))
            )
    caption += shown_of(len(shown), len(groups), "panels")
    return picture(figure, "sweep", title, caption, first, f"Test RMSE ({view.unit})")


def sweep_figure(view: StudyView) -> Picture:
    sweep = view.tables["sweep"]
    title = view.titled(f"Sweep over {', '.join(view.swept_names)}")
    caption = f"The {view.summary} over runs at each value."
    if len(view.swept_names) > 1:
        return _grid_figure(view, title, caption)
    names = {"train_r2": "Training R²", "rmse": f"Test RMSE ({view.unit})"}
    names = {column: name for column, name in names.items() if sweep[column].notna().any()}
    figure, panels = canvas.panels(list(names.values()), height=3, is_wide=True)
    for place, ((window, model), own) in enumerate(sweep.groupby(["window", "model"], sort=False)):
        label = literal(f"{view.label(str(model))}, {window}")
        style = {"color": view.colour(model), "linestyle": canvas.line_style(place)["linestyle"]}
        for axes, measure in zip(panels, names, strict=True):
            _sweep_line(axes, view, own, measure, label=label, **style)
    return picture(figure, "sweep", title, caption, view.swept_names[0])
