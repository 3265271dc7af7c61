"""Curtailed training rows, and a farm with no history, at the ten farms of GEFCom2014.

python benchmarks/real_farm.py [curtailment] [new]
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from measure import reference_data, show, start, vouched

from forecaster import Forecaster, backtest, read_scada, read_weather
from forecaster.evaluation.metrics import rmse

CAPACITY = 10_000.0
"""In kW. The files hold shares of an unknown capacity."""

FIRST = pd.Timestamp("2012-07-01", tz="UTC")
TEST_FROM = pd.Timestamp("2013-01-01", tz="UTC")
LAST = pd.Timestamp("2013-04-01", tz="UTC")
MARKET = {"day_ahead": "12:00", "market_timezone": "UTC", "capacity": CAPACITY}
SPELL_HOURS = 12
LIMIT_SHARES = (0.2, 0.6)
CURTAILED_SHARE = 0.1


def farm(path: Path) -> tuple[pd.Series, pd.DataFrame]:
    power = CAPACITY * read_scada(path, keep_spikes=True)["power"]
    return power[FIRST:LAST], vouched(read_weather, path)[FIRST : LAST + pd.Timedelta(days=2)]


def random_limits(power: pd.Series) -> pd.Series:
    """Spells under a limit are added until a tenth of the training hours are held down."""
    rng = np.random.default_rng(0)
    training_hours = power.index.searchsorted(TEST_FROM)
    limits = pd.Series(CAPACITY, power.index)
    while (power > limits).sum() < CURTAILED_SHARE * training_hours:
        first = rng.integers(training_hours - SPELL_HOURS)
        limits.iloc[first : first + SPELL_HOURS] = CAPACITY * rng.uniform(*LIMIT_SHARES)
    return limits


def curtailment(power: pd.Series, weather: pd.DataFrame) -> dict[str, float]:
    """How far the RMSE on the free test months lies above that of a fit on clean rows, in per cent."""

    def error(rows: pd.DataFrame) -> float:
        forecasts = backtest(rows, weather=weather, test_from=TEST_FROM, **MARKET).forecasts.dropna()
        return rmse(forecasts["actual"].to_numpy(), forecasts["forecast"].to_numpy())

    limits = random_limits(power)
    held = power.clip(upper=limits).to_frame()
    clean = error(power.to_frame())
    return {
        "Limit recorded": 100 * (error(held.assign(limit=limits)) / clean - 1),
        "No record": 100 * (error(held) / clean - 1),
    }


def new_farm(power: pd.Series, weather: pd.DataFrame) -> dict[str, float]:
    """Every third day's schedule by a model that has seen no reading, beside the half year before's mean."""
    model = Forecaster(**MARKET).fit(None, weather)
    gates = pd.date_range(TEST_FROM + pd.Timedelta(hours=12), LAST - pd.Timedelta(days=2), freq="3D")
    rows = pd.concat(
        model.predict(None, weather[gate : gate + pd.Timedelta(days=2)], origin=gate) for gate in gates
    )
    rows["actual"] = power.reindex(rows["time"]).to_numpy()
    rows = rows.dropna(subset="actual")
    actual = rows["actual"].to_numpy()
    error = rmse(actual, rows["forecast"].to_numpy())
    climatology = rmse(actual, np.full(len(actual), power[:TEST_FROM].mean()))
    return {
        "RMSE (% of capacity)": 100 * error / CAPACITY,
        "Under climatology (%)": 100 * (1 - error / climatology),
        "Coverage (%)": 100 * rows["actual"].between(rows["q10"], rows["q90"]).mean(),
    }


TRIALS = {
    "curtailment": ("RMSE over that of a fit on clean rows, in %", curtailment),
    "new": ("A farm with no history", new_farm),
}

if __name__ == "__main__" and (folder := reference_data("gefcom2014")):
    start()
    warnings.simplefilter("ignore")
    farms = {path.name.partition(".")[0]: farm(path) for path in sorted(folder.glob("zone*"))}
    for title, trial in (TRIALS[name] for name in sys.argv[1:] or TRIALS):
        table = pd.DataFrame([trial(*data) for data in farms.values()], list(farms))
        table.loc["Mean"] = table.mean()
        show(title, ["Farm", *table], table.reset_index().to_numpy().tolist(), 3)
