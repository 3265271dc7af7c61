"""What is known of a table beyond its own words: a publisher's preset, and a legend in its title."""

import re
from typing import Any

from forecaster.readers.kinds import NO_COLUMN, SCADA
from forecaster.readers.reading import Reading
from forecaster.readers.table import Table
from forecaster.readers.words import LOOSE, PRESET, Meaning, meaning, plain, shipped_yaml, squeezed
from forecaster.series.signals import SIGNALS

PRESETS = shipped_yaml("presets.yaml")
_LEGEND_ENTRY = re.compile(r"\W*(\w+)(?:\s*[:=,]|\s-)[\s,=-]*(.+)")


def _matching(table: Table, patterns: str | list[str]) -> list[str]:
    bare = {name: squeezed(re.sub(r" *[(\[].*", "", name)) for name in table.names}
    listed = [patterns] if isinstance(patterns, str) else patterns
    return [name for one in listed for name in bare if one == name or re.fullmatch(one, bare[name])]


def _applies(when: dict[str, Any], table: Table, read: Reading) -> bool:
    patterns = [*when.get("columns", ()), *(when.get("and_in_an_export", ()) if read.kind is SCADA else ())]
    has_title = re.search(when.get("title", ""), "\n".join(table.title), re.IGNORECASE)
    has_cells = (
        any(table.mostly(name, re.compile(cells).fullmatch) for name in _matching(table, column))
        for column, cells in when.get("cells", {}).items()
    )
    return bool(has_title) and all(_matching(table, pattern) for pattern in patterns) and all(has_cells)


def _with_preset(table: Table, preset: dict[str, Any]) -> Table:
    """A preset's unit belongs to the preset's column, so it also holds if the user names that column."""
    found = {
        role: _matching(table, names) for role, names in preset.get("spec", {}).get("columns", {}).items()
    }
    roles: dict[str, Meaning | None] = dict.fromkeys(found.pop(NO_COLUMN, []))
    roles |= {names[0]: Meaning(role, PRESET) for role, names in found.items() if names}
    for part in ("spec", "usual"):
        keys = {key: value for key, value in preset.get(part, {}).items() if key not in ("columns", "units")}
        for role, unit in preset.get(part, {}).get("units", {}).items():
            keys |= {f"units/{name}": unit for name in found.get(role, [role])}
        table = table.implying(keys, is_usual=part == "usual")
    return table.with_roles(roles)


def _with_legend(table: Table) -> Table:
    """From title lines such as "wdsp: Mean wind speed (knot)", for signals that no column's name gives."""
    entries = {plain(found[1]): found[2] for found in map(_LEGEND_ENTRY.fullmatch, table.title) if found}
    wanted = set(SIGNALS) - {says.role for says in table.meanings().values()}
    unknown = [name for name in table.names if name not in table.meanings() and name not in table.roles]
    said = {name: meaning(entries.get(plain(name), "")) for name in unknown}
    roles = {name: says for name, says in said.items() if says and says.role in wanted and says.rank <= LOOSE}
    return table.with_roles(roles) if roles else table


def with_presets(table: Table, read: Reading) -> Table:
    for preset in PRESETS:
        if _applies(preset["when"], table, read):
            table = _with_preset(table, preset)
            if "note" in preset and read.given(preset["unless"]) is None:
                read.note(f"{preset['note']} (change it with {read.option(preset['unless'])})")
    return _with_legend(table) if table.title else table
