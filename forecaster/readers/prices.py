"""`read_prices`: what energy earns a day ahead, and what an imbalance earns or costs."""

import re
from collections.abc import Mapping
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
from forecaster.series.intervals import containing_rows
from forecaster.series.signals import PRICE_COLUMNS
from forecaster.support.errors import InputError, listing, warn_about

_MISSING_CODES = [-999.0, -9999.0, -99999.0, -999999.0]
"""No other number is taken for a code: prices do leap, and 999.99 or 9999 is often a market's cap."""
_IN_CENTS = re.compile(r"(?<![a-z])(c|ct|cents?|p|pence|ore|øre|¢) ?(/|per) ?kwh")
_LAYOUT = "Use the header time,day_ahead,surplus,shortfall or time,day_ahead,imbalance"


def _role(name: str) -> str | None:
    if WORDS["not_a_price"].search(plain(name)) and not WORDS["money"].search(plain(name)):
        return None
    words = words_of(re.sub(r"^\+", "plus ", re.sub("^-", "minus ", name.replace("reBAP", "rebap"))))
    return next((role for role, known in WORDS_BY["price"].items() if known.search(words)), None)


def _choose_columns(table: Table, names: list[str], read: Reading) -> dict[str, str]:
    """A table may hold only some of the prices, as exchanges and grid operators publish theirs apart."""
    chosen: dict[str, str] = {}
    taken = list(map(table.find, read.entries("columns").values()))
    for role in WORDS_BY["price"]:
        fitting = [name for name in names if _role(name) == role and name not in taken]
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


def _read_table(table: Table, read: Reading) -> pd.DataFrame:
    shaped = made_plain(table.implying({"missing": {"": _MISSING_CODES}}), read)
    chosen = _choose_columns(shaped.table, shaped.number_columns, read)
    if (rows := Rows.of(shaped, chosen.values(), read)).cells.empty:
        raise read.no_rows()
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
        rows = pd.concat(read_tables(paths, read, _read_table, join=True))
        for role, name in read.entries("columns").items():
            if role in WORDS_BY["price"] and role not in rows and name != "none":
                raise read.refusal(f"columns.{role}", f"no column of numbers is named {name!r}")
        mend = f"Give the prices of one bidding zone, or pick their rows with {read.option('rows')}."
        series = [
            without_repeats(rows[["time", role]].dropna(), "rows", mend, read) for role in rows.columns[1:]
        ]
        prices = _side_by_side([one_price.set_index("time") for one_price in series])
        prices = prices.reindex(columns=[*PRICE_COLUMNS, "imbalance"])
        prices = prices.fillna(dict.fromkeys(("surplus", "shortfall"), prices["imbalance"]))[PRICE_COLUMNS]
        for role in prices.columns[prices.isna().all()]:
            raise read.refusal(f"columns.{role}", f"found no {role} price. {_LAYOUT}, or name it")
    if (prices["surplus"] > prices["shortfall"]).mean() > 0.5:
        read.note(
            "a surplus mostly earns more than a shortfall costs, so every error would pay. If the two are "
            f"swapped, add {read.option('columns.surplus')} {read.option('columns.shortfall')}"
        )
    prices.attrs = {"warnings": read.warnings, "reading": read.stored()}
    warn_about(read.source, read.warnings)
    return prices
