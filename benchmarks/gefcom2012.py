"""GEFCom2012's seven farms, with weather by issue time, tested on the second half of 2010.

The default forecaster at 1 to 48 hours, and a day ahead from a gate at noon beside LightGBM.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from boosting import LightGBM, peer_fold, peer_inputs
from joblib import Parallel, delayed
from measure import reference_data, show, start

from forecaster import backtest
from forecaster.evaluation.metrics import rmse
from forecaster.features.lags import shifted
from forecaster.series.forecast_table import DEFAULT_MODEL
from forecaster.series.signals import UNNAMED
from forecaster.series.times import moment

TEST_FROM = moment("2010-07-01")
FARMS = range(1, 8)
UPDATES = {"fitted once": None, "updated daily": "1d"}


def read_farm(folder: Path, number: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The power, in percent of capacity, and the weather."""
    power, runs = (
        pd.read_csv(folder / f"{name}.csv.gz").dropna() for name in ("train", f"windforecasts_wf{number}")
    )
    times, issues = (
        pd.to_datetime(rows["date"].astype(str), format="%Y%m%d%H", utc=True) for rows in (power, runs)
    )
    valid = pd.DatetimeIndex(issues + pd.to_timedelta(runs["hors"], unit="h"))
    scada = pd.DataFrame({"power": 100 * power[f"wp{number}"].to_numpy()}, pd.DatetimeIndex(times))
    return scada, runs[["u", "v"]].assign(issue_time=issues).set_axis(valid)


def all_weather(folder: Path) -> pd.DataFrame:
    return pd.concat(read_farm(folder, number)[1].assign(site=f"farm {number}") for number in FARMS)


def our_scores(scada: pd.DataFrame, weather: pd.DataFrame, **settings: str | None) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        scores = backtest(scada, weather=weather, test_from=TEST_FROM, capacity=100, **settings).scores
    return scores[scores["model"] == DEFAULT_MODEL]


def peer_day_ahead(scada: pd.DataFrame, weather: pd.DataFrame) -> float:
    """The RMSE of one LightGBM for all hours of the day, from the readings and the weather of each gate."""
    fold = peer_fold(scada, weather, TEST_FROM, day_ahead="12:00", market_timezone="UTC")
    data = fold.turbine_data(UNNAMED)
    cut = fold.cut
    power = data.power
    ahead = np.arange(13, 37)
    origins = np.flatnonzero(data.farm.times.hour == 11)  # The hour that ends at the gate.
    x = np.stack([peer_inputs(data, steps)[origins] for steps in ahead], axis=1)
    y = np.column_stack([shifted(power, -steps)[origins] for steps in ahead])
    past, tested = (origins[:, None] + ahead < cut) & ~np.isnan(y), (origins[:, None] >= cut) & ~np.isnan(y)
    return rmse(y[tested], LightGBM().fit(x[past], y[past]).predict(x[tested]).clip(0, 100))


def farm_scores(folder: Path, number: int) -> dict[str, float]:
    tables = read_farm(folder, number)
    with_all = our_scores(tables[0], all_weather(folder), horizons="1h..48h", update="1d")
    found = {"1-48 h, all farms' weather, updated daily: RMSE": with_all["rmse"].mean()}
    for lead, settings in (
        ("1-48 h", {"horizons": "1h..48h"}),
        ("Day-ahead", {"day_ahead": "12:00", "market_timezone": "UTC"}),
    ):
        for label, update in UPDATES.items():
            scores = our_scores(*tables, update=update, **settings)
            found[f"{lead}, {label}: RMSE"] = scores["rmse"].mean()
            found[f"{lead}, {label}: coverage"] = 100 * scores["coverage"].mean()
    return found | {"Day-ahead, LightGBM: RMSE": peer_day_ahead(*tables)}


if __name__ == "__main__" and (data := reference_data("gefcom2012")):
    start(one_core=False)
    table = pd.DataFrame(Parallel(-1)(delayed(farm_scores)(data, number) for number in FARMS)).T
    means = table.mean(axis=1)
    table = table.assign(Mean=means).sort_index().reset_index()
    title = "GEFCom2012: RMSE in % of capacity, and the coverage of the 80% interval in %"
    show(title, ["", *(f"Farm {number}" for number in FARMS), "Mean"], table.to_numpy().tolist(), 4)
