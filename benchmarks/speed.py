"""Speed on one core, beside each peer: python benchmarks/speed.py PEER_PYTHON [PART ...]

The parts are elm, searches, kernel, optimizers, pygmo and ceemdan. PEER_PYTHON has IntelELM and mealpy.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pygmo
from measure import ask_peer, show, start, timed, versus
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit
from sklearn.preprocessing import minmax_scale

from forecaster import OptimizedELMRegressor, minimize
from forecaster.datasets.catalogue import BUNDLED
from forecaster.evaluation.metrics import rmse
from forecaster.features.decomposition import ceemdan
from forecaster.models.fitness import LayerFitness
from forecaster.optimizers.functions import FUNCTIONS, sphere
from forecaster.readers.scada.export import read_export
from forecaster.support import shipped
from forecaster.support.arrays import Floats

# (rows, inputs, nodes, iterations, target). The large shape runs fewer iterations on both sides.
SHAPES = [(720, 3, 20, 1000, 35), (1440, 10, 30, 200, 20), (50_000, 3, 20, 10, 20)]
IHPO_COST = 1.3
TARGETS = {"gwo": 20, "pso": 20, "mfo": 20, "woa": 20, "tsa": 20, "ssa": 20, "ngo": 3, "de": 3}
TURBINE = read_export(shipped.DATA / BUNDLED / "R80711.csv.gz").table().drop(columns="turbine").dropna()


def rows_of(rows: int, inputs: int) -> tuple[Floats, Floats]:
    """Scaled SCADA rows. Inputs past the third are earlier wind speeds."""
    lags = [np.roll(TURBINE["wind_speed"], lag) for lag in range(1, inputs - 2)]
    x = np.column_stack([TURBINE[["wind_speed", "wind_direction", "temperature"]], *lags])
    return minmax_scale(x[:rows]), minmax_scale(TURBINE["power"].to_numpy()[:rows])


def by_pinv(x: Floats, y: Floats, weights: Floats) -> float:
    layer = weights.reshape(-1, x.shape[1] + 1)
    hidden = expit(x @ layer[:, :-1].T + layer[:, -1])
    return float(np.mean((hidden @ (np.linalg.pinv(hidden) @ y) - y) ** 2))


def by_cholesky(x: Floats, y: Floats, weights: Floats) -> float:
    """What a careful user of NumPy would write."""
    layer = weights.reshape(-1, x.shape[1] + 1)
    hidden = 1 / (1 + np.exp(-(x @ layer[:, :-1].T + layer[:, -1])))
    factor = cho_factor(hidden.T @ hidden + 1e-8 * np.eye(len(layer)), check_finite=False)
    errors = hidden @ cho_solve(factor, hidden.T @ y, check_finite=False) - y
    return float(errors @ errors / len(y))


class Problem:
    """A function of one point, in a cube, as pygmo takes it."""

    def __init__(self, function: Callable[[Floats], float], dim: int, reach: float) -> None:
        self.function, self.bounds = function, ([-reach] * dim, [reach] * dim)

    def fitness(self, point: Floats) -> list[float]:
        return [self.function(point)]

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return self.bounds


def by_pygmo(algorithm: object, problem: object) -> float:
    population = pygmo.algorithm(algorithm).evolve(pygmo.population(problem, 30, seed=0))
    return float(population.champion_f[0])


def elm(peer: str) -> None:
    table = []
    for rows, inputs, nodes, iterations, target in SHAPES:
        x, y = rows_of(rows, inputs)
        model = OptimizedELMRegressor("gwo", nodes, iterations=iterations, fitness="train", random_state=0)
        ours, _ = timed(partial(model.fit, x, y))
        with tempfile.TemporaryDirectory() as folder:
            np.savez(path := Path(folder, "rows.npz"), x=x, y=y)
            theirs = ask_peer(peer, "elm", str(path), str(nodes), str(iterations))
        rivals = {"IntelELM": (theirs["seconds"], theirs["rmse"], target)}
        problem = Problem(partial(by_cholesky, x, y), nodes * (inputs + 1), 1)
        seconds, least = timed(partial(by_pygmo, pygmo.gwo(iterations - 1, seed=0), problem), 1)
        rivals["pygmo with NumPy's Cholesky"] = (seconds, least**0.5, 2)
        if not table:
            box = [(-1, 1)] * (nodes * (inputs + 1))
            seconds, best = timed(partial(minimize, partial(by_pinv, x, y), box, seed=0), 1)
            rivals["numpy.linalg.pinv"] = (seconds, best.fun**0.5, 10)
        shape, error = f"{rows:,} × {inputs} × {nodes}, {iterations}", rmse(y, model.predict(x))
        table += [
            [shape, name, ours, seconds, versus(seconds / ours, least), error, their_error]
            for name, (seconds, their_error, least) in rivals.items()
        ]
    header = [
        "Rows × inputs × nodes, iterations",
        "Peer",
        "Ours (s)",
        "Peer (s)",
        "Ratio",
        "Our RMSE",
        "Peer's",
    ]
    show("A whole gwo-elm fit, population 30; training RMSE on the scaled target", header, table)


def searches(_: str) -> None:
    """Optimizers take turns, so that a slow spell of the machine falls on all of them."""
    x, y = rows_of(720, 3)
    models = {
        name: OptimizedELMRegressor(name, evaluations=30_000, fitness="train", random_state=0)
        for name in ("gwo", "ihpo", "csa", "ngo")
    }
    rounds = [[timed(partial(model.fit, x, y), 1)[0] for model in models.values()] for _ in range(5)]
    seconds = dict(zip(models, np.min(rounds, axis=0), strict=True))
    cost = seconds["ihpo"] / seconds["gwo"]
    verdict = f"{'met' if cost <= IHPO_COST else 'MISSED'}: at most {IHPO_COST}×"
    table = [[f"{name}-elm", own, own / seconds["gwo"]] for name, own in seconds.items()]
    title = f"30,000 evaluations at 720 × 3 × 20. ihpo-elm costs {cost:.2f}× gwo-elm ({verdict})"
    show(title, ["Model", "Seconds", "Of gwo-elm's"], table)


def kernel(_: str) -> None:
    square = np.random.default_rng(0).random((1024, 1024))
    peak = 2 * 1024**3 / timed(lambda: square @ square, 20)[0] / 1e9
    table = []
    for rows, inputs, nodes, *_ in SHAPES:
        everything = np.array([[True]])
        fitness = LayerFitness([rows_of(rows, inputs)], everything, everything, "sigmoid", 1e-8)
        fitness.find_skeleton()
        population = np.random.default_rng(0).uniform(-1, 1, (30, nodes * (inputs + 1)))
        (exact, errors), (rough, near) = (
            timed(partial(fitness.errors, population, rough=rough), max(10, 300_000 // rows))
            for rough in (False, True)
        )
        # For each row and node: the weighted sum, 20 for the sigmoid, half of H'H, H'y and the residual.
        rate = len(population) * rows * nodes * (2 * inputs + 20 + (nodes + 1) + 4) / exact / 1e9
        exact, rough = (1e6 * seconds / len(population) for seconds in (exact, rough))
        gap = np.abs(near / errors - 1).max()
        table.append([f"{rows:,} × {inputs} × {nodes}", exact, f"{rate / peak:.0%}", rough, f"{gap:.0e}"])
    header = [
        "Rows × inputs × nodes",
        "Exact (µs)",
        "Of the matrix-multiply rate",
        "Rough (µs)",
        "Largest gap",
    ]
    show(
        f"An evaluation in the kernel; this core multiplies matrices at {peak:.0f} GFLOP/s", header, table, 4
    )


def optimizers(peer: str) -> None:
    table = []
    for name, target in TARGETS.items():
        theirs = ask_peer(peer, "optimizer", name)
        budget = {"evaluations": theirs["evaluations"], "seed": 0, "vectorized": True}
        ours, result = timed(partial(minimize, sphere, [(-100, 100)] * 30, name, **budget), 5)
        ratio = versus(theirs["seconds"] / ours, target)
        table.append([name, result.evaluations, ours, theirs["seconds"], ratio, result.fun, theirs["best"]])
    header = ["Optimizer", "Evaluations", "Ours (s)", "mealpy (s)", "Ratio", "Our best", "mealpy's"]
    show("The 30-D sphere, with the evaluations that mealpy spends in 1,000 iterations", header, table)


def beside_pygmo(_: str) -> None:
    """pygmo's optimizers are compiled, and so is its own Rastrigin function. Ours is in NumPy."""
    problem, table = FUNCTIONS["rastrigin"], []
    peers = {"gwo": pygmo.gwo, "pso": pygmo.pso, "de": partial(pygmo.de, ftol=0, xtol=0)}
    for name, peer in peers.items():
        objective, box = problem.objective(np.zeros(30), np.random.default_rng(0)), [(-5.12, 5.12)] * 30
        ours, _ = timed(
            partial(minimize, objective, box, name, evaluations=30_000, seed=0, vectorized=True), 5
        )
        compiled, _ = timed(partial(by_pygmo, peer(999, seed=0), pygmo.rastrigin(30)), 5)
        in_python = Problem(lambda x: float(x @ x + 10 * (len(x) - np.cos(2 * np.pi * x).sum())), 30, 5.12)
        called, _ = timed(partial(by_pygmo, peer(999, seed=0), in_python), 3)
        table.append([name, ours, compiled, compiled / ours, called, called / ours])
    header = [
        "Optimizer",
        "Ours (s)",
        "pygmo, its own function (s)",
        "Ratio",
        "pygmo, one in Python (s)",
        "Ratio",
    ]
    show("Rastrigin in 30 dimensions, 30,000 evaluations", header, table)


def decomposition(_: str) -> None:
    from PyEMD import CEEMDAN

    signal = TURBINE["wind_speed"].to_numpy(copy=True)[:1000]
    seeds = iter(range(100))  # A new seed each time, so that the noise's modes are not reused.
    ours = timed(lambda: ceemdan(signal, 150, 0.3, next(seeds)))
    theirs = timed(lambda: CEEMDAN(trials=150, epsilon=0.3, parallel=False, seed=0)(signal), 1)
    table = [
        [name, seconds, len(modes), np.abs(modes.sum(axis=0) - signal).max(), modes[0].std()]
        for name, (seconds, modes) in (("windfc", ours), ("PyEMD", theirs))
    ]
    title = f"CEEMDAN, 1,000 points, 150 realisations: {versus(theirs[0] / ours[0], 20)}"
    show(title, ["", "Seconds", "Modes", "Error of their sum", "Std of the first (m/s)"], table)


if __name__ == "__main__":
    start()
    parts = {
        "elm": elm,
        "searches": searches,
        "kernel": kernel,
        "optimizers": optimizers,
        "pygmo": beside_pygmo,
        "ceemdan": decomposition,
    }
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])
