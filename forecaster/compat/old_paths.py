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
    "forecasting.alerts": "forecasting.checks.alerts",
    "forecasting.backtest": "forecasting.backtests.backtest",
    "forecasting.backtesting.backtest": "forecasting.backtests.backtest",
    "forecasting.backtesting.baselines": "forecasting.backtests.baselines",
    "forecasting.backtesting.rivals": "forecasting.members.regressor",
    "forecasting.backtesting.scoring": "evaluation.forecasts",
    "forecasting.backtesting.stretch": "forecasting.backtests.fold",
    "forecasting.ensemble": "compat.forecasting",
    "forecasting.farm": "compat.forecasting",
    "forecasting.farm_model": "forecasting.combination.farm_model",
    "forecasting.fitting.engine": "forecasting.engine",
    "forecasting.fitting.farm_model": "forecasting.combination.farm_model",
    "forecasting.fitting.fitted": "forecasting.combination.fitted",
    "forecasting.fitting.format_1": "compat.forecasting",
    "forecasting.fitting.recent": "forecasting.data.recent",
    "forecasting.fitting.training": "forecasting.training",
    "forecasting.fitting.updating": "forecasting.updating",
    "forecasting.forecaster": "forecasting.api",
    "forecasting.guards.alerts": "forecasting.checks.alerts",
    "forecasting.guards.clock_doubts": "forecasting.checks.clock",
    "forecasting.guards.doubts": "compat.forecasting",
    "forecasting.guards.intake": "forecasting.prepare",
    "forecasting.guards.profile": "compat.forecasting",
    "forecasting.guards.suspects": "compat.forecasting",
    "forecasting.inputs": "compat.forecasting",
    "forecasting.known.inputs": "compat.forecasting",
    "forecasting.known.readings": "compat.forecasting",
    "forecasting.known.sources": "compat.forecasting",
    "forecasting.known.weather": "compat.forecasting",
    "forecasting.learning.blend": "forecasting.combination.combiner",
    "forecasting.learning.drift": "forecasting.combination.drift",
    "forecasting.learning.hidden_layer": "forecasting.elm.hidden_layer",
    "forecasting.learning.learner": "compat.forecasting",
    "forecasting.learning.material": "forecasting.features.turbine_data",
    "forecasting.learning.norm": "forecasting.members.reference",
    "forecasting.learning.turbine_model": "forecasting.combination.turbine_model",
    "forecasting.model_file": "forecasting.storage.model_file",
    "forecasting.outlook": "compat.forecasting",
    "forecasting.predictor": "compat.forecasting",
    "forecasting.quantiles": "compat.forecasting",
    "forecasting.rivals": "forecasting.members.regressor",
    "forecasting.scoring": "evaluation.forecasts",
    "forecasting.stored": "forecasting.storable",
    "forecasting.targets.day_ahead": "forecasting.data.day_ahead",
    "forecasting.targets.horizons": "forecasting.data.horizons",
    "forecasting.targets.quantiles": "compat.forecasting",
    "forecasting.targets.table": "compat.forecasting",
    "forecasting.turbine": "forecasting.combination.turbine_model",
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
    "scada.options": "compat.read_options",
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

DISSOLVED = {
    "forecasting.backtesting",
    "forecasting.fitting",
    "forecasting.guards",
    "forecasting.known",
    "forecasting.learning",
    "forecasting.targets",
}
"""Packages whose modules have all moved. Each imports as an empty package."""


class Redirect:
    """A finder and loader for `sys.meta_path`. importlib.abc's base classes are slow to import."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "forecaster" or not (rest in MOVED or rest in DISSOLVED):
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=rest in DISSOLVED)

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a blank module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]
        if old in DISSOLVED:
            module.__file__ = __file__
        else:
            sys.modules[module.__name__] = import_module(f"forecaster.{MOVED[old]}")
