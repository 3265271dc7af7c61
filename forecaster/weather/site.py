"""A place, and the weather models that are asked about it."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from forecaster.support.errors import InputError, unknown
from forecaster.weather.feeds import CELL_SELECTIONS, Feed
from forecaster.weather.models import weather_model

DEFAULT_MODEL = "ecmwf_ifs025"
NEIGHBOURS = "neighbours"
CELLS = (*CELL_SELECTIONS, NEIGHBOURS)
FIT_CHOICES = {"model": "ecmwf_ifs,dwd_icon_global,ncep_gfs_global", "cell": NEIGHBOURS}
"""What a fit takes when it is given bare coordinates.

These are the global models of three independent centres, and `ecmwf_ifs` has the oldest single runs.
"""

_DEGREES = r"\s*([+-]?\d+(?:\.\d*)?)\s*°?\s*"
_COORDINATES = re.compile(rf"{_DEGREES}([NS]?)\s*[,; ]{_DEGREES}([EW]?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Site:
    """Where to get weather for.

    Parameters
    ----------
    latitude, longitude
        In degrees north and east.
    model
        The weather model, or several with commas between them, the most trusted first.
    cell
        Which grid cell stands for the place: "land", "sea" for an offshore farm, or "nearest".
        "neighbours" is the nearest cell and the four around it.
    feeds
        The requests that a fit has settled on. Without them, every model is asked for its previous days.
    """

    latitude: float
    longitude: float
    model: str = DEFAULT_MODEL
    cell: str = CELLS[0]
    feeds: tuple[Feed, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if not (-90 <= self.latitude <= 90 and -180 <= self.longitude <= 180):
            raise InputError(
                f"--site {self}: the latitude comes first, from -90 to 90, and then the longitude, "
                "from -180 to 180"
            )
        if not isinstance(self.model, str) or not self.models:
            raise InputError("--weather-model takes names with commas between them, such as ecmwf_ifs")
        for name in self.models:
            weather_model(name)
        if self.cell not in CELLS:
            raise InputError(unknown("kind of cell", self.cell, CELLS))

    def __str__(self) -> str:
        return f"{self.latitude:g},{self.longitude:g}"

    @property
    def coordinates(self) -> tuple[float, float]:
        return self.latitude, self.longitude

    @property
    def models(self) -> list[str]:
        return list(dict.fromkeys(self.model.lower().replace(",", " ").split()))

    @classmethod
    def of(cls, site: "Place", **choices: Any) -> "Site":
        """From "48.45,5.59", "48.45N 5.59E", a pair of numbers, or a Site, which has made its `choices`."""
        if isinstance(site, Site):
            return site
        text = site if isinstance(site, str) else ",".join(map(str, site))
        if not (found := _COORDINATES.fullmatch(text)):
            raise InputError(f"--site {text[:60]!r}: write decimal degrees as LAT,LON, such as 48.45,5.59")
        north, east = (
            -abs(float(found[n])) if found[n + 1].upper() in ("S", "W") else float(found[n]) for n in (1, 3)
        )
        return cls(north, east, **choices)

    @classmethod
    def for_fit(cls, site: "Place", **choices: Any) -> "Site":
        """As `of`, with FIT_CHOICES for whatever is left open."""
        return cls.of(site, **FIT_CHOICES | choices)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Site":
        """The reverse of `stored`. Older model files have no feeds, and go on asking for what they did."""
        feeds = tuple(Feed(**feed) for feed in stored.get("feeds", ()))
        return cls(**{**stored, "feeds": feeds})

    def stored(self) -> dict[str, Any]:
        """As plain data."""
        stored = asdict(self)
        if not self.feeds:
            del stored["feeds"]
        return stored


Place = Site | str | tuple[float, float]
