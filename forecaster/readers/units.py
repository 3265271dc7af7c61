"""Units, and conversion to kW, m/s, degrees and °C."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from forecaster.readers.words import pattern, squeezed
from forecaster.series.signals import role_of
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, unknown

DOWNWIND = "° to"
"""Degrees of where the wind blows to."""

PER_CENT, SHARE = "%", "p.u."
"""A limit or a forecast as a part of the capacity: from 0 to 100, and from 0 to 1."""

# role -> unit -> (its spellings, factor, offset). The first unit of each role is ours.
_UNITS: dict[str, dict[str, tuple[str, float, float]]] = {
    "power": {
        "kW": ("kw(el?|ac)?|kilowatts?|千瓦|квт", 1, 0),
        "W": ("w|watts?|вт", 1e-3, 0),
        "MW": ("mw(el?|ac|med|平均|hh)?|megawatts?|兆瓦|千kw|мвт", 1e3, 0),
        "万kW": ("万kw|万千瓦", 1e4, 0),
        "GW": ("gw", 1e6, 0),
        "kWh": ("kwh|千瓦时|квтч", 1, 0),
        "Wh": ("wh", 1e-3, 0),
        "MWh": ("mwh|千kwh|мвтч", 1e3, 0),
        "GWh": ("gwh", 1e6, 0),
        "万kWh": ("万kwh|万千瓦时", 1e4, 0),
    },
    "wind_speed": {
        "m/s": ("ms(ec|1)?|mps|met(re|er)s?(per)?sec(ond)?|米秒|мс", 1, 0),
        "0.1 m/s": ("01ms", 0.1, 0),
        "cm/s": ("cms1?", 0.01, 0),
        "km/h": ("kmh(r|1)?|kph|kmph", 1 / 3.6, 0),
        "knots": ("kn|kts?|knots?|knoten|noeuds|nudos", 1852 / 3600, 0),
        "mph": ("mph|mih|miles(per)?hour", 0.44704, 0),
        "ft/s": ("fts|fps|feet(per)?second", 0.3048, 0),
    },
    "wind_direction": {
        "°": ("|deg(rees?|res)?|grad(os)?|度", 1, 0),
        "10°": ("(10s?|tens)(of|de)?deg(rees?|res)?", 10, 0),
        DOWNWIND: ("(deg(rees?)?)?to", 1, 180),
        "rad": ("rad(ians?)?", 180 / np.pi, 0),
    },
    "temperature": {
        "°C": ("(deg(rees?)?)?(c|cel[sc]ius)", 1, 0),
        "0.1 °C": ("01(c|(degrees|graden)celsius)", 0.1, 0),
        "K": ("(deg)?k|kelvin", 1, -273.15),
        "°F": ("(deg(rees?)?)?(f|fahrenheit)", 5 / 9, -160 / 9),
    },
    "pressure": {
        "hPa": ("hpa|mb(ar)?|millibars?", 1, 0),
        "Pa": ("pa(scals?)?", 0.01, 0),
        "kPa": ("kpa", 10, 0),
    },
}
OUR_UNITS = {role: next(iter(units)) for role, units in _UNITS.items()}
_SPELLINGS = {
    role: {unit: pattern(entry[0]) for unit, entry in units.items()} for role, units in _UNITS.items()
}
TOTAL = " total"
"""Follows a unit of energy, for a meter's running total. A leading minus says that generation is negative."""
_PARTS = {
    PER_CENT: (re.compile(r"%.*|per ?cent|pct|prozent"), 1),
    SHARE: (re.compile(r"p\.? ?u\.?|share"), 100),
}
_MAY_BE_PARTS = ("limit", "forecast")
_SCALED = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) +(\S.*)")


def unit_role(role: str) -> str:
    """The role whose units this one takes."""
    return {"u": "wind_speed", "v": "wind_speed", "limit": "power", "forecast": "power"}.get(role, role)


def recognise(role: str, spellings: Iterable[str]) -> str | None:
    """The first of these texts that is a unit of this role."""
    for spelling in filter(None, spellings):
        for part, (known, _) in _PARTS.items() if role in _MAY_BE_PARTS else ():
            if known.fullmatch(spelling.strip().lower()):
                return part
        text = squeezed(re.sub(r"^(wmoUnit|units?) ?[=:]", "", spelling))
        for unit, known in _SPELLINGS[unit_role(role)].items():
            if known.fullmatch(text) and not (role == "limit" and unit.endswith("Wh")):
                return unit
    return None


