"""A study's tables."""

from collections.abc import Collection, Iterator, Mapping
from datetime import timedelta

import pandas as pd

from forecaster.experiments.studies.sources import RECONSTRUCTED
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.report.document import SPREADS, Table, number, time_heading, with_spread
from forecaster.report.study.measures import MEASURES
from forecaster.report.study.view import StudyView
from forecaster.support.arrays import spread_rows
from forecaster.support.durations import spell_duration

_MOST_INPUTS = 20
_SHARES = {"nrmse": "NRMSE", "nmae": "NMAE", "nwidth": "Width"}


def measure_notes(view: StudyView, measures: Collection[str]) -> str:
    """What the less common of these measures mean."""
    notes = ""
    if shares := [name for key, name in _SHARES.items() if key in measures]:
        size = "the mean wind in training" if view.forecasts else "capacity"
        notes += f" {', '.join(shares)} {'is' if len(shares) == 1 else 'are'} in % of {size}."
    if "skill" in measures:
        notes += " Skill is 1 − RMSE / persistence's RMSE."
    if "crps" in measures:
        notes += " CRPS is twice the mean pinball loss, so it is only as fine as the quantiles."
    if "coverage" in measures:
        notes += (
            f" The interval from the lowest to the highest quantile should cover {view.nominal_coverage:.0%}."
        )
    return notes


def comparison_table(view: StudyView, window: str, printed: bool) -> Table:
    unit, about = view.unit, view.windows[window]
    measures, rows = view.measures, view.rows_of("metrics", window)
    rows = rows.reindex(columns=rows.columns.union(list(measures), sort=False))
    rows = rows.assign(**{measure: MEASURES[measure].factor * rows[measure] for measure in measures})
    cells = {}
    for model, runs in rows.groupby("model", sort=False):
        spent, lost = runs["evaluations"].max(), runs.get("nan_candidates", pd.Series(0)).fillna(0).max()
        cells[str(model)] = [
            *(with_spread(runs[measure], view.summary) for measure in measures),
            number(runs["seconds"].median(), 2),
            "" if pd.isna(spent) else f"{spent:,.0f}{f' ({lost:,.0f} NaN)' if lost else ''}",
            str(len(runs)),
        ]
    for column, measure in enumerate(measures):
        view.mark_best(cells, column, rows.groupby("model")[measure].agg(view.summary), measure)
    cells |= {model: ["failed"] for model in view.rows_of("failures", window)["model"] if model not in cells}
    left_out = int(rows["mape_left_out"].max()) if len(rows) else 0
    note = SPREADS[view.summary]
    if "mape" in measures:
        note += f" MAPE leaves out test points under {number(about['floor'])} {unit}: "
        note += f"{left_out or 'none'} of {about['test_rows']}."
    if about["test_rows_missing"]:
        note += f" {about['test_rows_missing']} steps of the test period lack a reading, and are not scored."
    note += measure_notes(view, measures)
    header = ["Model", *measures.values(), time_heading(view.manifest), "Evaluations", "Runs"]
    return Table(view.captioned(window), header, view.with_controls_apart(cells), note, printed=printed)


def overview_table(view: StudyView, printed: bool) -> Table:
    complete = view.pooled.dropna(axis=1)
    summary = complete.agg(["median", "mean", "max"]).T
    ranks = complete[[model for model in complete if view.is_fair(model)]].rank(axis=1).mean()
    cells = {}
    for model, errors in view.pooled.items():
        if model in complete:
            rank = f"{ranks[model]:.2f}" if model in ranks else ""
            cells[str(model)] = [*map(number, summary.loc[model]), rank]
        else:
            cells[str(model)] = [f"failed in {errors.isna().sum()}", "", "", ""]
    for column, values in enumerate([*(summary[name] for name in summary), ranks]):
        view.mark_best(cells, column, values)
    caption = view.captioned(f"Test RMSE ({view.pooled_unit}) over {len(view.medians)} windows")
    note = f"Each window counts with its {view.summary} over runs. Rank 1 is the lowest error."
    header = ["Model", "Median", "Mean", "Worst", "Mean rank"]
    return Table(caption, header, view.with_controls_apart(cells), note, printed=printed)


def pooled_table(
    view: StudyView, caption: str, columns: Mapping[str, tuple[str, list[str]]], note: str = ""
) -> Table:
    """Each of the `columns` has a measure, and the windows that it is pooled over."""
    values = [view.over_windows(*column) for column in columns.values()]
    cells = {model: [with_spread(own[model], view.summary) for own in values] for model in view.medians}
    keys = [key for key, _ in columns.values()]
    for place, (key, own) in enumerate(zip(keys, values, strict=True)):
        view.mark_best(cells, place, pd.Series({model: runs.mean() for model, runs in own.items()}), key)
    note = (
        view.pooling
        + " R² is the mean of the windows' own." * ("r2" in keys)
        + measure_notes(view, keys)
        + note
    )
    return Table(
        view.captioned(caption), ["Model", *columns], view.with_controls_apart(cells), note, printed=True
    )


def measures_table(view: StudyView) -> Table:
    windows = list(view.medians.index)
    columns = {MEASURES[key].heading.format(unit=view.pooled_unit): (key, windows) for key in view.measures}
    return pooled_table(view, f"Every measure over {len(windows)} windows", columns)


