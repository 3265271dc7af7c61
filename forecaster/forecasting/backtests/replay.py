"""A fold with updates: what `windfc update` and `windfc predict` would have given, run after run.

Each update gets a file of its own, and that file goes through `take` and its checks. Nearly always they
leave it as it is. Such updates are then applied together, which gives the same numbers much sooner.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import pandas as pd

from forecaster.forecasting.backtests.fold import Fold, in_table_order
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.farm_model import FarmModel, FarmResult, UpdateTime
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.intake import Checks, Intake, take
from forecaster.forecasting.origin import last_row_before
from forecaster.forecasting.outages.availability import Availability
from forecaster.forecasting.settings import SETTINGS
from forecaster.forecasting.updating import TimedUpdate, apply_updates
from forecaster.series.farm import Farm
from forecaster.series.findings import Action
from forecaster.series.times import HOUR_SECONDS, spell_time

_OVERLAP = pd.Timedelta(days=1)
"""How far each file reaches back into the last one, as the manual advises."""

_FEWEST_UPDATES_A_TASK = 7
"""Fewer updates between two doubted ones are no task, as storing the model would take longer than they do."""


class _File(NamedTuple):
    """The rows from `start` to `end` that one update gets, and the origins until the next update."""

    start: pd.Timestamp
    end: pd.Timestamp
    origins: pd.DatetimeIndex


def _files(fold: Fold, model: FarmModel, every: timedelta) -> Iterator[_File]:
    """Each update comes just before the first of its origins."""
    market = model.day_ahead
    origin_spacing = pd.Timedelta(days=1) if market else model.step
    origins_per_update = max(1, every // origin_spacing)
    origins = fold.periods.times[fold.origins]
    for first in range(0, len(origins), origins_per_update):
        end = last_row_before(origins[first] + market.delay, model) if market else origins[first] - model.step
        start = end + model.step - origins_per_update * origin_spacing - _OVERLAP
        yield _File(start, end, origins[first : first + origins_per_update])


def _between(farm: Farm, start: pd.Timestamp, end: pd.Timestamp) -> Farm:
    """The rows of this span, and what the runs that are out by its end say from its start on."""
    rows = farm.rows(int(farm.times.searchsorted(start)), int(farm.times.searchsorted(end, "right")))
    issued_by = (end + farm.step).timestamp()
    valid_until = issued_by + (SETTINGS.longest_lead_hours + max(SETTINGS.near_wind_hours)) * HOUR_SECONDS
    known = {}
    for name, runs in farm.runs.items():
        known[name] = runs.where(
            (runs.issued <= issued_by) & (start.timestamp() <= runs.valid) & (runs.valid <= valid_until)
        )
    return rows.with_runs(known)


class _Replay:
    """It applies the updates in order, and collects their forecasts and notes."""

    def __init__(self, fold: Fold, model: FarmModel, engine: Engine) -> None:
        self.model = model
        self.tables: list[pd.DataFrame] = []
        self.notes: list[str] = []
        self._fold = fold
        self._engine = engine
        self._waiting: list[tuple[_File, TimedUpdate]] = []

    def _rows_for(self, first: _File, last: _File) -> Farm:
        """From the start of one file, to the last time that is forecast after another."""
        model = self.model
        end = last.origins[-1] + (model.horizons[-1] + 1) * model.period
        return _between(self._fold.farm, first.start, end)

    def add_sound(self, file: _File, last_reading: pd.Timestamp) -> None:
        self._waiting.append((file, TimedUpdate(last_reading, file.origins)))

    def apply_waiting(self) -> None:
        if not self._waiting:
            return
        files, updates = zip(*self._waiting, strict=True)
        is_whole_fold = sum(len(file.origins) for file in files) == len(self._fold.origins)
        engine = self._engine if is_whole_fold or len(updates) >= _FEWEST_UPDATES_A_TASK else HERE
        self._record(apply_updates(self.model, self._rows_for(files[0], files[-1]), updates, engine))
        self._waiting = []

    def apply_altered(self, file: _File, intake: Intake) -> None:
        """The model learns the sound rows. It then forecasts from the mended ones, and those that follow."""
        self.apply_waiting()
        if sound := intake.to_learn:
            self._record(apply_updates(self.model, sound, [TimedUpdate(sound.last_reading())]))
        model = self.model
        given = self._rows_for(file, file)
        span = (model.step, given.times[0], given.times[-1])
        later = given.rows(int(given.times.searchsorted(file.end, "right")))
        farm = intake.to_forecast.on_grid(*span).filled_from(later.on_grid(*span))
        periods = model.in_periods(
            model.history(replace(farm, runs=self._fold.farm.runs), farm.times[-1], file.origins[0])
        )
        self._record(model.run(periods, [UpdateTime(None, periods.times.searchsorted(file.origins))]))

    def _record(self, result: FarmResult) -> None:
        self.model = result.model
        self.notes += result.notes
        if len(result.forecasts):
            self.tables.append(result.forecasts)


def replay_updates(
    fold: Fold,
    model: FarmModel,
    statistics: TrainingStatistics,
    given: Farm,
    outages: Availability | None,
    every: timedelta,
    engine: Engine,
) -> FarmResult:
    """`given` is the data before it was prepared. The notes name the updates whose file was in doubt."""
    replay = _Replay(fold, model, engine)
    learned_until = pd.Timestamp(model.trained_until)
    doubts = []
    files = list(_files(fold, model, every))
    for file in files:
        if file.end <= learned_until:
            replay.add_sound(file, file.end)
            continue
        checks = Checks(statistics, file.end + model.step, since=learned_until)
        intake = take(
            _between(given, file.start, file.end), outages, statistics.free_power, checks, to_learn=True
        )
        statistics = statistics.with_rises(intake.findings, file.end)
        if sound := intake.to_learn:
            statistics = statistics.partial_fit(sound)
            learned_until = max(learned_until, sound.last_reading())
        if any(finding.span for finding in intake.findings):
            replay.apply_altered(file, intake)
            texts = [own.text for own in intake.findings if own.text and own.action is not Action.NOTE]
            doubts += [f"at {spell_time(file.end)}, {text}" for text in texts[:1]]
        else:
            replay.add_sound(file, learned_until)
    replay.apply_waiting()

    notes = list(dict.fromkeys(replay.notes))
    if doubts:
        notes.append(
            f"{len(doubts):,} of the {len(files):,} updates doubted some of their rows and did not "
            f"learn them, as `windfc update` would. The first was {doubts[0]}"
        )
    return FarmResult(replay.model, in_table_order(replay.tables, model), notes)
