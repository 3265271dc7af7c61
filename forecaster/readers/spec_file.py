"""A read's decisions as a spec file, with the evidence for each key."""

import json
import re
from typing import Any

from forecaster.readers.reading import Decision, Decisions
from forecaster.readers.spec import BY_ENTRY, KEYS

_PLAIN_WORD = re.compile(r"(?!(?i:yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z\d_/-]*")
_NOT_PRINTABLE = re.compile("[\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


def _spelled(value: Any) -> str:
    """JSON is YAML, and quotes whatever needs it."""
    if isinstance(value, str) and _PLAIN_WORD.fullmatch(value):
        return value
    text = json.dumps(value, ensure_ascii=False)
    return _NOT_PRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _comment(text: str) -> str:
    return "# " + _NOT_PRINTABLE.sub(" ", text)


def _line(name: str, decision: Decision) -> str:
    origin = "given" if decision.evidence is None else f"guessed: {decision.evidence}"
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
