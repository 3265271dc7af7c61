"""Our L-SHADE beside minionpy's, by a rank test of their errors on CEC2022 at 10 dimensions.

python benchmarks/yardsticks.py [RUNS]
"""

import sys

import minionpy
import numpy as np
from measure import show, start

from forecaster import minimize
from forecaster.evaluation.significance import ALPHA, holm, rank_test
from forecaster.optimizers.cec import CEC2022, CecProblem

DIM, BUDGET = 10, 200_000
BOX = [(-100.0, 100.0)] * DIM
# The paper's population, and no early stop. Of minionpy's rules at a bound, this is nearest the paper's.
PEER_OPTIONS = {"population_size": 18 * DIM, "x_tol": 0.0, "bound_strategy": "reflect-random"}


def ours(problem: CecProblem, seed: int) -> float:
    return minimize(problem.objective(DIM), BOX, "lshade", evaluations=BUDGET, seed=seed, vectorized=True).fun


def theirs(problem: CecProblem, seed: int) -> float:
    peer = minionpy.LSHADE(problem.load(DIM), BOX, maxevals=BUDGET, seed=seed, options=PEER_OPTIONS)
    return peer.optimize().fun


def compare(problem: CecProblem, runs: int) -> list[float]:
    """Both medians, both means, and p. Rounding ties the runs that end in the same local minimum."""
    errors = [problem.errors([one(problem, seed) for seed in range(runs)]).round(6) for one in (ours, theirs)]
    return [*np.median(errors, axis=1), *np.mean(errors, axis=1), rank_test(*errors)]


def main(runs: int = 30) -> None:
    start()
    table = np.array([compare(problem, runs) for problem in CEC2022.values()])
    corrected = holm(table[:, -1])
    header = ["Function", "Our median", "Their median", "Our mean", "Their mean", "p", "Holm's p"]
    rows = [[name, *row, p] for name, row, p in zip(CEC2022, table, corrected, strict=True)]
    show(f"L-SHADE's errors beside minionpy's, {runs} runs each, by Mann-Whitney tests", header, rows, 4)
    if differing := [name for name, p in zip(CEC2022, corrected, strict=True) if p < ALPHA]:
        sys.exit(f"They differ on {', '.join(differing)}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
