"""The base of everything that goes into a model file."""

from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo


def _checked(array: np.ndarray, finite: bool) -> np.ndarray:
    if array.dtype.kind != "f":
        raise ValueError(
            f"a stored array must hold floats, and one of the shape {array.shape} has {array.dtype}"
        )
    if finite and not np.isfinite(array).all():
        raise ValueError(f"an Array of the shape {array.shape} is not finite. An ArrayWithGaps may hold NaN.")
    return array


def _put(array: np.ndarray, info: SerializationInfo, *, finite: bool) -> str:
    """What could not be loaded again is not saved."""
    arrays: Any = info.context
    name = f"array{len(arrays)}"
    arrays[name] = _checked(array, finite)
    return name


def _get(value: Any, info: ValidationInfo, *, finite: bool) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return value
    arrays: Any = info.context
    return _checked(arrays[value], finite)


Array = Annotated[
    np.ndarray, PlainValidator(partial(_get, finite=True)), PlainSerializer(partial(_put, finite=True))
]
"""An array of finite floats. In JSON it is a name, and its numbers go to the dict given as the context."""

ArrayWithGaps = Annotated[
    np.ndarray, PlainValidator(partial(_get, finite=False)), PlainSerializer(partial(_put, finite=False))
]
"""The same for an array that may hold NaN."""


class Stored(BaseModel):
    """A frozen record of plain values, `Array`s and other such records."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        return self.model_copy(update=changes)
