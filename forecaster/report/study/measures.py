"""The measures that a study's tables can show: their headings, units and sense."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Measure:
    """`heading` may hold {unit}. `factor` turns the stored value into the shown one.

    Over several windows, the mean is taken of its `pooled_power`: of the square, for a root of squares.
    """

    heading: str
    factor: float = 1
    best: Literal["lowest", "highest", "nominal"] = "lowest"
    pooled_power: int = 1

    @property
    def unit_power(self) -> int:
        return ("{unit}" in self.heading) + ("{unit}²" in self.heading)

    def losses(self, values: pd.Series, nominal_coverage: float) -> pd.Series:
        """Of shown values. The best has the least loss."""
        if self.best == "nominal":
            return (values - self.factor * nominal_coverage).abs()
        return values if self.best == "lowest" else -values


MEASURES = {
    "rmse": Measure("RMSE ({unit})", pooled_power=2),
    "mae": Measure("MAE ({unit})"),
    "mse": Measure("MSE ({unit}²)"),
    "mape": Measure("MAPE (%)"),
    "smape": Measure("sMAPE (%)"),
    "r2": Measure("R²", best="highest"),
    "nrmse": Measure("NRMSE (%)", 100, pooled_power=2),
    "nmae": Measure("NMAE (%)", 100),
    "skill": Measure("Skill (%)", 100, "highest"),
    "coverage": Measure("Coverage (%)", 100, "nominal"),
    "nwidth": Measure("Width (%)", 100),
    "pinball": Measure("Pinball ({unit})"),
    "crps": Measure("CRPS ({unit})"),
    "winkler": Measure("Winkler ({unit})"),
}
