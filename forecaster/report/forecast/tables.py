"""The tables of a backtest's report and of a score's."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from forecaster.report.document import Table, number
from forecaster.report.forecast.view import View, horizon_name, percent
from forecaster.series.forecast_table import DEFAULT_MODEL
from forecaster.support.arrays import spread_rows
from forecaster.support.durations import spell_duration

_MOST_LEADS = 12
_MOST_WEEKS = 60
_ERRORS = ("bias", "mae", "rmse")
_BREAKDOWNS = {"month": "Month", "week": "Week", "hour": "Hour", "power": "Forecast power", "limit": "Limit"}


def _with_interval(row: Any, measure: str) -> str:
    low, high = row[f"{measure}_low"], row[f"{measure}_high"]
    return percent(row[measure]) + ("" if pd.isna(low) else f" [{percent(low)}, {percent(high)}]")


def _sizes(row: Any) -> list[str]:
    return [f"{number(row[key])} ({percent(row[f'{key}_share'])}%)" for key in _ERRORS]


def _error_header(view: View) -> list[str]:
    return [*(f"{name} ({view.unit})" for name in ("Bias", "MAE", "RMSE")), "Skill (%)"]


def all_series_table(views: list[View]) -> Table:
    """A row for each series: our model at the longest horizon, or else the best of the scored forecasts."""
    rows = []
    for view in (*views[1:], views[0]):
        scores = view.tables["scores" if view.is_backtest else "standings"]
        row = scores[
            scores["model"] == (DEFAULT_MODEL if view.is_backtest else scores["against"].iloc[0])
        ].iloc[-1]
        rows.append([view.series, row["model"], *_sizes(row), _with_interval(row, "skill")])
    at = f", {horizon_name(view.horizons[-1])} ahead" if view.is_backtest and view.horizons else ""
    return Table(f"Every series{at}", ["Series", "Model", *_error_header(view)], rows, labels=2, printed=True)


def horizon_tables(view: View) -> Iterator[Table]:
    """A backtest's errors and quantiles, for each horizon and model."""
    levels = view.manifest["quantiles"]
    nominal = levels[-1] - levels[0]
    errors, intervals = [], []
    for row in view.tables["scores"].to_dict("records"):
        labels = [horizon_name(row["horizon_minutes"]) if view.horizons else "next day", row["model"]]
        errors.append([*labels, *_sizes(row), _with_interval(row, "skill"), f"{row['origins']:,}"])
        if pd.notna(row["pinball"]):
            spread = [percent(row["coverage"]), number(row["width"])] if nominal else []
            intervals.append([*labels, number(row["pinball"]), *spread])
    note = (
        "In brackets: the share of capacity. Skill is the cut in RMSE from the naive forecast, "
        f"{view.naive}, with a 95% interval from a bootstrap over blocks of a day or more. All models share "
        "the same origins."
    )
    header = ["Horizon", "Model", *_error_header(view), "Forecasts"]
    yield Table(f"{view.lead}Errors of the forecasts", header, errors, note, 2, view.is_printed)
    header = [
        "Horizon",
        "Model",
        f"Pinball loss ({view.unit})",
        *["Coverage (%)", f"Width ({view.unit})"] * bool(nominal),
    ]
    note = f"The interval runs from the lowest quantile to the highest, and should cover {nominal:.0%}."
    yield Table(f"{view.lead}Quantiles", header, intervals, note if nominal else "", 2, view.is_printed)


def schedule_tables(view: View) -> Iterator[Table]:
    rows = [
        [row["model"], *(number(row[f"energy_{key}_mwh"]) for key in _ERRORS), f"{row['whole_days']:,}"]
        for row in view.tables["scores"].to_dict("records")
    ]
    header = ["Model", "Bias (MWh)", "MAE (MWh)", "RMSE (MWh)", "Days"]
    note = "Over the days on which every period was measured."
    yield Table(f"{view.lead}Errors of the day's energy", header, rows, note, printed=view.is_printed)
    wide = view.tables["hours"].pivot_table("rmse", "hour", "model", sort=False).sort_index()
    rows = [[f"{hour:02}:00", *map(number, own)] for hour, own in wide.iterrows()]
    yield Table(
        f"{view.lead}RMSE ({view.unit}) by hour of the day", [f"Hour ({view.zone})", *wide.columns], rows
    )


def _what_is_scored(manifest: dict[str, Any]) -> str:
    if manifest["gate"]:
        gate = f"{manifest['gate']} ({manifest['timezone']})"
        return f"Each day has the newest issue that was out by {gate} the day before."
    if manifest["by_lead"]:
        return (
            "All lead times are taken together. At each origin, a forecast is its newest issue that was out."
        )
    return "No forecast has issue times, so there are no lead times."


