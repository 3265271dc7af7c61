"""From a series to its components, as known at each time."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecaster.features.decomposition import ceemdan, eemd, emd, iceemdan, with_residue
from forecaster.features.entropy import sample_entropy
from forecaster.features.lags import carried_forward, lag_matrix
from forecaster.features.vmd import vmd
from forecaster.support import plugins
from forecaster.support.arrays import Floats, Indices
from forecaster.support.errors import InputError, error_text, unknown

METHODS: dict[str, Callable[..., Floats]] = {
    "emd": emd,
    "eemd": eemd,
    "ceemdan": ceemdan,
    "iceemdan": iceemdan,
    "vmd": vmd,
}
"""Each takes a series, and returns rows that sum to it."""

COMPONENTS = ("noise", "cyclic", "trend")
UNDECOMPOSED = "series"
"""Names both the method that leaves a series whole, and its one component."""

_GROUPED = ("emd", "eemd", "ceemdan", "iceemdan")  # The number of their modes varies with the series.
_MOST_COMPONENTS = 32  # Each gets a model of its own.
_ROUNDING = 1e-6  # A residue under this share of the series' size is rounding error.


def lag_name(component: str, lag: int) -> str:
    return f"{component}[t-{lag}]"


def group_modes(modes: Floats, margin: float = 0.3) -> tuple[Floats, Indices]:
    """Sum the modes into the three COMPONENTS, and say which one each mode joined.

    A mode whose sample entropy exceeds the whole series' by more than `margin` is noise; one that
    falls short of it by more is trend. The residue is always trend. An empty group is zero.
    """
    whole = sample_entropy(modes.sum(axis=0))
    entropies = np.array([sample_entropy(mode) for mode in modes[:-1]])
    groups = np.append(np.select([entropies > whole + margin, entropies < whole - margin], [0, 2], 1), 2)
    return np.array([modes[groups == group].sum(axis=0) for group in range(len(COMPONENTS))]), groups


def _users_modes(reference: str, values: Floats) -> Floats:
    """What a user's function makes of the series, as rows, and then whatever those leave of it."""
    split = plugins.load(reference)
    wanted = f"It must take a series, and return its parts: up to {_MOST_COMPONENTS} arrays as long as it is."
    try:
        parts = np.array(split(values.copy()), dtype=float, ndmin=2)
    except Exception as error:  # A user's code may raise anything.
        raise InputError(f"{reference} failed with {error_text(error)}. {wanted}") from error
    if parts.shape[-1] != len(values):
        parts = parts.T
    if parts.shape[1:] != values.shape or not 0 < len(parts) <= _MOST_COMPONENTS:
        raise InputError(f"{reference} made the shape {parts.T.shape} of {len(values)} values. {wanted}")
    if not np.isfinite(parts).all():
        raise InputError(f"{reference} returned values that are not finite. Fill the ends of each part.")
    adds_up = np.abs(values - parts.sum(axis=0)).max() <= _ROUNDING * np.abs(values).max()
    return parts if adds_up else with_residue(values, parts)


@dataclass(frozen=True)
class Decomposer:
    """A method, which may be a user's `file.py:function`, and its settings.

    Past-only use decomposes the last `history` values afresh at every time. `whole_series`
    decomposes once, which lets later values shape earlier ones.
    """

    method: str
    whole_series: bool = False
    lags: int = 4
    history: int = 128
    realisations: int = 150
    noise: float = 0.3
    margin: float = 0.3
    noise_seed: int = 0
    n_modes: int = 6
    alpha: float = 2000.0

    @cached_property
    def components(self) -> tuple[str, ...]:
        """The names of the parts that are forecast. They are counted on a made-up series, not on the data."""
        if self.method == UNDECOMPOSED:
            return (UNDECOMPOSED,)
        if self.method in _GROUPED:
            return COMPONENTS
        random_walk = np.random.default_rng(0).standard_normal(self.history).cumsum()
        count = len(self.modes(1 + np.abs(random_walk)))
        return (*(f"mode {number}" for number in range(1, count)), "residue")

    @property
    def columns(self) -> list[str]:
        return [lag_name(name, lag) for name in self.components for lag in range(self.lags)]

    @cached_property
    def _settings(self) -> dict[str, float]:
        """Those that the built-in method takes."""
        if self.method not in METHODS:
            raise InputError(unknown("decomposition", self.method, [*METHODS, UNDECOMPOSED]))
        offered = {
            "realisations": self.realisations,
            "noise": self.noise,
            "seed": self.noise_seed,
            "n_modes": self.n_modes,
            "alpha": self.alpha,
        }
        taken = inspect.signature(METHODS[self.method]).parameters
        return {name: value for name, value in offered.items() if name in taken}

    @property
    def tunable(self) -> list[str]:
        """The settings that shape this method's components."""
        if self.method not in METHODS:
            return []
        return [name for name in self._settings if name != "seed"] + ["margin"] * (self.method in _GROUPED)

    def modes(self, values: Floats) -> Floats:
        if plugins.is_reference(self.method):
            return _users_modes(self.method, values)
        settings = self._settings
        return METHODS[self.method](values, **settings)

    def grouped(self, modes: Floats) -> tuple[Floats, Indices]:
        """Sum the modes into the `components`, and say which one each mode joined.

        Unless entropy groups them, each mode is a component, and any beyond their number join the last.
        """
        if self.method in _GROUPED:
            return group_modes(modes, self.margin)
        last = len(self.components) - 1
        groups = np.append(np.minimum(np.arange(len(modes) - 1), last), last)
        parts = np.zeros((last + 1, modes.shape[1]))
        np.add.at(parts, groups, modes)
        return parts, groups

    def component_table(self, values: Floats) -> Floats:
        """Row t holds each component's last `lags` values as known at t, in the order of `columns`.

        Gaps take the last reading before them. Rows without enough history are NaN.
        """
        filled = carried_forward(values)
        if self.method == UNDECOMPOSED:
            return lag_matrix(filled, self.lags)
        first = int(np.isnan(filled).sum())
        table = np.full((len(filled), len(self.columns)), np.nan)
        if self.whole_series:
            parts, _ = self.grouped(self.modes(filled[first:]))
            table[first:] = np.hstack([lag_matrix(part, self.lags) for part in parts])
        else:
            for end in range(first + self.history, len(filled) + 1):
                table[end - 1] = self.newest_components(filled[:end])
        return table

    def newest_components(self, values: Floats) -> Floats:
        """The last row of a past-only `component_table`, for values that have no gaps."""
        parts, _ = self.grouped(self.modes(values[-self.history :]))
        return parts[:, : -self.lags - 1 : -1].ravel()
