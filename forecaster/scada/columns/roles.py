"""Which column plays which role."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from forecaster.scada.clock.stamps import is_stamp
from forecaster.scada.files.header import Header
from forecaster.scada.findings import Findings, NoReadings, Refusal
from forecaster.scada.spec import NO_COLUMN, READINGS, SIGNALS, ReadSpec
from forecaster.scada.values.quality import is_counter
from forecaster.scada.values.units import recognise, role_and_unit
from forecaster.scada.values.vocabulary import (
    UNIT_ONLY,
    Meaning,
    is_forecast,
    is_no_reading,
    meaning,
    plain,
    written_units,
)
from forecaster.support.errors import listing, unknown

_UNIT_ROW = UNIT_ONLY + 1
NAMED = -1
"""The rank of a column that the user named."""

HUB_HEIGHT = 100.0
_OTHER_UNITS = re.compile("rpm|%|hpa|mbar|millibars|sd|std( ?dev)?|(max|min)(imum)?|品質情報|均質番号|風向")
_PHASE = re.compile(r"(?<![a-z\d])(l[123]|(ph|phase|fase)[ _]?[abc123rstuvw])(?![a-z\d])|[abc]相")
_SHORT_PARTS = {
    "mm": ("month", "minute"),
    "dd": ("day",),
    "pv": ("day",),
    "min": ("minute",),
    "mn": ("minute",),
}


def find_column(header: Header, role: str, name: str, source: str) -> int:
    """The place of the column that the user named, or a refusal."""
    if (place := header.place_of(name)) is None:
        raise NoReadings(
            f"{source}: --column {role}: {unknown('column', name, header.names)}", f"columns.{role}"
        )
    return place


def column_units(header: Header, place: int) -> list[str]:
    """The texts that might be a column's unit, the surest first. The last is only the start of its name."""
    name = header.names[place]
    texts = (header.cell_unit(place), *written_units(name), *header.units[place])
    texts += tuple(unit for cell in header.units[place] for unit in written_units(cell))
    return [*filter(None, texts), plain(name)[:3]]


def _by_unit(says: Meaning | None, name: str, units: list[str]) -> Meaning | None:
    """A unit outranks a word: WIND(MW) is a power, and anything in m/s may be a speed."""
    if says and says.role in ("limit", "pressure"):
        has_other_unit = any(map(role_and_unit, units)) or any(
            re.search("(?i)var|rpm", unit) for unit in units
        )
        return says if recognise(says.role, units) or not has_other_unit else None
    if any(_OTHER_UNITS.fullmatch(plain(unit)) for unit in units):
        return None
    power, speed = recognise("power", units), recognise("wind_speed", units)
    is_angle = any(role_and_unit(unit) == ("wind_direction", "°") for unit in units)
    if is_angle and not speed and (says.role == "wind_speed" if says else re.match(r"(?i)d\W", name)):
        return replace(says or Meaning("", 2, None, False), role="wind_direction", rank=2)
    if says is None:
        may_be_speed = speed and re.search("(?i)w|spd|anem", name) and not is_no_reading(name)
        return Meaning("wind_speed", _UNIT_ROW, None, is_forecast(name)) if may_be_speed else None
    is_mean = re.search(r"(sp(ee)?d|geschw).*[ _]mw", plain(name))  # MW is also the Mittelwert.
    is_wind = says.role == "wind_speed" and not speed and not is_mean
    if power and (says.role in ("power", "energy") or (is_wind and power != "W")):
        rank = max(says.rank, 2) if says.role == "wind_speed" else says.rank
        return replace(says, role="energy" if power.endswith("Wh") else "power", rank=rank)
    return replace(says, role="wind_speed", rank=UNIT_ONLY) if speed and says.role == "power" else says


@lru_cache(maxsize=8)
def meanings(header: Header) -> Mapping[int, Meaning]:
    """What each column's name and unit say of it, unless a layout knows better."""
    said = {
        place: _by_unit(meaning(re.sub(r" #\d+$", "", name)), name, column_units(header, place)[:-1])
        for place, name in enumerate(header.names)
    }
    found = {place: says for place, says in {**said, **header.roles}.items() if says}
    for place, name in enumerate(header.names):  # A forecast's origin is a time, and a station's a name.
        if (
            plain(name) == "origin"
            and place not in header.roles
            and any(map(is_stamp, header.cells(place, 1)))
        ):
            found[place] = Meaning("issue_time", 1, None, False)
    roles = {says.role for says in found.values()}
    if "u" not in roles:  # A lone v is a velocity, if it has that unit.
        for place, says in found.items():
            if says.role == "v" and recognise("wind_speed", column_units(header, place)):
                found[place] = replace(says, role="wind_speed", rank=UNIT_ONLY)
    if "year" in roles:  # Beside a year, MM is the month if there is none yet, and else the minute.
        for place, name in enumerate(header.names):
            role = next((part for part in _SHORT_PARTS.get(plain(name), ()) if part not in roles), None)
            if role and place not in header.roles:
                found[place] = Meaning(role, 1, None, False)
                roles.add(role)
    return dict(sorted(found.items()))


