"""A search saves work, and cannot gain from the rounding that this brings."""

import numpy as np
import pytest
from sklearn.preprocessing import minmax_scale
from synthetic import true_curve, turbine_rows

from forecaster import minimize
from forecaster.models.fitness import LayerFitness
from forecaster.models.screening import Screen

ROWS = turbine_rows(240)
X = minmax_scale(ROWS.drop(columns="power"))
TARGETS = {"noisy": minmax_scale(ROWS["power"]), "clean": minmax_scale(true_curve(ROWS["wind_speed"]))}


class Counted(LayerFitness):
    """Counts the layers scored in each precision."""

    def __init__(self, target="noisy", folds=1, ridge=1e-8, skeleton=False):
        scored = np.eye(folds, dtype=bool)
        blocks = list(zip(np.split(X, folds), np.split(TARGETS[target], folds), strict=True))
        super().__init__(blocks, scored if folds == 1 else ~scored, scored, "sigmoid", ridge)
        self.counts = {"rough": 0, "exact": 0}
        if skeleton:
            self.find_skeleton()
            assert self._skeleton

    def errors(self, population, *, rough=False, **limit):
        errors = super().errors(population, rough=rough, **limit)
        self.counts["rough" if rough else "exact"] += len(errors)
        return errors


def search(objective, optimizer, reach=1.0, seed=0, evaluations=1500):
    box = [(-reach, reach)] * 80
    return minimize(objective, box, optimizer, evaluations=evaluations, seed=seed, vectorized=True)


@pytest.mark.parametrize("optimizer", ["gwo", "pso", "ihpo", "itsa", "ngo"])
@pytest.mark.parametrize("folds", [1, 4])
@pytest.mark.parametrize(
    ("target", "reach", "ridge"),  # Small weights make a layer nearly singular.
    [("noisy", 1, 1e-8), ("noisy", 0.02, 1e-8), ("noisy", 0.1, 1e-11), ("clean", 1, 1e-11)],
)
def test_the_best_fitness_is_always_a_double_precision_one(optimizer, folds, target, reach, ridge):
    fitness = Counted(target, folds, ridge)
    result = search(Screen(fitness), optimizer, reach, evaluations=600)
    assert fitness.counts["rough"] > 100
    assert result.fun == fitness(result.x[None])[0]


@pytest.mark.parametrize("optimizer", ["gwo", "mfo", "encsa", "ihpo"])
def test_a_search_on_a_skeleton_ends_on_an_exact_fitness_as_good_as_any(optimizer):
    fitness = Counted(skeleton=True)
    results = [search(Screen(fitness), optimizer, seed=seed) for seed in range(5)]
    assert fitness.counts["exact"] < 0.25 * fitness.counts["rough"]
    assert [result.fun for result in results] == [fitness(result.x[None])[0] for result in results]
    ratios = [result.fun / search(fitness, optimizer, seed=seed).fun for seed, result in enumerate(results)]
    assert np.median(ratios) == pytest.approx(1, abs=0.01)


def test_without_the_second_scoring_a_search_would_exploit_the_rounding():
    fitness = Counted(ridge=1e-11)
    result = search(lambda x: fitness.errors(x, rough=True), "pso", reach=0.1)
    assert result.fun < fitness(result.x[None])[0] * (1 - 1e-3)


@pytest.mark.parametrize(("target", "ridge"), [("noisy", 1e-8), ("clean", 1e-11)])
def test_it_finds_layers_as_good_as_double_precision_does(target, ridge):
    fitness = Counted(target, ridge=ridge)
    ratios = [
        search(Screen(fitness), "gwo", seed=seed).fun / search(fitness, "gwo", seed=seed).fun
        for seed in range(5)
    ]
    assert np.median(ratios) == pytest.approx(1, abs=0.01)


def test_a_short_search_stays_in_double_precision_and_a_long_one_leaves_it():
    short, long = Counted(), Counted()
    search(Screen(short), "gwo", evaluations=100)
    search(Screen(long), "gwo", evaluations=3000)
    assert short.counts == {"rough": 0, "exact": 100}
    assert long.counts["exact"] < 450


def test_agents_that_crowd_at_the_best_are_not_all_scored_twice():
    fitness, rng = Counted(), np.random.default_rng(0)
    screen, scattered = Screen(fitness), rng.uniform(-1, 1, (10, 30, 80))
    best = scattered.reshape(-1, 80)[np.argmin([screen(population) for population in scattered])]
    fitness.counts = {"rough": 0, "exact": 0}
    for _ in range(50):
        screen(best + rng.normal(0, 1e-12, (30, 80)))
    assert sum(fitness.counts.values()) < 1.3 * 1500


def test_an_agent_that_has_not_moved_is_not_scored_again():
    fitness, population = Counted(), np.random.default_rng(0).uniform(-1, 1, (10, 80))
    screen, moved = Screen(fitness), population.copy()
    moved[[2, 7], 5] += 0.1
    screen(population)
    screen(population)
    errors = screen(moved)
    assert fitness.counts["exact"] == 12
    assert list(errors) == list(fitness(moved))


def test_a_crows_dropped_move_still_counts_as_an_evaluation():
    fitness = Counted()
    assert search(Screen(fitness), "csa").evaluations == 1500
    assert sum(fitness.counts.values()) < 1200


@pytest.mark.parametrize("ridge", [1e-8, 0])
def test_scoring_in_turn_stops_at_a_new_best(ridge):
    fitness, population = Counted(ridge=ridge), np.random.default_rng(0).uniform(-1, 1, (6, 80))
    population = population[fitness(population).argsort()]
    screen = Screen(fitness)
    screen(population[2:3])
    offered = population[[4, 3, 1, 0, 5]]
    assert list(screen.until_better(offered)) == list(fitness(offered[: 3 if ridge else 1]))
