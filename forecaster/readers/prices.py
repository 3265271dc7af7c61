"""`read_prices`: what energy earns a day ahead, and what an imbalance earns or costs."""

import re
from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecaster.readers.kinds import PRICES
from forecaster.readers.reading import NoReadings, Reading
from forecaster.readers.repeats import without_repeats
from forecaster.readers.rows import Given, Rows, made_plain, read_tables
from forecaster.readers.spec import SpecSource
from forecaster.readers.table import Table
from forecaster.readers.words import WORDS, WORDS_BY, plain, words_of
from forecaster.series.intervals import containing_rows, with_utc_index
from forecaster.series.signals import PRICE_COLUMNS
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError, listing, warn_about

_MISSING_CODES = [-999.0, -9999.0, -99999.0, -999999.0]
"""No other number is taken for a code: prices do leap, and 999.99 or 9999 is often a market's cap."""
_IN_CENTS = re.compile(r"(?<![a-z])(c|ct|cents?|p|pence|ore|øre|¢) ?(/|per) ?kwh")
_CURRENCY = re.compile(
    r"(?<![a-z])(eur|gbp|usd|pln|dkk|sek|nok|chf|czk|huf|ron|bgn|try|aud|cad|nzd|brl|cny|jpy|inr)(?![a-z])"
)
_SYMBOLS = {"€": " eur ", "euro": " eur ", "£": " gbp ", "zł": " pln "}
_PADDING = timedelta(hours=22)
"""From the first zero to the last. No market has cleared at exactly zero for a whole day."""
_LEAST_LEFT_OUT = 0.02
_LAYOUT = "Use the header time,day_ahead,surplus,shortfall or time,day_ahead,imbalance"


def _currency(table: Table, name: str) -> str | None:
    text = plain(" ".join([name, *table.unit_texts(name)]))
    found = _CURRENCY.search(re.sub("|".join(_SYMBOLS), lambda symbol: _SYMBOLS[symbol[0]], text))
    return found[1].upper() if found else None


def _role(name: str, table: Table, read: Reading) -> str | None:
    """The "system price" is that of imbalance in Great Britain, and the day-ahead price at Nord Pool."""
    if re.search(r"(?<![a-z])system ?price", words_of(name)) and name not in read.entries("columns").values():
        is_british = _currency(table, name) == "GBP" or any(
            "settlement" in plain(other) for other in table.names
        )
        if not (
            is_british
            or _currency(table, name)
            or read.given("columns.imbalance")
            or read.given("columns.day_ahead")
        ):
            problem = f"{name!r} may be the price of imbalance, or the day-ahead price"
            raise read.refusal(
                "columns.imbalance", f"{problem} ({read.option('columns.day_ahead', name)})", name
            )
        return "imbalance" if is_british else "day_ahead"
    if WORDS["not_a_price"].search(plain(name)) and not WORDS["money"].search(plain(name)):
        return None
    words = words_of(re.sub(r"^\+", "plus ", re.sub("^-", "minus ", name.replace("reBAP", "rebap"))))
    return next((role for role, known in WORDS_BY["price"].items() if known.search(words)), None)


def _choose_columns(table: Table, names: list[str], read: Reading) -> dict[str, str]:
    """A table may hold only some of the prices, as exchanges and grid operators publish theirs apart."""
    chosen: dict[str, str] = {}
    taken = list(map(table.find, read.entries("columns").values()))
    for role in WORDS_BY["price"]:
        fitting = [name for name in names if _role(name, table, read) == role and name not in taken]
        fitting = [name for name in fitting if plain(name) == role] or fitting
        if read.given(f"columns.{role}"):
            fitting = table.given(role, read, must_be_there=False) or []
        if len(fitting) > 1:
            raise read.refusal(f"columns.{role}", f"{listing(fitting)} could each be the price {role}")
        if fitting:
            chosen[role] = fitting[0]
    if not chosen:
        raise read.refusal(
            "columns.day_ahead",
            f"found no prices among {listing(names)}. {_LAYOUT}, or name the columns",
            error=NoReadings,
        )
    return chosen


def _per_mwh(table: Table, name: str, read: Reading) -> float:
    """What turns this column into money for each MWh."""
    given = read.given("units.price")
    text = plain(given or " ".join([name, *table.unit_texts(name)]))
    if given and not re.search("[mk]wh", text):
        raise InputError(
            f"{read.option('units')}: a price is for each MWh or kWh, as in EUR/MWh or ct/kWh, not {given!r}"
        )
    return 10.0 if _IN_CENTS.search(text) else 1e3 if "kwh" in text else 1.0


def _read_table(table: Table, read: Reading, currencies: dict[str, str]) -> pd.DataFrame:
    """`currencies` gathers a column for each currency that the tables state."""
    shaped = made_plain(table.implying({"missing": {"": _MISSING_CODES}}), read)
    chosen = _choose_columns(shaped.table, shaped.number_columns, read)
    if (rows := Rows.of(shaped, chosen.values(), read)).cells.empty:
        raise read.no_rows()
    currencies |= {currency: name for name in chosen.values() if (currency := _currency(shaped.table, name))}
    if len(currencies) > 1 and not read.given("units.price"):
        columns = listing(f"{name!r} is in {currency}" for currency, name in currencies.items())
        raise InputError(
            f"{read.source}: {columns}. Money is settled in one currency: convert the prices to it."
        )
    frame = rows.timed(chosen)
    return frame[["time"]].assign(
        **{role: frame[role] * _per_mwh(shaped.table, chosen[role], read) for role in chosen}
    )


