"""A column for each turbine or farm, or for each of its signals: wp1 to wp7, or WTG01.ActivePower."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from forecaster.scada.columns.file_names import file_name
from forecaster.scada.columns.roles import meanings
from forecaster.scada.columns.rows import tidy_name
from forecaster.scada.columns.time_columns import clock_columns, date_columns, part_columns
from forecaster.scada.columns.titles import unit_in_title
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts.reshaping import Job, relabelled, role, stacked
from forecaster.scada.spec import READINGS, SIGNALS, is_match
from forecaster.scada.values.numbers import is_number
from forecaster.scada.values.series import TOTAL_NAME
from forecaster.scada.values.units import role_and_unit
from forecaster.scada.values.vocabulary import UNIT_ONLY, is_forecast, is_no_reading, meaning, plain, squeezed
from forecaster.support.errors import listing

Groups = dict[str, dict[str, int]]
"""For each turbine, the place of each of its signals."""

_POWERS = ("power", "energy")
_MARKS = " ._:/\\|,#-"
_NUMBER = re.compile(
    r"(?<![A-Za-z\d])(?![Ll][123](?!\d))[A-Za-z]*\d+(?!\d| ?(?:m|min|h)(?![a-z]))(?:#|号|號)?"
)
_UNIT = re.compile(r" *[(\[（［][^()\[\]]*[)\]）］]$|[ _]([kKM]W|[kKM]Wh)$")
_NUMBERED_PLANT = re.compile(
    r"(wp|wtg?|wea|wec|wf|(wind)?(turbine|farm|park)|zone|site|unit|plant|ag|t(?=\d\d))\d+[a-z]?|.+wind(farm|park)"
)
_NO_PLANT = re.compile(r"^([pq][159]0|l[123]|phase.*)$|load|demand|export|grid|rotor|shaft|generator$")
_QUANTITY = re.compile(r"te?mp|pres|volt|curr|price|humid|flag|rpm|freq|pitch|yaw|rain|rad|[(\[]")


def _signal_rank(name: str) -> int:
    says = meaning(name)
    if plain(name) in ("kw", "mw"):  # As in the tag WTG01.KW.
        return UNIT_ONLY - 1
    return says.rank if says and says.role in (*READINGS, "energy") else UNIT_ONLY + 1


def _is_label(label: str) -> bool:
    return bool(label) and not (is_forecast(label) or is_no_reading(label) or _NO_PLANT.search(plain(label)))


def split_name(name: str) -> tuple[str, str] | None:
    """A numbered turbine and its signal, from a name such as "WTG01.ActivePower" or "Power T2 (kW)"."""
    name = re.sub(r" \(\d+\)$", "", name)  # Some exports number their columns.
    bare = _UNIT.sub("", name)
    splits = []
    for number in _NUMBER.finditer(bare):
        before, after = bare[: number.start()], bare[number.end() :]
        splits.append((bare[: number.end()], name[number.end() :].lstrip(_MARKS + ")]") if after else ""))
        splits.append((number[0], before.rstrip(_MARKS + "([") + name[number.end() :].lstrip(")]")))
        if glued := re.match(r"([A-Za-z]{5,})(\d+)$", number[0]):
            splits.append((glued[2], before + glued[1] + name[number.end() :]))
    splits = [(label.strip(_MARKS), signal) for label, signal in splits if _signal_rank(signal) < UNIT_ONLY]
    best = min(splits, key=lambda split: _signal_rank(split[1]), default=None)
    if best is None or not _is_label(best[0]) or is_forecast(name):
        return None
    return best if "limit" in _roles([best[1]]) or not is_no_reading(name) else None


def _split_words(name: str) -> tuple[str, str] | None:
    """A turbine with no number and its signal, from a name such as "Hilltop - Wind speed"."""
    bare = _UNIT.sub("", name)
    cuts = list(re.finditer(f"[{re.escape(_MARKS)}]+", bare))
    splits = [(bare[: cut.start()], name[cut.end() :]) for cut in cuts]
    splits += [(bare[cut.end() :], bare[: cut.start()] + name[len(bare) :]) for cut in reversed(cuts)]
    return next((split for split in splits if _signal_rank(split[1]) < 2 and _is_label(split[0])), None)


def _grouped(splits: dict[int, tuple[str, str] | None]) -> Groups:
    """Without those that have no power, such as a mast."""
    groups: Groups = {}
    for place, split in splits.items():
        if split:
            groups.setdefault(split[0], {}).setdefault(split[1], place)
    return {label: signals for label, signals in groups.items() if _roles(signals) & set(_POWERS)}


def _roles(signals: Iterable[str]) -> set[str]:
    return {says.role for says in map(meaning, signals) if says}


def _by_second_row(header: Header) -> Groups:
    """The names repeat, and the row above or below them says whose they are. Merged cells leave blanks."""
    names = [re.sub(r" #\d+$", "", name) for name in header.names]
    below = [next(iter(cells), "") for cells in header.units]
    for row in filter(None, (header.above, below) if names != header.names else ()):
        labels = pd.Series(row).replace("", None).ffill().fillna("")
        for pairs in (zip(labels, names, strict=True), zip(names, labels, strict=True)):
            splits = {
                place: pair if _is_label(pair[0]) and _signal_rank(pair[1]) <= UNIT_ONLY else None
                for place, pair in enumerate(pairs)
            }
            if len(groups := _grouped(splits)) > 1 and not any(map(role_and_unit, groups)):
                return groups
    return {}


def _by_signal(header: Header, rivals: list[int]) -> Groups:
    """Each name has a turbine and a signal. A turbine with no number must have more than a power."""
    numbered = _grouped({place: split_name(name) for place, name in enumerate(header.names)})
    worded = _grouped({place: _split_words(name) for place, name in enumerate(header.names)})
    worded = {label: signals for label, signals in worded.items() if "wind_speed" in _roles(signals)}
    for groups in (_by_second_row(header), numbered, worded):
        used = {place for group in groups.values() for place in group.values()}
        if len(groups) >= (2 if rivals else 1) and used >= set(rivals):
            return groups
    return {}


def _numeric(header: Header) -> list[int]:
    """The columns that could each be a plant's power."""
    other_roles = [place for place, says in meanings(header).items() if says.role not in (*SIGNALS, "energy")]
    taken = {header.time, *date_columns(header), *clock_columns(header), *header.roles, *other_roles}
    return [
        place
        for place, name in enumerate(header.names)
        if place not in taken and not TOTAL_NAME.search(squeezed(name)) and not name.startswith("column ")
        if not header.cells(place) or any(map(is_number, header.cells(place, 40)))
    ]


