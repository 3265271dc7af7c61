"""Every test function that a suite may name: the papers', a competition's and a user's."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from forecaster.optimizers.cec import CEC2017, CEC2022, CecProblem
from forecaster.optimizers.functions import FUNCTIONS
from forecaster.support import plugins
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, error_text, unknown

_COMPETITIONS = {2017: CEC2017, 2022: CEC2022}
_USUAL_BOUNDS = (-100, 100)


class Instance(NamedTuple):
    """What to minimise, with points as rows, in which box, and what turns its values into errors."""

    objective: Callable[[Floats], Any]
    bounds: Floats
    errors: Callable[[Any], Floats] = np.asarray


def is_of_competition(name: str) -> bool:
    return name in CEC2017 or name in CEC2022


def shown_name(name: str) -> str:
    """A user's function keeps its file's name, and loses its folders."""
    return Path(name).name


def floor_of(name: str) -> float:
    """The value under which all are alike. A user's function has none."""
    if name in FUNCTIONS:
        return FUNCTIONS[name].floor
    return CecProblem.floor if is_of_competition(name) else -np.inf


def _users_instance(reference: str, dim: int) -> Instance:
    """The function takes one point. It may have the attributes `bounds` and `minimum`."""
    function = plugins.load(reference)
    try:
        bounds = np.broadcast_to(np.array(getattr(function, "bounds", _USUAL_BOUNDS), dtype=float), (dim, 2))
        minimum = float(getattr(function, "minimum", 0))
        with np.errstate(all="ignore"):
            float(function(bounds @ [0.3, 0.7]))
    except Exception as error:  # A user's code may raise anything.
        raise InputError(
            f"{shown_name(reference)} gave {error_text(error)}. It must take one point, an array of {dim} "
            "numbers, and return one number. Any `bounds` are (lower, upper), or such a pair for each "
            "coordinate."
        ) from error
    return Instance(
        lambda x: [function(point) for point in x], bounds, lambda values: np.subtract(values, minimum)
    )


def instance(
    name: str, competition: int, dim: int, shift_seed: int | None, rng: np.random.Generator
) -> Instance:
    """`shift_seed` moves the optimum of one of the papers' functions, and `rng` draws any noise."""
    of_competition = _COMPETITIONS[competition]
    if name in FUNCTIONS:
        problem = FUNCTIONS[name]
        optimum = (
            None if shift_seed is None else problem.random_optimum(dim, np.random.default_rng(shift_seed))
        )
        return Instance(problem.objective(optimum, rng), np.tile([-problem.reach, problem.reach], (dim, 1)))
    if not (name in of_competition or plugins.is_reference(name)):
        raise InputError(unknown("function", name, [*FUNCTIONS, *of_competition]))
    if plugins.is_reference(name):
        if shift_seed is not None:
            raise InputError(
                f"only the papers' functions can be shifted, and not {shown_name(name)}. Leave out --shift."
            )
        return _users_instance(name, dim)
    if shift_seed is not None:
        raise InputError(f"the CEC{competition} functions are shifted already. Leave out --shift.")
    cec = of_competition[name]
    return Instance(cec.objective(dim), np.tile([-cec.reach, cec.reach], (dim, 1)), cec.errors)
