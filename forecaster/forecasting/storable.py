"""The base of everything that goes into a model file."""

from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo


def _put(array: np.ndarray, info: SerializationInfo) -> str:
    arrays: Any = info.context
    name = f"array{len(arrays)}"
    arrays[name] = array
    return name


def _get(value: Any, info: ValidationInfo, *, finite: bool) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return value
    arrays: Any = info.context
    array = arrays[value]
    if array.dtype.kind != "f" or (finite and not np.isfinite(array).all()):
        raise ValueError("an array holds something other than finite numbers")
    return array


Array = Annotated[np.ndarray, PlainValidator(partial(_get, finite=True)), PlainSerializer(_put)]
"""An array of finite floats. In JSON it is a name, and its numbers go to the dict given as the context."""

ArrayWithGaps = Annotated[np.ndarray, PlainValidator(partial(_get, finite=False)), PlainSerializer(_put)]
"""The same for an array that may hold NaN."""


class Stored(BaseModel):
    """A frozen record of plain values, `Array`s and other such records."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        return self.model_copy(update=changes)
