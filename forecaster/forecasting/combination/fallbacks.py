"""Which combinations of members a turbine gets, best first, and what the `model` column calls each.

A forecast is made by the first combination whose members all have their inputs. Its base is a member on
the readings or on the power alone. The members on all other sources, such as the weather, are added to it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from forecaster.forecasting.combination.combiner import Combination
from forecaster.forecasting.members.member import POWER, READINGS, MemberForecast, StoredMember
from forecaster.series.forecast_table import CLIMATOLOGY, DEFAULT_MODEL

NEAR_CUT_OUT = f"{DEFAULT_MODEL} (near cut-out)"
ALL_INPUTS = "all inputs"
_BASE_SOURCES = (READINGS, POWER)


def _subsets(sources: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """All the sources, all but one, each alone, and none. Every subset would be too many to learn daily."""
    sizes = {len(sources), len(sources) - 1, 1, 0}
    for size in sorted(sizes & set(range(len(sources) + 1)), reverse=True):
        yield from combinations(sources, size)


def _label(base_source: str | None, used: Sequence[str], missing: Sequence[str]) -> str:
    """Such as "no weather", "power and weather", "power only" or "weather only"."""
    if base_source == READINGS:
        return f"no {' or '.join(missing)}" if missing else ALL_INPUTS
    if base_source == POWER and used:
        return " and ".join([POWER, *used])
    return f"{' and '.join(used or [POWER])} only"


def fallback_chain(
    members: Mapping[str, StoredMember], forecasts: Mapping[str, MemberForecast | None]
) -> dict[str, Combination]:
    """Each combination under its label. The `forecasts` show which members can give a last hour."""
    source_of = {name: member.source or name for name, member in members.items()}
    added = [name for name in members if source_of[name] not in _BASE_SOURCES]
    sources = list(dict.fromkeys(source_of[name] for name in added))
    can_lapse = [name for name in added if (forecast := forecasts[name]) and forecast.last_covered]

    with_base = {}
    without_base = {}
    for used in _subsets(sources):
        missing = [source for source in sources if source not in used]
        usable = [name for name, member in members.items() if set(member.requires) <= set(used)]
        joined = [name for name in usable if source_of[name] in used]
        lapsed = [name for name in can_lapse if source_of[name] in missing]
        for base_source in _BASE_SOURCES:
            if bases := [name for name in usable if source_of[name] == base_source]:
                combination = Combination(members=[bases[0], *joined], lapsed=lapsed)
                with_base[_label(base_source, used, missing)] = combination
        if joined:
            without_base[_label(None, used, missing)] = Combination(members=joined, lapsed=[])
    chain = with_base | without_base
    if unused := members.keys() - {name for combination in chain.values() for name in combination.members}:
        raise ValueError(f"no combination has the member {min(unused)!r}. Leave its `source` unset.")
    return chain


def model_names(labels: Sequence[str]) -> list[str]:
    """The `model` column's names for a chain with these labels, for storms, and lastly for climatology."""
    return [DEFAULT_MODEL, *(f"{DEFAULT_MODEL} ({label})" for label in labels[1:]), NEAR_CUT_OUT, CLIMATOLOGY]
