"""The report of an optimizer benchmark, with its audit of centre bias."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.significance import ALPHA, MOST_EXACT, least_p
from forecaster.experiments.benchmarks.problems import floor_of, is_of_competition
from forecaster.experiments.benchmarks.ranks import floored_means, function_ranks
from forecaster.experiments.reproduction.own_tables import own_tables
from forecaster.experiments.schema import Sweep
from forecaster.optimizers.functions import FUNCTIONS
from forecaster.report.benchmark.chance import TOO_FEW_RUNS, against_random_search
from forecaster.report.benchmark.ranks import rank_blocks, target_figure
from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    canvas,
    failure_blocks,
    mark_best,
    number,
    optimizer_tables,
    settings_table,
    time_heading,
)
from forecaster.report.reproduction.opening import paper_opening
from forecaster.support.folder import Results

_BIASED = 100
"""A mean this many times worse when the optimum moves shows a pull toward the origin."""
_MOST_PRINTED = 60
"""A longer table of results would push the ranks out of the terminal."""
_USERS_FLOOR = 1e-16
"""Where a figure draws zero for a user's function: at the precision of a number near 1."""


def _place(config: Mapping[str, Any], shifted: bool) -> tuple[str, str]:
    """Where the optimum lies: in words, and for a file name."""
    if shifted:
        return "moved", "shifted"
    if not FUNCTIONS.keys() >= set(config["functions"]):
        return "as defined", "as-defined"
    return "at the origin", "centred"


def _shift_ratios(summary: pd.DataFrame) -> pd.DataFrame:
    """In decades, since a ratio may overflow."""
    return np.log10(floored_means(summary, True)) - np.log10(floored_means(summary, False))


def _nan_candidates(summary: pd.DataFrame) -> pd.Series:
    """Over all runs. Older results have no count."""
    return summary.get("nan_candidates", pd.Series(0, summary.index))


def _findings(summary: pd.DataFrame, config: Mapping[str, Any]) -> list[str]:
    sentences = []
    ranks = {bool(moved): function_ranks(summary, moved).mean() for moved in summary["shifted"].unique()}
    for shifted, own in ranks.items():
        order = (
            ", ".join(f"{name} {rank:.1f}" for name, rank in own.items()) or "none finished every function"
        )
        sentences.append(f"Mean rank with the optimum {_place(config, shifted)[0]}: {order}.")
    for name, count in _nan_candidates(summary).groupby(summary["algorithm"], sort=False).sum().items():
        if count:
            sentences.append(
                f"{name} proposed {count:,} candidates that were NaN. They were put on the lower bound."
            )
    if any(map(is_of_competition, config["functions"])):
        year = config.get("competition", 2022)
        return [*sentences, f"Values are errors from the optimum. On CEC{year}, one under 1e-8 counts as 0."]
    if not FUNCTIONS.keys() >= set(config["functions"]):
        return sentences
    if len(ranks) < 2:
        return [
            *sentences,
            "Some algorithms pull toward the origin, where these optima lie. Add --shift to see which.",
        ]
    for name, decades in _shift_ratios(summary).items():
        if biased := int((decades > np.log10(_BIASED)).sum()):
            sentence = (
                f"{name} depends on the origin: with the optimum moved, "
                f"its mean is over {_BIASED} times worse on {biased} of {len(decades)} functions"
            )
            if name in ranks[False] and name in ranks[True]:
                sentence += (
                    f", and its mean rank goes from {ranks[False][name]:.1f} to {ranks[True][name]:.1f}"
                )
            sentences.append(f"{sentence}.")
    return sentences


def _summary_table(rows: pd.DataFrame, caption: str, seconds: str, printed: bool) -> Table:
    statistics = ["best", "worst", "mean", "std"]
    cells = {
        key: [
            row["function"],
            row["algorithm"],
            *(number(row[name]) for name in statistics),
            f"{row['evaluations']:,}",
            number(row["seconds"], 2),
        ]
        for key, row in rows.iterrows()
    }
    for _, of_function in rows.groupby("function"):
        for column, name in enumerate(statistics, 2):
            mark_best(cells, column, of_function[name])
    header = ["Function", "Algorithm", *map(str.title, statistics), "Evaluations", seconds]
    if _nan_candidates(rows).any():
        header.append("NaN candidates")
        cells = {key: [*own, f"{rows['nan_candidates'][key]:,}"] for key, own in cells.items()}
    return Table(
        caption,
        header,
        list(cells.values()),
        "The least value on each function is bold.",
        labels=2,
        printed=printed,
    )


