"""Which column of a file of outages says what. One that might be misread is refused."""

import re
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from forecaster.forecasting.outages.statuses import Status, status_of, words_of
from forecaster.scada.columns.rows import Rows
from forecaster.scada.values.vocabulary import meaning
from forecaster.support.errors import InputError, listing

LAYOUT = "Use a header such as start,end,turbine,available_kw or start,end,available_share."
AMOUNT_UNIT = r"%|[kmg]?w"
LIMIT_WORDS = r"limit|\b(max|cap|set ?point)\b"

_LEFT = rf"avail|verfug|dispon|remain|\bto\b|可用|{LIMIT_WORDS}"
_SIZE = r"capa[cz]|share|fraction|factor|percent|pct|%|power|leistung|\b[km]w\b"
_TAKEN = r"curtail|derat|\b(outage|out|down|cut)\b"
_CANNOT_BE_A_READING = rf"{_LEFT}|capa[cz]|share"
_READINGS = ("power", "energy", "wind_speed", "wind_direction")
# The first pattern that is found in a column's name, as `words_of` spells it, gives its role.
_ROLES = {
    "status": r"^(?!.*\b(date|time|by|since|comment)\b).*(status|\bstatut\b)",
    "remark": r"status|install|nominal|\brated|nenn|reason|comment|remark|note|type|publi|creat",
    "duration": r"duration|dauer|duree|^(hours|minutes|days)$",
    "start": r"start|begin|\b(from|von|ab|debut|desde|inicio)\b|开始",
    "end": r"\b(end|ende|until|till|stop|finish|bis|fin|hasta)(time|date)?\b|(?<!ed )\bto\b|结束",
    "time": r"^(date ?)?time ?(stamp)?\b|^(date|day|datum|zeit(punkt|stempel)?|horodatage|fecha)\b",
    "lost": (
        r"unavail|not avail|nicht|indispon|reduc(?!ed to)|\b(lost|loss|offline)\b"
        rf"|^(?!.*({_LEFT}|derated cap))(?=.*({_TAKEN})).*({_SIZE})"
    ),
    "count": rf"^(?!.*({_SIZE}))(?=.*\b(turbines|wtgs|units|machines)\b).*\b(avail|out|down|of|running)",
    "amount": f"{_LEFT}|{_SIZE}",
    "turbine": r"\b(turbines?|wtgs?|wec|wea|units?|assets?|machines?|generators?|anlagen?|eoliennes?)\b",
    "label": r"\b(id|name|no|nr|number|ref|ticket)\b",
}
_PERHAPS_A_STATUS = r"\b(state|event|action|mode|zustand|etat|estado)\b"


@dataclass(frozen=True)
class Columns:
    """The places of a table's columns, by role. `start` and `end` may each be a date and a clock.

    `readings` are named as measurements are. One of them is in `amounts` only if nothing else could be.
    """

    start: list[int]
    end: list[int]
    turbine: int | None
    amounts: list[int]
    units: list[int]
    statuses: list[int]
    readings: list[int]
    unused: list[int]


def _role(name: str, cells: pd.Series) -> str:
    words = words_of(name)
    texts = [text for text in cells.unique() if text]
    if texts and all(re.fullmatch(AMOUNT_UNIT, text, re.IGNORECASE) for text in texts):
        return "unit"
    if status_of(name) is Status.CALLED_OFF:
        return "status"
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), "unknown")
    could_be_a_status = role in ("turbine", "unknown") and re.search(_PERHAPS_A_STATUS, words)
    if could_be_a_status and any(map(status_of, texts)):
        return "status"
    guess = meaning(name)
    if role in ("label", "unknown") and guess and guess.role == "turbine" and guess.rank < 2:
        return "turbine"
    return role


def _is_reading(name: str) -> bool:
    guess = meaning(name)
    return guess is not None and guess.role in _READINGS and not _says_what_is_left(name)


def _says_what_is_left(name: str) -> bool:
    return bool(re.search(_CANNOT_BE_A_READING, words_of(name)))


def _amounts(rows: Rows, places: dict[str, list[int]]) -> list[int]:
    """The columns that say what is available."""
    named = [place for place in places["amount"] if not _is_reading(rows.name(place))] or places["amount"]
    names = [rows.name(place) for place in named]
    if len({re.sub(r"\d", "", name) for name in names}) < len(names):
        raise InputError(
            f"{rows.source}: {listing(names)} look like a column for each turbine: use rows. {LAYOUT}"
        )
    if named:
        return named
    unknown = [place for place in places["unknown"] if place > 0]  # A first column may number the rows.
    numbers = [place for place in unknown if rows.cells[place].str.fullmatch(r"[\d., ]+%?").all()]
    problems = {
        "says what is lost: give what is left": places["lost"],
        "counts turbines: give their share of the farm": places["count"],
        "holds numbers, and does not say of what": [] if places["unit"] else numbers,
    }
    for problem, culprits in problems.items():
        if culprits:
            raise InputError(f"{rows.source}: {rows.name(culprits[0])!r} {problem}. {LAYOUT}")
    return numbers


def _check_has_periods(rows: Rows, places: dict[str, list[int]], readings: list[int]) -> None:
    """With no end column, each row must say what holds from its time on."""
    says_what_holds = places["status"] or any(_says_what_is_left(rows.name(at)) for at in places["amount"])
    is_log = says_what_holds and not places["duration"] and not readings
    if (places["start"] or places["time"]) and (places["end"] or is_log):
        return
    problem = f"{rows.source}: found no start and end among {listing(rows.table.header.names)}."
    if readings:
        problem += f" {measurement_problem(rows.name(readings[0]))}"
    raise InputError(f"{problem} {LAYOUT}")


def measurement_problem(column: str) -> str:
    return (
        f"{column!r} looks like a measurement, and measured power must not be taken as a limit. "
        "Give a file that holds only the outages and limits."
    )


def find_columns(rows: Rows) -> Columns:
    names = rows.table.header.names
    places: dict[str, list[int]] = defaultdict(list)
    for place, name in enumerate(names):
        places[_role(name, rows.cells[place])].append(place)
    readings = [place for place in sorted(places["amount"] + places["unknown"]) if _is_reading(names[place])]
    _check_has_periods(rows, places, readings)
    amounts = _amounts(rows, places)
    turbines = places["turbine"] or [place for place in places["label"] if words_of(names[place]) == "name"]
    spare = places["unknown"] + places["label"] + places["amount"]
    return Columns(
        start=places["start"] + places["time"],
        end=places["end"] + places["time"] if places["end"] else [],
        turbine=turbines[0] if turbines else None,
        amounts=amounts,
        units=places["unit"],
        statuses=places["status"],
        readings=readings,
        unused=[place for place in spare if place not in amounts + turbines],
    )
