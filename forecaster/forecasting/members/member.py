"""The protocol that every member meets: `fit`, `predict` and, if it can learn on, `partial_fit`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Indices
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError
from forecaster.support.storable import Stored

READINGS = "readings"
"""The source of the members that read the power, the other sensors and the neighbours."""

POWER = "power"
"""The source of the members that read the power alone."""


class LastCovered(NamedTuple):
    """The forecast for the last time that a member's runs cover, and its weight at the times past that."""

    mean: Floats
    weight: Floats


@dataclass(frozen=True)
class MemberForecast:
    """Arrays in kW, by horizon and origin. One that is the same at every horizon may be by origin alone.

    Only `mean` is needed. The rest lets the combiner make more of the member.

    Attributes
    ----------
    mean
        The forecast. It is NaN where the member lacks its inputs, and the rest is finite wherever it is not.
    spread
        Its expected absolute error. The combiner gives a member more weight where this is small.
    at_origin
        The power that the member sees at the origin. The miss of a forecast there lingers for some hours.
    corrections
        Terms, by name, that the combiner may add to the forecast with weights that it fits.
    adjustments
        Terms whose weights start near zero, since the member has made the most of them on the training
        rows. Updates then find out whether today's season differs.
    adjustments_alone
        More such terms, which only count while no other member is combined with this one.
    spread_features
        Anything else that tells how far off the forecast may be.
    last_covered
        For a member whose runs end: what it still tells of the hours just past their end.
    """

    mean: Floats
    spread: Floats | None = None
    at_origin: Floats | None = None
    corrections: Mapping[str, Floats] = field(default_factory=dict)
    adjustments: Mapping[str, Floats] = field(default_factory=dict)
    adjustments_alone: Mapping[str, Floats] = field(default_factory=dict)
    spread_features: Mapping[str, Floats] = field(default_factory=dict)
    last_covered: LastCovered | None = None


class Member:
    """A model of one turbine at all horizons. It never changes: fitting and learning return a new one."""

    @classmethod
    def fit(cls, data: TurbineData) -> Self:
        """Learn from `data`, which holds the training rows and no others."""
        raise NotImplementedError

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast | None:
        """The forecast from these rows, or None if the member's source is not in `data` at all."""
        raise NotImplementedError

    def partial_fit(self, data: TurbineData, origins: Indices, kept_share: float) -> Self:
        """Learn one more day of origins. If the plant has grown, the old rows keep only `kept_share`."""
        return self

    @classmethod
    def fit_predict(cls, data: TurbineData, **options: Any) -> tuple[Self, MemberForecast | None]:
        """The fitted member, and its forecast from `data.forecast_origins` for the combiner to be fitted on.

        Those are training rows. A member with many parameters must override this, and forecast each of
        them from a fit without it. Otherwise the combiner would trust it too much.
        """
        member = cls.fit(data, **options)
        return member, member.predict(data, data.forecast_origins)


class StoredMember(Member, Stored):
    """A member of the default model. Its fields, plain values or `Array`s, go into the model file."""

    requires: ClassVar[tuple[str, ...]] = ()
    """The sources of other members, without which this one is not used."""

    @property
    def source(self) -> str | None:
        """What it forecasts from, for the names of fallbacks. None stands for its name in the registry.

        READINGS and POWER are for the SCADA ELMs, of which each combination has only one as its base.
        """
        return None

    @classmethod
    def applies_to(cls, inputs: InputSelection) -> bool:
        """Whether a turbine with these inputs gets this member. By default, it may read the readings."""
        return not inputs.weather_only


def in_full_shape(
    name: str, forecast: MemberForecast | None, data: TurbineData, origins: Indices
) -> MemberForecast | None:
    """With a mean that is by horizon and origin, as the combiner needs it."""
    shape = (len(data.horizons), len(origins))
    if forecast is None or np.shape(forecast.mean) == shape:
        return forecast
    if np.shape(forecast.mean) != shape[1:]:
        raise ValueError(
            f"the member {name!r} gave a mean of the shape {np.shape(forecast.mean)}, where "
            f"(horizons, origins) is {shape}"
        )
    return replace(forecast, mean=np.broadcast_to(forecast.mean, shape))


def check_enough_rows(data: TurbineData, counts: Indices, needs: str) -> None:
    """`counts` has the usable training rows at each horizon. `needs` says what makes a row usable."""
    if counts.min() >= SETTINGS.fewest_rows:
        return
    steps = max(steps for steps, count in zip(data.horizons, counts, strict=True) if count == counts.min())
    raise InputError(
        f"only {counts.min()} training rows have {needs} {spell_duration(steps * data.farm.step)} "
        f"ahead, and a fit needs {SETTINGS.fewest_rows}. Give a longer training period that the data covers, "
        "or a shorter horizon."
    )
