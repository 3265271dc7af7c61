"""What bids would have cost in imbalance at the farms in WINDFC_DATA/market that have prices."""

import warnings

import pandas as pd
from measure import reference_data, show, start, vouched

from forecaster import backtest, read_forecast, read_prices

MODELS = {"provider": "The provider's forecast", "elm-ensemble": "Our mean", "bid": "--bid auto"}


def main() -> None:
    start()
    market = reference_data("market")
    if market is None:
        return
    rows = []
    for site in pd.read_csv(market / "sites.csv").dropna(subset="currency").itertuples():
        folder = market / site.name
        result = backtest(
            folder / "power.csv.gz",
            forecasts={"provider": vouched(read_forecast, folder / "forecast.csv.gz")},
            prices=read_prices(folder / "prices.csv.gz"),
            bid="auto",
            day_ahead=site.gate,
            market_timezone=site.market_timezone,
            capacity=site.capacity,
            test_from=site.test_from,
            update="1d",
        )
        money = result.money.set_index("model").loc[list(MODELS)]
        costs = [
            f"{row.cost_per_mwh:.2f} [{row.cost_low:.2f}, {row.cost_high:.2f}]" for row in money.itertuples()
        ]
        rows.append([site.name, site.currency, *costs])
    show("Imbalance cost per MWh, with 95% intervals", ["Farm", "Currency", *MODELS.values()], rows)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
