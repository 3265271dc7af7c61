"""What a column's name says about it: its role, its height, and how sure that is."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml


def shipped_yaml(name: str) -> Any:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load(Path(__file__).with_name(name).read_text("utf-8"), loader)


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """Lower case with no accents and no outer space."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°")).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def squeezed(text: str) -> str:
    """`plain`, with only its letters and digits."""
    return re.sub(r"[\W_]", "", plain(text))


def words_of(text: str) -> str:
    """`plain`, with one space between its words: "EventStart" is "event start"."""
    return " ".join(re.findall(r"[^\W_]+|%", plain(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text))))


def pattern(text: str | list[str]) -> re.Pattern[str]:
    """A pattern for `plain` text, in which Korean syllables and accented letters are taken apart."""
    whole = text if isinstance(text, str) else "|".join(text)
    return re.compile("".join(letter if letter.isascii() else plain(letter) for letter in whole))


_LISTS = shipped_yaml("words.yaml")
WORDS = {name: pattern(words) for name, words in _LISTS.items() if not isinstance(words, dict)}
WORDS_BY = {
    name: {key: pattern(words) for key, words in lists.items()}
    for name, lists in _LISTS.items()
    if isinstance(lists, dict)
}

# How surely a column has a role. The lowest wins.
NAMED, PRESET, MEASURED, EXACT, LOOSE, UNIT_ONLY, UNIT_ROW = range(-2, 5)
_BY_UNIT = {"power": "[km]w", "energy": "[km]wh", "wind_speed": "m/s|km/h|mph|knots"}
_INTERVAL = re.compile(r"\d+\W?min(ute)?s?(?![a-z])")
_HEIGHT = re.compile(
    r"(\d+(?:\.\d+)?) ?(?:met(?:er|re)s?|m(?![a-z]{2})|米)|^(?:u|v|ws|wd)[ _]?([1-9]\d{1,2})$"
    r"|(?<=[a-z]):([1-9]\d{1,2})$"
)
_IEC_POWER = re.compile(r"wtur[\W_]*w")  # In IEC 61400-25, this W is the signal and not its unit.
_IEC_ATTRIBUTE = re.compile(r"[._](inst)?mag[._][fi]$")  # The value itself, whose f is no unit.
_OBIS_EXPORT = re.compile(r"(?<![\w.])2\.(5|8|9|29)\.0")  # A meter's codes for what it sends to the grid.
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_UNIT_SUFFIX = re.compile(
    r"(?:(?<=.)[ _/,:|-]+|(?<=power)|(?<=energy)|(?<=wind)(?=[km]w))"
    r"([kmg]?wh?|m[ _/]?s(?:-1)?|mps|km[ _/]?h|kph|mph|kn|kts?|knots|deg(?:rees?)?[ _]?[cfk]?|°[cfk]?|[cfk]"
    r"|[кмг]?вт(?:\W?ч)?|м/с|[hk]?pa|mbar|%|pct|percent|pu)$"
)
# After a number, MW is a rating and no unit.
_UNIT_WORD = re.compile(
    r"(?<=[^a-z\d])(?<!\d )[km]wh?(?![a-z\d])|^[km]wh?(?=[ _](?:avg|mean|output|gen|prod|export|net))"
    r"|(?:(?<![a-z])|(?<=speed))(?:kmp?h|km/h|kph|mph|knots)(?![a-z])"
)
_MEAN_SUFFIX = re.compile(r"(?<=[a-z])_(avg|mean)$")  # A logger's WS_ms_Avg has its unit before it.


@dataclass(frozen=True)
class Meaning:
    role: str
    rank: int = EXACT
    height: float | None = None
    forecast: bool = False


def written_units(name: str) -> list[str]:
    """The parts of a name that might be its unit."""
    text = _MEAN_SUFFIX.sub("", _IEC_ATTRIBUTE.sub("", plain(name)))
    suffixes = [] if _IEC_POWER.fullmatch(text) else _UNIT_SUFFIX.findall(text)
    return [*_BRACKETS.findall(text)[::-1], *suffixes, *_UNIT_WORD.findall(plain(name))]


