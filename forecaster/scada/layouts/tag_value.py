"""A historian's rows of time, tag and value. Each tag becomes a column."""

import re

import numpy as np
import pandas as pd

from forecaster.scada.clock.grid import MOST_ROWS
from forecaster.scada.columns.roles import find_column, meanings
from forecaster.scada.columns.rows import tidy_name, usual_spellings
from forecaster.scada.columns.time_columns import mostly
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import NoReadings
from forecaster.scada.layouts.reshaping import Job, each_distinct, in_memory, load, relabelled, role
from forecaster.scada.layouts.unit_column import UNIT, VALUE, one_unit
from forecaster.scada.layouts.wide import split_name
from forecaster.scada.spec import NO_COLUMN, READINGS, SIGNALS
from forecaster.scada.values.numbers import is_number
from forecaster.scada.values.vocabulary import meaning, pattern, plain, written_units
from forecaster.support.arrays import Mask
from forecaster.support.errors import listing

_TAG = pattern(
    "(tag|signal|variable|var|param(eter|etre|etro)?|(data|pi)?point|channel|metric|sensor|item|field|element"
    "|measurement|measure|attribute|quantity|series|messgrosse|messwert|messstelle|kanal|datenpunkt|senal|grandeur)"
    "(name|id|path|code|type)?|name|key|description|entityid|测点(名称)?|параметр|тег"
)
_OWNER = re.compile("(generator|asset|equipment|machine|source|system|object|host)(id|name)?|duid")
_QUALITY = re.compile("(opc|data)?quality(code)?|qualitat|validity|status|good|isgood")
_BAD = re.compile("bad|invalid|false|fault|error|schlecht|ungultig")
_OPC_GOOD = 192
_KEYS = ("time", "issue_time", "turbine", "tag", "value")


def _is_wanted(tag: str, job: Job) -> bool:
    says = meaning(tag)
    if says and says.role in (*READINGS, "energy", "u", "v", "pressure"):
        return True
    names = [
        plain(name) for role, name in job.spec.columns.items() if role not in _KEYS and name != NO_COLUMN
    ]
    return split_name(tag) is not None or any(
        re.search(re.escape(name).replace(r"\*", ".*"), plain(tag)) for name in names
    )


def _bad(quality: pd.Series, name: str, job: Job) -> Mask:
    """Words tell, and so do OPC's numbers. Other numbers differ: 0 is good in one system, bad in the next."""
    numbers = each_distinct(quality, lambda cell: float(cell) if cell.isdecimal() else np.nan)
    if (numbers == _OPC_GOOD).any():
        return numbers < 64
    if len(np.unique(numbers[~np.isnan(numbers)])) > 1:
        job.findings.assume(f"{name!r} varies, but its numbers are not known here: every value is kept")
    return each_distinct(quality, lambda cell: bool(_BAD.match(plain(cell))), False)


def _tag_column(table: Table, tags: list[int], job: Job) -> tuple[int, pd.Series, Mask] | None:
    """The first of these columns that names signals: its place, its cells and the wanted rows."""
    cells = load(table, tags)
    for place in tags:
        if (wanted := each_distinct(cells[place], lambda tag: _is_wanted(tag, job), False)).any():
            names = pd.Series(each_distinct(cells[place], tidy_name, ""), dtype=object)
            return place, names.map(usual_spellings(names)), wanted
    if cells[tags[0]].nunique() > 1:
        raise NoReadings(
            f"{job.source}: found no power or wind among the tags "
            f"{listing(cells[tags[0]].dropna().unique())}. "
            "Name them, as in --column power=TAG --column wind_speed=TAG.",
            "columns.power",
        )
    return None


