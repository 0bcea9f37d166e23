"""``compare``: the paper's five methods on one problem, each taken to its certified optimum."""

import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import positive_number
from anm_cvx.baselines.grid_l1 import GRID_TOL, PAPER_CHANNELS, checked_channels, solve_grid
from anm_cvx.baselines.reassignment import reassigned_spectrogram
from anm_cvx.baselines.representation import Comparison, Method, Representation
from anm_cvx.baselines.thresholding import dgt
from anm_cvx.baselines.windowwise import solve_windowwise
from anm_cvx.core.expansion import Expansion
from anm_cvx.errors import InputError, NotConvergedError
from anm_cvx.messages import join, naming, option
from anm_cvx.recording.options import Options, with_options
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import INTERIOR, Feature, features_of, find_solver, solvers_in_turn
from anm_cvx.solving.estimates import check_fits
from anm_cvx.solving.loop import Progress, best_effort

ALL_METHODS: tuple[Method, ...] = get_args(Method)
METHODS = tuple(method for method in ALL_METHODS if method != "threshold")  # the paper's


@with_options(Options)
def compare(
    signal: Problem | ArrayLike,
    *,
    channels: int | None = None,
    tol: float | None = None,
    time_limit: float | None = None,
    methods: str | Collection[str] = METHODS,
    solver: str = "auto",
    **options: Unpack[Options],
) -> Comparison:
    """Represent a signal by the DGT, reassignment, l1 on a grid, window-wise and joint atomic norm.

    Args:
        signal: real or complex samples, or a ``Problem``.
        options: those of the table.
        channels: M, for the three methods on a grid. By default 1024, or 8 J for a longer window than 128.
        tol: the certified gap to reach. By default 1e-6 for l1, and 1e-7 for the two gridless methods.
        time_limit: seconds for each method.
        methods: the names of those to run; by default all five. Several windows are for "atomic" alone,
            and joint channels for that, "dgt" and "threshold".
        solver: for the "atomic" method, as in ``solve``.

    Returns:
        A ``Comparison``, which maps "dgt", "reassignment", "l1", "windowwise" and "atomic" to each one's
        ``Representation``.

    Raises:
        InputError: for a bad argument, or a problem that does not fit in memory.
        NotConvergedError: if a gap stays above its tolerance. Its ``result`` is the whole comparison.

    Example:
        >>> five = anm_cvx.compare(
        ...     anm_cvx.three_components(32), window_duration=8, hop=2, channels=32
        ... )
        >>> five["atomic"].count_above(-40) < five["dgt"].count_above(-40)
        True
        >>> five["atomic"].certificate.lower <= five["l1"].certificate.upper
        True
    """
    problem = prepared(signal, options)
    runner = MethodRunner(
        problem, channels=channels, tol=tol, time_limit=time_limit, methods=methods, solver=solver
    )
    comparison = Comparison(problem, runner.channels, map(runner.run, runner.methods))
    if messages := list(gap_messages(comparison)):
        raise NotConvergedError(join(" ", messages), comparison)
    return comparison


def gap_messages(comparison: Comparison) -> Iterator[str]:
    """A sentence for each method that missed its tolerance."""
    for each in comparison.values():
        if each.certificate and not each.converged:
            yield (
                f"The {each.method} method stopped at a certified gap of {each.certificate.gap:.1e}, above "
                f"the tolerance {each.tol:g}, so it is not ranked. "
                + naming("Raise {tol}, or {time_limit} if you set one.")
            )


class MethodRunner:
    """Runs the ``methods`` under the same settings, which are checked before any starts."""

    def __init__(
        self,
        problem: Problem,
        *,
        channels: int | None = None,
        tol: float | None = None,
        time_limit: float | None = None,
        methods: str | Collection[str] = METHODS,
        solver: str = "auto",
    ) -> None:
        self.problem, self.methods, self.solver = problem, _checked_methods(methods), find_solver(solver)
        _check_forms(problem, self.methods)
        self.tol = None if tol is None else positive_number("tol", tol, below=1)
        self.time_limit = None if time_limit is None else positive_number("time_limit", time_limit)
        self.channels = max(PAPER_CHANNELS, 8 * problem.dictionary.longest)  # the paper has 8 for each sample
        if self.methods != ("atomic",):
            self.channels = checked_channels(problem, self.channels if channels is None else channels)
        if "windowwise" in self.methods:
            check_fits(problem, INTERIOR)
        if "atomic" in self.methods:
            first = solvers_in_turn(self.solver, problem)[0]
            first.check_usable(*features_of(problem))
            check_fits(problem, first)

    def run(self, method: Method, progress: Callable[[Progress], object] | None = None) -> Representation:
        """One method, at its best within the limits. ``progress`` is called after each iteration."""
        started = time.perf_counter()

        def report(latest: Progress) -> None:
            if progress:
                progress(replace(latest, seconds=time.perf_counter() - started))

        problem, M, certificate, tol = self.problem, self.channels, None, None
        match method:
            case "dgt" | "threshold":
                expansion = dgt(problem, M, threshold=method == "threshold")
            case "reassignment":
                energy = reassigned_spectrogram(problem.frame, problem.target, M)
                expansion = Expansion.from_grid(np.sqrt(energy))
            case "l1":
                tol = self.tol or GRID_TOL
                grid = solve_grid(problem, channels=M, tol=tol, time_limit=self.time_limit, progress=report)
                expansion, certificate = grid.expansion, grid.certificate
            case "windowwise":
                tol = self.tol or INTERIOR.tol
                expansion, certificate = solve_windowwise(problem, partial(self._batch, progress=report))
            case "atomic":
                result = best_effort(
                    problem, self.solver, tol=self.tol, time_limit=self.time_limit, progress=report
                )
                expansion, certificate, tol = result.expansion, result.certificate, result.tol
        seconds = time.perf_counter() - started
        return Representation(method, Atoms.of(problem, expansion), certificate, tol, seconds)

    def _batch(self, part: Problem, *, progress: Callable[[Progress], object]) -> Result:
        """Solve some frames for the window-wise method, within their share of the time."""
        seconds = self.time_limit and self.time_limit * part.frame.frames / self.problem.frame.frames
        return best_effort(part, INTERIOR, tol=self.tol, time_limit=seconds, progress=progress)


def _check_forms(problem: Problem, methods: tuple[Method, ...]) -> None:
    forms = {
        "several windows": ("atomic",) if len(problem.frames) > 1 else ALL_METHODS,
        "joint channels": ("dgt", "threshold", "atomic") if problem.joint else ALL_METHODS,
        "a complex window": ALL_METHODS if problem.dictionary.is_real else ("atomic",),
        "this data term": ("atomic",) if Feature.ANY_TERM in features_of(problem) else ALL_METHODS,
    }
    able = [method for method in ALL_METHODS if all(method in each for each in forms.values())]
    for form, takers in forms.items():
        if unable := [method for method in methods if method not in takers]:
            raise InputError(
                f"The method {unable[0]} cannot take {form}; use " + option("methods", ",".join(able)) + "."
            )


def _checked_methods(methods: str | Collection[str]) -> tuple[Method, ...]:
    """In the paper's order."""
    names = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else list(methods)
    if unknown := [name for name in names or [""] if name not in ALL_METHODS]:
        raise InputError(f"There is no method {unknown[0]!r}; choose from {', '.join(ALL_METHODS)}.")
    return tuple(method for method in ALL_METHODS if method in names)
