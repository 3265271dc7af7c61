"""Which turbine a period of availability is for. A mistyped name must not lose an outage."""

from collections.abc import Collection

from forecaster.readers.outages.periods import listed_names, means_whole_farm, name_key
from forecaster.series.signals import UNNAMED
from forecaster.support.errors import InputError, listing, unknown, warn_about

WHOLE_FARM = None
"""Stands in place of a turbine's name."""


def _known_spelling(text: str, known: Collection[str]) -> str | None:
    if text in known:
        return text
    alike = [name for name in known if name_key(name) and name_key(name) == name_key(text)]
    return alike[0] if len(alike) == 1 else None


def _names_in(cell: str, known: Collection[str]) -> list[str]:
    """As the data spells them. A name that the data lacks stays as it is."""
    parts = listed_names(cell)
    is_list = cell not in known and any(_known_spelling(part, known) for part in parts)
    return [_known_spelling(text, known) or text for text in (parts if is_list else [cell])]


def find_owners(
    cells: Collection[str], modelled: Collection[str], others: Collection[str]
) -> dict[str, list[str | None]]:
    """For each cell of the turbine column: its turbines as the data spells them, or WHOLE_FARM."""
    known = {*modelled, *others}
    names = {cell: _names_in(cell, known) for cell in cells}
    owners: dict[str, str | None] = {name: name for name in known - {UNNAMED}}
    written = {name for listed in names.values() for name in listed} - set(owners)
    owners |= {name: WHOLE_FARM for name in written if means_whole_farm(name)}
    strangers = sorted(written - set(owners))
    if len(strangers) == 1 and list(modelled) == [UNNAMED]:
        warn_about("the availability", [f"{strangers[0]!r} is taken to be all that the data measures"])
        owners[strangers[0]] = WHOLE_FARM
    elif strangers and (len(known) > 1 or UNNAMED in known):
        raise InputError(
            f"the availability: {unknown('turbine', strangers[0], known - {UNNAMED})} "
            "(for the whole farm, leave the turbine empty)"
        )
    elif strangers:
        warn_about("the availability", [f"not in the model, and left out: {listing(strangers)}"])
    return {cell: [owners[name] for name in listed if name in owners] for cell, listed in names.items()}