def _side_by_side(keys: pd.DataFrame, tags: pd.Series, values: pd.Series, job: Job) -> pd.DataFrame:
    """A tag's second value for a time, as in the hour that repeats, gets a second row."""
    by = [keys[name] for name in keys]
    repeat = keys.groupby([*by, tags], dropna=False, sort=False).cumcount()
    rows = keys.groupby([*by, repeat], dropna=False, sort=False).ngroup()
    job.check_size((rows.max() + 1) * tags.nunique(), MOST_ROWS)
    columns = {tag: of_tag.set_axis(rows[of_tag.index]) for tag, of_tag in values.groupby(tags, sort=False)}
    firsts = ~rows.duplicated()
    return pd.concat([keys[firsts].set_axis(rows[firsts]), pd.DataFrame(columns)], axis=1)


def _held(frame: pd.DataFrame, time_width: int, owners: list[str], job: Job) -> pd.DataFrame:
    """Each tag's value also in the later rows that only other tags have. The time's columns come first."""
    times = in_memory(frame.iloc[:, :time_width], "", job.source)
    places = list(range(time_width))
    frame = frame.iloc[np.argsort(job.wall_clock(times, load(times, places), places), kind="stable")]
    series = frame.groupby(owners, dropna=False).ngroup() if owners else np.zeros(len(frame))
    return frame.groupby(series).ffill()


def pivoted(table: Table, job: Job) -> Table | None:
    header, turbine = table.header, job.turbine(table.header)
    tags = [
        place
        for place in header.named(_TAG)
        if place != turbine and header.cells(place) and not mostly(header, place, is_number)
    ]
    if job.spec.names("tag"):
        tags = [find_column(header, "tag", job.spec.columns["tag"], job.source)]
    value = next((place for place in header.named(VALUE) if place not in tags), None)
    if job.spec.names("value"):
        value = find_column(header, "value", job.spec.columns["value"], job.source)
    if not tags or value is None or any(job.named(header, signal) is not None for signal in SIGNALS):
        return None
    has_power = any(
        says.role == "power" and says.rank < 2 and place not in header.roles
        for place, says in meanings(header).items()
    )
    if has_power and not job.spec.names("tag"):  # A plain table, which happens to have a name and a state.
        return None
    if (found := _tag_column(table, tags, job)) is None:
        return None
    tag, names, wanted = found
    for key, place in (("tag", tag), ("value", value)):
        if key not in job.spec.columns:
            job.findings.guess(f"columns.{key}", header.names[place], "its name and its cells say so")
    time, issue = job.time_keys(header, [tag])
    owner = (
        [turbine] if turbine is not None else [place for place in header.named(_OWNER) if place != tag][:1]
    )
    keys, unit, quality = [*time, *issue, *owner], header.named(UNIT)[:1], header.named(_QUALITY)[:1]
    cells, names = load(table, [*keys, *unit, *quality], [value])[wanted], names[wanted]
    bad = (
        _bad(cells[quality[0]], header.names[quality[0]], job)
        if quality
        else np.zeros(len(cells), dtype=bool)
    )
    job.findings.count("values of bad quality, left empty", bad.sum())
    values = cells[value].mask(bad)
    if job.spec.hold:  # A value that is empty or bad holds too, so it must differ from one that is left out.
        values = values.astype(object).where(values.notna(), "")
    frame = _side_by_side(cells[keys].rename(columns=header.names.__getitem__), names, values, job)
    if job.spec.hold:
        frame = _held(frame, len(time), [header.names[place] for place in (*issue, *owner)], job)
    units = dict.fromkeys(
        names.unique(), next(filter(None, [*written_units(header.names[value]), *header.units[value]]), "")
    )
    for name, spellings in cells[unit[0]].dropna().groupby(names) if unit else ():
        one_unit(spellings.unique(), repr(name), job)
        units[name] = str(spellings.iloc[0])
    wide = in_memory(frame, table.format, job.source, units)
    wide.decimal = table.decimal
    is_named = bool(owner) and (turbine is not None or cells[owner[0]].nunique() > 1)
    roles = {len(time): role("issue_time")} if issue else {}
    return relabelled(
        wide,
        roles | ({len(keys) - 1: role("turbine")} if is_named else {}),
        time=None if header.time is None else 0,
        **{fact: getattr(header, fact) for fact in ("title", "zone", "excel_epoch", "stamps", "are_starts")},
    )
