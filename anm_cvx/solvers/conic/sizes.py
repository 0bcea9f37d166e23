"""How large the SDP is for a general solver. Nothing here loads CVXPY."""

from anm_cvx.problem.problem import Problem

_MOSEK_SECONDS = 1.2e-4  # for each pair of a row and a block, all of which CVXPY visits


def is_small(problem: Problem) -> bool:
    """Whether the general-purpose solvers finish the literal form within about a minute."""
    side = (problem.frame.window_length + 1) * (1 if problem.is_real else 2)
    return problem.frame.frames * side**6 < 5e10


def cone_entries(problem: Problem, *, reduced: bool) -> list[float]:
    """The entries in the triangle of each of a frame's blocks, as CVXPY hands them to a solver."""
    J = problem.frame.window_length
    literal, folded = ([J + 1], [(J + 3) // 2] * 2) if problem.is_real else ([2 * J + 2], [J + 2])
    return [side * (side + 1) / 2 for side in (folded if reduced else literal)]


def mosek_rows(problem: Problem) -> int:
    """CVXPY gives MOSEK the dual problem, which has a row for each real number in x, u and nu."""
    reals, frame = 1 if problem.is_real else 2, problem.frame
    return frame.frames * (2 * reals * frame.window_length + 1)


def mosek_compile_seconds(problem: Problem) -> float:
    return _MOSEK_SECONDS * mosek_rows(problem) * problem.frame.frames
