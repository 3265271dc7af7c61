"""The time zone that a file declares, in a column's name or in its title."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from forecaster.series.times import ALL_YEAR, find_zone
from forecaster.support.errors import InputError

CENTRAL_EUROPE = "CET"
_SEASONAL = {
    "cet/cest": "Europe/Brussels",
    "mez/mesz": "Europe/Berlin",
    "eet/eest": "Europe/Athens",
    "wet/west": "Europe/Lisbon",
    "gmt/bst": "Europe/London",
    "est/edt": "America/New_York",
    "cst/cdt": "America/Chicago",
    "pst/pdt": "America/Los_Angeles",
}
_ABBREVIATED = {"aest": "+10:00", "jst": "+09:00", "kst": "+09:00", "ept": "America/New_York"}
_ABBREVIATED |= {"cpt": "America/Chicago", "mpt": "America/Denver", "ppt": "America/Los_Angeles"}
_ABBREVIATED |= {"awst": "+08:00", "msk": "+03:00", "brt": "-03:00", "北京时间": "+08:00"}
_PREVAILING = {"eastern": "ept", "central": "cpt", "mountain": "mpt", "pacific": "ppt"}
_AMERICAN = re.compile(
    rf"(?<!australian )\b({'|'.join(_PREVAILING)}) (?:prevailing )?time\b(?![ -]?(?:series|stamp|serv))",
    re.IGNORECASE,
)
_WINTER = {"est": "UTC-05:00", "mst": "UTC-07:00", "pst": "UTC-08:00"}
_WINDOWS = {  # Each is followed by "Standard Time", and has summer time.
    "w. europe": "Europe/Berlin",
    "romance": "Europe/Paris",
    "central europe": "Europe/Budapest",
    "central european": "Europe/Warsaw",
    "gmt": "Europe/London",
    "fle": "Europe/Helsinki",
    "gtb": "Europe/Bucharest",
}
SEASONAL_PAIR = re.compile(rf"\(?({'|'.join(_SEASONAL)})\)?", re.IGNORECASE)
_REGION = re.compile(r"[A-Z][a-z]+/[A-Z][A-Za-z_/]+")


def _first_zone(names: Iterable[str]) -> str | None:
    for name in names:
        with suppress(InputError):
            find_zone(name)
            return name
    return None


def zone_in_name(name: str) -> str | None:
    """A zone that the time column's name declares."""
    if pair := SEASONAL_PAIR.search(name):
        return _SEASONAL[pair[1].lower()]
    if short := re.search(rf"(?<![a-z])({'|'.join(_ABBREVIATED)})(?![a-z])", name, re.IGNORECASE):
        return _ABBREVIATED[short[1].lower()]
    if offset := re.search(r"(?:utc|gmt) ?[+-]\d\d?(?::?\d\d)?", name, re.IGNORECASE):
        return offset[0].upper()
    if re.search(r"utc|(?<![a-z])gmt", name, re.IGNORECASE):
        return "UTC"
    if re.search(r"(?<![a-z])(cet|mez)(?![a-z])", name, re.IGNORECASE):
        return CENTRAL_EUROPE
    if winter := re.search(r"(?<![a-z])[emp]st(?![a-z.])", name, re.IGNORECASE):
        return _WINTER[winter[0].lower()] + ALL_YEAR
    return _first_zone(_REGION.findall(name)) or _american(name)


def _american(text: str) -> str | None:
    return _ABBREVIATED[_PREVAILING[found[1].lower()]] if (found := _AMERICAN.search(text)) else None


def _under_their_names(lines: Sequence[str]) -> Iterator[str]:
    """Where the title is itself a small table, the zone stands under the word and not beside it."""
    for names, cells in pairwise(line.split(",") for line in lines):
        for name, cell in zip(names, cells, strict=False):
            if (
                len(names) == len(cells) > 2
                and re.fullmatch("time ?zone", name, re.I)
                and _first_zone([cell])
            ):
                yield f"{name}: {cell}" if not any(map(str.isdecimal, names)) else ""


def zone_in_title(lines: Sequence[str], column: str) -> str | None:
    """A zone that the lines above the header declare, for this time column or for all.

    The data's zone beats the site's.
    """
    text = "\n".join([*_under_their_names(lines), *lines])
    if windows := re.search(rf"time ?zone\W+({'|'.join(_WINDOWS)}) standard time", text, re.IGNORECASE):
        return _WINDOWS.get(windows[1].lower())
    if hours := re.search(r"time ?zone\W*?[,;:=\t] *([+-]?)(\d\d?)\.(0|5|75)", text, re.IGNORECASE):
        return _first_zone([f"{hours[1] or '+'}{hours[2]}:{60 * float(f'.{hours[3]}'):02.0f}"])
    for lead in ("data ", ""):
        if found := re.search(rf"{lead}time ?zone\W*?[,;:=\t] *\(?([\w/+:-]+)", text, re.IGNORECASE):
            if re.match(r"\) *[A-Z][a-z]", text[found.end() :]) and _first_zone([found[1]]):
                return found[1] + ALL_YEAR  # As in Windows' "(UTC+01:00) Amsterdam, Berlin".
            return _first_zone([found[1], *_REGION.findall(text[found.end() :])[:3]]) or _american(text)
    for subject in (re.escape(column), "times|time ?stamps|dates.*"):
        if found := re.search(rf"\b(?:{subject})(?: are| is)? in ([\w/+:-]+)", text, re.IGNORECASE):
            return zone_in_name(found[1]) or _american(text)
    return _american(text)
