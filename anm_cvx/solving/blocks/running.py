"""Rounds of solving blocks, until the whole is within its tolerance or no seam can be improved."""

import math
import time
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.arguments import whole_number
from anm_cvx.certificate.bounds import Certificate, lower_bound, upper_bound
from anm_cvx.errors import InputError
from anm_cvx.problem.expansion import Expansion, joined
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import AUTO, Solver
from anm_cvx.solving.blocks.assembly import assembled, damped, seam_gaps
from anm_cvx.solving.blocks.layout import DEFAULT_TOL, Block, cut
from anm_cvx.solving.blocks.store import BlockStore
from anm_cvx.solving.blocks.task import BlockTask
from anm_cvx.solving.running import Limits, Progress, best_effort
from anm_cvx.system.parallel import threads
from anm_cvx.system.progress import LOG
from anm_cvx.system.workers.cluster import ClusterWorkers
from anm_cvx.system.workers.feeding import Workers, complete
from anm_cvx.system.workers.local import LocalWorkers
from anm_cvx.system.workers.tasks import Record, Task

_CERTIFYING = 0.1  # of a time limit, kept back for the certificate


@dataclass(frozen=True)
class Where:
    """Who solves the blocks, and the ``folder`` that keeps them. ``cores`` stands in for ``workers``."""

    workers: int | None = None
    scheduler: str | None = None
    folder: Path | None = None
    cores: int = 1

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("--workers counts local processes, and --scheduler uses none; give one of them.")
        if self.workers is not None:
            vars(self)["workers"] = whole_number("workers", self.workers)


def in_blocks(problem: Problem, solver: Solver, block: float | str, where: Where, **limits: Any) -> Result:
    """The best result for the whole problem, however the solve stopped."""
    asked = Limits(**limits)
    tol = asked.tol or DEFAULT_TOL
    blocks = cut(problem, block, tol)
    if len(blocks) == 1:
        return best_effort(problem, solver, **limits | {"tol": tol})

    run = _Rounds(
        problem, "sliding" if solver is AUTO else solver.name, asked, tol, BlockStore.open(where.folder)
    )
    try:
        stopped = run.until_done(blocks, where)
    except KeyboardInterrupt:
        stopped = "interrupted"
    if stopped in ("interrupted", "time limit"):
        LOG.warning(f"Finished blocks are kept in {run.store.folder}; the same command resumes from them.")
    else:
        run.store.forget(run.used)
    return run.result(stopped)


