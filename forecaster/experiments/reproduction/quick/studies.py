"""The papers' own studies and suites, cut short, from the config to the stored tables."""

import gzip
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from forecaster.datasets.catalogue import BUNDLED
from forecaster.experiments.benchmarks.suite import Suite, run_suite
from forecaster.experiments.reproduction.published import load_paper
from forecaster.experiments.reproduction.quick.models import SHORT_FITS, SHORT_SEARCH
from forecaster.experiments.reproduction.quick.values import EXACT, FITTED, UNSTEADY, Values, checksum
from forecaster.experiments.reproduction.rerun import load_source
from forecaster.experiments.reproduction.samples import Samples
from forecaster.experiments.reproduction.verdicts import measure
from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.data_keys import Data
from forecaster.experiments.studies.preparation import prepare
from forecaster.experiments.studies.run import StudyRun
from forecaster.experiments.studies.sources import open_sources
from forecaster.experiments.studies.wind_to_power import StageTwo
from forecaster.experiments.studies.windows import cut_windows
from forecaster.support import shipped
from forecaster.support.files import write_text
from forecaster.support.folder import Results, load_results, output_folder
from forecaster.tasks.workers import Workers

START = datetime(2014, 11, 19)
"""Here the bundled rows have a gap and a stop, and the sixth day is the windiest and the warmest."""

_DAYS = tuple(f",{START + timedelta(days=day):%Y-%m-%d}T" for day in range(-1, 13))
_MOST_ROWS = 144
_SHORT = SHORT_SEARCH | {"runs": 3}
_WINDOW = ("start", "test_start", "end", "training_rows", "test_rows", "inputs")
_OF_EACH_WINDOW = {"selection": "vip chosen", "nmi": "nmi", "entropies": "sample approximate"}
_OF_EACH_ALGORITHM = {"runs": "value", "summary": "mean std", "wilcoxon": "wins p p_corrected"}
_OF_EACH_MODEL = {
    "metrics": "rmse train_rmse evaluations",
    "predictions": "predicted",
    "convergence": "fitness",
    "components": "rmse train_rmse",
    "sweep": "rmse train_r2",
}
_BASELINES = ("persistence", "power-curve")
_OF_BASELINES = {  # Counts, and ratios to small powers, would jump with the last bit of a fitted model.
    "metrics": "mae mape r2 mse stage1_mae stage1_rmse stage2_mae stage2_rmse capacity_factor "
    "actual_capacity_factor",
    "paper_metrics": "mape_all_points mape_of_prediction r2_about_prediction r2_explained",
    "error_bands": "count",
    "predictions": "actual",
}
_OTHER_KEYS = {
    "data": {"dataset": BUNDLED, "turbine": "R80711"},
    "timezone": "Asia/Shanghai",
    "windows": [
        {"name": "from", "start": START, "days": 6, "repeat": {"every_days": 3, "until": "2014-11-25"}}
    ],
    "inputs": ["*"],
    "exclude": ["Va_*"],
    "cleaning": True,
    "models": ["power-curve", "power-curve-lec", "ridge", "gwo-elm"],
    "n_blocks": 3,
    "clip_inputs": True,
    "activation": "tanh",
}
_STATIONS = {
    "task": "forecast",
    "data": {"dataset": BUNDLED},
    "windows": [{"name": "from", "start": START, "days": 6, "each_turbine": True}],
    "models": ["khalid"],
}


@contextmanager
def _excerpt() -> Iterator[Path]:
    """A folder of data sets with two weeks of the bundled one, whose reading would take most of the time."""
    rows = []
    for file in sorted((shipped.DATA / BUNDLED).glob("*.csv.gz")):
        header, *lines = gzip.decompress(file.read_bytes()).decode("utf-8").splitlines()
        rows += [line for line in lines if line.startswith(_DAYS, line.index(","))]
    with TemporaryDirectory(prefix="windfc-") as folder:
        write_text(Path(folder, BUNDLED, "excerpt.csv"), "\n".join([header, *rows, ""]))
        yield Path(folder)


