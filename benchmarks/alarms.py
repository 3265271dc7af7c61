"""How soon a model raises an alarm after a lasting fault, and how often it does so on sound data.

A day-ahead model is fitted on half a year, and then learns day by day. At four dates a copy of it goes on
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
from forecaster.forecasting.combination.health import error_alarms
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.updating import TimedUpdate, apply_updates
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.findings import Action, Finding, mended
from forecaster.series.times import DAY_SECONDS

DAY = pd.Timedelta(days=1)
TRAINING_DAYS, STRETCH_DAYS, STRETCHES = 180, 40, 5
LAG_DAYS = 3
"""A day's origins enter the record once their outcomes are in, by the third gate after it starts."""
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


def learned(model: FarmModel, farm: Farm, days: int) -> FarmModel:
    end = min(pd.Timestamp(model.trained_until) + days * DAY, farm.times[-1])
    return apply_updates(model, farm.until(end), [TimedUpdate(end)]).model


def records(site: str, scada: pd.DataFrame, weather: pd.DataFrame) -> list[tuple[str, float, np.ndarray]]:
    """For each stretch, sound or with a fault: its start in seconds, and the record at its end."""
    farm = Farm.of(scada.filter(["power"])).with_runs({WEATHER: nwp_runs(weather)})
    training = farm.until(farm.times[0] + TRAINING_DAYS * DAY)
    forecaster = (
        Forecaster("1h..3h") if site == "klim" else Forecaster(day_ahead="12:00", market_timezone="UTC")
    )
    model = FarmModel.fit(forecaster.plan(training), training)
    found = []
    for stretch in range(STRETCHES):
        first = model.trained_until.timestamp()
        if model.trained_until + STRETCH_DAYS * DAY > farm.times[-1]:
            break
        for name, (_, fault) in FAULTS.items() if stretch else ():
            faulty = mended(farm, [replace(fault, span=(first, np.inf))])
            found.append((name, first, learned(model, faulty, 30).record("")))
        model = learned(model, farm, STRETCH_DAYS)
        found.append(("sound", first, model.record("")))
    return found


def alarm_days(first: float, record: np.ndarray) -> pd.Series:
    """Whether there is an alarm, by the days since the stretch began."""
    days = (record[:, 0] - first) // DAY_SECONDS + 1 + LAG_DAYS
    return pd.Series({day: bool(error_alarms(record[: row + 1])) for row, day in enumerate(days) if day > 0})


def summary(found: list[tuple[str, float, np.ndarray]]) -> list[str]:
    sound = pd.concat(alarm_days(first, record) for name, first, record in found if name == "sound")
    cells = [f"{sound.sum()} of {len(sound)} ({sound.mean():.1%})"]
    for fault, (within, _) in FAULTS.items():
        hits = [
            alarm_days(first, record).loc[:within].any() for name, first, record in found if name == fault
        ]
        cells.append(f"{sum(hits)} of {len(hits)}")
    return cells


if __name__ == "__main__":
    start(one_core=False)
    warnings.simplefilter("ignore")
    names, *tables = zip(*sites(), strict=True)
    by_site = Parallel(-1)(delayed(records)(*site) for site in zip(names, *tables, strict=True))
    rows = [[name, *summary(found)] for name, found in zip(names, by_site, strict=True)]
    for title, half in (("chosen on", by_site[::2]), ("confirmed on", by_site[1::2])):
        rows.append(
            [f"the sites that the rule was {title}", *summary([own for site in half for own in site])]
        )
    header = [
        "Site",
        "Sound days with an alarm",
        *(f"{name}, in {days} days" for name, (days, _) in FAULTS.items()),
    ]
    show("Alarms", header, rows)
