"""The normal matrix G W^2 G^* + lambda I of a Newton step. It is a cyclic band, with a block for each frame.

In each cone W^2 = gain (I + 2 w w^T), which is a sum of four squares v v^T: of the three unit vectors, and of
sqrt(2) w. The cone turns each v into a column a[j] = (alpha + beta j') exp(2 pi i w j), and so adds

    y -> gain a Re <a, y> = gain (a a^* y + a a^T conj(y)) / 2

to its frame's block. However many cones the frame has, the block is then T y + H conj(y), between two
windows. With d = l - j and s = j + l, T is a sum of three Toeplitz terms, and H of two Hankel terms:

    T[j, l] = t0[d] + (j' + l') t1[d] + j' l' t2[d],        H[j, l] = h0[s] + j' l' h2[s].

Five sequences therefore hold the whole block, and forming it takes no matrix product.
"""

from functools import partial
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from anm_cvx.solvers.operators.cones import NesterovTodd
from anm_cvx.solvers.operators.cyclic_cholesky import CyclicCholesky
from anm_cvx.solvers.sliding.cones import Cones, Grid
from anm_cvx.types import Array, RealArray

_STRIP_ENTRIES = 1 << 14  # of a block, that are formed at once


class NormalMatrix:
    """It acts on real numbers. A sample has ``reals`` of them: itself, or its real and imaginary parts."""

    def __init__(self, grid: Grid) -> None:
        program, J, hop = grid.program, grid.program.frame.window_length, grid.program.frame.hop
        self._program, self._reals = program, (reals := 1 if program.is_real else 2)
        active = np.repeat(program.observed, reals)
        self._cholesky = CyclicCholesky(active, reals * J, reals * hop, grid.parallel_map)
        self._wrapping = (J - 1) // hop  # the frames that reach round to the matrix's first rows

        # What multiplies the terms 0, 1 and 2: the two windows, times 1, j' + l' and j' l'.
        g, j = np.repeat(program.frame.window, reals), np.repeat(grid.centred, reals)
        polynomials = np.array([np.ones((len(j), len(j))), np.add.outer(j, j), np.outer(j, j)])
        self._factors = (np.outer(g, g) * polynomials).reshape(3, J, reals, reals * J)

        # A block is formed in strips of rows, each of which lies within one hop.
        height = max(_STRIP_ENTRIES // (reals * reals * J), 1)
        self._strips = list(pairwise([*(j for j in range(J) if j % hop % height == 0), J]))

    def factorize(self, cones: Cones, scaling: NesterovTodd) -> None:
        t, h = _sequences(cones, scaling)
        frames = np.arange(-self._wrapping, len(t))
        add_rows = partial(self._add_rows, _toeplitz_terms(t[frames]), _hankel_terms(h[frames]))
        self._cholesky.factorize(add_rows, self._program.data_term.penalty)

    def solve(self, right: Array) -> Array:
        """(L,) -> (L,). Missing samples have no equation, and the solution is zero there."""
        return self._cholesky.solve(right.view(float)).view(right.dtype)

    def _add_rows(self, toeplitz: RealArray, hankel: RealArray, start: int, panel: RealArray) -> None:
        """Add the blocks' rows to one panel of the matrix.

        Row j of frame n's block belongs to row hop n + j of the matrix. So the same strip of successive
        frames lands one hop further down the diagonal each time, and one strided view takes them all.
        """
        hop, reals, (down, right) = self._program.frame.hop, self._reals, panel.strides
        frames = len(panel) // (reals * hop)
        for top, bottom in self._strips:
            hops_down, row_in_hop = divmod(top, hop)
            first = self._wrapping + start // (reals * hop) - hops_down
            strip = np.s_[:, top:bottom, :, reals * top :]  # of every term, from the diagonal on
            factors = self._factors[strip]
            rows = np.einsum("kjal,nkjal->njal", factors, toeplitz[first : first + frames, *strip])
            rows += np.einsum("kjal,nkjal->njal", factors[::2], hankel[first : first + frames, *strip])
            corner = panel[reals * row_in_hop :, reals * row_in_hop :]
            strides = reals * hop * (down + right), reals * down, down, right
            as_strided(corner, rows.shape, strides)[...] += rows


def _sequences(cones: Cones, scaling: NesterovTodd) -> tuple[Array, Array]:
    """t0, t1 and t2 as (N, 3, J), and h0 and h2 as (N, 2, 2J). For a real signal, their real parts."""
    grid, G, real = cones.grid, cones.grid.size, cones.grid.program.is_real
    J, gain, w = len(grid.centred), scaling.gain, scaling.w.c

    units = (np.broadcast_to(unit, w[:, G:].shape) for unit in np.eye(3)[:, :, None])
    alpha, beta = np.stack([cones.lines(v) for v in (*units, np.sqrt(2) * w[:, G:])], axis=1)

    def over_squares(a: Array, b: Array) -> Array:
        return gain[G:] / 2 * (a * b).sum(axis=0)

    # With m = beta conj(alpha), a[j] conj(a[l]) holds m j' + conj(m) l' = Re(m) (j' + l') - i Im(m) d.
    m = over_squares(beta, alpha.conj())
    weights = [over_squares(alpha, alpha.conj()), 1j * m.imag, m.real, over_squares(beta, beta.conj())]
    constant, of_d, t1, t2 = cones.nudft.synthesize(np.array(weights), real=real).conj().swapaxes(0, 1)
    t0 = constant + np.arange(J) * of_d

    # In a[j] a[l], the terms alpha beta (j' + l') depend on s alone, since j' + l' = s - (J - 1).
    weights = [over_squares(alpha, alpha), over_squares(alpha, beta), over_squares(beta, beta)]
    constant, of_s, h2 = cones.nudft.synthesize(np.array(weights), real=real, twice=True).swapaxes(0, 1)
    h0 = constant + (np.arange(2 * J) - (J - 1)) * of_s

    # A cone of the grid has no beta, and its four alphas are 1, i, 0 and sqrt(2) c.
    c = w[0, :G] + 1j * w[1, :G]
    t0 += grid.sums(gain[:G] * (1 + np.abs(c) ** 2), J).conj()
    h0 += grid.sums(gain[:G] * c**2, 2 * J)
    return np.stack([t0, t1, t2], axis=1), np.stack([h0, h2], axis=1)


def _toeplitz_terms(t: Array) -> RealArray:
    """y -> t[l - j] y as real matrices: a view (N, terms, J, reals, reals J), valid from the diagonal on."""
    J = t.shape[2]
    t = np.pad(t, [(0, 0), (0, 0), (J - 1, 0)]).conj()
    return _shifted_rows([t, 1j * t] if np.iscomplexobj(t) else [t], J, first=J - 1, shift=-1)


def _hankel_terms(h: Array) -> RealArray:
    """y -> h[j + l] conj(y) as real matrices, in a view of the same shape."""
    return _shifted_rows([h, -1j * h] if np.iscomplexobj(h) else [h], h.shape[2] // 2, first=0, shift=1)


def _shifted_rows(sequences: list[Array], J: int, *, first: int, shift: int) -> RealArray:
    """Row j is each sequence from entry ``first + shift * j`` on. There is one for each real of a sample."""
    reals, rows = len(sequences), np.stack(sequences, axis=2).view(float)
    frame, term, part, entry = rows.strides
    shape, strides = (*rows.shape[:2], J, reals, reals * J), (frame, term, reals * shift * entry, part, entry)
    return as_strided(rows[..., reals * first :], shape, strides)
