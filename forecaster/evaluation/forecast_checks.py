"""Signs that a forecast was misread, or is no forecast: found by laying it beside the measured power."""

from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.readers.units import convert
from forecaster.series.findings import Action, Finding
from forecaster.series.intervals import STEP_MINUTES, step_of, to_step
from forecaster.series.times import seconds_of, spell_time
from forecaster.support.arrays import Floats
from forecaster.support.durations import spell_duration

_HOUR = timedelta(hours=1)
_FEWEST_ROWS = 20
"""With fewer rows in common, nothing is said."""

_SAME_SHARE = 0.002
"""A forecast this near the reading, as a share of the highest reading, equals it but for rounding."""

_COPIED_SHARE = 0.9
_PARTLY_COPIED_SHARE = 0.25
"""A schedule and readings that are both in whole MW agree in up to a tenth of the rows by chance."""

_LONGEST_SHIFT = timedelta(hours=26)
"""It covers every time zone, and a delivery that is dated a day off."""

_FINEST_SHIFT = _HOUR
"""Sound forecasts often fit best half an hour off, so no finer shift is tried."""

_LEAST_SHIFT_GAIN = 0.01
"""The share of the squared error that a shift must remove."""

_LEAST_T_STATISTIC = 2.5
"""And how sure that gain must be, over days. It is high, as many shifts are tried."""

_LEAST_CORRELATION = 0.5
_NOWCAST_LEAD = timedelta(hours=12)
"""Up to this lead, a forecast may lean on the latest readings, and so lag behind the power."""

_WIDEST_RATIO = 1.7
"""Between the mean forecast and the mean power. Half-hourly energy that is read as power gives 2."""

_A_DAYS_MISS = 3.0
"""The weather can put one day's mean off by e to this power. Over n days the power shrinks by root n."""

_CLOSE_CORRELATION, _FEWEST_CLOSE_DAYS = 0.8, 3
"""A forecast that follows the power so closely, for so long, has not simply missed the weather."""

_WILD_MULTIPLE = 50
"""Of a forecast's highest value on a usual day. No weather does that, but a delivery in another unit does."""

_TINY_DIVISOR = 200
"""And power in MW lies under this part of it, where a calm is zero or soon over."""
_UNIT_TOLERANCE = 1.35
_UNITS = ("kW", "MW", "W", "GW", "kWh", "MWh", "Wh", "GWh")


def _earliest_word(forecast: pd.DataFrame) -> pd.DataFrame:
    """Each time's row from the first issue that gave it in advance, which leans least on readings."""
    if "issue_time" not in forecast:
        return forecast
    ahead = forecast[forecast["issue_time"] <= forecast.index].sort_values("issue_time")
    return ahead[~ahead.index.duplicated()].sort_index()


def _copied_share(pairs: pd.DataFrame, scale: float) -> float:
    """Of the rows between standstill and full power, where a good forecast is seldom exact."""
    highest = pairs["power"].max()
    telling = pairs[pairs["power"].between(0.05 * highest, 0.9 * highest)]
    if len(telling) < _FEWEST_ROWS / 2:
        return 0.0
    return float(((scale * telling["forecast"] - telling["power"]).abs() <= _SAME_SHARE * highest).mean())


def _widest_ratio(pairs: pd.DataFrame, step: timedelta) -> float:
    days = len(pairs) * step / timedelta(days=1)
    is_close = days >= _FEWEST_CLOSE_DAYS and pairs.corr().loc["power", "forecast"] > _CLOSE_CORRELATION
    return _WIDEST_RATIO if is_close else max(_WIDEST_RATIO, np.exp(_A_DAYS_MISS / max(days, 1) ** 0.5))


