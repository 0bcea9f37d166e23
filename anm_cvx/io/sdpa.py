"""The SDP in the standard form of SDP solvers: minimise c.z subject to sum_i z_i F_i - F_0 >= 0.

That form has no equalities. Each equation of A_g x = f is solved for one entry of x, which no other
equation holds, so both the program and its dual keep a strictly feasible point.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from anm_cvx.core.data_terms import Ball, Exact, Penalty
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.errors import InputError
from anm_cvx.messages import DURATION, naming
from anm_cvx.system.files import write_whole
from anm_cvx.types import Array

MAX_ENTRIES = 2 * 10**7
_LINES_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class StandardForm:
    """``cost`` c (m,), the ``sides`` of the blocks, and the matrices' upper triangles.

    Row e of ``places`` (E, 3) is a block, a row and a column, from 0. Row e of ``matrices`` (E, 1 + m)
    holds what F_0, ..., F_m have there.
    """

    cost: Array
    sides: list[int]
    places: Array
    matrices: sparse.csc_array


def standard_form(program: Program) -> StandardForm:
    """Its optimal value is the program's. A complex block H stands as [[Re H, -Im H], [Im H, Re H]]."""
    term, parts = program.data_term, 1 if program.has_real_x else 2
    if type(term) not in (Exact, Penalty, Ball):
        raise InputError(naming("This data term cannot be exported; solve it with {solver}.", solver="scs"))
    sides = [
        parts * (g.window_length + program.channel_count) for g in program.frames for _ in range(g.frames)
    ]
    if (entries := sum(side * (side + 1) // 2 for side in sides)) > MAX_ENTRIES:
        raise InputError(
            f"The SDP has {entries:,} matrix entries and the limit is {MAX_ENTRIES:,}. "
            + naming("Use a shorter {duration} or {window_length}, or a larger {hop}.", duration=DURATION)
        )
    unknowns = _Unknowns(program)
    cost, firsts = np.zeros(unknowns.count), program.dictionary.first_frames
    for u, corner in zip(unknowns.u, unknowns.corner, strict=True):
        cost[u[0, :, 0]] = cost[corner[0].diagonal(axis1=1, axis2=2)] = term.weight / 2
    blocks = [_frame_blocks(unknowns, s, firsts[s]) for s in range(len(program.frames))]

    substitution = _elimination(program, unknowns) if term.is_exact else sparse.eye_array(unknowns.count)
    if not term.is_exact:
        blocks.append(_residual_blocks(program, unknowns, 1 if term.penalty else term.level))
        sides += [1 + parts] * len(unknowns.t)
    if term.penalty:
        cost[unknowns.t] = 1
    elif isinstance(term, Ball):  # epsilon / 2 - sum t >= 0, in a block of its own
        slack = unknowns.rows(np.r_[0, unknowns.t], np.r_[term.level / 2, -np.ones(len(unknowns.t))])
        blocks.append((np.array([[len(sides), 0, 0]]), sparse.csr_array(slack.sum(axis=0)[None])))
        sides.append(1)
    places, values = zip(*blocks, strict=True)
    matrices = sparse.csc_array(sparse.vstack(values) @ substitution)
    matrices.data[: matrices.indptr[1]] *= -1  # the constant term is -F_0
    matrices.eliminate_zeros()
    matrices.sort_indices()
    return StandardForm((cost @ substitution)[1:], sides, np.concatenate(places), matrices)


def write_sdpa(path: Path, form: StandardForm, comment: str) -> None:
    """In SDPA's sparse format, .dat-s, with numbers that read back exactly. ``comment`` is one line."""
    write_whole(path, (text.encode("ascii") for text in _texts(form, comment)))


def _texts(form: StandardForm, comment: str) -> Iterator[str]:
    """The file, a piece at a time."""
    matrices = form.matrices
    numbers = np.repeat(np.arange(matrices.shape[1]), np.diff(matrices.indptr))
    yield f"* {comment}\n{len(form.cost)}\n{len(form.sides)}\n"
    for values in (form.sides, form.cost.tolist()):
        yield " ".join(map(str, values)) + "\n"
    for start in range(0, matrices.nnz, _LINES_AT_ONCE):
        part = slice(start, start + _LINES_AT_ONCE)
        columns = numbers[part], *(form.places[matrices.indices[part]] + 1).T, matrices.data[part]
        lines = zip(*(column.tolist() for column in columns), strict=True)
        yield "".join(f"{k} {block} {i} {j} {value!r}\n" for k, block, i, j, value in lines)


class _Unknowns:
    """The numbering of the real unknowns. Number 0 is the constant 1.

    Each window has a ``u`` (parts, N, J), a ``corner`` (parts, N, C, C) and an ``x`` (parts, N, J, C), with
    the real part first. An imaginary part on a diagonal has no number of its own. Unless the match is exact,
    ``t`` has an unknown for each observed sample.
    """

    def __init__(self, program: Program) -> None:
        self.parts, self.count = 1 if program.has_real_x else 2, 1
        numbers = [self._of_window(frame, program.channel_count) for frame in program.frames]
        self.u, self.corner, self.x = zip(*numbers, strict=True)
        self.all_x = np.hstack([x.reshape(self.parts, -1) for x in self.x])
        self.t = self._take(0 if program.data_term.is_exact else int(program.observed.sum()))

    def _of_window(self, frame: GaborFrame, C: int) -> tuple[Array, Array, Array]:
        N, J = frame.frames, frame.window_length
        u, corner = np.zeros((self.parts, N, J), int), np.zeros((self.parts, N, C, C), int)
        for part in range(self.parts):
            u[part, :, part:] = self._take(N, J - part)
        for part in range(self.parts):
            i, j = np.triu_indices(C, part)
            corner[part][:, i, j] = corner[part][:, j, i] = self._take(N, len(i))
        return u, corner, self._take(self.parts, N, J, C)

    def rows(self, numbers: Array, weights: Array | float = 1.0) -> sparse.csr_array:
        """A row for each of ``numbers``: that unknown times its weight."""
        values = np.broadcast_to(weights, numbers.shape).ravel()
        places = np.arange(numbers.size), numbers.ravel()
        return sparse.csr_array((values, places), (numbers.size, self.count))

    def _take(self, *shape: int) -> Array:
        numbers = self.count + np.arange(np.prod(shape)).reshape(shape)
        self.count += numbers.size
        return numbers


def _frame_blocks(unknowns: _Unknowns, s: int, first: int) -> tuple[Array, sparse.csr_array]:
    """[[T(u_n), x_n], [x_n^*, nu_n]] for each frame of window ``s``: the places, and what stands at each."""
    parts, N, J, C = (x := unknowns.x[s]).shape
    lag = np.subtract.outer(np.arange(J + C), np.arange(J + C))
    numbers = np.block([[unknowns.u[s][:, :, np.abs(lag[:J, :J])], x], [x.mT, unknowns.corner[s]]])
    blocks, signs = numbers[0], np.ones(lag.shape)
    if parts == 2:
        imaginary = -np.sign(lag)
        imaginary[:J, :J] *= -1  # u is T's first column, whereas x lies above the diagonal
        blocks = np.block([[numbers[0], numbers[1]], [numbers[1], numbers[0]]])
        signs = np.block([[signs, -imaginary], [imaginary, signs]])
    row, column = np.nonzero(np.triu(signs))
    places = np.c_[np.repeat(first + np.arange(N), len(row)), np.tile(row, N), np.tile(column, N)]
    return places, unknowns.rows(blocks[:, row, column], signs[row, column])


def _dictionary_matrix(program: Program) -> sparse.csr_array:
    """A_g at the observed samples, a row each, with the windows side by side."""
    channels = sparse.eye_array(program.channel_count)
    whole = sparse.hstack([sparse.kron(g.matrix(), channels) for g in program.frames])
    return sparse.csr_array(whole)[program.observed.ravel()].sorted_indices()


def _synthesis(program: Program, unknowns: _Unknowns) -> sparse.csr_array:
    """A_g x at the observed samples, a row each: the real parts, then any imaginary ones."""
    A = _dictionary_matrix(program)
    if unknowns.parts == 2:
        A = sparse.block_array([[A.real, -A.imag], [A.imag, A.real]])
    return sparse.csr_array(A @ unknowns.rows(unknowns.all_x))


def _residuals(program: Program, unknowns: _Unknowns) -> sparse.csr_array:
    """r = f - A_g x, in the same rows."""
    known = program.target[program.observed]
    f = np.r_[known.real, known.imag][: unknowns.parts * len(known)]
    return unknowns.rows(np.zeros(f.size, int), f) - _synthesis(program, unknowns)


def _residual_blocks(program: Program, unknowns: _Unknowns, unit: float) -> tuple[Array, sparse.csr_array]:
    """[[2 t, r^T], [r, unit I]] for each observed sample, which says that t >= |r|^2 / (2 unit)."""
    K, below = len(unknowns.t), range(1, 1 + unknowns.parts)
    entries = [(0, 0), *((0, i) for i in below), *((i, i) for i in below)]
    blocks = program.dictionary.frame_count + np.arange(K)
    places = np.c_[np.tile(blocks, len(entries)), np.repeat(entries, K, axis=0)]
    diagonal = unknowns.rows(np.zeros(unknowns.parts * K, int), unit)
    return places, sparse.vstack([unknowns.rows(unknowns.t, 2.0), _residuals(program, unknowns), diagonal])


def _elimination(program: Program, unknowns: _Unknowns) -> sparse.csr_array:
    """All the unknowns in terms of the free ones. A sample is matched by the x under its largest |g|."""
    solved = unknowns.all_x[:, abs(_dictionary_matrix(program)).argmax(axis=1).ravel()].ravel()
    g = _synthesis(program, unknowns)[:, solved]  # as a real matrix, whose transpose is conj(g)

    # Adding r / g = conj(g) r / |g|^2 to a pivot cancels the pivot, and leaves it in terms of the others.
    corrections = unknowns.rows(solved, 1 / g.power(2).sum(axis=0)).T @ g.T @ _residuals(program, unknowns)
    whole = sparse.eye_array(unknowns.count) + corrections
    return sparse.csr_array(whole)[:, np.setdiff1d(np.arange(unknowns.count), solved)]
