"""An array in a file, known by its header until some of it is asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from anm_cvx.types import Array

Index = tuple[slice, ...]


@dataclass(frozen=True)
class Variable:
    """``load`` takes one slice for each axis, with its start and stop given, and returns that block."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[Index], Array]

    @classmethod
    def of(cls, array: Array) -> "Variable":
        """Wrap an array that is in memory or mapped into it."""
        return cls(array.shape, array.dtype, lambda index: array[index])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "biufc"

    def read(self) -> Array:
        return np.array(self.load(tuple(slice(0, size) for size in self.shape)))


# What has no plain array form is listed by a description, such as "a cell array".
Variables = dict[str, Variable | str]
