"""The checks that need all the rows: bad readings, series that are no turbines, and signs of a misread.

No rule here judges a reading by later ones.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forecaster.readers.reading import Reading
from forecaster.readers.words import has_word, plain
from forecaster.series.signals import POSSIBLE, UNNAMED
from forecaster.series.steps import most_steps
from forecaster.series.totals import capacities_among, totals_among
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import listing

Turbines = Mapping[str, pd.DataFrame]
_STUCK_HOURS = {"power": 6, "wind_speed": 3, "wind_direction": 6, "temperature": 24}
_FEWEST_STUCK = 12  # Readings.
KEEPS_RISING = "keeps rising"
CHANGES_UNIT = "varies as usual at a thousandth of its size"
"""Nothing is fitted or scored on power whose warnings have these words."""
_SHORTEST_OTHER_UNIT = pd.Timedelta(days=3)
_FEWEST = 24  # Readings that show anything.
_MOST_JUDGED = 20_000  # Readings. More change no verdict.
_WINDY = 5.0  # m/s. Every turbine runs in it.
_MOST_IDLE_DRAW = 100.0  # kW.
_STORMIEST_MEAN = 19.0  # m/s. No site has had a day's mean far over it.
_KEYS_TO_CHECK = {
    "rows dropped: between": ("step",),
    "rows dropped": ("columns.time", "date_format", "timezone"),
    "repeated stamps whose rows conflict": ("columns.turbine", "columns.time"),
    "power: spikes": ("units.power",),
    "power: cells that are not": ("columns.power", "decimal"),
    "wind_speed: cells that are not": ("columns.wind_speed", "decimal"),
    "wind_speed: impossible": ("columns.power", "units.wind_speed"),
    "wind_speed: unusable": ("columns.wind_speed", "units.wind_speed"),
    "temperature: impossible": ("columns.temperature", "units.temperature"),
}
"""For the start of each problem's text."""


def _stuck(values: Floats, readings: int) -> Mask:
    """A reading is stuck once the same value has come `readings` times running. Zero and below are rest."""
    place = np.arange(len(values))
    changed = np.append(True, values[1:] != values[:-1])
    return (place - np.maximum.accumulate(np.where(changed, place, 0)) >= readings - 1) & (values > 0)


def is_counter(values: Floats) -> bool:
    """A meter's larger moves are nearly all upward. An idle draw and the odd reset do not hide that.

    The wind can rise for a few steps too, so a short series must never fall, or stand far above its moves.
    """
    changes = np.diff(values[~np.isnan(values)])
    moved = changes[changes != 0]
    if len(moved) >= 60 and (moved < 0).mean() < 0.06:  # Reset each day.
        return True
    if len(moved) < 3 or (moved[np.abs(moved) >= np.median(np.abs(moved))] > 0).mean() <= 0.95:
        return False
    is_high = np.nanmedian(values) > 300 * np.median(np.abs(moved))
    return bool(len(moved) >= 40 or is_high or (len(moved) >= 20 and moved.min() > 0))


def screen(frame: pd.DataFrame, step: float, read: Reading) -> pd.DataFrame:
    """Empty the impossible and stuck readings of one turbine, in place. Returns the flagged readings."""
    flags = [flagged(frame, "", np.zeros(len(frame), dtype=bool), "")]  # Its columns, if nothing is flagged.
    for role, hours in _STUCK_HOURS.items():
        if role not in frame:
            continue
        values = frame[role].to_numpy()
        low, high = POSSIBLE.get(role, (-np.inf, np.inf))
        impossible = (values < low) | (values > high)
        level = values + 273.15 if role == "temperature" else values
        frozen = _stuck(level, max(_FEWEST_STUCK, round(3600 * hours / step))) & ~impossible
        reasons = {"impossible": impossible, "stuck": frozen}
        flags += [flagged(frame, role, which, reason) for reason, which in reasons.items() if which.any()]
        read.count(f"{role}: impossible readings, left empty", impossible.sum())
        if role == "power":  # A limit or the rated power holds it still too.
            read.count("power: readings that stay the same for hours, kept", frozen.sum())
        else:
            read.count(f"{role}: readings of a stuck sensor, left empty", frozen.sum())
            frame[role] = np.where(impossible | frozen, np.nan, values)
    if "wind_direction" in frame:
        frame["wind_direction"] = frame["wind_direction"].mask(lambda d: d < 0, lambda d: d + 360)
    return pd.concat(flags)


