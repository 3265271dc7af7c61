"""A read spec as a YAML file: written with the evidence for each key, and checked when it is read."""

import json
import re
from collections.abc import Mapping
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from forecaster.scada.clock.times import check_date_format
from forecaster.scada.clock.zones import find_zone
from forecaster.scada.findings import Decision, Decisions
from forecaster.scada.layouts.registry import check_layout
from forecaster.scada.spec import BY_ENTRY, KEYS, READINGS, WEATHER_SIGNALS, ReadSpec, overlaid, role_of
from forecaster.scada.values.units import given_unit
from forecaster.support.errors import InputError, unknown

SpecSource = str | PathLike[str] | Mapping[str, Any] | ReadSpec
"""A spec file's path, its keys, or a spec."""

_PLAIN_WORD = re.compile(r"(?!(?i:yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z\d_/-]*")
_NOT_PRINTABLE = re.compile("[\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_LISTS = ("sheets", "layout", "ignore", "skip")
_MAPPINGS_OF_LISTS = ("rows", "missing")


def _spelled(value: Any) -> str:
    """JSON is YAML, and quotes whatever needs it."""
    if isinstance(value, str) and _PLAIN_WORD.fullmatch(value):
        return value
    text = json.dumps(value, ensure_ascii=False)
    return _NOT_PRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _comment(text: str) -> str:
    return "# " + _NOT_PRINTABLE.sub(" ", text)


def _line(name: str, decision: Decision) -> str:
    origin = "given" if decision.is_given else f"guessed: {decision.evidence}"
    return f"{_spelled(name)}: {_spelled(decision.value)}  {_comment(origin)}"


def spec_text(decisions: Decisions, source: str, to_set: str | None = None) -> str:
    """The text of a spec file. After a refusal, `to_set` is the key that the user has to fill in."""
    lines = [
        _comment(f"How to read {source}. Use it with --spec."),
        "# Every key here is applied as it stands. Remove one to have it detected again.",
    ]
    if to_set:
        lines.append(_comment(f"The file was refused. Set `{to_set}` below, and read it again."))
    open_key, _, open_entry = (to_set or "").partition(".")
    for key, about in KEYS.items():
        if key in BY_ENTRY:
            entries = {
                dotted.removeprefix(f"{key}."): decision
                for dotted, decision in decisions.items()
                if dotted.startswith(f"{key}.") and dotted != to_set
            }
            block = [f"  {_line(name, decision)}" for name, decision in entries.items()]
            if key == open_key:
                block.append(f"  {_spelled(open_entry)}:  # SET THIS")
            if block:
                block.insert(0, f"{key}:")
        elif key == open_key:
            block = [f"{key}:  # SET THIS"]
        else:
            block = [_line(key, decisions[key])] if key in decisions else []
        if block:
            lines += ["", _comment(about), *block]
    return "\n".join(lines) + "\n"


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _tidied(key: str, value: Any) -> Any:
    """An entry with no value is open, and one item may stand for a list of it."""
    if isinstance(value, Mapping):
        entries = {name: item for name, item in value.items() if item is not None}
        return (
            {name: _as_list(item) for name, item in entries.items()} if key in _MAPPINGS_OF_LISTS else entries
        )
    if key == "layout" and value == "plain":
        return []
    return _as_list(value) if key in _LISTS else value


def _typed(key: str, value: Any) -> Any:
    """The value as the type of its field."""
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)
    try:
        return TypeAdapter(ReadSpec.__annotations__[key], config=config).validate_python(value)
    except ValidationError as failure:
        error = failure.errors()[0]
    if isinstance(error["input"], bool) and error["type"] == "string_type":
        raise InputError("put quotes around the name: without them, YAML reads it as true or false")
    problem = error["msg"][0].lower() + error["msg"][1:]
    raise InputError(f"{problem}, not {str(error['input'])[:60]!r}. {KEYS[key]}")


def _check_label(label: str) -> None:
    """Codes are given for a role, or for another column by its name. A near miss of a role is a slip."""
    roles = (*READINGS, *WEATHER_SIGNALS)
    if role_of(label) not in roles and get_close_matches(label.lower(), roles, cutoff=0.8):
        raise InputError(unknown("role", label, roles))


def _checked(key: str, value: Any) -> Any:
    value = _typed(key, _tidied(key, value))
    ReadSpec(**{key: value})
    if key == "timezone":
        find_zone(value)
    elif key == "date_format":
        check_date_format(value)
    elif key == "layout":
        check_layout(value)
    elif key == "units":
        for label, unit in value.items():
            given_unit(label, unit)
    elif key == "missing":
        for label in value:
            _check_label(label.partition("/")[0])
    elif key == "tables":
        return {name: checked_keys(keys, repr(name)) for name, keys in value.items()}
    return value


def checked_keys(content: Mapping[str, Any], source: str) -> dict[str, Any]:
    """A spec's keys with their proper types. The first mistake is reported with its key."""
    keys = {}
    for key, value in content.items():
        if key not in KEYS:
            raise InputError(f"{source}: {unknown('key', key, KEYS)}")
        try:
            if value is not None:
                keys[key] = _checked(key, value)
        except InputError as error:
            raise InputError(f"{source}: {key}: {error}") from error
    try:
        ReadSpec(**keys)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return keys


def checked_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Keyword arguments, of which those that are keys of a spec are checked as in a file."""
    keys = {key: value for key, value in arguments.items() if key in KEYS}
    return {**arguments, **checked_keys(keys, "the arguments")}


def load_keys(spec: SpecSource) -> dict[str, Any]:
    if isinstance(spec, ReadSpec):
        return spec.given
    if isinstance(spec, Mapping):
        return checked_keys(spec, "the spec")
    from forecaster.support.yaml_file import read_mapping

    path = Path(spec).expanduser()
    return checked_keys(read_mapping(path, "spec", "windfc inspect FILE --save-spec SPEC"), str(path))


def under_flags(spec: SpecSource | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a `ReadSpec`: a spec's keys, with any flags or keyword arguments on top."""
    return overlaid({} if spec is None else load_keys(spec), flags)
