"""Mistakes in what the user gave us, and how they are worded."""

import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from difflib import get_close_matches
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack

wording: ContextVar[Callable[[str], str] | None] = ContextVar("wording", default=None)
"""What puts a message into the caller's own terms. A command sets it to leave messages as they are."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend; the CLI exits with 2."""


class DataWarning(UserWarning):
    """Something was assumed about the data, or is wrong with it."""


def warn(notes: Iterable[str]) -> None:
    """One warning for each note. It points at the line that called windfc."""
    for note in notes:
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
        level = 1 + len(list(takewhile(lambda name: name.startswith("forecaster."), modules)))
        warnings.warn((wording.get() or str)(note), DataWarning, stacklevel=level)


def warn_about(source: str, notes: list[str]) -> None:
    """One warning for all that a reader found."""
    if notes:
        warn(["\n  - ".join([f"{source}:", *notes])])


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting a long list short."""
    words = [str(name)[:60] for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and offer the nearest one."""
    by_lower = {choice.lower(): choice for choice in known}
    shown = str(name)[:80]
    if near := get_close_matches(shown.lower(), by_lower):
        nearest = max(near, key=lambda choice: sorted(choice) == sorted(shown.lower()))  # Swapped letters.
        return f"unknown {kind} {shown!r}; did you mean {by_lower[nearest]!r}?"
    return f"unknown {kind} {shown!r}; choose from: {listing(by_lower.values(), 40) or '(none)'}"


def error_text(error: Exception) -> str:
    """Someone else's exception, on one short line."""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
