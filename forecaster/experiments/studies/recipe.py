"""A study's model as plain values, from which any worker can build it."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from forecaster.features.components import UNDECOMPOSED, Decomposer
from forecaster.models.registry import Blueprint, find_model
from forecaster.models.sequence import SequenceModel
from forecaster.support import plugins


@dataclass(frozen=True)
class Recipe:
    """`shared` and `options` are `find_model`'s. `forecasts` is true for a forecast of the wind.

    `decomposer` is set for a model that reads components, and `levels` are the quantiles to give.
    """

    name: str
    params: dict[str, Any]
    shared: dict[str, Any]
    forecasts: bool = False
    fit_on_test: bool = False
    decomposer: Decomposer | None = None
    options: dict[str, Any] = field(default_factory=dict)
    levels: list[float] = field(default_factory=list)

    def blueprint(self) -> Blueprint:
        blueprint = find_model(self.name, self.params, self.shared, **self.options)
        reads_own_past = blueprint.decomposition or isinstance(blueprint.learner, SequenceModel)
        if self.forecasts and not reads_own_past:  # A forecast has only the series' past to go on.
            return replace(blueprint, decomposition=UNDECOMPOSED)
        return blueprint

    def build(self, seed: int) -> SequenceModel:
        if self.decomposer is None:
            return self.blueprint().build(seed, lags=0)
        return self.blueprint().build(seed, self.decomposer.lags, self.decomposer.components)

    def users_code(self) -> dict[str, str]:
        """The source behind each reference to a user's code."""
        return {name: plugins.source_text(name) for name in self.blueprint().users_code}

    def identity(self) -> list[Any]:
        """All that decides the model's behaviour."""
        return [asdict(self), self.users_code()]
