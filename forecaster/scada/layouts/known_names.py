"""What a column's short name means: by its publisher's convention, or by a legend in the title."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from forecaster.scada.columns.roles import column_units, meanings
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, relabelled, role, with_units
from forecaster.scada.spec import SIGNALS, role_of
from forecaster.scada.values.units import DOWNWIND, recognise
from forecaster.scada.values.vocabulary import UNIT_ONLY, Meaning, meaning, plain, squeezed

AEMO_POWERS = ("scadavalue", "mwh_reading", "meteredmw", "initialmw")  # Each is in MW, whatever its name.
DOWNWIND_NAME = "wind_to_direction"

_SYNOP = {
    "wind_speed": "ff(_?10)?|ffam|f",
    "wind_direction": "dd(_?10)?|d",
    "temperature": "ttt?|tt_(10|tu)|tl",
}
_LEGEND_ENTRY = re.compile(r"\W*(\w+)(?:\s*[:=,]|\s-)[\s,=-]*(.+)")


@dataclass(frozen=True)
class Convention:
    """A publisher whose tables have all the column names in `marks`.

    `columns` gives each name's role and unit. Of several names for one role, the first that is there counts.
    """

    marks: tuple[str, ...]
    columns: Mapping[str, tuple[str, str]]
    zone: str | None = None
    stamps: Literal["end"] | None = None
    is_unit_certain: bool = False


_AEMO = {"duid": ("turbine", ""), **dict.fromkeys(AEMO_POWERS, ("power", "MW"))}
_CONVENTIONS = (
    Convention(("duid", "interval_datetime"), _AEMO, "+10:00", "end", is_unit_certain=True),
    Convention(("duid",), _AEMO, "+10:00", is_unit_certain=True),
    # Elexon's B1610 has the energy of each half hour.
    Convention(("bmunit", "quantity"), {"quantity": ("energy", "MWh")}),
    Convention(("nationalgridbmunitid", "quantity"), {"quantity": ("energy", "MWh")}),
    # The Iowa Environmental Mesonet's airport reports, and Meteostat's.
    Convention(
        ("sknt",),
        {"sknt": ("wind_speed", "knots"), "drct": ("wind_direction", "°"), "tmpf": ("temperature", "°F")},
    ),
    Convention(
        ("wpgt",),
        {"wspd": ("wind_speed", "km/h"), "wdir": ("wind_direction", "°"), "temp": ("temperature", "°C")},
    ),
)


def downwind_unit(name: str, job: Job) -> str:
    """The unit of a direction that the wind blows to, with a warning unless one is given."""
    if "wind_direction" not in map(role_of, job.spec.units):
        job.findings.assume(f"{name!r} is where the wind blows to: it is turned to where the wind comes from")
    return DOWNWIND


def _by_convention(table: Table, job: Job) -> Table:
    header = table.header
    places = {squeezed(name): place for place, name in enumerate(header.names)}
    convention = next(
        (known for known in _CONVENTIONS if set(map(squeezed, known.marks)) <= set(places)), None
    )
    if convention is None:
        return table
    roles: dict[int, Meaning] = {}
    units = {}
    for name, (signal, unit) in convention.columns.items():
        place = places.get(squeezed(name))
        if place is None or role(signal) in roles.values():
            continue
        roles[place] = role(signal)
        units[place] = unit
        measured = "power" if signal == "energy" else signal
        is_unstated = measured in ("power", "wind_speed") and not recognise(
            measured, column_units(header, place)
        )
        if is_unstated and not convention.is_unit_certain:
            job.assume_unit(measured, header.names[place], unit)
    zone = convention.zone or header.zone
    return relabelled(table, roles, units=with_units(header, units), zone=zone, stamps=convention.stamps)


def _by_synop(header: Header, job: Job) -> dict[int, Meaning | None]:
    """SYNOP's ff and dd. So short a name counts only beside the other, or in a table of DWD's."""
    names = [re.sub(r" *[(\[].*", "", plain(name)) for name in header.names]
    roles = {
        place: role(signal)
        for place, name in enumerate(names)
        for signal, code in _SYNOP.items()
        if re.fullmatch(code, name) and (len(name) > 1 or "mess_datum" in names)
        if place not in meanings(header) or meanings(header)[place].rank > 2
    }
    found = {says.role for says in roles.values()}
    if "wind_speed" not in found or not ("wind_direction" in found or job.weather):
        return {}
    # Gusts, hourly means, pressure and, unless it is a wind component, humidity.
    others = r"fx\w*|fh|p" if "v" in names else r"fx\w*|fh|p|u"
    return {place: None for place, name in enumerate(names) if re.fullmatch(others, name)} | roles


def _by_legend(header: Header, job: Job) -> dict[int, Meaning | None]:
    """From title lines such as "wdsp: Mean wind speed (knot)", for signals that no column's name gives."""
    entries = {plain(found[1]): found[2] for found in map(_LEGEND_ENTRY.fullmatch, header.title) if found}
    wanted = set(SIGNALS) - {says.role for says in meanings(header).values()}
    return {
        place: says
        for place, name in enumerate(header.names)
        if place not in meanings(header) and place not in header.roles
        if (says := meaning(entries.get(plain(name), ""))) and says.role in wanted and says.rank < UNIT_ONLY
    }


def with_known_names(table: Table, job: Job) -> Table:
    table = _by_convention(table, job)
    for explain in (_by_synop, _by_legend):
        if roles := explain(table.header, job):
            table = relabelled(table, roles)
    for place, name in enumerate(table.header.names):
        if squeezed(DOWNWIND_NAME) in squeezed(name):
            units = list(table.header.units)
            units[place] = [downwind_unit(name, job)]
            table = relabelled(table, {}, units=units)
    return table
