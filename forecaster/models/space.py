"""The ranges in which a model's parameters are tuned, as a box that any optimizer can search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, unknown

Ranges = Mapping[str, Mapping[str, Any]]
"""As a config spells them: {"gamma": {"log": [0.01, 100]}, "kernel": {"choice": ["rbf", "linear"]}}."""


@dataclass(frozen=True)
class RealRange:
    low: float
    high: float

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high

    def value(self, coordinate: float) -> Any:
        return min(max(coordinate, self.low), self.high)

    @property
    def extremes(self) -> list[Any]:
        """A model that takes these takes every value of the range."""
        return [self.value(coordinate) for coordinate in self.bounds]


class LogRange(RealRange):
    """Searched in decades."""

    @property
    def bounds(self) -> tuple[float, float]:
        return math.log10(self.low), math.log10(self.high)

    def value(self, coordinate: float) -> Any:
        return super().value(10**coordinate)


class IntegerRange(RealRange):
    """Each whole number, the two ends too, has an equal share of the box."""

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low - 0.5, self.high + 0.5

    def value(self, coordinate: float) -> Any:
        return round(super().value(coordinate))


@dataclass(frozen=True)
class Choice:
    extremes: list[Any]

    @property
    def bounds(self) -> tuple[float, float]:
        return 0, len(self.extremes)

    def value(self, coordinate: float) -> Any:
        return self.extremes[min(int(coordinate), len(self.extremes) - 1)]


_NUMERIC = {"real": RealRange, "log": LogRange, "int": IntegerRange}
_KINDS = (*_NUMERIC, "choice")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _parsed(spelled: Any) -> RealRange | Choice:
    if not isinstance(spelled, Mapping) or len(spelled) != 1:
        raise InputError("write {real: [0, 1]}, {log: [1e-3, 10]}, {int: [1, 50]} or {choice: [a, b]}")
    ((kind, values),) = spelled.items()
    if kind not in _KINDS:
        raise InputError(unknown("kind of range", kind, _KINDS))
    if not isinstance(values, list | tuple) or not values:
        raise InputError(f"`{kind}` takes a list in square brackets, not {str(values)[:60]!r}")
    if kind == "choice":
        return Choice(list(values))
    if len(values) != 2 or not all(map(_is_number, values)) or values[0] >= values[1]:
        raise InputError(f"`{kind}` takes two numbers, the lower one first, not {str(values)[:60]}")
    if kind == "log" and values[0] <= 0:
        raise InputError("a `log` range must start above zero. Give the values, and not their logarithms.")
    if kind == "int" and any(end != round(end) for end in values):
        raise InputError(f"`int` takes whole numbers, not {values}")
    return _NUMERIC[kind](*map(float, values))


class Space:
    """A coordinate for each parameter."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges: dict[str, RealRange | Choice] = {}
        for name, spelled in ranges.items():
            try:
                self.ranges[name] = _parsed(spelled)
            except InputError as error:
                raise InputError(f"the range of {name}: {error}") from error

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [span.bounds for span in self.ranges.values()]

    def settings(self, point: Floats) -> dict[str, Any]:
        """The parameters' values at a point of the box."""
        pairs = zip(self.ranges.items(), point.tolist(), strict=True)
        return {name: span.value(coordinate) for (name, span), coordinate in pairs}
