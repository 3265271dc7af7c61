"""The shifted and rotated functions of the CEC2017 and CEC2022 competitions, from the package minionpy."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from forecaster.optimizers.search import Objective
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, listing

_DIMENSIONS = {2017: (10, 30, 50, 100), 2022: (10, 20)}
_MINIMA_2022 = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)


@dataclass(frozen=True)
class CecProblem:
    """Function `number` on the box [-reach, reach]. By the rules, an error under `floor` is zero."""

    year: int
    number: int
    minimum: float
    reach: ClassVar[float] = 100
    floor: ClassVar[float] = 1e-8

    def load(self, dim: int) -> Any:
        """minionpy's function. It cannot be sent to a worker, so each task loads its own."""
        if dim not in _DIMENSIONS[self.year]:
            *fewer, most = _DIMENSIONS[self.year]
            raise InputError(
                f"the CEC{self.year} functions have {listing(fewer)} or {most} dimensions, not {dim}. Add "
                "--dim 10."
            )
        try:
            import minionpy
        except ImportError as error:
            raise InputError(
                f'CEC{self.year} needs minionpy: pip install ".[cec]" in a checkout of windfc'
            ) from error
        return getattr(minionpy, f"CEC{self.year}Functions")(self.number, dim)

    def objective(self, dim: int) -> Objective:
        """The function as the competition gives it, so that no optimizer learns how far it has to go."""
        function = self.load(dim)
        return lambda x: function(x.tolist())  # It reads a list twice as fast as an array.

    def errors(self, values: ArrayLike) -> Floats:
        above = np.subtract(values, self.minimum)
        return np.where(above < self.floor, 0, above)


CEC2017 = {f"f{number}": CecProblem(2017, number, 100 * number) for number in range(1, 31) if number != 2}
"""The organisers withdrew f2, which is unstable in high dimensions. The others keep their numbers."""
CEC2022 = {f"f{number}": CecProblem(2022, number, least) for number, least in enumerate(_MINIMA_2022, 1)}
