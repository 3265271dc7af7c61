"""What a column's name says about it: its role, its height, and how sure that is."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from forecaster.scada.values import words


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """Lower case with no accents and no outer space."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°")).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def squeezed(text: str) -> str:
    """`plain`, with only its letters and digits."""
    return re.sub(r"[\W_]", "", plain(text))


def pattern(text: str) -> re.Pattern[str]:
    """A pattern for `plain` text, in which Korean syllables and accented letters are taken apart."""
    return re.compile("".join(letter if letter.isascii() else plain(letter) for letter in text))


_EXACT = {role: pattern(text) for role, text in words.EXACT.items()}
_LOOSE = {role: pattern(text) for role, text in words.LOOSE.items()}
_NOT_A_READING, _FORECAST = pattern(words.NOT_A_READING), pattern(words.FORECAST)
_METER = pattern(words.METER)
_COUNTER = pattern(words.COUNTER)
_LIMIT = pattern(words.LIMIT)
# The weakest evidence: a unit, beside a name that says nothing.
_BY_UNIT = {"power": "[km]w", "energy": "[km]wh", "wind_speed": "m/s|km/h|mph|knots"}
UNIT_ONLY = 3
_STATISTIC = re.compile(
    r"(?<![a-z])(min|max|std|sd|dev|var|kvar|kva|mvar|cum|rel|maks|макс|мин)(?![a-zа-я])|(min|max|std)$|^(min|max|std)"
)
_MEASURED = re.compile(
    r"actual|measured|observed|gemessene?|(?<![a-z])ist(wert)?(?![a-z])|mesuree?|medida|实际|实测|実績"
)
_NEUTRAL = re.compile(
    r"(?<![a-z])(a|at|of|in|val|value|utc|gmt|local|cet|lt)(?![a-z])|horizontal|average|avg|mean|mittel(wert)?|mittlere"
    r"|moyenne|moy(?![a-z])|promedio|media(?![a-z])|平均值?|ø|utc$|средняя"
)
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
    """`rank` is 0 for a name that says "measured", 1 for an exact name, 2 for a loose one, or UNIT_ONLY."""

    role: str
    rank: int
    height: float | None
    forecast: bool


def written_units(name: str) -> list[str]:
    """The parts of a name that might be its unit."""
    text = _MEAN_SUFFIX.sub("", _IEC_ATTRIBUTE.sub("", plain(name)))
    suffixes = [] if _IEC_POWER.fullmatch(text) else _UNIT_SUFFIX.findall(text)
    return [*_BRACKETS.findall(text)[::-1], *suffixes, *_UNIT_WORD.findall(plain(name))]


def is_no_reading(name: str) -> bool:
    """Whether the name says that this is a limit, a spread, reactive power or the like."""
    return bool(_NOT_A_READING.search(squeezed(name)) or _STATISTIC.search(plain(name)))


def is_forecast(name: str) -> bool:
    return bool(_FORECAST.search(squeezed(name)))


def is_measured(name: str) -> bool:
    return bool(_MEASURED.search(plain(name)))


@lru_cache(maxsize=4096)
def time_mark(name: str) -> str | None:
    """What a time column's name says that it marks: "start", "end" or "published"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", name))
    text = " ".join(re.findall(r"[^\W\d_]+", plain(spaced))).removesuffix(" utc")
    if re.search(words.PUBLISHED, text):
        return "published"
    if re.search(rf"\b({words.START})\b|开始|開始", text):
        return "start"
    texts = (text, *_BRACKETS.findall(plain(name)))
    return "end" if any(re.search(rf"\b({words.END})\b|结束|終了", part) for part in texts) else None


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning | None:
    """The role that a column of this name plays, if any."""
    text = _INTERVAL.sub(" ", _IEC_ATTRIBUTE.sub("", plain(name[:200])))
    bare = _MEAN_SUFFIX.sub("", _BRACKETS.sub(" ", text).strip())
    if not _IEC_POWER.fullmatch(bare):
        bare = _UNIT_SUFFIX.sub("", bare)
    if _LIMIT.fullmatch(squeezed(_NEUTRAL.sub(" ", bare))) and not _STATISTIC.search(text):
        return Meaning("limit", 1, None, False)
    if _NOT_A_READING.search(squeezed(text)) and "time" not in text.replace("lifetime", ""):
        return None
    if not bare.startswith("minut") and (_STATISTIC.search(text) or _STATISTIC.search(bare)):
        return None
    found = _HEIGHT.search(bare) or _HEIGHT.search(text)
    height = float(found[found.lastindex or 0]) if found else None
    bare = _HEIGHT.sub(lambda match: match[0][: match.start(2)] if match[2] else " ", bare)
    core = re.sub(r"[\W_]", "", _NEUTRAL.sub(" ", _MEASURED.sub(" ", bare)))
    forecast = is_forecast(text)
    if _METER.search(core) or _OBIS_EXPORT.search(text):
        return Meaning("energy", 2, None, forecast)
    if _COUNTER.search(squeezed(text)):
        return None
    qualified = len(_BRACKETS.findall(text)) > 1 + (found is not None)
    for role, known in _EXACT.items():
        if known.fullmatch(core) or known.fullmatch(_FORECAST.sub("", core)):
            return Meaning(role, 2 if qualified else 0 if _MEASURED.search(text) else 1, height, forecast)
    for role, known in _LOOSE.items():
        if known.search(core):
            return Meaning(role, 2, height, forecast)
    for role, units in _BY_UNIT.items():
        if any(re.fullmatch(units, unit.replace(" ", "")) for unit in (text, *written_units(name))):
            return Meaning(role, UNIT_ONLY, height, forecast)
    return None
