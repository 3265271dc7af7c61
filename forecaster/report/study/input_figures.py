"""A study's figures of what went into its models: the chosen signals, and the modes of a decomposition."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from forecaster.report.document import Picture, canvas, shown_of
from forecaster.report.document.canvas import literal, picture
from forecaster.report.study.view import StudyView

_MOST_BARS = 40
_MOST_LINES = 12


def _importance(axes: Axes, signals: pd.DataFrame, threshold: float) -> None:
    scores = signals.nlargest(_MOST_BARS, "vip").reset_index()
    above = scores["vip"] > threshold
    for which, colour, label in (
        (scores["chosen"], canvas.BLUE, "chosen"),
        (above & ~scores["chosen"], canvas.ORANGE, "redundant"),
        (~above & ~scores["chosen"], canvas.GREY, "unimportant"),
    ):
        if which.any():
            axes.bar(scores.index[which], scores["vip"][which], color=colour, label=label)
    axes.axhline(threshold, color=canvas.BLACK, linewidth=0.8)
    axes.set_xticks(scores.index, map(literal, scores["input"]), rotation=90, fontsize=6.5)
    axes.grid(visible=False, axis="x")
    axes.set_xlim(-1, len(scores))


def _redundancy(axes: Axes, pairs: pd.DataFrame) -> None:
    names = list(map(literal, pairs["input"].unique()))
    image = axes.imshow(pairs["nmi"].to_numpy().reshape(len(names), -1), cmap="cividis", vmin=0, vmax=1)
    axes.grid(visible=False)
    axes.set_xticks([])
    axes.set_yticks(range(len(names)), names, fontsize=min(7, 170 / len(names)))
    axes.figure.colorbar(image, ax=axes, shrink=0.8)


def selection_figure(view: StudyView) -> Picture:
    titles = [f"{window}: {what}" for window in view.trainings for what in ("PLS-VIP", "NMI")]
    figure, panels = canvas.panels(titles, 2, 3, widths=(3, 2))
    for window, left, right in zip(view.trainings, panels[::2], panels[1::2], strict=True):
        _importance(left, view.rows_of("selection", window), view.config["selection"]["vip_threshold"])
        _redundancy(right, view.rows_of("nmi", window))
    caption = (
        "On the left is each signal's importance on the training rows. On the right is the normalised mutual "
        "information between the important ones, whose columns are in the order of the rows."
    ) + shown_of(_MOST_BARS, view.tables["selection"]["input"].nunique(), "signals", "the highest")
    return picture(figure, "selection", view.titled("Selection of inputs"), caption)


def modes_figure(view: StudyView) -> Picture:
    """A column for each method, on the first window."""
    modes, entropies = view.tables["modes"], view.tables["entropies"]
    window, methods = modes["window"].iloc[0], list(modes["method"].unique())
    titles = [method.upper() for method in methods] + [""] * len(methods) * (modes["mode"].max() - 1)
    figure, panels = canvas.panels(titles, len(methods), 0.7, sharex=True)
    groups = entropies[entropies["window"] == window].set_index(["method", "mode"])["component"]
    colours = dict(zip(groups.unique(), cycle(canvas.COLOURS)))
    for (method, mode), own in modes.groupby(["method", "mode"], sort=False):
        axes, group = panels[(mode - 1) * len(methods) + methods.index(method)], groups[method, mode]
        axes.plot(own["step"], own["value"], color=colours[group], linewidth=0.7, label=group)
        axes.set_ylabel("residue" if mode == len(groups[method]) else f"mode {mode}", fontsize=8.5)
    for axes in panels:
        if not axes.lines:
            axes.set_frame_on(False)
            axes.set_yticks([])
    figure.align_ylabels()
    caption = "The modes of the training period, and the component that each joins."
    caption += " Those of the other windows are left out." * (entropies["window"].nunique() > 1)
    title, y = view.titled(f"{window}: modes"), f"{view.quantity} ({view.unit})"
    return picture(figure, "modes", title, caption, "Step", y)


def entropy_figure(view: StudyView) -> Picture:
    entropies = view.tables["entropies"]
    windows, methods = entropies["window"].unique(), entropies["method"].unique()
    kinds = [(kind, method) for kind in ("sample", "approximate") for method in methods]
    titles = [f"{method.upper()}, {kind} entropy" for kind, method in kinds]
    figure, panels = canvas.panels(titles, max(len(methods), 2), 2.3, sharey=True)
    for axes, (kind, method) in zip(panels, kinds, strict=True):
        for place, window in enumerate(windows[:_MOST_LINES]):
            own = entropies[(entropies["window"] == window) & (entropies["method"] == method)]
            style = canvas.line_style(place)
            axes.plot(own["mode"], own[kind], marker="o", markersize=3, label=literal(window), **style)
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    caption = "With m = 2 and r = 0.2 standard deviations." + shown_of(_MOST_LINES, len(windows), "windows")
    return picture(figure, "entropies", view.titled("Entropy of each mode"), caption, "Mode", "Entropy")
