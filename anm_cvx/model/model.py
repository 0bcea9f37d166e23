"""The CVXPY model, for users who want to change it."""

import time
import warnings
from dataclasses import dataclass, replace
from typing import Any, Literal
from weakref import WeakValueDictionary

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import whole_number
from anm_cvx.core.certificate import certify, lower_bound
from anm_cvx.core.expansion import Expansion, no_atoms
from anm_cvx.core.prony import decompose
from anm_cvx.core.sdp import toeplitz
from anm_cvx.errors import InputError, Interrupted, NotConvergedError
from anm_cvx.model.checks import check_convex, check_parameters, is_free, no_solution
from anm_cvx.model.own_atoms import own_atoms, pruned
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.problem import ARGUMENTS, Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.conic.reduced import SolverSdp
from anm_cvx.solvers.conic.solver_call import Call, run
from anm_cvx.solvers.registry import Feature, Solver, features_of, find_solver
from anm_cvx.solving.estimates import fits, gigabytes, memory_needed
from anm_cvx.types import Array, SolverName, StopReason

_KEYWORDS = ARGUMENTS[1:]
_MODELS: "WeakValueDictionary[int, Model]" = WeakValueDictionary()  # by the id of x, to find joined models


@dataclass(frozen=True)
class _Solved:
    """How the variables came by their values. The defaults are for values that were set elsewhere."""

    solver: SolverName | Literal["cvxpy"] = "cvxpy"
    tol: float = 1e-5
    stopped: StopReason = "solver finished"
    iterations: int = 0
    seconds: float = 0.0
    error: float | None = None
    is_the_papers: bool = False
    x: object = None