def _side_by_side(series: list[pd.DataFrame]) -> pd.DataFrame:
    """At the times of any. A price for an hour holds through the quarters that another price has."""
    prices = pd.concat(series, axis=1, sort=True)
    for one_price in series:
        if len(one_price) > 1:
            rows = containing_rows(one_price, prices.index)
            prices[one_price.columns[0]] = np.where(rows >= 0, one_price.iloc[:, 0].to_numpy()[rows], np.nan)
    return prices


def _refuse_swapped(prices: pd.DataFrame, read: Reading) -> None:
    if (prices["surplus"] > prices["shortfall"]).mean() > 0.5 and read.given("columns.surplus") is None:
        raise InputError(
            f"{read.source or read.kind.name}: a surplus mostly earns more than a shortfall costs, so every "
            f"error would pay. They look swapped. Name both, with {read.option('columns.surplus')} and "
            f"{read.option('columns.shortfall')}."
        )


def _leaves_out_repeats(prices: pd.Series, gaps: pd.Series) -> bool:
    """Its gaps are scattered, unlike those of a change of period, and repeats are far rarer than gaps."""
    is_gap = gaps > gaps.min()
    spells = (is_gap & ~is_gap.shift(fill_value=False)).sum()
    return spells > max(2, _LEAST_LEFT_OUT * len(gaps), 10 * prices.diff().eq(0).sum())


def _whole_series(prices: pd.Series, read: Reading) -> pd.DataFrame:
    """With any repeats that the file leaves out put back, and without days that it pads with zeros."""
    gaps = prices.index.to_series().diff().dropna()
    if len(gaps) and read.given("hold"):
        prices = prices.reindex(
            pd.date_range(prices.index[0], prices.index[-1], freq=gaps.min(), name="time"), method="ffill"
        )
    elif _leaves_out_repeats(prices, gaps):
        read.note(
            f"{prices.name} has gaps, and hardly ever the same price twice running. If the file leaves out a "
            f"price that repeats, set {read.option('hold', 'true')}"
        )
    zeros = prices.index.to_series()[prices == 0].groupby(prices.ne(0).cumsum())
    is_padding = (zeros.transform("max") - zeros.transform("min") >= _PADDING).reindex(
        prices.index, fill_value=False
    )
    if prices.any():
        read.count(f"{prices.name}: rows left out, in a day or more of nothing but zeros", is_padding.sum())
        prices = prices.mask(is_padding)
    return prices.to_frame()


@for_python_callers
def read_prices(
    paths: Given,
    *,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
    remembered: Mapping[str, Any] | None = None,
    spec: SpecSource | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Read market prices. The index is the start of each interval in UTC.

    The columns are money for each MWh: `day_ahead`; `surplus`, which energy above the bid earns; and
    `shortfall`, which energy under it costs. One `imbalance` price in the file gives both of the last two.
    Those four and `time` are the roles of `columns`. `unit` is like "EUR/MWh" or "ct/kWh". The other
    arguments are those of `read_forecast`.
    """
    keys = {"units": {"price": unit}} | keys
    read = Reading.of(PRICES, spec, columns=columns, remembered=remembered, **keys)
    with read.explaining():
        rows = pd.concat(read_tables(paths, read, partial(_read_table, currencies={}), join=True))
        for role, name in read.entries("columns").items():
            if role in WORDS_BY["price"] and role not in rows and name != "none":
                raise read.refusal(f"columns.{role}", f"no column of numbers is named {name!r}")
        mend = f"Give the prices of one bidding zone, or pick their rows with {read.option('rows')}."
        series = [
            without_repeats(rows[["time", role]].dropna(), "rows", mend, read) for role in rows.columns[1:]
        ]
        prices = _side_by_side(
            [_whole_series(one.set_index("time").iloc[:, 0].sort_index(), read) for one in series]
        )
        prices = prices.reindex(columns=[*PRICE_COLUMNS, "imbalance"])
        prices = prices.fillna(dict.fromkeys(("surplus", "shortfall"), prices["imbalance"]))[PRICE_COLUMNS]
        for role in prices.columns[prices.isna().all()]:
            raise read.refusal(f"columns.{role}", f"found no {role} price. {_LAYOUT}, or name it")
        _refuse_swapped(prices, read)
    prices.attrs = read.attrs | {"reading": read.stored()}
    warn_about(read.source, read.warnings)
    return prices


def checked_prices(prices: pd.DataFrame) -> pd.DataFrame:
    """A table as `read_prices` gives it, from one that a program may have made."""
    prices = with_utc_index(prices, "the prices", "read_prices")
    if "imbalance" in prices:
        prices = prices.assign(**{name: prices.get(name, prices["imbalance"]) for name in PRICE_COLUMNS[1:]})
    if not set(PRICE_COLUMNS) <= set(prices) or prices.index.has_duplicates:
        raise InputError(
            "the prices need each time once, with day_ahead, and surplus and shortfall or imbalance"
        )
    if "reading" not in prices.attrs:
        _refuse_swapped(prices, Reading(PRICES))
    return prices[PRICE_COLUMNS].astype(float).sort_index()
