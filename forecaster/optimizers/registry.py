"""Optimizers by name."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from forecaster.optimizers.adapter import SUPPLIED, adapted, is_solver
from forecaster.optimizers.cmaes import cmaes
from forecaster.optimizers.csa import csa
from forecaster.optimizers.de import de
from forecaster.optimizers.encsa import encsa
from forecaster.optimizers.gwo import gwo
from forecaster.optimizers.hpo import hpo
from forecaster.optimizers.ihpo import ihpo
from forecaster.optimizers.itsa import itsa
from forecaster.optimizers.lshade import lshade
from forecaster.optimizers.mfo import mfo
from forecaster.optimizers.ngo import ngo
from forecaster.optimizers.pso import pso
from forecaster.optimizers.random_search import random_search
from forecaster.optimizers.search import Moves
from forecaster.optimizers.ssa import ssa
from forecaster.optimizers.tsa import tsa
from forecaster.optimizers.woa import woa
from forecaster.support import plugins
from forecaster.support.errors import InputError, unknown

Optimizer = Callable[..., Moves | None]
"""A generator function of a `Search`, a function that calls `Search.evaluate`, or an adapter's `Solver`."""

OPTIMIZERS: dict[str, Optimizer] = {
    "cmaes": cmaes,
    "csa": csa,
    "de": de,
    "encsa": encsa,
    "gwo": gwo,
    "hpo": hpo,
    "ihpo": ihpo,
    "itsa": itsa,
    "lshade": lshade,
    "mfo": mfo,
    "ngo": ngo,
    "pso": pso,
    "random": random_search,
    "ssa": ssa,
    "tsa": tsa,
    "woa": woa,
}


def get_optimizer(name: str | Optimizer, options: Mapping[str, Any] | None = None) -> Optimizer:
    """Find an optimizer, and check that it takes these options."""
    if not isinstance(name, str):
        optimizer = name
    elif plugins.is_reference(name):
        optimizer = plugins.load(name)
    elif name in OPTIMIZERS:
        optimizer = OPTIMIZERS[name]
    else:
        raise InputError(unknown("optimizer", name, OPTIMIZERS))
    if not callable(optimizer):
        raise InputError(f"the optimizer {name!r} is not a function")
    parameters = list(inspect.signature(optimizer).parameters.values())[1:]
    if is_solver(optimizer):
        for key in (options or {}).keys() & set(SUPPLIED):
            raise InputError(f"the {name} option {key} is set by windfc. Remove it.")
        optimizer = partial(adapted, optimizer)
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        _check_options(str(name), {parameter.name: parameter.default for parameter in parameters}, options)
    return optimizer


def search_parameters(
    name: str | Optimizer,
    options: Mapping[str, Any] | None,
    population: int,
    iterations: int,
    evaluations: int | None,
) -> dict[str, Any]:
    """All that sets up a search, with the optimizer's defaults, as a paper would list it."""
    parameters = inspect.signature(get_optimizer(name, options)).parameters.values()
    defaults = {own.name: own.default for own in parameters if own.default is not own.empty}
    budget = {"evaluations": evaluations} if evaluations else {"iterations": iterations}
    return {"population": population, **budget, **defaults, **(options or {})}


def _check_options(name: str, defaults: dict[str, Any], options: Mapping[str, Any] | None) -> None:
    for key, value in (options or {}).items():
        if key not in defaults:
            raise InputError(unknown(f"{name} option", key, defaults))
        if isinstance(defaults[key], bool) and not isinstance(value, bool):
            raise InputError(f"the {name} option {key} must be true or false, not {value!r}")
        if isinstance(defaults[key], int | float) and not isinstance(value, int | float):
            raise InputError(f"the {name} option {key} must be a number, not {value!r}")
