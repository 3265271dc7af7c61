"""What the configs of studies, suites and papers share."""

import logging
import math
import re
from collections.abc import Collection, Iterable
from itertools import product
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from forecaster.models.names import short_name
from forecaster.support.errors import InputError, unknown
from forecaster.support.yaml_file import parse_yaml

log = logging.getLogger(__name__)

MOST_TASKS = 100_000


def check_task_count(count: int) -> None:
    if count > MOST_TASKS:
        raise InputError(
            f"this asks for {count:,} tasks, over the limit of {MOST_TASKS:,}. Use fewer runs or windows."
        )


def as_list(value: Any) -> Any:
    """Accept `a, b` for [a, b], `8..35` for that range, and nothing for an empty list."""
    if not isinstance(value, str):
        return [] if value is None else value
    if ends := re.fullmatch(r"(-?\d{1,4}) ?\.\. ?(-?\d{1,4})", value):
        return list(range(int(ends[1]), int(ends[2]) + 1))
    return [item.strip() for item in value.split(",") if item.strip()]


Count = Annotated[int, Field(ge=1, le=10**9)]
Population = Annotated[int, Field(ge=2, le=10_000)]
Seed = Annotated[int, Field(ge=0)]
Name = Annotated[str, Field(min_length=1, max_length=300, pattern=r"^[^\x00-\x1f]*$")]
Names = Annotated[list[str], BeforeValidator(as_list)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)


class Named(Section):
    """An entry that may be written as just its name. `label` tells two entries of one name apart.

    Its seeds come from its name, or from `seed_name`, and never from its label.
    """

    name: Name
    label: Name | None = None
    seed_name: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @property
    def shown(self) -> str:
        return self.label or short_name(self.name)

    @property
    def seeded_as(self) -> str:
        return self.seed_name or short_name(self.name)


def picked(entries: list[Any], wanted: list[str], make: Any) -> list[Any]:
    """The entries with these labels or else these names, and new ones for the rest."""
    chosen = []
    for name in dict.fromkeys(wanted):
        matches = (
            [e for e in entries if e.shown == name]
            or [e for e in entries if e.name == name]
            or [make(name=name)]
        )
        chosen += [entry for entry in matches if entry not in chosen]
    return chosen


def warn_of_strangers(key: str, names: Iterable[str], entries: Iterable[Named]) -> None:
    """A name that is none of the entries' may be a typo, or may be left from a longer list."""
    known = [entry.shown for entry in entries]
    for name in names:
        if name not in known:
            log.warning("%s: %s", key, unknown("name", name, known))


def require_distinct(kind: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"two {kind}s are called {name!r}. Give each its own name or label.")
        seen.add(name)


def _as_values(value: Any) -> Any:
    """As `as_list`, with numbers and switches read as such."""
    items = as_list(value)
    return [parse_yaml(str(item), "values") for item in items] if isinstance(value, str) else items


_Values = Annotated[list[Any], BeforeValidator(_as_values), Field(min_length=1)]
Point = dict[str, Any]
"""A value for each of a sweep's parameters."""


class Sweep(Section):
    """Every combination of the values in `grid`. One `parameter` with its `values` is a grid too."""

    parameter: str | None = None
    values: _Values | None = None
    grid: dict[str, _Values] = {}
    runs: Count | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.parameter is None) != (self.values is None) or bool(self.grid) == bool(self.parameter):
            raise ValueError("give either `parameter` and `values`, or a `grid` of several parameters")
        check_task_count(math.prod(map(len, self.axes.values())))
        return self

    @property
    def axes(self) -> dict[str, list[Any]]:
        return self.grid or {str(self.parameter): self.values or []}

    def points(self, parameters: Collection[str]) -> list[Point]:
        """Over the axes that something with these parameters has. A dotted name goes by its first part."""
        axes = {name: values for name, values in self.axes.items() if name.partition(".")[0] in parameters}
        return [dict(zip(axes, values, strict=True)) for values in product(*axes.values()) if axes]

    def check_known(self, parameters: Collection[str]) -> None:
        for root in {name.partition(".")[0] for name in self.axes}.difference(parameters):
            raise InputError(f"sweep: {unknown('parameter', root, parameters)}")

    def spelled(self, point: Point) -> str:
        if len(self.axes) == 1:
            return str(*point.values())
        return ", ".join(f"{name}={value}" for name, value in point.items())