@lru_cache(maxsize=4096)
def role_and_unit(spelling: str) -> tuple[str, str] | None:
    """What this text is a unit of, and our name for that unit."""
    if not squeezed(spelling):
        return ("wind_direction", "°") if spelling.strip() in ("°", "º") else None
    found = ((role, unit) for role in _UNITS if (unit := recognise(role, [spelling])))
    return next((pair for pair in found if pair[1] != DOWNWIND), None)


def in_unit(value: float, written: str, wanted: str) -> float:
    """A value in another unit of the same quantity; NaN if it is of another."""
    source, other = role_and_unit(written), role_and_unit(wanted)
    if (
        not source
        or not other
        or source[0] != other[0]
        or source[1].endswith("Wh") != other[1].endswith("Wh")
    ):
        return np.nan
    (_, factor, offset), (_, new_factor, new_offset) = (_UNITS[role][unit] for role, unit in (source, other))
    return value if source == other else (value * factor + offset - new_offset) / new_factor


def given_unit(label: str, spelling: str) -> str:
    """Our name for a unit that the user gave, with any sign, factor or mark of a running total."""
    role = role_of(label)
    if unit_role(role) not in _UNITS:
        raise InputError(f"the role {label!r} takes no unit")
    if spelling in _UNITS[unit_role(role)] and role != "limit":
        return spelling
    sign = spelling[0] if role in ("power", "forecast") and spelling.startswith(("+", "-")) else ""
    bare = spelling.lower().removeprefix(sign).removesuffix(TOTAL)
    unit = recognise(role, [bare])
    if (
        (scaled := _SCALED.fullmatch(bare))
        and float(scaled[1]) > 0
        and (base := recognise(role, [scaled[2]]))
    ):
        unit = f"{scaled[1]} {base}"
    if unit is None:
        known = [*_UNITS[unit_role(role)], *(_PARTS if role in _MAY_BE_PARTS else ())]
        raise InputError(unknown("unit", spelling, known))
    is_total = spelling.lower().endswith(TOTAL) and unit.endswith("Wh")
    return f"{sign}{unit}{TOTAL if is_total else ''}"


def bare_unit(unit: str) -> str:
    return unit.lstrip("+-").removesuffix(TOTAL)


def likely_unit(role: str, values: Floats) -> str:
    """The likeliest unit of a column that states none. A temperature's or a pressure's values settle it."""
    if role == "temperature" and len(known := values[values > -90]):
        return "K" if np.median(known) > 170 else "°F" if 55 < np.quantile(known, 0.9) < 130 else "°C"
    if role == "pressure" and len(known := values[values > 0]):
        return "Pa" if np.median(known) > 5000 else "kPa" if np.median(known) < 200 else "hPa"
    return OUR_UNITS[unit_role(role)]


def likely_limit_unit(limit: Floats, power: Floats, power_unit: str) -> str:
    """The power's own unit, unless the limit is a far smaller number than the power that it allows."""
    highest = np.nanmax(limit, initial=0)
    is_exceeded = np.nanmax(np.abs(power), initial=0) > 1.5 * highest
    if 0 < highest <= 1 and is_exceeded:
        return SHARE
    if highest == 100 or (0 < highest < 100 and is_exceeded):
        return PER_CENT
    return bare_unit(power_unit).removesuffix("h")


def convert(role: str, unit: str, values: Floats, step_hours: float) -> Floats:
    """To our units, or a limit to per cent. Energy per step becomes mean power. The sign is left as it is."""
    unit, known = bare_unit(unit), _UNITS[unit_role(role)]
    if unit not in known and (scaled := _SCALED.fullmatch(unit)):
        return convert(role, scaled[2], float(scaled[1]) * values, step_hours)
    if unit in _PARTS:
        return values * _PARTS[unit][1]
    _, factor, offset = known[unit]
    if unit == DOWNWIND:
        return np.where(values < 180, values + offset, values - offset)
    return values * (factor / step_hours if unit.endswith("Wh") else factor) + offset


def is_part_of_capacity(unit: str) -> bool:
    return unit.endswith(tuple(_PARTS))