class Model(SolverSdp):
    """The paper's SDP, as CVXPY objects that you may change before you solve. It is Eq. (18).

    Nothing is rescaled, so give a signal of moderate size.

    Args:
        signal: a ``Problem``, or samples.
        reduced: use smaller real blocks, which give the same answer sooner.
        settings: the keywords of ``Problem``.

    Attributes:
        x: (N, J), the variable for each frame's sum of sinusoids. It is real for a real signal.
        u: (N, J), the variable for the first column of each Toeplitz matrix, and likewise real.
        nu: (N,), the variable in the corner of each block.
        norms: (N,), each frame's share of the cost. It is the frame's atomic norm if the objective gains from
            making it smaller and nothing else constrains ``u`` or ``nu``; otherwise it may be more.
        misfit: with a penalty, half the squared residual; without one, 0.
        objective: the expression to minimise: ``cp.sum(norms)``, or ``misfit + penalty * cp.sum(norms)``.
        constraints: a list of the blocks and, last, ``reconstruction``, which is :math:`A_g x = f`. A
            noise ball is the one before that, which says :math:`\\Vert r \\Vert \\le \\epsilon`.
        reconstruction: that equality, at the samples that are not missing. CVXPY's sign makes its
            ``dual_value`` *minus* the dual signal, which ``result.dual`` holds after scaling it to be
            feasible.

    With several windows, ``x``, ``u`` and ``nu`` are lists, with a variable for each window. ``norms`` and
    ``toeplitz`` count the frames through all the windows, one window after another. With ``joint=True``,
    a row of ``x`` is the frame's (J, C) matrix, flattened in C order, and ``nu`` is the trace of the corner.

    Example:
        >>> model = anm_cvx.Model(
        ...     anm_cvx.three_components(32), window="hann", window_length=8, hop=2
        ... )
        >>> model.constraints.append(model.x[3] == 0)  # no atoms in frame 3
        >>> 3 in model.solve().atoms.select(above_db=-60).frame
        False
    """

    problem: Problem

    def __init__(self, signal: Problem | ArrayLike, *, reduced: bool = False, **settings: Any) -> None:
        if unknown := [name for name in settings if name not in _KEYWORDS]:
            remedy = "Give penalty= instead" if "noise" in unknown else f"It takes {', '.join(_KEYWORDS)}"
            remedy += ". For the other options of solve, give it a Problem, such as result.problem"
            raise InputError(f"Model has no keyword {', '.join(unknown)}. {remedy}.")
        if isinstance(settings.get("penalty"), cp.Expression):
            raise InputError(
                "The penalty is a CVXPY expression; give any number above 0. To sweep it, then set "
                "model.objective = model.misfit + parameter * cp.sum(model.norms)."
            )
        super().__init__(prepared(signal, settings), reduced=reduced)
        self._as_built = (self.objective, *self.constraints)
        self._solved = _Solved()
        _MODELS[self.windows[0].x.id] = self

    def toeplitz(self, n: int) -> cp.Expression:
        """:math:`T(u_n)`, the (J, J) Toeplitz matrix of frame ``n``, as a CVXPY expression."""
        N = self.problem.dictionary.frame_count
        n = whole_number("n", n, minimum=-N)
        if n >= N:
            raise InputError(f"n is {n}; the frames are 0 to {N - 1}.")
        (window,), (own,) = self.problem.dictionary.locate(np.array([n % N]))
        return toeplitz(self.windows[window].u[own])

    def solve(self, solver: str = "clarabel", **options: Any) -> Result:
        """Solve the model as it now stands, and return ``result()``.

        It warns if a changed model was solved poorly, or if its residual has become free.

        Args:
            solver: "clarabel", "scs" or "mosek".
            options: that solver's own settings, as CVXPY names them.

        Raises:
            InputError: if the model is not convex or has no solution, or for a bad option. The variables
                are then left without values.
            NotConvergedError: if the solver met a limit, or an unchanged model missed the solver's default
                tolerance. It carries the ``result``.
        """
        started = time.perf_counter()
        self._forget_solution()
        chosen, program = self._usable(solver), self._checked_program()
        models = [model for each in program.variables() if (model := _MODELS.get(each.id))]
        for model in models:
            model._forget_solution()
            if any(is_free(r, program) for r in model.misfit.variables()):
                _warn("The residual is free, so no atoms are needed. Add model.misfit to the objective.")

        call = _run(program, chosen, options)
        stopped: StopReason = call.limit or "solver finished"
        error = call.error if self.has_values else None
        iterations = (program.solver_stats and program.solver_stats.num_iters) or 0
        seconds = time.perf_counter() - started
        solved = _Solved(chosen.name, chosen.tol, stopped, iterations, seconds, error, self._is_unchanged())
        for model in models:
            model._solved = replace(solved, x=model._all_of_x())

        result = self._result(self._solved)
        if call.limit == "interrupted":
            raise Interrupted(result)
        if call.limit:
            raise NotConvergedError(f"{chosen.name} stopped early ({stopped}); raise its limits.", result)
        if self._is_unchanged() and not result.converged:
            raise NotConvergedError(
                f"{chosen.name} finished with a certified gap of {result.certificate.gap:.1e}, above "
                f"{chosen.tol:g}. Tighten its tolerances, or scale the signal and the window to about 1.",
                result,
            )
        if not self._is_unchanged() and error and error > 10 * chosen.tol:
            _warn(
                f"{chosen.name} solved this model only to a relative error of {error:.1e}. Scale the "
                "objective and the signal to about 1, or tighten the solver's tolerances."
            )
        return result

    def result(self) -> Result:
        """A ``Result`` from the variables' present values, whichever model or ``cvxpy.Problem`` set them.

        Its atoms add up to ``x.value``, at the frequencies of this model's own T; it warns if they cannot.
        Its ``model_error`` says how well the changed model was solved. Its certificate is for the paper's
        problem whatever was changed, so its gap may stay wide.
        """
        if not self.has_values:
            raise InputError(
                "The model's variables have no values yet. Solve it, or a problem that holds it."
            )
        is_ours = np.array_equal(np.asarray(self._solved.x), self._all_of_x())
        return self._result(self._solved if is_ours else _Solved())

    def _forget_solution(self) -> None:
        """CVXPY would leave the last solution in place after a failure."""
        own = [variable for each in self.windows for variable in (each.x, each.u, each.nu)]
        for variable in (*own, *self.reconstruction.dual_variables):
            variable.value = None

    def _all_of_x(self) -> Array:
        return np.concatenate([np.ravel(np.asarray(each.x.value)) for each in self.windows])

    def _is_unchanged(self) -> bool:
        return set(map(id, self._as_built)) == set(map(id, (self.objective, *self.constraints)))

    def _usable(self, solver: str) -> Solver:
        chosen = find_solver(solver)
        chosen.check_usable(Feature.CVXPY_MODEL, *features_of(self.problem))
        sized = replace(chosen, cost=replace(chosen.cost, reduced=self.form == "reduced"))
        if not fits(self.problem, sized):
            remedies = ["solver='scs'"] if chosen.name != "scs" else []
            remedies += ["Model(..., reduced=True)"] if self.form != "reduced" else []
            raise InputError(
                f"{chosen.name} needs about {gigabytes(memory_needed(self.problem, sized))} for this "
                f"model, and less is free. Use {' or '.join([*remedies, 'a shorter window'])}. "
                "For the paper's unchanged problem, anm_cvx.solve is far quicker."
            )
        return chosen

    def _checked_program(self) -> cp.Problem:
        check_convex(self.objective, self.constraints)
        return self.program()

    def _result(self, solved: _Solved) -> Result:
        atoms = self._atoms(solved) if self.has_values else no_atoms(self.problem.target)
        _, dual = lower_bound(self.problem, self.dual_signal())
        certificate = certify(self.problem, atoms, dual)
        return Result(
            problem=self.problem,
            expansion=atoms,
            dual=dual,
            certificate=certificate,
            solver=solved.solver,
            tol=solved.tol,
            stopped=solved.stopped,
            iterations=solved.iterations,
            seconds=solved.seconds,
            history=np.array([[solved.iterations, solved.seconds, certificate.lower, certificate.upper]]),
            form=self.form,
            model_error=solved.error,
        )

    def _atoms(self, solved: _Solved) -> Expansion:
        merged, xs = self.problem.dictionary.merged, self.x_values()
        pairs = zip(self.windows, xs, strict=True)
        values = [(np.asarray(each.u.value), x, np.asarray(each.nu.value)) for each, x in pairs]
        if solved.is_the_papers:  # so T is only as good as the solver, and cheaper atoms are better ones
            return pruned(self.problem, merged(decompose(u, x) for u, x, _ in values), xs, solved.tol)
        parts, misses = zip(*(own_atoms(u, x, nu, solved.tol) for u, x, nu in values), strict=True)
        missed, of_u = np.concatenate(misses), [[id(each.u)] for each in self.windows]
        added = [each for each in self.constraints if id(each) not in map(id, self._as_built)]
        limits_t = any([id(v) for v in each.variables()] in of_u for each in added)
        doubtful = np.flatnonzero((missed > 0) | (limits_t & (missed < 0))).tolist()
        if doubtful and solved.stopped == "solver finished":
            _warn(
                f"The atoms of frames {doubtful} add up to x, but may not be those that the model's T stands "
                "for: they do not cost what u and nu say. Solve more accurately, or read model.u.value."
            )
        return pruned(self.problem, merged(parts), xs, solved.tol)


def _run(program: cp.Problem, solver: Solver, options: dict[str, Any]) -> Call:
    """Leave a solution in the variables unless a limit was met, or raise InputError."""
    check_parameters(program, solver.name)
    try:
        call = run(program, solver.name.upper(), options)
    except NotImplementedError:
        raise InputError(
            "CVXPY cannot compile the model. For a real signal x and u are real; drop cp.real and cp.imag."
        ) from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Clarabel raises the bare class
        given = f"the options {options} and " if options else ""
        raise InputError(f"{solver.name} refused to start. Check {given}the model: {error}") from None
    if not call.limit and program.status not in cp.settings.SOLUTION_PRESENT:
        raise no_solution(solver.name, program.status or "solver error")
    return call


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
