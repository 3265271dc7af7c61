"""The parts of a hybrid, in CPU time on one core: python benchmarks/hybrids.py [vmd] [kelm] [audit]"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from measure import show, start, timed, versus
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import KFold, cross_val_score
from speed import TURBINE, rows_of
from vmdpy import VMD

from forecaster.experiments.studies import trial
from forecaster.experiments.studies.audit import audit
from forecaster.experiments.studies.config import Study, load_study
from forecaster.experiments.studies.run import StudyRun
from forecaster.features.vmd import vmd
from forecaster.models.registry import find_model
from forecaster.models.space import Space
from forecaster.models.tuning import Tuning, held_out_errors
from forecaster.optimizers.driver import minimize
from forecaster.support.arrays import Floats
from forecaster.support.folder import output_folder
from forecaster.tasks.workers import Workers

VMD_TARGET = 25
MODES_AGREE = 1e-3  # Of a window's range.
KELM_TARGET = 3
AUDIT_SHARE = 0.1

cpu_timed = partial(timed, clock=time.process_time)
by_vmdpy = partial(VMD, alpha=2000, tau=0, K=6, DC=0, init=1, tol=1e-7)


def decomposition() -> None:
    table = []
    for signal in ("power", "wind_speed"):
        windows = TURBINE[signal].to_numpy()[: 20 * 512].reshape(-1, 512)
        ours, our_modes = cpu_timed(partial(list, map(vmd, windows)), 1)
        theirs, found = cpu_timed(partial(list, map(by_vmdpy, windows)), 1)
        gap = max(
            np.abs(modes[:-1] - their_modes[np.argsort(-centres[-1])]).max() / np.ptp(window)
            for window, modes, (their_modes, _, centres) in zip(windows, our_modes, found, strict=True)
        )
        verdict = f"{gap:.1e} ({'met' if gap <= MODES_AGREE else 'MISSED'}: {MODES_AGREE:g})"
        milliseconds = [1000 * seconds / len(windows) for seconds in (ours, theirs)]
        table.append([signal, *milliseconds, versus(theirs / ours, VMD_TARGET), verdict])
    header = ["Series", "Ours (ms)", "vmdpy (ms)", "Ratio", "Largest gap, of the range"]
    show("VMD of twenty 512-point windows into six modes", header, table)


def tuned_by_scikit_learn(tuning: Tuning, x: Floats, y: Floats) -> float:
    """The best fitness of the same search, with each evaluation through `cross_val_score`."""
    space = Space(tuning.space)

    def fitness(point: Floats) -> float:
        model = KernelRidge(kernel="rbf", **space.settings(point))
        return -cross_val_score(
            model, x, y, scoring="neg_mean_squared_error", cv=KFold(tuning.n_blocks)
        ).mean()

    budget = {"population": tuning.population, "evaluations": tuning.evaluations}
    best = minimize(fitness, space.bounds, tuning.optimizer, seed=0, **budget)
    KernelRidge(kernel="rbf", **space.settings(best.x)).fit(x, y)
    return best.fun


def tuned_kelm() -> None:
    table = []
    blueprint = find_model("gwo-kelm")
    for rows, inputs in ((720, 3), (1000, 10)):
        x, y = rows_of(rows, inputs)
        ours, model = cpu_timed(partial(blueprint.build(0, 0).fit, pd.DataFrame(x), y), 2)
        theirs, fitness = cpu_timed(partial(tuned_by_scikit_learn, blueprint.tuning, x, y), 2)
        exact = find_model("gwo-kelm", tune={"landmarks": rows}).build(0, 0)
        without_landmarks, _ = cpu_timed(partial(exact.fit, pd.DataFrame(x), y), 2)
        errors = held_out_errors(exact.estimator, pd.DataFrame(x), y, exact.tuning)(model.settings_)
        gap = f"{np.sqrt(np.mean(errors**2) / fitness) - 1:.2%}"
        table.append(
            [f"{rows:,} × {inputs}", ours, without_landmarks, theirs, versus(theirs / ours, KELM_TARGET), gap]
        )
    header = [
        "Rows × inputs",
        "Ours (s)",
        "Ours, exact (s)",
        "scikit-learn (s)",
        "Ratio",
        "Excess held-out RMSE",
    ]
    show("A whole gwo-kelm fit, with 60 evaluations on five blocks", header, table)


def audit_share(study: Study) -> list[object]:
    """Only the audit's own calls are timed: the difference of two whole runs would be mostly noise."""
    spent = []

    def timed_audit(*arguments: Any, **options: Any) -> Any:
        seconds, finding = cpu_timed(partial(audit, *arguments, **options), 1)
        spent.append(seconds)
        return finding

    with (
        tempfile.TemporaryDirectory() as scratch,
        output_folder(Path(scratch)) as folder,
        patch.object(trial, "audit", timed_audit),
    ):
        whole, _ = cpu_timed(partial(StudyRun(study).run, folder, Workers(1)), 1)
    share = sum(spent) / (whole - sum(spent))
    return [
        whole,
        sum(spent),
        f"{share:.1%} ({'met' if share < AUDIT_SHARE else 'MISSED'}: {AUDIT_SHARE:.0%})",
    ]


def audit_cost() -> None:
    """Quick studies, in which the audit has its largest share. Reading and the report are not counted."""
    forest = ["sklearn.ensemble:ExtraTreesRegressor"]
    ahead = ["elm", "encsa-elm", "ridge", "persistence", "elm-ensemble"]
    studies = {
        "lssvm_correction": load_study("lssvm_correction"),
        "The same, with only a user's forest": load_study("lssvm_correction", models=forest),
        "Five quick models of look_ahead": load_study("look_ahead", models=ahead),
    }
    table = [[name, *audit_share(study)] for name, study in studies.items()]
    show("The audit for leaks", ["Study", "Whole (s)", "Audit (s)", "Added"], table)


if __name__ == "__main__":
    start()
    parts = {"vmd": decomposition, "kelm": tuned_kelm, "audit": audit_cost}
    for part in sys.argv[1:] or parts:
        parts[part]()
