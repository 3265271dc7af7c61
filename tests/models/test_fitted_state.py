"""A fitted model uses only what it learned."""

import pkgutil
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from synthetic import turbine_rows

import forecaster.models
from forecaster.features.components import lag_name
from forecaster.models.baselines import KernelRegressor
from forecaster.models.composed import ComposedModel
from forecaster.models.elm import ELMRegressor
from forecaster.models.naive import Persistence
from forecaster.models.scaled import ScaledRegressor, TunedRegressor
from forecaster.models.sequence import SequenceModel
from forecaster.models.tuning import Tuning
from forecaster.models.windowed import WindowRegressor

MODULES = [
    import_module(own.name)
    for own in pkgutil.iter_modules(forecaster.models.__path__, "forecaster.models.")
    if not own.name.endswith((".networks", ".recurrent"))  # These need PyTorch.
]
ESTIMATORS = [
    thing
    for module in MODULES
    for thing in vars(module).values()
    if isinstance(thing, type) and issubclass(thing, BaseEstimator) and thing.__module__ == module.__name__
    if thing not in (ScaledRegressor, TunedRegressor, SequenceModel, KernelRegressor, WindowRegressor)
]
ARGUMENTS = {  # Those without a default, and those that make a fit quick.
    "estimator": ELMRegressor(),
    "model": Persistence(),
    "components": ("trend",),
    "tuning": Tuning("random", 2, space={"n_hidden": {"int": [2, 5]}}),
    "lags": 2,
    "iterations": 2,
    "epochs": 2,
    "steps": 2,
    "layers": (3,),
    "alpha": 0.1,
    "gamma": 1,
    "sigma": 1,
    "length_scale": 1,
}


@pytest.mark.parametrize("kind", ESTIMATORS, ids=lambda kind: kind.__name__)
def test_set_params_after_fit_does_not_change_predict(kind):
    rows = turbine_rows(60)
    power = rows.pop("power").to_numpy()
    X = pd.concat([rows, pd.DataFrame({lag_name("trend", lag): power for lag in (0, 1)}, rows.index)], axis=1)
    names = kind._get_param_names()
    arguments = {"name": "ridge-ec"} if kind is ComposedModel else ARGUMENTS
    model = kind(**{name: value for name, value in arguments.items() if name in names}).fit(X, power)
    given = (X, power) if isinstance(model, SequenceModel) else (X,)
    before = model.predict(*given)
    assert np.isfinite(before[10:]).all()
    for useless in (None, object()):  # Any use of one would fail, or take the other branch.
        np.testing.assert_array_equal(
            model.set_params(**dict.fromkeys(names, useless)).predict(*given), before
        )
