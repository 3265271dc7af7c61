"""The part of a benchmark's report that ranks its algorithms over all functions."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from forecaster.evaluation.ranking import critical_difference, friedman, tied_groups
from forecaster.evaluation.significance import ALPHA
from forecaster.experiments.benchmarks.ranks import pair_table, rank_table
from forecaster.experiments.benchmarks.targets import TARGETS
from forecaster.report.document import Block, Paragraph, Picture, Table, canvas, mark_best, number


def _rank_table(ranks: pd.DataFrame, setting: str) -> Table:
    table = rank_table(ranks)
    cells = {
        row.Index: [row.algorithm, f"{row.mean_rank:.2f}", f"{row.firsts} of {row.functions}"]
        for row in table.itertuples()
    }
    mark_best(cells, 1, table["mean_rank"])
    mark_best(cells, 2, -table["firsts"])
    rows = list(cells.values())
    note = "Each function ranks the algorithms by their mean error. Ties share their ranks."
    return Table(f"Ranks, {setting}", ["Algorithm", "Mean rank", "First on"], rows, note, printed=True)


def _friedman_text(ranks: pd.DataFrame, least_gap: float) -> str:
    statistic, p = friedman(ranks.to_numpy())
    count, algorithms = ranks.shape
    finding = "The ranks differ" if p < ALPHA else "These functions do not show that the ranks differ"
    return (
        f"Friedman test over {count} function{'s' * (count > 1)}: chi-squared({algorithms - 1}) = "
        f"{number(statistic)}, p = {number(p, 2)}. {finding}. Two mean ranks must lie "
        f"{least_gap:.2f} apart, the critical difference, to differ at the {ALPHA:.0%} level."
    )


def _pair_table(ranks: pd.DataFrame, setting: str) -> Table:
    rows = [
        [row.better, row.worse, f"{row.wins} : {row.losses}", f"{row.gap:.2f}", number(row.p_corrected, 2)]
        for row in pair_table(ranks).itertuples()
    ]
    header = ["Better", "Worse", "Functions won : lost", "Gap in mean rank", "Corrected p"]
    note = "Nemenyi's test, which corrects for every pair. It loses power with each algorithm added."
    return Table(f"Pairs, {setting}", header, rows, note, labels=2)


def _label_ranks(axes: Axes, means: pd.Series, top: float) -> None:
    """Lead a line from each mean rank to its name: the better half to the left, the rest to the right."""
    count = len(means)
    for place, (name, mean) in enumerate(means.items()):
        is_left = place < count / 2
        edge, depth = (1, top + place) if is_left else (count, top + count - 1 - place)
        axes.plot([mean, mean, edge], [0, depth, depth], color=canvas.GREY, linewidth=1, clip_on=False)
        axes.annotate(
            f"{canvas.literal(name, 40)} ({mean:.2f})",
            (edge, depth),
            (-4 if is_left else 4, 0),
            textcoords="offset points",
            ha="right" if is_left else "left",
            va="center",
            fontsize=9,
        )


def _critical_difference_figure(means: pd.Series, least_gap: float, setting: str, name: str) -> Picture:
    groups = tied_groups(means.to_numpy(), least_gap)
    top = 1 + 0.5 * len(groups)
    bottom = top + math.ceil(len(means) / 2) - 0.5
    figure, axes = canvas.single(height=0.25 * bottom, is_wide=True)
    _label_ranks(axes, means, top)
    for place, ends in enumerate(groups, 1):
        axes.plot(ends, [0.5 * place] * 2, ".-", color=canvas.BLUE, linewidth=3, markersize=8, clip_on=False)
    axes.set(xlim=(1, len(means)), ylim=(bottom, 0), yticks=[])
    axes.grid(False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    caption = (
        "Mean ranks, with the best on the left. A bar joins algorithms that Nemenyi's test cannot tell "
        f"apart: they lie within the critical difference, {least_gap:.2f}."
    )
    title = f"Mean ranks, {setting}; critical difference {least_gap:.2f}"
    return canvas.picture(figure, f"critical-difference-{name}", title, caption)


def target_figure(shares: pd.DataFrame, setting: str, name: str) -> Picture:
    figure, axes = canvas.single(height=4)
    for place, (algorithm, own) in enumerate(shares.groupby("algorithm", sort=False)):
        axes.plot(
            own["evaluations"], own["share"], label=canvas.literal(algorithm), **canvas.line_style(place)
        )
    axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    caption = (
        f"Each run on each function has {len(TARGETS)} target errors, evenly spaced in their logarithm from "
        f"{TARGETS[0]:g} to {TARGETS[-1]:g}. A higher line has reached more of them."
    )
    title = f"Targets reached, {setting}"
    return canvas.picture(
        figure, f"targets-{name}", title, caption, "Evaluations", "Share of targets reached"
    )


def rank_blocks(ranks: pd.DataFrame, setting: str, name: str) -> Iterator[Block]:
    """`ranks` is by function and algorithm. `setting` goes into titles, and `name` into file names."""
    if ranks.shape[1] > 1:
        least_gap = critical_difference(*ranks.shape)
        yield _rank_table(ranks, setting)
        yield Paragraph(_friedman_text(ranks, least_gap), printed=True)
        yield partial(_critical_difference_figure, ranks.mean(), least_gap, setting, name)
        yield _pair_table(ranks, setting)