@dataclass
class _Rounds:
    """The best atoms and the best dual need not come from the same round."""

    problem: Problem
    solver: str
    limits: Limits
    tol: float
    store: BlockStore
    started: float = field(default_factory=time.perf_counter)
    done: dict[int, tuple[Block, str]] = field(
        default_factory=dict
    )  # each block's latest digest, by its first frame
    used: set[str] = field(default_factory=set)
    history: list[tuple[float, ...]] = field(default_factory=list)
    atoms: Expansion = field(default_factory=joined)
    dual: Any = None
    bracket: Certificate = field(default_factory=lambda: Certificate(0.0, math.inf))
    iterations: int = 0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def _deadline(self) -> float | None:
        return self.limits.time_limit and self.started + (1 - _CERTIFYING) * self.limits.time_limit

    def until_done(self, blocks: list[Block], where: Where) -> str:
        """Solve every block, and then again those beside a seam that falls short. Returns why it stopped."""
        with closing(self._workers(where, len(blocks))) as workers:
            wanted = blocks
            while wanted:
                is_in_time = False
                with suppress(TimeoutError):
                    is_in_time = self._solve(wanted, workers)
                if not is_in_time:
                    workers.close()
                gaps = self._certify(blocks)
                if self.bracket.gap <= self.tol or not is_in_time:
                    return "tolerance" if self.bracket.gap <= self.tol else "time limit"
                is_short = gaps >= min(gaps.max(), 0.7 * self.tol * self.bracket.upper / len(blocks))
                is_beside = is_short | np.roll(is_short, -1)
                wider = [
                    b.widened(self.problem) if again else b
                    for b, again in zip(blocks, is_beside, strict=True)
                ]
                wanted, blocks = [new for new, old in zip(wider, blocks, strict=True) if new != old], wider
                if wanted:
                    LOG.info(
                        f"The gap is {self.bracket.gap:.1e}. Solving {len(wanted)} blocks again, with wider "
                        "margins."
                    )
        return "iteration limit" if self.limits.max_iter else "stalled"

    def result(self, stopped: str) -> Result:
        if self.dual is None:  # interrupted in the first round, whose blocks are of no use until all are done
            self.dual = np.zeros_like(self.problem.target)
            self.bracket = Certificate(0.0, upper_bound(self.problem, self.atoms))
        history = np.reshape(self.history, (-1, 4))
        made = self.solver, self.tol, stopped, self.iterations, self.seconds, history
        return Result(self.problem, self.atoms, self.dual, self.bracket, *made)

    def _workers(self, where: Where, blocks: int) -> Workers:
        if where.scheduler is not None:
            return ClusterWorkers(self.store, where.scheduler, LOG.warning)
        if where.workers is None and where.cores == 1:
            return _ThisProcess(self.store, self._deadline)
        return LocalWorkers(self.store, min(where.workers or where.cores, blocks))

    def _solve(self, blocks: list[Block], workers: Workers) -> bool:
        """Returns whether all were done within the time limit."""
        waiting = [block for block in blocks if not self._is_kept(self._task(block))]
        if len(waiting) < len(blocks):
            LOG.warning(f"Resuming: {len(blocks) - len(waiting)} of {len(blocks)} blocks are done already.")
        began, count = self.seconds, 0
        for count, (task, record) in enumerate(
            complete(workers, map(self._task, waiting), self._deadline), 1
        ):
            assert isinstance(task, BlockTask)
            if "failure" in record:
                raise InputError(
                    f"A block could not be solved. {record['failure']} A shorter --block needs less."
                )
            self.done[task.block.first] = task.block, task.digest
            if self.limits.progress:
                left = (self.seconds - began) / count * (len(waiting) - count)
                finished, gap = len(blocks) - len(waiting) + count, self.bracket.gap
                self.limits.progress(
                    Progress(finished, self.seconds, gap, None, self.solver, len(blocks), left)
                )
        return count == len(waiting)

    def _task(self, block: Block) -> BlockTask:
        return BlockTask.of(self.problem, block, self.solver, self.limits.max_iter)

    def _is_kept(self, task: BlockTask) -> bool:
        self.used.add(task.digest)
        if found := self.store.find(task.digest):
            self.done[task.block.first] = task.block, task.digest
        return bool(found)

    def _certify(self, blocks: list[Block]) -> Any:
        """Join what is done, keep the best bounds, and return each seam's share of this round's gap."""
        problem, answers = (
            self.problem,
            ((block, self.store.read(digest)) for _, (block, digest) in sorted(self.done.items())),
        )
        with threads():
            atoms, y, self.iterations = assembled(problem, answers)
            y = lower_bound(problem, damped(problem, y, blocks, self.tol))[1]
            lower, upper = lower_bound(problem, y)[0], upper_bound(problem, atoms)
            if upper < self.bracket.upper:
                self.atoms = atoms
            if lower >= self.bracket.lower:
                self.dual = y
            self.bracket = Certificate(max(lower, self.bracket.lower), min(upper, self.bracket.upper))
            self.history.append((self.iterations, self.seconds, self.bracket.lower, self.bracket.upper))
            return None if self.bracket.gap <= self.tol else seam_gaps(problem, atoms, y, blocks)


@dataclass
class _ThisProcess:
    """Workers that are this process itself, with all its threads."""

    store: Any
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
