"""The five kinds of table, and the options that set the keys of their specs. `--help` needs nothing else."""

import shlex
from contextvars import ContextVar
from typing import NamedTuple

NO_COLUMN = "none"
KNOWN = "known"
"""In place of a column of issue times: the user's word that each row was out before any origin that uses it.
"""
VOUCHED = "vouched"
"""The key of `attrs` under which a table carries that word."""
LAYOUTS = (
    *("aemo", "open_meteo", "mosmix"),  # Files that are more than one table.
    *("no_year", "counted_time", "periods", "lead_times"),  # A time is a stamp plus a count times a length.
    *("tags", "day_rows", "previous_runs", "fuel_columns", "wide"),  # A pivot, and melts.
)


class Flag(NamedTuple):
    name: str
    metavar: str
    help: str


FLAGS = {
    "columns": Flag("column", "ROLE=NAME", "The column for a role"),
    "units": Flag("unit", "ROLE=UNIT", "A column's unit"),
    "timezone": Flag("timezone", "ZONE", "The zone of stamps without an offset, such as Europe/Paris"),
    "date_format": Flag("date-format", "FORMAT", "day-first, month-first, year-first, or a strptime pattern"),
    "decimal": Flag("decimal", ".|,", "The decimal mark, where the numbers leave doubt"),
    "encoding": Flag("encoding", "NAME", "A text file's encoding, such as cp1251"),
    "stamps": Flag("stamps", "start|end", "Which end of its step a time stamp marks"),
    "first_date": Flag(
        "first-date", "DATE", "The year of dates that have none, or the date of the first day"
    ),
    "step": Flag(
        "step", "LENGTH", "The length of a step, such as 10min. An export's rows are averaged into it"
    ),
    "spec": Flag("spec", "YAML", "How to read the file, as `inspect --save-spec` writes it"),
}
"""By the key that each sets. Every kind has those that it has a use for, behind its own prefix."""
SPELLING = ("timezone", "date_format", "decimal", "encoding", "stamps", "first_date")
config_section: ContextVar[str | None] = ContextVar("config_section", default=None)
"""Set while a file is read for a section of a config, so that messages name its keys and not flags."""


class Kind(NamedTuple):
    """`roles` are those of its columns. A column or a unit that is given with no role is for `main_role`."""

    name: str
    prefix: str
    roles: tuple[str, ...]
    main_role: str | None = None
    unused_keys: tuple[str, ...] = ()

    def flag(self, key: str) -> str:
        return f"--{self.prefix}{FLAGS[key].name}"

    def option(self, key: str, value: str = "") -> str:
        """What a user types to set a key, such as "columns.time", for a message."""
        name, _, entry = key.partition(".")
        if name not in FLAGS:
            return f"`{key}: {value}` in a spec" if value else f"`{key}` in a spec"
        text = f"{entry}={value or FLAGS[name].metavar[5:]}" if entry else value
        if section := config_section.get():
            section = "data" if self is SCADA else section
            return (
                f"--set {section}.{name}.{text}"
                if entry
                else f"the key {section}.{name}{f': {value}' * bool(value)}"
            )
        return f"{self.flag(name)} {shlex.quote(text)}" if text else self.flag(name)


_KEYS = ("time", "turbine", "tag", "value")
_ISSUES = ("issue_time", "lead")
_WIND = ("wind_speed", "wind_direction", "temperature", "u", "v")
_OF_EXPORTS = ("average", "hold", "sign", "running_total", "series")

SCADA = Kind("the SCADA table", "", (*_KEYS, "power", "limit", *_WIND))
WEATHER = Kind(
    "the weather table", "weather-", (*_KEYS, *_ISSUES, *_WIND, "pressure"), None, ("step", *_OF_EXPORTS)
)
FORECAST = Kind("the forecast table", "forecast-", (*_KEYS, *_ISSUES, "forecast", "q10", "q90"), "forecast")
PRICES = Kind(
    "the price table",
    "prices-",
    (*_KEYS, "day_ahead", "surplus", "shortfall", "imbalance"),
    "price",
    _OF_EXPORTS[2:],
)
OUTAGES = Kind(
    "the availability table",
    "availability-",
    ("start", "end", "published", "turbine", "available", "status"),
    "available",
    ("step", "stamps", "first_date", *_OF_EXPORTS),
)
