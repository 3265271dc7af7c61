"""What each forecast lacked, and how hard those times were for the others."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.alignment import Aligned
from forecaster.evaluation.metrics import rmse
from forecaster.series.times import wall_clock


def wanted_times(aligned: Aligned) -> pd.DatetimeIndex:
    """The measured times from the first that anybody forecast to the last."""
    times = aligned.measured.power.index
    given = [forecast.index for forecast in aligned.forecasts.values() if len(forecast)]
    if not given:
        return times[:0]
    return times[
        (times >= min(index.min() for index in given)) & (times <= max(index.max() for index in given))
    ]


def gaps(
    aligned: Aligned, pairs: pd.DataFrame, known: Mapping[str, pd.DataFrame], timezone: str
) -> Iterator[dict[str, Any]]:
    """A row for each forecast. `known` has what each had said for each of `pairs`.

    Of the times that it `lacked`, some were `late`: it has them, but from no issue that was out in time.
    """
    wanted = wanted_times(aligned)
    actual = aligned.measured.power.reindex(pairs["time"]).to_numpy()
    means = pd.DataFrame({name: values["forecast"] for name, values in known.items()})
    is_shared = means.notna().all(axis=1).to_numpy()
    for name, forecast in aligned.forecasts.items():
        is_given = means[name].notna().to_numpy()
        lacked = wanted[~wanted.isin(pairs["time"][is_given])]
        others = means.drop(columns=name)
        is_skipped = ~is_given & others.notna().all(axis=1).to_numpy()
        consensus = others.mean(axis=1).to_numpy(float)
        yield {
            "turbine": aligned.series,
            "model": name,
            "measured": len(wanted),
            "lacked": len(lacked),
            "late": int(lacked.isin(forecast.index).sum()),
            "days": len(np.unique(wall_clock(lacked, timezone).normalize())),
            "rmse_on_all_its_rows": rmse(actual[is_given], means[name].to_numpy()[is_given]),
            "others_rmse_where_lacked": rmse(actual[is_skipped], consensus[is_skipped]),
            "others_rmse_where_shared": rmse(actual[is_shared], consensus[is_shared]),
        }
