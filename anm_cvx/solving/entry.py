"""``solve``: from a signal and its options to a certified result."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from anm_cvx.errors import InputError, NotConvergedError, message_of
from anm_cvx.messages import join, naming
from anm_cvx.problem.options import Options
from anm_cvx.problem.problem import Problem
from anm_cvx.problem.window_arguments import Windows
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import Solver, find_solver
from anm_cvx.solving.blocks.rounds import in_blocks
from anm_cvx.solving.estimates import TooLargeError
from anm_cvx.solving.keeper import Keeper
from anm_cvx.solving.loop import Progress, best_effort, gap_message
from anm_cvx.solving.shortcuts import shortcuts
from anm_cvx.system.workers.choice import WorkerChoice


def solve(
    signal: Problem | ArrayLike,
    *,
    window: Windows | None = None,
    window_length: int | Sequence[int] | None = None,
    bandwidth: float | Sequence[float] | None = None,
    hop: int | Sequence[int] | None = None,
    fs: float | None = None,
    penalty: float | None = None,
    noise: float | str | None = None,
    depth: float | None = None,
    fill_gaps: bool | None = None,
    window_duration: float | str | Sequence[float] | None = None,
    resample: float | None = None,
    remove_mean: bool | None = None,
    pad: bool | None = None,
    whiten: bool | None = None,
    joint: bool | None = None,
    solver: str = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    certify_every: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    block: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Write a signal as the sum of atoms of least total size, and prove how near the least it is.

    This is the paper's proposed problem, Eq. (17).

    Args:
        signal: (L,) real or complex samples; or a ``Problem``, such as ``read`` returns, which the other
            options then change.
        window: "slepian" (the default) or a SciPy name, scaled to unit energy; or (J,) real numbers.
        window_length: the samples in a named window; 128 by default.
        bandwidth: the Slepian window's half-bandwidth, in cycles per sample; 0.04 by default.
        hop: the samples from one frame to the next; 16 by default.
        fs: the sample rate in hertz. Without it, times are in samples and frequencies in cycles per sample.
        penalty: the weight of the cost against half the squared residual. By default there is no residual.
        fill_gaps: treat NaN samples as missing, and fill them in.
        noise: the standard deviation of the noise in the signal, or "auto". It chooses the penalty.
        depth: sets the penalty so many dB below the signal's largest inner product with an atom. Beside
            ``noise``, the larger of the two penalties counts.
        window_duration: seconds, or samples without a rate; or "auto". It sets the window's length, its shape
            and the hop together. A list gives several windows, as do lists for the four options that it sets.
        resample: a rate in hertz, to which the signal is filtered and resampled first.
        remove_mean: subtract the signal's mean first.
        pad: add a window's length of zeros, so that the end of the signal does not meet its start.
        whiten: filter the signal so that its noise is white. Sounds and amplitudes keep the signal's units.
        joint: the signal is (L, C), and its channels share each atom's frame and frequency.
        solver: "auto", "working-set", "sliding", "interior", "admm", "scs", "clarabel" or "mosek".
        tol: the certified relative gap to reach. By default it is 1e-7; or 1e-2 for "admm", 1e-3 for "scs",
            1e-5 for "working-set", "clarabel" and "mosek", and 1e-4 in blocks. "auto" keeps 1e-7, unless
            there are joint channels, several windows or a very long one.
        max_iter: the most iterations to take.
        time_limit: the most seconds to take, the certificate included.
        certify_every: certify every so many iterations too, for a denser ``history``.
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
    problem = Options(
        window=window,
        window_length=window_length,
        bandwidth=bandwidth,
        hop=hop,
        fs=fs,
        penalty=penalty,
        noise=noise,
        depth=depth,
        fill_gaps=fill_gaps,
        window_duration=window_duration,
        resample=resample,
        remove_mean=remove_mean,
        pad=pad,
        whiten=whiten,
        joint=joint,
    ).problem(signal)
    result = whole_or_in_blocks(
        problem,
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
