"""The best bounds so far: a solver's iterates are turned into atoms and certified, and the best are kept."""

import math
import time

import numpy as np

from anm_cvx.certificate.bounds import Certificate, lower_bound, upper_bound
from anm_cvx.operators.gabor import runs
from anm_cvx.problem.expansion import Expansion, joined
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.iterate import Iterate
from anm_cvx.solving.clipping import climb, clip_dual
from anm_cvx.solving.prony import at_most_j, decompose
from anm_cvx.solving.pruning import merge, prune
from anm_cvx.system.parallel import Map, serial
from anm_cvx.types import Array

_CLIMB_ABOVE, _MOST_STEPS = 5e-4, 300  # below that gap, the climb's grid is too coarse to help


class BestBounds:
    """The best atoms and the best dual need not come from the same iterate.

    The bracket opens with no atoms, so there is always a result to give.
    """

    def __init__(self, problem: Problem, each: Map = serial) -> None:
        self.problem, self._each = problem, each
        self._started = time.perf_counter()
        self._form: str | None = None
        self._history: list[tuple[float, ...]] = []
        self._lower, self._dual = 0.0, np.zeros_like(problem.target)
        if (
            problem.penalty and _strongest_correlation(problem) <= problem.penalty
        ):  # no atoms may be the answer
            self._offer_dual(problem.target)
        self._atoms = joined()
        self._upper = upper_bound(problem, self._atoms)

    @property
    def certificate(self) -> Certificate:
        return Certificate(self._lower, self._upper)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def has_answer(self) -> bool:
        """Without a penalty, no atoms are a bound but not an answer, unless the signal is silent."""
        return bool(len(self._atoms) or self.problem.penalty or not self._upper)

    def consider(self, iterate: Iterate, *, unit: float = 1.0) -> None:
        """Certify an iterate, whose x is in multiples of ``unit``."""
        u, x = iterate.u, iterate.x
        if iterate.atoms:
            self._offer_atoms(iterate.atoms().scaled(unit))
        elif u is not None and x is not None and np.isfinite(u).all() and np.isfinite(x).all():
            self._offer_atoms(decompose(u, x, self._each).scaled(unit))
        self._offer_dual(iterate.dual)
        if iterate.overshoots and np.isfinite(iterate.dual).all():
            self._offer_clipped(iterate)
        self._form = iterate.form
        self._history.append((iterate.iteration, self.seconds, self._lower, self._upper))

    def result(self, *, solver: str, tol: float, stopped: str, iterations: int, fill: bool = True) -> Result:
        """Prune the best atoms, spending half of what the gap leaves of ``tol``, and certify what remains.

        With ``fill``, the DGT stands in for missing atoms and the signal for a missing dual.
        """
        frame = self.problem.frame
        if fill and not self.has_answer:
            self._offer_atoms(
                Expansion.from_grid(frame.dgt(self.problem.target, frame.window_length, dual=True))
            )
        if fill and not self._lower:
            self._offer_dual(self.problem.target)
        gap = self.certificate.gap
        ceiling = (
            self._lower / (1 - (gap + tol) / 2) if gap <= tol else self._upper * (1 + min(gap / 100, tol))
        )
        atoms = (
            prune(self.problem, self._atoms, ceiling=ceiling, tol=tol) if len(self._atoms) else self._atoms
        )
        if gap <= tol and (fewer := at_most_j(atoms, frame, real=self.problem.is_real)) is not atoms:
            fewer = merge(fewer, real=self.problem.is_real)
            if upper_bound(self.problem, fewer) <= ceiling:
                atoms = prune(self.problem, fewer, ceiling=ceiling, tol=tol)
        upper = upper_bound(self.problem, atoms) if len(self._atoms) else self._upper
        return Result(
            problem=self.problem,
            expansion=atoms,
            dual=self._dual,
            certificate=Certificate(lower_bound(self.problem, self._dual)[0], upper),
            solver=solver,
            tol=tol,
            stopped=stopped,
            iterations=iterations,
            seconds=self.seconds,
            history=np.reshape(self._history, (-1, 4)),
            form=self._form,
        )

    def _offer_atoms(self, atoms: Expansion) -> None:
        atoms = merge(atoms, real=self.problem.is_real)
        upper = upper_bound(self.problem, atoms)
        if upper < (self._upper if self.has_answer else math.inf):
            self._atoms, self._upper = atoms, upper

    def _offer_clipped(self, iterate: Iterate) -> None:
        """The solver's window had unit energy. The climb's effort grows with the solver's own."""
        y = clip_dual(self.problem, iterate.dual / np.linalg.norm(self.problem.frame.window))
        self._offer_dual(y)
        if self.certificate.gap > _CLIMB_ABOVE:
            self._offer_dual(climb(self.problem, y, min(iterate.iteration, _MOST_STEPS)))

    def _offer_dual(self, dual: Array) -> None:
        lower, dual = lower_bound(self.problem, dual)
        if lower > self._lower:
            self._lower, self._dual = lower, dual


def _strongest_correlation(problem: Problem) -> float:
    """At most the peak of the signal's |Q|, and quick to find."""
    return max(np.abs(np.fft.fft(run.analyze(problem.target))).max() for run in runs(problem.frame))
