"""One series' forecasts as arrays by horizon and origin, and their way into a forecast table."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.fallbacks import NEAR_CUT_OUT
from forecaster.forecasting.combination.quantiles import Estimate
from forecaster.series.forecast_table import DEFAULT_MODEL, quantile_name
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.storable import ArrayWithGaps, Stored

WITH_FALLBACKS = "sum with fallbacks"
_ARRAYS = ("mean", "spread", "quantiles", "model_number")


class ForecastArrays(Stored):
    """`model_number` says which of the `models` made each forecast. The first is the main one."""

    mean: ArrayWithGaps
    spread: ArrayWithGaps
    quantiles: ArrayWithGaps
    model_number: ArrayWithGaps
    models: list[str]

    @classmethod
    def climatology(cls, shape: tuple[int, int], mean: float, quantiles: Floats, models: list[str]) -> Self:
        """Climatology is the last of the `models`. `fill` replaces it wherever another has its inputs."""
        return cls(
            mean=np.full(shape, mean),
            spread=np.full(shape, np.nan),
            quantiles=np.tile(quantiles, (*shape, 1)),
            model_number=np.full(shape, len(models) - 1, np.float16),
            models=models,
        )

    @classmethod
    def concatenated(cls, parts: Sequence[Self]) -> Self:
        """One run of origins after another."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts], axis=1) for name in _ARRAYS}
        return cls(**arrays, models=parts[0].models)

    @classmethod
    def summed(cls, parts: Sequence[Self]) -> Self:
        """The total of several turbines. Quantiles that are added up err on the wide side."""
        in_storm = np.array([part.model_number == part.models.index(NEAR_CUT_OUT) for part in parts])
        has_fallback = (np.array([part.is_fallback for part in parts]) & ~in_storm).any(axis=0)
        models = [DEFAULT_MODEL, WITH_FALLBACKS, NEAR_CUT_OUT]
        return cls(
            mean=np.sum([part.mean for part in parts], axis=0),
            spread=np.sum([part.spread for part in parts], axis=0),
            quantiles=np.sum([part.quantiles for part in parts], axis=0),
            model_number=np.select([has_fallback, in_storm.any(axis=0)], [1, 2]).astype(np.float16),
            models=models,
        )

    @property
    def is_fallback(self) -> Mask:
        return self.model_number > 0

    @property
    def is_climatology(self) -> Mask:
        return self.model_number == len(self.models) - 1

    @property
    def main_estimate(self) -> Estimate:
        """With NaN in place of any fallback."""
        return Estimate(
            np.where(self.is_fallback, np.nan, self.mean), np.where(self.is_fallback, np.nan, self.spread)
        )

    def fill(self, model_number: int, estimate: Estimate, quantiles: Floats) -> None:
        """Take this model's forecast wherever it has one, and there is only climatology so far."""
        places = self.is_climatology & ~np.isnan(estimate.mean)
        self.mean[places] = estimate.mean[places]
        self.spread[places] = estimate.spread[places]
        self.quantiles[places] = quantiles[places]
        self.model_number[places] = model_number

    def allow_for_stops(self, chance: Floats, peak: float, levels: Floats) -> None:
        """With this chance, a storm stops the turbine. Otherwise it gives its `peak` at most.

        A fallback keeps its name, so that a storm hides no missing input.
        """
        in_storm = chance > 0
        is_stopped = levels <= chance[..., None]
        self.quantiles[is_stopped] = self.quantiles[is_stopped].clip(max=0)
        self.mean[in_storm] = np.minimum(self.mean, (1 - chance) * peak)[in_storm]
        self.model_number[in_storm & ~self.is_fallback] = self.models.index(NEAR_CUT_OUT)

    def replace_main_quantiles(self, origins: Indices, quantiles: Floats) -> None:
        """At the origins with these numbers. Those of fallbacks stay."""
        is_fallback = self.is_fallback[:, origins, None]
        self.quantiles[:, origins] = np.where(is_fallback, self.quantiles[:, origins], quantiles)


def quantile_columns(quantiles: Floats, levels: Sequence[float]) -> dict[str, Floats]:
    """From an array with a column for each level."""
    return dict(zip(map(quantile_name, levels), quantiles.T, strict=True))


def forecast_table(
    series: Mapping[str, ForecastArrays], layout: pd.DataFrame, levels: Sequence[float]
) -> pd.DataFrame:
    """`layout` is as from `Schedule.layout`."""
    places = layout.index.to_numpy()
    tables = []
    for name, forecast in series.items():
        quantiles = forecast.quantiles.reshape(-1, len(levels))[places]
        values = {"forecast": forecast.mean.ravel()[places], **quantile_columns(quantiles, levels)}
        models = pd.Series(forecast.models).array.take(forecast.model_number.ravel()[places].astype(int))
        table = pd.concat([layout, pd.DataFrame(values, layout.index)], axis="columns")
        tables.append(table.assign(model=models, turbine=name))
    return pd.concat(tables, ignore_index=True)
