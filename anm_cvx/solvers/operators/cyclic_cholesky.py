"""A positive definite matrix whose band wraps round like a ring, factorised by two threads at once.

The unknowns are cut into blocks, each at least as long as the band is wide, so that a block touches only its
two neighbours. Two blocks are set aside as *seams*, which leaves two open arcs. Each arc is eliminated from
one end, and drags along a *border*: its coupling to the seam at which it began. The border dies away along a
long arc, and is then dropped. What is left is one dense matrix for the two seams. This is one level of
nested dissection (George, 1973), with the seams as its separator.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from anm_cvx.solvers.operators.lapack import call, cholesky
from anm_cvx.system.parallel import ParallelMap, serial
from anm_cvx.types import Mask, RealArray

_SHORTEST_BLOCK = 128  # so that Python's share of the time stays small
_NEGLIGIBLE = 1e-16
_RIDGES = (1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-9, 1e-8)  # tried in turn
_WORTH_THREADS = 1 << 20  # entries


@dataclass
class _Arc:
    """Its ``blocks``, and the ``borders`` of the first few, each (w, block)."""

    blocks: range
    borders: list[RealArray] = field(default_factory=list)


class CyclicCholesky:
    """Solves systems in which entries more than ``width`` - 1 apart round the ring are zero.

    Only the ``active`` unknowns take part. The others are zero in every solution. Each block of rows is held
    in a *panel*, which starts at the block's own first column and runs on round the ring. Blocks start at
    multiples of ``step``, which divides the number of unknowns.
    """

    def __init__(self, active: Mask, width: int, step: int = 1, parallel_map: ParallelMap = serial) -> None:
        steps = len(active) // step
        count = steps // -(-max(width, _SHORTEST_BLOCK) // step)
        count = count if count >= 4 else 1  # two seams and two arcs, or else one dense matrix
        self._active, self._width, self._ridges = active, width, list(_RIDGES)
        self._starts = [step * (steps * k // count) for k in range(count + 1)]
        self._panels = [_columns(rows + width, rows).T for rows in np.diff(self._starts).tolist()]
        self._parallel_map = parallel_map
        self._solve_map = parallel_map if len(active) * width > _WORTH_THREADS else serial
        self._arcs = [_Arc(range(1, count // 2)), _Arc(range(count // 2 + 1, count))] if count > 1 else []
        seams = len(self._panels[0]) + (len(self._panels[count // 2]) if self._arcs else 0)
        self._seams = _columns(seams, seams)

    def factorize(self, add_rows: Callable[[int, RealArray], None], diagonal: float = 0.0) -> None:
        """Factorise ``diagonal`` I plus a matrix, or raise LinAlgError if that is not positive definite.

        ``add_rows(start, panel)`` adds entry (start + i, start + k) of the matrix to ``panel[i, k]``. What it
        leaves left of the diagonal is never read.
        """

        def fill(k: int) -> None:
            start, panel = self._starts[k], self._panels[k]
            panel[...] = 0
            add_rows(start, panel)
            own_diagonal = np.einsum("ii->i", panel[:, : len(panel)])
            own_diagonal += diagonal
            own_diagonal += self._ridges[0] * _largest_nearby(own_diagonal)
            is_idle = ~self._active.take(start + np.arange(panel.shape[1]), mode="wrap")
            if is_idle.any():
                panel[:, is_idle] = panel[is_idle[: len(panel)]] = 0
                own_diagonal[is_idle[: len(panel)]] = 1

        while self._ridges:
            self._parallel_map(fill, range(len(self._panels)))
            try:
                return self._factorize_panels()
            except np.linalg.LinAlgError:
                del self._ridges[0]  # later systems are worse conditioned, and need no smaller one
        raise np.linalg.LinAlgError("the banded system is not positive definite")

    def solve(self, right: RealArray) -> RealArray:
        """One value for each unknown, with the latest factorisation."""
        x = np.array(right * self._active, float)
        parts = np.split(x, self._starts[1:-1])
        seams = [parts[arc.blocks.start - 1] for arc in self._arcs] or parts
        middle = np.concatenate(seams)
        for (tail, head), (at_tail, at_head) in zip(
            self._ends(), self._solve_map(lambda arc: self._forward(arc, parts), self._arcs), strict=True
        ):
            middle[tail] -= at_tail
            middle[head] -= at_head
        for transposed in "NT":
            call("dtrsv", "L", transposed, "N", len(middle), self._seams, middle)
        for seam, values in zip(seams, np.split(middle, [len(seams[0])]), strict=False):
            seam[:] = values
        self._solve_map(lambda arc: self._backward(arc, parts), self._arcs)
        return x

    def _factorize_panels(self) -> None:
        w = self._width
        seams, cut = self._seams, len(self._panels[0])
        seams[:cut, :cut] = self._own(0)
        if self._arcs:
            one, other = self._parallel_map(self._eliminate, self._arcs)
            seams[cut:, :cut], seams[cut:, cut:] = 0, self._own(self._arcs[0].blocks.stop)
            for (tail, head), (at_tail, _, at_head) in zip(self._ends(), (one, other), strict=True):
                seams[tail, tail] += at_tail
                seams[head, head] += at_head
            seams[cut : cut + w, cut - w : cut] += one[1].T
            seams[-w:, :w] += other[1]
        else:
            seams[:w, -w:] += self._next(0)
            seams[-w:, :w] += self._next(0).T
        cholesky(seams)

    def _own(self, k: int) -> RealArray:
        """Block k's own square, as a lower triangle."""
        return self._panels[k].T[: -self._width]

    def _next(self, k: int) -> RealArray:
        """(w, w), upper triangular: the head of the next block against the tail of block k."""
        return self._panels[k].T[-self._width :, -self._width :]

    def _ends(self) -> list[tuple[slice, slice]]:
        """For each arc, where the tail of the seam before it and the head of the seam after it lie."""
        w, cut, end = self._width, len(self._panels[0]), len(self._seams)
        pairs = [(slice(cut - w, cut), slice(cut, cut + w)), (slice(end - w, end), slice(0, w))]
        return pairs[: len(self._arcs)]

    def _eliminate(self, arc: _Arc) -> tuple[RealArray, RealArray, RealArray]:
        """Returns what the arc adds to the tail of its first seam, across its seams, and to its second."""
        w, seam = self._width, arc.blocks.start - 1
        at_tail, at_head = _columns(w, w), _columns(w, w)
        across, arc.borders = _columns(w, w), []
        across[...] = self._next(seam).T
        floor = _NEGLIGIBLE * np.sqrt(np.abs(self._own(seam).diagonal()).min())
        is_alive = True
        for k in arc.blocks:
            own, following = self._own(k), self._next(k)
            cholesky(own)
            for top in range(0, w, step := max(w // 4, 64)):  # in strips, to skip the zero triangle
                strip, corner = following[top : top + step, top:], own[top - w :, top - w :]
                call("dtrsm", "R", "L", "T", "N", *strip.shape, 1.0, corner, strip)
            after = self._own(k + 1) if k + 1 < arc.blocks.stop else at_head
            for left in range(0, w, step):
                strip = following[: left + step, left : left + step]
                call("dsyrk", "L", "N", *strip.shape, -1.0, strip, 1.0, after)
            if is_alive:
                border = _columns(w, len(own))
                border[:, :w] = across
                call("dtrsm", "R", "L", "T", "N", *border.shape, 1.0, own, border)
                call("dsyrk", "L", "N", *border.shape, -1.0, border, 1.0, at_tail)
                arc.borders.append(border)
                across[...] = border[:, -w:]
                is_alive = max(across.max(), -across.min()) > floor
                call("dtrmm", "R", "U", "T", "N", w, w, -1.0 if is_alive else 0.0, following, across)
        return at_tail, across, at_head

    def _forward(self, arc: _Arc, parts: list[RealArray]) -> tuple[RealArray, RealArray]:
        w = self._width
        at_tail = np.zeros(w)
        carried: RealArray = np.zeros(w)
        for index, k in enumerate(arc.blocks):
            parts[k][:w] -= carried
            call("dtrsv", "L", "N", "N", len(parts[k]), self._own(k), parts[k])
            carried = parts[k][-w:].copy()
            call("dtrmv", "U", "N", "N", w, self._next(k), carried)
            if index < len(arc.borders):
                at_tail += arc.borders[index] @ parts[k]
        return at_tail, carried

    def _backward(self, arc: _Arc, parts: list[RealArray]) -> None:
        w = self._width
        for index, k in reversed(list(enumerate(arc.blocks))):
            carried = parts[(k + 1) % len(parts)][:w].copy()
            call("dtrmv", "U", "T", "N", w, self._next(k), carried)
            parts[k][-w:] -= carried
            if index < len(arc.borders):
                parts[k] -= parts[arc.blocks.start - 1][-w:] @ arc.borders[index]
            call("dtrsv", "L", "T", "N", len(parts[k]), self._own(k), parts[k])


def _largest_nearby(diagonal: RealArray) -> RealArray:
    """The scale of a row's rounding errors. Its own diagonal cancels where a tone crosses zero."""
    return np.lib.stride_tricks.sliding_window_view(np.pad(diagonal, 2), 5).max(axis=1)


def _columns(rows: int, columns: int) -> RealArray:
    """Zeros with contiguous columns. Their stride avoids the powers of two, which collide in the cache."""
    return np.zeros((rows if rows % 32 else rows + 8, columns), order="F")[:rows]