def flagged(frame: pd.DataFrame, role: str, which: Mask, reason: str) -> pd.DataFrame:
    """The rows as they were before a reading was emptied, with its `role` and the `reason`."""
    return frame.loc[which, frame.columns.intersection(list(_STUCK_HOURS))].assign(role=role, reason=reason)


def _agreement(rows: pd.DataFrame) -> float:
    """The rank correlation of power and speed. NaN where the wind is too light or too steady to tell."""
    if "wind_speed" not in rows:
        return np.nan
    pairs = rows[["power", "wind_speed"]].dropna()
    pairs = pairs[:: 1 + len(pairs) // _MOST_JUDGED]
    low, high = pairs["wind_speed"].quantile([0.05, 0.95])
    if len(pairs) < _FEWEST or high < _WINDY or high - low < 1.5 or pairs["power"].nunique() < 2:
        return np.nan
    return float(pairs.rank().corr().iloc[0, 1])


def counts_generation_as_negative(rows: pd.DataFrame) -> bool:
    """Whether the large powers are the negative ones, and too large or too windy to be an idle draw."""
    low, high = rows["power"].quantile([0.05, 0.99])
    if not low < -3 * max(high, 0):
        return False
    agreement = _agreement(rows)
    return bool(agreement < -0.8 or (low < -_MOST_IDLE_DRAW and not agreement > 0))


def _changes_unit(power: pd.Series) -> bool:
    """Whether a part of a series looks like the rest in a larger unit. An idle turbine's noise is rough."""
    known = power.dropna().to_numpy()
    top = np.quantile(known, 0.99)
    part_rows = max(3 * _FEWEST, _SHORTEST_OTHER_UNIT // (power.index[1] - power.index[0]))
    return len(known) >= 10 * _FEWEST and any(
        top / 3000 < part.max() < top / 500
        and len(np.unique(part)) > _FEWEST // 2
        and part.min() > -0.1 * part.max()
        and np.corrcoef(part[1:], part[:-1])[0, 1] > 0.8
        for part in np.array_split(known, max(10, len(known) // part_rows))
    )


def _doubt_power(turbines: Turbines, name: str, read: Reading) -> None:
    judged = {turbine: rows for turbine, rows in turbines.items() if rows["power"].count() >= _FEWEST}
    powers, column = [rows["power"] for rows in judged.values()], read.option("columns.power")
    if powers and not any(power.max() > max(0, power.min()) for power in powers):
        read.note(
            f"{name!r} never changes, or is never above zero. If the turbine was running, name the power "
            f"with {column}, or turn its sign with {read.option('units.power', '-kW')}."
        )
    if any(is_counter(power.abs().to_numpy()) for power in powers if len(power) > 2 * _FEWEST):
        read.note(
            f"{name!r} {KEEPS_RISING}: if it is a meter's running total, add "
            f"{read.option('units.power', 'kWh total')}"
        )
    if any(_changes_unit(power) for power in powers):
        read.note(
            f"for a long stretch, {name!r} {CHANGES_UNIT}: if its unit changes, "
            "split the file there, and state each part's unit in its header"
        )
    running = {turbine: rows[rows["power"] > 0] for turbine, rows in judged.items() if "wind_speed" in rows}
    unrelated = [
        turbine
        for turbine, rows in running.items()
        if len(rows) >= 2 * _FEWEST
        and rows["power"].quantile(0.25) < 0.8 * rows["power"].max()  # Else it is held at a limit.
        and _agreement(rows) < 0.1
    ]
    if unrelated:
        read.note(
            f"the power{f' of {listing(unrelated)}' * any(unrelated)} does not rise with the wind: "
            f"check that {name!r} is the power ({column}), and check {read.option('columns.wind_speed')}"
        )


def doubt_speed(speed: pd.Series, name: str, read: Reading) -> None:
    if speed.count() >= _FEWEST and speed.mean() > _STORMIEST_MEAN:
        read.note(
            f"the mean of {name!r} is {speed.mean():.0f} m/s, which is unlikely: check its unit "
            f"({read.option('units.wind_speed')}), and that it is a wind speed "
            f"({read.option('columns.wind_speed')})"
        )


def doubt_what_is_set_aside(rows: int, read: Reading, only: str = "") -> None:
    """Each problem that cost over a fifth as many readings as there are `rows` gets a note."""
    for problem, count in read.counts.items():
        keys = next((keys for lead, keys in _KEYS_TO_CHECK.items() if problem.startswith(lead)), ())
        if keys and problem.startswith(only) and count > max(5, 0.2 * rows):
            read.note(f"much of the file was set aside ({problem}). Check {listing(map(read.option, keys))}.")


def doubt_the_read(turbines: Turbines, columns: Mapping[str, str], rows: int, read: Reading) -> None:
    """A note for each sign of a misread. `rows` is how many rows of these grids came from the file."""
    if (share := rows / sum(map(len, turbines.values()))) < 0.2:
        read.note(
            f"the rows fill only {share:.1%} of the steps between the first and the last: unless the file "
            f"has long gaps, check {read.option('date_format')} and {read.option('columns.time')}, or give "
            f"a longer {read.option('step')}"
        )
    if "power" in columns:
        _doubt_power(turbines, columns["power"], read)
    if "wind_speed" in columns:
        doubt_speed(
            pd.concat([rows["wind_speed"] for rows in turbines.values()], ignore_index=True),
            columns["wind_speed"],
            read,
        )


def leaves_out_repeats(turbines: Turbines) -> bool:
    """Whether the power has many gaps, and yet never has the same value in two steps running."""
    gaps = repeats = steps = 0
    for rows in turbines.values():
        power = rows["power"].to_numpy()
        gaps += int((~np.isnan(power[:-1]) & np.isnan(power[1:])).sum())
        repeats += int((power[:-1] == power[1:]).sum())
        steps += len(power)
    return repeats == 0 and gaps >= max(3, steps / 500)


def _no_plants(turbines: Turbines, settled: Mapping[str, str], rows: int) -> dict[str, str]:
    """The series that their values show to be a capacity or a total, each with the evidence."""
    powers = {name: frame["power"] for name, frame in turbines.items() if "power" in frame}
    if len(powers) < 2 or len(longest := max(powers.values(), key=len).index) * len(powers) > most_steps(
        rows
    ):
        return {}  # They hardly overlap.
    table = pd.DataFrame(powers, index=longest)
    found = {
        name: f"{name!r} is constant and {neighbour!r} never exceeds it, so it is left out as a capacity"
        for name, neighbour in capacities_among(table).items()
        if name not in settled
    }
    named = [name for name in powers if has_word("total", name)]
    for name, parts in totals_among(table.drop(columns=list(found)), settled, named).items():
        found[name] = f"{name!r} is the sum of {listing(sorted(parts), 4)}, so it is left out"
    return found


def dropped_series(turbines: Turbines, rows: int, read: Reading) -> set[str]:
    """The series that are no turbine or farm: by the spec, by a model's training file, or by their values."""
    if list(turbines) == [UNNAMED]:
        return set()
    by_spelling = {plain(name): choice for name, choice in read.entries("series").items()}
    given = {name: by_spelling[plain(name)] for name in turbines if plain(name) in by_spelling}
    settled = {
        name: choice for name, choice in (read.recall("series") or {}).items() if name in turbines
    } | given
    kept = {name: frame for name, frame in turbines.items() if settled.get(name) != "drop"}
    # A model that stored no spec has every series of a long table as a turbine, totals included.
    is_unjudged = read.expected and not read.recalled and "wide" not in read.decisions["layout"].value
    judged = _no_plants(kept, settled, rows) if set(kept) - set(settled) and not is_unjudged else {}
    for name, choice in read.entries("series").items():
        if choice == "drop" and plain(name) not in map(plain, turbines):
            read.note(f"there is no series {name!r} to drop, among {listing(turbines, 6)}")
    for name in turbines:
        if name in judged:
            read.guess(f"series.{name}", "drop", judged[name], warn=True)
        elif name not in given:
            evidence = (
                "the model's training file had it so" if name in settled else "it is no total and no capacity"
            )
            read.guess(f"series.{name}", settled.get(name, "keep"), evidence)
    return set(judged) | (set(turbines) - set(kept))
