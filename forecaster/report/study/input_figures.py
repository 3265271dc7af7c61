"""A study's figures of what went into its models, and of the power that came out of a speed forecast."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from forecaster.features.cleaning import KEPT
from forecaster.report.document import Picture, canvas, shown_of
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.view import StudyView

_STATES = {
    KEPT: (canvas.GREY, "."),
    "stopped": (canvas.VERMILION, "x"),
    "curtailed": (canvas.BLUE, "+"),
    "outlier": (canvas.BLACK, "d"),
}
_MOST_BARS = 120
_MOST_LINES = 12


def cleaning_figure(view: StudyView, windows: list[str]) -> Picture:
    rows = {window: view.rows_of("cleaning", window) for window in windows}
    titles = [
        f"{window}: {(own['state'] != KEPT).sum()} of {len(own):,} dropped" for window, own in rows.items()
    ]
    figure, panels = canvas.panels(titles, 2, 2.4, sharex=True, sharey=True)
    for axes, own in zip(panels, rows.values(), strict=True):
        for state, (colour, marker) in _STATES.items():
            points = own[own["state"] == state]
            axes.plot(points["wind_speed"], points["power"], marker, color=colour, markersize=4, label=state)
    caption = "Training rows that the operating-state rules and DBSCAN dropped. Test rows are never cleaned."
    return picture(figure, "cleaning", view.titled("Cleaning"), caption, "Wind speed (m/s)", "Power (kW)")


def selection_figures(view: StudyView, window: str) -> Iterator[Picture]:
    signals = view.rows_of("selection", window)
    scores = signals.nlargest(_MOST_BARS, "vip").reset_index()
    threshold = view.config["selection"]["vip_threshold"]
    figure, axes = canvas.single()
    above = scores["vip"] > threshold
    for which, colour, label in (
        (scores["chosen"], canvas.BLUE, "chosen"),
        (above & ~scores["chosen"], canvas.ORANGE, "redundant"),
        (~above & ~scores["chosen"], canvas.GREY, "unimportant"),
    ):
        if which.any():
            axes.bar(scores.index[which], scores["vip"][which], color=colour, label=label)
    axes.axhline(threshold, color=canvas.BLACK, linewidth=0.8)
    axes.set_xticks(
        scores.index, map(literal, scores["input"]), rotation=90, fontsize=5.5 if len(scores) > 50 else 9
    )
    axes.grid(visible=False, axis="x")
    axes.set_xlim(-1, len(scores))
    yield picture(
        figure,
        f"vip-{window}",
        view.titled(f"{window}: PLS-VIP"),
        "Each signal's importance on the training rows."
        + shown_of(len(scores), len(signals), "signals", "the highest"),
        "Signal",
        "VIP",
    )

    pairs = view.rows_of("nmi", window)
    names = list(pairs["input"].unique())
    figure, axes = canvas.single(2.5 + min(0.15 * len(names), 5))
    image = axes.imshow(pairs["nmi"].to_numpy().reshape(len(names), -1), cmap="cividis", vmin=0, vmax=1)
    axes.grid(visible=False)
    axes.set_xticks(range(len(names)), map(literal, names), rotation=90, fontsize=7)
    axes.set_yticks(range(len(names)), map(literal, names), fontsize=7)
    figure.colorbar(image, label="Normalised mutual information")
    yield picture(
        figure,
        f"nmi-{window}",
        view.titled(f"{window}: NMI"),
        "How much the important signals repeat one another.",
    )


def mode_figures(view: StudyView) -> Iterator[Picture]:
    entropies = view.tables["entropies"]
    windows = entropies["window"].unique()
    other_windows = " Those of the other windows are left out." if len(windows) > 1 else ""
    for (window, method), rows in view.tables["modes"].groupby(["window", "method"], sort=False):
        groups = entropies[(entropies["window"] == window) & (entropies["method"] == method)]["component"]
        figure, panels = canvas.panels([""] * len(groups), 1, 0.7, sharex=True)
        colours = dict(zip(groups.unique(), cycle(canvas.COLOURS)))
        for axes, (mode, own), group in zip(panels, rows.groupby("mode"), groups, strict=True):
            axes.plot(
                own["step"],
                own["value"],
                color=colours[group],
                linewidth=0.7,
                label=group,
            )
            axes.set_ylabel("residue" if mode == len(groups) else f"mode {mode}", fontsize=8.5)
        figure.align_ylabels()
        title = view.titled(f"{window}: {str(method).upper()} modes")
        yield picture(
            figure,
            f"modes-{method}",
            title,
            "The modes of the training period, and the component that each joins." + other_windows,
            "Step",
            f"{view.quantity} ({view.unit})",
        )

    methods = list(entropies["method"].unique())
    kinds = [(kind, method) for kind in ("sample", "approximate") for method in methods]
    figure, panels = canvas.panels(
        [f"{method.upper()}, {kind} entropy" for kind, method in kinds],
        max(len(methods), 2),
        2.3,
        sharey=True,
    )
    for axes, (kind, method) in zip(panels, kinds, strict=True):
        for place, window in enumerate(windows[:_MOST_LINES]):
            own = entropies[(entropies["window"] == window) & (entropies["method"] == method)]
            axes.plot(
                own["mode"],
                own[kind],
                marker="o",
                markersize=3,
                label=literal(window),
                **canvas.line_style(place),
            )
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    yield picture(
        figure,
        "entropies",
        view.titled("Entropy of each mode"),
        "With m = 2 and r = 0.2 standard deviations." + shown_of(_MOST_LINES, len(windows), "windows"),
        "Mode",
        "Entropy",
    )


def capacity_figure(view: StudyView, windows: list[str]) -> Picture:
    figure, panels = canvas.panels(windows, 4, 0.9 + 0.3 * view.medians.shape[1], sharex=True, sharey=True)
    models = list(view.medians.columns)
    for axes, window in zip(panels, windows, strict=True):
        rows = view.rows_of("metrics", window)
        axes.barh(
            np.arange(len(models)),
            rows.groupby("model")["capacity_factor"].median().reindex(models),
            color=canvas.SKY,
            label="forecast",
        )
        axes.axvline(rows["actual_capacity_factor"].iloc[0], color=canvas.BLACK, label="measured wind")
        canvas.name_rows(axes, [view.label(model) for model in models])
    caption = (
        "The mean power of an ideal 3.6 MW turbine over the test period, "
        "from each model's wind and from the measured wind."
    )
    return picture(
        figure, "capacity-factors", view.titled("Capacity factors"), caption, "Capacity factor (%)"
    )
