"""Every `windfc` command in the manual is run, page by page, on invented files and servers on loopback.

Long studies get further flags that cut them down, and leave out `lstm`, which needs an extra.
"""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from doubles import true_wind
from synthetic import true_curve, turbine_rows

from forecaster.support import shipped

NOW = pd.Timestamp("2026-05-03 11:30Z")
TIMES = pd.date_range(end=NOW.floor("h"), periods=6 * 24 * 24, freq="10min", name="time")
CUT_DOWN = {
    "run": "--runs 1 --iterations 2 --models elm,gwo-elm",
    "run look_ahead": "--runs 1 --models elm",
    "run paper.yaml": "--runs 1 --iterations 1 --set horizons=6h --models vmd-gwo-kelm,kelm",
    "run year_round": "--runs 1",
    "benchmark": "--runs 2 --iterations 2 --functions sphere",
    "benchmark --suite cec2022": "--evaluations 60 --algorithms random,gwo",
}
"""By how a command starts. The longest start that fits counts."""

RUN_ELSEWHERE = ("extending.md", "reproduction.md")
"""By tests/test_manual.py, and by tests/experiments/reproduction and the full check of CI."""


def commands_on(page):
    consoles = "".join(re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.S))
    return [shlex.split(line, comments=True) for line in re.findall(r"^windfc (.*)", consoles, re.M)]


PAGES = [
    page
    for page in (shipped.ROOT / "README.md", *sorted((shipped.ROOT / "docs").glob("*.md")))
    if commands_on(page) and page.name not in RUN_ELSEWHERE
]


def write_farm_files():
    wind = true_wind(TIMES)
    noise = np.random.default_rng(0).normal(0, 40, (3, len(TIMES)))
    rows = pd.DataFrame({"power": true_curve(wind) + noise[0], "wind_speed": wind}, TIMES).round(1)
    rows[: NOW - pd.Timedelta(days=2)].to_csv("export.csv")
    rows[NOW - pd.Timedelta(days=3) :].to_csv("recent.csv")

    hours = pd.date_range(TIMES[0], NOW + pd.Timedelta(days=3), freq="h", name="time").floor("h")
    forecast_wind = true_wind(hours) + noise[1, : len(hours)] / 50
    weather = pd.DataFrame({"wind_speed": np.abs(forecast_wind)}, hours)
    weather.to_csv("weather.csv")
    Path("weather.nc").write_bytes((shipped.ROOT / "tests/fixtures/layouts/lead-in-h.nc").read_bytes())
    forecast = pd.DataFrame({"forecast": true_curve(forecast_wind)}, hours)
    (forecast + noise[2, : len(hours), None]).to_csv("other.csv")
    Path("deliveries").mkdir()
    for day in pd.date_range(TIMES[0].floor("D"), NOW):
        delivery = forecast[day + pd.Timedelta(hours=9) : day + pd.Timedelta(days=2)]
        delivery.to_csv(f"deliveries/acme_{day:%Y-%m-%d}_0800.csv")
    prices = pd.DataFrame({"day_ahead": 60.0, "surplus": 50.0, "shortfall": 75.0}, hours)
    prices.to_csv("prices.csv")
    prices[NOW - pd.Timedelta(days=3) :].to_csv("recent-prices.csv")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_a_page_run(page, windfc, open_meteo, set_clock, request):
    set_clock(NOW)
    write_farm_files()
    Path("configs").symlink_to(shipped.CONFIGS)
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", page.read_text("utf-8"), re.S):
        Path(name).write_text(text)
        turbine_rows(24 * 61, step="1h").to_csv("export.csv")
    if page.name == "operation.md":  # It goes on from the daily schedule.
        windfc("fit", "export.csv", "--horizons", "1h", "--out", "farm.model")
        windfc("update", "farm.model", "recent.csv")

    for arguments in commands_on(page):
        line = " ".join(arguments)
        start = max((start for start in CUT_DOWN if line.startswith(start)), key=len, default=None)
        line = f"{line} {CUT_DOWN.get(start, '')}"
        if line.startswith("data fetch"):
            request.getfixturevalue("parts_server")
        if "--cluster" in line:
            line = line.replace("tcp://127.0.0.1:8786", request.getfixturevalue("scheduler"))
        elif arguments[0] in ("run", "benchmark", "fit", "backtest"):
            line += " --jobs 1"
        assert windfc(*line.split()).output.strip(), line


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        yield cluster.scheduler_address