def _scale_problem(ratio: float, widest: float, unit: str, step: timedelta, name: str) -> str | None:
    """`ratio` is the mean power over the mean forecast, which was read in `unit`."""
    if ratio < 0:
        return (
            f"the forecast {name!r} has the opposite sign to the power. If it counts generation as negative, "
            f"add --forecast-unit {name}=-{unit.lstrip('-')}"
        )
    if 1 / widest < ratio < widest:
        return None
    unit = unit.lstrip("+-")
    kilowatts = {other: convert("power", other, np.ones(1), step / _HOUR)[0] for other in (*_UNITS, unit)}
    misfits = {other: abs(np.log(ratio * kilowatts[unit] / kilowatts[other])) for other in _UNITS}
    likeliest = min(misfits, key=lambda other: round(misfits[other], 6))
    multiple = max(ratio, 1 / ratio)
    size = f"{multiple:,.{int(multiple < 10)}f} times too {'low' if ratio > 1 else 'high'}"
    if misfits[likeliest] < np.log(_UNIT_TOLERANCE):
        mend = f"If it is in {likeliest}, add --forecast-unit {name}={likeliest}"
    else:
        mend = f"Check that it is for this farm. If it is a share of --capacity, add --forecast-unit {name}=%"
    return f"the forecast {name!r} is {size} on the mean. {mend}"


def _standardised(values: Floats) -> Floats:
    """So that neither bias nor scale counts. Two such series' mean squared difference is 2 - 2r."""
    return (values - np.nanmean(values)) / (np.nanstd(values) or 1.0)


def best_shift(power: pd.Series, forecast: pd.Series, step: timedelta) -> timedelta | None:
    """How much later the forecast should be, if that fits better beyond doubt. The two share their times."""
    reach = _LONGEST_SHIFT // step
    times = pd.date_range(power.index[0] - reach * step, power.index[-1] + reach * step, freq=step)
    actual = _standardised(power.reindex(times).to_numpy())
    given = _standardised(forecast.reindex(times).to_numpy())

    def misfits(shift: int) -> Floats:
        return (actual - np.roll(given, shift)) ** 2

    def mean_misfit(shift: int) -> float:
        values = misfits(shift)
        paired = values[~np.isnan(values)]
        return paired.mean() if len(paired) >= len(power) / 2 else np.inf

    best = min(range(-reach, reach + 1), key=mean_misfit)
    if abs(best) == reach or 1 - mean_misfit(best) / 2 < _LEAST_CORRELATION:
        return None
    daily_gains = pd.Series(misfits(0) - misfits(best)).groupby(times.normalize()).mean().dropna()
    is_sure = daily_gains.mean() > _LEAST_T_STATISTIC * daily_gains.sem()
    return best * step if is_sure and mean_misfit(best) < (1 - _LEAST_SHIFT_GAIN) * mean_misfit(0) else None


def _follows_readings(forecast: pd.DataFrame, shift: timedelta) -> bool:
    """Whether a lag is that of a forecast which was made from the readings at its issue time."""
    if "issue_time" not in forecast or shift > timedelta(0):
        return False
    leads = forecast.index - pd.DatetimeIndex(forecast["issue_time"])
    if leads.median() <= _NOWCAST_LEAD:
        return bool(-shift <= leads.max() + _HOUR)
    return bool(-shift >= max(leads.min(), _NOWCAST_LEAD))


def _shift_problem(shift: timedelta, step: timedelta, name: str) -> str:
    direction = "later" if shift > timedelta(0) else "earlier"
    hours = round(-shift / _HOUR)
    if abs(hours) > 14:
        mend = "Check that its dates are those of delivery, and --forecast-timezone"
    else:
        mend = (
            f"If its clock is {abs(hours)}h {'ahead of' if hours > 0 else 'behind'} the one that it was read "
            f"in, name its zone with --forecast-timezone {name}=ZONE, or check --timezone for the readings"
        )
    if shift == -step:
        mend += f". If its stamps end their intervals, add --forecast-stamps {name}=end"
    return (
        f"the forecast {name!r} fits best when it is moved {spell_duration(abs(shift))} {direction}. {mend}"
    )