def _shortened(study: Study) -> Study:
    """The first window alone, moved to the excerpt in hourly means, with small searches."""
    bundled = study.stand_in.data if study.stand_in else study.data
    study.data = Data(dataset=BUNDLED, turbine=bundled.turbine, capacity=bundled.capacity, step="1h")
    first = study.windows[0]
    first.start, first.rows, first.data = START, first.rows and _MOST_ROWS, None
    study.windows, study.stand_in = [first], None
    for entry in study.entries:
        entry.window_params = {name: own for name, own in entry.window_params.items() if name == first.name}
        for name, params in SHORT_FITS.items():
            if entry.name == name or entry.name.endswith(f"-{name}"):
                entry.params = entry.params | params
    for period in study.drop_training:
        period.first, period.last = START + timedelta(hours=30), START + timedelta(hours=33)
    for values in study.sweep.axes.values() if study.sweep else ():
        del values[2:]
    study.components.history, study.components.realisations = 32, 2
    return study


def _run(config: Study | Suite, scratch: Path, name: str) -> Results:
    with output_folder(scratch / name) as folder:
        if isinstance(config, Suite):
            run_suite(config.model_copy(update={"functions": config.functions[:1]}), folder, Workers(1))
        else:
            run = StudyRun(config, scratch)
            run.cells = [cell for cell in run.cells if cell.prepared is run.windows[0]]
            run.run(folder, Workers(1))
    return load_results(folder.path)


def _tolerance(label: str) -> float:
    if label == "elm" or "svm" in label.split("-"):
        return UNSTEADY
    return EXACT if label in _BASELINES else FITTED


def _columns(results: Results, wanted: Mapping[str, str], by: str, only: tuple[str, ...] = ()) -> Values:
    for name, columns in wanted.items():
        for key, rows in results.tables[name].groupby(by, sort=False) if name in results.tables else ():
            for column in columns.split() if key in only or not only else ():
                if column in rows and rows[column].notna().any():
                    yield f"{key}: {name}.{column}", checksum(rows[column], _tolerance(str(key)))


def _values(results: Results) -> Values:
    for failure in results.tables["failures"].to_dict("records") if "failures" in results.tables else ():
        yield f"{failure.get('model') or failure['algorithm']}: failure", failure["error"]
    if results.manifest["kind"] != "study":
        yield from _columns(results, _OF_EACH_ALGORITHM, "algorithm")
        return
    for window in results.manifest["windows"]:
        yield window["name"], ", ".join(f"{key} {window[key]}" for key in _WINDOW)
        yield f"{window['name']}: floor and spread", checksum([window["floor"], window["test_std"]])
    yield from _columns(results, _OF_EACH_WINDOW, "window")
    yield from _columns(results, _OF_EACH_MODEL, "model")
    yield from _columns(results, _OF_BASELINES, "model", _BASELINES)


def short_runs(key: str) -> Values:
    paper, samples = load_paper(key), {}
    with _excerpt() as scratch:
        for name, source in paper.sources.items():
            config = load_source(source, _SHORT)
            results = _run(_shortened(config) if isinstance(config, Study) else config, scratch, name)
            samples[name] = Samples(results)
            yield from ((f"{name}: {label}", value) for label, value in _values(results))
    for statistic in ("value", "rmse", "mae"):
        chosen = [cell.selector for cell in paper.cells() if cell.selector.statistic == statistic]
        measured = [measure(samples[own.source].runs(*own.sample), own) for own in chosen]
        if np.isfinite(measured).any():
            yield f"the printed cells' measured {statistic}", checksum(measured, UNSTEADY)


def other_keys() -> Values:
    """What no paper's config reaches on the bundled signals: rolled windows, `exclude`, no capacity."""
    with _excerpt() as scratch:
        yield from _values(_run(Study.model_validate(_OTHER_KEYS | _SHORT), scratch, "study"))


def ragged_gaps() -> Values:
    """The bundled signals fail all at once. Here each fails alone, and more often at each further station."""
    study, rng = Study.model_validate(_STATIONS), np.random.default_rng(0)
    with _excerpt() as scratch:
        rules, _ = open_sources(study, scratch)
    turbines = rules[0][1].export.turbines
    for (name, rows), share in zip(turbines.items(), (0.1, 0.3, 0.47, 0.53), strict=True):
        signals = rows[["wind_speed", "wind_direction", "temperature"]]
        turbines[name] = signals.mask(rng.random(signals.shape) < share)
    prepared = prepare(study, cut_windows(study, rules)[0][0])
    yield "the stations' winds", checksum(prepared.views["stations"])
    yield "scored rows", checksum(prepared.scored)
    for name, score in StageTwo(prepared).scores(prepared.measured[prepared.scored] + 0.5).items():
        yield name, checksum(score, FITTED)