def importance_table(view: StudyView) -> Table:
    rows = view.tables["importances"]
    rises = rows.assign(rise=100 * rows["rmse_rise"] / rows["rmse"])
    if view.has_horizons:
        rises["window"] = [spell_duration(timedelta(minutes=minutes)) for minutes in rises["horizon_minutes"]]
    elif len(view.medians) > MOST_DETAILED:
        rises["window"] = "all windows"
    means = rises.pivot_table("rise", "input", "window", sort=False)
    means = means.loc[means.mean(axis=1).nlargest(_MOST_INPUTS).index].iloc[
        :, spread_rows(means.shape[1], MOST_DETAILED)
    ]
    note = (
        "The rise in the first run's test RMSE, in %, when one input is shuffled, as the mean over any "
        "windows. Inputs that tell the same share their importance. importances.csv has them all."
    )
    cells = [
        [name, *("" if pd.isna(rise) else f"{rise:z,.1f}" for rise in own)] for name, own in means.iterrows()
    ]
    caption = view.captioned(f"Permutation importance for {view.label(rows['model'].iloc[0])}")
    return Table(caption, ["Input", *means.columns], cells, note)


def window_table(view: StudyView) -> Table:
    rows = []
    for window, errors in view.medians.iterrows():
        cells = {str(model): [number(error)] for model, error in errors.items()}
        view.mark_best(cells, 0, errors)
        rows.append([str(window), *(cell for (cell,) in cells.values())])
    return Table(
        view.captioned(f"{view.summary.title()} test RMSE ({view.unit}) in each window"),
        ["Window", *map(view.label, view.medians.columns)],
        rows,
    )


def settings_tables(view: StudyView) -> Iterator[Table]:
    """What each model chose on its training rows. A model of components has a row for each."""
    if "settings" not in view.tables:
        return
    chosen: dict[tuple[str, str, str], list[str]] = {}
    for row in view.tables["settings"].itertuples():
        if row.window in view.shown:
            component, _, name = row.name.rpartition(": ")
            chosen.setdefault((row.window, row.model, component), []).append(f"{name} = {_short(row.value)}")
    rows = [
        [window, f"{view.label(model)} {component}".strip(), ", ".join(values)]
        for (window, model, component), values in chosen.items()
    ]
    note = "Chosen on held-out training time, by each model's median run."
    if len(view.medians) > MOST_DETAILED:
        note += " settings.csv has the other windows."
    yield Table(view.captioned("The chosen settings"), ["Window", "Model", "Settings"], rows, note, labels=2)


def _short(value: object) -> str:
    """A stored setting, with any number cut to three digits."""
    try:
        return number(float(str(value)))
    except ValueError:
        return str(value)


def sweep_table(view: StudyView, sweep: pd.DataFrame) -> Table:
    """It has the evaluations if they differ, since a larger budget may be all that a better value bought."""
    columns = {f"Test RMSE ({view.unit})": lambda runs: with_spread(runs["rmse"], view.summary)}
    if sweep["train_r2"].notna().any():
        columns = {"Training R²": lambda runs: number(runs["train_r2"].agg(view.summary), 5)} | columns
    if "evaluations" in sweep and sweep["evaluations"].nunique() > 1:
        columns["Evaluations"] = lambda runs: f"{runs['evaluations'].max():,.0f}".replace("nan", "")
    names = ", ".join(view.swept_names)
    note = f"{SPREADS[view.summary]} These are test errors, so the best row is flattered."
    if len(view.swept_names) > 1 and sweep["window"].nunique() > 1:  # A grid would fill pages.
        windows = list(sweep["window"].unique())
        rows = [
            [
                view.label(str(model)),
                view.swept_label(value, runs),
                *(with_spread(runs.loc[runs["window"] == own, "rmse"], view.summary) for own in windows),
                *([columns["Evaluations"](runs)] if "Evaluations" in columns else []),
            ]
            for (model, value), runs in sweep.groupby(["model", "value"], sort=False)
        ]
        header = ["Model", names, *map(str, windows), *columns.keys() & {"Evaluations"}]
        caption = view.captioned(f"Sweep over {names}: test RMSE ({view.unit})")
        return Table(caption, header, rows, note, labels=2, printed=len(windows) <= 3)
    rows = [
        [
            str(window),
            view.label(str(model)),
            view.swept_label(value, runs),
            *(cell(runs) for cell in columns.values()),
        ]
        for (window, model, value), runs in sweep.groupby(["window", "model", "value"], sort=False)
    ]
    header = ["Window", "Model", names, *columns]
    return Table(
        view.captioned(f"Sweep over {names}"),
        header,
        rows,
        note,
        2 + (len(view.swept_names) > 1),
        len(view.swept_names) > 1,
    )


def component_tables(view: StudyView) -> Iterator[Table]:
    for column, period in (("train_rmse", "Training"), ("rmse", "Test")):
        medians = view.tables["components"].pivot_table(
            column, ["window", "model"], "component", "median", sort=False
        )
        rows = [
            [window, view.label(model), *("" if pd.isna(error) else number(error) for error in errors)]
            for (window, model), errors in medians.iterrows()
        ]
        yield Table(
            view.captioned(f"{period} RMSE ({view.unit}) of each component"),
            ["Window", "Model", *medians.columns],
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
    cells = {str(model): list(map(number, errors)) for model, errors in means.iterrows()}
    for place, column in enumerate(columns):
        view.mark_best(cells, place, means[column])
    return Table(
        view.captioned("Power errors, in % of the rated 3.6 MW"),
        ["Model", "Stage 1 MAE", "Stage 1 RMSE", "Stage 2 MAE", "Stage 2 RMSE"],
        view.with_controls_apart(cells),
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
