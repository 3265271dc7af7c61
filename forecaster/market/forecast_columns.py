"""Which column of a file is the forecast, and which are its quantiles."""

import re
import shlex
from collections.abc import Mapping

from forecaster.evaluation.forecast_table import BID, quantile_levels, quantile_name
from forecaster.market.steps import STEP_MINUTES
from forecaster.market.timed_table import Column
from forecaster.scada.findings import NoReadings
from forecaster.scada.spec import NO_COLUMN
from forecaster.scada.values.units import recognise
from forecaster.scada.values.vocabulary import (
    is_forecast,
    is_measured,
    is_no_reading,
    meaning,
    plain,
    squeezed,
)
from forecaster.support.errors import InputError, listing, unknown

_QUANTILE = re.compile(
    r"(?<![a-z\d])(?:q|p|quantile?|percentile|perzentil|pct|poe)[ _-]?(\d{1,2}(?:\.\d+)?)(?![\d.])"
    r"|(?<![\d.])(\d{1,2}(?:\.\d+)?) ?(?:%|th\b)"
    r"|^(0\.\d+)$"
)
_SCHEDULE = re.compile(r"schedul|fahrplan|nominat|programm|\bplan|expected|day.?ahead|\bmean\b|\bfc\b|kgup")
_NOT_POWER = re.compile(r"price|preis|prix|precio|solar|\bpv\b|\bload\b|demand|error|horizon|\blead|_minutes")
_MEDIAN = quantile_name(0.5)


def _level(name: str) -> float | None:
    """The level in a name such as q10, P90, q0.1, 10% or 0.1."""
    found = _QUANTILE.search(plain(name))
    if found is None:
        return 0.5 if "median" in plain(name) else None
    number = float(found[found.lastindex or 0])
    level = number if number < 1 else number / 100
    return level or None


def _may_be_wind_speed(column: Column) -> bool:
    """To a grid operator, "wind forecast" is one of power."""
    says = meaning(column.name)
    return says is not None and says.role == "wind_speed" and not recognise("power", column.units)


def _is_other_quantity(column: Column) -> bool:
    if (
        _NOT_POWER.search(plain(column.name))
        or is_measured(column.name)
        or recognise("wind_speed", column.units)
    ):
        return True
    says = meaning(column.name)
    if says is None or says.role in ("power", "energy") or recognise("power", column.units):
        return False
    return squeezed(column.name) not in ("windforecast", "forecastwind", "windprognose")


def _rank(column: Column) -> int:
    """How surely a name says "the forecast of power". The surest is 0."""
    if plain(column.name) == "forecast":
        return 0
    if _may_be_wind_speed(column):
        return 4
    if is_forecast(column.name) and not is_no_reading(column.name):
        return 1
    if _SCHEDULE.search(plain(column.name)):
        return 2
    if is_no_reading(column.name):
        return 5
    return 3 if meaning(column.name) or recognise("power", column.units) else 4


def named_column(role: str, name: str, columns: list[Column], source: str) -> Column:
    """The column that the user named, in any letter case."""
    alike = [column for column in columns if plain(column.name) == plain(name)]
    if not alike:
        raise NoReadings(f"{source}: --column {role}: {unknown('column', name, [c.name for c in columns])}")
    return next((column for column in alike if column.name == name), alike[0])


def _quantile_columns(columns: list[Column]) -> dict[str, Column]:
    """A level that two columns claim belongs to neither: they are other forecasts' or other sites'."""
    claims: dict[str, list[Column]] = {}
    for column in columns:
        if level := _level(column.name):
            claims.setdefault(quantile_name(level), []).append(column)
    return {role: claimants[0] for role, claimants in claims.items() if len(claimants) == 1}


def _goes_with(column: Column, forecast: Column, rivals: list[Column]) -> bool:
    """Whether a column's name has more words in common with this forecast's than with any other's."""

    def shared_words(other: Column) -> int:
        ours, theirs = (set(re.findall(r"[^\W_]+", plain(one.name))) for one in (column, other))
        return len(ours & theirs)

    return all(shared_words(forecast) > shared_words(rival) for rival in rivals)


def _likeliest(columns: list[Column], median: Column | None, source: str) -> Column | None:
    """The mean, or the median where no other column looks like power."""
    best_rank = min(map(_rank, columns), default=5)
    if best_rank >= 4 and median is not None:
        return median
    best = [column for column in columns if _rank(column) == best_rank and best_rank < 5]
    in_power_units = [column for column in best if not (recognise("power", column.units) or "").endswith("h")]
    if len(best) == 2 and len(in_power_units) == 1:  # The same forecast as power and as energy.
        return in_power_units[0]
    if len(best) > 1:
        choices = [f"  --column {shlex.quote(f'forecast={column.name}')}" for column in best[:20]]
        raise InputError(
            "\n".join([f"{source}: several columns could be the forecast. Add one of:", *choices])
        )
    return next(iter(best), None)


def choose_columns(given: Mapping[str, str], source: str, columns: list[Column]) -> dict[str, Column]:
    """The columns for `forecast`, each quantile, and any bid and step. The user named those in `given`."""
    ours = {column.name: column for column in columns if column.name in (BID, STEP_MINUTES)}
    powers = [column for column in columns if column.name not in ours and not _is_other_quantity(column)]
    quantiles = _quantile_columns(powers)
    means = [column for column in powers if _level(column.name) is None]
    forecast: Column | None
    if "forecast" in given:
        forecast = named_column("forecast", given["forecast"], columns, source)
        rivals = [column for column in means if column != forecast and _rank(column) <= 1]
        quantiles = _quantile_columns([column for column in powers if _goes_with(column, forecast, rivals)])
    else:
        forecast = _likeliest(means, quantiles.get(_MEDIAN, ours.get(BID)), source)
    if forecast is None:
        raise NoReadings(
            f"{source}: found no forecast of power among {listing(column.name for column in columns)}. "
            "Name its column with --column forecast=NAME."
        )
    for role in quantile_levels(given):
        if given[role].lower() == NO_COLUMN:
            quantiles.pop(role, None)
        else:
            quantiles[role] = named_column(role, given[role], columns, source)
    if forecast.name == BID:
        return {"forecast": forecast} | {name: column for name, column in ours.items() if name != BID}
    return {"forecast": forecast} | {role: quantiles[role] for role in quantile_levels(quantiles)} | ours
