"""From a read's given keys and guesses to one whole spec, and from a stored spec back to a read."""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from forecaster.scada.findings import Decision, Decisions, Findings, Refusal
from forecaster.scada.spec import BY_ENTRY, KEYS, NO_COLUMN, ReadSpec, overlaid
from forecaster.support.errors import InputError

Result = TypeVar("Result")

_CLOCK_KEYS = ("timezone", "date_format", "stamps", "first_date")
"""A model holds to these if they were given. No file shows that they have changed."""

_OF_THE_FEED = ("step", "hold", "weather_model", "issue_delay")
"""These still hold when a file's form has changed."""

_SHOWN_IN_REFUSALS = ("encoding", "separator", "sheets", "header_row", "layout", "columns", "date_format")


def as_keys(decisions: Decisions) -> dict[str, Any]:
    """The values alone, nested as in a spec file."""
    keys: dict[str, Any] = {}
    for dotted, decision in decisions.items():
        key, is_entry, entry = dotted.partition(".")
        if is_entry:
            keys.setdefault(key, {})[entry] = decision.value
        else:
            keys[key] = decision.value
    return keys


def _given(spec: ReadSpec) -> Decisions:
    decisions: Decisions = {}
    for key, value in spec.given.items():
        if key in BY_ENTRY:
            decisions |= {f"{key}.{entry}": Decision(item) for entry, item in value.items()}
        else:
            decisions[key] = Decision(value)
    return decisions


def _commonest(guesses: list[Decision]) -> Decision:
    """The guess that most tables share. One table's column or codes beat the others' lack of any."""
    telling = [guess for guess in guesses if guess.value not in (NO_COLUMN, [])] or guesses
    counts = Counter(repr(guess.value) for guess in telling)
    return max(telling, key=lambda guess: counts[repr(guess.value)])


def decided(spec: ReadSpec, findings: Findings) -> Decisions:
    """Every decision of a read, in the order of the keys. Where tables differ, `tables` says how."""
    by_key: dict[str, list[Decision]] = {}
    for guesses in findings.table_guesses.values():
        for key, guess in guesses.items():
            by_key.setdefault(key, []).append(guess)
    given = _given(spec)
    decisions = {key: _commonest(guesses) for key, guesses in by_key.items()} | findings.guesses | given
    for table, guesses in findings.table_guesses.items():
        odd = {key: guess for key, guess in guesses.items() if guess.value != decisions[key].value}
        if odd:
            keys = overlaid(spec.tables.get(table, {}), as_keys(odd))
            decisions[f"tables.{table}"] = Decision(keys, "it differs from the other tables")
    order = list(KEYS)
    return dict(sorted(decisions.items(), key=lambda item: order.index(item[0].partition(".")[0])))


def for_model(spec: ReadSpec, decisions: Decisions) -> dict[str, Any]:
    """What a model stores of a read, as arguments for the next one."""
    clock = {key: getattr(spec, key) for key in _CLOCK_KEYS}
    return clock | {"remembered": {"spec": as_keys(decisions), "given": spec.given}}


def _explained(refusal: Refusal, found: Decisions) -> Refusal:
    shown = [
        f"{key}: {json.dumps(decision.value, ensure_ascii=False)}"
        for key, decision in found.items()
        if key.partition(".")[0] in _SHOWN_IN_REFUSALS and decision.value not in (NO_COLUMN, [])
    ]
    lines = [str(refusal)]
    if shown:
        lines.append(f"Found so far: {', '.join(shown)}.")
    if refusal.key:
        lines.append(f"In a spec, the key to set is `{refusal.key}`.")
    return type(refusal)("\n".join(lines), refusal.key, found)


def _attempt(read: Callable[[ReadSpec, Findings], Result], spec: ReadSpec, findings: Findings) -> Result:
    try:
        return read(spec, findings)
    except Refusal as refusal:
        raise _explained(refusal, decided(spec, findings)) from refusal


def _as_at_fit(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys given at a model's fit that bind a later file. Its step and other columns may change."""
    keys = dict(given)
    for key in ("columns", "units"):
        keys[key] = {
            role: value for role, value in given.get(key, {}).items() if role in ("power", "tag", "value")
        }
    if given.get("average") is False:
        keys.pop("step", None)
        keys.pop("average")
    return keys


def apply_spec(read: Callable[[ReadSpec, Findings], Result], spec: ReadSpec) -> Result:
    """Read by a spec. A refusal says what was found, and which key to set.

    What was given when a model was fitted is given again. If today's file does not fit that, as when its
    separator has changed, its form is detected afresh.
    """
    earlier = spec.remembered.get("given", {})
    if set(earlier) <= {"columns", "units", "series", *_CLOCK_KEYS}:  # These are applied in any case.
        return _attempt(read, spec, Findings())
    at_fit = _as_at_fit(earlier)
    try:
        return _attempt(read, spec.with_keys(overlaid(at_fit, spec.given)), Findings())
    except InputError as misfit:
        findings = Findings()
        findings.assume(
            "the file does not fit the spec that the model was fitted with, so its form is detected afresh"
        )
        lasting = {key: value for key, value in at_fit.items() if key in _OF_THE_FEED}
        try:
            return read(spec.with_keys(overlaid(lasting, spec.given)), findings)
        except InputError:
            raise misfit from None
