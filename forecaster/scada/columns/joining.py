"""From the signals of several tables to one set of rows."""

import numpy as np
import pandas as pd

from forecaster.scada.clock.steps import find_step, kept_steps
from forecaster.scada.columns.file_names import file_name, namings
from forecaster.scada.columns.rows import usual_spellings
from forecaster.scada.columns.signals import LIMIT_PERCENT, Signals
from forecaster.scada.files.encodings import looks_garbled
from forecaster.scada.findings import Findings
from forecaster.scada.spec import READINGS, ReadSpec
from forecaster.scada.values.units import TOTAL
from forecaster.support.errors import listing

UNNAMED = ""
"""The name of the only turbine in a file that names none."""

_REVISION = 0.02  # A later export changes a reading by less than this share, if only in its rounding.
_FEWEST_DIFFERENCES = 12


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


def _name_by_file(parts: list[Signals], split_by_signal: bool, spec: ReadSpec, findings: Findings) -> None:
    """Files that name no turbine, and give different readings for the same times, are one turbine each."""
    if any("turbine" in part.frame for part in parts) or spec.file_per_series is False:
        return
    sources = [part.source for part in parts]
    known = set(spec.known_series)
    is_settled = spec.file_per_series or spec.recall("file_per_series")
    names = next(
        (naming for naming in namings(sources, split_by_signal) if is_settled and set(naming) <= known), None
    )
    if names is None and len(parts) > 1:
        frames = [part.frame.drop_duplicates("seconds").iloc[:, :2] for part in parts]
        rows = pd.concat(frames, keys=range(len(parts)))
        if rows.shape[1] == 2 and (spec.file_per_series or _are_different_plants(rows)):
            names = next(
                (naming for naming in namings(sources, split_by_signal) if _tells_apart(naming, rows)), None
            )
    if spec.file_per_series is None and names:
        doubt = "the files cover the same times: each is taken as one turbine, named after its file"
        findings.guess("file_per_series", True, doubt, warn=True)
    elif spec.file_per_series is None and len(parts) > 1 and "file_per_series" not in findings.guesses:
        findings.guess("file_per_series", False, "the files continue or repeat each other")
    for part, name in zip(parts, names or (), strict=False):
        part.frame["turbine"] = name
        part.seen = frozenset({name})


def _tells_apart(names: list[str], rows: pd.DataFrame) -> bool:
    """Whether files of the same name are left with hardly a time in dispute."""
    turbines = pd.factorize(np.array(names))[0][rows.index.get_level_values(0)]
    distinct = rows.assign(turbine=turbines).drop_duplicates()
    return len(set(names)) > 1 and distinct.duplicated(["seconds", "turbine"]).mean() < 0.05


def _drop_second_powers(parts: list[Signals], findings: Findings) -> None:
    """A table of energies, such as daily sums, gives way to a table of power for the same times."""
    powers = [part for part in parts if "power" in part.frame and "Wh" not in part.units["power"]]
    for part in parts:
        if "Wh" in part.units.get("power", "") and any(_overlap(part, other) for other in powers):
            findings.assume(f"{part.columns.pop('power')!r} is not used: another table has the power")
            del part.frame["power"], part.units["power"]


def _overlap(one: Signals, other: Signals) -> bool:
    seconds = other.frame["seconds"]
    inside = one.frame["seconds"].between(seconds.min(), seconds.max()).mean() > 0.5
    return inside and (one.seen == other.seen or bool(one.seen & other.seen))


def _meter_power(rows: pd.DataFrame, ends: bool, spec: ReadSpec, findings: Findings) -> pd.DataFrame:
    """One turbine's mean power between each reading of its meter and the next."""
    meter = rows.groupby("seconds")["power"].median()
    seconds = meter.index.to_numpy()
    longest = max([*kept_steps([seconds]), find_step(seconds) or 0, spec.step_seconds or 0])
    power = np.diff(meter) / np.diff(seconds) * 3600
    power[np.diff(seconds) > 1.2 * longest] = np.nan
    # An idle draw turns a meter back a little. A reset or a dropout turns it back a lot.
    reset = power < -0.2 * np.quantile(power[power > 0], 0.9) if (power > 0).any() else power < -100
    findings.count("power: the meter was reset, left empty", reset.sum())
    after_dropout = (meter.to_numpy()[:-1] == 0) & np.append(False, reset[:-1]) & (power > -np.roll(power, 1))
    known = pd.Series(np.where(reset | after_dropout, np.nan, power), seconds[1:] if ends else seconds[:-1])
    rows = rows[rows["seconds"].isin(known.index)]
    return rows.assign(power=rows["seconds"].map(known))


def _stacked(parts: list[Signals], spec: ReadSpec, findings: Findings) -> pd.DataFrame:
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
        frames += [_meter_power(meter, totals[0].ends, spec, findings) for _, meter in turbines]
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


def joined_rows(parts: list[Signals], spec: ReadSpec, findings: Findings) -> pd.DataFrame:
    """The rows of all these tables, with `seconds`, `turbine` and the signals."""
    _drop_second_powers(parts, findings)
    first, *others = _kinds(parts)
    for kind in (first, *others):
        _name_by_file(kind, bool(others), spec, findings)
    rows = _stacked(first, spec, findings)
    for kind in others:
        names = listing((file_name(part.source) for part in kind), 3)
        if not spec.tables:
            findings.assume(f"the signals in {names} are joined to the others by time and turbine")
        earlier = rows.columns
        rows = _beside(rows, _stacked(kind, spec, findings))
        if rows.loc[rows[earlier[1]].notna(), rows.columns.difference(earlier)].isna().all(axis=None):
            findings.assume(f"no row in {names} has the time and the turbine's name of another table's row")
    return rows.assign(turbine=_one_spelling(rows["turbine"], findings) if "turbine" in rows else UNNAMED)


def _one_spelling(names: pd.Series, findings: Findings) -> np.ndarray:
    codes, distinct = pd.factorize(names)
    usual = usual_spellings(names)
    if len(set(usual.values())) < len(distinct):
        findings.assume("turbine names that differ only in letter case or a mark at the end are taken as one")
    western = [name for name in distinct if all(letter < "\u0100" or letter == "\ufffd" for letter in name)]
    if garbled := [name for name in western if looks_garbled(name)]:
        findings.assume(f"the name {garbled[0]!r} looks garbled: give the file's encoding with --encoding")
    return np.array([*(usual[name] for name in distinct), UNNAMED], dtype=object)[codes]
