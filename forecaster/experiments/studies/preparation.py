"""Decide, from a window's training rows alone, which rows and inputs its models get."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from forecaster.experiments.studies.config import Selection, Study
from forecaster.experiments.studies.look_ahead import Ahead
from forecaster.experiments.studies.windows import Window
from forecaster.features.cleaning import KEPT, clean_operation
from forecaster.features.physics import wind_components
from forecaster.features.selection import NMISelector, VIPSelector, target_proxies
from forecaster.series.capacity import estimate_capacity
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError, listing, unknown

log = logging.getLogger(__name__)

_CALM = 0.5  # m/s. Relative errors of wind speed are not scored below this.
_LEAST_FILLED = 0.95
_MOST_STATIONS = 12
_STATISTIC = re.compile(r"\b(avg|average|mean|(min|max)(imum)?|std|sd|standard deviation)\b")


@dataclass
class Prepared:
    """A window, ready for its models.

    `views` holds the columns for each kind of model. `training` is the target on the training rows,
    NaN where cleaned away. `scored` marks the test rows that have a target and all their inputs.
    `floor` is the least target whose relative error counts. `own_inputs` has the columns for each list of
    `inputs` that a model has for itself. In a study with horizons, the models get `ahead`, and the views
    only name their features.
    """

    window: Window
    views: dict[str, pd.DataFrame]
    training: Floats
    measured: Floats
    scored: Mask
    capacity: float | None
    floor: float
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    ahead: Ahead | None = None
    own_inputs: dict[tuple[str, ...], list[str]] = field(default_factory=dict)

    def inputs_for(self, own: Sequence[str] | None) -> list[str]:
        return self.own_inputs[tuple(own)] if own else list(self.views["inputs"])

    @property
    def steps(self) -> int:
        """How many rows back the last target that a prediction may use lies."""
        return self.ahead.steps if self.ahead else 1


def named_columns(
    patterns: Sequence[str],
    study: Study,
    window: Window,
    train: pd.DataFrame,
    groups: Mapping[str, list[str]],
) -> list[str]:
    """The columns of `train` that these `inputs` name, and `exclude` does not.

    A name stands for its group, if it has one, and a signal also goes by its name in the file. A pattern
    passes over columns that are constant or full of gaps.
    """
    known = {name: [name] for name in train} | dict(groups)
    in_file = {name: known[role] for role, name in window.source.export.columns.items() if role in known}

    def matching(pattern: str) -> list[str]:
        if exact := known.get(pattern) or in_file.get(pattern):
            return exact
        return [column for name, columns in known.items() if fnmatchcase(name, pattern) for column in columns]

    names = []
    for pattern in patterns:
        if not (matches := matching(pattern)):
            choices = [name for name, columns in known.items() if columns]
            problem = unknown("signal", pattern, choices)
            if pattern in groups:  # A usual input is no slip of the pen.
                usual = [name for name in groups if groups[name]]
                problem = f"this window has no {pattern}. Choose from: {listing(usual)}"
            raise InputError(f"inputs: {window.source.name}: {problem}")
        is_exact = pattern in known or pattern in in_file
        names += [
            n
            for n in matches
            if is_exact or (train[n].notna().mean() >= _LEAST_FILLED and train[n].nunique() > 1)
        ]
    for name in study.exclude:
        if not (matching(name) or name in (*known, window.target) or set(name) & set("*?[")):
            log.warning("exclude: %s", unknown("signal", name, known))
    excluded = {column for pattern in study.exclude for column in matching(pattern)}
    if not (names := [name for name in dict.fromkeys(names) if name not in excluded]):
        raise InputError(f"window {window.name!r}: no input is left. Check `inputs` and `exclude`.")
    return names


def _candidates(patterns: Sequence[str], study: Study, window: Window, train: pd.DataFrame) -> list[str]:
    for name in {window.target, window.source.export.columns[window.target]}.intersection(patterns):
        raise InputError(f"inputs: {name} is the target, so it cannot be an input without `horizons`")
    return named_columns(patterns, study, window, train.drop(columns=window.target), {})


def kept_rows(study: Study, window: Window, capacity: float) -> tuple[Mask, dict[str, pd.DataFrame]]:
    """The training rows that `cleaning` and `drop_training` leave, and any table of what was cleaned."""
    train, tables = window.rows[: window.cut], {}
    kept = train[window.target].notna()
    if study.cleaning:
        if "wind_speed" not in train:
            raise InputError(f"cleaning needs a wind speed, which {window.source.name} lacks")
        states = clean_operation(train, capacity)
        tables["cleaning"] = (
            train[["wind_speed", "power"]].assign(state=states).dropna().reset_index(drop=True)
        )
        kept = states == KEPT
    for period in study.drop_training:
        kept &= ~train.index.tz_localize(None).to_series().between(period.first, period.last).to_numpy()
    return kept.to_numpy(), tables


def selected(
    settings: Selection, inputs: pd.DataFrame, target: pd.Series
) -> tuple[list[str], dict[str, pd.DataFrame]]:
    vip = VIPSelector(settings.vip_components, settings.vip_threshold).fit(inputs, target)
    important = list(inputs.columns[vip.support_])
    nmi = NMISelector(settings.nmi_threshold).fit(inputs[important], target)
    chosen = list(inputs[important].columns[nmi.support_])
    scores = pd.DataFrame({"input": inputs.columns, "vip": vip.vip_, "chosen": inputs.columns.isin(chosen)})
    pairs = pd.DataFrame(nmi.nmi_, important, important).stack().rename_axis(["input", "name"]).rename("nmi")
    return chosen, {"selection": scores, "nmi": pairs.reset_index()}


def _statistics_of(mean: str, names: list[str]) -> list[str]:
    """Those names that differ from a signal's only in their statistic, as P_max does from P_avg."""

    def stem(name: str) -> str:
        return _STATISTIC.sub("", " ".join(re.split(r"[\W_]+", name.lower()))).replace(" ", "")

    return [name for name in names if stem(name) == stem(mean)]


