"""The CPU time of `windfc score` on a made-up year of quarter hours from three providers.

The peer is the least that a user would write: a script that reads the same files with pandas, and prints
each forecast's RMSE.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from measure import ONE_THREAD, show, start, timed
from scipy.signal import lfilter

TIMES = pd.date_range("2024-01-01", "2025-01-01", freq="15min", tz="UTC", inclusive="left", name="time")
PROVIDERS = ("a", "b", "c")
ROWS_A_DAY = 96
GATE = ("--day-ahead", "12:00", "--market-timezone", "Europe/Berlin")
PEER = """
import sys, pathlib, pandas as pd
read = lambda path: pd.read_csv(path, index_col="time", parse_dates=True)
power = read("export.csv")["power"]
for given in map(pathlib.Path, sys.argv[1:]):
    forecast = pd.concat(map(read, given.iterdir() if given.is_dir() else [given]))["forecast"]
    print(((forecast - power.reindex(forecast.index).to_numpy()) ** 2).mean() ** 0.5)
"""


def wind(seed: int) -> np.ndarray:
    return lfilter([0.17], [1, -0.985], np.random.default_rng(seed).normal(size=len(TIMES)))


def power(speed: np.ndarray) -> np.ndarray:
    return (50_000 / (1 + np.exp(-2 * speed))).round(1)


def write_files(folder: Path) -> None:
    """Each provider as one series, and as a folder with two days in each morning's delivery."""
    pd.DataFrame({"power": power(wind(0))}, TIMES).to_csv(folder / "export.csv")
    prices = pd.DataFrame({"day_ahead": 60 + 20 * wind(8), "imbalance": 60 + 50 * wind(9)}, TIMES)
    prices.round(2).to_csv(folder / "prices.csv")
    for seed, name in enumerate(PROVIDERS, start=1):
        speed = wind(0) + 0.6 * wind(seed)
        columns = {"forecast": power(speed), "q10": power(speed - 0.7), "q90": power(speed + 0.7)}
        forecast = pd.DataFrame(columns, TIMES)
        forecast.to_csv(folder / f"{name}.csv")
        (folder / name).mkdir()
        for issue in range(ROWS_A_DAY // 3, len(TIMES), ROWS_A_DAY):
            delivery = forecast[issue + 1 : issue + 1 + 2 * ROWS_A_DAY]
            delivery.to_csv(folder / name / f"{TIMES[issue]:%Y%m%d_%H%M}.csv")


def cpu_seconds(folder: Path, *arguments: str) -> float:
    def run() -> None:
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=folder, env=os.environ | ONE_THREAD, check=True, capture_output=True)

    return timed(run, repeats=2, clock=lambda: os.times().children_user + os.times().children_system)[0]


def main() -> None:
    start()
    cases = {
        "One file each, a day ahead": (".csv", GATE),
        "A folder of 366 deliveries each, a day ahead": ("", GATE),
        "Those folders, at each of 192 leads": ("", ()),
    }
    rows = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder)
        for case, (suffix, timing) in cases.items():
            forecasts = [f"--forecast={provider}={provider}{suffix}" for provider in PROVIDERS]
            command = ("-m", "forecaster", "score", "export.csv", *forecasts, *timing, "--prices=prices.csv")
            ours = cpu_seconds(folder, *command)
            peer = cpu_seconds(folder, "-c", PEER, *(provider + suffix for provider in PROVIDERS))
            rows.append([case, ours, peer, ours / peer])
    show("CPU seconds, with start-up and the report", ["Forecasts", "windfc score", "pandas", "Ratio"], rows)


if __name__ == "__main__":
    main()
