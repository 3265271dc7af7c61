"""Where rows end in a file with no end column. Each turbine's rows are read on their own.

A log has a row for each change, which holds until the turbine's next row. A series has a row for each step,
which holds for that step alone, so that a gap in it is no outage.
"""

from collections import Counter

import numpy as np
import pandas as pd

from forecaster.forecasting.outages.period_times import DAY_SECONDS
from forecaster.forecasting.outages.turbine_names import listed_names, name_key
from forecaster.scada.findings import Findings

_HOUR_SECONDS = 3600
_LONG_RUN_STEPS = 5
"""Six changes in a row hardly ever come at one spacing by chance. Three or four do, on round hours."""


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


def _series_step(changes: pd.DataFrame, findings: Findings) -> float | None:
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
        findings.assume(f"there is no end column: each row is taken to hold for {step / 60:g} minutes")
        return step
    return None


def with_ends(periods: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """These periods, with each `end` in seconds, or NaN for one that holds until further notice."""
    periods = _one_turbine_a_row(periods)
    periods["key"] = periods["turbine"].map({name: name_key(name) for name in periods["turbine"].unique()})
    changes = _changes(periods)
    step = _series_step(changes, findings)
    if step is None:
        findings.assume(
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
