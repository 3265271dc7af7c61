"""Rows of forecasts or prices that repeat a time."""

import pandas as pd

from forecaster.readers.reading import Reading, Refusal

_MOST_DISPUTED_SHARE = 0.3


def without_repeats(rows: pd.DataFrame, key: str, mend: str, read: Reading, near: float = 0) -> pd.DataFrame:
    """One row for each key, in order. Rows that disagree are dropped, so that their order never matters.

    If they typically differ by less than `near` standard deviations, their mean is taken instead.
    """
    keys = [name for name in ("turbine", "issue_time", "time") if name in rows]
    if not rows.duplicated(keys).any():
        return rows.sort_values(keys)
    groups = rows.groupby(keys)
    lowest = groups.min()
    spreads = groups.max() - lowest
    is_disputed = (spreads > 0).any(axis=1)
    if spreads[is_disputed].iloc[:, 0].mean() < near * lowest.iloc[:, 0].std():
        read.note(f"{is_disputed.sum():,} times repeat with slightly different values: their mean is taken")
        return groups.mean().reset_index()
    if is_disputed.mean() > _MOST_DISPUTED_SHARE:
        raise Refusal(f"{read.source}: many times repeat with different values. {mend}", key)
    read.count("times dropped: their rows give different values", is_disputed.sum())
    return lowest[~is_disputed].reset_index()
