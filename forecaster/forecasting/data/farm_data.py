"""All that is known of a farm: its readings, and the forecasts of others."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.runs import Runs

WEATHER = "weather"


@dataclass(frozen=True)
class FarmData:
    """`runs` has the NWP runs under the name WEATHER, and each provider's forecasts under its own name."""

    farm: Farm
    runs: Mapping[str, Runs] = field(default_factory=dict)

    @property
    def weather(self) -> Runs | None:
        return self.runs.get(WEATHER)

    @property
    def providers(self) -> list[str]:
        return [name for name in self.runs if name != WEATHER]

    def with_farm(self, farm: Farm) -> Self:
        return replace(self, farm=farm)

    def with_runs(self, changes: Mapping[str, Runs | None]) -> Self:
        """With these runs added or replaced. None removes them."""
        merged = {**self.runs, **changes}
        return replace(self, runs={name: runs for name, runs in merged.items() if runs is not None})
