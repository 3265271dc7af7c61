"""How a report's figures are drawn and stored."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from forecaster.support.errors import InputError, unknown

_FORMATS = ("png", "pdf", "svg", "none")
STYLES = ("screen", "journal")


class Look(NamedTuple):
    """`formats` are the figures' file suffixes. With none, no figure is drawn."""

    formats: tuple[str, ...] = ("png",)
    is_journal: bool = False

    @classmethod
    def of(cls, figures: str | Sequence[str] | None, style: str) -> Self:
        """From the user's words. Every figure comes as PNG, and for a journal as PDF too."""
        words = figures.split(",") if isinstance(figures, str) else figures or ["none"]
        formats = {word.strip().lower() for word in words} - {""}
        for name in formats.difference(_FORMATS):
            raise InputError(f"figures: {unknown('format', name, _FORMATS)}")
        if "none" in formats and len(formats) > 1:
            raise InputError("figures: give either none or some formats")
        if style not in STYLES:
            raise InputError(unknown("style", style, STYLES))
        formats |= {"png", "pdf"} if style == "journal" else {"png"}
        return cls(() if "none" in formats else tuple(sorted(formats)), style == "journal")
