"""``solve``: from a signal and its options to a certified result."""

from collections.abc import Callable
from typing import Any, Unpack

from numpy.typing import ArrayLike

from anm_cvx.errors import InputError, NotConvergedError, message_of
from anm_cvx.messages import join, naming
from anm_cvx.recording.options import Options, with_options
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import Solver, find_solver
from anm_cvx.solving.blocks.rounds import in_blocks
from anm_cvx.solving.estimates import TooLargeError
from anm_cvx.solving.keeper import Keeper
from anm_cvx.solving.loop import Progress, best_effort, gap_message
from anm_cvx.solving.shortcuts import shortcuts
from anm_cvx.system.workers.scheduling import WorkerChoice


@with_options(Options)
def solve(
    signal: Problem | ArrayLike,
    *,
    solver: str = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    certify_every: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    block: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Write a signal as the sum of atoms of least total size, and prove how near the least it is.

    This is the paper's proposed problem, Eq. (17).

    Args:
        signal: (L,) real or complex samples; or a ``Problem``, such as ``read`` returns, which the other
            options then change.
        options: those of the table.
        solver: "auto", "working-set", "sliding", "interior", "admm", "scs", "clarabel" or "mosek".
        tol: the certified relative gap to reach. By default it is 1e-7; or 1e-2 for "admm", 1e-3 for "scs",
            1e-5 for "working-set", "clarabel" and "mosek", and 1e-4 in blocks. "auto" keeps 1e-7, unless
            there are joint channels, several windows or a very long one.
        max_iter: the most iterations to take.
        time_limit: the most seconds to take, the certificate included.
        certify_every: certify every so many iterations or blocks too, for a denser ``history``.
        progress: a function that is given a ``Progress`` after each iteration or block.
        block: solve a long signal in overlapping blocks of so many seconds (samples without a rate), or
            "auto".
        workers: the processes that solve the blocks. By default this process solves them. A script that asks
            for more must keep its work under ``if __name__ == "__main__":``.
        scheduler: the address of a Dask scheduler, whose workers solve the blocks.

    Returns:
        A ``Result``, which holds the atoms and a lower and an upper bound on the optimum.

    Raises:
        InputError: for a bad argument, or a problem that does not fit in memory.
        NotConvergedError: if the gap stays above ``tol``. Its ``result`` is the best one found.
        KeyboardInterrupt: on Ctrl-C. It has a ``result`` too.

    Example:
        >>> result = anm_cvx.solve(
        ...     anm_cvx.three_components(64), window_length=16, bandwidth=0.2, hop=4
        ... )
        >>> result.certificate.gap <= 1e-7
        True
    """
    result = whole_or_in_blocks(
        prepared(signal, options),
        find_solver(solver),
        block,
        WorkerChoice(workers, scheduler),
        Keeper(),
        tol=tol,
        max_iter=max_iter,
        time_limit=time_limit,
        certify_every=certify_every,
        progress=progress,
    )
    if not result.converged:
        raise NotConvergedError(gap_message(result, in_blocks=block is not None), result)
    return result


def whole_or_in_blocks(
    problem: Problem,
    solver: Solver,
    block: float | str | None,
    choice: WorkerChoice,
    keeper: Keeper,
    **limits: Any,
) -> Result:
    """As ``best_effort``."""
    if block is not None:
        return in_blocks(problem, solver, block, choice, keeper, **limits)
    if choice.is_given:
        raise InputError(
            naming("Only blocks use {workers} and {scheduler}; add {block}, or leave them out.", block="auto")
        )
    try:
        return keeper.kept(lambda: best_effort(problem, solver, **limits))
    except TooLargeError as error:
        raise InputError(join(" ", [message_of(error), *shortcuts(problem)])) from None
