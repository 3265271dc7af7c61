"""A study's figures of scores, errors and searches."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker

from forecaster.evaluation.metrics import BANDS
from forecaster.optimizers.encsa import acceleration_coefficient
from forecaster.report.document import Picture, canvas, shown_of
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.measures import MEASURES
from forecaster.report.study.view import StudyView

_MARKERS = "os^Dv<>P"


def _dot_panels(view: StudyView, medians: dict[str, pd.DataFrame]) -> canvas.Figure:
    """A panel for each table of windows by models, with a line of dots for each model."""
    models, windows = list(view.medians.columns), list(view.medians.index)
    height = 0.4 + len(models) * max(0.3, 0.06 * len(windows))
    figure, panels = canvas.panels(list(medians), 5, height, sharey=True)
    offsets = np.linspace(-0.4, 0.4, len(windows) + 2)[1:-1]
    for axes, table in zip(panels, medians.values(), strict=True):
        table = table.reindex(windows, columns=models)  # A measure may be undefined throughout.
        for place, (window, own) in enumerate(table.iterrows()):
            style = {"color": canvas.line_style(place)["color"], "markersize": 4, "label": literal(window)}
            axes.plot(own, np.arange(len(models)) + offsets[place], _MARKERS[place], **style)
        if 0 < 10 * table.min(axis=None) < table.max(axis=None):
            canvas.log_x(axes, table.max(axis=None) / table.min(axis=None))
        else:
            axes.locator_params(axis="x", nbins=4)
        canvas.name_rows(axes, [view.label(model) for model in models])
    return figure


def comparison_figure(view: StudyView) -> Picture:
    medians = {
        name: MEASURES[measure].factor * view.medians_of(measure) for measure, name in view.measures.items()
    }
    if "R²" in medians:  # So that lower is better throughout, and a log scale can serve.
        medians["1 − R²"] = 1 - medians.pop("R²")
    others = [
        name
        for measure, name in view.measures.items()
        if name in medians and MEASURES[measure].best != "lowest"
    ]
    exceptions = f", but for {' and '.join(others)}" if others else ""
    caption = f"The median over runs. Lower is better{exceptions}. "
    caption += "A panel that spans over a decade has a log scale."
    return picture(_dot_panels(view, medians), "comparison", view.titled("Test errors"), caption)


def time_figure(view: StudyView) -> Picture:
    caption = "The time to fit and predict, as the median over runs. It leaves out any decomposition."
    figure = _dot_panels(view, {"": view.medians_of("seconds")})
    return picture(figure, "times", view.titled("Time for one run"), caption, "Seconds")


def acceleration_figure(view: StudyView) -> Iterator[Picture]:
    entries = [*view.config["models"], *view.config["controls"]]
    if any("encsa" in entry["name"].split("-") for entry in entries):
        figure, axes = canvas.single(2)
        progress = np.linspace(0, 1, 501)
        axes.plot(100 * progress, list(map(acceleration_coefficient, progress)), color=canvas.BLUE)
        axes.set_ylim(0, 1)
        caption = "Each move of ENCSA starts from the crow's position times this coefficient (its Eq. 12)."
        title = "ENCSA's acceleration search coefficient"
        yield picture(figure, "acceleration", title, caption, "Share of the iterations (%)", "ASC")


def band_figure(view: StudyView, counts: pd.DataFrame, window: str) -> Picture:
    """`counts` has a row for each model and a column for each band."""
    figure, panels = canvas.panels(
        [view.label(model) for model in counts.index], 4, 1.6, sharex=True, sharey=True
    )
    for axes, (_, own) in zip(panels, counts.iterrows(), strict=True):
        bars = axes.bar(
            [band.rstrip("%") for band in BANDS],
            own[list(BANDS)],
            color=colormaps["cividis"](np.linspace(0, 0.9, len(BANDS))),
        )
        axes.bar_label(bars, fontsize=8)
        axes.grid(visible=False, axis="x")
        axes.tick_params(axis="x", labelsize=7.5)
        axes.set_ylim(0, 1.2 * max(counts.max(axis=None), 1))
    caption = "Test points in each band of relative error, for each model's median run."
    return picture(
        figure,
        f"error-bands-{window}",
        view.titled(f"{window}: error bands"),
        caption,
        "Absolute relative error (%)",
        "Test points",
    )


def correction_figure(view: StudyView, window: str) -> Iterator[Picture]:
    rows = view.rows_of("predictions", window)
    errors = dict(list((rows["predicted"] - rows["actual"]).groupby(rows["model"], sort=False)))
    pairs = [
        (before, after) for after in errors for before in errors if after in (f"{before}-ec", f"{before}-lec")
    ]
    if not pairs:
        return
    figure, panels = canvas.panels([view.label(str(after)) for _, after in pairs], height=2.6, sharey=True)
    for axes, (before, after) in zip(panels, pairs, strict=True):
        edges = np.histogram_bin_edges(pd.concat([errors[before], errors[after]]), 24).tolist()
        axes.hist(errors[before], edges, color=canvas.GREY, label="before correction")
        axes.hist(errors[after], edges, histtype="step", color=canvas.BLUE, linewidth=1.6, label="after")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    title = view.titled(f"{window}: errors before and after correction")
    yield picture(
        figure,
        f"correction-{window}",
        title,
        "The errors of each corrected model and of the model inside it.",
        f"Predicted − measured ({view.unit})",
        "Test points",
    )


def convergence_figure(view: StudyView, windows: list[str]) -> Iterator[Picture]:
    traces = view.tables.get("convergence")
    if traces is None or not (
        windows := [window for window in windows if (traces["window"] == window).any()]
    ):
        return
    figure, panels = canvas.panels(windows, 2 if len(windows) == 4 else 3, 2.6)
    for axes, window in zip(panels, windows, strict=True):
        for place, model in enumerate(traces["model"].unique()):
            own = traces[(traces["window"] == window) & (traces["model"] == model)]
            axes.plot(
                own["evaluations"],
                own["fitness"],
                label=literal(view.label(model)),
                **canvas.line_style(place),
            )
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    caption = (
        "The best fitness so far, as an RMSE; the median over runs. Any components' searches are summed. "
        "A lower fitness need not mean a lower test error."
    ) + shown_of(len(windows), traces["window"].nunique(), "windows")
    yield picture(
        figure, "convergence", view.titled("Convergence"), caption, "Evaluations", f"Fitness ({view.unit})"
    )


def overview_figure(view: StudyView) -> Picture:
    medians = view.pooled
    figure, axes = canvas.single(0.6 + 0.45 * medians.shape[1])
    for place, (_, own) in enumerate(medians.items()):
        axes.plot(
            own,
            place + np.linspace(-0.2, 0.2, len(own)),
            "o",
            color=canvas.BLUE,
            alpha=0.55,
            markersize=4,
            label="one window",
        )
        axes.plot(
            own.median(),
            place,
            "|",
            color=canvas.VERMILION,
            markersize=14,
            markeredgewidth=2.5,
            label="median",
        )
    canvas.name_rows(axes, [view.label(model) for model in medians.columns])
    if medians.min(axis=None) > 0:
        canvas.log_x(axes, medians.max(axis=None) / medians.min(axis=None))
    return picture(
        figure,
        "windows",
        view.titled("Test error in every window"),
        "Each dot is one window's median over runs.",
        f"RMSE ({view.pooled_unit}), on a log scale",
    )


def sweep_figure(view: StudyView, sweep: pd.DataFrame) -> Picture:
    names = {"train_r2": "Training R²", "rmse": f"Test RMSE ({view.unit})"}
    names = {column: name for column, name in names.items() if sweep[column].notna().any()}
    figure, panels = canvas.panels(list(names.values()), height=3)
    for place, ((window, model), own) in enumerate(sweep.groupby(["window", "model"], sort=False)):
        medians = own.groupby("value", sort=False)[list(names)].median()
        values = (
            medians.index
            if medians.index.dtype.kind in "if"
            else [literal(view.swept_label(key, sweep[sweep["value"] == key]), 14) for key in medians.index]
        )
        for axes, (_, column) in zip(panels, medians.items(), strict=True):
            axes.plot(
                values,
                column,
                marker="o",
                markersize=3,
                label=literal(f"{view.label(str(model))}, {window}"),
                **canvas.line_style(place),
            )
            if medians.index.dtype.kind == "f" and medians.index.max() > 100 * medians.index.min() > 0:
                axes.set_xscale("log")
    parameter = view.config["sweep"]["parameter"]
    return picture(
        figure,
        "sweep",
        view.titled(f"Sweep over {parameter}"),
        "The median over runs at each value.",
        parameter,
    )
