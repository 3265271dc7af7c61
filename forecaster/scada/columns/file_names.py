"""A turbine's name from its file's, where the rows give none."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from forecaster.scada.columns.rows import tidy_name
from forecaster.scada.spec import SIGNALS
from forecaster.scada.values.vocabulary import meaning

_SUFFIXES = re.compile(r"(\.[a-z][a-z\d]{1,6})+$", re.IGNORECASE)
_PERIOD = re.compile(
    r"(?<![a-z\d])((19|20)\d\d([-_. ]?(\d\d|q[1-4])){0,5}|\d\d([-_.]\d\d)?[-_.](19|20)\d\d"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[-_ ]?\d{0,4})(?![a-z\d])",
    re.IGNORECASE,
)
_MARKS = "-_. "


def file_name(source: str) -> str:
    return PurePath(source).name


def without_signal(stem: str) -> str:
    """WT1, from WT1_wind_speed or from power-WT1."""
    cuts = [found.start() for found in re.finditer(f"[{_MARKS}]", stem)]
    splits = [(stem[:cut], stem[cut + 1 :]) for cut in cuts] + [
        (stem[cut + 1 :], stem[:cut]) for cut in cuts[::-1]
    ]
    for rest, part in splits:
        if (says := meaning(part)) and says.role in (*SIGNALS, "energy") and says.rank < 2:
            return rest
    return stem


def namings(sources: Sequence[str], split_by_signal: bool) -> Iterator[list[str]]:
    """Ways to name these files' turbines, with the fewest turbines first. A month's file is no turbine."""
    paths = list(map(PurePath, sources))
    stems = [_SUFFIXES.sub("", path.name) for path in paths]
    stems = list(map(without_signal, stems)) if split_by_signal else stems
    undated = [_PERIOD.sub("", stem).strip(_MARKS) for stem in stems]
    folders = [path.parent.name for path in paths]
    merging = [names for names in (undated, folders) if len(set(names)) < len(names) or len(names) == 1]
    whole = [f"{folder} {stem}" for folder, stem in zip(folders, stems, strict=True)]
    for names in (*merging, [stem.partition(".")[0] for stem in stems], stems, folders, whole):
        if all(names):
            yield list(map(tidy_name, names))
