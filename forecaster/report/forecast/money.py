"""Money in the reports of `score` and `backtest`."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import pandas as pd

from forecaster.report.document import Table, number
from forecaster.report.forecast.view import View, horizon_name
from forecaster.series.forecast_table import BID, CLIMATOLOGY, LAST_DAY, PERSISTENCE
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


def _shown(view: View, name: str, horizons: list[float]) -> pd.DataFrame:
    """A backtest's money is by horizon."""
    table = view.tables[name]
    return table[table["horizon_minutes"].isin(horizons)] if "horizon_minutes" in table else table


def money_tables(view: View) -> Iterator[Table]:
    if "money" not in view.tables:
        return
    money = _shown(view, "money", view.horizons)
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
    yield Table(f"{view.lead}Money, if each were bid", header, rows, note, len(labels), view.is_printed)
    if "monthly_costs" in view.tables:
        wide = _shown(view, "monthly_costs", view.horizons[-1:]).pivot_table(
            "imbalance_cost", "month", "model", sort=False
        )
        rows = [[str(month), *map(_amount, costs)] for month, costs in wide.iterrows()]
        yield Table(f"{view.lead}Imbalance cost by month", ["Month", *wide.columns], rows)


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


def _costs(money: pd.DataFrame, others: list[str]) -> Iterator[str]:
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


def money_findings(view: View) -> list[str]:
    """A backtest's are at its longest horizon."""
    if "money" not in view.tables or (money := _shown(view, "money", view.horizons[-1:])).empty:
        return []
    if money["one_price"].iloc[0]:
        return [
            "Under one imbalance price an error pays as often as it costs, so money does not rank forecasts. "
            f"{next(_costs(money, []))}"
        ]
    rivals = [model for model in money["model"] if model not in (LAST_DAY, PERSISTENCE, CLIMATOLOGY, BID)]
    findings = [*_costs(money, rivals), *(_split_gain(money, rivals) if view.is_backtest else ())]
    if "horizon_minutes" not in money:
        return findings
    return [
        f"At {horizon_name(view.horizons[-1])}: {finding[0].lower()}{finding[1:]}" for finding in findings
    ]
