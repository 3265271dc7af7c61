"""From named features to the array that an ELM takes."""

from collections.abc import Iterable, Sequence

import numpy as np

from forecaster.forecasting.features.calendar import Features
from forecaster.support.errors import InputError, listing


def joined_features(parts: Iterable[Features]) -> Features:
    """No name may come twice, since a fitted model finds its features by their names."""
    features: Features = {}
    for part in parts:
        if repeated := features.keys() & part.keys():
            raise ValueError(f"two functions give the feature {min(repeated)!r}")
        features |= part
    return features


def feature_matrix(features: Features, names: Sequence[str], precision: type = np.float64) -> np.ndarray:
    """One column for each of the names that a model was fitted with, in their order."""
    if unknown := [name for name in names if name not in features]:
        raise InputError(
            f"the model reads features that this windfc does not have: {listing(unknown)}. "
            "Use the windfc that fitted it, or fit it again."
        )
    return np.stack([features[name] for name in names], axis=1, dtype=precision)
