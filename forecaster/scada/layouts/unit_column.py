"""A unit that stands in a column of its own, or in the title beside a column that is only "Value"."""

import re
from collections.abc import Iterable

from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.titles import unit_in_title
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Refusal
from forecaster.scada.layouts.reshaping import Job, load, relabelled, role, with_units
from forecaster.scada.values.units import role_and_unit
from forecaster.scada.values.vocabulary import UNIT_ONLY, pattern, squeezed
from forecaster.support.errors import listing

UNIT = re.compile("(eng|engineering|measure(ment)?)?units?(ofmeasure)?|uom|einheit|unite|unidad|valueunits?")
_UNIT_OF = re.compile("(.+?)(units?|unitcode|uom|einheit|unite|unidad)")
VALUE = pattern(
    "(var|tag|float|num|numeric|avg|mean|real)?val(ue)?|(mess)?wert|valeur|valore?|waarde|reading|avg|average|mean|state"
    "|数?值|値|значение"
)


def one_unit(cells: Iterable[object], what: str, job: Job) -> tuple[str, str] | None:
    """The role and the unit that these cells name. Rows in several units are refused."""
    found = sorted(set(filter(None, (role_and_unit(str(cell)) for cell in cells))))
    if len({quantity for quantity, _ in found}) > 1:
        return None
    if len(found) > 1:
        raise Refusal(
            f"{job.source}: the rows of {what} are in different units "
            f"({listing(unit for _, unit in found)}). Give them one unit, or a file each.",
            "rows",
        )
    return found[0] if found else None


def _unit_fields(header: Header) -> dict[int, int]:
    """For each column such as windSpeed that has one, the place of its windSpeedUnit."""
    stems = {squeezed(name).removesuffix("value"): place for place, name in enumerate(header.names)}
    fields = {place: _UNIT_OF.fullmatch(squeezed(name)) for place, name in enumerate(header.names)}
    return {stems[found[1]]: place for place, found in fields.items() if found and found[1] in stems}


def _with_unit_fields(table: Table, fields: dict[int, int], job: Job) -> Table:
    header = table.header
    cells = load(table, list(fields.values()))
    units = {}
    for place, field in fields.items():
        if place in meanings(header) and len(spellings := cells[field].dropna().unique()):
            one_unit(spellings, repr(header.names[place]), job)
            units[place] = str(spellings[0])
    return relabelled(table, dict.fromkeys(fields.values()), units=with_units(header, units))


def applied(table: Table, job: Job) -> Table | None:
    if fields := _unit_fields(table.header):
        table = _with_unit_fields(table, fields, job)
    header = table.header
    units = [p for p in header.named(UNIT) if any(role_and_unit(str(cell)) for cell in header.cells(p, 20))]
    values = [place for place in header.named(VALUE) if place not in meanings(header)][:1]
    if len(units) == 1:
        found = one_unit(load(table, units)[units[0]].dropna().unique(), "this table", job)
    else:
        in_title = values and unit_in_title("power", header.names[values[0]], header.title)
        found = ("power", in_title) if in_title else None
    if found is None:
        return table
    roles = (found[0], "energy") if found[0] == "power" else found[:1]
    places = [place for place, says in meanings(header).items() if says.role in roles]
    places += [place for place in [job.named(header, found[0])] if place is not None]
    guessed = {} if places else dict.fromkeys(values, role(found[0], UNIT_ONLY))
    return relabelled(table, guessed, units=with_units(header, dict.fromkeys([*places, *guessed], found[1])))