def standings_table(view: View) -> Table:
    standings = view.tables["standings"]
    first = standings.iloc[0]
    rows = [
        [
            row["model"],
            *_sizes(row),
            _with_interval(row, "skill"),
            "" if row["model"] == row["against"] else _with_interval(row, "gain"),
        ]
        for row in standings.sort_values("rmse", kind="stable").to_dict("records")
    ]
    period = spell_duration(timedelta(seconds=view.manifest["period_seconds"]))
    note = (
        f"Over {first['periods']:,} periods of {period}, from {first['start'][:10]} to {first['end'][:10]}. "
        f"{_what_is_scored(view.manifest)} The capacity is {view.power(first['capacity'])}. Skill is "
        f"the cut in RMSE from the naive forecast, {view.naive}. Its interval and the gain's are "
        "for 95%, from a bootstrap over blocks of four days."
    )
    return Table(
        "Errors",
        ["Model", *_error_header(view), f"Gain on {first['against']} (%)"],
        rows,
        note,
        printed=view.is_printed,
    )


def gaps_table(view: View) -> Table:
    gaps = view.tables["gaps"]
    counts = ("lacked", "late", "days")
    errors = ("rmse_on_all_its_rows", "others_rmse_where_lacked", "others_rmse_where_shared")
    rows = [
        [row["model"], *(f"{row[key]:,}" for key in counts), *(number(row[key]) for key in errors)]
        for row in gaps.to_dict("records")
    ]
    header = ["Model", "Periods lacked", "Of them, late", "On days", "RMSE on all its rows"]
    header += ["Others' RMSE where it lacked", "Others' RMSE elsewhere"]
    note = (
        f"Of the {gaps['measured'].iloc[0]:,} measured periods from the first forecast to the last. A "
        f"period that one forecast lacks is scored for none. RMSE is in {view.unit}, and the others' is "
        "that of their mean."
    )
    return Table("What each forecast lacked", header, rows, note)


def _errors_table(rows: pd.DataFrame, group: str, title: str, models: list[str]) -> Table:
    """RMSE and bias, with a row for each value of the column `group`."""
    cells = []
    for label, group_rows in rows.groupby(group, sort=False):
        by_model = group_rows.set_index("model").loc[models]
        errors = [f"{percent(row.rmse_share)} ({percent(row.bias_share)})" for row in by_model.itertuples()]
        cells.append([str(label), *errors, f"{by_model['origins'].iloc[0]:,}"])
    caption = f"RMSE (and bias) in % of capacity, by {title.lower()}"
    return Table(caption, [title, *models, "Forecasts"], cells)


def breakdown_tables(view: View) -> Iterator[Table]:
    """A backtest's are at its longest horizon."""
    if view.horizons and not view.is_backtest:
        scores = view.tables["scores"]
        leads = scores["horizon_minutes"].unique()
        shown = scores[scores["horizon_minutes"].isin(leads[spread_rows(len(leads), _MOST_LEADS)])]
        yield _errors_table(
            shown.assign(lead=shown["horizon_minutes"].map(horizon_name)),
            "lead",
            "Lead time",
            [*view.models, view.naive],
        )
    for kind, rows in view.tables["breakdown"].groupby("by", sort=False):
        shown = rows[rows["group"].isin(rows["group"].unique()[-_MOST_WEEKS:])] if kind == "week" else rows
        yield _errors_table(shown, "group", _BREAKDOWNS[str(kind)], view.models)


def _pooled_means(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """Means over all lead times, each weighted by its number of forecasts."""
    groups = [rows[key] for key in keys]
    totals = rows[columns].mul(rows["origins"], axis=0).groupby(groups, sort=False).sum(min_count=1)
    return totals.div(rows["origins"].groupby(groups, sort=False).sum(), axis=0).reset_index()


def observed_shares(view: View) -> pd.DataFrame:
    """Each model's `level`, and the share of the power that was `observed` below it, over all lead times."""
    calibration = view.tables["calibration"]
    shares = _pooled_means(
        calibration[calibration["band"] == "all"], ["model", "level"], ["below", "at_or_below"]
    )
    return shares.assign(observed=shares["level"].clip(shares["below"], shares["at_or_below"]))


def pooled_quantile_table(view: View) -> Table:
    measures = ["pinball", "coverage", "width"]
    scores = view.tables["scores"].dropna(subset="pinball").reindex(columns=["model", "origins", *measures])
    nominal = view.tables["calibration"].groupby("model")["level"].agg(np.ptp)
    rows = [
        [
            row.model,
            number(row.pinball),
            percent(nominal[row.model]),
            percent(row.coverage),
            number(row.width),
        ]
        for row in _pooled_means(scores, ["model"], measures).itertuples()
    ]
    header = [
        "Model",
        f"Pinball loss ({view.unit})",
        "Should cover (%)",
        "Covers (%)",
        f"Width ({view.unit})",
    ]
    note = (
        "The interval runs from the lowest quantile to the highest. Losses compare only at the same levels."
    )
    return Table("Quantiles", header, rows, note, printed=view.is_printed)