def _station_winds(window: Window) -> pd.DataFrame:
    """The wind's components at this point, then at the others. With no direction, it is from the north."""
    export, columns = window.source.export, {}
    for name in sorted(export.turbines, key=lambda name: name != window.turbine)[:_MOST_STATIONS]:
        rows = export.turbines[name].reindex(window.rows.index)
        if name == window.turbine or rows["wind_speed"][: window.cut].notna().mean() > 0.5:
            direction = (
                rows["wind_direction"].ffill() if "wind_direction" in rows else pd.Series(0.0, rows.index)
            )
            columns[f"u {name}"], columns[f"v {name}"] = wind_components(
                rows["wind_speed"].to_numpy(), direction.to_numpy()
            )
    return pd.DataFrame(columns, window.rows.index)


def prepare(study: Study, window: Window) -> Prepared:
    rows, cut = window.rows, window.cut
    measured = rows[window.target].to_numpy()
    scored = ~np.isnan(measured) & (np.arange(len(rows)) >= cut)
    if study.task == "forecast":
        views = {"inputs": rows[[]], "stations": _station_winds(window)}
        return Prepared(window, views, measured[:cut], measured, scored, None, _CALM)

    train = rows[:cut]
    capacity = window.source.spec.capacity or estimate_capacity(measured[:cut]) or 1.0
    kept, tables = kept_rows(study, window, capacity)
    candidates = inputs = _candidates(study.inputs, study, window, train[kept])
    own_inputs = {own: _candidates(own, study, window, train[kept]) for own in study.input_lists}
    complete = train[kept].dropna(subset=candidates)
    if len(complete) < 5:
        raise InputError(
            f"window {window.name!r}: only {len(complete)} training rows have all of {listing(candidates)}"
            + (" and are kept by `cleaning`, which drops a stopped turbine's rows" if study.cleaning else "")
        )
    if study.selection:
        inputs, chosen = selected(study.selection, complete[candidates], complete[window.target])
        tables |= chosen
    weather = [name for name in ("wind_speed", "temperature") if name in candidates]
    used = list(dict.fromkeys([*inputs, *(name for own in own_inputs.values() for name in own)]))
    scored &= rows[[*used, *weather]].notna().all(axis=1).to_numpy()  # All models get the same test rows.
    if not scored.any():
        raise InputError(f"window {window.name!r}: no test row has all of {listing(used)}")

    proxies = target_proxies(complete[used].drop(columns=weather, errors="ignore"), complete["power"])
    warnings = [
        f"{window.name}: the input {name} alone explains {share:.1%} of the power, so it is probably power "
        "under another name. Add it to `exclude`."
        for name, share in proxies.items()
    ]
    warnings += [
        f"the input {name} is another statistic of the power itself. Add it to `exclude`."
        for name in _statistics_of(window.source.export.columns["power"], used)
    ]
    for warning in warnings:
        log.warning(warning)
    views = {"inputs": rows[inputs]}
    if "wind_speed" in weather:
        views["weather"] = rows[weather]
    training = np.where(kept, measured[:cut], np.nan)
    return Prepared(
        window,
        views,
        training,
        measured,
        scored,
        capacity,
        study.mape_floor * capacity,
        warnings,
        tables,
        own_inputs=own_inputs,
    )
