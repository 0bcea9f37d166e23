"""The blocks' answers joined into one, and each seam's share of its gap."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from anm_cvx.core.channels import row_products, rows_scaled
from anm_cvx.core.expansion import Expansion, joined, no_atoms
from anm_cvx.core.peak import peak_bound
from anm_cvx.core.program import residual
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.operators.transform import Layers, Transform
from anm_cvx.solving.blocks.layout import Block, steps_in, steps_per_window
from anm_cvx.system.parallel import serial
from anm_cvx.types import Array

_FADE = 2  # windows' lengths over which one block's dual gives way to the next
_DAMPINGS = 3


def assembled(
    problem: Problem, answers: Iterable[tuple[Block, dict[str, Any]]]
) -> tuple[Expansion, Array, int]:
    """Each block's own atoms, the duals cross-faded at the seams, and the iterations in all."""
    dictionary, parts, iterations = problem.dictionary, [no_atoms(problem.target)], 0
    y, J, step = np.zeros_like(problem.target), dictionary.longest, dictionary.period
    for block, answer in answers:
        frame = dictionary.first_frames[answer.get("window", 0)] + answer["frame"]
        parts.append(Expansion(frame, answer["cycles"], answer["coefficient"]))
        samples = step * (block.first - block.margin) + np.arange(len(answer["dual"]))
        entered = _ramp((samples - step * block.first - J / 2) / (_FADE * J))
        left = _ramp((samples - step * block.stop - J / 2) / (_FADE * J))
        np.add.at(y, samples % len(y), rows_scaled(answer["dual"], entered - left))
        iterations += int(answer["iterations"])
    return joined(*parts).sorted(), y, iterations


def damped(problem: Problem, y: Array, blocks: list[Block], tol: float) -> Array:
    """``y``, turned down round each seam at which |Q| overshoots, so that no seam lowers the whole bound."""
    step, J = problem.dictionary.period, problem.dictionary.longest
    span, y = steps_per_window(problem), y.copy()
    reach, weight = (_FADE // 2 + 3) * span, problem.data_term.weight
    offsets = np.arange(-(reach + 2 * span) * step, (reach + 2 * span) * step + J)
    plateau = _ramp((reach * step - np.abs(offsets - J / 2)) / (2 * J))
    for block in blocks:
        samples = (step * block.first + offsets) % len(y)
        for _ in range(_DAMPINGS):
            peak, near = weight, y[samples]
            for frame in problem.frames:
                segments = sliding_window_view(near, frame.window_length, axis=0)[:: frame.hop]
                peak = peak_bound(np.moveaxis(frame.window.conj() * segments, -1, 1), peak)
            if (excess := peak / weight - 1) < tol / 20:
                break
            y[samples] = rows_scaled(near, 1 - plateau * excess / (1 + excess))
    return y


def seam_gaps(problem: Problem, atoms: Expansion, y: Array, blocks: list[Block]) -> Array:
    """(blocks,): the part of upper - lower that arises nearer to each block's first seam than to another.

    It is what the atoms cost beyond what the feasible ``y`` pays for them, and what the residual costs.
    """
    dictionary, objective = problem.dictionary, problem.data_term
    r, steps = residual(problem, atoms), steps_in(problem)

    def by_step(values: Array) -> Array:
        return values.reshape(steps, -1).sum(axis=1)

    paid = row_products(Transform(Layers(problem, serial), atoms).moments(y, 1)[0], atoms.coefficient).real
    unpaid = np.bincount(atoms.frame, objective.weight * atoms.sizes - paid, dictionary.frame_count)
    gaps = np.sum(
        [by_step(each) for each in np.split(unpaid, dictionary.first_frames[1:-1])], axis=0, dtype=float
    )
    if objective.is_exact:
        gaps += by_step(dictionary.repair_costs(r)) - by_step((y.conj() * r).real)
    else:
        gaps += by_step(np.abs(r - y) ** 2 / 2)
    middles = [(block.first + block.stop) // 2 for block in blocks]
    return np.bincount(np.searchsorted(middles, np.arange(steps)) % len(blocks), gaps, len(blocks))


def _ramp(t: Array) -> Array:
    """From 0 at t = -1/2 smoothly up to 1 at t = 1/2."""
    return (1 + np.sin(np.pi * np.clip(t, -0.5, 0.5))) / 2
