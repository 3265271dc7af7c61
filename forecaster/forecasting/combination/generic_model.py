"""The model of a farm with too few readings for an ELM: the generic curve alone, with simulated errors."""

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.combiner import Combination, Combiner
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.combination.quantiles import Limits
from forecaster.forecasting.combination.storms import CutOut
from forecaster.forecasting.combination.terms import Terms
from forecaster.forecasting.combination.turbine_model import TurbineModel
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.recent import RecentData
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.generic_curve import GenericCurve, expected_share, turbine_curve
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import Farm, PowerLimits
from forecaster.series.schedule import Schedule
from forecaster.support.arrays import Floats

_DRAWS = 5000
_WEIBULL_SHAPE = 2
_WEIBULL_SCALE = 7.5
"""In m/s. With that shape it gives a mean wind of 6.6 m/s at hub height, as at a usual site on land."""


def _simulated(curve: GenericCurve) -> tuple[Floats, Floats]:
    """Forecasts, and the power that comes of them, in kW. The speed's factor is the surer, the more hours."""
    rng = np.random.default_rng(0)
    forecast_speed = _WEIBULL_SCALE * rng.weibull(_WEIBULL_SHAPE, _DRAWS)
    factor_spread = SETTINGS.speed_factor_spread / np.sqrt(1 + curve.hours / SETTINGS.generic_error_hours)
    speed = forecast_speed * rng.lognormal(0, factor_spread, _DRAWS) + rng.normal(
        0, SETTINGS.forecast_wind_error, _DRAWS
    )
    efficiency = rng.normal(1, SETTINGS.generic_efficiency_spread, _DRAWS)
    share = (efficiency * turbine_curve(speed)).clip(0, 1)
    return curve.capacity * expected_share(forecast_speed), curve.capacity * share


def generic_model(
    farm: Farm, inputs: InputSelection, schedule: Schedule, levels: list[float], cut_out_speed: float
) -> FarmModel:
    """`farm` may hold no reading at all. `inputs` has the farm's capacity."""
    curve = GenericCurve.fit(TurbineData.of(farm, inputs, schedule))
    forecast, power = _simulated(curve)
    shape = (len(schedule.horizons), _DRAWS)
    combiner = Combiner.fit(
        Combination(members=["generic_curve"], lapsed=[]),
        Terms(np.broadcast_to(forecast, shape), {}, {}, {}),
        np.broadcast_to(power, shape),
        Limits(0, np.full(_DRAWS, curve.capacity)),
        levels,
        rows_a_day=1,
        lead_hours=np.zeros(len(schedule.horizons)),  # The curve is the same at every horizon.
        has_enough_rows=np.ones(len(schedule.horizons), dtype=bool),
    )
    power_limits = PowerLimits(idle=0, capacity=curve.capacity, estimated=False)
    turbine = TurbineModel(
        inputs=inputs,
        power_limits=power_limits,
        peak=curve.capacity,
        members={"generic_curve": curve},
        combiners={"weather only": combiner},
        climatology_mean=power.mean(),
        climatology_quantiles=np.quantile(power, levels),
        daily_errors=np.zeros((SETTINGS.drift_days - 1, 2)),
        cut_out=CutOut(speed=cut_out_speed),
    )
    end = pd.Timestamp(farm.times[-1])
    return FarmModel(
        **dict(schedule),
        levels=levels,
        trained_from=farm.times[0].to_pydatetime(),
        trained_until=end.to_pydatetime(),
        power_limits={inputs.turbine: power_limits},
        turbines={inputs.turbine: turbine},
        total=None,
        learned_until=(end - schedule.horizons[-1] * schedule.period).to_pydatetime(),
        recent=RecentData.of(farm, end, schedule.period),
    )
