"""Sparse time-frequency analysis by atomic norm minimization, with certified bounds.

The names in ``__all__`` are the public interface; docs/reference/api.md describes them. All else is private.

``core`` is the paper, and the place to start reading. docs/contributing.md says what the other folders hold.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from anm_cvx.analysis.analyze import analyze
from anm_cvx.baselines.compare import compare
from anm_cvx.core.certificate import Certificate
from anm_cvx.core.frame import GaborFrame
from anm_cvx.errors import InputError, NotConvergedError
from anm_cvx.io.read import read
from anm_cvx.io.results import load
from anm_cvx.oracle.check import assert_optimal, check
from anm_cvx.oracle.conformance.suite import conformance_suite
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.three_components import three_components
from anm_cvx.released_paths import restore as _restore_released_paths
from anm_cvx.result.atoms import Atoms
from anm_cvx.result.result import Result
from anm_cvx.solvers.admm.plain import algorithm1
from anm_cvx.solving.atomic_norm import atomic_norm
from anm_cvx.solving.entry import solve
from anm_cvx.version import __version__ as __version__

if TYPE_CHECKING:
    from anm_cvx.model import AtomicNorm, Model

__all__ = [
    "AtomicNorm",
    "Atoms",
    "Certificate",
    "GaborFrame",
    "InputError",
    "Model",
    "NotConvergedError",
    "Problem",
    "Result",
    "algorithm1",
    "analyze",
    "assert_optimal",
    "atomic_norm",
    "check",
    "compare",
    "conformance_suite",
    "load",
    "read",
    "solve",
    "three_components",
]

_restore_released_paths()

_IMPORTED_ON_USE = ("AtomicNorm", "Model")  # CVXPY takes a second to load


def __getattr__(name: str) -> Any:
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module 'anm_cvx' has no attribute {name!r}")
    return getattr(import_module("anm_cvx.model"), name)
