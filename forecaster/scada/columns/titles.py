"""What the lines above a header say of the table."""

import re

from forecaster.scada.values.units import recognise

_UNIT_WORD = (
    r"\bunits?|\beinheit|\bunit[eé]s?|\bunidad(?:es)?|単位|单位|단위|\b(?:values|werte|angaben)(?: are)? in"
)
_NEXT_TO = re.compile(r'"?\s*[:=][\s"]*([^\s,;"}]{2,})(?![^\s,;"}]|[\s,:]*\d)')
_ENDS = re.compile(
    r"(?:stamp|time|zeit|horodat)[^\n.]*?(?:intervallende|\b(?:end of|ende de[sr]|fin d)[^\n]{0,30}?"
    r"(?:step|interval|p[eé]riod|hour|averag|schritt|pas\b))"
    r"|(?:stamps?|convention|label)\W+(?:\w+\W{1,3}|\w+_)?end(?:ing)?\b(?!.{0,15}\d)"
    r"|(?:averag|mean)\w* (?:\w+ )?(?:over|of|for) the (?:preceding|previous) [\w -]{0,8}(?:min|hour|inter)"
    r"|\b(?:hour|period|interval)[ -]ending\b(?!.{0,15}\d)",
    re.IGNORECASE,
)
_ASIDE = re.compile(r"(?:not|rather than) (?:\w+ ){0,2}(?:start|begin)|start(?: \w+)?\W+\d", re.IGNORECASE)


def unit_in_title(role: str, name: str, title: list[str]) -> str | None:
    """A unit given for this column, as in "WS50M Wind speed (m/s)" or "power in kW", or else for all."""
    text = "\n".join(title)
    spelt = "[ _]".join(map(re.escape, re.split("[ _]", name)))
    mentions = re.findall(
        rf"(?:^|[,;:#{{]|\band)[\s\"]*{spelt}(?!\w)(?=(.*))", text, re.IGNORECASE | re.MULTILINE
    )
    for line in mentions:
        if (next_to := _NEXT_TO.match(line)) and (unit := recognise(role, [next_to[1]])):
            return unit
        spellings = re.findall(r"[(\[](?:in )?([^()\[\]]+)[)\]](?!\W*\d)|^ in ([^\s,;]+)", line)
        if unit := recognise(role, map("".join, spellings)):
            return unit
    return recognise(role, re.findall(rf"(?:{_UNIT_WORD})[\s:：=,\[(]+([^\s,;)\]]+)", text, re.IGNORECASE))


def codes_in_title(title: list[str]) -> list[float]:
    """The numbers that are said to stand for missing values."""
    found = re.findall(
        r"(?:missing|no ?data|fehlwert)[^\n\d]*?[:=,]\s*(-?\d+(?:\.\d+)?)", "\n".join(title), re.I
    )
    return [code for code in map(float, found) if code < 0 or code >= 999]  # A small one is a count of them.


def title_says_end(title: list[str]) -> bool:
    lines = (_ASIDE.sub("", line) for line in title)
    return any(_ENDS.search(line) and not re.search("start|begin", line, re.IGNORECASE) for line in lines)


def turbine_in_title(title: list[str]) -> str | None:
    found = re.search(r"^turbine(?: name)? *[:=,][, ]*([^,\n]+)", "\n".join(title), re.I | re.M)
    return (found[1].strip() or None) if found else None
