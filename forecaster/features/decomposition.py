"""EMD and its noise-assisted forms. Equation numbers: Mahmoud et al. 2018, doi 10.1049/joe.2017.0338.

Each returns the modes as rows, fastest first, and then the residue; the rows sum to the signal.
`noise` is the added noise's standard deviation, as a share of the signal's.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from forecaster.features.sifting import add_modes, mean_first_mode, sift
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

MOST_SIFTS = 16_000


def checked_signal(values: ArrayLike) -> Floats:
    signal = np.array(values, dtype=float)
    if signal.ndim != 1 or not len(signal) or not np.isfinite(signal).all():
        raise InputError("a decomposition needs a one-dimensional series with no missing value")
    return signal


def _empty_modes(length: int) -> Floats:
    """Each mode has about half the extrema of the one before, so this many rows are enough."""
    return np.zeros((length.bit_length() + 1, length))


def _oscillates(signal: Floats) -> bool:
    return sift(signal.copy(), 1)


def with_residue(signal: Floats, modes: Floats) -> Floats:
    return np.vstack([modes, signal - modes.sum(axis=0)])


@lru_cache(maxsize=1)
def _white_noise(length: int, realisations: int, seed: int) -> Floats:
    """Noise in pairs of opposite sign, so that it cancels in the mean. Rolling use asks for it again."""
    half = np.random.default_rng(seed).standard_normal(((realisations + 1) // 2, length))
    return np.concatenate([half, -half])[:realisations]


@lru_cache(maxsize=1)
def _noise_modes(length: int, realisations: int, seed: int, most_sifts: int) -> Floats:
    """(mode, realisation, sample): the modes of the white noise. A mode that a realisation lacks is zero."""
    modes = np.zeros((realisations, len(_empty_modes(length)) - 1, length))
    for row, its_modes in zip(_white_noise(length, realisations, seed), modes, strict=True):
        add_modes(row.copy(), its_modes, most_sifts)
    return modes.swapaxes(0, 1).copy()


def _at_unit_spread(noise: Floats) -> Floats:
    spread = noise.std(axis=-1, keepdims=True)
    return noise / np.where(spread > 0, spread, 1)


@lru_cache(maxsize=1)
def _noise_stages(length: int, realisations: int, seed: int, most_sifts: int) -> Floats:
    """(stage, realisation, sample): the noise itself, then each of its modes, at unit spread."""
    modes = _noise_modes(length, realisations, seed, most_sifts)
    return np.concatenate([[_white_noise(length, realisations, seed)], _at_unit_spread(modes)])


def emd(values: ArrayLike, most_sifts: int = MOST_SIFTS) -> Floats:
    """Empirical mode decomposition (Huang et al. 1998)."""
    signal = checked_signal(values)
    modes = _empty_modes(len(signal))
    return with_residue(signal, modes[: add_modes(signal.copy(), modes, most_sifts)])


def eemd(
    values: ArrayLike,
    realisations: int = 150,
    noise: float = 0.3,
    seed: int = 0,
    most_sifts: int = MOST_SIFTS,
) -> Floats:
    """Ensemble EMD (Wu and Huang 2009): the mean modes of many noisy copies."""
    signal = checked_signal(values)
    modes, count = _empty_modes(len(signal)), 0
    if _oscillates(signal):
        copies = signal + noise * signal.std() * _white_noise(len(signal), realisations, seed)
        count = max(add_modes(copy, modes, most_sifts) for copy in copies)
    return with_residue(signal, modes[:count] / realisations)


def ceemdan(
    values: ArrayLike,
    realisations: int = 150,
    noise: float = 0.3,
    seed: int = 0,
    most_sifts: int = MOST_SIFTS,
) -> Floats:
    """Complete ensemble EMD with adaptive noise (Torres et al. 2011)."""
    signal = checked_signal(values)
    modes, count, residue = _empty_modes(len(signal)), 0, signal
    for stage in _noise_stages(len(signal), realisations, seed, most_sifts):
        if not _oscillates(residue):
            break
        modes[count] = mean_first_mode(residue, stage, noise * residue.std(), most_sifts)  # Eqs. 3, 5 and 7
        residue = residue - modes[count]  # Eqs. 4 and 6
        count += 1
    return with_residue(signal, modes[:count])  # Eq. 8


def iceemdan(
    values: ArrayLike,
    realisations: int = 150,
    noise: float = 0.3,
    seed: int = 0,
    most_sifts: int = MOST_SIFTS,
) -> Floats:
    """Improved CEEMDAN (Colominas et al. 2014, doi 10.1016/j.bspc.2014.06.009).

    Each residue is the mean, over noisy copies of the residue before, of what their first mode leaves.
    Stage k adds the k-th mode of white noise. Only the first of those is scaled to unit spread.
    """
    signal = checked_signal(values)
    first, *later = _noise_modes(len(signal), realisations, seed, most_sifts)
    modes = _empty_modes(len(signal))
    count = 0
    residue = signal
    for stage in (_at_unit_spread(first), *later):
        if not _oscillates(residue):
            break
        amplitude = noise * residue.std()
        mean_copy = residue + amplitude * stage.mean(axis=0)
        local_mean = mean_copy - mean_first_mode(residue, stage, amplitude, most_sifts)
        modes[count] = residue - local_mean
        residue = local_mean
        count += 1
    return with_residue(signal, modes[:count])
