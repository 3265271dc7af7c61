"""What many horizons and daily updates cost, in CPU time on one core, and the peak memory of a backtest."""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from gefcom2012 import TEST_FROM, read_farm
from measure import process_cost, reference_data, show, start

from forecaster import Forecaster, backtest, read_scada
from forecaster.datasets.catalogue import BUNDLED

TURBINE, ONE, MANY = "R80711", "1h", "1h..48h/1h"
MOST_TIMES, MOST_MEGABYTES = 3, 2000


def cpu_seconds(call: Callable[[], Any], repeats: int = 2) -> float:
    spent = []
    for _ in range(repeats):
        started = time.process_time()
        call()
        spent.append(time.process_time() - started)
    return min(spent)


def compared(name: str, what: str, cheap: Callable[[], Any], dear: Callable[[], Any]) -> list[Any]:
    first, second = cpu_seconds(cheap), cpu_seconds(dear)
    return [name, what, first, second, second / first, "met" if second <= MOST_TIMES * first else "MISSED"]


def costs(name: str, scada: pd.DataFrame, weather: pd.DataFrame | None, cut: Any) -> Iterator[list[Any]]:
    fits = (partial(Forecaster(own).fit, scada[scada.index < cut], weather) for own in (ONE, MANY))
    yield compared(name, "Fit: 1 horizon, then 48", *fits)
    for horizons, count in ((ONE, "1 horizon"), (MANY, "48 horizons")):
        once = partial(backtest, scada, horizons, weather, test_from=cut)
        yield compared(
            name, f"Backtest of {count}: fitted once, then daily", once, partial(once, update="1d")
        )


def memory(year: pd.DataFrame) -> Iterator[list[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        year.to_csv(file := f"{folder}/year.csv")
        for number, command in enumerate((["fit"], ["backtest", "--update", "1d"])):
            options = ["--horizons", MANY, "--jobs", 1, "--out", f"{folder}/{number}"]
            peak = process_cost("-m", "forecaster", *command, file, *options)[1]
            yield [" ".join(command), round(peak), "met" if peak < MOST_MEGABYTES else "MISSED"]


if __name__ == "__main__":
    start()
    warnings.simplefilter("ignore")
    farm = read_scada(BUNDLED, keep_spikes=True)
    rows = farm[farm["turbine"] == TURBINE].drop(columns="turbine")[:"2014"]
    table = list(costs(f"{TURBINE}, 2014", rows, None, rows.index[len(rows) * 2 // 3]))
    if folder := reference_data("gefcom2012"):
        table += costs("GEFCom2012, farm 1", *read_farm(folder, 1), TEST_FROM)
    show("CPU seconds", ["Data", "", "First", "Second", "Ratio", f"At most {MOST_TIMES}"], table)
    header = ["Command", "Peak MB", f"Under {MOST_MEGABYTES}"]
    show("A year of ten-minute rows at 48 horizons", header, list(memory(rows)))