def first_values(header: Header, places: list[int]) -> pd.DataFrame:
    """The numbers in these columns of the first rows."""
    cells = [
        str(row[place]).replace(",", ".") if place < len(row) else ""
        for row in header.sample
        for place in places
    ]
    numbers = pd.to_numeric(np.array(cells, dtype=object), errors="coerce")
    return pd.DataFrame(np.reshape(numbers, (len(header.sample), len(places))), columns=places, dtype=float)


def _vary_like_wind(header: Header, places: list[int]) -> bool:
    """Whether columns with no other quantity in their names are shares of 1, or swing far above zero."""
    if any(_QUANTITY.search(plain(header.names[place])) for place in places):
        return False
    values = first_values(header, places)
    low, high = values.min(), values.max()
    swings = (low > -0.1 * high) & (low < 0.5 * high) & (values.nunique() > 10)
    return bool(((low >= 0) & (high <= 1)).all() or (len(places) > 2 and swings.mean() > 0.5))


def _plants(header: Header, rivals: list[int], job: Job) -> list[int]:
    """Columns whose names are only plants' names: by the user's pattern, a unit, a number or their values."""
    says = meanings(header)
    wanted = plain(job.spec.columns["power"]) if job.spec.names("power") else "power"
    if "*" in wanted:
        return [place for place in _numeric(header) if is_match(plain(header.names[place]), wanted)]
    if wanted != "power":
        return []
    unknown = [place for place in _numeric(header) if place not in says]
    if rivals:
        are_names = all(_is_label(_UNIT.sub("", header.names[place])) for place in rivals)
        evident = rivals if says[rivals[0]].rank == UNIT_ONLY and are_names else []
    else:
        evident = [place for place in unknown if _NUMBERED_PLANT.fullmatch(squeezed(header.names[place]))]
    if _is_known_wide(job) and _listed(header, job):
        return sorted({*_listed(header, job), *evident})
    has_signal = any(found.role in (*SIGNALS, "u") for found in says.values())
    has_unit = "power" in job.spec.units or unit_in_title("power", "power", header.title)
    if not (evident or rivals or has_signal) and (has_unit or _vary_like_wind(header, unknown)):
        evident = unknown
    return sorted({*_listed(header, job), *evident}) if evident else []


