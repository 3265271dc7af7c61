"""The measures that a study's tables can show: their headings, units and sense."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Measure:
    """`heading` may hold {unit}. `factor` turns the stored value into the shown one."""

    heading: str
    factor: float = 1
    best: Literal["lowest", "highest", "nominal"] = "lowest"

    def losses(self, values: pd.Series, nominal_coverage: float) -> pd.Series:
        """Of shown values. The best has the least loss."""
        if self.best == "nominal":
            return (values - self.factor * nominal_coverage).abs()
        return values if self.best == "lowest" else -values


MEASURES = {
    "rmse": Measure("RMSE ({unit})"),
    "mae": Measure("MAE ({unit})"),
    "mse": Measure("MSE ({unit}²)"),
    "mape": Measure("MAPE (%)"),
    "r2": Measure("R²", best="highest"),
    "nrmse": Measure("NRMSE (%)", 100),
    "nmae": Measure("NMAE (%)", 100),
    "skill": Measure("Skill (%)", 100, "highest"),
    "coverage": Measure("Coverage (%)", 100, "nominal"),
    "nwidth": Measure("Width (%)", 100),
    "pinball": Measure("Pinball ({unit})"),
}
