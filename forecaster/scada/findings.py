"""What the reader tells the user: its guesses, its doubts, the problems that it met, and its refusals."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from forecaster.support.errors import InputError


class Decision(NamedTuple):
    """The value of one key of the spec. A guess has `evidence`, and what was given has none."""

    value: Any
    evidence: str | None = None

    @property
    def is_given(self) -> bool:
        return self.evidence is None


Decisions = dict[str, Decision]
"""By key. An entry of a mapping has a dot, as in columns.power."""


class Refusal(InputError):
    """A file cannot be read until `key` of the spec is set. `found` is what had been decided by then."""

    def __init__(self, message: str, key: str | None = None, found: Decisions | None = None) -> None:
        super().__init__(message)
        self.key = key
        self.found = found or {}


class NoReadings(Refusal):
    """A table lacks what is wanted of it. Beside others that have it, it is skipped."""


class NoRows(NoReadings):
    """A table has a header and nothing under it."""


def no_rows_message(source: str) -> str:
    return f"{source}: there is a header but no data rows. Export it again with its data."


@dataclass
class Findings:
    """What was guessed and assumed, and how often each kind of problem was met.

    `guesses` are those about the whole read, and `table_guesses` those about each file or sheet.
    """

    assumptions: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    guesses: Decisions = field(default_factory=dict)
    table_guesses: dict[str, Decisions] = field(default_factory=dict)

    def guess(self, key: str, value: Any, evidence: str, *, warn: bool = False) -> None:
        """Settle an open key. Where doubt remains, `warn` makes the evidence a warning too."""
        self.guesses[key] = Decision(value, evidence)
        if warn:
            self.assume(evidence)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def count(self, problem: str, number: int) -> None:
        if number:
            self.counts[problem] = self.counts.get(problem, 0) + int(number)

    def add(self, other: "Findings") -> None:
        """Take over the other's assumptions and counts."""
        for sentence in other.assumptions:
            self.assume(sentence)
        for problem, number in other.counts.items():
            self.count(problem, number)

    @property
    def problems(self) -> list[str]:
        return [f"{problem}: {number:,}" for problem, number in self.counts.items()]

    @property
    def warnings(self) -> list[str]:
        return [*self.assumptions, *self.problems]
