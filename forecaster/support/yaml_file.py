"""Read YAML as it was typed, within limits."""

import logging
import re
from pathlib import Path
from typing import Any

import yaml

from forecaster.support.encoding import detect_encoding
from forecaster.support.errors import InputError

log = logging.getLogger(__name__)

MOST_BYTES = 256 * 1024
MOST_DEPTH = 20
MOST_VALUES = 50_000
"""Counted with every alias written out."""

_TAG = "tag:yaml.org,2002:"
_STARRED = "Put quotes around a value that starts with *."
_HINTS = {
    "'\\t'": "Indent with spaces, not tabs.",
    "undefined alias": _STARRED,
    "scanning an alias": _STARRED,
    "escape": "Write a Windows path with / or in single quotes.",
    "mapping values": "Check the indent, and put quotes around a value that holds a colon and a space.",
    "expected ':'": "Write `key: value`, with a plain colon and then a space.",
}


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads 5:1 as 301, 010 as 8 and 1e-8 as text. This loader reads them as they look."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, before, is_alias = self.peek_event().start_mark, self._values, self.check_event(yaml.AliasEvent)
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise yaml.MarkedYAMLError(
                problem=f"nesting is over the limit of {MOST_DEPTH} levels", problem_mark=mark
            )
        node = super().compose_node(parent, index)
        self._depth -= 1
        self._values += self._sizes.get(id(node), MOST_VALUES) if is_alias else 1  # Unknown: it holds itself.
        self._sizes.setdefault(id(node), self._values - before)
        if self._values > MOST_VALUES:
            problem = f"with its aliases written out, it is over the limit of {MOST_VALUES:,} values"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
        if isinstance(node, yaml.MappingNode) and not is_alias:
            seen = set()
            for key, _ in node.value:
                if str(key.value) in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"the key {key.value!r} is repeated", problem_mark=key.start_mark
                    )
                seen.add(str(key.value))
        return node


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in rules if tag.removeprefix(_TAG) in ("bool", "null", "merge")]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(f"{_TAG}int", re.compile(r"[-+]?(0|[1-9][0-9_]{0,30})$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    f"{_TAG}float",
    re.compile(r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)$"),
    list("-+0123456789."),
)


def parse_yaml(text: str, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = next((hint for sign, hint in _HINTS.items() if sign in f"{error.context} {error.problem}"), "")
        raise InputError(f"{source}{line}: {error.problem}. {hint}".strip()) from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: this is not YAML: {error}") from error


def read_mapping(path: Path, kind: str, starter: str) -> dict[str, Any]:
    """The keys of a file of this `kind`, such as "config". `starter` is the command that writes one."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path}: a {kind} may be {MOST_BYTES // 1024} KB at most. Is this a data file?")
    if (encoding := detect_encoding([raw])) is None:
        raise InputError(f"{path}: this is a binary file, not text. Save it as plain text and try again.")
    if not encoding.startswith("utf"):
        log.warning(
            "%s is not UTF-8, and is read as %s. If its text looks wrong, save it as UTF-8.", path, encoding
        )
    text = raw.decode(encoding, "replace").rstrip("\x1a").replace("\u00a0", " ")  # As pasted from a web page.
    content = parse_yaml(re.sub(r"(?m)^```\w*", "", text), str(path))  # Or from a README, with its fence.
    if not isinstance(content, dict):
        raise InputError(f"{path}: a {kind} holds `key: value` lines. `{starter}` writes one to start from.")
    return content
