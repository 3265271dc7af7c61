"""One series of a backtest or a score, as its report shows it."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from forecaster.forecasting.backtests.results import SHOWN_HORIZONS
from forecaster.report.document import number
from forecaster.series.forecast_table import BLEND, DEFAULT_MODEL, KW_PER_UNIT, LAST_DAY, PERSISTENCE
from forecaster.support.arrays import spread_rows
from forecaster.support.durations import spell_duration
from forecaster.support.folder import Results

_LARGE_KW = 10_000
"""From this capacity on, powers are shown in MW."""
_POWERS = re.compile(
    r"bias|mae|rmse|pinball|width|capacity|actual|forecast|bid|q[\d.]+|(others_)?rmse_(on|where)_\w+"
)


def percent(share: float) -> str:
    return "n/a" if pd.isna(share) else f"{100 * share:z.1f}"


def horizon_name(minutes: float) -> str:
    return spell_duration(timedelta(minutes=float(minutes)))


@dataclass(frozen=True)
class View:
    """`tables` has this series' rows of the stored tables, with powers in `unit`.

    The first `place` is printed.
    """

    series: str
    place: int
    tables: dict[str, pd.DataFrame]
    manifest: dict[str, Any]
    unit: str

    @classmethod
    def all_of(cls, results: Results) -> list["View"]:
        """A farm's total comes first."""
        stored = {
            name: table.fillna({"turbine": ""})
            for name, table in results.tables.items()
            if name != "failures"
        }
        scores = stored["scores"]
        unit = "MW" if (scores["rmse"] / scores["rmse_share"]).max() >= _LARGE_KW else "kW"
        for name, table in stored.items():
            stored[name] = table.assign(**table[list(filter(_POWERS.fullmatch, table))] / KW_PER_UNIT[unit])
        *turbines, last = scores["turbine"].unique()
        by_series = {name: dict(list(table.groupby("turbine"))) for name, table in stored.items()}
        return [
            cls(
                series,
                place,
                {name: own[series] for name, own in by_series.items() if series in own},
                results.manifest,
                unit,
            )
            for place, series in enumerate([last, *turbines])
        ]

    @property
    def is_backtest(self) -> bool:
        return bool(self.manifest["kind"] == "backtest")

    @property
    def is_printed(self) -> bool:
        return self.place == 0

    @property
    def lead(self) -> str:
        """The start of a caption."""
        return f"{self.series}: " if self.series else ""

    @property
    def zone(self) -> str:
        return str((self.manifest.get("day_ahead") or self.manifest).get("timezone", "UTC"))

    @property
    def horizons(self) -> list[float]:
        """Those that are shown in detail. A schedule has none."""
        horizons = self.tables["scores"].get("horizon_minutes", pd.Series()).unique()
        return list(horizons[spread_rows(len(horizons), SHOWN_HORIZONS)])

    @property
    def naive(self) -> str:
        return PERSISTENCE if self.horizons else LAST_DAY

    @property
    def providers(self) -> list[str]:
        scored = set(self.tables["scores"]["model"])
        return [name for name in self.manifest.get("forecasts", []) if name in scored]

    @property
    def models(self) -> list[str]:
        """Those whose errors are broken down."""
        models = [DEFAULT_MODEL, *self.providers] if self.is_backtest else [*self.providers, BLEND]
        return [model for model in models if model in set(self.tables["breakdown"]["model"])]

    def power(self, value: float) -> str:
        return f"{number(value)} {self.unit}"
