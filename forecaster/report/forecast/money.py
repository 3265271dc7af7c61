"""Money in the reports of `score` and `backtest`."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

import pandas as pd

from forecaster.report.document import Table, number
from forecaster.series.forecast_table import BID
from forecaster.support.durations import spell_duration

_REPLAY = (
    "In the prices' currency. It is a replay for a price taker, with no fees and no intraday trades. The "
    "imbalance cost is against a perfect forecast. In brackets: 95% intervals from a bootstrap over "
    "blocks of days."
)


def chance_clause(low: float, high: float) -> str:
    """What a 95% interval of a difference says of luck."""
    if pd.isna(low) or pd.isna(high):
        return "there are too few days to tell whether that is luck"
    return "that is unlikely to be luck" if low * high > 0 else "that could be luck"


def _amount(money: float) -> str:
    return f"{money:z,.0f}" if abs(money) >= 100 else f"{money:z,.2f}"


def _with_interval(row: Any, name: str) -> str:
    value, low, high = (row[f"{name}_{part}"] + 0.0 for part in ("per_mwh", "low", "high"))
    return number(value) + ("" if pd.isna(low) else f" [{number(low)}, {number(high)}]")


def money_table(money: pd.DataFrame, lead: str = "", printed: bool = True) -> Table:
    """One series' rows of money.csv. `lead` starts the caption."""
    labels = ["Horizon", "Model"] if "horizon_minutes" in money else ["Model"]
    rows = []
    for row in money.to_dict("records"):
        horizon = [spell_duration(timedelta(minutes=row["horizon_minutes"]))] if len(labels) > 1 else []
        saving = "" if row["model"] == row["against"] else _with_interval(row, "saving")
        amounts = [_amount(row["revenue"]), _amount(row["imbalance_cost"])]
        rows.append([*horizon, row["model"], *amounts, _with_interval(row, "cost"), saving])
    first = money.iloc[0]
    header = [*labels, "Revenue", "Imbalance cost", "Cost per MWh", f"Saved per MWh on {first['against']}"]
    note = _REPLAY
    if first["one_price"]:
        note += " Under one imbalance price an error may pay, so the best forecast need not cost the least."
    if first["unpriced_rows"]:
        scored = first["priced_rows"] + first["unpriced_rows"]
        note += f" Of the {scored:,} periods, {first['unpriced_rows']:,} lack a price and count for nobody."
    return Table(f"{lead}Money, if each were bid", header, rows, note, len(labels), printed)


def _against(row: Any) -> str:
    """How one model's imbalance cost differs from the reference's."""
    saved = row["saving_per_mwh"] * row["energy_mwh"]
    if not abs(saved) >= 0.005:
        return f"earns the same as bidding {row['against']}"
    chance = chance_clause(row["saving_low"], row["saving_high"])
    return (
        f"earns {_amount(abs(saved))} {'more' if saved > 0 else 'less'} than bidding {row['against']}, or "
        f"{number(abs(row['saving_per_mwh']))} per MWh: {chance}"
    )


def money_findings(money: pd.DataFrame, others: list[str]) -> Iterator[str]:
    """Of one series at one horizon: what the reference costs, and how `others` and any bids compare."""
    rows = {row["model"]: row for row in money.to_dict("records")}
    reference = rows[money["against"].iloc[0]]
    perfect_revenue = reference["revenue"] + reference["imbalance_cost"]
    cost = reference["imbalance_cost"]
    share = (
        f", or {cost / perfect_revenue:z.1%} of what a perfect forecast earns" if perfect_revenue > 0 else ""
    )
    yield (
        f"If {reference['model']} is bid, imbalance costs {number(reference['cost_per_mwh'])} per MWh: "
        f"{_amount(cost)} in all{share}."
    )
    for model, row in rows.items():
        if model in others and row is not reference:
            yield f"Bidding {model} {_against(row)}."
        elif model.split(" ")[-1] == BID:
            yield f"The {model} {_against(row)}."


def _split_gain(money: pd.DataFrame, rivals: list[str]) -> Iterator[str]:
    """How much of the bid's gain on the cheapest rival is from the forecast, and how much from the level."""
    savings = money.set_index("model")["saving_per_mwh"].dropna()
    others = savings[savings.index.isin(rivals) & (savings.index != money["against"].iloc[0])]
    if BID in savings and len(others):
        by_forecast = -others.max()
        by_level = savings[BID]
        yield (
            f"Against {others.idxmax()}, the bid changes the revenue by {by_forecast + by_level:+z.2f} "
            f"per MWh: {by_forecast:+z.2f} from the forecast, and {by_level:+z.2f} from bidding a quantile."
        )


class BacktestMoney(NamedTuple):
    """The findings for the main series, and each series' table."""

    findings: list[str]
    tables: dict[str, list[Table]]


def backtest_money(
    money: pd.DataFrame | None, main_series: str, horizons: list[float], baselines: list[str]
) -> BacktestMoney:
    """A schedule has no `horizons`. Otherwise the tables show those, and the findings the longest."""
    if money is None:
        return BacktestMoney([], {})
    shown = money[money["horizon_minutes"].isin(horizons)] if horizons else money
    tables = {
        str(series): [money_table(rows, f"{series}: " if series else "", printed=series == main_series)]
        for series, rows in shown.groupby("turbine")
    }
    main = shown[shown["turbine"] == main_series]
    if main.empty:
        return BacktestMoney([], tables)
    if horizons:
        main = main[main["horizon_minutes"] == main["horizon_minutes"].max()]
    rivals = [model for model in main["model"] if model not in (*baselines, BID)]
    findings = [*money_findings(main, rivals), *_split_gain(main, rivals)]
    if horizons:
        horizon = spell_duration(timedelta(minutes=float(main["horizon_minutes"].iloc[0])))
        findings = [f"At {horizon}: {finding[0].lower()}{finding[1:]}" for finding in findings]
    return BacktestMoney(findings, tables)
