"""Which of the data one turbine's forecasts draw on. The training rows decide it."""

from typing import Self

import numpy as np
import pandas as pd

from forecaster.forecasting.data.nwp import best_winds
from forecaster.forecasting.data.nwp_statistics import NwpStatistics
from forecaster.forecasting.data.providers import key_for
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import SENSORS, Farm
from forecaster.support.storable import Stored

_LEAST_PRESENT = 0.5
"""A sensor or a neighbour is used if it has readings in over this share of the turbine's rows."""


def _neighbours(farm: Farm, turbine: str) -> list[str]:
    """The turbines whose power is most like this one's."""
    power = farm.turbines[turbine]["power"].dropna()
    others = pd.DataFrame({name: rows["power"] for name, rows in farm.turbines.items() if name != turbine})
    shared_rows = others.reindex(power.index).count()
    others = others.loc[:, shared_rows >= max(SETTINGS.fewest_rows, _LEAST_PRESENT * len(power))]
    with np.errstate(all="ignore"):
        correlations = others.corrwith(power).dropna().astype(float)
    return list(correlations.nlargest(SETTINGS.most_neighbours).index)


class InputSelection(Stored):
    """`winds` and `temperatures` are places in the NWP runs, best first. `seasonal` adds the time of year.

    `nwp` is None without weather, and in model files of formats 1 and 2.
    `new_farm_capacity`, in kW, is set while a farm has too little history to do without a generic curve.
    """

    turbine: str
    sensors: list[str]
    neighbours: list[str]
    winds: list[str]
    temperatures: list[str]
    weather_only: bool
    seasonal: bool
    providers: list[str] = []  # noqa: RUF012
    nwp: NwpStatistics | None = None
    new_farm_capacity: float | None = None

    @classmethod
    def fit(cls, farm: Farm, turbine: str, weather_only: bool) -> Self:
        rows = farm.turbines[turbine]
        running = rows[rows["power"].notna()]
        winds = []
        nwp = None
        if farm.weather:
            winds = best_winds(farm.weather, farm.seconds, farm.seconds, rows["power"].to_numpy())
            if winds:
                nwp = NwpStatistics.fit(farm.weather, winds, farm.seconds, rows["power"].to_numpy())
        return cls(
            turbine=turbine,
            sensors=[name for name in SENSORS if running[name].notna().mean() > _LEAST_PRESENT],
            neighbours=_neighbours(farm, turbine),
            winds=winds,
            temperatures=list(nwp.temperatures) if nwp else [],
            nwp=nwp,
            providers=[name for name in farm.providers if key_for(farm.runs[name], turbine)],
            weather_only=weather_only,
            seasonal=len(running) * farm.step >= pd.Timedelta(days=SETTINGS.seasonal_days),
        )

    @property
    def turbines(self) -> list[str]:
        """The turbine and its neighbours."""
        return [self.turbine, *self.neighbours]
