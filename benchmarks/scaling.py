"""Time and memory of whole commands: python benchmarks/scaling.py [PART ...]

The parts are start, workers and growth. Each figure is one fresh process, start-up included.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import process_cost, show, start, versus

from forecaster.datasets.catalogue import BUNDLED
from forecaster.support import shipped

WINDFC = ("-m", "forecaster")
YEAR = 52_560
STUDY = """
data: {{path: {path}}}
windows: [{{name: w, rows: {rows}, each_turbine: true}}]
models: [elm, gwo-elm, power-curve-lec]
iterations: 100
runs: {runs}
"""


def write_farm(path: Path, rows: int, turbines: int) -> Path:
    """The bundled readings, repeated as often as it takes. Each turbine starts a step later."""
    source = pd.read_csv(shipped.DATA / BUNDLED / "R80711.csv.gz").iloc[:, 2:]
    stamps = np.datetime_as_string(
        np.datetime64("2000-01-01T00:00:00") + 600 * np.arange(rows), timezone="UTC"
    )
    for turbine in range(turbines):
        own = source.iloc[(np.arange(rows) + turbine) % len(source)]
        own = own.assign(Wind_turbine_name=f"T{turbine}", Date_time=stamps)
        own.to_csv(path, index=False, header=not turbine, mode="a" if turbine else "w")
    return path


def start_up(_: Path) -> None:
    bare, ours = (
        min(process_cost(*command)[0] for _ in range(5)) for command in (["-c", ""], [*WINDFC, "--help"])
    )
    show("Start-up", ["windfc --help (s)", "Bare Python (s)"], [[ours, bare]], 2)


def workers(folder: Path) -> None:
    command = [*WINDFC, "run", "encsa_seasons", "--models", "gwo-elm,encsa-elm"]
    one, two = (process_cost(*command, "--jobs", jobs, "--out", folder / f"jobs{jobs}")[0] for jobs in (1, 2))
    # A rerun finds every task stored, so it takes only start-up, reading and the report.
    rerun = process_cost(*command, "--out", folder / "jobs2")[0]
    row = [one, two, versus(one / two, 1.7), rerun]
    show("180 searched ELM fits", ["One worker (s)", "Two (s)", "Ratio", "A rerun (s)"], [row])


def growth(folder: Path) -> None:
    def inspect(rows: int, turbines: int) -> tuple[float, float]:
        return process_cost(*WINDFC, "inspect", write_farm(folder / "farm.csv", rows, turbines), "--json")

    def run(rows: int, runs: int, turbines: int) -> tuple[float, float]:
        path, config = write_farm(folder / "farm.csv", rows, turbines), folder / "study.yaml"
        config.write_text(STUDY.format(path=path.name, rows=rows, runs=runs))
        return process_cost(*WINDFC, "run", config, "--jobs", 1, "--out", tempfile.mkdtemp(dir=folder))

    def backtest(rows: int, turbines: int) -> tuple[float, float]:
        options = ["--horizons", "10min,1h,6h", "--turbine", "all", "--out", tempfile.mkdtemp(dir=folder)]
        return process_cost(*WINDFC, "backtest", write_farm(folder / "farm.csv", rows, turbines), *options)

    def update(rows: int) -> tuple[float, float]:
        path, model = write_farm(folder / "farm.csv", 4320 + rows, 1), folder / "farm.model"
        process_cost(
            *WINDFC, "fit", path, "--horizons", "10min,1h,6h", "--until", "2000-01-31", "--out", model
        )
        return process_cost(*WINDFC, "update", model, path)

    study, month = run(864, 5, 1), backtest(YEAR // 10, 1)
    pairs = {
        "inspect, rows (from the bundled size)": (inspect(2 * YEAR, 4), inspect(20 * YEAR, 4)),
        "run, rows (from 864)": (study, run(8640, 5, 1)),
        "run, runs (from 5)": (study, run(864, 50, 1)),
        "run, turbines (from 1)": (study, run(864, 5, 10)),
        "backtest, rows (to one year)": (month, backtest(YEAR, 1)),
        "backtest, turbines (from 1)": (month, backtest(YEAR // 10, 10)),
        "update, new rows (to one year)": (update(YEAR // 10), update(YEAR)),
    }
    rows = [
        [name, a[0], b[0], b[0] / a[0], round(a[1]), round(b[1]), b[1] / a[1]]
        for name, (a, b) in pairs.items()
    ]
    show("At ten times the job", ["", "Seconds", "At 10×", "Ratio", "Peak MB", "At 10×", "Ratio"], rows)


if __name__ == "__main__":
    start(one_core=False)
    parts = {"start": start_up, "workers": workers, "growth": growth}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
