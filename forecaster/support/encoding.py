"""Which encoding a text is in."""

import re
from collections.abc import Iterable

# Those of Windows, which writes most exports. Among all that chardet knows, a few names prove too little.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "koi8-r", "cp866", "cp850"),
    *("gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949"),
)
_PRIOR = {
    "cp1252": 3
}  # It is by far the commonest, and a lone accent or degree sign fits many others as well.
_SAMPLE_BYTES = 2**13
_NOT_ASCII_CELL = re.compile(rb'[^,;\t\r\n"\x80-\xff]{0,40}[\x80-\xff][^,;\t\r\n"]*')


def detect_encoding(blocks: Iterable[bytes]) -> str | None:
    """None for bytes that are no text. chardet gets the cells that are not ASCII: digits tell it nothing."""
    sample = next((block for block in blocks if not block.isascii() or b"\0" in block[:200]), None)
    if sample is None:
        return "utf-8"
    if b"\0" not in sample[:200]:
        lines = [line for line in sample.split(b"\n") if not line.isascii()][:300]
        sample = b" ".join(dict.fromkeys(_NOT_ASCII_CELL.findall(b"\n".join(lines))))
    import chardet

    found = chardet.detect_all(
        sample[:_SAMPLE_BYTES], ignore_threshold=True, include_encodings=_ENCODINGS, compat_names=False
    )
    return max(found, key=lambda fit: fit["confidence"] * _PRIOR.get(str(fit["encoding"]), 1))["encoding"]
