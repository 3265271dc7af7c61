"""The sections of a study's config that say which files and which rows."""

import datetime as dt
import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NaiveDatetime, model_validator

from forecaster.datasets.catalogue import get_dataset
from forecaster.experiments.schema import (
    Count,
    Name,
    Section,
)
from forecaster.readers.spec import check_encoding, checked_by, first_day
from forecaster.readers.stamps import parse_stamp
from forecaster.series.times import find_zone
from forecaster.support.durations import parse_duration


def _as_iso(value: Any) -> Any:
    """Accept any spelling of a date that can be read in only one way."""
    if not isinstance(value, str | int) or re.match(r"\d{4}-\d\d-\d\d", str(value)):
        return value
    stamp = parse_stamp(str(value))
    if stamp is None or len(dates := set(stamp[:3]) - {0}) != 1 or not math.isnan(stamp.offset):
        raise ValueError(f"write the date as year-month-day, like 2017-04-15, not {value!r}")
    return dt.datetime.strptime(str(dates.pop()), "%Y%m%d") + dt.timedelta(seconds=stamp.seconds)


def _as_year_or_day(value: Any) -> str:
    return str(value if len(str(value)) == 4 else _as_iso(value)).removesuffix(" 00:00:00")


def split_parts(split: str) -> tuple[int, int]:
    if not (parts := re.fullmatch(r" *([1-9]\d{0,8}) *: *([1-9]\d{0,8}) *", split)):
        raise ValueError(f"write the split as training:test, like 5:1, not {split!r}")
    return int(parts[1]), int(parts[2])


Split = Annotated[str, checked_by(split_parts)]
Zone = Annotated[str, checked_by(find_zone)]


class _Reading(Section):
    """The reader's options for any file. `spec` is a spec file or its keys, which the others outrank."""

    spec: str | dict[str, Any] | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    timezone: Zone | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, checked_by(check_encoding)] | None = None
    stamps: Literal["start", "end"] | None = None
    first_date: Annotated[str, BeforeValidator(_as_year_or_day), checked_by(first_day)] | None = None


class Data(_Reading):
    dataset: Annotated[str, checked_by(get_dataset)] | None = None
    path: str | None = None
    substitute: bool = False
    turbine: str | None = None
    capacity: float | None = Field(None, gt=0)
    step: Annotated[str, checked_by(parse_duration)] | None = None


class Weather(_Reading):
    path: str = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value


class Repeat(Section):
    every_days: Count
    until: Annotated[dt.date, BeforeValidator(_as_iso)]


class WindowRule(Section):
    name: Name
    start: Annotated[dt.datetime | None, BeforeValidator(_as_iso)] = None
    days: int | None = Field(None, ge=1, le=40_000)
    rows: Count | None = None
    split: Split | None = None
    test_from: Annotated[dt.datetime | None, BeforeValidator(_as_iso)] = None
    data: Data | None = None
    weather: Weather | None = None
    repeat: Repeat | None = None
    each_turbine: bool = False

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.days is None) == (self.rows is None):
            raise ValueError("give the window's length as either `days` or `rows`")
        if self.repeat and self.start is None:
            raise ValueError("a window that repeats needs a `start`")
        if self.test_from and (self.split or self.repeat):
            raise ValueError("`test_from` splits one window at a date. Remove its `split` or `repeat`.")
        return self


class Period(Section):
    """The rows from `first` to `last`, both included, by the study's clock."""

    first: Annotated[NaiveDatetime, BeforeValidator(_as_iso)]
    last: Annotated[NaiveDatetime, BeforeValidator(_as_iso)]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError("`last` is before `first`. Swap them.")
        return self


class StandIn(Section):
    data: Data
    windows: list[WindowRule] = Field(min_length=1)
