"""The blocks of the manual's pages, and whether what a page shows is what a command printed."""

import math
import re

from forecaster.support import shipped

PAGES = [shipped.ROOT / "README.md", *sorted((shipped.ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"```(\w+)\n(.*?)```(?:\n\n```text\n(?!# )(.*?)```)?", re.S)
_NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d*)?")
_WORD = re.compile(rf"\d{{4}}-\d\d-\d\d[\w:+]*|{_NUMBER.pattern}|\w+")


def blocks(page):
    """Each block's language and text, and the output that the page shows right after it, if any."""
    return _BLOCK.findall(page.read_text("utf-8"))


def _agree(shown, printed):
    """Processors differ in the last bit, which a search blows up. So a number may be 3% off, or 0.2."""
    if not (_NUMBER.fullmatch(shown) and _NUMBER.fullmatch(printed)):
        return shown == printed
    first, second = (float(word.replace(",", "")) for word in (shown, printed))
    return math.isclose(first, second, rel_tol=0.03, abs_tol=0.2)


def missing_part(shown, printed):
    """The first part of `shown` that `printed` lacks. Parts lie between "...", and come in order."""
    words, start = _WORD.findall(printed), 0
    for part in shown.split("..."):
        wanted = _WORD.findall(part)
        places = range(start, len(words) - len(wanted) + 1)
        found = next((at for at in places if all(map(_agree, wanted, words[at : at + len(wanted)]))), None)
        if found is None:
            return part
        start = found + len(wanted)
    return None
