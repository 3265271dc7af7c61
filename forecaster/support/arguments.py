"""Messages name a command's flags. For a caller in Python, they name the arguments that do the same."""

import re
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from forecaster.support.errors import InputError, wording

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_FLAG = re.compile(
    r"(?<![\w'\"-])--(?:(weather|forecast|prices|availability)-(?!only))?([a-z][a-z-]*[a-z])"
    r"(?: ('[^']*'|[^\s,;()]*=[^\s,;()]*[^\s,;().]|[^\s,;()]*[\d/][^\s;()]*[^\s,;().]"
    r"|\d|[A-Z](?:[\w,]*\w)?|(?:all|auto|now|end|start|\w+-first)\b))?"
)
"""Its groups are the kind of table, the flag's own name, and any value that follows it."""
_READER_FLAGS = (
    "column",
    "unit",
    "timezone",
    "date-format",
    "decimal",
    "encoding",
    "stamps",
    "first-date",
    "step",
    "spec",
)
_SWITCHES = ("strict", "overwrite", "intraday", "explain", "weather-only")
_MAPPINGS = {"column": "columns", "unit": "units", "forecast": "forecasts"}


def _as_argument(found: re.Match[str]) -> str:
    kind, flag, value = found[1], found[2], (found[3] or "").strip("'")
    name = _MAPPINGS.get(flag, flag.replace("-", "_"))
    entry, _, item = value.partition("=")
    if kind == "forecast" and item and flag not in _MAPPINGS:  # The value starts with the forecast's name.
        value = item
    if flag in _MAPPINGS and item:
        argument = f'{name}={{"{entry}": "{item}"}}'
    elif flag in _SWITCHES:
        argument = f"{name}=True {found[3] or ''}".strip()
    else:
        argument = f'{name}="{value}"' if value and not re.fullmatch("[A-Z,]{2,}", value) else f"{name}=..."
    if kind or flag in _READER_FLAGS:
        return f"read_{kind or 'scada'}({argument})"
    return f"`{name}`" if argument.endswith("...") else argument


def in_python(message: str) -> str:
    """Such as day_ahead="12:00" for --day-ahead 12:00. A command in backticks stays as it is."""
    parts = re.split(r"(`windfc [^`]*`)", message)
    return "".join(part if part.startswith("`windfc") else _FLAG.sub(_as_argument, part) for part in parts)


def for_python_callers(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Reword a public function's errors and warnings, unless a command or another such function calls it."""

    @wraps(function)
    def reworded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if wording.get():
            return function(*arguments, **keywords)
        token = wording.set(in_python)
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.args = (in_python(str(error)),)
            raise
        finally:
            wording.reset(token)

    return reworded
