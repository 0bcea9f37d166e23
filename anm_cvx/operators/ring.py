"""A positive definite matrix whose band wraps round like a ring, factorised by two threads at once.

The unknowns are cut into blocks, each at least as long as the band is wide, so that a block touches only its
two neighbours. Two blocks are set aside as *seams*, which leaves two open arcs. Each arc is eliminated from
one end, and drags along a *border*: its coupling to the seam at which it began. The border dies away along a
long arc, and is then dropped. What is left is one dense matrix for the two seams.
"""

from dataclasses import dataclass, field

import numpy as np

from anm_cvx.operators.lapack import call, cholesky
from anm_cvx.system.parallel import Map, serial
from anm_cvx.types import Array

_SHORTEST_BLOCK = 128  # so that Python's share of the time stays small
_NEGLIGIBLE = 1e-16
_WORTH_THREADS = 1 << 20  # entries


@dataclass
class _Arc:
    """Its ``blocks``, and the ``borders`` of the first few, each (w, block)."""

    blocks: range
    borders: list[Array] = field(default_factory=list)


class Ring:
    """A matrix of side ``size``, in which entries more than ``width`` - 1 apart round the ring are zero.

    Fill ``panels`` and call ``factorize``. Row i of panel k is row ``starts[k]`` + i of the matrix, from
    column ``starts[k]`` on and round the ring. Only the entries on and right of the diagonal count.
    """

    def __init__(self, size: int, width: int, step: int = 1, each: Map = serial) -> None:
        """Blocks start at multiples of ``step``, which divides ``size``."""
        count = (size // step) // -(-max(width, _SHORTEST_BLOCK) // step)
        count = count if count >= 4 else 1
        self.starts = [step * (size // step * k // count) for k in range(count + 1)]
        self.panels = [_columns(rows + width, rows).T for rows in np.diff(self.starts).tolist()]
        self._width, self._each = width, each
        self._each_solve = each if size * width > _WORTH_THREADS else serial
        self._arcs = [_Arc(range(1, count // 2)), _Arc(range(count // 2 + 1, count))] * (count > 1)
        self._seams = _columns(*[len(self.panels[0]) + len(self.panels[count // 2]) * (count > 1)] * 2)

    def factorize(self) -> None:
        """In place. It raises LinAlgError if the matrix is not positive definite."""
        w = self._width
        seams, cut = self._seams, len(self.panels[0])
        seams[:cut, :cut] = self._own(0)
        if self._arcs:
            one, other = self._each(self._eliminate, self._arcs)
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

    def solve(self, right: Array) -> Array:
        """(size,) -> (size,), with the latest factorisation."""
        x = np.array(right, float)
        parts = np.split(x, self.starts[1:-1])
        seams = [parts[arc.blocks.start - 1] for arc in self._arcs] or parts
        middle = np.concatenate(seams)
        for (tail, head), (at_tail, at_head) in zip(
            self._ends(), self._each_solve(lambda arc: self._forward(arc, parts), self._arcs), strict=True
        ):
            middle[tail] -= at_tail
            middle[head] -= at_head
        for transposed in "NT":
            call("dtrsv", "L", transposed, "N", len(middle), self._seams, middle)
        for seam, values in zip(seams, np.split(middle, [len(seams[0])]), strict=False):
            seam[:] = values
        self._each_solve(lambda arc: self._backward(arc, parts), self._arcs)
        return x

    def _own(self, k: int) -> Array:
        """Block k's own square, as a lower triangle."""
        return self.panels[k].T[: -self._width]

    def _next(self, k: int) -> Array:
        """(w, w), upper triangular: the head of the next block against the tail of block k."""
        return self.panels[k].T[-self._width :, -self._width :]

    def _ends(self) -> list[tuple[slice, slice]]:
        """For each arc, where the tail of the seam before it and the head of the seam after it lie."""
        w, cut, end = self._width, len(self.panels[0]), len(self._seams)
        pairs = [(slice(cut - w, cut), slice(cut, cut + w)), (slice(end - w, end), slice(0, w))]
        return pairs[: len(self._arcs)]

    def _eliminate(self, arc: _Arc) -> tuple[Array, Array, Array]:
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
                call("dtrmm", "R", "U", "T", "N", w, w, -1.0 * is_alive, following, across)
        return at_tail, across, at_head

    def _forward(self, arc: _Arc, parts: list[Array]) -> tuple[Array, Array]:
        w = self._width
        carried, at_tail = np.zeros(w), np.zeros(w)
        for index, k in enumerate(arc.blocks):
            parts[k][:w] -= carried
            call("dtrsv", "L", "N", "N", len(parts[k]), self._own(k), parts[k])
            carried = parts[k][-w:].copy()
            call("dtrmv", "U", "N", "N", w, self._next(k), carried)
            if index < len(arc.borders):
                at_tail += arc.borders[index] @ parts[k]
        return at_tail, carried

    def _backward(self, arc: _Arc, parts: list[Array]) -> None:
        w = self._width
        for index, k in reversed(list(enumerate(arc.blocks))):
            carried = parts[(k + 1) % len(parts)][:w].copy()
            call("dtrmv", "U", "T", "N", w, self._next(k), carried)
            parts[k][-w:] -= carried
            if index < len(arc.borders):
                parts[k] -= parts[arc.blocks.start - 1][-w:] @ arc.borders[index]
            call("dtrsv", "L", "T", "N", len(parts[k]), self._own(k), parts[k])


def _columns(rows: int, columns: int) -> Array:
    """Zeros with contiguous columns. Their stride avoids the powers of two, which collide in the cache."""
    return np.zeros((rows + 8 * (rows % 32 == 0), columns), order="F")[:rows]
