"""A provider's forecast as a member, learning daily: python benchmarks/providers.py [SERIES ...]

A day ahead, the gain is over the provider. At 1, 3 and 6 hours it is over the better of the provider and
persistence. All are compared on the rows that the provider covers.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import reference_data, show, start, vouched

from forecaster import backtest, read_forecast, read_scada, read_weather
from forecaster.evaluation.metrics import rmse

DEVELOPMENT = ("turkey-eber", "bpa", "longyuan-01")
SET_ASIDE = ("estonia", "longyuan-02", "longyuan-03")
HOURS = (1, 3, 6)
LAST_DAYS = pd.Timedelta(days=2)
"""Much of the gain at Eber comes from its last two days, so it is also given without them."""


def series_scores(folder: Path, site: Any) -> dict[str, float]:
    """Gains and the coverage of the 80% interval, in per cent."""
    warnings.simplefilter("ignore")
    scada = read_scada(folder / "power.csv.gz", keep_spikes=True)
    provider = vouched(read_forecast, folder / "forecast.csv.gz")
    weather = (
        vouched(read_weather, folder / "weather.csv.gz") if (folder / "weather.csv.gz").exists() else None
    )
    settings = {"test_from": site.test_from, "capacity": site.capacity, "update": "1d", "weather": weather}
    settings["forecasts"] = {"provider": provider}

    def gain(rows: pd.DataFrame, rivals: list[np.ndarray]) -> float:
        actual = rows["actual"].to_numpy()
        is_known = np.isfinite(actual + sum(rivals))
        best = min(rmse(actual[is_known], rival[is_known]) for rival in rivals)
        return 100 * (1 - rmse(actual[is_known], rows["forecast"].to_numpy()[is_known]) / best)

    def coverage(rows: pd.DataFrame) -> float:
        measured = rows.dropna(subset="actual")
        return 100 * measured["actual"].between(measured["q10"], measured["q90"]).mean()

    rows = backtest(scada, day_ahead=site.gate, market_timezone=site.market_timezone, **settings).forecasts
    given = provider["forecast"].resample("1h").mean().reindex(rows["time"]).to_numpy()
    scores = {"Day-ahead": gain(rows, [given])}
    is_early = (rows["time"] <= rows["time"][~np.isnan(given + rows["actual"])].max() - LAST_DAYS).to_numpy()
    scores["Without the last two days"] = gain(rows[is_early], [given[is_early]])
    coverages = {"Coverage, day-ahead": coverage(rows)}
    coverages["Left out"] = 100 * rows["model"][~np.isnan(given)].str.contains("no provider").mean()
    rows = backtest(scada, [f"{hours}h" for hours in HOURS], **settings).forecasts
    for minutes, at_horizon in rows.groupby("horizon_minutes"):
        given = provider["forecast"].reindex(at_horizon["time"]).to_numpy()
        persistence = scada["power"].reindex(at_horizon["origin"]).to_numpy()
        scores[f"{minutes // 60} h"] = gain(at_horizon, [given, persistence])
    return scores | coverages | {"Coverage, hours": coverage(rows)}


if __name__ == "__main__" and (data := reference_data("market")):
    start(one_core=False)
    sites = pd.read_csv(data / "sites.csv", index_col="name")
    names = sys.argv[1:] or [*DEVELOPMENT, *SET_ASIDE]
    results = Parallel(-1)(delayed(series_scores)(data / name, sites.loc[name]) for name in names)
    table = pd.DataFrame(results, names)
    table.loc["Mean"] = table.mean()
    show("Gain in RMSE and coverage, in %", ["Series", *table], table.reset_index().to_numpy().tolist(), 3)
