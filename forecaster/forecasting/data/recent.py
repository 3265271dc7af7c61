"""The last weeks of readings and days of runs, which a model keeps so that today's file is enough."""

from typing import Self

import numpy as np
import pandas as pd

from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import COLUMNS, WEATHER, Farm
from forecaster.series.runs import Key, Runs
from forecaster.series.times import DAY_SECONDS, rows_in
from forecaster.support.storable import ArrayWithGaps, Stored


def carry_forward(readings: pd.Series) -> pd.Series:
    """With each reading standing in for a few missing ones after it."""
    return readings.ffill(limit=SETTINGS.carried_steps)


def memory_rows(step: pd.Timedelta, days: float = max(SETTINGS.reference_days)) -> int:
    """How many rows the reference forecast looks back."""
    return min(rows_in(days, step), SETTINGS.most_reference_rows)


def history_length(period: pd.Timedelta) -> pd.Timedelta:
    """How far back the features of a forecast, or of an origin that is yet to be learned, can look."""
    return (memory_rows(period) + SETTINGS.look_back_steps) * period + pd.Timedelta(days=SETTINGS.kept_days)


class KeptRuns(Stored):
    """`values` has a row for each of `keys`."""

    issued: ArrayWithGaps
    valid: ArrayWithGaps
    keys: list[Key]
    values: ArrayWithGaps

    @classmethod
    def of(cls, runs: Runs) -> Self:
        values = np.array(list(runs.series.values()))
        return cls(issued=runs.issued, valid=runs.valid, keys=list(runs.series), values=values)

    def runs(self) -> Runs:
        names = {
            key: key[0] for key in self.keys if key[0] == "power"
        }  # The checks read a provider's kept runs.
        return Runs(self.issued, self.valid, dict(zip(self.keys, self.values, strict=True)), names)


class RecentData(Stored):
    """`readings` has an array of one fixed length for each turbine, with the COLUMNS of a farm."""

    readings: dict[str, ArrayWithGaps]
    runs: dict[str, KeptRuns]

    @classmethod
    def of(cls, farm: Farm, end: pd.Timestamp, period: pd.Timedelta) -> Self:
        """The readings up to `end`, and the runs' values for the days on either side of it."""
        farm = farm.on_grid(farm.step, end - history_length(period), end)
        first = (
            end.timestamp()
            - max(SETTINGS.kept_days + max(SETTINGS.miss_days), sum(SETTINGS.alarm_days)) * DAY_SECONDS
        )
        last = end.timestamp() + SETTINGS.kept_days * DAY_SECONDS
        kept_runs = {}
        for name, runs in farm.runs.items():
            if near := runs.where((first <= runs.valid) & (runs.valid <= last)):
                kept_runs[name] = KeptRuns.of(near)
        return cls(readings={name: farm.readings(name) for name in farm.turbines}, runs=kept_runs)

    def farm(self, step: pd.Timedelta, end: pd.Timestamp) -> Farm:
        length = len(next(iter(self.readings.values())))
        times = pd.date_range(end=end, periods=length, freq=step, unit="us")
        turbines = {name: pd.DataFrame(values, times, COLUMNS) for name, values in self.readings.items()}
        return Farm(turbines, times, step, {name: kept.runs() for name, kept in self.runs.items()})

    def with_all_runs(self, farm: Farm) -> Farm:
        """For learning: the kept runs, with those of `farm` in their place wherever it has a row."""
        merged = {}
        for name, kept in self.runs.items():
            merged[name] = farm.runs[name].merged(kept.runs()) if name in farm.runs else kept.runs()
        return farm.with_runs(merged)

    def with_older_runs(self, farm: Farm, earlier_times: bool) -> Farm:
        """For a forecast: the runs of `farm` and any older kept ones, so that today's run is enough.

        `earlier_times` adds what any kept run says of the times before those in `farm`.
        """
        merged = {}
        for name in self.runs.keys() & farm.runs.keys():
            kept = self.runs[name].runs()
            is_older = kept.issued < farm.runs[name].issued[0]
            if earlier_times or name != WEATHER:  # A provider may deliver one day at a time.
                is_older |= kept.valid < farm.runs[name].valid.min()
            if older := kept.where(is_older):
                merged[name] = farm.runs[name].merged(older)
        return farm.with_runs(merged)
