"""Each page of the manual is followed as a reader would, and the output that it shows is compared.

Pages that need a farm's files get invented ones, and servers on loopback. A long study whose output the page
does not show gets further flags that cut it down.
"""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from doubles import true_wind
from manual import PAGES, blocks, missing_part
from synthetic import true_curve

from forecaster.support import shipped

pytestmark = pytest.mark.no_figures

NOW = pd.Timestamp("2026-05-03 11:30Z")
TIMES = pd.date_range(end=NOW.floor("h"), periods=6 * 24 * 24, freq="10min", name="time")
SMALL_STUDY = "--runs 1 --iterations 2 --models elm,gwo-elm"
CUT_DOWN = {
    "run configs/encsa_seasons.yaml": SMALL_STUDY,
    "run encsa_seasons": SMALL_STUDY,
    "run export.yaml": SMALL_STUDY,
    "benchmark --dim 30": "--runs 2 --iterations 2 --functions sphere",
}
RUN_ELSEWHERE = ("architecture.md", "extending.md", "reproduction.md")
"""By tests/forecasting/test_members.py, tests/test_manual.py and tests/experiments/reproduction."""
FOLLOWED = [page for page in PAGES if blocks(page) and page.name not in RUN_ELSEWHERE]


def write_farm_files():
    wind = true_wind(TIMES)
    noise = np.random.default_rng(0).normal(0, 40, (3, len(TIMES)))
    rows = pd.DataFrame({"power": true_curve(wind) + noise[0], "wind_speed": wind}, TIMES).round(1)
    rows[: NOW - pd.Timedelta(days=2)].to_csv("export.csv")
    rows[NOW - pd.Timedelta(days=3) :].to_csv("recent.csv")

    hours = pd.date_range(TIMES[0], NOW + pd.Timedelta(days=3), freq="h", name="time").floor("h")
    forecast_wind = true_wind(hours) + noise[1, : len(hours)] / 50
    weather = pd.DataFrame({"wind_speed": np.abs(forecast_wind)}, hours)
    weather.assign(issue_time=hours.floor("D") - pd.Timedelta(hours=18)).to_csv("weather.csv")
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


@pytest.fixture
def shell(windfc, request):
    """Run one line of a console block. What is no part of windfc, such as `pip install`, is passed over."""

    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        if program == "python":
            exec(Path(arguments[0]).read_text(), {})
        elif program == "head":
            return "".join(Path(arguments[1]).read_text().splitlines(True)[: -int(arguments[0])])
        if program != "windfc":
            return ""
        arguments += next(
            (flags.split() for start, flags in CUT_DOWN.items() if line.startswith(f"windfc {start}")), []
        )
        if "fetch" in arguments:
            request.getfixturevalue("parts_server")
        if "--cluster" in arguments:
            arguments[arguments.index("--cluster") + 1] = request.getfixturevalue("scheduler")
        elif arguments[0] in ("run", "benchmark", "fit", "backtest"):
            arguments += ["--jobs", 1]
        output = windfc(*arguments, status=2 * line.endswith("# Exits with 2")).output
        assert output.strip(), line
        return output

    return run


@pytest.mark.slow
@pytest.mark.parametrize("page", FOLLOWED, ids=lambda page: page.name)
def test_a_page_runs_and_prints_what_it_shows(page, shell, open_meteo, set_clock, capsys, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    set_clock(NOW)
    write_farm_files()
    Path("configs").symlink_to(shipped.CONFIGS)
    for language, text, shown in blocks(page):
        if name := re.match(r"# (\S+\.\w+)\n", text):
            Path(name[1]).write_text(text[name.end() :], "utf-8")
            continue
        capsys.readouterr()
        if language == "python":
            exec(text, {})
        printed = "".join(map(shell, text.splitlines())) if language == "console" else capsys.readouterr().out
        assert missing_part(shown, printed) is None, printed


def test_the_readmes_table_is_the_published_one():
    (table,) = (text for language, text, _ in blocks(PAGES[0]) if language == "text")
    published = (shipped.ROOT / "results/published/encsa-seasons/README.md").read_text("utf-8")
    assert missing_part(table, published) is None


def test_a_wrong_number_or_word_in_a_page_would_be_noticed():
    assert missing_part("ridge 144 ... ok", "ridge  145 kW; ok") is None
    assert missing_part("ridge 144 ... ok", "ridge  160 kW; ok") == "ridge 144 "
    assert missing_part("ridge 144 ... ok", "ok; ridge  144 kW") == " ok"
    assert missing_part("from 2015-12-05", "from 2015-12-06")


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        yield cluster.scheduler_address
