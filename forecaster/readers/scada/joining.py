"""From the signals of several tables to one set of rows. A turbine may be named after its file."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from forecaster.readers.reading import Reading
from forecaster.readers.scada.signals import Signals
from forecaster.readers.shapes import usual_spellings
from forecaster.readers.units import TOTAL
from forecaster.readers.words import LOOSE, meaning, tidy_name
from forecaster.series.signals import LIMIT_PERCENT, READINGS, SIGNALS, UNNAMED
from forecaster.series.steps import find_step, kept_steps
from forecaster.support.errors import listing

_REVISION = 0.02  # A later export changes a reading by less than this share, if only in its rounding.
_FEWEST_DIFFERENCES = 12
_SUFFIXES = re.compile(r"(\.[a-z][a-z\d]{1,6})+$", re.IGNORECASE)
_PERIOD = re.compile(
    r"(?<![a-z\d])((19|20)\d\d([-_. ]?(\d\d|q[1-4])){0,5}|\d\d([-_.]\d\d)?[-_.](19|20)\d\d"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[-_ ]?\d{0,4})(?![a-z\d])",
    re.IGNORECASE,
)
_MARKS = "-_. "


def _without_signal(stem: str) -> str:
    """WT1, from WT1_wind_speed or from power-WT1."""
    cuts = [found.start() for found in re.finditer(f"[{_MARKS}]", stem)]
    splits = [(stem[:cut], stem[cut + 1 :]) for cut in cuts] + [
        (stem[cut + 1 :], stem[:cut]) for cut in cuts[::-1]
    ]
    for rest, part in splits:
        if (says := meaning(part)) and says.role in (*SIGNALS, "energy") and says.rank < LOOSE:
            return rest
    return stem


def _namings(sources: Sequence[str], split_by_signal: bool) -> Iterator[list[str]]:
    """Ways to name these files' turbines, with the fewest turbines first. A month's file is no turbine."""
    paths = list(map(PurePath, sources))
    stems = [_SUFFIXES.sub("", path.name) for path in paths]
    stems = list(map(_without_signal, stems)) if split_by_signal else stems
    undated = [_PERIOD.sub("", stem).strip(_MARKS) for stem in stems]
    folders = [path.parent.name for path in paths]
    merging = [names for names in (undated, folders) if len(set(names)) < len(names) or len(names) == 1]
    whole = [f"{folder} {stem}" for folder, stem in zip(folders, stems, strict=True)]
    for names in (*merging, [stem.partition(".")[0] for stem in stems], stems, folders, whole):
        if all(names):
            yield list(map(tidy_name, names))


def _are_different_plants(rows: pd.DataFrame) -> bool:
    """Whether files give different readings for most of the times that they share.

    `rows` has each file's `seconds` and first signal. A later export of one plant differs in a few rows.
    """
    if len(rows.drop_duplicates()) > 1.5 * rows["seconds"].nunique():
        return True
    shared = rows.dropna()
    shared = shared[shared.duplicated("seconds", keep=False)]
    readings = shared.iloc[:, 1].groupby(shared["seconds"])
    low, high = readings.min(), readings.max()
    differ = (high - low > _REVISION * high)[high > 0]
    return bool(differ.sum() >= _FEWEST_DIFFERENCES and differ.mean() > 0.5)


def _name_by_file(parts: list[Signals], split_by_signal: bool, read: Reading) -> None:
    """Files that name no turbine, and give different readings for the same times, are one turbine each."""
    if any("turbine" in part.frame for part in parts) or read.given("file_per_series") is False:
        return
    sources = [part.source for part in parts]
    known = {*read.entries("series"), *(read.recall("series") or ())}
    is_settled = read.given("file_per_series") or read.recall("file_per_series")
    names = next(
        (naming for naming in _namings(sources, split_by_signal) if is_settled and set(naming) <= known), None
    )
    if names is None and len(parts) > 1:
        frames = [part.frame.drop_duplicates("seconds").iloc[:, :2] for part in parts]
        rows = pd.concat(frames, keys=range(len(parts)))
        if rows.shape[1] == 2 and (read.given("file_per_series") or _are_different_plants(rows)):
            names = next(
                (naming for naming in _namings(sources, split_by_signal) if _tells_apart(naming, rows)), None
            )
    if names:
        doubt = "the files cover the same times: each is taken as one turbine, named after its file"
        read.guess("file_per_series", True, doubt, warn=True)
    elif len(parts) > 1 and "file_per_series" not in read.guesses:
        read.guess("file_per_series", False, "the files continue or repeat each other")
    for part, name in zip(parts, names or (), strict=False):
        part.frame["turbine"] = name
        part.seen = {name}


def _tells_apart(names: list[str], rows: pd.DataFrame) -> bool:
    """Whether files of the same name are left with hardly a time in dispute."""
    turbines = pd.factorize(np.array(names))[0][rows.index.get_level_values(0)]
    distinct = rows.assign(turbine=turbines).drop_duplicates()
    return len(set(names)) > 1 and distinct.duplicated(["seconds", "turbine"]).mean() < 0.05


def _drop_second_powers(parts: list[Signals], read: Reading) -> None:
    """A table of energies, such as daily sums, gives way to a table of power for the same times."""
    powers = [part for part in parts if "power" in part.frame and "Wh" not in part.units["power"]]
    for part in parts:
        if "Wh" in part.units.get("power", "") and any(_overlap(part, other) for other in powers):
            read.note(f"{part.columns.pop('power')!r} is not used: another table has the power")
            del part.frame["power"], part.units["power"]


def _overlap(one: Signals, other: Signals) -> bool:
    seconds = other.frame["seconds"]
    inside = one.frame["seconds"].between(seconds.min(), seconds.max()).mean() > 0.5
    return inside and (one.seen == other.seen or bool(one.seen & other.seen))


def _meter_power(rows: pd.DataFrame, ends: bool, read: Reading) -> pd.DataFrame:
    """One turbine's mean power between each reading of its meter and the next."""
    meter = rows.groupby("seconds")["power"].median()
    seconds = meter.index.to_numpy()
    longest = max([*kept_steps([seconds]), find_step(seconds) or 0, read.step_seconds or 0])
    power = np.diff(meter) / np.diff(seconds) * 3600
    power[np.diff(seconds) > 1.2 * longest] = np.nan
    # An idle draw turns a meter back a little. A reset or a dropout turns it back a lot.
    reset = power < -0.2 * np.quantile(power[power > 0], 0.9) if (power > 0).any() else power < -100
    read.count("power: the meter was reset, left empty", reset.sum())
    after_dropout = (meter.to_numpy()[:-1] == 0) & np.append(False, reset[:-1]) & (power > -np.roll(power, 1))
    known = pd.Series(np.where(reset | after_dropout, np.nan, power), seconds[1:] if ends else seconds[:-1])
    rows = rows[rows["seconds"].isin(known.index)]
    return rows.assign(power=rows["seconds"].map(known))


