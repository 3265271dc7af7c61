"""Every model, fitted as a study fits it, on made-up rows whose last ones leave the training range."""

from typing import Any

import numpy as np
import pandas as pd

from forecaster.experiments.reproduction.quick.steps import wind
from forecaster.experiments.reproduction.quick.values import FITTED, UNSTEADY, Values, checksum
from forecaster.experiments.studies.next_step import NextStep
from forecaster.experiments.studies.recipe import Recipe
from forecaster.experiments.studies.trial import run_trial
from forecaster.features.physics import curve_power
from forecaster.models.networks import TorchNetwork
from forecaster.models.registry import MODELS
from forecaster.optimizers.registry import OPTIMIZERS
from forecaster.support.arrays import Floats

SHORT_SEARCH = {"population": 6, "iterations": 4}
SHORT_FITS: dict[str, dict[str, Any]] = {
    "anfis": {"epochs": 0},  # Its gradient jumps where a scaled input is exactly 1.
    "bpnn": {"nodes": 1, "alpha": 1.0},
    "elman": {"epochs": 8},
    "itsa-elm": {"options": {"opposition": False}},  # A layer and its opposite all but tie.
    "lm": {"layers": [3, 4], "epochs": 12},
    "svm": {"C": 1.0, "gamma": 3.0},
    "tent-ssa-lssvm": {"birds": 5, "steps": 3, "tuning_rows": 50},
}
"""Long descents and ties blow up a difference in the last bit. Other cases hold what these replace."""

ROWS, CUT = 130, 100
_VARIANTS: list[tuple[str, dict[str, Any]]] = [
    ("anfis", {"epochs": 10}),
    ("elm", {"activation": "tanh"}),
    ("elm", {"activation": "relu"}),
    ("elm", {"ridge": 0, "n_hidden": 8}),
    ("elm", {"clip_inputs": True}),
    ("elm-ec", {}),
    ("elm-lec", {}),
    ("gwo-elm", {"fitness": "train"}),
    ("gwo-elm", {"fitness": "test"}),
    ("gwo-elm", {"activation": "tanh"}),
    ("gwo-elm", {"activation": "relu"}),
    ("gwo-elm", {"ridge": 0, "n_hidden": 8}),
    ("gwo-elm", {"evaluations": 20}),
    ("random-elm", {"evaluations": 400}),  # Long enough to be screened in single precision.
    ("lm", {"layers": [4], "epochs": 8}),
    ("lm", {"layers": [2, 2], "epochs": 8}),
    ("tent-ssa-lssvm", {"birds": 10, "tuning_rows": 60}),
    ("encsa-elm", {"options": {"migration_period": 2}}),
]


def weather_and_power() -> tuple[pd.DataFrame, Floats]:
    rng, steps = np.random.default_rng(1), np.arange(ROWS)
    storm = np.maximum(steps - CUT, 0) / 3
    weather = pd.DataFrame(
        {
            "wind_speed": np.maximum(wind(ROWS) - 3, 0.2) + storm,
            "wind_direction": (330 + 60 * np.sin(steps / 9) + rng.normal(0, 10, ROWS)) % 360,
            "temperature": 12 - steps / 10 + rng.normal(0, 1, ROWS),
        }
    )
    power = curve_power(weather["wind_speed"].to_numpy()) + 40 * np.sin(steps / 3) + rng.normal(0, 30, ROWS)
    weather.iloc[[30, 110], 1] = power[[31, 60, 118]] = np.nan
    return weather.round(3), power.round(1)  # So they are the same on every processor.


def models() -> Values:
    weather, power = weather_and_power()
    scored = (np.arange(ROWS) >= CUT) & ~np.isnan(power + weather.sum(axis=1, skipna=False).to_numpy())
    without_torch = [name for name, model in MODELS.items() if not isinstance(model(), TorchNetwork)]
    names = [*without_torch, *(f"{optimizer}-elm" for optimizer in OPTIMIZERS), "curve-gwo-elm"]
    for name, params in [*((name, {}) for name in names), *_VARIANTS]:
        shared = SHORT_SEARCH | {"capacity": 3600.0}
        recipe = Recipe(name, SHORT_FITS.get(name, {}) | params, shared)
        outcome = run_trial(recipe, 0, NextStep(weather, power[:CUT], power, scored))
        label = " ".join([name, *(f"{key}={value}" for key, value in params.items())])
        tolerance = UNSTEADY if name == "svm" else FITTED
        yield f"{label}: predictions", checksum(outcome["predicted"], tolerance)
        yield f"{label}: training RMSE", checksum(outcome["train_rmse"], tolerance)
        if "trace" in outcome:
            yield f"{label}: search", checksum([fitness for _, fitness in outcome["trace"]], FITTED)
