"""The default forecaster beside LightGBM at eleven sites.

A case is one site at one horizon. Every model is scored on the same origins.
"""

import time
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from boosting import LightGBM, peer_fold, peer_inputs
from joblib import Parallel, delayed
from measure import reference_data, show, start, vouched

from forecaster import backtest, read_scada, read_weather
from forecaster.evaluation.metrics import rmse
from forecaster.features.lags import shifted
from forecaster.report.forecast.view import horizon_name
from forecaster.series.forecast_table import DEFAULT_MODEL
from forecaster.series.signals import UNNAMED
from forecaster.series.times import rows_in

SET_ASIDE = ("eirgrid-northern-ireland", "longyuan-02", "ontario-k2", "ontario-wolfe-island")
"""Not used in development: in alphabetical order, the second site and every third after it."""

ONCE, DAILY, PEER, MONTHLY = (
    "fitted once",
    "updated daily",
    "LightGBM, fitted once",
    "LightGBM, refitted monthly",
)
BANDS = {"0-10%": 0, "10-30%": 0.1, "30-60%": 0.3, "60-100%": 0.6}
Site = dict[str, Any]
"""The arguments of `backtest`."""


def sites(folder: Path) -> Iterator[tuple[str, Site]]:
    for row in pd.read_csv(folder / "sites.csv", keep_default_na=False).itertuples():
        tables = {"scada": read_scada(folder / row.file, keep_spikes=True)}
        tables |= {"weather": vouched(read_weather, folder / row.weather) if row.weather else None}
        yield (
            row.name,
            tables | {"horizons": row.horizons, "test_from": row.test_from, "capacity": row.capacity},
        )


def our_cases(name: str, site: Site) -> pd.DataFrame:
    """With the origins and the hits of the 80% interval in each band of forecast power."""
    cases = []
    for model, update in ((ONCE, None), (DAILY, "1d")):
        started = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            result = backtest(**site, update=update)
        own, rows = result.scores[result.scores["model"] == DEFAULT_MODEL], result.forecasts
        own = own.assign(site=name, model=model, seconds=(time.process_time() - started) / len(own))
        shares = rows["forecast"] / result.about["turbines"][0]["capacity"]
        bands = pd.cut(shares, [-np.inf, *list(BANDS.values())[1:], np.inf], labels=list(BANDS))
        hits = (
            rows["actual"]
            .between(rows["q10"], rows["q90"])
            .groupby([rows["horizon_minutes"], bands], observed=False)
        )
        counts = [hits.sum().unstack().add_prefix("hits "), hits.size().unstack().add_prefix("origins ")]
        cases.append(own.join(pd.concat(counts, axis=1), on="horizon_minutes"))
    return pd.concat(cases)


def peer_cases(name: str, site: Site) -> pd.DataFrame:
    """LightGBM predicts the change from the last reading. It is tuned once, for each horizon."""
    fold = peer_fold(**site)
    data = fold.turbine_data(UNNAMED)
    farm = data.farm
    cut = fold.cut
    power = data.power
    rating = fold.plan.power_limits[UNNAMED]
    cases = []
    for steps in data.horizons:
        started = time.process_time()
        x = peer_inputs(data, steps)
        change = shifted(power, -steps) - power
        known, trees, forecasts, seconds = (
            np.flatnonzero(~np.isnan(change)),
            LightGBM(),
            {MONTHLY: np.zeros(len(x))},
            {},
        )
        for first, end in pairwise([*range(cut, len(x), rows_in(30, farm.step)), len(x)]):
            past = known[known < first - steps]
            if first == cut:
                forecasts[PEER] = trees.fit(x[past], change[past]).predict(x)
                seconds[PEER] = time.process_time() - started
            else:
                trees.refit(x[past], change[past])
            forecasts[MONTHLY][first:end] = trees.predict(x[first:end])
        seconds[MONTHLY], tested = time.process_time() - started, known[known >= cut]
        for model, forecast in forecasts.items():
            forecast = (power + forecast).clip(rating.idle, rating.capacity) - power
            skill = 1 - rmse(change[tested], forecast[tested]) / rmse(change[tested], np.zeros(len(tested)))
            keys = {"site": name, "model": model, "horizon_minutes": steps * farm.step.total_seconds() / 60}
            cases.append(keys | {"skill": skill, "origins": len(tested), "seconds": seconds[model]})
    return pd.DataFrame(cases)


def show_frame(title: str, table: pd.DataFrame, decimals: int = 1) -> None:
    table = table.round(decimals).reset_index()
    show(title, list(table.columns), table.to_numpy().tolist(), 5)


def show_group(title: str, cases: pd.DataFrame) -> None:
    skills = (
        100 * cases.pivot_table("skill", ["site", "horizon_minutes"], "model")[[PEER, MONTHLY, ONCE, DAILY]]
    )
    leads, models = skills.sub(skills[PEER], axis=0), cases.groupby("model")
    summary = {"Skill (%)": skills.mean(), "Over LightGBM": leads.mean(), "Cases ahead": (leads > 0).sum()}
    show_frame(
        f"{title}: {len(skills)} cases",
        pd.DataFrame(summary).assign(**{"CPU (s)": models["seconds"].sum()}),
        2,
    )
    ours = cases.dropna(subset="coverage").groupby("model")
    table = {"Least": 100 * ours["coverage"].min(), "Most": 100 * ours["coverage"].max()}
    table["Cases at 77-83%"] = ours["coverage"].agg(lambda own: own.between(0.77, 0.83).sum())
    table |= {band: 100 * ours[f"hits {band}"].sum() / ours[f"origins {band}"].sum() for band in BANDS}
    show_frame("Coverage of the 80% interval (%), by case and pooled by forecast power", pd.DataFrame(table))


def show_sites(cases: pd.DataFrame) -> None:
    aside = cases["site"].isin(SET_ASIDE)
    show_group("Sites used in development", cases[~aside])
    show_group("Sites set aside", cases[aside])
    show_group("All sites", cases)
    for title, measure in (("Skill over persistence", "skill"), ("Coverage of the 80% interval", "coverage")):
        table = 100 * cases.pivot_table(measure, ["site", "horizon_minutes"], "model")
        show_frame(f"{title} (%)", table.rename(index=horizon_name, level=1).rename_axis(["Site", "Horizon"]))


if __name__ == "__main__":
    start(one_core=False)
    warnings.simplefilter("ignore")
    if folder := reference_data("sites"):
        calls = (delayed(call)(*site) for site in sites(folder) for call in (our_cases, peer_cases))
        show_sites(pd.concat(Parallel(-1)(calls)))
