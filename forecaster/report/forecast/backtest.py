"""The report of a backtest, and a forecast as a table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.forecasting.backtests.baselines import LAST_DAY, PERSISTENCE
from forecaster.forecasting.combination.fallbacks import CLIMATOLOGY, DEFAULT_MODEL, NEAR_CUT_OUT
from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Table,
    failure_blocks,
    number,
    settings_table,
)
from forecaster.report.forecast import figures
from forecaster.report.forecast.figures import horizon_name
from forecaster.report.forecast.money import backtest_money
from forecaster.report.forecast.units import unit_of
from forecaster.support.arrays import spread_rows
from forecaster.support.folder import Results

_MOST_DETAILED = 6
_NO_FIGURES = (
    f"The figures are left out, since only the first {_MOST_DETAILED} series get them. "
    "Run the backtest with --turbine to draw this one."
)
_ERRORS = ("bias", "mae", "rmse")


def _percent(share: float) -> str:
    return "n/a" if pd.isna(share) else f"{100 * share:z.1f}"


def _finding(row: Any, nominal: float, when: str, naive: str) -> str:
    if pd.isna(row.skill):
        against = f"and {naive} makes no error here"
    else:
        against = f"{abs(row.skill):.1%} {'below' if row.skill > 0 else 'above'} {naive}'s"
        against += "" if row.skill_low * row.skill_high > 0 else ", which may be chance"
    sentence = f"{when}: the RMSE is {number(row.rmse)} kW ({row.rmse_share:.1%} of capacity), {against}."
    covers = f" The {nominal:.0%} interval covers {row.coverage:.1%}." if nominal else ""
    return (f"{row.turbine} {sentence}" if row.turbine else "A" + sentence[1:]) + covers


def _score_tables(
    name: str, scores: pd.DataFrame, nominal: float, naive: str, printed: bool
) -> Iterator[Table]:
    lead = f"{name}: " if name else ""
    errors, intervals = [], []
    for row in scores.to_dict("records"):
        labels = [
            horizon_name(row["horizon_minutes"]) if "horizon_minutes" in row else "next day",
            row["model"],
        ]
        sizes = [f"{number(row[key])} ({_percent(row[f'{key}_share'])}%)" for key in _ERRORS]
        skill = f"{_percent(row['skill'])} [{_percent(row['skill_low'])}, {_percent(row['skill_high'])}]"
        errors.append([*labels, *sizes, skill, f"{row['origins']:,}"])
        if pd.notna(row["pinball"]):
            spread = [_percent(row["coverage"]), number(row["width"])] if nominal else []
            intervals.append([*labels, number(row["pinball"]), *spread])
    header = ["Horizon", "Model", "Bias (kW)", "MAE (kW)", "RMSE (kW)", "Skill (%)", "Forecasts"]
    note = (
        f"In brackets: the share of capacity. Skill is the cut in RMSE from {naive}, with a 95% interval "
        "from a bootstrap over blocks of a day or more. All models share the same origins."
    )
    yield Table(f"{lead}Errors of forecasts that look ahead", header, errors, note, 2, printed)
    header = ["Horizon", "Model", "Pinball loss (kW)", *(["Coverage (%)", "Width (kW)"] if nominal else [])]
    note = f"The interval runs from the lowest quantile to the highest, and should cover {nominal:.0%}."
    yield Table(f"{lead}Quantiles", header, intervals, note if nominal else "", 2, printed)


def _schedule_tables(
    name: str, scores: pd.DataFrame, hours: pd.DataFrame, zone: str, printed: bool
) -> Iterator[Table]:
    lead = f"{name}: " if name else ""
    rows = [
        [row["model"], *(number(row[f"energy_{key}_mwh"]) for key in _ERRORS), f"{row['whole_days']:,}"]
        for row in scores.to_dict("records")
    ]
    header = ["Model", "Bias (MWh)", "MAE (MWh)", "RMSE (MWh)", "Days"]
    note = "Over the days on which every period was measured."
    yield Table(f"{lead}Errors of the day's energy", header, rows, note, printed=printed)
    wide = hours.pivot_table("rmse", "hour", "model", sort=False).sort_index()
    rows = [[f"{hour:02}:00", *map(number, own)] for hour, own in wide.iterrows()]
    yield Table(f"{lead}RMSE (kW) by hour of the day", [f"Hour ({zone})", *wide.columns], rows)


def _fallbacks(forecasts: pd.DataFrame) -> list[str]:
    counts = forecasts["model"].value_counts().drop(DEFAULT_MODEL, errors="ignore")
    return [
        ("With a storm forecast" if name == NEAR_CUT_OUT else "For lack of inputs")
        + f", {count:,} of the {len(forecasts):,} forecasts are by the fallback {name!r}. "
        f"They count in the scores of {DEFAULT_MODEL}, and forecasts.csv names them."
        for name, count in counts.items()
    ]


def _provenance(manifest: dict[str, Any]) -> Iterator[Block]:
    fits = "once" if manifest["fits"] == 1 else f"{manifest['fits']} times, each time on all earlier rows"
    if update := manifest["config"].get("update"):
        fits += f", and updated every {update}"
    yield Heading("Data and settings")
    yield Paragraph(
        f"{manifest['source']} runs from {manifest['start']} to {manifest['end']}. Origins start at "
        f"{manifest['test_from']}, and the model was fitted {fits}. Data hash: {manifest['data_hash']}."
    )
    rows = [
        [
            own["turbine"],
            number(own["capacity"], 4) + (" (estimated)" if own["estimated"] else ""),
            "" if own["weather_only"] else ", ".join(["power", *own["sensors"], *own["neighbours"]]),
            ", ".join(place or "wind" for place in own["winds"]),
        ]
        for own in manifest["turbines"]
    ]
    yield Table("Inputs", ["Turbine", "Capacity (kW)", "Recent SCADA", "Forecast winds"], rows, labels=4)
    yield Bullets([*manifest["reader"], *manifest["notes"]])
    yield settings_table(manifest["config"], manifest["versions"])


def _figures(
    name: str, own: dict[str, pd.DataFrame], horizons: list[float], manifest: dict[str, Any]
) -> Iterator[Block]:
    """A schedule has no `horizons`."""
    if horizons:
        yield figures.skill_figure(name, own["scores"])
    else:
        yield figures.hours_figure(name, own["hours"], manifest["day_ahead"]["timezone"])
    if horizons and len(horizons) < (count := own["scores"]["horizon_minutes"].nunique()):
        yield Paragraph(
            f"The next two figures show {len(horizons)} of the {count} horizons, evenly spread. "
            "The others are left out, and forecasts.csv and calibration.csv hold them."
        )
    yield figures.fan_figure(name, own["forecasts"], horizons, manifest["quantiles"])
    yield figures.calibration_figure(name, own["calibration"], horizons)


def backtest_report(results: Results) -> Document:
    manifest, levels = results.manifest, results.manifest["quantiles"]
    market, nominal = manifest.get("day_ahead"), levels[-1] - levels[0]
    tables = {key: own.fillna({"turbine": ""}) for key, own in results.tables.items() if key != "failures"}
    scores, naive = tables["scores"], f"the {LAST_DAY}" if market else PERSISTENCE
    names = list(scores["turbine"].unique())
    headline = scores[(scores["model"] == DEFAULT_MODEL) & (scores["turbine"] == names[-1])]
    shown = headline.iloc[spread_rows(len(headline), _MOST_DETAILED)]
    horizons = [] if market else list(shown["horizon_minutes"])
    whens = [f"at {horizon_name(minutes)}" for minutes in horizons] or ["a day ahead"]
    findings = [
        _finding(row, nominal, when, naive) for row, when in zip(shown.itertuples(), whens, strict=True)
    ]
    money = backtest_money(tables.get("money"), names[-1], horizons, [LAST_DAY, PERSISTENCE, CLIMATOLOGY])
    findings += money.findings
    findings += [*_fallbacks(tables["forecasts"]), *manifest.get("omissions", []), *manifest.get("drift", [])]
    document = Document(manifest["title"], [Bullets(findings, printed=True), *failure_blocks(results.tables)])
    for place, name in enumerate([names[-1], *names[:-1]]):  # A farm's total comes first.
        own = {key: table[table["turbine"] == name] for key, table in tables.items()}
        document.add(
            Heading(name or "Results"), *_score_tables(name, own["scores"], nominal, naive, not place)
        )
        if market:
            document.add(*_schedule_tables(name, own["scores"], own["hours"], market["timezone"], not place))
        document.add(*money.tables.get(name, []))
        if place < _MOST_DETAILED:
            document.add(*_figures(name, own, horizons, manifest))
        else:
            document.add(Paragraph(_NO_FIGURES))
    document.add(*_provenance(manifest))
    return document


def forecast_table(forecasts: pd.DataFrame) -> Document:
    values = list(
        forecasts.columns.drop(
            ["origin", "time", "horizon_minutes", "model", "turbine", "unit"], errors="ignore"
        )
    )
    named = bool(forecasts["turbine"].any())
    rows = [
        [row["turbine"]] * named
        + [row["time"].isoformat(), horizon_name(row["horizon_minutes"]), row["model"]]
        + [number(row[name]) for name in values]
        for row in forecasts.to_dict("records")
    ]
    header = ["Turbine"] * named + ["Time", "Horizon", "Model", "Forecast", *values[1:]]
    caption = f"Power ({unit_of(forecasts)}), forecast from {forecasts['origin'].iloc[0].isoformat()}"
    return Document("", [Table(caption, header, rows, labels=3 + named, printed=True)])
