"""What Open-Meteo has already said in one feed: a file in the user's cache folder."""

import hashlib
import io
import logging
import math
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError
from forecaster.support.paths import cache_folder
from forecaster.support.writing import write_bytes
from forecaster.weather import open_meteo
from forecaster.weather.feeds import Feed
from forecaster.weather.site import Site

log = logging.getLogger(__name__)

_DAMAGE = (OSError, ValueError, KeyError, IndexError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_REPLIES_BETWEEN_SAVES = 200  # A process that is killed loses no more than a minute's requests.


class Entries(NamedTuple):
    """In order of time. Times are in Unix seconds."""

    times: Floats
    """An hour of previous days, or the start of a single run."""
    as_of: Floats
    """The values hold the runs that were out by this time."""
    values: Floats


class Cache:
    """One entry of values, all of one shape, for each time. A newer entry replaces an older."""

    def __init__(self, site: Site, feed: Feed, shape: tuple[int, ...]) -> None:
        asked = (open_meteo.address(feed).replace("//customer-", "//"), open_meteo.query(site, feed), shape)
        name = f"{feed.model}-{hashlib.sha256(repr(asked).encode()).hexdigest()[:16]}.npz"
        self._path = cache_folder() / "weather" / name
        self._shape = shape
        self._unsaved: list[Floats] = []
        width = 2 + math.prod(shape)
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                table = arrays["table"].astype(float)
            self._table = table.reshape(len(table), width)
        except _DAMAGE:  # A damaged file is as good as none: its entries are fetched again.
            self._table = np.empty((0, width))

    def entries(self, times: np.ndarray) -> Entries:
        """The saved entries among these times."""
        rows = self._table[np.isin(self._table[:, 0], times)]
        return Entries(rows[:, 0], rows[:, 1], rows[:, 2:].reshape(len(rows), *self._shape))

    def add(self, times: np.ndarray, as_of: float, values: Floats) -> None:
        flat = values.reshape(len(times), -1)
        self._unsaved.append(np.column_stack([times, np.full(len(times), as_of), flat]))
        if len(self._unsaved) >= _REPLIES_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        newest_first = np.vstack([*reversed(self._unsaved), self._table])
        self._table = newest_first[np.unique(newest_first[:, 0], return_index=True)[1]]
        self._unsaved = []
        np.savez(content := io.BytesIO(), table=self._table)
        try:
            write_bytes(self._path, content.getvalue())
        except InputError:
            log.warning("cannot write in %s, so this weather is not cached", self._path.parent)
