"""Teaching a fitted model the prepared rows that have come since."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.sites import SAME_POWER
from forecaster.forecasting.combination.farm_model import FarmModel, FarmResult, UpdateTime
from forecaster.forecasting.data.recent import RecentData
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import Farm
from forecaster.series.times import rows_in
from forecaster.support.arrays import Indices

_SHORTEST_NAMED_GAP = pd.Timedelta(hours=3)

_NO_ORIGINS = pd.DatetimeIndex([], tz="UTC")


class TimedUpdate(NamedTuple):
    """An update whose file ends with this reading, and the periods to forecast from after it."""

    last_reading: pd.Timestamp
    origins: pd.DatetimeIndex = _NO_ORIGINS


def first_unlearned(model: FarmModel, farm: Farm, overwrite: bool) -> pd.Timestamp:
    """The first time whose weather an update with these rows may need."""
    span = (model.step, model.kept().times[0], pd.Timestamp(model.trained_until))
    periods = model.in_periods(farm.only(model.power_limits).on_grid(*span))
    late_days = _late_days(model, periods, overwrite)
    return periods.times[late_days[0][0]] if late_days else pd.Timestamp(model.trained_until)


def gap_notes(model: FarmModel, farm: Farm) -> Iterator[str]:
    """On what these rows leave unlearned."""
    until = model.trained_until
    farm = farm.only(model.turbines)
    is_new = (farm.times > until) & farm.has_reading
    if not is_new.any():
        return
    first_new = farm.times[is_new][0]
    if first_new - until > max(_SHORTEST_NAMED_GAP, (SETTINGS.carried_steps + 1) * model.step):
        yield (
            f"there is a gap: the model's rows end at {until.isoformat()}, and the new ones begin at "
            f"{first_new.isoformat()}. It goes on from there. A file with the gap's rows can still teach "
            "them, for some six weeks."
        )
    if winds := next(iter(model.turbines.values())).inputs.winds:
        weather = model.recent.with_all_runs(farm).weather
        times = farm.seconds[is_new]
        lacking = np.isnan(weather.value(("wind_speed", winds[0]), times, times)).mean() if weather else 1
        if lacking > 0.5:
            yield f"{lacking:.0%} of the new rows have no weather, so they teach the model nothing about it"


def _on_models_grid(model: FarmModel, time: pd.Timestamp) -> pd.Timestamp:
    """The last of the model's steps up to this time, and no earlier than its last row."""
    until = pd.Timestamp(model.trained_until)
    return until + max(0, (time - until) // model.step) * model.step


def _last_known_row(model: FarmModel, periods: Farm, last_reading: pd.Timestamp) -> int:
    last_period = last_reading + model.step - model.period
    if market := model.day_ahead:  # Today's schedule stays as it was at the gate, however late this runs.
        last_period = min(last_period, market.gate_for(last_reading, model.step) - market.delay)
    return int(periods.times.searchsorted(last_period, side="right")) - 1


def _late_days(model: FarmModel, periods: Farm, overwrite: bool) -> list[Indices]:
    """Origins that the model has passed, and whose power it lacked then or, with `overwrite`, had otherwise.

    They come in groups of a day. A few rows alone are not worth learning late.
    """
    kept = model.in_periods(model.kept())
    is_late = np.zeros(len(periods.times), dtype=bool)
    for name, turbine in model.turbines.items():
        power = periods.turbines[name]["power"].to_numpy()
        then = kept.turbines[name]["power"].reindex(periods.times).to_numpy()
        is_late |= np.isnan(then) & ~np.isnan(power)
        if overwrite:
            is_late |= np.abs(power - then) > SAME_POWER * turbine.peak
    first = max(kept.times[0], pd.Timestamp(model.trained_from))
    rows = np.flatnonzero(is_late & (periods.times > first) & (periods.times <= model.learned_until))
    rows_a_day = rows_in(1, periods.step)
    days = np.split(rows, range(rows_a_day, len(rows), rows_a_day))
    return [day for day in days if len(day) > rows_a_day / 2]


def apply_updates(
    model: FarmModel,
    farm: Farm,
    updates: Sequence[TimedUpdate],
    engine: Engine = HERE,
    overwrite: bool = False,
) -> FarmResult:
    """The model after these updates, and its forecasts between them. Rows that it has seen change nothing.

    `windfc update` makes one update with no origins. A backtest makes many in one call, to build the
    features only once.
    """
    ends = [_on_models_grid(model, update.last_reading) for update in updates]
    last_row = _on_models_grid(model, farm.times[-1]) if len(updates[-1].origins) else ends[-1]
    history = model.recent.with_all_runs(
        model.joined(farm, model.kept(), pd.Timestamp(model.trained_until), last_row)
    )
    periods = model.in_periods(history)
    times = [
        UpdateTime(_last_known_row(model, periods, end), periods.times.searchsorted(update.origins))
        for end, update in zip(ends, updates, strict=True)
    ]
    times[0] = times[0]._replace(late_days=_late_days(model, periods, overwrite))
    result = model.run(periods, times, engine)
    recent = RecentData.of(history, ends[-1], model.period)
    return result._replace(model=result.model.replace(trained_until=ends[-1].to_pydatetime(), recent=recent))
