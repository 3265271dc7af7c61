"""Decide, from a window's training rows alone, which rows and inputs its models get."""

import logging
import re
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
    `floor` is the least target whose relative error counts. In a study with horizons, the models get
    `ahead` in place of the views.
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

    @property
    def steps(self) -> int:
        """How many rows back the last target that a prediction may use lies."""
        return self.ahead.steps if self.ahead else 1


def _candidates(study: Study, window: Window, train: pd.DataFrame) -> list[str]:
    """The columns that `inputs` names. A pattern passes over columns that are constant or full of gaps."""
    columns = [name for name in train.columns if name != window.target]
    names = []
    for pattern in study.inputs:
        if pattern == window.target:
            raise InputError(f"inputs: {pattern} is the target, so it cannot be an input")
        matches = [name for name in columns if fnmatchcase(name, pattern)]
        if pattern in columns:
            names.append(pattern)
        elif matches:
            names += [
                n for n in matches if train[n].notna().mean() >= _LEAST_FILLED and train[n].nunique() > 1
            ]
        else:
            raise InputError(f"inputs: {window.source.name}: {unknown('signal', pattern, columns)}")
    for name in study.exclude:
        if name not in train and not set(name) & set("*?["):
            log.warning("exclude: %s", unknown("signal", name, columns))
    names = [
        name for name in dict.fromkeys(names) if not any(fnmatchcase(name, out) for out in study.exclude)
    ]
    if not names:
        raise InputError(f"window {window.name!r}: no input is left. Check `inputs` and `exclude`.")
    return names


def _select(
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

    train, tables = rows[:cut], {}
    capacity = window.source.spec.capacity or estimate_capacity(measured[:cut]) or 1.0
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
    candidates = inputs = _candidates(study, window, train[kept])
    complete = train[kept].dropna(subset=candidates)
    if len(complete) < 5:
        raise InputError(
            f"window {window.name!r}: only {len(complete)} training rows have all of {listing(candidates)}"
            + (" and are kept by `cleaning`, which drops a stopped turbine's rows" if study.cleaning else "")
        )
    if study.selection:
        inputs, chosen = _select(study.selection, complete[candidates], complete[window.target])
        tables |= chosen
    weather = [name for name in ("wind_speed", "temperature") if name in candidates]
    scored &= rows[[*inputs, *weather]].notna().all(axis=1).to_numpy()
    if not scored.any():
        raise InputError(f"window {window.name!r}: no test row has all of {listing(inputs)}")
    warnings = [
        f"{window.name}: the input {name} alone explains {share:.1%} of the power, "
        "so it is probably power under "
        "another name. Add it to `exclude`."
        for name, share in target_proxies(
            complete[inputs].drop(columns=weather, errors="ignore"), complete["power"]
        ).items()
    ]
    warnings += [
        f"the input {name} is another statistic of the power itself. Add it to `exclude`."
        for name in _statistics_of(window.source.export.columns["power"], inputs)
    ]
    for warning in warnings:
        log.warning(warning)
    views = {"inputs": rows[inputs]}
    if "wind_speed" in weather:
        views["weather"] = rows[weather]
        views["weather and inputs"] = rows[list(dict.fromkeys([*weather, *inputs]))]
    training = np.where(kept, measured[:cut], np.nan)
    return Prepared(
        window, views, training, measured, scored, capacity, study.mape_floor * capacity, warnings, tables
    )
