"""The test points in each band of relative error: histograms and tables, beside any published counts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from forecaster.evaluation.metrics import BANDS
from forecaster.experiments.reproduction.own_tables import OwnTables
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.report.document import Block, Picture, Table, canvas
from forecaster.report.reproduction.opening import is_band, paper_tables
from forecaster.report.study.view import StudyView

_Counts = dict[str, pd.DataFrame]
"""For each window, a row for each model and a column for each band."""

_BAR_HEIGHT = 0.7  # Of the tallest bar, where a model's row is 1 high. The rest is for its count.


def _median_runs(view: StudyView) -> _Counts:
    """With a last column for the points that are too near zero to have a relative error."""
    bands = view.tables["error_bands"]
    if len(view.medians) > MOST_DETAILED:
        bands = bands.assign(window="all windows")
    return {
        str(window): own.pivot_table("count", "model", "band", "sum", sort=False)[list(BANDS)].assign(
            left_out=own[own["band"] == BANDS[0]].groupby("model")["left_out"].sum()
        )
        for window, own in bands.groupby("window", sort=False)
    }


def _of_cells(cells: pd.DataFrame, column: str) -> _Counts:
    places = cells["result"].str.split("/", expand=True)
    return {
        str(window): own.pivot_table(column, "model", "statistic", sort=False)
        for window, own in cells.assign(model=places[2]).groupby(places[1], sort=False)
    }


def _bars(axes: Axes, counts: pd.Series, row: int, most: float, shift: float, **style: object) -> None:
    """One histogram, standing on the lower edge of a row."""
    places, heights = np.arange(len(BANDS)) + shift, -_BAR_HEIGHT * counts.to_numpy() / most
    axes.bar(places, heights, 0.4 if shift else 0.7, bottom=row + 0.5, **style)  # type: ignore[arg-type]
    for place, height, count in zip(places, heights, counts, strict=True):
        axes.text(
            place, row + 0.48 + height, f"{count:.0f}", ha="center", va="bottom", fontsize=7, in_layout=False
        )


def _figure(view: StudyView, ours: _Counts, published: _Counts) -> Picture:
    models = list(dict.fromkeys(model for counts in ours.values() for model in counts.index))
    most = max(own.iloc[:, : len(BANDS)].max(axis=None) for own in [*ours.values(), *published.values()]) or 1
    figure, panels = canvas.panels(list(ours), 4, 0.3 + 0.6 * len(models), sharey=True)
    for axes, (window, counts) in zip(panels, ours.items(), strict=True):
        for model, own in counts.iloc[:, : len(BANDS)].iterrows():
            row = models.index(model)
            _bars(axes, own, row, most, 0.2 * bool(published), color=view.colour(str(model)))
            if published:
                _bars(
                    axes, published[window].loc[model], row, most, -0.2, color=canvas.GREY, label="published"
                )
        axes.set_xticks(range(len(BANDS)), [band.rstrip("%") for band in BANDS])
        axes.grid(visible=False)
        canvas.name_rows(axes, list(map(view.label, models)))
    caption = "The test points in each band of relative error, " + (
        "as published in grey, and as the median over our runs in colour."
        if published
        else "for each model's median run."
    )
    return canvas.picture(
        figure, "error-bands", view.titled("Error bands"), caption, "Absolute relative error (%)"
    )


def band_blocks(view: StudyView, own: OwnTables | None) -> Iterator[Block]:
    """A paper's tables count every point, and ours leave out those near zero power."""
    counts = _median_runs(view)
    if own and len(cells := own.cells[is_band(own.cells)]):
        yield partial(_figure, view, _of_cells(cells, "measured"), _of_cells(cells, "published"))
        yield from paper_tables(own, cells)
    else:
        yield partial(_figure, view, counts, {})
    for window, table in counts.items():
        rows = {str(model): list(map(str, its)) for model, its in table.iterrows()}
        caption = view.captioned(f"{window}: test points in each band of relative error")
        note = "For each model's median run. Points under the floor of MAPE are left out."
        yield Table(caption, ["Model", *BANDS, "Left out"], view.with_controls_apart(rows), note)