def _other_unit_findings(pairs: pd.DataFrame, name: str) -> list[Finding]:
    """Rows that no weather explains, but a delivery in another unit does. They are left out."""
    size = pairs["forecast"].abs()
    days = pairs.index.floor("D")
    usual = size.replace(0, np.nan).groupby(days).max().median()
    is_tiny = (size > 0) & (size < usual / _TINY_DIVISOR)
    is_windy = pairs["power"].groupby(days).transform("mean") > pairs["power"].max() / 10
    is_wild = size > _WILD_MULTIPLE * usual
    is_odd = (
        is_wild
        | (is_wild.groupby(days).transform("mean") > 0.2)
        | (is_tiny & is_windy & (is_tiny.groupby(days).transform("mean") > 0.2))
    )
    if not is_odd.any():
        return []
    text = (
        f"the forecast {name!r} is far outside its usual range in {is_odd.sum():,} of its rows, first at "
        f"{spell_time(pairs.index[is_odd][0])}, as in another unit. They are left out."
    )
    seconds = seconds_of(pairs.index)
    length = np.diff(seconds).min()
    edges = np.flatnonzero(np.diff(is_odd, prepend=False, append=False)).reshape(-1, 2)
    return [
        Finding(Action.MEND, text, (seconds[first], seconds[stop - 1] + length - 1), runs=name)
        for first, stop in edges
    ]


def check_forecast(forecast: pd.DataFrame, measured: pd.Series, name: str) -> list[Finding]:
    """A forecast that is shifted, in another unit, or a copy of the power is refused.

    `forecast` is one series as `read_forecast` gives it, and `measured` the power in kW at any step.
    """
    earliest = _earliest_word(forecast)
    if min(len(earliest), measured.count()) < _FEWEST_ROWS:
        return []
    readings = measured.to_frame("power")
    means = earliest.filter(["forecast", STEP_MINUTES])
    forecast_step = step_of(means)
    step = max(forecast_step, step_of(readings))
    anchor = (earliest if step == forecast_step else readings).index[0]
    given = to_step(means, step, anchor)
    pairs = given.join(to_step(readings, step, anchor, least_share=0.5), how="inner")
    if len(pairs) < _FEWEST_ROWS or not (pairs["power"].mean() > 0 and pairs["forecast"].mean()):
        return []

    findings = _other_unit_findings(pairs, name)
    for finding in findings:
        pairs = pairs[~finding.covers(seconds_of(pairs.index))]
    ratio = pairs["power"].mean() / pairs["forecast"].mean()
    copied = max(_copied_share(pairs, scale) for scale in (1.0, ratio))
    if copied > _COPIED_SHARE:
        text = (
            f"the forecast {name!r} equals the measured power, so it is no forecast. Name the right columns "
            f"with --forecast-column {name}=NAME and --column power=NAME."
        )
        return [Finding(Action.REFUSE, text)]
    if copied > _PARTLY_COPIED_SHARE:
        text = (
            f"the forecast {name!r} equals the measured power in {copied:.0%} of the rows at part load, as "
            "when its past is overwritten with readings. Give the deliveries as they came, or only the "
            "rows that are forecasts."
        )
        findings.append(Finding(Action.REFUSE, text))
    unit = forecast.attrs.get("unit", "kW")
    if problem := _scale_problem(ratio, _widest_ratio(pairs, step), unit, forecast_step, name):
        text = f"{problem}. If it is right as it is, state its unit in the same way."
        findings.append(Finding(Action.REFUSE, text, settled_by=f"{name}.units.power"))
    if step < _FINEST_SHIFT:
        step = pd.Timedelta(_FINEST_SHIFT)
        pairs = to_step(pairs, step, anchor, least_share=0.5)
    shift = best_shift(pairs["power"], np.sign(ratio) * pairs["forecast"], step) if len(pairs) else None
    if shift and not _follows_readings(earliest, shift):
        text = (
            f"{_shift_problem(shift, forecast_step, name)}. If it is right as it is, state its zone in the "
            "same way."
        )
        findings.append(Finding(Action.REFUSE, text, settled_by=f"{name}.timezone"))
    return findings


def undated_warning(name: str) -> str:
    return (
        f"the forecast {name!r} has no issue times: each row is assumed to have been out by every origin and "
        "gate. If it was issued or revised later, the results are too good. Name a column of issue times "
        "with --forecast-column issue_time=NAME."
    )
