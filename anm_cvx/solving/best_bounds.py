"""The best bounds so far: a solver's iterates are turned into atoms and certified, and the best are kept."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from anm_cvx.core.certificate import Certificate, certify, lower_bound, upper_bound
from anm_cvx.core.expansion import Expansion, no_atoms
from anm_cvx.core.prony import decompose
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.iterate import Incumbent, Iterate
from anm_cvx.solvers.survey import survey
from anm_cvx.solving.clipping import ascend_dual, clip_dual
from anm_cvx.solving.noise_ball import onto_sphere
from anm_cvx.solving.pruning import fewest, merge
from anm_cvx.system.parallel import ParallelMap, serial
from anm_cvx.types import Array, BlockForm, SolverName, StopReason

_ASCEND_ABOVE, _MOST_STEPS = 5e-4, 300  # below that gap, the ascent's grid is too coarse to help


class BestBounds:
    """An incumbent whose values are certified. It opens with no atoms, so there is always a result."""

    def __init__(self, problem: Problem, parallel_map: ParallelMap = serial) -> None:
        self.problem, self._parallel_map = problem, parallel_map
        self._started = time.perf_counter()
        self._form: BlockForm | None = None
        self._history: list[tuple[float, ...]] = []
        self._best = Incumbent(no_atoms(problem.target), np.zeros_like(problem.target))
        self._without_atoms = upper_bound(problem, self._best.primal)
        self.objective: float | None = None  # what the solver itself last reported
        term = problem.data_term
        if term.penalty or not self._without_atoms:  # no atoms are feasible, and may be optimal
            self._best.offer_primal(self._without_atoms, self._best.primal)
            is_quiet = not (term.penalty and survey(problem).area)
            if is_quiet and problem.dictionary.sampled_peak(problem.target) <= term.weight:
                self.offer_dual(problem.target)

    @property
    def certificate(self) -> Certificate:
        return Certificate(self._best.lower, self._best.upper if self.has_answer else self._without_atoms)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def has_answer(self) -> bool:
        """Without a penalty, no atoms are a bound but not an answer, unless the signal is silent."""
        return self._best.upper < math.inf

    def offer_atoms(self, atoms: Expansion) -> None:
        atoms = onto_sphere(self.problem, atoms)
        self._best.offer_primal(upper_bound(self.problem, atoms), atoms)

    def offer_dual(self, dual: Array) -> Array:
        """Returns its feasible multiple."""
        lower, dual = lower_bound(self.problem, dual)
        self._best.offer_dual(lower, dual)
        return dual

    def record(self, iteration: int) -> None:
        """Add the present bounds to the history."""
        self._history.append((iteration, self.seconds, self.certificate.lower, self.certificate.upper))

    def consider(self, iterate: Iterate, *, unit: float = 1.0) -> None:
        """Certify an iterate, whose x is in multiples of ``unit``."""
        u, x = iterate.u, iterate.x
        dual = iterate.dual.real if self.problem.is_real else iterate.dual  # which is as good, by symmetry
        iterate = replace(iterate, dual=dual.reshape(self.problem.signal.shape))
        if iterate.atoms:
            self._offer_merged(iterate.atoms().scaled(unit))
        elif u and x and all(np.isfinite(each).all() for each in (*u, *x)):
            parts = (decompose(*pair, self._parallel_map) for pair in zip(u, x, strict=True))
            self._offer_merged(self.problem.dictionary.merged(parts).scaled(unit))
        self.offer_dual(iterate.dual)
        if iterate.overshoots and np.isfinite(iterate.dual).all():
            self._offer_clipped(iterate)
        self._form = iterate.form
        self.objective = iterate.objective and float(iterate.objective * unit * self.problem.data_term.weight)
        self.record(iterate.iteration)

    def fill_in(self) -> None:
        """Let the Gabor transform stand in for missing atoms, and the signal for a missing dual."""
        problem = self.problem
        if not self.has_answer:
            self._offer_merged(problem.dictionary.repair(problem.target))
        if not self._best.lower:
            self.offer_dual(problem.target)

    def prune(self, tol: float) -> None:
        """Drop needless atoms. That may widen the gap, but not beyond ``tol``."""
        best = self._best
        if len(best.primal):
            atoms = fewest(self.problem, best.primal, self.certificate, tol)
            best.primal = atoms
            if (scaled := onto_sphere(self.problem, atoms)) is not atoms:
                best.primal = min(atoms, scaled, key=partial(upper_bound, self.problem))

    def result(self, *, solver: SolverName, tol: float, stopped: StopReason, iterations: int) -> Result:
        """Its bounds are computed from the arrays that it holds, as anyone else would compute them."""
        return Result(
            problem=self.problem,
            expansion=self._best.primal,
            dual=self._best.dual,
            certificate=certify(self.problem, self._best.primal, self._best.dual),
            solver=solver,
            tol=tol,
            stopped=stopped,
            iterations=iterations,
            seconds=self.seconds,
            history=np.reshape(self._history, (-1, 4)),
            form=self._form,
            objective=self.objective,
        )

    def _offer_merged(self, atoms: Expansion) -> None:
        """The only one of joint channels has been solved as a plain signal, and gets its axis back."""
        coefficient = atoms.coefficient.reshape(len(atoms), *self.problem.signal.shape[1:])
        self.offer_atoms(merge(self.problem, replace(atoms, coefficient=coefficient)))

    def _offer_clipped(self, iterate: Iterate) -> None:
        """The solver's atoms had unit norm. The ascent's effort grows with the solver's own."""
        y = clip_dual(self.problem, iterate.dual / self.problem.dictionary.gain)
        self.offer_dual(y)
        if self.certificate.gap > _ASCEND_ABOVE:
            self.offer_dual(ascend_dual(self.problem, y, min(iterate.iteration, _MOST_STEPS)))
