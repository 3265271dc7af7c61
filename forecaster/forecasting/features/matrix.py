"""From named features to the array that an ELM takes."""

from collections.abc import Sequence

import numpy as np

from forecaster.forecasting.features.calendar import Features
from forecaster.support.errors import InputError, listing


def feature_matrix(features: Features, names: Sequence[str], precision: type = np.float64) -> np.ndarray:
    """One column for each of the names that a model was fitted with, in their order."""
    if unknown := [name for name in names if name not in features]:
        raise InputError(
            f"the model reads features that this windfc does not have: {listing(unknown)}. "
            "Use the windfc that fitted it, or fit it again."
        )
    return np.stack([features[name] for name in names], axis=1, dtype=precision)
