"""What a check saw, in which signal and rows, and what is done about it.

A check is a pure function that returns findings. `mended` and `without_doubts` act on a farm's rows, and
`announce` tells the user or refuses. An input in doubt is never used as it is.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import pandas as pd

from forecaster.series.farm import COLUMNS, Farm
from forecaster.series.runs import Runs
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError, warn

ALWAYS = (-np.inf, np.inf)
"""The span of a finding about a whole file."""
_OF_THE_SPEED = ("wind_speed", "u", "v")


class Action(StrEnum):
    MEND = "mend"
    """The evidence proves the mend, or the rows in doubt can be left out."""
    DO_WITHOUT = "do without"
    """A signal or a source is in doubt or missing, and a fallback takes over."""
    REFUSE = "refuse"
    NOTE = "note"
    """No input is in doubt, and the numbers are right. A strict run goes on."""


@dataclass(frozen=True)
class Finding:
    """One thing that a check saw.

    Attributes
    ----------
    text
        For the user. It is empty for a fault in old rows, which was named when they were new.
    span
        The first and the last time that it concerns, in seconds. With None, no row is changed.
    turbine, runs, signal
        Whose rows those are: a turbine's, or the runs of the weather or a provider. None stands for all the
        turbines, and for all their signals.
    factor, lag
        The mend: the values are multiplied by the factor, and the stamps go back by the lag in seconds.
        A factor of NaN sets the values aside.
    is_proven
        Whether the mended rows may be learned. Otherwise they wait for a sound file.
    margin
        Seconds on either side of the span that are not learned either.
    settled_by
        The statement by which the user ends the doubt, such as "weather.timezone".
    """

    action: Action
    text: str
    span: tuple[float, float] | None = None
    turbine: str | None = None
    runs: str | None = None
    signal: str | None = None
    factor: float = np.nan
    lag: float = 0.0
    is_proven: bool = False
    margin: float = 0.0
    settled_by: str = ""

    def covers(self, seconds: Floats, margin: float = 0.0) -> Mask:
        first, last = self.span or (np.inf, -np.inf)
        return (first - margin <= seconds) & (seconds <= last + margin)


def notes(texts: Iterable[str]) -> list[Finding]:
    return [Finding(Action.NOTE, text) for text in texts]


def unsettled(findings: Iterable[Finding], statements: Collection[str]) -> list[Finding]:
    """What the user has stated is not doubted again."""
    return [finding for finding in findings if finding.settled_by not in statements]


def _mended_runs(runs: Runs, finding: Finding) -> Runs | None:
    if finding.lag:
        return replace(runs, issued=runs.issued - finding.lag, valid=runs.valid - finding.lag)
    if np.isnan(finding.factor):
        return runs.where(~finding.covers(runs.valid))
    factors = np.where(finding.covers(runs.valid), finding.factor, 1)
    roles = _OF_THE_SPEED if finding.signal == "wind_speed" else [finding.signal]
    return replace(
        runs, series={key: factors * own if key[0] in roles else own for key, own in runs.series.items()}
    )


def _mended_readings(farm: Farm, finding: Finding) -> Farm:
    if finding.lag:
        times = farm.times - pd.Timedelta(seconds=finding.lag)
        return replace(
            farm, times=times, turbines={name: rows.set_axis(times) for name, rows in farm.turbines.items()}
        )
    factors = np.where(finding.covers(farm.seconds), finding.factor, 1)
    turbines = dict(farm.turbines)
    for name in turbines if finding.turbine is None else [finding.turbine]:
        signals = [finding.signal] if finding.signal else COLUMNS
        turbines[name] = turbines[name].assign(
            **{signal: factors * turbines[name][signal] for signal in signals}
        )
    return replace(farm, turbines=turbines)


def mended(farm: Farm, findings: Iterable[Finding]) -> Farm:
    """The farm to forecast from."""
    for finding in findings:
        if finding.span and finding.runs is None:
            farm = _mended_readings(farm, finding)
        elif finding.span and finding.runs and finding.runs in farm.runs:
            farm = farm.with_runs({finding.runs: _mended_runs(farm.runs[finding.runs], finding)})
    return farm


def without_doubts(farm: Farm, findings: Iterable[Finding]) -> Farm | None:
    """The part of a `mended` farm that may be learned, if any.

    A doubt about a turbine's power takes its other signals along.
    """
    doubts = [
        replace(
            finding,
            span=(finding.span[0] - finding.margin, finding.span[1] + finding.margin),
            signal=None if finding.signal == "power" else finding.signal,
            factor=np.nan,
        )
        for finding in findings
        if finding.span and not finding.is_proven
    ]
    sound = mended(farm, doubts)
    return sound if not doubts or sound.has_reading.any() else None


def without_fallback(findings: Iterable[Finding]) -> list[Finding]:
    """For a forecast with no weather and no provider. To do without a whole export would leave it nothing."""
    return [
        replace(own, action=Action.REFUSE, text=f"{own.text} There is no other input to go by.")
        if own.action is Action.DO_WITHOUT
        and own.span == ALWAYS
        and not own.runs
        and own.signal in (None, "power")
        else own
        for own in findings
    ]


def refuse(findings: Iterable[Finding], strict: bool = False) -> None:
    """Raise any refusal or, with `strict`, any doubt."""
    actions = {finding.text: finding.action for finding in findings if finding.text}
    if refusals := [text for text, action in actions.items() if action is Action.REFUSE]:
        raise InputError("\n".join(refusals))
    if strict and (doubts := [text for text, action in actions.items() if action is not Action.NOTE]):
        lead = "the data is in doubt, and --strict was given, so nothing is written:"
        raise InputError("\n  - ".join([lead, *doubts]))


def announce(findings: Sequence[Finding], strict: bool = False) -> None:
    """As `refuse`, and then one warning for each finding."""
    refuse(findings, strict)
    warn(dict.fromkeys(finding.text for finding in findings if finding.text))
