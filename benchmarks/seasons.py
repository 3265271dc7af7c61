"""The winter's coverage of the 80% interval at the bundled turbines, by a model that was fitted in summer."""

import warnings

import pandas as pd
from measure import show, start

from forecaster import backtest, read_scada
from forecaster.datasets.catalogue import BUNDLED

SUMMER, AUTUMN, WINTER, SPRING = "2014-06-01", "2014-09-01", "2014-12-01", "2015-03-01"
LEADS = {
    "1 h": {"horizons": "1h"},
    "6 h": {"horizons": "6h"},
    "Day-ahead": {"day_ahead": "11:00", "market_timezone": "Europe/Paris"},
}


def winter_coverage(scada: pd.DataFrame, update: str | None, lead: dict[str, str]) -> str:
    rows = backtest(scada, test_from=AUTUMN, update=update, turbine="all", capacity=2050, **lead).forecasts
    rows = rows[(rows["time"] >= WINTER) & (rows["turbine"] != "total")].dropna(subset="actual")
    shares = rows["actual"].between(rows["q10"], rows["q90"]).groupby(rows["turbine"], observed=True).mean()
    return f"{shares.min():.0%} to {shares.max():.0%}"


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    farm = read_scada(BUNDLED, keep_spikes=True)
    farm = farm[(farm.index >= SUMMER) & (farm.index < SPRING)]
    table = [
        [title, *(winter_coverage(farm, update, lead) for lead in LEADS.values())]
        for title, update in (("Never updated", None), ("Updated daily", "1d"))
    ]
    show("Coverage from December to February, over the four turbines", ["Model", *LEADS], table)
