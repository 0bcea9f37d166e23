"""Rounds of solving blocks, until the whole is within its tolerance or no seam can be improved."""

import math
import time
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import residual
from anm_cvx.errors import InputError, Interrupted
from anm_cvx.messages import naming
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import AUTO, Feature, Solver, features_of
from anm_cvx.solving.best_bounds import BestBounds
from anm_cvx.solving.blocks.assembly import assembled, damped, seam_gaps
from anm_cvx.solving.blocks.layout import DEFAULT_TOL, Block, block_solver, cut
from anm_cvx.solving.blocks.task import BlockTask
from anm_cvx.solving.estimates import check_fits, fits
from anm_cvx.solving.keeper import CHOOSE_A_CACHE, Keeper
from anm_cvx.solving.loop import Limits, Progress, best_effort
from anm_cvx.solving.noise_ball import PenaltySearch
from anm_cvx.system.parallel import threads
from anm_cvx.system.progress import LOG
from anm_cvx.system.workers.scheduling import WorkerChoice, Workers, complete
from anm_cvx.system.workers.store import Record, Store, Task
from anm_cvx.types import Array, SolverName, StopReason

_PASSES = 4
_SEAM_SHARE = 0.7  # of its equal share of the tolerance, above which a seam falls short
_CERTIFYING = 0.1  # of a time limit, kept back for the certificate


def in_blocks(
    problem: Problem, solver: Solver, block: float | str, choice: WorkerChoice, keeper: Keeper, **limits: Any
) -> Result:
    """As ``best_effort``, for the whole problem. The blocks go once the ``keeper`` has the result safe."""
    asked = Limits(**limits)
    tol = asked.tol or DEFAULT_TOL
    blocks = cut(problem, block, tol)
    if len(blocks) == 1:
        return keeper.kept(lambda: best_effort(problem, solver, **limits | {"tol": tol}))

    first = block_solver(problem) if solver is AUTO else solver
    first.check_usable(*features_of(problem))
    if Feature.ANY_TERM in features_of(problem):
        raise InputError(naming("Blocks cannot take this data term; leave {block} out."))
    if not choice.scheduler and not fits(problem, first):  # or else every block fits too
        for each in blocks:
            check_fits(BlockTask.of(problem, each, first.name, None).problem(), first, is_block=True)
    store, is_lasting = keeper.block_store()
    if not is_lasting:
        LOG.warning(
            f"The cache cannot be written, so a run that is stopped will start afresh. {CHOOSE_A_CACHE}"
        )
    may_fall_back = first.is_sparse and not asked.max_iter
    rounds = _Rounds(problem, first.name, (solver if may_fall_back else first).name, asked, tol, store)
    is_needless = not is_lasting
    try:
        result = keeper.kept(lambda: rounds.solve(blocks, choice))
        is_needless |= result.stopped != "time limit"
        return result
    finally:
        if is_needless:
            for digest in rounds.used:
                store.forget(digest)
        elif rounds.done:
            LOG.warning(f"Finished blocks are kept in {store.folder}; the same command resumes from them.")
        with suppress(OSError):  # that it is not empty
            store.folder.rmdir()