def _shift_table(summary: pd.DataFrame) -> Table:
    means = summary.pivot_table("mean", ["function", "algorithm"], "shifted", sort=False).dropna()
    ratios, rows = _shift_ratios(summary), []
    for (function, algorithm), own in means.iterrows():
        decades = ratios.loc[function, algorithm]
        ratio = number(10**decades, 2) if decades < 6 else f"1e+{decades:.0f}"
        flag = "depends on the origin" if decades > np.log10(_BIASED) else ""
        rows.append([function, algorithm, number(own[False]), number(own[True]), ratio, flag])
    note = f"The ratio takes a mean of zero as the function's floor. A ratio over {_BIASED} is flagged."
    return Table(
        "Means, centred and shifted",
        ["Function", "Algorithm", "Centred", "Shifted", "Ratio", "Flag"],
        rows,
        note,
        2,
        True,
    )


def _wilcoxon_table(tests: pd.DataFrame, config: Mapping[str, Any], tested: str) -> Table:
    signs = np.sign(tests["wins"] - tests["losses"]) * (tests["p_corrected"] < ALPHA)
    rows = [
        [rival, _place(config, shifted)[0], *(str((own == sign).sum()) for sign in (1, 0, -1))]
        for (shifted, rival), own in signs.groupby([tests["shifted"], tests["algorithm"]], sort=False)
    ]
    note = (
        f"The functions on which {tested} is better, no different and worse, by two-sided signed-rank tests "
        f"over paired runs at {ALPHA:.0%}, with Holm's correction. wilcoxon.csv has each test. They are "
        f"exact up to {MOST_EXACT} pairs."
    )
    if tests.groupby("shifted").size().min() * least_p(config["runs"], 1) >= ALPHA:
        note += f" {TOO_FEW_RUNS}"
    return Table(
        f"Wilcoxon tests of {tested}", ["Against", "Optimum", "Wins", "Ties", "Losses"], rows, note, 2, True
    )


def _sweep_table(sweep: pd.DataFrame, config: Mapping[str, Any]) -> Table:
    rows = [
        [
            f"{function}{', shifted' * bool(shifted)}",
            algorithm,
            str(swept),
            *map(number, runs["value"].agg(["mean", "std", "median"])),
            f"{runs['evaluations'].max():,}",
        ]
        for (function, shifted, algorithm, swept), runs in sweep.groupby(
            ["function", "shifted", "algorithm", "swept"], sort=False
        )
    ]
    names = ", ".join(Sweep(**config["sweep"]).axes)
    header = ["Function", "Algorithm", names, "Mean", "Std", "Median", "Evaluations"]
    return Table(f"Sweep over {names}", header, rows, labels=3, printed=len(rows) <= _MOST_PRINTED)


def _box_figure(runs: pd.DataFrame, config: Mapping[str, Any], shifted: bool) -> Picture:
    by_function, algorithms = dict(list(runs.groupby("function", sort=False))), runs["algorithm"].unique()
    figure, panels = canvas.panels(
        list(by_function), _columns(len(by_function)), 0.4 + 0.17 * len(algorithms), sharey=True
    )
    for axes, (function, own) in zip(panels, by_function.items(), strict=True):
        errors = _as_drawn(own["value"], function)
        boxes = {name: errors[own["algorithm"] == name] for name in algorithms}
        canvas.boxes(axes, boxes, [canvas.line_style(place)["color"] for place in range(len(boxes))])
    title, name = f"Final errors, {_setting(config, shifted)}", _place(config, shifted)[1]
    return canvas.picture(figure, f"box-plot-{name}", title, canvas.BOXES, "log₁₀ of the error")


def _columns(functions: int) -> int:
    return 3 if functions <= 12 else 5


def _as_drawn(errors: pd.Series, function: str) -> pd.Series:
    """In decades. A user's function may go below zero, and is then drawn above its least value."""
    floor = floor_of(function)
    if np.isinf(floor):
        errors, floor = errors - min(errors.min(), 0), _USERS_FLOOR
    return np.log10(errors.clip(lower=floor))


