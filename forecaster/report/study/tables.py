"""A study's tables."""

from collections.abc import Iterator

import pandas as pd

from forecaster.evaluation.metrics import BANDS
from forecaster.evaluation.significance import ALPHA, pairwise_tests
from forecaster.experiments.studies.sources import RECONSTRUCTED
from forecaster.features.components import COMPONENTS
from forecaster.report.document import Table, median_and_spread, number
from forecaster.report.study.view import StudyView


def comparison_table(view: StudyView, window: str) -> Table:
    unit, about = view.unit, view.windows[window]
    measures, rows = view.measures, view.rows_of("metrics", window)
    cells = {}
    for model, runs in rows.groupby("model", sort=False):
        spent = runs["evaluations"].max()
        cells[str(model)] = [
            *(median_and_spread(runs[measure]) for measure in measures),
            number(runs["seconds"].median(), 2),
            "" if pd.isna(spent) else f"{spent:,.0f}",
            str(len(runs)),
        ]
    cells |= {model: ["failed"] for model in view.rows_of("failures", window)["model"] if model not in cells}
    left_out = int(rows["mape_left_out"].max()) if len(rows) else 0
    note = (
        "The median over runs ± half the interquartile range. "
        f"MAPE leaves out test points under {number(about['floor'])} {unit}: "
        f"{left_out or 'none'} of {about['test_rows']}."
    )
    if about["test_rows_missing"]:
        note += f" Another {about['test_rows_missing']} steps lack a reading, and are not scored."
    header = ["Model", *measures.values(), "Time (s)", "Evaluations", "Runs"]
    return Table(view.titled(window), header, view.with_controls_apart(cells), note, printed=True)


def band_counts(view: StudyView, windows: list[str]) -> pd.DataFrame:
    bands = view.tables["error_bands"]
    bands = bands[bands["window"].isin(windows)]
    counts = bands.pivot_table("count", "model", "band", "sum", sort=False)[list(BANDS)]
    return counts.assign(left_out=bands[bands["band"] == BANDS[0]].groupby("model")["left_out"].sum())


def band_table(view: StudyView, counts: pd.DataFrame, window: str) -> Table:
    cells = {str(model): [str(count) for count in own] for model, own in counts.iterrows()}
    caption = view.titled(f"{window}: test points in each band of relative error")
    return Table(
        caption,
        ["Model", *BANDS, "Left out"],
        view.with_controls_apart(cells),
        "For each model's median run.",
    )


def overview_table(view: StudyView, printed: bool) -> Table:
    ranks = view.medians.dropna(axis=1).rank(axis=1).mean()
    cells = {
        str(model): [*map(number, (own.median(), own.mean(), own.max())), f"{ranks[model]:.2f}"]
        if model in ranks
        else [f"failed in {own.isna().sum()}", "", "", ""]
        for model, own in view.medians.items()
    }
    caption = view.titled(f"Test RMSE ({view.unit}) over {len(view.medians)} windows")
    note = "Each window counts with its median over runs. Rank 1 is the lowest error."
    return Table(
        caption,
        ["Model", "Median", "Mean", "Worst", "Mean rank"],
        view.with_controls_apart(cells),
        note,
        printed=printed,
    )


def window_table(view: StudyView) -> Table:
    rows = [[str(window), *map(number, own)] for window, own in view.medians.iterrows()]
    return Table(
        view.titled(f"Median test RMSE ({view.unit}) in each window"),
        ["Window", *map(view.label, view.medians.columns)],
        rows,
    )


