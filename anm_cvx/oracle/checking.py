"""``check``: is this answer, from any program, optimal to within a tolerance?"""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from anm_cvx.arguments import positive_number
from anm_cvx.errors import InputError, in_python_terms
from anm_cvx.io.arrays.files import read_contents
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.candidate_file import candidate_from_arrays
from anm_cvx.oracle.evidence import Solve
from anm_cvx.oracle.judging import judge
from anm_cvx.oracle.verdict import Verdict
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import AUTO
from anm_cvx.solving.running import best_effort

Source = str | PathLike[str] | Mapping[str, Any] | Result
DEFAULT_TOL = 1e-3


@in_python_terms
def check(
    candidate: Source,
    *,
    tol: float = DEFAULT_TOL,
    problem: Problem | None = None,
    solve: bool = True,
    time_limit: float | None = None,
) -> Verdict:
    """Judge an answer by its feasibility and its cost.

    The keys and the criteria are in docs/reference/candidates.md.

    Args:
        candidate: a .npz, .mat or .json file, a mapping of arrays with the same keys, or a ``Result``.
        tol: the largest relative residual, and the largest share of the cost that may be excess.
        problem: the problem to judge it on, in place of the one that it holds.
        solve: whether to solve for what the candidate's own arrays do not prove.
        time_limit: seconds for each such solve.

    Returns:
        A ``Verdict``, which is true only for a pass.

    Raises:
        InputError: if the candidate cannot be read. A wrong answer is not an error, but a failed verdict.

    Example:
        >>> tone = np.exp(2j * np.pi * 0.2 * np.arange(8))
        >>> answer = {"signal": tone, "window": np.ones(8), "hop": 8, "x": [tone]}
        >>> anm_cvx.check(answer).status, anm_cvx.check(answer | {"x": [2 * tone]}).status
        ('passed', 'failed')
    """
    solver = default_solver(time_limit=time_limit) if solve else None
    return judge(read_candidate(candidate, problem), tol=tol, solve=solver)


def assert_optimal(candidate: Source, *, tol: float = DEFAULT_TOL, problem: Problem | None = None) -> Verdict:
    """``check``, for a test suite.

    Args:
        candidate: a .npz, .mat or .json file, a mapping of arrays with the same keys, or a ``Result``.
        tol: the largest relative residual, and the largest share of the cost that may be excess.
        problem: the problem to judge it on, in place of the one that it holds.

    Returns:
        The ``Verdict``, if it is a pass.

    Raises:
        AssertionError: with the reasons and the hints, if it is not.

    Example:
        >>> anm_cvx.assert_optimal("data/suite/cases/small_real.npz", tol=1e-6).status
        'passed'
    """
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
        arrays = problem_to_arrays(source.problem) | expansion_to_arrays(source.expansion)
        source = arrays | {"dual": source.dual}
    if isinstance(source, Mapping):
        return candidate_from_arrays(source, problem)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"The candidate is a {type(source).__name__}; give a path, a Result, or a dict such as "
            "{'signal': f, 'window': g, 'hop': a, 'x': x}."
        )
    arrays = read_contents(Path(source))
    try:
        return candidate_from_arrays(arrays | overrides, problem)
    except InputError as error:
        raise InputError(f"Cannot read {source} as a candidate. {error}") from None


def default_solver(run: Callable[..., Result] = best_effort, *, time_limit: float | None = None) -> Solve:
    """``run`` is ``best_effort``, or a wrapper of it that shows progress."""
    time_limit = None if time_limit is None else positive_number("time_limit", time_limit)
    return lambda problem, gap: run(problem, AUTO, tol=gap, time_limit=time_limit)