def _is_known_wide(job: Job) -> bool:
    return "wide" in (job.spec.layout or job.spec.recall("layout") or ())


def _listed(header: Header, job: Job) -> list[int]:
    """The columns that the spec, or a model's training file, has as series."""
    series = job.spec.known_series
    return [place for place, name in enumerate(header.names) if tidy_name(_UNIT.sub("", name)) in series]


def _signal_of_file(source: str) -> str:
    """What columns that only name plants hold: power, unless the file is called wind_speed or the like."""
    stem = file_name(source).partition(".")[0]
    says = meaning(stem)
    return says.role if says and says.role in SIGNALS and says.rank < 2 and len(stem) > 6 else "power"


def _best_powers(header: Header) -> list[int]:
    """The columns that the common path would have to choose the power from."""
    ranks = {
        place: (says.role == "energy", says.rank)
        for place, says in meanings(header).items()
        if says.role in _POWERS and not says.forecast
    }
    best = min(ranks.values(), default=None)
    return [place for place, rank in ranks.items() if rank == best]


def _long(table: Table, groups: Groups, job: Job) -> Table:
    """Each group gets the columns that are nobody's, unless it has that signal itself."""
    used = {place for group in groups.values() for place in group.values()}
    own_roles = set().union(*map(_roles, groups.values()), _POWERS)
    used |= {place for place, says in meanings(table.header).items() if says.role in own_roles}
    shared = [place for place in range(len(table.header.names)) if place not in used]
    long = stacked(table, shared, "turbine", groups, job)
    if len(groups) > 1:
        job.explain(f"the columns are read as {len(groups)} series: {listing(groups, 4)}")
    return long


def one_row_a_turbine(table: Table, job: Job) -> Table | None:
    header, best = table.header, _best_powers(table.header)
    wanted = job.spec.columns["power"] if job.spec.names("power") else ""
    is_listed = _is_known_wide(job) and bool(_listed(header, job))
    is_settled = "*" not in wanted and not is_listed and (len(best) == 1 or set(best) & set(header.roles))
    has_time = header.time is not None or "time" in job.spec.columns or "year" in part_columns(header)
    if not (has_time or date_columns(header)):
        return None
    if is_settled or job.named(header, "power") is not None or job.turbine(header) is not None:
        return None
    rivals = [place for place in best if not TOTAL_NAME.search(squeezed(header.names[place]))]
    if "*" not in wanted and (groups := _by_signal(header, [] if wanted else rivals)):
        return _long(table, groups, job)
    places = _plants(header, rivals, job)
    signal = "power" if wanted or rivals else _signal_of_file(job.source)
    groups = {_UNIT.sub("", header.names[place]): {wanted or signal: place} for place in places}
    if len(groups) < len(places) or len(places) < (1 if "*" in wanted or is_listed else 2):
        return None
    long = _long(table, groups, job)
    return relabelled(long, {len(long.header.names) - 1: role(signal)})
