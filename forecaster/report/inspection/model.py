"""What a saved model is, what it has learned, and how its last forecasts turned out."""

from collections.abc import Mapping
from typing import Any

from forecaster.forecasting.api import Forecaster
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.combination.health import recent
from forecaster.report.document import Bullets, Document, Paragraph, Table, number
from forecaster.series.intervals import EPOCH
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing


def _series_facts(model: FittedModel, name: str) -> dict[str, Any]:
    turbine, days = model.turbines[name], recent(model.record(name))
    facts = {
        "name": name,
        "capacity_kw": model.capacity(name),
        "sensors": [] if turbine.inputs.weather_only else ["power", *turbine.inputs.sensors],
        "neighbours": turbine.inputs.neighbours,
        "forecast_winds": turbine.inputs.winds,
        "providers": turbine.inputs.providers,
        "recent_days": len(days),
    }
    means = days.sum() / days["count"].sum() if len(days) else {}
    columns = {
        "bias_kw": "error",
        "mae_kw": "absolute_error",
        "expected_mae_kw": "expected_error",
        "coverage": "covered",
    }
    return facts | {key: means.get(column) for key, column in columns.items()}


def model_facts(forecaster: Forecaster) -> dict[str, Any]:
    """For `inspect --json`.

    Coverage is that of the interval from the model's lowest quantile to its highest.
    """
    model, market = forecaster.model_, forecaster.model_.day_ahead
    has_learned = model.trained_from > EPOCH
    return {
        "kind": "model",
        "day_ahead": forecaster.day_ahead,
        "market_timezone": forecaster.market_timezone,
        "period": spell_duration(model.issued_period),
        "horizons": [] if market else [spell_duration(steps * model.step) for steps in model.horizons],
        "quantiles": forecaster.bidding_.shown_levels(model),
        "bid": forecaster.bid,
        "site": forecaster.site and str(forecaster.fitted_site()),
        "trained_from": model.trained_from.isoformat() if has_learned else None,
        "trained_until": model.trained_until.isoformat() if has_learned else None,
        "expected_coverage": round(model.levels[-1] - model.levels[0], 6),
        "series": [_series_facts(model, name) for name in model.turbines],
        "remembered_outages": len(forecaster.outages_.turbines),
        "alarms": model.alarms(),
    }


def model_report(facts: Mapping[str, Any], name: str) -> Document:
    what = f"the horizons {listing(facts['horizons'], 6)}"
    if facts["day_ahead"]:
        what = (
            f"the next day in periods of {facts['period']}, from a gate at {facts['day_ahead']} "
            f"({facts['market_timezone']})"
        )
    learned = f"It has learned the rows from {facts['trained_from']} to {facts['trained_until']}."
    lines = [
        f"It forecasts {what}, with the quantiles {listing(facts['quantiles'])}.",
        learned
        if facts["trained_until"]
        else "It has learned no readings yet, and uses a generic power curve.",
        *[f"It bids {facts['bid']}."] * bool(facts["bid"]),
        *[f"It fetches the weather at {facts['site']}."] * bool(facts["site"]),
        *[f"It remembers {facts['remembered_outages']} outages or limits."]
        * bool(facts["remembered_outages"]),
        *([f"ALARM: {alarm}" for alarm in facts["alarms"]] or ["There is no alarm."]),
    ]
    inputs, errors = [], []
    for own in facts["series"]:
        winds = [f"forecast wind {place}".strip() for place in own["forecast_winds"]]
        read = listing([*own["sensors"], *own["neighbours"], *own["providers"], *winds], 6)
        inputs.append([own["name"] or "(unnamed)", read, number(own["capacity_kw"], 4)])
        if own["recent_days"]:
            sizes = [number(own[key]) for key in ("bias_kw", "mae_kw", "expected_mae_kw")]
            shares = [f"{share:.0%}" for share in (own["coverage"], facts["expected_coverage"])]
            errors.append([inputs[-1][0], str(own["recent_days"]), *sizes, *shares])
    header = ["Series", "Days", "Bias (kW)", "MAE (kW)", "Expected MAE (kW)", "Coverage", "Expected coverage"]
    note = (
        "Of forecasts made before their outcomes were learned. A positive bias is a forecast that was too "
        "high."
    )
    health = Table("The last days' errors", header, errors, note, printed=True)
    return Document(
        f"The model {name}",
        [
            Bullets(lines, printed=True),
            Table("Inputs", ["Series", "Reads", "Capacity (kW)"], inputs, labels=2, printed=True),
            health if errors else Paragraph("No update has measured its errors yet.", printed=True),
        ],
    )
