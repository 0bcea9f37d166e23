"""``check``: is this answer, from any program, optimal to within a tolerance?"""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from anm_cvx.arguments import positive_number
from anm_cvx.certificate.bounds import Certificate
from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import read_arrays
from anm_cvx.io.results import result_to_arrays
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.candidate_file import candidate_from_arrays
from anm_cvx.oracle.criteria import dimacs_errors
from anm_cvx.oracle.evidence import UNKNOWN, Solve
from anm_cvx.oracle.examination import Examination
from anm_cvx.oracle.hints.diagnosis import diagnose
from anm_cvx.oracle.verdict import Verdict
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.running import best_effort

Source = str | PathLike[str] | Mapping[str, Any] | Result
DEFAULT_TOL = 1e-3


def check(
    candidate: Source,
    *,
    tol: float = DEFAULT_TOL,
    problem: Problem | None = None,
    solve: bool = True,
    time_limit: float | None = None,
) -> Verdict:
    """Judge an answer by its feasibility and its cost. docs/oracle.md gives the criteria.

    Args:
        candidate: a .npz or .mat file, a mapping of arrays with the same keys, or a ``Result``.
        tol: the largest relative residual, and the largest share of the cost that may be excess.
        problem: the problem to judge it on, in place of the one that it holds.
        solve: whether to solve for what the candidate's own arrays do not prove.
        time_limit: seconds for each such solve.

    Raises:
        InputError: if the candidate cannot be read. A wrong answer is not an error, but a failed verdict.
    """
    solver = interior_solver(time_limit=time_limit) if solve else None
    return judge(read_candidate(candidate, problem), tol=tol, solve=solver)


def assert_optimal(candidate: Source, *, tol: float = DEFAULT_TOL, problem: Problem | None = None) -> Verdict:
    """``check``, for a test suite: an AssertionError gives the reasons and hints unless it passes."""
    __tracebackhide__ = True  # pytest then points at the caller
    verdict = check(candidate, tol=tol, problem=problem)
    if not verdict.passed:
        raise AssertionError(str(verdict))
    return verdict


def read_candidate(source: Source, problem: Problem | None = None, **overrides: Any) -> Candidate:
    """``overrides`` replace a file's keys."""
    if problem is not None and not isinstance(problem, Problem):
        raise InputError(f"problem is a {type(problem).__name__}; give an anm_cvx.Problem, or leave it out.")
    if isinstance(source, Result):
        source = result_to_arrays(source)
    if isinstance(source, Mapping):
        return candidate_from_arrays(source, problem)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"The candidate is a {type(source).__name__}; give a path, a Result, or a dict such as "
            "{'signal': f, 'window': g, 'hop': a, 'x': x}."
        )
    arrays = read_arrays(Path(source))
    try:
        return candidate_from_arrays(arrays | overrides, problem)
    except InputError as error:
        raise InputError(f"Cannot read {source} as a candidate. {error}") from None


def interior_solver(run: Callable[..., Result] = best_effort, *, time_limit: float | None = None) -> Solve:
    """``run`` is ``best_effort``, or a wrapper of it that shows progress."""
    time_limit = None if time_limit is None else positive_number("time_limit", time_limit)
    return lambda problem, gap: run(problem, find_solver("interior"), tol=gap, time_limit=time_limit)


def judge(candidate: Candidate, *, tol: float, solve: Solve | None, known: Certificate = UNKNOWN) -> Verdict:
    """The verdict, given a bracket on the optimum that is ``known`` already."""
    tol = positive_number("tol", tol, below=1)
    examination = Examination(candidate, tol, solve, known)
    evidence, blocks, outcome = examination.evidence, examination.blocks, examination.outcome
    hints = diagnose(examination) if outcome is False else []
    return Verdict(
        status={True: "passed", False: "failed", None: "undecided"}[outcome],
        tol=tol,
        residual=candidate.residual,
        cost=evidence.cost.upper,
        cost_lower=evidence.cost.lower,
        lower=evidence.optimum.lower,
        upper=evidence.optimum.upper,
        reasons=examination.reasons,
        hints=tuple(hint.text for hint in hints),
        mistakes=tuple(dict.fromkeys(name for hint in hints for name in hint.names)),
        objective=candidate.objective,
        min_eigenvalue=blocks.smallest if blocks else None,
        dimacs=dimacs_errors(evidence, blocks) if blocks else {},
        solves=evidence.solves,
    )
