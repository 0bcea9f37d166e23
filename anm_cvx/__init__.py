"""Sparse time-frequency analysis by atomic norm minimization, with certified bounds.

The names in ``__all__`` are the public interface; docs/python.md describes them. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from anm_cvx.atoms import Atoms
from anm_cvx.baselines.comparing import compare
from anm_cvx.baselines.line_spectrum import atomic_norm
from anm_cvx.certificate import Certificate
from anm_cvx.errors import InputError, NotConvergedError
from anm_cvx.gabor import GaborFrame
from anm_cvx.io.results import load
from anm_cvx.oracle.checking import assert_optimal, check
from anm_cvx.problem import Problem
from anm_cvx.result import Result
from anm_cvx.signals import three_components
from anm_cvx.solvers.admm.plain import algorithm1
from anm_cvx.solving import solve
from anm_cvx.version import __version__ as __version__

if TYPE_CHECKING:
    from anm_cvx.model import Model

__all__ = [
    "Atoms",
    "Certificate",
    "GaborFrame",
    "InputError",
    "Model",
    "NotConvergedError",
    "Problem",
    "Result",
    "algorithm1",
    "assert_optimal",
    "atomic_norm",
    "check",
    "compare",
    "load",
    "solve",
    "three_components",
]

_IMPORTED_ON_USE = {"Model": "anm_cvx.model"}  # CVXPY takes a second to load


def __getattr__(name: str) -> Any:
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module 'anm_cvx' has no attribute {name!r}")
    return getattr(import_module(_IMPORTED_ON_USE[name]), name)
