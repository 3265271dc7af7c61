"""Today's table beside a fitted model: which of its turbines are the model's, and at what step."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.outages.availability import Availability
from forecaster.forecasting.training import ALL_TURBINES
from forecaster.scada.reader import UNNAMED, find_turbine
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing


class Match(NamedTuple):
    """The model and its statistics hold only any picked turbine. `farm` has the model's names."""

    model: FittedModel
    statistics: TrainingStatistics | None
    farm: Farm
    outages: Availability | None
    notes: list[str]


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


def match(
    model: FittedModel,
    statistics: TrainingStatistics | None,
    farm: Farm,
    availability: pd.DataFrame | None,
    turbine: str | None = None,
) -> Match:
    """`turbine` picks one of the model's turbines or, if the model's has no name, one of the data's."""
    known_names = [*farm.turbines, *model.turbines, *(statistics.others if statistics else ())]
    if turbine is not None and str(turbine).lower() not in (ALL_TURBINES, UNNAMED):
        if UNNAMED in model.turbines:
            picked = find_turbine(str(turbine), farm.turbines, "the data")
            farm = replace(farm, turbines={UNNAMED: farm.turbines[picked]})
        else:
            picked = find_turbine(str(turbine), model.turbines, "the model")
            model = model.replace(turbines={picked: model.turbines[picked]})
            statistics = statistics.only(picked) if statistics else None

    notes = []
    ours = list(model.turbines)
    theirs = list(farm.turbines)
    if not set(ours) & set(theirs):  # A lone turbine is the model's own, if either of the two has no name.
        if len(ours) > 1 or len(theirs) > 1 or UNNAMED not in (*ours, *theirs):
            raise _mismatch(ours, theirs)
        notes.append(f"the data's only turbine is taken as the model's ({ours[0] or theirs[0]})")
        farm = replace(farm, turbines={ours[0]: farm.turbines[theirs[0]]})
        known_names = ours

    outages = None
    if availability is not None:
        outages = Availability(availability, {name: model.capacity(name) for name in ours}, known_names)
    return Match(model, statistics, farm, outages, [*notes, *_step_notes(model, farm)])
