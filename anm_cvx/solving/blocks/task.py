"""One block's own problem, and what is kept of its answer."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from anm_cvx.core.channels import rows_scaled
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.errors import InputError, message_of
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.samples import extended
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.blocks.layout import Block, steps_per_window
from anm_cvx.solving.loop import best_effort
from anm_cvx.system.workers.store import Outcome
from anm_cvx.types import Array
from anm_cvx.version import NUMERICS_VERSION

_SILENT = 1e-100  # the least peak that a problem may have


@dataclass(frozen=True, eq=False)
class BlockTask:
    """The samples under a ``block`` and its margins, with ends that ask nothing of the atoms near them.

    With a penalty, the samples fade to zero over the outermost window's length. Without one, a window's
    length of missing samples follows them.
    """

    block: Block
    samples: Array
    windows: list[Array]
    hops: list[int]
    penalty: float | None
    solver: str
    max_iter: int | None
    fs: float | None = None  # for the units of a refusal

    @classmethod
    def of(cls, problem: Problem, block: Block, solver: str, max_iter: int | None) -> BlockTask:
        step, span = problem.dictionary.period, steps_per_window(problem)
        covered = np.arange(step * (block.first - block.margin), step * (block.stop + block.margin + span))
        samples = problem.signal.take(covered, axis=0, mode="wrap")
        if problem.data_term.is_exact:
            samples = extended(samples, span * step, np.nan)
        else:
            fade = np.sin(np.linspace(0, np.pi / 2, span * step)) ** 2
            samples = rows_scaled(samples, np.r_[fade, np.ones(len(samples) - 2 * len(fade)), fade[::-1]])
        windows, hops = [each.window for each in problem.frames], [each.hop for each in problem.frames]
        return cls(block, samples, windows, hops, problem.penalty, solver, max_iter, problem.fs)

    @cached_property
    def digest(self) -> str:
        of_solve = NUMERICS_VERSION, self.block, *self.hops, self.penalty, self.solver, self.max_iter
        settings = (*of_solve, self.samples.dtype, *self.samples.shape[1:])
        digest = hashlib.sha256(repr((settings, *map(len, self.windows))).encode())
        digest.update(np.concatenate(self.windows).tobytes() + self.samples.tobytes())
        return digest.hexdigest()[:24]

    def problem(self) -> Problem:
        samples = self.samples if (np.abs(self.samples) > _SILENT).any() else np.zeros_like(self.samples)
        return Problem(
            samples,
            window=one_or_list(self.windows),
            hop=self.hops,
            fs=self.fs,
            penalty=self.penalty,
            fill_gaps=True,
            joint=samples.ndim == 2,
        )

    def perform(self, time_limit: float | None = None) -> Outcome:
        """The atoms of its own frames, numbered as in the whole within each window, and its feasible dual."""
        block = self.block
        try:
            problem = self.problem()
            limits = {"tol": block.tol, "max_iter": self.max_iter, "time_limit": time_limit}
            result = best_effort(problem, find_solver(self.solver), **limits)
        except InputError as error:
            return Outcome.failure(message_of(error))
        if result.stopped == "time limit":
            raise TimeoutError
        window, frame = problem.dictionary.locate(result.expansion.frame)
        per_step = problem.dictionary.period // np.array(self.hops)[window]
        frame = frame + per_step * (block.first - block.margin)
        own = (per_step * block.first <= frame) & (frame < per_step * block.stop)
        atoms = replace(result.expansion, frame=frame)[own]
        more = {"window": window[own], "dual": result.dual, "iterations": result.iterations}
        return Outcome({"status": "ok"}, vars(atoms) | more)
