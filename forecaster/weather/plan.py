"""Which feeds a site gets: the newest runs whose past can be had, within the free service's limits."""

from dataclasses import replace
from datetime import date

from forecaster.support.errors import InputError
from forecaster.weather.feeds import RUN_INTERVALS, Feed
from forecaster.weather.models import MODELS, WeatherModel
from forecaster.weather.site import NEIGHBOURS, Site

_TRAINING_CALLS = 2000  # Of the 5,000 that an hour allows. The rest is for a backtest's test period.
_ENOUGH_SHARE = 0.9  # Of the training days that a model's longer archive holds.
_ENOUGH_DAYS = 365  # An archive that holds every season is enough, however long the other is.


def _centre(site: Site, model: str, air: bool = True) -> Feed:
    return Feed(model, "nearest" if site.cell == NEIGHBOURS else site.cell, air=air)


def _neighbours(site: Site, models: list[str]) -> list[Feed]:
    """They come from previous days: run by run, each cell would cost as much as the site's own."""
    return [Feed(model, "nearest", neighbours=True) for model in models if site.cell == NEIGHBOURS]


def feeds_of(site: Site) -> list[Feed]:
    """Those that a fit has settled on, or else previous days. One model at one cell gives wind alone."""
    if site.feeds:
        return list(site.feeds)
    air = len(site.models) > 1 or site.cell == NEIGHBOURS
    return [_centre(site, model, air) for model in site.models] + _neighbours(site, site.models)


def with_single_runs(site: Site) -> Site:
    """Every main run of every model, whatever it costs."""
    centres = [replace(_centre(site, model), run_interval=RUN_INTERVALS[0]) for model in site.models]
    for feed in centres:
        if feed.archive_start == date.max:
            raise InputError(f"the service has no single runs of {feed}. Ask for its previous days.")
    return replace(site, feeds=(*centres, *_neighbours(site, site.models)))


def _earliest(model: WeatherModel) -> date:
    return min(model.previous_days_from, model.single_runs_from)


def check_archives(starts: dict[str, date], last: date) -> None:
    """Refuse, before any download, a period that ends before the first of these models' archives begins."""
    model = min(starts, key=starts.__getitem__)
    if last >= starts[model]:
        return
    others = [name for name, other in MODELS.items() if other.previous_days_from <= last]
    advice = f"Try --weather-model {others[0]}." if others else "No model's goes back that far."
    raise InputError(
        f"the archive of {model} starts on {starts[model]}, and the period ends on {last}, so nothing was "
        f"downloaded. {advice} --weather FILE takes forecasts from any other provider."
    )


def planned(site: Site, first: date, last: date) -> Site:
    """The site with its feeds, for training on these days.

    A model comes run by run if its single runs cover the training days, and the calls allow it.
    The models that are named first get the calls first.
    """

    def days_from(start: date) -> int:
        return max(0, (last - max(first, start)).days + 1)

    def calls(feed: Feed) -> float:
        return feed.calls(days_from(feed.archive_start))

    def covers(start: date, model: WeatherModel) -> bool:
        return start < date.max and days_from(start) >= min(
            _ENOUGH_DAYS, _ENOUGH_SHARE * days_from(_earliest(model))
        )

    models = [MODELS[name] for name in site.models]
    check_archives({model.name: _earliest(model) for model in models}, last)
    models = [model for model in models if _earliest(model) <= last]
    with_days = [model.name for model in models if covers(model.previous_days_from, model)]
    centres = {model.name: _centre(site, model.name) for model in models}
    neighbours = _neighbours(site, with_days)
    for model in models:
        if not covers(model.single_runs_from, model):
            continue
        others = [feed for name, feed in centres.items() if name != model.name] + neighbours
        spare_calls = _TRAINING_CALLS - sum(map(calls, others))
        options = [replace(centres[model.name], run_interval=hours) for hours in RUN_INTERVALS]
        affordable = [feed for feed in options if calls(feed) <= spare_calls]
        if affordable:
            centres[model.name] = affordable[0]
        elif model.name not in with_days or model is models[0]:
            centres[model.name] = options[-1]
    return replace(site, feeds=(*centres.values(), *neighbours))
