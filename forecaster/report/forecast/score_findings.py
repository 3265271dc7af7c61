"""What the report of `score` opens with: who is best, whether that could be luck, and what was lacking."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.evaluation.breakdowns import FREE
from forecaster.market.blend import BLEND
from forecaster.report.document import number
from forecaster.report.forecast.money import chance_clause

_HARDER = 1.1
"""Times are called hard if the other forecasts' RMSE there is this many times their usual one."""


def _difference(row: Any, measure: str, other: str) -> str:
    """`measure` is the share by which the row's RMSE lies under the `other` model's."""
    value, low, high = row[measure], row[f"{measure}_low"], row[f"{measure}_high"]
    if pd.isna(value):
        return f"cannot be set against that of {other}, which makes no error"
    if value == 0:
        return f"is the same as that of {other}"
    ends = sorted([low, high] if value > 0 else [-low, -high])
    interval = "" if pd.isna(low) else f" (95% interval: {ends[0]:z.1%} to {ends[1]:z.1%})"
    side = "below" if value > 0 else "above"
    return f"is {abs(value):.1%} {side} that of {other}{interval}: {chance_clause(low, high)}"


def ranking_findings(standings: pd.DataFrame, names: list[str], reference: str) -> Iterator[str]:
    rows = {row["model"]: row for row in standings.sort_values("rmse", kind="stable").to_dict("records")}
    best = rows[standings["against"].iloc[0]]
    size = f"an RMSE of {number(best['rmse'])} kW ({best['rmse_share']:.1%} of capacity)"
    yield f"{best['model']} is best, with {size}." if len(names) > 1 else f"{best['model']} has {size}."
    for model, row in rows.items():
        if model in names and row is not best:
            yield f"The RMSE of {model} {_difference(row, 'gain', best['model'])}."
    if len(names) == 1 or not best["skill"] > 0:
        naive = f"the {reference}" if " " in reference else reference
        yield f"The RMSE of {best['model']} {_difference(best, 'skill', naive)}."
    what = "a blend that learns as it goes"
    if len(names) == 1:
        what += ", and here only corrects the bias and scale,"
    yield f"The RMSE of {what} {_difference(rows[BLEND], 'gain', best['model'])}."


def gap_findings(gaps: pd.DataFrame, periods: int) -> Iterator[str]:
    """`periods` is how many were scored."""
    lacking = gaps[gaps["lacked"] > 0].to_dict("records")
    for row in lacking:
        sentence = f"{row['model']} lacks {row['lacked']:,} of the {row['measured']:,} measured periods"
        sentence += ", on 1 day" if row["days"] == 1 else f", on {row['days']:,} days"
        if row["late"]:
            sentence += f"; {row['late']:,} of them came too late"
        if row["others_rmse_where_lacked"] > _HARDER * row["others_rmse_where_shared"]:
            sentence += (
                f". They were hard: the others' RMSE there is {number(row['others_rmse_where_lacked'])} kW, "
                f"against {number(row['others_rmse_where_shared'])} kW elsewhere"
            )
        yield f"{sentence}."
    if lacking and len(gaps) > 1:
        yield f"All are scored on the same {periods:,} periods, which none of them lacks."


def curtailment_findings(breakdown: pd.DataFrame, names: list[str]) -> Iterator[str]:
    rows = breakdown[(breakdown["by"] == "limit") & breakdown["model"].isin(names)]
    free = rows[rows["group"] == FREE].sort_values("rmse")
    if len(free):
        share = 1 - free["origins"].sum() / rows["origins"].sum()
        errors = ", ".join(f"{number(row.rmse)} kW for {row.model}" for row in free.itertuples())
        yield f"A limit held the power down in {share:.1%} of the rows. Without them, the RMSE is {errors}."
