"""`read_prices`: what energy earns a day ahead, and what an imbalance earns or costs."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from forecaster.evaluation.money import PRICES
from forecaster.market.steps import containing_rows
from forecaster.market.timed_table import (
    Column,
    TimedTable,
    flags_of,
    plain_spelling,
    read_timed_tables,
    settled_form,
    source_of,
    with_flags_of,
    without_repeats,
)
from forecaster.scada.files.containers import Paths
from forecaster.scada.findings import Findings, NoReadings
from forecaster.scada.values.vocabulary import plain
from forecaster.support.errors import InputError, listing, unknown, warn_about

# The first that fits a name is its role. "Up" and "down" are left out: markets use them both ways round.
_NAMES = {
    "surplus": r"surplus|\blong\b|excess|(plus|positive) imbalance|system sell|\bssp\b|uberdeck|overschot",
    "shortfall": r"short|deficit|(minus|negative) imbalance|system buy|\bsbp\b|unterdeck|tekort",
    "imbalance": r"imbalance|balancing|rebap|ausgleich|onbalans|ubalanse|system price|\bss price|real ?time",
    "day_ahead": r"^price( \w+ [km]wh)?$|day ?ahead|\bdam?\b|\b(el)?spot|\bptf\b|\bmcp\b|\bepex\b",
}
_NOT_A_PRICE = re.compile(r"volum|quantity|forecast|power|[km]wh?\b")
_MONEY = re.compile(r"^(?!.*forecast).*(price|preis|prix|(/|per|eur_|usd_|gbp_) ?[km]wh)")
_MISSING_CODES = [-999, -9999, -99999, -999999]
"""No other number is taken for a code: prices do leap, and 999.99 or 9999 is often a market's cap."""

_PER_MWH = {"mwh": 1.0, "kwh": 1e3, "c/kwh": 10.0}
_IN_CENTS = re.compile(r"(?<![a-z])(c|ct|cents?|p|pence|ore|øre|¢) ?(/|per) ?kwh")
_LAYOUT = "Use the header time,day_ahead,surplus,shortfall or time,day_ahead,imbalance"


def _role(column: Column) -> str | None:
    name = plain(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", column.name))
    signed = re.sub(r"^\+", "plus ", re.sub("^-", "minus ", name))
    words = " ".join(re.findall(r"[^\W_]+", signed))
    if _NOT_A_PRICE.search(name) and not _MONEY.search(name):
        return None
    return next((role for role, pattern in _NAMES.items() if re.search(pattern, words)), None)


def _choose_columns(given: Mapping[str, str], source: str, columns: list[Column]) -> dict[str, Column]:
    """A table may hold only some of the prices, as exchanges and grid operators publish theirs apart."""
    chosen = {}
    for role in _NAMES:
        if role in given:
            fitting = [column for column in columns if plain(column.name) == plain(given[role])]
        else:
            fitting = [c for c in columns if _role(c) == role and c.name not in given.values()]
            fitting = [column for column in fitting if plain(column.name) == role] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"{source}: {listing(column.name for column in fitting)} could each be the price {role}. "
                f"Name it with --column {role}=NAME."
            )
        if fitting:
            chosen[role] = fitting[0]
    if not chosen:
        raise NoReadings(
            f"{source}: found no prices among {listing(column.name for column in columns)}. {_LAYOUT}, "
            "or name the columns, as in --column day_ahead=NAME."
        )
    return chosen


def _per_mwh(column: Column, given: str | None) -> float:
    """What turns this column into money for each MWh."""
    text = plain(given or " ".join([column.name, *column.units]))
    if _IN_CENTS.search(text):
        return _PER_MWH["c/kwh"]
    if given and not re.search("[mk]wh", text):
        raise InputError(f"--unit: a price is for each MWh or kWh, as in EUR/MWh or ct/kWh, not {given!r}")
    return _PER_MWH["kwh" if "kwh" in text else "mwh"]


def _series_of(tables: list[TimedTable], role: str, unit: str | None, findings: Findings) -> pd.DataFrame:
    """One price for each MWh, from all the tables that have it."""
    parts = [
        pd.DataFrame(
            {"time": table.rows["time"], role: table.rows[role] * _per_mwh(table.columns[role], unit)}
        )
        for table in tables
        if role in table.columns
    ]
    mend = "Give the prices of one bidding zone."
    return without_repeats(pd.concat(parts).dropna(), source_of(tables), mend, findings).set_index("time")


def _side_by_side(series: list[pd.DataFrame]) -> pd.DataFrame:
    """At the times of any. A price for an hour holds through the quarters that another price has."""
    prices = pd.concat(series, axis=1, sort=True)
    for one_price in series:
        if len(one_price) > 1:
            rows = containing_rows(one_price, prices.index)
            prices[one_price.columns[0]] = np.where(rows >= 0, one_price.iloc[:, 0].to_numpy()[rows], np.nan)
    return prices


def read_prices(
    paths: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
    remembered: Mapping[str, str] | None = None,
    **spelled: object,
) -> pd.DataFrame:
    """Read market prices. The index is the start of each interval in UTC.

    The columns are money for each MWh: `day_ahead`; `surplus`, which energy above the bid earns; and
    `shortfall`, which energy under it costs. One `imbalance` price in the file gives both of the last two.
    Those four and `time` are the roles of `columns`. `unit` is like "EUR/MWh" or "ct/kWh". The other
    arguments are those of `read_forecast`.
    """
    columns = dict(columns or {})
    for role in columns:
        if role not in ("time", *_NAMES):
            raise InputError(unknown("role of a price", role, ["time", *_NAMES]))
    keys = {"issue_time": "none", "lead": "none"} | ({"time": columns["time"]} if "time" in columns else {})
    spelling = plain_spelling(**spelled)
    spec_keys = {"columns": keys, "missing": dict.fromkeys(_NAMES, _MISSING_CODES), **spelling}
    with flags_of("prices"):
        choose = partial(_choose_columns, columns)
        tables, findings = read_timed_tables(paths, spec_keys, remembered, choose)
        source = source_of(tables)
        found = [role for role in _NAMES if any(role in table.columns for table in tables)]
        if unfound := [name for role, name in columns.items() if role not in ("time", *found)]:
            raise InputError(f"{source}: no column of numbers is named {unfound[0]!r}. Check --column.")
        prices = _side_by_side([_series_of(tables, role, unit, findings) for role in found])
        for role in ("surplus", "shortfall"):
            if "imbalance" in prices:
                prices[role] = (
                    prices[role].fillna(prices["imbalance"]) if role in prices else prices["imbalance"]
                )
        for role in PRICES:
            if role not in prices or prices[role].isna().all():
                raise InputError(
                    f"{source}: found no {role} price. {_LAYOUT}, or name it with --column {role}=NAME."
                )
    prices = prices[PRICES]
    if (prices["surplus"] > prices["shortfall"]).mean() > 0.5:
        findings.assume(
            "a surplus mostly earns more than a shortfall costs, so every error would pay. If the two are "
            "swapped, add --column surplus=NAME --column shortfall=NAME"
        )
    notes = [with_flags_of("prices", note) for note in findings.warnings]
    remembered = {**(remembered or {}), **settled_form(findings)}
    reading = {"columns": columns, "unit": unit, "remembered": remembered, **spelling}
    prices.attrs = {"warnings": notes, "reading": reading}
    warn_about(source, notes)
    return prices
