"""Tests see only the bundled data, unless they ask for `reference`."""

import copy
import gc
import os
import urllib.request
from pathlib import Path
from types import SimpleNamespace

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))  # Tests run side by side.

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from doubles import OpenMeteo, Parts, serving
from synthetic import turbine_rows

from forecaster.cli.main import main
from forecaster.experiments.studies import sources
from forecaster.forecasting.settings import SETTINGS
from forecaster.report.document import canvas
from forecaster.support import now, shipped

REFERENCE = os.environ.get("WINDFC_DATA") and Path(os.environ["WINDFC_DATA"]).resolve()


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch, request):
    monkeypatch.delenv("WINDFC_DATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    if not request.node.get_closest_marker("draws"):  # Rendering is most of a small run's time.
        monkeypatch.setattr(canvas.Figure, "savefig", lambda *_, **__: None)
    if request.node.get_closest_marker("no_figures") and not request.node.get_closest_marker("draws"):
        drawn = canvas.drawn
        monkeypatch.setattr(canvas, "drawn", lambda report, look: drawn(report, look._replace(formats=())))


@pytest.fixture(scope="module", autouse=True)
def small_model(request):
    """For modules that test what goes in and out of the forecaster, and not how accurate it is."""
    with pytest.MonkeyPatch.context() as patch:
        if request.node.get_closest_marker("small_model"):
            for name in ("main_nodes", "fallback_nodes", "weather_nodes", "smoothed_nodes"):
                patch.setitem(vars(SETTINGS), name, 60)
        yield


@pytest.fixture
def reference():
    if not REFERENCE or not (REFERENCE / "gefcom2014").is_dir():
        pytest.skip("WINDFC_DATA does not name the folder of reference data")
    return REFERENCE


@pytest.fixture
def windfc():
    """Run a command, and insist on its exit status."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def study():
    """Write a small study of a made-up turbine, with any keys changed, and return its path."""
    turbine_rows(600).to_csv("turbine.csv")

    def write(**changes):
        config = {
            "data": {"path": "turbine.csv", "capacity": 2000},
            "windows": [{"name": "w", "start": "2021-03-01", "days": 3}],
            "split": "2:1",
            "models": ["elm", "gwo-elm"],
            "iterations": 5,
            "runs": 3,
        }
        Path("study.yaml").write_text(yaml.safe_dump(config | changes))
        return "study.yaml"

    return write


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """Only a server that a test starts on loopback can be asked for anything."""

    def guarded(request, urlopen=urllib.request.urlopen, **options):
        assert request.host.startswith("127.0.0.1:"), f"a test asked {request.host}"
        return urlopen(request, **options)

    monkeypatch.setattr(urllib.request, "urlopen", guarded)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("WINDFC_OPEN_METEO_URL", "none")  # No address, so a subprocess sends nothing either.
    monkeypatch.setenv("WINDFC_DATA_URL", "none")
    monkeypatch.setenv("WINDFC_OFFLINE", "1")
    monkeypatch.delenv("WINDFC_OPEN_METEO_KEY", raising=False)


@pytest.fixture
def open_meteo(monkeypatch):
    double = OpenMeteo()
    with serving(double) as address:
        monkeypatch.setenv("WINDFC_OPEN_METEO_URL", address)
        yield double


@pytest.fixture
def parts_server(monkeypatch):
    """The files of the 2017 download, with made-up rows, on loopback."""
    double = Parts()
    with serving(double) as address:
        for module in ("datasets.catalogue", "datasets.download", "experiments.studies.sources"):
            monkeypatch.setattr(f"forecaster.{module}.parts", lambda: double.listed)
        monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda _: None))
        monkeypatch.setenv("WINDFC_DATA_URL", f"{address}/folder/")
        monkeypatch.delenv("WINDFC_OFFLINE")
        double.address = address
        yield double


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that retries would have waited."""
    waited = []
    monkeypatch.setattr("forecaster.weather.open_meteo.sleep", waited.append)
    return waited


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(time):
        time = pd.to_datetime(time, utc=True)
        monkeypatch.setattr(now, "utc", lambda: time)
        return time

    return set_to


@pytest.fixture(scope="session", autouse=True)
def quick_session():
    """Many studies ask for the same bundled rows, which are read once. The imports need no collecting."""
    read, exports = sources._read, {}

    def read_once(paths, spec, other_signals):
        if not all(path.is_relative_to(shipped.ROOT / "data") for path in paths):
            return read(paths, spec, other_signals)
        if (key := (*paths, spec.model_dump_json(), other_signals)) not in exports:
            exports[key] = read(paths, spec, other_signals)
        return copy.deepcopy(exports[key])

    gc.freeze()
    gc.set_threshold(20_000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "_read", read_once)
        yield
