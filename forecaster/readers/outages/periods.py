"""When each row of a table of outages starts and ends, in seconds since 1970.

A table with no end column is a log or a series. A log has a row for each change, which holds until the
turbine's next row. A series has a row for each step, which holds for that step alone, so that a gap in it is
no outage.
"""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from forecaster.readers.counted_times import read_time
from forecaster.readers.outages.columns import Roles
from forecaster.readers.reading import Reading
from forecaster.readers.stamps import CLOCK
from forecaster.readers.table import Table
from forecaster.readers.time_columns import Time
from forecaster.readers.words import WORDS, plain, squeezed
from forecaster.series.times import DAY_SECONDS, find_zone
from forecaster.support.errors import InputError

_TIMES = ["start", "end", "published"]
FOREVER = pd.Timestamp("2200-01-01", tz="UTC")
"""The end of a period that has none. It is within what pandas can hold at any resolution."""

_BARE_DATE = r"\d+\D\d+\D\d+|\d+\W+[^\W\d]{3,}\W+\d+|[^\W\d]{3,}\W+\d+\W+\d+|(19|20)\d{6}"
_HOUR_SECONDS = 3600
_LONG_RUN_STEPS = 5
"""Six changes in a row hardly ever come at one spacing by chance. Three or four do, on round hours."""


def means_whole_farm(name: str) -> bool:
    return bool(WORDS["whole_farm"].fullmatch(plain(name)))


def name_key(name: str) -> str:
    """The same for all spellings of one name, such as "WTG-01" and "wtg 1"."""
    return "" if means_whole_farm(name) else re.sub(r"(?<!\d)0+(?=\d)", "", squeezed(name))


def listed_names(cell: str) -> list[str]:
    """The names in a cell such as "T01; T02"."""
    return [part.strip() for part in re.split("[,;]", cell) if part.strip()] or [cell]


def _stamps(cells: pd.DataFrame, names: list[str]) -> pd.Series:
    """The text of the first of these columns or, if the first two are a date and a clock, of both."""
    columns = [cells[name] for name in names[:2]]
    date, *clocks = sorted(columns, key=lambda column: column.str.fullmatch(CLOCK).any())
    if not clocks or not clocks[0].str.fullmatch(CLOCK).any():
        return columns[0]
    return (date.str.removesuffix(" 00:00:00") + " " + clocks[0]).str.strip()


def stated_times(table: Table, cells: pd.DataFrame, roles: Roles, read: Reading) -> pd.DataFrame:
    """Each row's `start` and `end`, and when it was `published`. What is not stated is NaN."""
    starts, ends, published = (
        _stamps(cells, roles[role]) if roles[role] else pd.Series("", cells.index) for role in _TIMES
    )
    if (is_empty := starts == "").any():
        raise InputError(f"{read.source}: data row {is_empty.idxmax() + 1} has no start. Give it one.")
    # Starts and ends are read as one column, so that any of them can settle which number is the month.
    name, texts = roles["start"][0], pd.concat([starts, ends, published], ignore_index=True)
    given = texts[texts != ""]
    if given.str.match(r"\d{4}-").all():  # A format that was given is the export's, and not this file's.
        read = replace(read, keys=read.keys | {"date_format": None})
    # A few rows keep no step.
    elif not read.given("date_format") and given.str.match(r"((0?\d|1[012])\D){2}").all():
        problem = (
            f"dates such as {given.iloc[0]!r} can be read in more than one order. Write them like "
            "2025-03-01 06:00"
        )
        raise read.refusal("date_format", f"{problem}, or give their order", "day-first", "month-first")
    column = given.to_frame(name).reset_index(drop=True)
    parsed, zone, _ = read_time(
        table, column, Time([name]), np.zeros(len(given), int), read, may_be_ends=False
    )
    read.zones.add(zone)
    if len(unread := given[np.isnan(parsed)]):
        raise InputError(
            f"{read.source}: {unread.iloc[0][:60]!r} is not a time, or the clocks skip it. Mend it."
        )
    seconds = pd.Series(parsed, given.index).reindex(texts.index).to_numpy().reshape(len(_TIMES), -1)
    times = pd.DataFrame(seconds.T, cells.index, _TIMES)
    # A bare date counts as its end.
    times["published"] += DAY_SECONDS * published.str.fullmatch(_BARE_DATE).astype(bool)
    if (is_bare := ends.str.fullmatch(_BARE_DATE)).any():
        read.note("a period that ends on a date with no time is taken to include its last day")
        local = find_zone("UTC" if zone.startswith(("offsets", "UTC (")) else zone)
        days = (datetime.fromtimestamp(min(end, FOREVER.timestamp()), local) for end in times["end"][is_bare])
        times.loc[is_bare, "end"] = [(day + timedelta(days=1)).timestamp() for day in days]
    if (is_backward := times["end"] <= times["start"]).any():
        raise InputError(
            f"{read.source}: data row {is_backward.idxmax() + 1} does not end after it starts. Mend it."
        )
    return times


