"""Numbers that stand for "missing"."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from forecaster.series.signals import role_of
from forecaster.support.arrays import Floats, Indices, Mask

_USUAL = (-999, -9999, -99999, -999999, -99.99, -999.9, -999.99, -9999.9, -9999.99)
_COMMONEST = (-999.0, -9999.0)
_NINES = [10**digits - last for digits in range(2, 10) for last in (1, 0.1, 0.01, 0.001)]
_FULL_REGISTERS = [3276.7, 6553.5, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]
_LOGGER_CODES = [6999, 7999, 8888, 8888.8, 88888]
_PERHAPS = np.outer([1, -1], [*_NINES, *_FULL_REGISTERS, *_LOGGER_CODES]).ravel().round(3)
_ABSURD = 1e20
_SHARED_FROM = 999  # Two signals never read the same number as large as this by chance.
_FEWEST_OTHERS = 2

EVERY_SERIES = ""
Codes = dict[str, list[float]]
"""A column's codes: those of EVERY_SERIES, and those that are codes in one series only, by its name."""


def _is_code(values: Floats, found: Mask, code: float) -> bool:
    """Whether a value that could be a reading stands apart from one series' real ones, in order of time."""
    others = values[~found & ~np.isnan(values)] * np.sign(code)
    size, count = abs(code), found.sum()
    near = others[np.abs(others - size) < 0.1 * size]
    if code in _USUAL and len(near) < 3:  # Only negative generation has real readings down there.
        return True
    if len(others) < _FEWEST_OTHERS:
        return size >= 9999
    if not len(near) and (others > size).mean() < 0.01:
        return bool(np.quantile(others, 0.99) < (0.9 if count > 2 and size > 100 else 0.5) * size)
    # Among real readings, a code is reached by leaps, and is often far too common. A limit is neither.
    edges = np.flatnonzero(found[1:] != found[:-1])
    leaps = np.abs(values[edges + 1] - values[edges])
    too_common = count >= max(5, 10 * len(near) / max(len(np.unique(near)), 1))
    unheard_of = size >= 999 and (leaps > np.quantile(np.abs(np.diff(others)), 0.99)).mean() > 0.5
    return bool((leaps > 0.25 * size).mean() > 0.5 and (too_common or unheard_of))


def _rounded(values: Floats) -> Floats:
    """Some codes were stored with less precision than they were meant."""
    return np.clip(values, -_ABSURD, _ABSURD).round(3)


def find_codes(
    values: Floats, series: Mapping[str, Indices], declared: Collection[float], earlier: Collection[float]
) -> Codes:
    """The codes in one column. `series` has each one's rows in order of time.

    99.9 may be a code at one farm and a true power at the next, so each is judged alone. A series with no
    other values follows the others, or an `earlier` file. `declared` are the codes that the file names.
    """
    unusable = where_coded(values, series, {EVERY_SERIES: list(declared)})
    values = _rounded(values)
    suspects = np.isin(values, _PERHAPS) & ~unusable
    verdicts: dict[float, dict[str, bool]] = {}
    unjudged = []
    for name, rows in series.items() if suspects.any() else ():
        others = np.where(unusable[rows] | suspects[rows], np.nan, values[rows])
        for code in np.unique(values[rows][suspects[rows]]).tolist():
            found = values[rows] == code
            verdicts.setdefault(code, {})[name] = _is_code(np.where(found, code, others), found, code)
            if np.count_nonzero(~np.isnan(others)) < _FEWEST_OTHERS:
                unjudged.append((code, name))
    for code, name in unjudged:
        verdicts[code][name] = code in earlier or any(verdicts[code].values())

    real = values[~unusable & ~suspects]
    # A later file may have the commonest codes, unless its real readings reach down to them.
    unseen = [code for code in _COMMONEST if code not in verdicts and not (real < code / 2).any()]
    codes: Codes = {EVERY_SERIES: [*declared, *unseen]}
    for code, by_series in verdicts.items():
        coded = [name for name, is_code in by_series.items() if is_code]
        for name in [EVERY_SERIES] if len(coded) == len(by_series) else filter(None, coded):
            codes.setdefault(name, []).append(code)
    return {name: sorted(set(numbers)) for name, numbers in codes.items()}


def where_coded(values: Floats, series: Mapping[str, Indices], codes: Codes) -> Mask:
    coded = np.abs(values) >= _ABSURD
    for name, numbers in codes.items():
        rows = slice(None) if name == EVERY_SERIES else series.get(name, slice(0))
        if numbers:
            coded[rows] |= np.isin(_rounded(values[rows]), _rounded(np.array(numbers, dtype=float)))
    return coded


def spread_along_rows(columns: Iterable[tuple[Floats, Mask]]) -> None:
    """Where one signal has a large code, the same number in another signal is a code too. Works in place."""
    columns = list(columns)
    for values, coded in columns:
        rows = np.flatnonzero(coded & (np.abs(values) >= _SHARED_FROM))
        for other_values, other_coded in columns if len(rows) else ():
            other_coded[rows] |= _rounded(other_values[rows]) == _rounded(values[rows])


def given_codes(missing: Mapping[str, Iterable[float]], label: str) -> Codes | None:
    """The codes that a spec's `missing` has for a column with this label, or for its role."""
    for wanted in (label, role_of(label)):
        entries = ((*key.partition("/")[::2], codes) for key, codes in missing.items())
        if found := {series: list(codes) for name, series, codes in entries if name == wanted}:
            return found
    return None
