"""Tomorrow's schedule, as a table and as a figure."""

from typing import Any

import pandas as pd

from forecaster.forecasting.combination.fallbacks import DEFAULT_MODEL
from forecaster.report.document import Document, Table, canvas, number
from forecaster.report.forecast.figures import MOST_PANELS, left_out
from forecaster.report.forecast.units import unit_of
from forecaster.series.forecast_table import BID, quantile_name

_MOST_BANDS = 5


def _is_revision(schedule: pd.DataFrame) -> bool:
    """A schedule is for the day after its gate. A revision starts on the day on which it is made."""
    start = schedule["local_time"].iloc[0]
    return bool(schedule["origin"].iloc[0].tz_convert(start.tz).date() == start.date())


def _title(schedule: pd.DataFrame) -> str:
    start, gate = schedule["local_time"].iloc[0], schedule["origin"].iloc[0]
    made = f"{gate.tz_convert(start.tz):%Y-%m-%d %H:%M}"
    if _is_revision(schedule):
        last = schedule["local_time"].iloc[-1]
        return f"Revised schedule to the end of {last:%A %Y-%m-%d} ({start.tz}), made at {made}"
    return f"Schedule for {start:%A %Y-%m-%d} ({start.tz}), from the gate at {made}"


def _energy(rows: pd.DataFrame) -> str:
    return f"{number(rows['energy_mwh'].sum())} MWh"


def schedule_tables(schedule: pd.DataFrame, levels: list[float]) -> Document:
    """One for each turbine, with any total last."""
    document, quantiles = Document(_title(schedule)), list(map(quantile_name, levels))
    quantiles += [BID] if BID in schedule else []
    for name, own in schedule.groupby("turbine", sort=False):
        rows = [
            [f"{row['local_time']:%H:%M %Z}", f"{row['time']:%Y-%m-%d %H:%M}", row["model"]]
            + [number(row[column]) for column in ("forecast", *quantiles)]
            + [f"{row['energy_mwh']:z,.3f}"]
            for row in own.to_dict("records")
        ]
        header = ["Local start", "UTC", "Model", f"Mean {unit_of(schedule)}", *quantiles, "MWh"]
        total = "The energy of these periods" if _is_revision(own) else "The day's energy"
        document.add(Table(str(name), header, rows, f"{total}: {_energy(own)}", labels=3, printed=True))
    return document


def schedule_figure(schedule: pd.DataFrame, levels: list[float], credit: str = "") -> bytes:
    """Each period is a step. The axis counts periods, so that a day of 23 or 25 hours has no fold."""
    parts = dict(list(schedule.groupby("turbine", sort=False))[-MOST_PANELS:])
    titles = [
        ", ".join(filter(None, [name, _energy(rows), *sorted(set(rows["model"]) - {DEFAULT_MODEL})]))
        for name, rows in parts.items()
    ]
    figure, panels = canvas.panels(titles, 2, 2.8 if len(parts) == 1 else 2.1)
    pairs = list(zip(levels[: len(levels) // 2], reversed(levels), strict=False))
    for axes, rows in zip(panels, parts.values(), strict=True):
        for place, pair in enumerate(pairs[:: max(1, -(-len(pairs) // _MOST_BANDS))]):
            low, high = map(quantile_name, pair)
            style: dict[str, Any] = {
                "color": canvas.SKY,
                "alpha": 0.35 + 0.1 * place,
                "label": f"{low} to {high}",
            }
            axes.stairs(rows[high], baseline=rows[low].to_numpy(), fill=True, **style)
        axes.stairs(rows["forecast"], baseline=None, color=canvas.BLUE, linewidth=1.5, label="mean")
        if BID in rows:
            axes.stairs(rows[BID], baseline=None, color=canvas.VERMILION, linestyle="--", label=BID)
        clocks = rows["local_time"].dt.strftime("%H:%M").to_numpy()
        ticks = [place for place, clock in enumerate(clocks) if clock[3:] == "00" and int(clock[:2]) % 4 == 0]
        axes.set_xticks(ticks, clocks[ticks])
        axes.set_xlim(0, len(rows))
        axes.use_sticky_edges = False
        axes.axhline(0, color="grey", linewidth=0.5)
    figure.text(0.995, 0.01, credit, ha="right", fontsize=6.5, color="grey")
    title = _title(schedule) + left_out(schedule["turbine"].nunique())
    return canvas.picture(figure, "schedule", title, "", "Local time", "Power (kW)").png
