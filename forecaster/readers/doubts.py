"""What the readers cannot settle from one table, and that must be settled before tables are used together."""

from collections.abc import Collection, Mapping
from datetime import datetime

import pandas as pd

from forecaster.readers.inputs import Inputs, Keys, zone_of
from forecaster.readers.kinds import FORECAST, KNOWN, OUTAGES, PRICES, SCADA, VOUCHED, WEATHER, Kind
from forecaster.readers.scada.checks import CHANGES_UNIT, KEEPS_RISING
from forecaster.series.capacity import Capacity
from forecaster.series.findings import ALWAYS, Action, Finding, unsettled
from forecaster.series.signals import role_of
from forecaster.series.times import ASSUMED_ZONE, find_zone

_LARGEST_IN_MW = 100.0
"""With no unit and no capacity, power that stays under this may be a farm's MW as well as a small turbine's
kW.
"""
_LEAST_SHARE_OF_CAPACITY = 0.02
_FEWEST_READINGS = 100
"""Among so many readings, any plant passes that share of its capacity."""


def _what(name: str, kind: Kind) -> str:
    return f"the forecast {name!r}" if kind is FORECAST else kind.name


def _option(name: str, kind: Kind, key: str, value: str) -> str:
    """A forecast's options start with its name."""
    option = kind.option(key, value)
    return option.replace(" ", f" {name}=", 1) if kind is FORECAST and "." not in key else option


def _remembered(readings: Mapping[str, Keys], name: str) -> Keys:
    return (readings.get(name) or readings.get("forecasts", {}).get(name, {})).get("remembered", {})


def statements(inputs: Inputs, fitted: Mapping[str, Keys] | None = None) -> frozenset[str]:
    """The units and zones that the user has stated, such as "scada.units.power" or "weather.timezone".

    What was stated at a model's fit says nothing of today's file, so only what differs from that counts.
    """
    stated = set()
    for name, (_, table) in inputs.tables.items():
        today = table.attrs.get("reading", {}).get("remembered", {}).get("given", {})
        then = _remembered(fitted or {}, name).get("given", {})
        units = [
            label
            for label, unit in today.get("units", {}).items()
            if unit != then.get("units", {}).get(label)
        ]
        stated |= {f"{name}.units.{'power' if label == 'forecast' else role_of(label)}" for label in units}
        if any(today.get(key) != then.get(key) for key in ("timezone", "stamps") if key in today):
            stated.add(f"{name}.timezone")
    return frozenset(stated)


def _without_zone(name: str, kind: Kind, other: str) -> str:
    return (
        f"the stamps of {_what(name, kind)} have no zone, so they cannot be joined to {other}. State it with "
        f"{_option(name, kind, 'timezone', 'ZONE')}, such as Europe/Paris, or UTC if they are in UTC."
    )


def zone_findings(
    inputs: Inputs, market_timezone: str | None = None, has_site: bool = False
) -> list[Finding]:
    zones = {name: zone_of(table) for name, (_, table) in inputs.tables.items()}
    zoned = [
        f"those of {_what(name, kind)}"
        for name, (kind, _) in inputs.tables.items()
        if zones[name] not in (None, ASSUMED_ZONE)
    ]
    market = find_zone(str(market_timezone or "UTC"))
    if any(market.utcoffset(datetime(2021, month, 1)) for month in (1, 7)):
        zoned.append(f"a market in {market_timezone}")
    if has_site:
        zoned.append("the weather of a site")
    return [
        Finding(Action.REFUSE, _without_zone(name, kind, zoned[0]))
        for name, (kind, _) in inputs.tables.items()
        if zoned and zones[name] == ASSUMED_ZONE
    ]


def _power_findings(scada: pd.DataFrame, signs: Collection[str]) -> list[Finding]:
    texts = [note for note in scada.attrs.get("warnings", []) if any(sign in note for sign in signs)]
    answer = f"If it is right as it is, state its unit ({SCADA.option('units.power')})."
    return [Finding(Action.REFUSE, f"{text}. {answer}", settled_by="scada.units.power") for text in texts]


