"""Which code page a table is in, when it is not plainly Unicode."""

import re
from collections.abc import Collection

from forecaster.scada.values.vocabulary import UNIT_ONLY, meaning, squeezed
from forecaster.support.encoding import LATE_BYTES, detect_encoding

_TWO_BYTE_PAGES = ("gb18030", "cp932", "cp949", "big5hkscs", "euc_jis_2004")
_CODE_PAGES = (
    *("cp1252", *_TWO_BYTE_PAGES),
    *("cp1251", "cp1250", "cp1254", "cp1253", "cp1257", "koi8-r", "cp866", "cp850"),
)
_WESTERN = "À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒ"
_UNLIKELY = re.compile(
    rf"[^\0-\x7f{_WESTERN}°ºª²³µ±·×€£©®™§«»¿¡–—‘’“”„…•´\xa0]|[{_WESTERN}]{{3}}|[a-z][£³¿¡][a-z]|[^\0-\x7f]{{4}}"
)
_SYMBOL = re.compile(r"[^\w\0-\x7f°℃·（）［］／\s]")
_CELL_ENDS = re.compile(rb"[,;\t\r\n\"]")


def looks_garbled(text: str) -> bool:
    """Whether text that was decoded as cp1252 is not what a Western language would write."""
    return bool(_UNLIKELY.search(text))


def _known_names(cells: list[bytes], encoding: str, named: Collection[str]) -> int:
    """How many of these cells are column names that we or the user know, in this encoding."""
    try:
        names = [cell.decode(encoding) for cell in cells]
    except UnicodeDecodeError:
        return -1
    words = [name for name in names if not _SYMBOL.search(name) and len(squeezed(name)) > 1]
    known = sum(says.rank < UNIT_ONLY for says in map(meaning, words) if says)
    return known + sum(name.strip() in named for name in names)


def choose_encoding(head: bytes, name: str, named: Collection[str], earlier: str | None) -> tuple[str, bool]:
    """The encoding of a file that starts with these bytes, and whether that is in doubt.

    The encoding of an `earlier` file of this kind settles a doubt.
    """
    encoding = detect_encoding(head, name)
    if encoding.startswith("utf"):
        return encoding, False
    whole = head[: head.rfind(b"\n") + 1] or head
    cells = [cell for cell in dict.fromkeys(_CELL_ENDS.split(whole)) if not cell.isascii()][:200]
    sample = b" ".join(cells)
    valid, strays = (
        len(re.findall(letters, sample.decode("utf-8", "surrogateescape")))
        for letters in ("[\x80-\ud7ff\ue000-\uffff]", "[\udc80-\udcff]")
    )
    if valid > 2 * strays or (valid and not looks_garbled(sample.decode("utf-8", LATE_BYTES))):
        return "utf-8", False  # The stray bytes are read as cp1252.
    known = {page: _known_names(cells, page, named) for page in _CODE_PAGES}
    fitting = [page for page, count in known.items() if count == max(known.values())]
    if "cp1252" in fitting and not looks_garbled(sample.decode("cp1252", "replace")):
        return "cp1252", False
    if encoding in fitting and encoding in _TWO_BYTE_PAGES:  # The bytes come in pairs.
        fitting = [page for page in fitting if page in _TWO_BYTE_PAGES]
    if len(fitting) == 1:
        return fitting[0], False
    if earlier in fitting:
        return earlier, False
    import chardet

    found = chardet.detect(
        sample, include_encodings=fitting, no_match_encoding=fitting[0], compat_names=False
    )
    return found["encoding"] or encoding, True