class _Rounds:
    """Blocks are given ``for_blocks``, which is the ``solver``, or "auto" where that may fall short.

    A noise ball ties all the samples together. So the blocks share a penalty, which is searched for.
    """

    def __init__(
        self,
        problem: Problem,
        solver: SolverName,
        for_blocks: SolverName,
        limits: Limits,
        tol: float,
        store: Store,
    ):
        self._for_blocks, self._local = for_blocks, problem  # the problem that the blocks are cut from
        self.problem, self.solver, self.limits, self.tol, self.store = problem, solver, limits, tol, store
        self._deadline = limits.time_limit and time.perf_counter() + (1 - _CERTIFYING) * limits.time_limit
        self.best, self.iterations = BestBounds(problem), 0
        self.done: dict[int, tuple[Block, dict[str, Any]]] = {}  # each block's latest answer, by first frame
        self.used: set[str] = set()
        self._blocks: list[Block] = []
        self._awaited: dict[str, Block] = {}  # by digest

    def solve(self, blocks: list[Block], choice: WorkerChoice) -> Result:
        self._blocks = blocks
        try:
            with closing(self._workers(choice, len(blocks))) as workers:
                stopped = self._within_ball(workers) if self.problem.epsilon else self._until_done(workers)
            return self._result(stopped)
        except KeyboardInterrupt:  # a second one is not caught
            self._certify()
            raise Interrupted(self._result("interrupted")) from None

    def _within_ball(self, workers: Workers) -> StopReason:
        stopped: StopReason = "tolerance" if self.best.certificate.gap <= self.tol else "stalled"
        search = PenaltySearch(self.problem, self.tol)
        for penalty, tol in search:
            self._local = self.problem.replace(penalty=penalty)
            self._blocks = [replace(block, tol=tol / 4) for block in self._blocks]
            stopped = self._until_done(workers, search)
            if stopped in ("tolerance", "time limit") or self._is_near(search):
                break
        return stopped

    def _is_near(self, search: PenaltySearch) -> bool:
        return search.is_near(residual(self.problem, self._assembled()[0]))

    def _until_done(self, workers: Workers, search: PenaltySearch | None = None) -> StopReason:
        """Solve every block, and then again those beside a seam that falls short. Returns why it stopped."""
        wanted = self._blocks
        while wanted:
            is_in_time, blocks = False, self._blocks
            with suppress(TimeoutError):
                is_in_time = self._solve(wanted, workers)
            if not is_in_time:
                workers.close()
            (atoms, y), bracket = self._certify(), self.best.certificate
            if bracket.gap <= self.tol or not is_in_time:
                return "tolerance" if bracket.gap <= self.tol else "time limit"
            if search and not self._is_near(search):
                break
            weight = self._local.data_term.weight / self.problem.data_term.weight
            gaps = seam_gaps(self._local, atoms, weight * y, blocks) / weight
            is_short = gaps >= min(gaps.max(), _SEAM_SHARE * self.tol * bracket.upper / len(blocks))
            pairs = zip(blocks, is_short | np.roll(is_short, -1), strict=True)
            self._blocks = [block.widened(self.problem) if is_beside else block for block, is_beside in pairs]
            if wanted := [new for new, old in zip(self._blocks, blocks, strict=True) if new != old]:
                LOG.info(
                    f"The gap is {bracket.gap:.1e}. Solving {len(wanted)} blocks again, with wider margins."
                )
        return "iteration limit" if self.limits.max_iter else "stalled"

    def _result(self, stopped: StopReason) -> Result:
        return self.best.result(solver=self.solver, tol=self.tol, stopped=stopped, iterations=self.iterations)

    def _workers(self, choice: WorkerChoice, blocks: int) -> Workers:
        is_alone = choice.cores == 1 and not choice.is_given
        return _ThisProcess(self.store, self._deadline) if is_alone else choice.start(self.store, blocks)

    def _solve(self, blocks: list[Block], workers: Workers) -> bool:
        """Returns whether all were done within the time limit."""
        self._awaited = {self._task(block).digest: block for block in blocks}
        self.used |= self._awaited.keys()
        self._gather(*self._awaited)
        if resumed := len(blocks) - len(self._awaited):
            LOG.warning(f"Resuming: {resumed} of {len(blocks)} blocks are done already.")
        began = self.best.seconds
        for _ in range(_PASSES):  # again, if an equal solve has removed a block before it could be read
            tasks = map(self._task, [*self._awaited.values()])
            for count, (task, record) in enumerate(complete(workers, tasks, self._deadline), 1):
                if record["status"] == "failed":
                    self.store.forget(task.digest)
                    remedy = naming(" A shorter {block} needs less.")
                    raise InputError("A block could not be solved. " + record["reason"] + remedy)
                self._gather(task.digest)
                if self._awaited and self.limits.certify_every and count % self.limits.certify_every == 0:
                    self._certify()
                self._report(len(blocks), resumed, began)
            if not self._awaited or time.perf_counter() >= (self._deadline or math.inf):
                return not self._awaited
        raise InputError(
            f"Finished blocks keep vanishing from {self.store.folder}. Run the same command again."
        )

    def _task(self, block: Block) -> BlockTask:
        return BlockTask.of(self._local, block, self._for_blocks, self.limits.max_iter)

    def _gather(self, *digests: str) -> None:
        """Take in those that are in the store. From then on, the solve does not need their files."""
        for digest in digests:
            if digest in self._awaited and (answer := self.store.read(digest)):
                self.done[self._awaited[digest].first] = self._awaited[digest], answer
                del self._awaited[digest]

    def _report(self, blocks: int, resumed: int, began: float) -> None:
        finished, seconds, gap = blocks - len(self._awaited), self.best.seconds, self.best.certificate.gap
        left = (seconds - began) / max(finished - resumed, 1) * len(self._awaited)
        if self.limits.progress:
            self.limits.progress(Progress(finished, seconds, gap, None, self.solver, blocks, left))

    def _assembled(self) -> tuple[Expansion, Array, int]:
        return assembled(self.problem, [self.done[first] for first in sorted(self.done)])

    def _certify(self) -> tuple[Expansion, Array]:
        """Join all that is done, whether or not it has been reported. Returns its atoms and feasible dual."""
        self._gather(*self._awaited)
        with threads():
            atoms, y, self.iterations = self._assembled()
            self.best.offer_atoms(atoms)
            y = self.best.offer_dual(damped(self._local, y, self._blocks, self.tol))
        self.best.record(self.iterations)
        return atoms, y


@dataclass
class _ThisProcess:
    """Workers that are this process itself, with all its threads."""

    store: Store
    deadline: float | None

    def count(self) -> int:
        return 0

    def submit(self, task: Any) -> Future[Record]:
        left = self.deadline and max(self.deadline - time.perf_counter(), 1e-3)
        future: Future[Record] = Future()
        future.set_result(self.store.keep(task.digest, task.perform(left)))
        return future

    def collect(self, task: Task, future: Future[Record]) -> Record:
        return future.result()

    def close(self) -> None:
        """There is nothing to end."""
