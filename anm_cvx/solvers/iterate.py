"""What every solver takes and gives.

A solver is a generator function ``(Problem, Request) -> Iterator[Iterate]``. It proves nothing itself.
"""

from dataclasses import dataclass

from anm_cvx.system.parallel import Map, serial
from anm_cvx.types import Array


@dataclass(frozen=True)
class Request:
    """The gap wanted, and the limits that a solver which cannot pause must apply itself."""

    tol: float
    max_iter: int
    time_limit: float | None = None
    each: Map = serial


@dataclass(frozen=True)
class Iterate:
    """The SDP's ``u`` and ``x`` (N, J) and a ``dual`` signal (L,), after ``iteration`` steps.

    Only the direction of each u_n and of the dual matters. ``worth_certifying`` asks for a certificate,
    which costs a few iterations. ``estimate`` is the solver's own idea of the gap, for display alone.
    """

    iteration: int
    u: Array
    x: Array
    dual: Array
    worth_certifying: bool = True
    estimate: float | None = None
