"""Named data sets, and where to find them."""

import csv
import os
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

from forecaster.support import shipped
from forecaster.support.errors import InputError, unknown
from forecaster.support.paths import cache_folder, data_files

BUNDLED = "la-haute-borne-2014-2015"
DOWNLOADABLE = "la-haute-borne-2017"
ENGIE_FILE = "la-haute-borne-data-2017-2020.csv"
"""All of that data set, as ENGIE published it. What windfc downloads is the same rows in 115 parts."""


@dataclass(frozen=True)
class Dataset:
    """`place` is its file or folder, inside a folder of data sets."""

    place: str
    about: str


DATASETS = {
    BUNDLED: Dataset(BUNDLED, "La Haute Borne 2014-2015, four turbines (ENGIE, Open Licence 2.0)"),
    DOWNLOADABLE: Dataset(DOWNLOADABLE, "La Haute Borne 2017 (ENGIE, Open Licence 2.0)"),
    "sotavento": Dataset("sotavento/scada.csv", "Sotavento 2016 (Mendeley Data, doi 10.17632/vtsgxnwswn.1)"),
    "longyuan": Dataset("exports/longyuan.csv", "A Longyuan farm, 2021 (China Software Cup 2023)"),
}


def get_dataset(name: str) -> Dataset:
    if name not in DATASETS:
        raise InputError(unknown("data set", name, DATASETS))
    return DATASETS[name]


class Part(NamedTuple):
    """One file of the download. Its rows lie from `first` to `last`."""

    file: str
    turbine: str
    git_blob: str
    first: str
    last: str

    @property
    def path(self) -> Path:
        return cache_folder() / DOWNLOADABLE / self.file

    def overlaps(self, start: datetime, end: datetime) -> bool:
        return datetime.fromisoformat(self.first) < end and start <= datetime.fromisoformat(self.last)


@cache
def parts() -> list[Part]:
    lines = Path(__file__).with_name("la_haute_borne_2017.csv").read_text("utf-8").splitlines()
    return [Part(**row) for row in csv.DictReader(lines)]


def _present(path: Path) -> bool:
    try:
        return path.exists() and bool(data_files(path))
    except InputError:
        return False


def is_collection(path: Path) -> bool:
    """Whether this is a folder of data sets, and not one data set's own file or folder."""
    return any(_present(path / dataset.place) for dataset in DATASETS.values())


def locate(name: str, given: Path | None = None) -> Path | None:
    """Look in `given` (the --data path) alone or else in WINDFC_DATA, the cache and the package."""
    place = get_dataset(name).place
    if given is not None:
        if not is_collection(given):
            data_files(given)
            return given
        if _present(given / place):
            return given / place
        if name != BUNDLED:
            raise InputError(
                f"--data {given}: it holds no {place}. Give that file or its folder, or leave --data out."
            )
    roots = [cache_folder(), shipped.DATA]
    if named := os.environ.get("WINDFC_DATA"):
        if not Path(named).is_dir():
            raise InputError(f"WINDFC_DATA is {named!r}, which is not a folder. Mend it or unset it.")
        roots.insert(0, Path(named))
    found = next((root / place for root in roots if _present(root / place)), None)
    if found != cache_folder() / DOWNLOADABLE:
        return found
    if (found / ENGIE_FILE).is_file():
        return found / ENGIE_FILE
    has_only_some_parts = len({part.path.is_file() for part in parts()}) > 1
    return None if has_only_some_parts else found


def or_dataset(path: Path) -> Path:
    """A file that does not exist may be the name of a data set, or its place in a checkout."""
    is_named = path.name in DATASETS and path.parent in (Path(), Path("data"))
    return (locate(path.name) if is_named and not path.exists() else None) or path


def how_to_get(name: str) -> str:
    dataset = get_dataset(name)
    by_hand = f"point WINDFC_DATA at a folder that holds {dataset.place}"
    return f"run `windfc data fetch {name}`, or {by_hand}" if name == DOWNLOADABLE else by_hand
