"""The GEFCom2014 wind track, tasks 4 to 14: python benchmarks/gefcom.py [TASK ...]

Each task is one month of 2013. The default model is fitted to one zone's earlier power and to all
zones' weather, and then forecasts 99 quantiles with no power reading from that month.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import reference_data, show, start, vouched

from forecaster import Forecaster, read_scada, read_weather
from forecaster.evaluation.metrics import pinball
from forecaster.forecasting.combination.farm_model import FarmModel, UpdateTime
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.engine import HERE
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.forecast_table import quantile_name

LEVELS = np.arange(1, 100) / 100


def month_loss(power: pd.DataFrame, weather: pd.DataFrame, task: int) -> tuple[float, float]:
    """The pinball loss, and the coverage of the 80% interval."""
    first = pd.Timestamp(2013, task - 3, 1, tz="UTC")
    last = first + pd.DateOffset(months=1)
    runs = nwp_runs(weather[weather.index <= last])
    forecaster = Forecaster("1h", quantiles=list(LEVELS), capacity=1, weather_only=True)
    training = Farm.of(power[:first]).with_runs({WEATHER: runs})
    model = FarmModel.fit(forecaster.plan(training), training, HERE)
    silent = Farm.of(power[first:last] * np.nan).with_runs({WEATHER: runs})
    forecasts = model.run(silent, [UpdateTime(None, np.arange(len(silent.times) - 1))]).forecasts
    actual = power["power"].reindex(forecasts["time"]).to_numpy()
    known = ~np.isnan(actual)
    covered = (forecasts["q10"] <= actual) & (actual <= forecasts["q90"])
    quantiles = forecasts[list(map(quantile_name, LEVELS))].to_numpy()
    return pinball(actual[known], quantiles[known], LEVELS), covered[known].mean()


if __name__ == "__main__" and (folder := reference_data("gefcom2014")):
    start(one_core=False)
    tasks = list(map(int, sys.argv[1:])) or list(range(4, 15))
    with warnings.catch_warnings(action="ignore"):
        scada, nwp = read_scada(folder / "zone*", keep_spikes=True), vouched(read_weather, folder / "zone*")
    zones = [rows[["power"]] for _, rows in scada.groupby("turbine")]
    results = Parallel(-1)(delayed(month_loss)(zone, nwp, task) for task in tasks for zone in zones)
    losses, coverage = np.reshape(results, (len(tasks), len(zones), 2)).mean(axis=1).T
    board = pd.read_csv(folder / "leaderboard.csv", index_col=0)[[f"Task{task}" for task in tasks]]
    board.loc["windfc"] = losses
    board.insert(0, "Mean", board.mean(axis=1))
    title = f"Mean pinball loss; our 80% interval covers {coverage.mean():.1%}"
    show(title, ["", *board.columns], board.sort_values("Mean").reset_index().to_numpy().tolist(), 4)
