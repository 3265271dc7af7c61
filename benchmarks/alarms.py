"""How soon a model raises an alarm after a lasting fault, and how often it does so on sound data.

A day-ahead model is fitted on half a year, and then learns day by day. At five dates a copy of it goes on
with a fault. The rule was chosen on every other site, starting with the first, and confirmed on the rest.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import reference_data, show, start

from forecaster import Forecaster, read_scada, read_weather
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.updating import TimedUpdate, apply_updates
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.findings import Action, Finding, mended

DAY = pd.Timedelta(days=1)
TRAINING_DAYS, STRETCH_DAYS, STRETCHES = 180, 40, 5
FAULTS = {
    "power halved": (10, Finding(Action.MEND, "", signal="power", factor=0.5)),
    "wind a quarter too high": (20, Finding(Action.MEND, "", runs=WEATHER, signal="wind_speed", factor=1.25)),
}
"""Each with the days within which it should raise an alarm."""


def sites() -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    if folder := reference_data("sites"):
        for name in ("klim", "china", "longyuan-02"):  # Klim's weather reaches only three hours ahead.
            yield name, read_scada(folder / f"{name}.csv.gz"), read_weather(folder / f"{name}-weather.csv.gz")
    if folder := reference_data("sotavento"):
        yield "sotavento", read_scada(folder / "scada.csv"), read_weather(folder / "weather.csv")
    if folder := reference_data("gefcom2012"):
        for farm in (1, 3, 5, 7):
            power = read_scada(folder / "train.csv.gz", columns={"power": f"wp{farm}"})
            yield f"gefcom2012-{farm}", power, read_weather(folder / f"windforecasts_wf{farm}.csv.gz")
    if folder := reference_data("gefcom2014"):
        for path in (folder / f"zone{zone}.csv.gz" for zone in (1, 4, 7, 10)):
            yield f"gefcom2014-{path.name[4:-7]}", read_scada(path), read_weather(path)


def day_by_day(model: FarmModel, farm: Farm, days: int) -> Iterator[FarmModel]:
    for _ in range(days):
        end = pd.Timestamp(model.trained_until) + DAY
        file = farm.until(end).rows(int(farm.times.searchsorted(end - 2 * DAY)))
        runs = farm.runs[WEATHER]
        known = runs.where((runs.issued <= end.timestamp()) & (runs.valid >= file.seconds[0]))
        yield (model := apply_updates(model, file.with_runs({WEATHER: known}), [TimedUpdate(end)]).model)


def outcomes(site: str, scada: pd.DataFrame, weather: pd.DataFrame) -> dict[str, list[bool]]:
    """Whether each sound day has an alarm, and whether each fault raises one in time."""
    farm = Farm.of(scada.filter(["power"])).with_runs({WEATHER: nwp_runs(weather)})
    training = farm.until(farm.times[0] + TRAINING_DAYS * DAY)
    forecaster = (
        Forecaster("1h..3h") if site == "klim" else Forecaster(day_ahead="12:00", market_timezone="UTC")
    )
    model = FarmModel.fit(forecaster.plan(training), training)
    found: dict[str, list[bool]] = {name: [] for name in ("sound", *FAULTS)}
    for _ in range(min(STRETCHES, (farm.times[-1] - model.trained_until) // (STRETCH_DAYS * DAY))):
        for name, (days, fault) in FAULTS.items():
            faulty = mended(farm, [replace(fault, span=(model.trained_until.timestamp(), np.inf))])
            found[name].append(any(later.alarms() for later in day_by_day(model, faulty, days)))
        models = list(day_by_day(model, farm, STRETCH_DAYS))
        found["sound"] += [bool(later.alarms()) for later in models]
        model = models[-1]
    return found


def summary(of_sites: list[dict[str, list[bool]]]) -> list[str]:
    joined = [[hit for site in of_sites for hit in site[name]] for name in of_sites[0]]
    return [f"{sum(hits)} of {len(hits)} ({np.mean(hits):.1%})" for hits in joined]


if __name__ == "__main__":
    start(one_core=False)
    warnings.simplefilter("ignore")
    names, *tables = zip(*sites(), strict=True)
    by_site = Parallel(-1)(delayed(outcomes)(*site) for site in zip(names, *tables, strict=True))
    rows = [[name, *summary([found])] for name, found in zip(names, by_site, strict=True)]
    for title, half in (("chosen on", by_site[::2]), ("confirmed on", by_site[1::2])):
        rows.append([f"the sites that the rule was {title}", *summary(half)])
    header = [
        "Site",
        "Sound days with an alarm",
        *(f"{name}, in {days} days" for name, (days, _) in FAULTS.items()),
    ]
    show("Alarms", header, rows)
