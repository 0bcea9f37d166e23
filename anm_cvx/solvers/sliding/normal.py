"""The banded matrix of a Newton step: the sum, over all cones, of their columns weighted by W^2.

A cone's columns are sinusoids times straight lines. So however many cones a frame has, its block takes y to
T y + H conj(y), between two windows, where with d = l - j and s = j + l

    T[j, l] = t0[d] + (j' + l') t1[d] + j' l' t2[d],        H[j, l] = h0[s] + j' l' h2[s].

Five sequences therefore hold the whole block, and forming it takes no matrix product.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from anm_cvx.operators.cones import Scaling
from anm_cvx.operators.ring import Ring
from anm_cvx.solvers.sliding.cones import Cones, Grid
from anm_cvx.types import Array

_RIDGES = (1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-9)  # relative to the diagonal; tried in turn
_STRIP = 1 << 14  # entries of a block that are formed at once


class NormalMatrix:
    """It acts on real numbers: those of a complex signal are its real and imaginary parts in turn."""

    def __init__(self, grid: Grid) -> None:
        problem, frame = grid.problem, grid.problem.frame
        self._grid, self._reals = grid, 1 if problem.is_real else 2
        self._observed = np.repeat(problem.observed, self._reals)
        self._ring = Ring(
            len(self._observed), self._reals * frame.window_length, self._reals * frame.hop, grid.each
        )
        g, j = np.repeat(frame.window, self._reals), np.repeat(grid.centred, self._reals)
        self._factors = np.outer(g, g) * np.array(
            [np.ones((len(j),) * 2), np.add.outer(j, j), np.outer(j, j)]
        )
        self._ridge, self._earlier = 0, (frame.window_length - 1) // frame.hop

    def factorize(self, cones: Cones, scaling: Scaling) -> None:
        blocks = self._as_matrices(*_sequences(cones, scaling.gain, scaling.w.c))
        for self._ridge in range(self._ridge, len(_RIDGES)):  # noqa: B020  a later step needs no smaller one
            self._grid.each(lambda k: self._fill(k, *blocks), range(len(self._ring.panels)))
            try:
                return self._ring.factorize()
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("the banded system is not positive definite")

    def solve(self, right: Array) -> Array:
        """(L,) -> (L,). Missing samples have no equation, and the solution is zero there."""
        return self._ring.solve(right.view(float) * self._observed).view(right.dtype)

    def _as_matrices(self, t: Array, h: Array) -> tuple[Array, Array]:
        """Views (N, terms, J, reals, reals J) of the Toeplitz and Hankel terms, as real matrices."""
        J, r = t.shape[2], self._reals
        frames = np.arange(-self._earlier, len(t))  # the first rows of the matrix need the frames that wrap
        t, h = t[frames], h[frames]
        t = np.pad(t, [(0, 0), (0, 0), (J - 1, 0)])  # below the diagonal, nothing is read
        if r == 1:
            t, h = t[:, :, None], h[:, :, None]
        else:  # the rows that give the real and the imaginary part of t y, and of h conj(y)
            t = np.stack([t.conj(), 1j * t.conj()], axis=2).view(float)
            h = np.stack([h, -1j * h], axis=2).view(float)

        def matrices(rows: Array, first: int, step: int) -> Array:
            frame, term, part, entry = rows.strides
            shape = (*rows.shape[:2], J, r, r * J)
            return as_strided(rows[..., first:], shape, (frame, term, step * entry, part, entry))

        return matrices(t, r * (J - 1), -r), matrices(h, 0, r)

    def _fill(self, k: int, toeplitz: Array, hankel: Array) -> None:
        """Add up panel k. The same few rows of every frame that reaches it are formed together."""
        frame, r, panel = self._grid.problem.frame, self._reals, self._ring.panels[k]
        J, hop, start = frame.window_length, frame.hop, self._ring.starts[k]
        factors, count, (down, right) = (
            self._factors.reshape(3, J, r, r * J),
            len(panel) // (r * hop),
            panel.strides,
        )
        panel[...] = 0
        tops = [top for top in range(J) if top % hop % max(_STRIP // (r * r * J), 1) == 0]
        for top, bottom in pairwise([*tops, J]):
            first = start // (r * hop) + self._earlier - top // hop
            rows = np.s_[first : first + count, :, top:bottom, :, r * top :]
            here = factors[rows[1:]]
            strips = np.einsum("kjal,nkjal->njal", here, toeplitz[rows])
            strips += np.einsum("kjal,nkjal->njal", here[::2], hankel[rows])
            corner = panel[r * (top % hop) :, r * (top % hop) :]
            as_strided(corner, strips.shape, (r * hop * (down + right), r * down, down, right))[...] += strips

        diagonal = np.einsum("ii->i", panel[:, : len(panel)])
        diagonal[...] = (diagonal + (self._grid.problem.penalty or 0)) * (1 + _RIDGES[self._ridge])
        observed = self._observed.take(start + np.arange(panel.shape[1]), mode="wrap")
        if not observed.all():
            panel[:, ~observed] = panel[~observed[: len(panel)]] = 0
            diagonal[~observed[: len(panel)]] = 1


def _sequences(cones: Cones, gain: Array, w: Array) -> tuple[Array, Array]:
    """t (N, 3, J) and h (N, 2, 2J), for W^2 = gain (I + 2 w w^T) in each cone."""
    grid, G, real = cones.grid, cones.grid.size, cones.grid.problem.is_real
    J, gain = len(grid.centred), gain / 2

    # W^2 is a sum of four squares, each of which stands for one line alpha + beta j'.
    vectors = (
        *(np.broadcast_to(unit, w[:, G:].shape) for unit in np.eye(3)[:, :, None]),
        np.sqrt(2) * w[:, G:],
    )
    alpha, beta = np.stack([cones.lines(c) for c in vectors], axis=1)

    def total(a: Array, b: Array) -> Array:
        return gain[G:] * (a * b).sum(axis=0)

    mixed = total(beta, alpha.conj())
    weights = [total(alpha, alpha.conj()), 1j * mixed.imag, mixed.real, total(beta, beta.conj())]
    t = cones.waves.synthesize(np.array(weights), real=real).conj()
    t[:, 1] = t[:, 0] + np.arange(J) * t[:, 1]
    h = cones.waves.synthesize(
        np.array([total(alpha, alpha), total(alpha, beta), total(beta, beta)]), real=real, twice=True
    )
    h[:, 1] = h[:, 0] + (np.arange(2 * J) - (J - 1)) * h[:, 1]

    c = w[0, :G] + 1j * w[1, :G]
    t[:, 1] += grid.sums(2 * gain[:G] * (1 + np.abs(c) ** 2))[:, :J].conj()
    h[:, 1] += grid.sums(2 * gain[:G] * c**2)
    return t[:, 1:], h[:, 1:]
