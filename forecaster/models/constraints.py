"""What a model's parameters may be, in scikit-learn's terms. `find_model` checks them before any work."""

from numbers import Integral, Real
from typing import Any

from sklearn.utils._param_validation import Interval

Constraints = dict[str, list[Any]]

POSITIVE = Interval(Real, 0, None, closed="neither")
NOT_NEGATIVE = Interval(Real, 0, None, closed="left")
NODES = Interval(Integral, 1, 10_000, closed="both")


def at_least(count: int) -> Interval:
    return Interval(Integral, count, None, closed="left")


def between(least: int, most: int) -> Interval:
    return Interval(Integral, least, most, closed="both")
