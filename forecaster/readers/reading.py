"""A read in progress: the one place where a key of the spec gets its value, and where doubts are kept."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Any, NamedTuple, Self

from forecaster.readers.kinds import KNOWN, NO_COLUMN, SCADA, VOUCHED, Kind
from forecaster.readers.spec import BY_ENTRY, KEYS, Keys, SpecSource, given_keys, overlaid
from forecaster.series.times import ASSUMED_ZONE
from forecaster.support.durations import parse_duration
from forecaster.support.errors import InputError, listing

_CLOCK_KEYS = ("timezone", "date_format", "stamps", "first_date")
_SHOWN_IN_REFUSALS = ("encoding", "separator", "sheets", "header_row", "layout", "columns", "date_format")


class Decision(NamedTuple):
    """The value of one key. A guess has `evidence`, and what was given has none."""

    value: Any
    evidence: str | None = None


Decisions = dict[str, Decision]
"""By key. An entry of a mapping has a dot, as in columns.power."""


class Refusal(InputError):
    """A file cannot be read until `key` of the spec is set. `found` is what had been decided by then."""

    def __init__(self, message: str, key: str | None = None, found: Decisions | None = None) -> None:
        super().__init__(message)
        self.key, self.found = key, found or {}


class NoReadings(Refusal):
    """A table lacks what is wanted of it. Beside others that have it, it is skipped."""


class NoRows(NoReadings):
    """A table has a header and nothing under it."""


def is_match(name: str, pattern: str) -> bool:
    """Whether a name fits a pattern in which only * and ? are special."""
    return fnmatchcase(name, pattern.replace("[", "[[]"))


def _at(keys: Mapping[str, Any], dotted: str) -> Any:
    key, is_entry, entry = dotted.partition(".")
    return keys.get(key, {}).get(entry) if is_entry else keys.get(key)


def _nested(decisions: Decisions) -> Keys:
    keys: Keys = {}
    for dotted, decision in decisions.items():
        key, is_entry, entry = dotted.partition(".")
        keys[key] = {**keys.get(key, {}), entry: decision.value} if is_entry else decision.value
    return keys


def _commonest(guesses: list[Decision]) -> Decision:
    """The guess that most tables share. One table's column or codes beat the others' lack of any."""
    telling = [guess for guess in guesses if guess.value not in (NO_COLUMN, [])] or guesses
    counts = Counter(repr(guess.value) for guess in telling)
    return max(telling, key=lambda guess: counts[repr(guess.value)])


@dataclass
class Reading:
    """The read of all the files or, made by `of_table`, of one table.

    `keys` are given: by flags, by the user's spec, or at a model's fit. They are applied as they stand.
    `recalled` is the whole spec of a model's training file, which settles only what today's file leaves open.
    `expected` has each role's column and unit in that file, and `expected_step` its step in seconds. `zones`
    says how the stamps of all the tables were read, and `assumed_units` has the roles that state no unit.
    """

    kind: Kind
    keys: Keys = field(default_factory=dict)
    recalled: Keys = field(default_factory=dict)
    expected: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    expected_step: float | None = None
    given_at_fit: Keys | None = None
    source: str = ""
    guesses: Decisions = field(default_factory=dict)
    table_guesses: dict[str, Decisions] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    zones: set[str] = field(default_factory=set)
    assumed_units: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, kind: Kind, spec: SpecSource | None = None, **arguments: Any) -> Self:
        """From a spec, other keys that outrank it, and what `stored` gave for an earlier file."""
        expected, step = arguments.pop("expected", None) or {}, arguments.pop("expected_step", None)
        remembered = arguments.pop("remembered", None) or {}
        at_fit = dict(remembered.get("given", {}))
        # A saved spec only describes the step. Later rows may have another.
        if at_fit.get("average") is False:
            at_fit = {key: value for key, value in at_fit.items() if key not in ("step", "average")}
        for key in {"columns", "units"} & set(at_fit) if kind is SCADA else ():  # A sensor may come or go.
            at_fit[key] = {role: v for role, v in at_fit[key].items() if role in ("power", "tag", "value")}
        keys = overlaid(at_fit, given_keys(kind, spec, **arguments))
        return cls(kind, keys, remembered.get("spec", remembered), expected, step, remembered.get("given"))

    def stored(self) -> Keys:
        """What a model keeps, as arguments for the read of a later file."""
        clock = {key: self.given(key) for key in _CLOCK_KEYS}
        return clock | {
            "remembered": {"spec": _nested(self.decisions), "given": self.keys, "zone": self.zone}
        }

    @property
    def zone(self) -> str | None:
        return ASSUMED_ZONE if ASSUMED_ZONE in self.zones else min(self.zones, default=None)

    @property
    def attrs(self) -> dict[str, Any]:
        """What any table says of its read."""
        return {
            "warnings": self.warnings,
            "zone": self.zone,
            VOUCHED: str(self.given("columns.issue_time")).lower() == KNOWN,
        }

    def of_table(self, source: str) -> Self:
        """With the keys that `tables` has for this file or sheet, and notes of its own."""
        keys = self.keys
        for pattern, changes in self.keys.get("tables", {}).items():
            keys = overlaid(keys, changes) if is_match(PurePath(source).name, pattern) else keys
        return replace(self, keys=keys, source=source, guesses=dict(self.guesses), notes=[], counts=Counter())

    def without(self, key: str) -> Self:
        """The same read, for a stage to which a given entry, such as "columns.issue_time", does not apply."""
        name, _, entry = key.partition(".")
        return replace(self, keys=self.keys | {name: {**self.entries(name), entry: NO_COLUMN}})

    def add(self, other: "Reading") -> None:
        """Take over the other's notes and counts."""
        self.notes[:] = dict.fromkeys([*self.notes, *other.notes])
        self.counts.update(other.counts)

    def given(self, key: str) -> Any:
        return _at(self.keys, key)

    def recall(self, key: str) -> Any:
        return _at(self.recalled, key)

    def entries(self, key: str) -> dict[str, Any]:
        """What is given in a mapping such as `columns`."""
        return self.keys.get(key, {})

    def guess(self, key: str, value: Any, evidence: str, *, warn: bool = False) -> Any:
        """Give an open key this value. Where doubt remains, `warn` makes the evidence a warning too."""
        if (given := self.given(key)) is not None:
            return given
        self.guesses[key] = Decision(value, evidence)
        if warn:
            self.note(f"{evidence} (change it with {self.option(key)})")
        return value

    def allows(self, layout: str) -> bool:
        return self.given("layout") is None or layout in self.given("layout")

    def uses(self, layout: str, sentence: str = "") -> None:
        """Record that the table has this layout. Unless that was given, `sentence` tells the user."""
        earlier = self.guesses.get("layout", Decision([])).value
        self.guesses["layout"] = Decision([*earlier, layout], "the header and the first rows have this form")
        if sentence and self.given("layout") is None:
            self.note(sentence)

    @property
    def step_seconds(self) -> float | None:
        return parse_duration(self.given("step")).total_seconds() if self.given("step") else None

    @property
    def averages(self) -> bool:
        """Whether an export's rows are averaged into a step that is given."""
        return self.kind is SCADA and bool(self.given("step")) and self.given("average") is not False

    @property
    def row_seconds(self) -> float | None:
        """The time between the file's own rows, if that is given or expected."""
        return self.expected_step if self.averages else self.step_seconds or self.expected_step

    def option(self, key: str, value: str = "") -> str:
        return self.kind.option(key, value)

    def refusal(self, key: str, problem: str, *values: str, error: type[Refusal] = Refusal) -> Refusal:
        """A problem that is settled by giving `key` one of these values."""
        options = " or ".join(self.option(key, value) for value in values or [""])
        return error(f"{self.source}: {problem}. Set {options}.", key)

    def no_rows(self) -> NoRows:
        return NoRows(f"{self.source}: there is a header but no data rows. Export it again with its data.")

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def count(self, problem: str, number: int) -> None:
        if number:
            self.counts[problem] += int(number)

    @property
    def problems(self) -> list[str]:
        return [f"{problem}: {number:,}" for problem, number in self.counts.items()]

    @property
    def warnings(self) -> list[str]:
        return [*self.notes, *self.problems]

    @property
    def decisions(self) -> Decisions:
        """Every decision of the read, in the order of the keys. Where tables differ, `tables` says how."""
        by_key: dict[str, list[Decision]] = {}
        for guesses in self.table_guesses.values():
            for key, guess in guesses.items():
                by_key.setdefault(key, []).append(guess)
        decisions = {key: _commonest(guesses) for key, guesses in by_key.items()} | self.guesses
        for key, value in self.keys.items():
            entries = {f"{key}.{entry}": value[entry] for entry in value} if key in BY_ENTRY else {key: value}
            decisions |= {dotted: Decision(item) for dotted, item in entries.items()}
        for table, guesses in self.table_guesses.items():
            odd = {
                k: g for k, g in guesses.items() if g.value != decisions[k].value and self.given(k) is None
            }
            if odd:
                keys = overlaid(self.entries("tables").get(table, {}), _nested(odd))
                decisions[f"tables.{table}"] = Decision(keys, "it differs from the other tables")
        return dict(sorted(decisions.items(), key=lambda item: list(KEYS).index(item[0].partition(".")[0])))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A refusal in this block also says what was found, and which key to set."""
        try:
            yield
        except Refusal as refusal:
            found, lines = self.decisions, [str(refusal)]
            if shown := [
                f"{key}: {json.dumps(decision.value, ensure_ascii=False)}"
                for key, decision in found.items()
                if key.partition(".")[0] in _SHOWN_IN_REFUSALS and decision.value not in (NO_COLUMN, [])
            ]:
                lines.append(f"Found so far: {', '.join(shown)}.")
            if fixed := [key for key in _SHOWN_IN_REFUSALS if key in (self.given_at_fit or {})]:
                lines.append(
                    f"The model holds to what was given at its fit: {listing(fixed)}. "
                    f"If the file has changed, give it a new {self.option('spec')}."
                )
            if refusal.key:
                lines.append(f"In a spec, the key to set is `{refusal.key}`.")
            raise type(refusal)("\n".join(lines), refusal.key, found) from refusal