def _convergence_figure(rows: pd.DataFrame, config: Mapping[str, Any], shifted: bool) -> Picture:
    functions = list(rows["function"].unique())
    figure, panels = canvas.panels(functions, _columns(len(functions)), 7.8 / _columns(len(functions)))
    is_compressed = False
    for axes, function in zip(panels, functions, strict=True):
        own = rows[rows["function"] == function]
        decades = _as_drawn(own["fitness"], function)
        for place, algorithm in enumerate(rows["algorithm"].unique()):
            its = own["algorithm"] == algorithm
            axes.plot(
                own["evaluations"][its],
                decades[its],
                label=canvas.literal(algorithm),
                **canvas.line_style(place),
            )
        # A dive of hundreds of decades would flatten the rest, so the scale is compressed past ten.
        if axes.get_ylim()[0] < -30:
            is_compressed = True
            axes.axhline(-10, color=canvas.GREY, linewidth=0.8)
            axes.set_yscale("symlog", linthresh=10, linscale=1.5)
            axes.set_yticks(
                [tick for tick in (-300, -100, -30, -10, -5, 0, 5, 10) if tick >= axes.dataLim.y0]
            )
            axes.yaxis.set_major_formatter("{x:g}")
            axes.set_ylim(1.15 * axes.dataLim.y0, axes.dataLim.y1 + 1)
        axes.locator_params(axis="x", nbins=3)
    where, name = _place(config, shifted)
    title = f"Convergence at D = {config['dim']}, with the optimum {where}"
    caption = "The median over runs of the least error so far. Zero is drawn at the function's floor."
    y = "log₁₀ of the least error"
    if is_compressed:
        caption += " Where a panel has a grey line at 1e-10, its axis is compressed below that line."
        y += " (compressed below a grey line)"
    return canvas.picture(figure, f"convergence-{name}", title, caption, "Evaluations", y)


def _setting(config: Mapping[str, Any], shifted: bool) -> str:
    runs = f"{config['runs']} run{'s' * (config['runs'] > 1)}"
    return f"D = {config['dim']}, {runs}, optimum {_place(config, shifted)[0]}"


def _ranking(tables: Mapping[str, pd.DataFrame], config: Mapping[str, Any]) -> Iterator[Block]:
    """Ranks come from the summary, which every folder has. Older ones have no targets."""
    shares = dict(iter(tables["targets"].groupby("shifted"))) if "targets" in tables else {}
    if not shares:
        yield Paragraph(
            "The figure of the targets reached is left out, since this folder has no targets.csv. "
            "Run the benchmark again to get it.",
            printed=True,
        )
    for shifted in sorted(tables["summary"]["shifted"].unique()):
        setting, name = _setting(config, shifted), _place(config, shifted)[1]
        if shifted in shares:
            yield partial(target_figure, shares[shifted], setting, name)
        ranks = function_ranks(tables["summary"], shifted)
        yield from rank_blocks(ranks, setting, name)
        runs = tables["runs"][tables["runs"]["shifted"] == shifted]
        yield from against_random_search(runs, list(ranks.columns), setting)


def benchmark_report(results: Results) -> Document:
    config, tables, summary = results.manifest["config"], results.tables, results.tables["summary"]
    document = Document(results.manifest["title"], failure_blocks(tables))
    if len(summary):
        both = summary["shifted"].nunique() == 2
        if own := own_tables(results):
            document.add(*paper_opening(own, config["runs"]))
        document.add(Bullets(_findings(summary, config), printed=True))
        if ranking := list(_ranking(tables, config)):
            document.add(Heading("Ranks"), *ranking)
        document.add(Heading("Results"))
        for shifted, rows in summary.groupby("shifted"):
            printed = not (both or own) and len(rows) <= _MOST_PRINTED
            setting = _setting(config, shifted)
            document.add(_summary_table(rows, setting, time_heading(results.manifest), printed))
        if both:
            document.add(_shift_table(summary))
        if "wilcoxon" in tables:
            document.add(
                _wilcoxon_table(
                    tables["wilcoxon"], config, results.manifest.get("tested", config["proposed"])
                )
            )
        if "sweep" in tables:
            document.add(_sweep_table(tables["sweep"], config))
        for shifted, rows in tables["runs"].groupby("shifted") if canvas.look.get().is_journal else ():
            document.add(partial(_box_figure, rows, config, bool(shifted)))
        for shifted, rows in tables["convergence"].groupby("shifted"):
            document.add(partial(_convergence_figure, rows, config, bool(shifted)))
    document.add(Heading("Settings"), *optimizer_tables(results.manifest))
    document.add(settings_table(config, results.manifest["versions"]))
    return document