def without_unit(name: str) -> str:
    return re.sub(r" *[(\[（［][^()\[\]]*[)\]）］]$|[ _][kKM]Wh?$", "", name)


def has_word(kind: str, text: object) -> bool:
    """Whether a name or a cell has a word of this list in words.yaml."""
    return bool(WORDS[kind].search(squeezed(str(text))))


def is_no_reading(name: str) -> bool:
    """Whether the name says that this is a limit, a spread, reactive power or the like."""
    return has_word("not_a_reading", name) or bool(WORDS["statistic"].search(plain(name)))


def is_measured(name: str) -> bool:
    return bool(WORDS["measured"].search(plain(name)))


def names_nothing_else(name: str) -> bool:
    """Whether a name is free of the quantities that stand beside wind power in a grid operator's table."""
    return not WORDS["other_quantity"].search(plain(name))


def tidy_name(name: object) -> str:
    """A name, whatever kind of space or dash it was typed with, and without a terminal's colours."""
    text = re.sub(r"\x1b\[[\d;]*m|[\xad\u200b-\u200f\u2060\ufeff]", "", str(name))
    with suppress(UnicodeError):  # UTF-8 that was once opened as cp1252.
        text = re.sub(r"[Â-ï][^\0-\x7fÀ-ÿ]+", lambda run: run[0].encode("cp1252").decode("utf-8"), text)
    return " ".join(re.sub("[‐‑‒–—−]", "-", unicodedata.normalize("NFC", text)).split()).removesuffix(".0")


@lru_cache(maxsize=4096)
def time_mark(name: str) -> str | None:
    """What a time column's name says that it marks: "start", "end" or "published"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", name))
    text = " ".join(re.findall(r"[^\W\d_]+", plain(spaced))).removesuffix(" utc")
    marks = [mark for mark in ("published", "start", "end") if WORDS[mark].search(text)]
    return (
        marks[0]
        if marks
        else "end"
        if any(map(WORDS["end"].search, _BRACKETS.findall(plain(name))))
        else None
    )


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning | None:
    """The role that a column of this name plays, if any."""
    text = _INTERVAL.sub(" ", _IEC_ATTRIBUTE.sub("", plain(name[:200])))
    bare = _MEAN_SUFFIX.sub("", _BRACKETS.sub(" ", text).strip())
    bare = bare if _IEC_POWER.fullmatch(bare) else _UNIT_SUFFIX.sub("", bare)
    is_statistic = WORDS["statistic"].search(text) or WORDS["statistic"].search(bare)
    if is_statistic and not bare.startswith("minut"):
        return None
    if WORDS["limit"].fullmatch(squeezed(WORDS["neutral"].sub(" ", bare))):
        return Meaning("limit")
    if has_word("not_a_reading", text) and "time" not in text.replace("lifetime", ""):
        return None
    found = _HEIGHT.search(bare) or _HEIGHT.search(text)
    height = float(found[found.lastindex or 0]) if found else None
    bare = _HEIGHT.sub(lambda match: match[0][: match.start(2)] if match[2] else " ", bare)
    core = re.sub(r"[\W_]", "", WORDS["neutral"].sub(" ", WORDS["measured"].sub(" ", bare)))
    forecast = has_word("forecast", text)
    if WORDS["meter"].search(core) or _OBIS_EXPORT.search(text):
        return Meaning("energy", LOOSE, None, forecast)
    if has_word("counter", text):
        return None
    is_qualified = len(_BRACKETS.findall(text)) > 1 + (found is not None)
    for role, known in WORDS_BY["exact"].items():
        if known.fullmatch(core) or known.fullmatch(WORDS["forecast"].sub("", core)):
            return Meaning(
                role, LOOSE if is_qualified else MEASURED if is_measured(text) else EXACT, height, forecast
            )
    for role, known in WORDS_BY["loose"].items():
        if known.search(core):
            return Meaning(role, LOOSE, height, forecast)
    for role, units in _BY_UNIT.items():
        if any(re.fullmatch(units, unit.replace(" ", "")) for unit in (text, *written_units(name))):
            return Meaning(role, UNIT_ONLY, height, forecast)
    return None