def turbine_column(header: Header, given: str | None, source: str) -> int | None:
    if given is not None:
        return None if given.lower() == NO_COLUMN else find_column(header, "turbine", given, source)
    ranked = [(says.rank, place) for place, says in meanings(header).items() if says.role == "turbine"]
    # "origin" names a station only when it leads the table; elsewhere it tends to be a remark.
    ranked = [
        (rank, p) for rank, p in ranked if header.cells(p) and (p == 0 or plain(header.names[p]) != "origin")
    ]
    return min(ranked)[1] if ranked else None


def issue_column(header: Header, given: str | None, source: str) -> list[int]:
    """The column of a forecast's issue time, if it has one."""
    if given is not None and given.lower() == NO_COLUMN:
        return []
    if header.issue is not None:
        return [header.issue]
    if given is not None:
        return [find_column(header, "issue_time", given, source)]
    return [place for place, says in meanings(header).items() if says.role == "issue_time"][:1]


def signal_candidates(header: Header, spec: ReadSpec, source: str) -> dict[int, Meaning]:
    """The columns that may be readings: those that the user named, and those whose names fit."""
    open_roles = {*READINGS, "u", "v"} - set(spec.columns)
    if "power" in open_roles:
        open_roles.add("energy")
    if spec.other_signals:  # Then a set-point is kept under its own name.
        open_roles.discard("limit")
    found = {
        place: says
        for place, says in meanings(header).items()
        if says.role in open_roles and not says.forecast
    }
    for role in filter(spec.names, (*READINGS, "u", "v")):
        place = find_column(header, role, spec.columns[role], source)
        says = meanings(header).get(place)
        is_energy = role == "power" and says is not None and says.role == "energy"
        found[place] = Meaning("energy" if is_energy else role, NAMED, None, False)
    return found


@dataclass(frozen=True)
class Candidate:
    """`values` are in order of turbine and time."""

    name: str
    says: Meaning
    values: np.ndarray


def _best(role: str, candidates: Mapping[int, Candidate], findings: Findings) -> list[int]:
    fitting = {p: c for p, c in candidates.items() if c.says.role == role}
    if role != "limit":  # A limit is empty while nothing curtails the power.
        fitting = {p: c for p, c in fitting.items() if not np.isnan(c.values).all()}
    for empty in (c for c in candidates.values() if c.says.role == role and not fitting):
        findings.assume(f"{empty.name!r} holds no plain numbers, so it is not used")
    if role == "energy":
        fitting = {p: c for p, c in fitting.items() if not is_counter(c.values)} or fitting
    phases = {p for p, c in fitting.items() if role in ("power", "energy") and _PHASE.search(plain(c.name))}
    scores = {
        p: (c.says.rank, p in phases, abs((c.says.height or HUB_HEIGHT) - HUB_HEIGHT))
        for p, c in fitting.items()
    }
    best = [place for place, score in scores.items() if score == min(scores.values())]
    if best and all(np.array_equal(fitting[p].values, fitting[best[0]].values, equal_nan=True) for p in best):
        best = best[:1]
    if len(best) > 1 and fitting[best[0]].says.rank == _UNIT_ROW:
        return []
    if len(best) == 1 and best[0] in phases and fitting[best[0]].says.rank != NAMED:
        findings.assume(f"{fitting[best[0]].name!r} may be one phase of three: if so, give their sum")
    if len(best) == 1 and fitting[best[0]].says.rank >= UNIT_ONLY:
        findings.assume(f"{fitting[best[0]].name!r} is taken as the {role} for its unit alone")
    if len(best) == 1 and len({c.says.height for c in fitting.values()}) > 1 and fitting[best[0]].says.height:
        findings.assume(
            f"of several heights, {fitting[best[0]].name!r} is used: it is the nearest to {HUB_HEIGHT:g} m"
        )
    return best


def _ambiguity(doubts: Mapping[str, list[int]], candidates: Mapping[int, Candidate], source: str) -> Refusal:
    lines = [
        f"{source}: several columns could be the {' and the '.join(doubts)}. "
        f"Add one line for each role (or ROLE={NO_COLUMN} to do without it):"
    ]
    for role, places in doubts.items():
        lines.append(f"  {role}:")
        lines += [f"    --column {shlex.quote(f'{role}={candidates[place].name}')}" for place in places[:20]]
    if "power" in doubts:
        lines.append(
            "If each is a turbine or a farm, NAME may be a pattern that matches them all, such as WT*."
        )
    return Refusal("\n".join(lines), f"columns.{next(iter(doubts))}")


def choose_signals(candidates: Mapping[int, Candidate], source: str, findings: Findings) -> dict[str, int]:
    """One column for each role, and for `u` and `v` if needed. Every doubt goes into one question."""
    best = {role: _best(role, candidates, findings) for role in SIGNALS}
    best["power"] = best["power"] or _best("energy", candidates, findings)
    doubts = {role: places for role, places in best.items() if len(places) > 1}
    if doubts:
        raise _ambiguity(doubts, candidates, source)
    limits = _best("limit", candidates, findings)
    if len(limits) > 1:
        names = listing(repr(candidates[place].name) for place in limits)
        findings.assume(f"none of {names} is taken as the limit (pick one with --column limit=NAME)")
    else:
        best["limit"] = limits
    if not (best["wind_speed"] and best["wind_direction"]):
        pair = {axis: _best(axis, candidates, findings)[:1] for axis in "uv"}
        best |= pair if all(pair.values()) else {}
    return {role: places[0] for role, places in best.items() if places}
