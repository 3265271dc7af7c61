"""Variational mode decomposition (Dragomiretskiy and Zosso 2014, doi 10.1109/TSP.2013.2288675).

The authors mirror half of the signal at each end and take its Fourier transform. Up to a phase, that is the
signal's cosine transform, and every step of the method leaves the phase alone. So this works on real numbers.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from forecaster.features.decomposition import checked_signal, with_residue
from forecaster.support.arrays import Floats
from forecaster.support.compiling import compiled

_NYQUIST = 0.5  # Cycles a step.
_TOLERANCE = 1e-7  # Of the modes' squared change in one iteration, as in the authors' program.
_MOST_ITERATIONS = 500  # As in the authors' program.


@compiled("void(f8[::1], f8[:, ::1], f8[::1], f8)", reorder=True)
def _separate(residual: Floats, spectra: Floats, centres: Floats, alpha: float) -> None:
    """Move the spectrum in `residual` into the modes' `spectra`, and each of `centres` to its mode's."""
    bins = len(residual)
    frequencies = np.arange(bins) * (_NYQUIST / bins)
    for _ in range(_MOST_ITERATIONS - 1):  # The authors count the start as an iteration.
        change = 0.0
        for k in range(len(centres)):
            spectrum = spectra[k]
            centre = centres[k]
            energy = 0.0
            moment = 0.0
            for i in range(bins):
                unexplained = residual[i] + spectrum[i]
                filtered = unexplained / (1 + alpha * (frequencies[i] - centre) ** 2)  # A Wiener filter
                change += (filtered - spectrum[i]) ** 2
                spectrum[i] = filtered
                residual[i] = unexplained - filtered
                energy += filtered**2
                moment += frequencies[i] * filtered**2
            if energy > 0:
                centres[k] = moment / energy  # The centre of gravity of its power spectrum
        if change / (2 * bins) <= _TOLERANCE:
            return


def _nyquist_wave(spectra: Floats) -> Floats:
    """The authors' program has no Nyquist bin, and fills it with the bin before. This is what that adds."""
    length = spectra.shape[1]
    mirrored = length // 2
    phase = np.pi * (length - 1) * (1 - 2 * mirrored) / (2 * length)
    signs = (-1.0) ** (mirrored + np.arange(length))
    return np.outer(spectra[:, -1], signs) * np.cos(phase) / (2 * length)


def vmd(values: ArrayLike, n_modes: int = 6, alpha: float = 2000.0) -> Floats:
    """The modes as rows, fastest first, and then the residue. The rows sum to the signal.

    A larger `alpha` makes each mode's band narrower. It is the alpha of the authors' program, which is twice
    the paper's. The centres start evenly spread. The dual step tau is zero, as is usual for a noisy signal,
    so the modes alone leave a residue.
    """
    signal = checked_signal(values)
    spectra = np.zeros((n_modes, len(signal)))
    centres = np.linspace(0, _NYQUIST, n_modes, endpoint=False)
    _separate(fft.dct(signal), spectra, centres, alpha)
    modes = fft.idct(spectra) + _nyquist_wave(spectra)
    return with_residue(signal, modes[np.argsort(-centres, kind="stable")])
