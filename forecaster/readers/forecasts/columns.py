"""Which column of a table is the forecast, and which are its quantiles."""

import re

from forecaster.readers.reading import NoReadings, Reading, Refusal
from forecaster.readers.table import Table
from forecaster.readers.units import recognise
from forecaster.readers.words import WORDS, has_word, is_measured, is_no_reading, meaning, plain, squeezed
from forecaster.series.forecast_table import BID, quantile_levels, quantile_name
from forecaster.series.intervals import STEP_MINUTES
from forecaster.support.errors import listing

_QUANTILE = re.compile(
    r"(?<![a-z\d])(?:q|p|quantile?|percentile|perzentil|pct|poe)[ _-]?(\d{1,2}(?:\.\d+)?)(?![\d.])"
    r"|(?<![\d.])(\d{1,2}(?:\.\d+)?) ?(?:%|th\b)"
    r"|^(0\.\d+)$"
)
_UNLIKELY = 5


def _level(name: str) -> float | None:
    """The level in a name such as q10, P90, q0.1, 10% or 0.1."""
    found = _QUANTILE.search(plain(name))
    if found is None:
        return 0.5 if "median" in plain(name) else None
    number = float(found[found.lastindex or 0])
    level = number if number < 1 else number / 100
    return level or None


def power_unit(table: Table, name: str) -> str | None:
    return recognise("power", [*table.unit_texts(name), name])


def _is_other_quantity(table: Table, name: str) -> bool:
    if (
        WORDS["not_power"].search(plain(name))
        or is_measured(name)
        or recognise("wind_speed", table.unit_texts(name))
    ):
        return True
    is_power = (says := meaning(name)) is None or says.role in ("power", "energy") or power_unit(table, name)
    # To a grid operator, a "wind forecast" is one of power.
    return not is_power and squeezed(name) not in ("windforecast", "forecastwind", "windprognose")


def _rank(table: Table, name: str) -> int:
    """How surely a name says "the forecast of power". The surest is 0."""
    says = meaning(name)
    if says and says.role == "wind_speed" and not power_unit(table, name):
        return 4
    ranks = (
        (0, plain(name) == "forecast"),
        (1, has_word("forecast", name) and not is_no_reading(name)),
        (2, WORDS["schedule"].search(plain(name))),
        (_UNLIKELY, is_no_reading(name)),
        (3, says or power_unit(table, name)),
    )
    return next((rank for rank, fits in ranks if fits), 4)


def _quantiles(names: list[str]) -> dict[str, str]:
    """A level that two columns claim belongs to neither: they are other forecasts' or other sites'."""
    roles = {name: quantile_name(level) for name in names if (level := _level(name))}
    return {role: name for name, role in roles.items() if list(roles.values()).count(role) == 1}


def _shared_words(one: str, other: str) -> int:
    return len(set(re.findall(r"[^\W_]+", plain(one))) & set(re.findall(r"[^\W_]+", plain(other))))


def _likeliest(table: Table, means: list[str], median: str | None, read: Reading) -> str | None:
    """The mean, or the median where no other column looks like power."""
    best_rank = min((_rank(table, name) for name in means), default=_UNLIKELY)
    if best_rank >= 4 and median:
        return median
    best = [name for name in means if _rank(table, name) == best_rank < _UNLIKELY]
    in_power = [name for name in best if not (power_unit(table, name) or "").endswith("h")]
    if len(best) == 2 and len(in_power) == 1:  # The same forecast as power and as energy.
        return in_power[0]
    if len(best) > 1:
        choices = "".join(f"\n  {read.option('columns.forecast', name)}" for name in best[:20])
        raise Refusal(
            f"{read.source}: several columns could be the forecast. Add one of:{choices}", "columns.forecast"
        )
    return next(iter(best), None)


def choose_columns(table: Table, names: list[str], read: Reading) -> dict[str, str]:
    """Of these columns of numbers, those for `forecast`, each quantile, and any bid and step."""
    ours = {name: name for name in names if name in (BID, STEP_MINUTES)}
    powers = [name for name in names if name not in ours and not _is_other_quantity(table, name)]
    means, quantiles = [name for name in powers if _level(name) is None], _quantiles(powers)
    if given := table.given("forecast", read):
        # A quantile goes with the forecast whose name has the most words in common with its own.
        rivals = [name for name in means if name != given[0] and _rank(table, name) <= 1]
        quantiles = _quantiles(
            [n for n in powers if all(_shared_words(n, given[0]) > _shared_words(n, r) for r in rivals)]
        )
    forecast = (
        given[0]
        if given
        else _likeliest(table, means, quantiles.get(quantile_name(0.5), ours.get(BID)), read)
    )
    if forecast is None:
        raise read.refusal(
            "columns.forecast", f"found no forecast of power among {listing(names)}", error=NoReadings
        )
    for role in quantile_levels(read.entries("columns")):
        quantiles[role] = next(iter(table.given(role, read) or ()), "")
    if forecast == BID:
        quantiles, ours = {}, {name: name for name in ours if name != BID}
    return (
        {"forecast": forecast}
        | {role: quantiles[role] for role in quantile_levels(quantiles) if quantiles[role]}
        | ours
    )
