"""The features of model files in formats 1 and 2, in the order of their columns.

Those files do not name their features, so these lists must never change, whatever is added to `features/`.
"""

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.features.scada import Readings

_TIME_OF_DAY = ("day_sin", "day_cos", "half_day_sin", "half_day_cos")
CONSENSUS_NAMES = ["nwp_consensus_speed", "nwp_earlier_run_minus_newest"]
ORIGIN_WIND_NAMES = [
    "nwp_origin_speed",
    *(f"nwp_origin_speed_{hours}h_before_minus_now" for hours in (2, 1)),
    *(f"nwp_origin_speed_{hours}h_after_minus_now" for hours in (1, 2, 3, 4, 6)),
    "nwp_origin_direction_sin",
    "nwp_origin_direction_cos",
]


def _history_names(readings: Readings, signal: str) -> list[str]:
    mean_steps = [steps for steps in (6, 12, 36, 72, 144) if steps <= max(readings.longest_mean_steps, 6)]
    return [
        signal,
        *(f"{signal}_lag_{readings.span(steps)}_minus_now" for steps in (1, 2, 3)),
        *(f"{signal}_mean_{readings.span(steps)}_minus_now" for steps in mean_steps),
        *(f"{signal}_variability_{readings.span(steps)}" for steps in (6, 36)),
    ]


def power_names(readings: Readings) -> list[str]:
    return [*_history_names(readings, "power"), *(f"origin_{name}" for name in _TIME_OF_DAY)]


def scada_names(readings: Readings) -> list[str]:
    names = power_names(readings)
    if "wind_speed" in readings.inputs.sensors:
        names += _history_names(readings, "wind_speed")
    if "wind_direction" in readings.inputs.sensors:
        names += ["wind_direction_sin", "wind_direction_cos"]
    gaps = [
        "power_gap",
        f"power_gap_lag_{readings.span(1)}",
        f"power_gap_mean_{readings.span(12)}",
        "wind_speed_gap",
    ]
    for rank in range(1, len(readings.inputs.neighbours) + 1):
        names += [f"neighbour_{rank}_{gap}" for gap in gaps]
    return names


def _around(name: str, hours: tuple[int, ...]) -> list[str]:
    return [name, *(f"{name}_{count}h_{side}" for count in hours for side in ("before", "after"))]


def weather_names(inputs: InputSelection) -> list[str]:
    """Those of format 1. Format 2 has CONSENSUS_NAMES before them."""
    names = []
    for rank in range(1, len(inputs.winds) + 1):
        names += _around(f"nwp_{rank}_speed", (1, 2, 3, 4, 6, 9, 12) if rank <= 2 else (1, 3))
        for part in ("sin", "cos"):
            names += _around(f"nwp_{rank}_direction_{part}", (3,) if rank <= 2 else ())
            if rank <= 4:
                names.append(f"nwp_{rank}_speed_times_{part}")
    names += [f"nwp_temperature_{rank}" for rank in range(1, len(inputs.temperatures) + 1)]
    names += ["nwp_lead_hours", *_TIME_OF_DAY]
    if inputs.seasonal:
        names += ["year_sin", "year_cos"]
    return names