def rank_test_table(view: StudyView) -> Iterator[Table]:
    """The model in focus against every other, corrected over all pairs in the window."""
    focus = view.focus
    verdicts: dict[str, dict[str, str]] = {}
    for window, rows in view.metrics.groupby("window", sort=False):
        samples = {str(model): runs["rmse"].to_numpy() for model, runs in rows.groupby("model", sort=False)}
        for better, worse, _, p in pairwise_tests(samples):
            if focus in (better, worse):
                word = "no clear difference" if p >= ALPHA else "lower" if focus == better else "higher"
                verdicts.setdefault(worse if focus == better else better, {})[str(window)] = (
                    f"{word} (p = {p:.1g})"
                )
    if not verdicts:
        return
    verdicts = {model: verdicts[model] for model in view.medians.columns if model in verdicts}
    if len(view.medians) <= 4:
        header = list(view.medians.index)
        cells = {model: [own.get(window, "") for window in header] for model, own in verdicts.items()}
    else:
        header = ["Windows where lower", "higher", "no clear difference"]
        cells = {
            model: [
                str(sum(text.startswith(word) for text in own.values())) for word in ("lower", "higher", "no")
            ]
            for model, own in verdicts.items()
        }
    note = (
        "Mann-Whitney tests over runs (signed-rank against a model that runs once), "
        "with Holm's correction for all "
        "pairs in a window, at 5%. This measures seed noise on one test day or period, and no more: "
        "it does not say "
        "that a model would win on other days."
    )
    yield Table(
        view.titled(f"Is the RMSE of {view.label(focus)} lower or higher?"),
        ["Than that of", *header],
        view.with_controls_apart(cells),
        note,
    )


def sweep_table(view: StudyView, sweep: pd.DataFrame) -> Table:
    rows = [
        [
            str(window),
            view.label(str(model)),
            view.swept_label(value, runs),
            number(runs["train_r2"].median(), 5),
            median_and_spread(runs["rmse"]),
        ]
        for (window, model, value), runs in sweep.groupby(["window", "model", "value"], sort=False)
    ]
    parameter = view.config["sweep"]["parameter"]
    return Table(
        view.titled(f"Sweep over {parameter}"),
        ["Window", "Model", parameter, "Training R²", f"Test RMSE ({view.unit})"],
        rows,
        labels=2,
    )


def component_tables(view: StudyView) -> Iterator[Table]:
    for column, period in (("train_rmse", "Training"), ("rmse", "Test")):
        medians = view.tables["components"].pivot_table(
            column, ["window", "model"], "component", "median", sort=False
        )
        rows = [
            [window, view.label(model), *map(number, own[list(COMPONENTS)])]
            for (window, model), own in medians.iterrows()
        ]
        yield Table(
            view.titled(f"{period} RMSE ({view.unit}) of each component"),
            ["Window", "Model", *COMPONENTS],
            rows,
            labels=2,
        )


def stage_table(view: StudyView) -> Table:
    columns = [f"stage{stage}_{measure}" for stage in (1, 2) for measure in ("mae", "rmse")]
    means = (
        view.metrics.groupby(["model", "run"], sort=False)[columns]
        .mean()
        .groupby("model", sort=False)
        .median()
    )
    return Table(
        view.titled("Power errors, in % of the rated 3.6 MW"),
        ["Model", "Stage 1 MAE", "Stage 1 RMSE", "Stage 2 MAE", "Stage 2 RMSE"],
        view.with_controls_apart({str(model): list(map(number, own)) for model, own in means.iterrows()}),
        "Forecast and measured wind both go through an ideal 3.6 MW power curve: no measured power is used. "
        "The mean over the points. Stage 1 takes the standard air density; "
        "stage 2 takes it from a temperature forecast.",
        printed=True,
    )


def provenance_table(view: StudyView) -> Table:
    rows = [
        [
            name,
            f"{about['source']} {about['turbine']}".strip(),
            RECONSTRUCTED if about.get("reconstructed_rows") else about["data"],
            *(about[key][:16].replace("T", " ") for key in ("start", "test_start", "end")),
            f"{about['training_rows']:,}",
            f"{about['test_rows']:,}",
            number(about["test_std"], 4),
        ]
        for name, about in view.windows.items()
    ]
    header = [
        "Window",
        "Source",
        "Data",
        "Start",
        "Test start",
        "End",
        "Training rows",
        "Test rows",
        f"Test std ({view.unit})",
    ]
    note = f"Times are in {view.config['timezone']}. Data hash: {view.manifest['data_hash']}."
    if len({row[1] for row in rows}) == 1:  # Said once, it leaves the table room to fit a page.
        note = f"Source: {rows[0][1]}. {note}"
        header, *rows = ([row[0], *row[2:]] for row in (header, *rows))
    return Table("Windows", header, rows, note, labels=header.index("Start"))
