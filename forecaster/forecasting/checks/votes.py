"""How a possible fault is backed by the readings.

Each reading votes for the fault (up to 1), against it (below 0) or not at all. The fault is found in a
span of readings whose votes add up to some hours, so a calm spell or an outlier neither starts nor ends it.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from forecaster.support.arrays import Floats, Mask

FEWEST_VOTES = 3
"""However long the step, one or two readings are not enough."""


class Fault(NamedTuple):
    """Something that may be wrong with a signal. It takes `hours` of votes to be found.

    `factor` mends the readings for a forecast: NaN sets them aside. A rise in the power, which may be real,
    `is_rise`: it waits for a second file.
    """

    signal: str
    description: str
    votes: Floats
    hours: float
    factor: float = np.nan
    is_rise: bool = False


class FoundFault(NamedTuple):
    fault: Fault
    rows: slice


def votes_of(in_favour: Mask, against: Mask) -> Floats:
    return np.where(in_favour, 1.0, np.where(against, -1.0, 0.0))


def stretches(votes: Floats, needed: float) -> Iterator[slice]:
    """The spans with the highest sums of votes, as long as those reach `needed`."""
    unsearched = [(0, len(votes))]
    while unsearched:
        start, stop = unsearched.pop()
        running_sum = np.append(0, np.cumsum(votes[start:stop]))
        best_sum_to = running_sum - np.minimum.accumulate(running_sum)
        if best_sum_to.max() >= needed:
            end = len(best_sum_to) - 1 - int(best_sum_to[::-1].argmax())
            begin = int(running_sum[:end].argmin())
            yield slice(start + begin, start + end)
            unsearched += [(start, start + begin), (start + end, stop)]


def _precedence(found: FoundFault) -> tuple[bool, float, float]:
    """Faults before rises, then those that need the least evidence, then those that have the most."""
    return found.fault.is_rise, found.fault.hours, -found.fault.votes[found.rows].sum()


def find_faults(faults: Iterable[Fault], step_hours: float) -> list[FoundFault]:
    """The faults that have enough votes. Of several that claim the same readings, only the first counts."""
    found = []
    for fault in faults:
        needed = max(FEWEST_VOTES, fault.hours / step_hours)
        if np.count_nonzero(fault.votes > 0) >= needed:
            found += [FoundFault(fault, rows) for rows in stretches(fault.votes, needed)]
    if not found:
        return []
    is_claimed = np.zeros(len(found[0].fault.votes), dtype=bool)
    accepted = []
    for fault, rows in sorted(found, key=_precedence):
        if not (is_claimed[rows] & (fault.votes[rows] > 0)).any():
            is_claimed[rows] = True
            accepted.append(FoundFault(fault, rows))
    return accepted
