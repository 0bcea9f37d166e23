"""What every solver takes and gives.

A solver is a generator function ``(Program, Request) -> Iterator[Iterate]``. It proves nothing itself.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import Program
from anm_cvx.system.parallel import ParallelMap, serial
from anm_cvx.types import Array, BlockForm

Primal = TypeVar("Primal")


@dataclass(frozen=True)
class Request:
    """The gap wanted, and the limits that a solver which cannot pause must apply itself."""

    tol: float
    max_iter: int
    time_limit: float | None = None
    parallel_map: ParallelMap = serial
    threads: int = 1


@dataclass(frozen=True)
class Iterate:
    """A ``dual`` signal (L,) and the SDP's ``u`` and ``x``, each (N, J) for each window, after so many steps.

    A solver that has ``atoms`` gives a function that returns them, in place of u and x. For a real signal,
    their real part counts. ``objective`` is the solver's own value, divided by the data term's weight.

    Only the direction of each u_n and of the dual matters. ``worth_certifying`` asks for a certificate,
    which costs a few iterations. ``estimate`` is the solver's own idea of the gap, for display alone.
    A dual that ``overshoots`` is scaled so that |Q| should peak at 1, but does so only in the limit.
    ``form`` names the blocks, for a solver that has a choice of them. A solver that has put off Ctrl-C in
    order to finish this iterate says that it ``is_interrupted``.
    """

    iteration: int
    dual: Array
    objective: float | None = None
    u: list[Array] | None = None
    x: list[Array] | None = None
    worth_certifying: bool = True
    estimate: float | None = None
    overshoots: bool = False
    form: BlockForm | None = None
    atoms: Callable[[], Expansion] | None = None
    is_interrupted: bool = False


Iterates = Callable[[Program, Request], Iterator[Iterate]]


@dataclass
class Incumbent(Generic[Primal]):
    """The best primal point and the best dual so far, which need not come from one iterate.

    ``upper`` is the value of ``primal``, and ``lower`` that of ``dual``, as whoever offered them said.
    """

    primal: Primal
    dual: Array
    lower: float = 0.0
    upper: float = math.inf

    @property
    def gap(self) -> float:
        return 1 - self.lower / self.upper if self.upper else 0.0

    def offer_primal(self, upper: float, primal: Primal) -> None:
        if upper < self.upper:
            self.upper, self.primal = upper, primal

    def offer_dual(self, lower: float, dual: Array) -> None:
        if lower > self.lower:
            self.lower, self.dual = lower, dual
