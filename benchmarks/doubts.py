"""How often an ordinary day is doubted, and how often a changed one is noticed.

Each site's statistics come from its first three weeks. Then each day, for up to a year, a file of the last
two days is checked and learned from, as `windfc update` does. Every fifteenth file is also changed in each
of some ways, whole and cut to its new day, which shares no row with an earlier file.
Name sites to run only those.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd
from measure import reference_data, show, start

from forecaster import read_scada, read_weather
from forecaster.datasets.catalogue import BUNDLED
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.intake import Checks, Intake, farm_of, take
from forecaster.readers.inputs import Inputs
from forecaster.series.farm import Farm
from forecaster.support import now, shipped

DAY = pd.Timedelta(days=1)
FILES = ("two days", "new rows only")
Data = tuple[Farm, pd.DataFrame | None]


def scaled(signal: str, factor: float) -> Callable[..., Data | None]:
    def change(farm: Farm, weather: pd.DataFrame | None) -> Data | None:
        turbines = {
            name: rows.assign(**{signal: factor * rows[signal]}) for name, rows in farm.turbines.items()
        }
        has_it = any(rows[signal].count() for rows in turbines.values())
        return (replace(farm, turbines=turbines), weather) if has_it else None

    return change


def an_hour_late(farm: Farm, weather: pd.DataFrame | None) -> Data:
    times = farm.times + pd.Timedelta(hours=1)
    turbines = {name: rows.set_axis(times) for name, rows in farm.turbines.items()}
    return replace(farm, turbines=turbines, times=times), weather


def weather_in_kmh(farm: Farm, weather: pd.DataFrame | None) -> Data | None:
    if weather is None:
        return None
    return farm, weather.assign(**3.6 * weather.filter(regex=r"^(wind_speed|u|v)\b"))


CHANGES = {
    "power in MW": scaled("power", 1e-3),
    "power in W": scaled("power", 1e3),
    "power a sixth, as in kWh per 10 min": scaled("power", 1 / 6),
    "speed in km/h": scaled("wind_speed", 3.6),
    "speed a tenth": scaled("wind_speed", 0.1),
    "stamps an hour late": an_hour_late,
    "weather in km/h": weather_in_kmh,
}


def sites() -> Iterator[tuple[str, object, object]]:
    yield "la-haute-borne", shipped.DATA / BUNDLED, None
    if path := reference_data("sotavento"):
        yield "sotavento", path / "scada.csv", path / "weather.csv"
    if path := reference_data("sites"):
        for site in pd.read_csv(path / "sites.csv", keep_default_na=False).itertuples():
            yield site.name, path / site.file, site.weather and path / site.weather
        yield "kelmarsh-turbines", path / "kelmarsh-turbines.csv.gz", None


def prepared(statistics: TrainingStatistics, farm: Farm, weather: pd.DataFrame | None) -> Intake:
    return take(
        farm_of(Inputs(weather=weather), farm), None, {}, Checks(statistics, now.utc()), to_learn=True
    )


def days(farm: Farm, weather: pd.DataFrame | None) -> Iterator[dict[str, object]]:
    def part(first: pd.Timestamp, last: pd.Timestamp) -> Data:
        ahead = None if weather is None else weather[first : last + 2 * DAY]
        return farm.rows(
            *farm.times.searchsorted([first, last])
        ), None if ahead is None or ahead.empty else ahead

    begin = farm.times[0] + 21.5 * DAY
    first, first_weather = part(farm.times[0], begin)
    statistics = TrainingStatistics.fit(
        farm_of(Inputs(weather=first_weather), first), list(farm.turbines), None, None
    )
    for number, day in enumerate(pd.date_range(begin + DAY, min(begin + 365 * DAY, farm.times[-1]))):
        today = part(day - 2 * DAY, day)
        result = prepared(statistics, *today)
        row: dict[str, object] = {"day": day, "doubts": [own.text for own in result.findings if own.text]}
        for name, change in CHANGES.items() if number % 15 == 0 and not result.findings else ():
            for file, data in zip(FILES, (today, part(day - DAY, day)), strict=True):
                if changed := change(*data):
                    row[f"{name}, {file}"] = bool(prepared(statistics, *changed).findings)
        statistics = statistics.with_rises(result.findings, today[0].times[-1])
        if sound := result.to_learn:
            statistics = statistics.partial_fit(sound)
        yield row


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    found = {}
    for name, scada, weather in sites():
        if name in (sys.argv[1:] or [name]):
            farm = Farm.of(read_scada(scada, keep_spikes=True))
            found[name] = rows = pd.DataFrame(days(farm, read_weather(weather) if weather else None))
            for row in rows[rows["doubts"].map(bool)].itertuples():
                print(f"{name} {row.day:%Y-%m-%d}: {row.doubts[0]}", file=sys.stderr)
    every = pd.concat(found.values())
    counts = [
        [name, len(rows), rows["doubts"].map(bool).sum()] for name, rows in (found | {"all": every}).items()
    ]
    show("Ordinary days that are doubted", ["Site", "Days", "Doubted"], counts)
    tried = {name: every.reindex(columns=[f"{name}, {file}" for file in FILES]) for name in CHANGES}
    noticed = [
        [name, *(f"{own[c].sum():.0f} of {own[c].count()}" for c in own)] for name, own in tried.items()
    ]
    show("Changes that are noticed", ["Change", *FILES], noticed)
