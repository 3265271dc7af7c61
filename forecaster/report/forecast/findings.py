"""What the report of a backtest or a score opens with: who is best, whether that could be luck, and what was
lacking.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.evaluation.breakdowns import FREE
from forecaster.forecasting.combination.fallbacks import NEAR_CUT_OUT
from forecaster.report.forecast.money import chance_clause, money_findings
from forecaster.report.forecast.view import View, horizon_name
from forecaster.series.forecast_table import BLEND, DEFAULT_MODEL, LAST_DAY, PERSISTENCE
from forecaster.support.folder import Results

_OURS = ("sent", "ours", "windfc")
"""Of the forecasts that are scored, one with such a name is the user's own, and the others are providers'."""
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


def _ranking(view: View) -> Iterator[str]:
    standings, names, reference = view.tables["standings"], view.providers, view.naive
    rows = {row["model"]: row for row in standings.sort_values("rmse", kind="stable").to_dict("records")}
    best = rows[standings["against"].iloc[0]]
    size = f"an RMSE of {view.power(best['rmse'])} ({best['rmse_share']:.1%} of capacity)"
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


def _gaps(view: View) -> Iterator[str]:
    gaps, periods = view.tables["gaps"], view.tables["standings"]["periods"].iloc[0]
    lacking = gaps[gaps["lacked"] > 0].to_dict("records")
    for row in lacking:
        sentence = f"{row['model']} lacks {row['lacked']:,} of the {row['measured']:,} measured periods"
        sentence += ", on 1 day" if row["days"] == 1 else f", on {row['days']:,} days"
        if row["late"]:
            sentence += f"; {row['late']:,} of them came too late"
        if row["others_rmse_where_lacked"] > _HARDER * row["others_rmse_where_shared"]:
            sentence += (
                f". They were hard: the others' RMSE there is {view.power(row['others_rmse_where_lacked'])}, "
                f"against {view.power(row['others_rmse_where_shared'])} elsewhere"
            )
        yield f"{sentence}."
    if lacking and len(gaps) > 1:
        yield f"All are scored on the same {periods:,} periods, which none of them lacks."


def _curtailment(view: View) -> Iterator[str]:
    breakdown, names = view.tables["breakdown"], view.providers
    rows = breakdown[(breakdown["by"] == "limit") & breakdown["model"].isin(names)]
    free = rows[rows["group"] == FREE].sort_values("rmse")
    if len(free):
        share = 1 - free["origins"].sum() / rows["origins"].sum()
        errors = ", ".join(f"{view.power(row.rmse)} for {row.model}" for row in free.itertuples())
        yield f"A limit held the power down in {share:.1%} of the rows. Without them, the RMSE is {errors}."


def _verdict(view: View) -> Iterator[str]:
    """The gain on the best provider, and whether to keep it, blend it or replace it.

    A gain must be beyond luck.
    """
    rows = {row["model"]: row for row in view.tables["standings"].to_dict("records")}
    best = rows[view.tables["standings"]["against"].iloc[0]]
    if view.is_backtest:
        provider, row = best["model"], rows[DEFAULT_MODEL]
        at = f"At {horizon_name(view.horizons[-1])}, the" if view.horizons else "The"
        yield (
            f"{at} RMSE of {DEFAULT_MODEL}, which takes in {provider}, {_difference(row, 'gain', provider)}."
        )
        if row["gain_low"] > 0:
            yield (
                f"Blend: go on with {provider}, and send this model's forecast. A backtest without it shows "
                "if it can be replaced."
            )
        else:
            yield f"Keep {provider}: no gain on it is proven."
        return
    ours = [name for name in view.providers if name.lower() in _OURS]
    providers = [rows[name] for name in view.providers if name not in ours]
    if not providers:
        return
    provider = min(providers, key=lambda row: row["rmse"])
    if ours and best is not provider:
        gain = {
            f"gain{end}": 1 - 1 / (1 - provider[f"gain{other}"])
            for end, other in (("", ""), ("_low", "_high"), ("_high", "_low"))
        }
        yield f"The RMSE of {best['model']} {_difference(gain, 'gain', provider['model'])}."
    elif ours:
        yield f"The RMSE of {ours[0]} {_difference(rows[ours[0]], 'gain', provider['model'])}."
    if rows[BLEND]["gain_low"] > 0:
        yield (
            f"Blend: a weighted sum beats {best['model']}, the best single forecast, by "
            f"{rows[BLEND]['gain']:.1%}."
        )
    elif best is not provider and provider["gain_high"] < 0:
        yield f"Replace {provider['model']} with {best['model']}: it is behind, and adds nothing to a blend."
    else:
        yield f"Keep {provider['model']}: no gain on it is proven."


def _by_horizon(view: View) -> Iterator[str]:
    levels, scores = view.manifest["quantiles"], view.tables["scores"]
    nominal, ours = levels[-1] - levels[0], scores[scores["model"] == DEFAULT_MODEL]
    naive = PERSISTENCE if view.horizons else f"the {LAST_DAY}"
    for row in (ours[ours["horizon_minutes"].isin(view.horizons)] if view.horizons else ours).itertuples():
        if pd.isna(row.skill):
            against = f"and {naive} makes no error here"
        else:
            against = f"{abs(row.skill):.1%} {'below' if row.skill > 0 else 'above'} {naive}'s"
            against += "" if row.skill_low * row.skill_high > 0 else ", which may be chance"
        when = f"at {horizon_name(row.horizon_minutes)}" if view.horizons else "a day ahead"
        sentence = (
            f"{when}: the RMSE is {view.power(row.rmse)} ({row.rmse_share:.1%} of capacity), {against}."
        )
        covers = f" The {nominal:.0%} interval covers {row.coverage:.1%}." if nominal else ""
        yield (f"{view.series} {sentence}" if view.series else "A" + sentence[1:]) + covers


def _fallbacks(results: Results) -> Iterator[str]:
    counts = results.manifest.get("made_by") or results.tables["forecasts"]["model"].value_counts().to_dict()
    for name in (name for name in counts if name != DEFAULT_MODEL):
        yield (
            f"{'With a storm forecast' if name == NEAR_CUT_OUT else 'For lack of inputs'}, {counts[name]:,} "
            f"of the {sum(counts.values()):,} forecasts are by the fallback {name!r}. They count in the "
            f"scores of {DEFAULT_MODEL}, and forecasts.csv names them."
        )


def headline(view: View, results: Results) -> list[str]:
    """For the main series."""
    has_verdict = "standings" in view.tables and view.tables["standings"]["against"].iloc[0] in view.providers
    verdict = list(_verdict(view)) if has_verdict else []
    if not view.is_backtest:
        return list(
            dict.fromkeys(
                [*verdict, *_ranking(view), *money_findings(view), *_gaps(view), *_curtailment(view)]
            )
        )
    remarks = [*view.manifest.get("omissions", []), *view.manifest.get("drift", [])]
    return [*verdict, *_by_horizon(view), *money_findings(view), *_fallbacks(results), *remarks]
