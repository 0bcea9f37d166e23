"""SciPy's own BLAS and LAPACK, called in place on parts of arrays and without Python's global lock.

SciPy's Python wrappers copy such parts and hold the lock, so two threads could not factorise side by side.
"""

import ctypes
from functools import cache, lru_cache
from typing import Any

import numpy as np

from anm_cvx.types import Array


def call(name: str, *arguments: str | int | float | Array) -> None:
    """Call a routine with Fortran's arguments, leaving out the stride that follows each array.

    Arrays are float64, and matrices have contiguous columns.
    """
    _routine(name)(*_by_reference(arguments))


def cholesky(matrix: Array) -> None:
    """Overwrite the lower triangle of a matrix with its Cholesky factor."""
    status = _integer()()
    _routine("dpotrf")(*_by_reference(("L", len(matrix), matrix)), ctypes.byref(status))
    if status.value or not np.isfinite(matrix.diagonal()).all():
        raise np.linalg.LinAlgError("the matrix is not positive definite")


def _by_reference(arguments: tuple[str | int | float | Array, ...]) -> list[Any]:
    words = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            assert argument.dtype == float and (argument.strides[0] == 8 or len(argument) == 1)
            stride = max(argument.strides[1] // 8, len(argument)) if argument.ndim == 2 else 1
            words += [ctypes.c_void_p(argument.ctypes.data), _constant(stride)]
        else:
            words.append(_constant(argument))
    return words


@lru_cache(maxsize=1000, typed=True)
def _constant(value: str | int | float) -> Any:
    if isinstance(value, str):
        return ctypes.c_char_p(value.encode())
    return ctypes.byref(ctypes.c_double(value) if isinstance(value, float) else _integer()(value))


@cache
def _integer() -> type[ctypes.c_int32 | ctypes.c_int64]:
    """LAPACK's integer, whose width depends on the build. A narrow one fills only half of a wide one."""
    version = [ctypes.c_int64(-1) for _ in range(3)]
    _routine("ilaver")(*map(ctypes.byref, version))
    return ctypes.c_int64 if 0 < version[0].value < 100 else ctypes.c_int32


@cache
def _routine(name: str) -> Any:
    from scipy.linalg import cython_blas, cython_lapack

    capsule = (cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__)[name]
    label = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer = address(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, label(capsule))
    return ctypes.CFUNCTYPE(None)(pointer)
