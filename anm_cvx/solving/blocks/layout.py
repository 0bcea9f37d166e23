"""Which frames each block owns, and how far it looks beyond them.

Lengths count *steps*. A step is the hop, or with several windows the least common multiple of their hops.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from anm_cvx.arguments import number_or_auto
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.costs import Sizes
from anm_cvx.solvers.registry import AUTO, INTERIOR, SLIDING, Solver, solvers_in_turn
from anm_cvx.solving.estimates import ON_ONE_THREAD, unit_seconds

DEFAULT_TOL = 1e-4
_ITERATIONS = 15  # that a block takes to that tolerance
_MARGIN, _WIDEST_MARGIN = 4, 32  # windows' lengths on each side of a block
_AUTO_WINDOWS, _AUTO_STEPS = 64, 1024  # a block spans so many windows' lengths, but no more steps than this
_BLOCK_NUMBERS = 5e7  # that the solver may hold for one block


@dataclass(frozen=True)
class Block:
    """It owns the frames from step ``first`` up to ``stop``, and sees ``margin`` more on each side."""

    first: int
    stop: int
    margin: int
    tol: float

    def widened(self, problem: Problem) -> "Block":
        """For another try. It is the same block once nothing more can be done for it."""
        widest = min(_WIDEST_MARGIN * steps_per_window(problem), steps_in(problem))
        if self.margin >= widest:
            return self
        return replace(self, margin=min(2 * self.margin, widest), tol=self.tol / 2)


def cut(problem: Problem, block: float | str, tol: float) -> list[Block]:
    """Near-equal blocks of at most ``block`` seconds or samples."""
    total, span, length = steps_in(problem), steps_per_window(problem), number_or_auto("block", block)
    step = problem.dictionary.period / (problem.fs or 1)
    steps = _auto_steps(problem) if length is None else int(min(length / step + 1e-9, total))
    if steps < min(span, total):
        raise InputError(
            f"A block of {length:g} is shorter than the window. Give at least {span * step:.3g} "
            + ("s" if problem.fs else "samples")
            + naming(", or {block}.", block="auto")
        )
    count = max(1, min(math.ceil(total / steps), total // span))
    edges = [total * k // count for k in range(count + 1)]
    return [Block(first, stop, _MARGIN * span, tol / 4) for first, stop in pairwise(edges)]


def block_solver(problem: Problem) -> Solver:
    """What ``auto`` starts a block with. The interior solver gains only on problems too short to cut."""
    first = solvers_in_turn(AUTO, problem)[0]
    return SLIDING if first is INTERIOR else first


def steps_in(problem: Problem) -> int:
    return len(problem.signal) // problem.dictionary.period


def steps_per_window(problem: Problem) -> int:
    """Of the longest window."""
    return math.ceil(problem.dictionary.longest / problem.dictionary.period)


def is_worth_cutting(problem: Problem) -> bool:
    return steps_in(problem) > 2 * _auto_steps(problem)


def seconds_in_blocks(problem: Problem, workers: int) -> float:
    """A rough time for ``--block auto``."""
    steps = _auto_steps(problem)
    overlap = 1 + 2 * _MARGIN * steps_per_window(problem) / steps
    workers = min(workers, math.ceil(steps_in(problem) / steps))
    units = _ITERATIONS * block_solver(problem).cost.iteration(Sizes(problem)) * ON_ONE_THREAD
    return units * unit_seconds() * overlap / workers * SLIDING.solves_for(problem)


def _auto_steps(problem: Problem) -> int:
    span, numbers = steps_per_window(problem), block_solver(problem).cost.numbers(Sizes(problem))
    affordable = int(_BLOCK_NUMBERS / (numbers / steps_in(problem))) - 2 * _MARGIN * span
    return max(4 * span, min(_AUTO_WINDOWS * span, _AUTO_STEPS, affordable))
