"""Module paths of earlier releases. Each still imports, and gives the module that took its place."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "experiments.benchmark": "experiments.benchmarks.suite",
    "experiments.claims": "experiments.reproduction.claims",
    "experiments.cluster": "tasks.cluster",
    "experiments.config": "experiments.studies.config",
    "experiments.loading": "experiments.studies.config",
    "experiments.plan": "experiments.studies.plan",
    "experiments.preparation": "experiments.studies.preparation",
    "experiments.published": "experiments.reproduction.published",
    "experiments.reproduce": "experiments.reproduction.rerun",
    "experiments.samples": "experiments.reproduction.samples",
    "experiments.sources": "experiments.studies.sources",
    "experiments.stage_two": "experiments.studies.wind_to_power",
    "experiments.starter": "experiments.studies.starter",
    "experiments.store": "tasks.store",
    "experiments.study": "experiments.studies.run",
    "experiments.tabulation": "experiments.studies.tabulation",
    "experiments.task": "tasks.task",
    "experiments.trial": "experiments.studies.trial",
    "experiments.verdicts": "experiments.reproduction.verdicts",
    "experiments.windows": "experiments.studies.windows",
    "experiments.workers": "tasks.workers",
    "forecasting.alerts": "forecasting.guards.alerts",
    "forecasting.backtest": "forecasting.backtesting.backtest",
    "forecasting.ensemble": "forecasting.fitting.format_1",
    "forecasting.farm": "forecasting.known.readings",
    "forecasting.farm_model": "forecasting.fitting.farm_model",
    "forecasting.forecaster": "forecasting.api",
    "forecasting.inputs": "forecasting.known.inputs",
    "forecasting.outlook": "forecasting.known.weather",
    "forecasting.predictor": "forecasting.fitting.format_1",
    "forecasting.quantiles": "forecasting.targets.quantiles",
    "forecasting.rivals": "forecasting.backtesting.rivals",
    "forecasting.scoring": "forecasting.backtesting.scoring",
    "forecasting.stored": "forecasting.storable",
    "forecasting.turbine": "forecasting.learning.turbine_model",
    "old_paths": "compat.old_paths",
    "report.backtest": "report.forecast.backtest",
    "report.benchmark_ranks": "report.benchmark.ranks",
    "report.canvas": "report.document.canvas",
    "report.export_figure": "report.inspection.figure",
    "report.forecast_figures": "report.forecast.figures",
    "report.formats": "report.document.formats",
    "report.input_figures": "report.study.input_figures",
    "report.latex": "report.document.latex",
    "report.latex_text": "report.document.latex_text",
    "report.prediction_figures": "report.study.prediction_figures",
    "report.reading_figures": "report.study.reading_figures",
    "report.reproduction_tables": "report.reproduction.tables",
    "report.schedule": "report.forecast.schedule",
    "report.study_figures": "report.study.score_figures",
    "report.study_horizons": "report.study.horizons",
    "report.study_tables": "report.study.tables",
    "report.study_view": "report.study.view",
    "scada.containers": "scada.files.containers",
    "scada.delimited": "scada.files.delimited",
    "scada.extract": "scada.columns.rows",
    "scada.grid": "scada.clock.grid",
    "scada.header": "scada.files.header",
    "scada.layouts.legend": "scada.layouts.known_names",
    "scada.layouts.station_codes": "scada.layouts.known_names",
    "scada.numbers": "scada.values.numbers",
    "scada.quality": "scada.values.quality",
    "scada.roles": "scada.columns.roles",
    "scada.signals": "scada.columns.signals",
    "scada.stamps": "scada.clock.stamps",
    "scada.tables": "scada.files.tables",
    "scada.times": "scada.clock.times",
    "scada.units": "scada.values.units",
    "scada.vocabulary": "scada.values.vocabulary",
    "scada.zones": "scada.clock.zones",
}


class Redirect:
    """A finder and loader for `sys.meta_path`. importlib.abc's base classes are slow to import."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        loader: Any = self
        return ModuleSpec(name, loader) if package == "forecaster" and rest in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a blank module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"forecaster.{new}")
