"""One search's objective: a cheap look at every candidate, and an exact one at any that could be the best."""

import math

import numpy as np

from forecaster.models.fitness import LayerFitness
from forecaster.support.arrays import Floats

_SAVED = 0.25  # The least that a rough scoring saves, in exact scorings.
_MOST_CREDIT = 25.0


class Screen:
    """Scores layers roughly, and again exactly if they seem to beat the best so far.

    So a value that beats the best is always exact, and a search gains nothing from a lucky error. Rough
    scores are corrected by their bias at the last layer that was scored both ways, since like layers err
    alike. They are used only while they have lately saved more than the second scorings cost: not in the
    first 100 evaluations, and not once the agents crowd so close to the best that they cannot be told apart.
    """

    def __init__(self, fitness: LayerFitness) -> None:
        self._fitness = fitness
        self._best, self._bias, self._credit = math.inf, 0.0, -_MOST_CREDIT
        self._population, self._errors = np.empty((0, 0)), np.empty(0)

    def __call__(self, population: Floats) -> Floats:
        """An agent that has not moved since the last call keeps its score."""
        if len(population) > 1 and population.shape == self._population.shape:
            moved = (population != self._population).any(axis=1)
            if moved.any():
                self._errors[moved] = self._score(population[moved])
        else:
            self._errors = self._score(population)
        self._population = population.copy()
        return self._errors.copy()

    def until_better(self, population: Floats) -> Floats:
        """The scores of the first rows, up to and including the first that could beat the best."""
        return self._score(population, self._best)

    def _score(self, population: Floats, enough: float = math.nan) -> Floats:
        rough = self._credit > 0
        bias = self._bias if rough else 0.0
        errors = self._fitness.errors(population, rough=rough, enough=enough + bias) - bias
        near = 0
        while errors[index := errors.argmin()] < self._best:
            near += 1
            if rough:
                exact = self._fitness(population[index : index + 1])[0]
                self._bias, errors[index] = errors[index] + bias - exact, exact
            self._best = min(self._best, errors[index])
        self._credit = max(-_MOST_CREDIT, min(self._credit + _SAVED * len(errors) - near, _MOST_CREDIT))
        return errors
