"""A look-ahead study by horizon: each model's error over all windows, and its gain on a rival."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.evaluation.bootstrap import FEWEST_BLOCKS, bootstrap_block
from forecaster.evaluation.forecasts import skill
from forecaster.experiments.studies.config import Study
from forecaster.report.document import Block, Picture, Table, canvas, number
from forecaster.report.study.measures import MEASURES
from forecaster.report.study.tables import pooled_table
from forecaster.report.study.view import StudyView
from forecaster.series.forecast_table import PERSISTENCE
from forecaster.support.durations import spell_duration

_MOST_SHOWN = 6
_METHOD = (
    "100 × (1 − RMSE / the rival's RMSE), from each window's median run. The 95% interval resamples blocks "
    "of test time, of a day or four horizons, whichever is longer. "
    f"It is left out with under {FEWEST_BLOCKS} blocks, which is {FEWEST_BLOCKS} test days up to 6h and "
    f"{4 * FEWEST_BLOCKS} at 24h. It is not corrected for the number of models."
)


class _Gain(NamedTuple):
    """In percent, with its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def verdict(self) -> str:
        if np.isnan(self.low):
            return "too few test days to tell"
        return "better" if self.low > 0 else "worse" if self.high < 0 else "no clear difference"

    def __str__(self) -> str:
        interval = f" ({self.low:z.1f} to {self.high:z.1f})" if np.isfinite(self.low) else ""
        return f"{self.value:z.1f}{interval}" if np.isfinite(self.value) else "n/a"


def _rmse(errors: pd.DataFrame) -> pd.Series:
    """NaN for a model that failed in any window."""
    return (errors**2).mean(skipna=False) ** 0.5


class Gains:
    def __init__(self, view: StudyView) -> None:
        self._view, rows = view, view.tables["predictions"]
        rows = rows.assign(
            error=(rows["predicted"] - rows["actual"]) / rows["window"].map(view.sizes),
            time=pd.to_datetime(rows["time"], utc=True),
        )
        self._errors = {  # In order of time, so that turbines that share a day share its block.
            timedelta(minutes=minutes): own.pivot(index=["time", "window"], columns="model", values="error")
            .reindex(columns=view.medians.columns)
            .sort_index()
            for minutes, own in rows.groupby("horizon_minutes")
        }
        horizons = list(self._errors)
        self._shown = [
            horizons[at]
            for at in np.unique(np.linspace(0, len(horizons) - 1, _MOST_SHOWN).round().astype(int))
        ]
        named = [model for model in view.headline["against"] or [PERSISTENCE] if model in view.fair]
        self._rivals = named or [model for model in view.ranking[1:2] if view.is_fair(model)]
        self._gain = cache(self._measure_gain)

    def _measure_gain(self, model: str, rival: str, horizon: timedelta) -> _Gain:
        pair = self._errors[horizon][[model, rival]]
        ours, theirs = _rmse(pair)
        if not (theirs > 0 and ours >= 0):
            return _Gain(np.nan, np.nan, np.nan)
        step = timedelta(seconds=min(window["step_seconds"] for window in self._view.windows.values()))
        rows_a_step = len(pair) / pair.index.get_level_values("time").nunique()
        block = max(1, round(bootstrap_block(horizon) / step * rows_a_step))
        shares = skill(pair[model].to_numpy(), pair[rival].to_numpy(), block)
        return _Gain(100 * shares["skill"], 100 * shares["skill_low"], 100 * shares["skill_high"])

    def _windows_at(self, horizon: timedelta) -> list[str]:
        view, minutes = self._view, horizon / timedelta(minutes=1)
        return [name for name in view.medians.index if view.windows[name]["horizon_minutes"] == minutes]

    def findings(self) -> list[str]:
        view, sentences = self._view, []
        for rival in (rival for rival in self._rivals if rival != view.focus):
            gains = {spell_duration(own): self._gain(view.focus, rival, own) for own in self._shown}
            parts = "; ".join(f"at {horizon}, {gain}, {gain.verdict}" for horizon, gain in gains.items())
            pair = f"{view.label(view.focus)} on {view.label(rival)}"
            sentences.append(f"The gain in RMSE of {pair}, in % with its 95% interval: {parts}.")
        errors = {
            spell_duration(at): pd.DataFrame(view.over_windows("rmse", self._windows_at(at)))
            .mean()[view.contenders]
            .dropna()
            for at in self._shown
        }
        best = [
            f"at {at}, {view.label(own.idxmin())} ({number(own.min())} {view.pooled_unit})"
            for at, own in errors.items()
            if len(own)
        ]
        if best:
            sentences.append(f"The lowest RMSE over all windows: {'; '.join(best)}.")
        return sentences

    @property
    def _left_out(self) -> str:
        shown, count = len(self._shown), len(self._errors)
        return f" These are {shown} of the {count} horizons, evenly spread." * (shown < count)

    def _gain_table(self, rival: str, models: list[str]) -> Table:
        view = self._view
        cells = {model: [str(self._gain(model, rival, at)) for at in self._shown] for model in models}
        for place, horizon in enumerate(self._shown):
            view.mark_best(cells, place, _rmse(self._errors[horizon][models]))
        caption, header = (
            view.captioned(f"Gain in RMSE (%) on {view.label(rival)}"),
            ["Model", *map(spell_duration, self._shown)],
        )
        return Table(caption, header, view.with_controls_apart(cells), _METHOD + self._left_out, printed=True)

    def _figure(self, rival: str, models: list[str]) -> Picture:
        view = self._view
        figure, panels = canvas.panels(
            list(map(spell_duration, self._shown)), 3, 0.5 + 0.3 * len(models), sharey=True
        )
        for axes, horizon in zip(panels, self._shown, strict=True):
            values, lows, highs = np.array([self._gain(model, rival, horizon) for model in models]).T
            axes.axvline(0, color=canvas.BLACK, linewidth=0.8)
            colours = list(map(view.colour, models))
            axes.hlines(range(len(models)), lows, highs, colors=colours)
            axes.scatter(values, range(len(models)), 16, colours, zorder=3)
            canvas.name_rows(axes, list(map(view.label, models)))
        title = view.titled(f"Gain on {view.label(rival)}")
        return canvas.picture(
            figure, f"gain-on-{rival}", title, _METHOD, "Gain in RMSE (%), with its 95% interval"
        )

    def _measure_table(self, key: str) -> Table:
        view = self._view
        columns = {spell_duration(at): (key, self._windows_at(at)) for at in self._shown}
        caption = f"{MEASURES[key].heading.format(unit=view.pooled_unit)} over all windows"
        asked = (
            []
            if view.config["measures"] == Study.model_fields["measures"].default
            else view.config["measures"]
        )
        return replace(pooled_table(view, caption, columns, self._left_out), printed=key in ("rmse", *asked))

    def blocks(self) -> Iterator[Block]:
        yield from map(self._measure_table, dict.fromkeys(["rmse", *self._view.measures]))
        for rival in self._rivals:
            if models := [model for model in self._view.medians if model != rival]:
                yield self._gain_table(rival, models)
                yield partial(self._figure, rival, models)
