"""Today's table beside a fitted model: which of its turbines are the model's, and at what step."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from forecaster.forecasting.checks.curves import NO_CURVE, FreePower
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.options import ALL_TURBINES, means_the_sum
from forecaster.forecasting.outages.availability import Availability
from forecaster.readers.scada.export import find_turbine
from forecaster.series.farm import Farm
from forecaster.series.findings import Finding, notes
from forecaster.series.signals import UNNAMED
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing

_USUAL_CAPACITY_FACTOR = 0.3


class Match(NamedTuple):
    """`farm` has the model's names. Only the forecast of any `picked` turbine is wanted.

    The model and its statistics hold that turbine alone, unless its forecast depends on the others'.
    """

    model: FittedModel
    statistics: TrainingStatistics | None
    farm: Farm
    outages: Availability | None
    findings: list[Finding]
    picked: str | None

    @property
    def free_power(self) -> dict[str, FreePower]:
        """A model that has none stored, as that of a new farm, makes do with what it knows."""
        if self.statistics and self.statistics.free_power:
            return self.statistics.free_power
        free_power = {}
        for name, limits in self.model.power_limits.items():
            known = self.statistics.turbines.get(name) if self.statistics else None
            curve = known.curve if known else NO_CURVE
            mean = _USUAL_CAPACITY_FACTOR * limits.capacity
            free_power[name] = FreePower(
                high=limits.capacity, capacity=limits.capacity, mean=mean, measured_curve=curve
            )
        return free_power


def _mismatch(ours: list[str], theirs: list[str]) -> InputError:
    return InputError(
        f"the model is for {listing(ours) or 'one unnamed turbine'}, but the data holds "
        f"{listing(theirs) or 'one unnamed turbine'}. Give that turbine's data, or pick it with --turbine."
    )


def _step_notes(model: FittedModel, farm: Farm) -> list[str]:
    if farm.step == model.step:
        return []
    how = "averaged" if farm.step < model.step else "repeated, and the intervals may be off"
    return [
        f"the data's step is {spell_duration(farm.step)} and the model's is "
        f"{spell_duration(model.step)}: rows are {how}"
    ]


def _needs_every_turbine(model: FittedModel, farm: Farm, outages: Availability | None) -> bool:
    """A farm's cap is shared by the turbines' forecasts. If today's file lacks some, it goes by capacity."""
    is_capped = outages is not None and outages.has_farm_cap(since=farm.times[0])
    return is_capped and set(model.turbines) <= set(farm.turbines)


def match(
    model: FittedModel,
    statistics: TrainingStatistics | None,
    farm: Farm,
    availability: pd.DataFrame | None,
    turbine: str | None = None,
) -> Match:
    """`turbine` picks one of the model's turbines or, if the model's has no name, one of the data's."""
    fitted_names = [*model.turbines, *(statistics.others if statistics else ())]
    known_names = [*farm.turbines, *fitted_names]
    is_picking = turbine is not None and str(turbine).lower() not in (ALL_TURBINES, UNNAMED)
    is_total = means_the_sum(turbine, model.turbines)
    is_picking &= not is_total
    of_data = None
    of_model = None
    if is_picking and UNNAMED in model.turbines:
        of_data = find_turbine(str(turbine), farm.turbines, "the data")
        farm = replace(farm, turbines={UNNAMED: farm.turbines[of_data]})
    elif is_picking:
        of_model = find_turbine(str(turbine), model.turbines, "the model")

    texts = []
    ours = list(model.turbines) if of_model is None else [of_model]
    theirs = list(farm.turbines)
    if not set(ours) & set(theirs):  # A lone turbine is the model's own, if either of the two has no name.
        if len(ours) > 1 or len(theirs) > 1 or UNNAMED not in (*ours, *theirs):
            raise _mismatch(ours, theirs)
        texts.append(f"the data's only turbine is taken as the model's ({ours[0] or theirs[0]})")
        farm = replace(farm, turbines={ours[0]: farm.turbines[theirs[0]]})
        known_names = fitted_names

    outages = None
    if availability is not None:
        capacities = {name: model.capacity(name) for name in model.turbines}
        outages = Availability(availability, capacities, known_names, picked=of_data)
    if of_model is not None and not _needs_every_turbine(model, farm, outages):
        model = model.replace(turbines={of_model: model.turbines[of_model]})
        statistics = statistics.only(of_model) if statistics else None
    return Match(
        model,
        statistics,
        farm,
        outages,
        notes([*texts, *_step_notes(model, farm)]),
        model.total_name if is_total else of_model,
    )