def _stacked(parts: list[Signals], read: Reading) -> pd.DataFrame:
    """The rows of tables that have the same signals."""
    meters = {part.columns["power"] for part in parts if part.units.get("power", "").endswith(TOTAL)}
    # A short, calm file does not show that it holds a total, but the others do.
    totals = [part for part in parts if part.columns.get("power") in meters]
    frames = [part.frame for part in parts if part.columns.get("power") not in meters]
    if totals:
        for part in totals:
            if not part.units["power"].endswith(TOTAL):
                part.frame["power"] *= (find_step(part.frame["seconds"].to_numpy()) or 3600) / 3600
                part.units["power"] += TOTAL
        rows = pd.concat([part.frame for part in totals], ignore_index=True)
        turbines = rows.groupby(rows.get("turbine", np.zeros(len(rows))), dropna=False)
        frames += [_meter_power(meter, totals[0].ends, read) for _, meter in turbines]
    return pd.concat(frames, ignore_index=True)


def _beside(rows: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """Join on time and turbine. Signals that name no turbine, such as a mast's, go to every one."""
    keys = [key for key in ("seconds", "turbine") if key in rows and key in more]
    more = more[[*keys, *(name for name in more if name not in rows)]]
    steps = {find_step(table["seconds"].to_numpy()) for table in (rows, more)}
    if ("turbine" in rows) != ("turbine" in more) or len(steps) > 1:
        return rows.merge(more.drop_duplicates(keys), how="left", on=keys)
    rows, more = (table.assign(repeat_=table.groupby(keys).cumcount()) for table in (rows, more))
    return rows.merge(more, how="outer", on=[*keys, "repeat_"]).drop(columns="repeat_")


def _kinds(parts: list[Signals]) -> list[list[Signals]]:
    """Tables that share a signal continue each other. The kind with the power comes first."""
    kinds: list[list[Signals]] = []
    for role in (*READINGS, LIMIT_PERCENT):
        having = [part for part in parts if list(part.frame.columns[1:2]) == [role]]
        earlier = next((kind for kind in kinds if any(role in part.frame for part in kind)), None)
        if earlier is not None:
            earlier += having
        elif having:
            kinds.append(having)
    return kinds


def joined_rows(parts: list[Signals], read: Reading) -> pd.DataFrame:
    """The rows of all these tables, with `seconds`, `turbine` and the signals."""
    _drop_second_powers(parts, read)
    first, *others = _kinds(parts)
    for kind in (first, *others):
        _name_by_file(kind, bool(others), read)
    rows = _stacked(first, read)
    for kind in others:
        names = listing((PurePath(part.source).name for part in kind), 3)
        if not read.given("tables"):
            read.note(f"the signals in {names} are joined to the others by time and turbine")
        earlier = rows.columns
        rows = _beside(rows, _stacked(kind, read))
        if rows.loc[rows[earlier[1]].notna(), rows.columns.difference(earlier)].isna().all(axis=None):
            read.note(f"no row in {names} has the time and the turbine's name of another table's row")
    return rows.assign(turbine=_one_spelling(rows["turbine"], read) if "turbine" in rows else UNNAMED)


def _one_spelling(names: pd.Series, read: Reading) -> np.ndarray:
    codes, distinct = pd.factorize(names)
    usual = usual_spellings(names)
    if len(set(usual.values())) < len(distinct):
        read.note("turbine names that differ only in letter case or a mark at the end are taken as one")
    return np.array([*(usual[name] for name in distinct), UNNAMED], dtype=object)[codes]