def _one_turbine_a_row(periods: pd.DataFrame) -> pd.DataFrame:
    """A cell such as "T1; T2" is split if another cell names one of those too."""
    listed = {cell: listed_names(cell) for cell in periods["turbine"].unique()}
    mentions = Counter(name_key(name) for names in listed.values() for name in names)
    split = {
        cell: names if any(mentions[name_key(name)] > 1 for name in names) else [cell]
        for cell, names in listed.items()
    }
    return periods.assign(turbine=periods["turbine"].map(split)).explode("turbine", ignore_index=True)


def _changes(periods: pd.DataFrame) -> pd.DataFrame:
    """For each `key` and `start`: the `gap` to that turbine's next start, and whether that `repeats` it."""
    changes = periods.groupby(["key", "start"], as_index=False)[["capacity", "share"]].min()
    amounts = changes[["capacity", "share"]].fillna(np.inf)
    following = amounts.groupby(changes["key"]).shift(-1)
    return changes.assign(
        gap=changes.groupby("key")["start"].shift(-1) - changes["start"],
        repeats=(amounts == following).all(axis=1),
    )


def _longest_run(flags: pd.Series) -> int:
    return int(flags.groupby((~flags).cumsum()).sum().max())


def _series_step(changes: pd.DataFrame, read: Reading) -> float | None:
    """The step in seconds, or None for a log."""
    gaps = changes["gap"].dropna()
    if gaps.empty:
        return None
    step = float(gaps.mode().iloc[0])
    is_step = changes["gap"] == step
    if step > DAY_SECONDS or is_step.sum() <= len(gaps) / 2:
        return None
    shortest = step - _HOUR_SECONDS if step == DAY_SECONDS else step  # The clocks go forward on one day.
    if gaps.min() < shortest:
        return None
    if _longest_run(is_step) >= _LONG_RUN_STEPS:
        return step
    last_rows = changes[changes["gap"].isna()]
    if (gaps == step).all() and (last_rows["share"].eq(1) & last_rows["capacity"].isna()).all():
        return step  # A log of these rows would mean the same.
    is_usual_step = step == DAY_SECONDS or _HOUR_SECONDS % step == 0
    if is_usual_step and (is_step & changes["repeats"]).any():  # A log has no cause to repeat itself.
        read.note(f"there is no end column: each row is taken to hold for {step / 60:g} minutes")
        return step
    return None


def with_ends(periods: pd.DataFrame, read: Reading) -> pd.DataFrame:
    """These periods, with each `end` in seconds, or NaN for one that holds until further notice."""
    periods = _one_turbine_a_row(periods)
    periods["key"] = periods["turbine"].map({name: name_key(name) for name in periods["turbine"].unique()})
    changes = _changes(periods)
    step = _series_step(changes, read)
    if step is None:
        read.note(
            "there is no end column: each row is taken to hold until the next row of its turbine, "
            "and the last for good"
        )
        lengths = changes["gap"]
    elif step == DAY_SECONDS:  # A local day has 23 to 25 hours.
        lengths = changes["gap"].where(changes["gap"] <= step + _HOUR_SECONDS, step)
    else:
        lengths = step
    ends = changes[["key", "start"]].assign(end=changes["start"] + lengths)
    return periods.drop(columns="end").merge(ends, on=["key", "start"], how="left").drop(columns="key")
