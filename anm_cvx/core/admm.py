"""Algorithm 1 of the paper, with its misprints corrected (docs/theory/misprints.md).

It is ADMM as in Boyd, Parikh, Chu, Peleato and Eckstein (2011). Each frame's block B = [[T(u), x], [x^*, nu]]
has a copy Z, which is kept semidefinite, and a multiplier Lambda, which draws the two together. One pass
minimises the augmented Lagrangian, Eq. (19), first over x, u and nu and then over Z, and moves Lambda.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from anm_cvx.core.channels import each_channel
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.core.program import Program
from anm_cvx.core.toeplitz import block, toeplitz_pinv
from anm_cvx.types import Array


@dataclass(frozen=True, eq=False)
class State:
    """The paper's variables after one pass of Algorithm 1.

    With several windows, each of ``x`` to ``Lambda`` is a list, with an array for each window. With C joint
    channels, ``x`` and ``dual`` have a last axis of C, a block has the side J + C, and ``nu`` is the trace of
    its corner.

    Attributes:
        iteration: the number of passes, from 1.
        x: (N, J), each frame's sum of sinusoids.
        u: (N, J), the first column of each frame's Toeplitz matrix.
        nu: (N,), the corner of each frame's block.
        Z: (N, J+1, J+1), the semidefinite copies of the blocks.
        Lambda: (N, J+1, J+1), their multipliers, not divided by ``rho``.
        dual: (L,), the multiplier of :math:`A_g x = f`.
    """

    iteration: int
    x: Any
    u: Any
    nu: Any
    Z: Any
    Lambda: Any
    dual: Array


def project_psd(matrices: Array) -> Array:
    """P_S+ of Eq. (21): the nearest positive semidefinite matrices, with only the positive eigenvalues."""
    eigenvalues, vectors = np.linalg.eigh(matrices)
    root = vectors * np.sqrt(np.maximum(eigenvalues, 0))[:, None, :]
    return root @ root.conj().mT


def project_onto_signal(
    program: Program, v: Sequence[Array], rho: Sequence[float | Array]
) -> tuple[list[Array], Array]:
    """The x-update, and the multiplier y of A_g x + r = f. Both lists have an entry for each window.

    It minimises the data term plus rho |x - v|^2, and is the only step that knows of the signal. For an exact
    match r is 0, and it is P_C(v) = v + A_g^* (A_g A_g^*)^-1 (f - A_g v), which is Eq. (23).
    """
    term, frames = program.data_term, program.frames
    r0 = term.residual(program.dictionary.synthesize_vectors(v))
    D = np.zeros(r0.shape)  # the diagonal of A_g A_g^* / rho
    for s, frame in enumerate(frames):
        weights = np.abs(frame.windows) ** 2 / rho[s]
        each_channel(D)[:] += frame.overlap_add(np.broadcast_to(weights, frame.indices.shape))
    y = 2 * (r0 - term.residual_near(r0, D)) / D
    x = [each.astype(y.dtype) for each in v]
    for s, frame in enumerate(frames):
        for of_channel, dual in zip(each_channel(x[s], 2), each_channel(y), strict=True):
            of_channel += frame.analyze(dual) / (2 * rho[s])
    return x, y


def passes(
    program: Program,
    rho: float,
    Z: list[Array],
    Lambda: list[Array],
    project: Callable[[Array], Array] = project_psd,
) -> Iterator[State]:
    """From this ``Z`` and ``Lambda`` on: Eq. (20), Eq. (21) and Eq. (22), which follow from Eq. (19)."""
    sides, C = [frame.window_length for frame in program.frames], program.channel_count
    border = np.s_[-C:] if program.joint else -1
    for iteration in count(1):
        centres = [Z[s] - Lambda[s] / rho for s in range(len(sides))]
        v = [centre[:, :J, border] for centre, J in zip(centres, sides, strict=True)]
        x, dual = project_onto_signal(program, v, [rho] * len(v))  # Eq. (20), for x

        updated = []
        for s, J in enumerate(sides):
            # Eq. (20), for u and nu. The paper prints I/2 where the cost needs I/(2J).
            u = toeplitz_pinv(centres[s][:, :J, :J] - np.eye(J) / (2 * J * rho))
            corner = _hermitian(centres[s][:, J:, J:]) - np.eye(C) / (2 * rho)
            B = block(u, np.atleast_3d(x[s]), corner)
            new_Z = project(B + Lambda[s] / rho)  # Eq. (21)
            new_Lambda = Lambda[s] + rho * (B - new_Z)  # Eq. (22)
            updated.append((u, np.linalg.trace(corner).real, new_Z, new_Lambda))

        us, nus, Z, Lambda = map(list, zip(*updated, strict=True))
        yield State(
            iteration,
            one_or_list(x),
            one_or_list(us),
            one_or_list(nus),
            one_or_list(Z),
            one_or_list(Lambda),
            dual,
        )


def _hermitian(matrices: Array) -> Array:
    return (matrices + matrices.conj().mT) / 2