def _size_findings(scada: pd.DataFrame, capacity: float | None, needs_unit: bool) -> list[Finding]:
    """Errors are the same in any unit, but energy, money and a capacity are not."""
    power = scada["power"].dropna() if "power" in scada else pd.Series()
    if len(power) < _FEWEST_READINGS or (peak := power.max()) <= 0:
        return []
    if capacity and peak < _LEAST_SHARE_OF_CAPACITY * capacity:
        problem = f"the power never passes {peak:.4g} kW, at a capacity of {capacity:g} kW"
    elif (
        not capacity
        and needs_unit
        and peak < _LARGEST_IN_MW
        and "power" in scada.attrs.get("assumed_units", ())
    ):
        problem = f"the power states no unit, and never passes {peak:.4g}"
    else:
        return []
    options = " or ".join(SCADA.option("units.power", unit) for unit in ("MW", "kW"))
    return [
        Finding(
            Action.REFUSE,
            f"{problem}, so it may be in MW. State its unit: {options}.",
            settled_by="scada.units.power",
        )
    ]


def ambiguities(
    inputs: Inputs, market_timezone: str | None, capacity: Capacity | None, has_site: bool = False
) -> list[Finding]:
    """The refusals for a fit, a backtest or a score."""
    findings = zone_findings(inputs, market_timezone, has_site)
    if inputs.scada is not None:
        needs_unit = bool(market_timezone) or inputs.prices is not None or inputs.availability is not None
        findings += _power_findings(inputs.scada, (KEEPS_RISING, CHANGES_UNIT))
        least_capacity = min(capacity.values(), default=None) if isinstance(capacity, Mapping) else capacity
        findings += _size_findings(inputs.scada, least_capacity, needs_unit)
    return unsettled(findings, statements(inputs))


def _undated(inputs: Inputs) -> dict[str, Kind]:
    """The weather and the forecasts that have no issue times, and that nobody has vouched for."""
    return {
        name: kind
        for name, (kind, table) in inputs.tables.items()
        if kind in (WEATHER, FORECAST) and "issue_time" not in table and not table.attrs.get(VOUCHED)
    }


def _how_to_date(kind: Kind) -> str:
    return (
        f"Name its column of issue times with {kind.option('columns.issue_time')}. If every row is a true "
        "forecast, that was out before any origin that uses it, say so with "
        f"{kind.option('columns.issue_time', KNOWN)}."
    )


def undated_findings(inputs: Inputs) -> list[Finding]:
    """A model that learns from measurements or a reanalysis looks far better than it will ever be."""
    problem = "has no issue times, so it may be measured, or a reanalysis, and would let the future in"
    return [
        Finding(Action.REFUSE, f"{_what(name, kind)} {problem}. {_how_to_date(kind)}")
        for name, kind in _undated(inputs).items()
    ]


def daily_findings(
    inputs: Inputs, fitted: Mapping[str, Keys], fitted_zone: str | None, dated: Collection[str] = ()
) -> list[Finding]:
    """On tables that have lost what they had at the model's fit, or that are new to it.

    A model goes on reading as it was fitted. `dated` are the runs that it learns from, and knows with issue
    times.
    """
    findings = [] if inputs.scada is None else _power_findings(inputs.scada, [KEEPS_RISING])
    for name, (kind, table) in inputs.tables.items():
        zone_then = (
            _remembered(fitted, name).get("zone") if fitted.get(name) or kind is FORECAST else fitted_zone
        )
        if kind is not SCADA and zone_of(table) == ASSUMED_ZONE and zone_then not in (None, ASSUMED_ZONE):
            text = _without_zone(name, kind, "the model's, which have one")
            is_needed = kind in (OUTAGES, PRICES)
            findings.append(
                Finding(Action.REFUSE, text)
                if is_needed
                else Finding(Action.DO_WITHOUT, text, ALWAYS, runs=name)
            )
    for name, kind in _undated(inputs).items():
        if name in dated:
            text = f"{_what(name, kind)} has no issue times today, and is not learned. {_how_to_date(kind)}"
            findings.append(Finding(Action.DO_WITHOUT, text, ALWAYS, runs=name))
    return unsettled(findings, statements(inputs, fitted))
