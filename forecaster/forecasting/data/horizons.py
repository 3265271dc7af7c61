"""Horizons as users write them: 10min, 1h..48h, or 1h..48h/1h."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError

Horizons = str | Sequence[str | timedelta]
_LONGEST = timedelta(hours=48)
_MOST = 600
"""Horizons in one model. Every five minutes up to the longest one makes 576."""


def _steps(given: str | timedelta, step: timedelta) -> int:
    horizon = parse_duration(given)
    if horizon % step or horizon > _LONGEST:
        raise InputError(
            f"the horizon {spell_duration(horizon)} must be a multiple of the data's step, "
            f"{spell_duration(step)}, and {spell_duration(_LONGEST)} at most"
        )
    return horizon // step


def _expanded(given: str | timedelta, step: timedelta) -> Iterator[int]:
    if not isinstance(given, str) or ".." not in given:
        yield _steps(given, step)
        return
    span, slash, stride = given.partition("/")
    first, last = (_steps(end, step) for end in span.split("..", 1))
    if first > last:
        raise InputError(f"the range of horizons {given.strip()} runs backwards; write it like 1h..48h")
    yield from range(first, last + 1, _steps(stride, step) if slash else 1)


def horizon_steps(horizons: Horizons, step: timedelta) -> list[int]:
    """In steps of the data, shortest first."""
    given = horizons.split(",") if isinstance(horizons, str) else horizons
    steps = sorted({steps for horizon in given for steps in _expanded(horizon, step)})
    if not steps:
        raise InputError("give at least one horizon, such as 1h")
    if len(steps) > _MOST:
        raise InputError(
            f"that is {len(steps):,} horizons, over the limit of {_MOST}. Add a step, as in 1h..48h/1h."
        )
    return steps
