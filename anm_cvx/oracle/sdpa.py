"""The SDP in the standard form of SDP solvers: minimise c.z subject to sum_i z_i F_i - F_0 >= 0.

That form has no equalities. Each equation of A_g x = f is solved for one entry of x, which no other
equation holds, so both the program and its dual keep a strictly feasible point.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from anm_cvx.errors import InputError
from anm_cvx.messages import DURATION, naming
from anm_cvx.problem.problem import Problem, require_one_channel, require_one_window
from anm_cvx.system.files import atomic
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


def standard_form(problem: Problem) -> StandardForm:
    """Its optimal value is the problem's. A complex block H stands as [[Re H, -Im H], [Im H, Re H]]."""
    require_one_window(problem, "The export to SDPA")
    require_one_channel(problem, "The export to SDPA")
    N, side = problem.frame.frames, (problem.frame.window_length + 1) * (1 if problem.is_real else 2)
    if (entries := N * side * (side + 1) // 2) > MAX_ENTRIES:
        raise InputError(
            f"The SDP has {entries:,} matrix entries and the limit is {MAX_ENTRIES:,}. "
            + naming("Use a shorter {duration} or {window_length}, or a larger {hop}.", duration=DURATION)
        )
    unknowns = _Unknowns(problem)
    cost = np.zeros(unknowns.count)
    cost[unknowns.u[0, :, 0]] = cost[unknowns.nu] = problem.objective.weight / 2
    cost[unknowns.t] = 1
    sides, (places, values) = [side] * N, _frame_blocks(unknowns)

    if problem.penalty:
        more_places, more_values = _residual_blocks(problem, unknowns)
        places, values = np.r_[places, more_places], sparse.vstack([values, more_values])
        sides += [1 + unknowns.parts] * len(unknowns.t)
        substitution = sparse.eye_array(unknowns.count)
    else:
        substitution = _elimination(problem, unknowns)
    matrices = sparse.csc_array(values @ substitution)
    matrices.data[: matrices.indptr[1]] *= -1  # the constant term is -F_0
    matrices.eliminate_zeros()
    matrices.sort_indices()
    return StandardForm((cost @ substitution)[1:], sides, places, matrices)


def write_sdpa(path: Path, form: StandardForm, comment: str) -> None:
    """In SDPA's sparse format, .dat-s, with numbers that read back exactly. ``comment`` is one line."""
    matrices = form.matrices
    numbers = np.repeat(np.arange(matrices.shape[1]), np.diff(matrices.indptr))
    with atomic(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"* {comment}\n{len(form.cost)}\n{len(form.sides)}\n")
        print(*form.sides, file=file)
        print(*form.cost.tolist(), file=file)
        for start in range(0, matrices.nnz, _LINES_AT_ONCE):
            part = slice(start, start + _LINES_AT_ONCE)
            columns = numbers[part], *(form.places[matrices.indices[part]] + 1).T, matrices.data[part]
            lines = zip(*(column.tolist() for column in columns), strict=True)
            file.writelines(f"{k} {block} {i} {j} {value!r}\n" for k, block, i, j, value in lines)


class _Unknowns:
    """The numbering of the real unknowns. Number 0 is the constant 1.

    ``u`` and ``x`` are (parts, N, J), with the real part first; Im u_n[0] has no number of its own.
    With a penalty, ``t`` bounds |r|^2 / 2 at each observed sample.
    """

    def __init__(self, problem: Problem) -> None:
        N, J = problem.frame.frames, problem.frame.window_length
        self.parts, self.count = 1 if problem.is_real else 2, 1
        self.u = np.zeros((self.parts, N, J), int)
        self.u[0] = self._take(N, J)
        self.u[1:, :, 1:] = self._take(self.parts - 1, N, J - 1)
        self.nu = self._take(N)
        self.x = self._take(self.parts, N, J)
        self.t = self._take(int(problem.observed.sum()) if problem.penalty else 0)

    def rows(self, numbers: Array, weights: Array | float = 1.0) -> sparse.csr_array:
        """A row for each of ``numbers``: that unknown times its weight."""
        values = np.broadcast_to(weights, numbers.shape).ravel()
        places = np.arange(numbers.size), numbers.ravel()
        return sparse.csr_array((values, places), (numbers.size, self.count))

    def _take(self, *shape: int) -> Array:
        numbers = self.count + np.arange(np.prod(shape)).reshape(shape)
        self.count += numbers.size
        return numbers


def _frame_blocks(unknowns: _Unknowns) -> tuple[Array, sparse.csr_array]:
    """[[T(u_n), x_n], [x_n^*, nu_n]] for each frame: the places, and what stands at each."""
    parts, N, J = unknowns.x.shape
    lag = np.subtract.outer(np.arange(J), np.arange(J))
    numbers = np.zeros((parts, N, J + 1, J + 1), int)
    numbers[:, :, :J, :J] = unknowns.u[:, :, np.abs(lag)]
    numbers[:, :, :J, J] = numbers[:, :, J, :J] = unknowns.x
    numbers[0, :, J, J] = unknowns.nu
    blocks, signs = numbers[0], np.ones((J + 1, J + 1))
    if parts == 2:
        imaginary = np.block([[np.sign(lag), np.ones((J, 1))], [-np.ones((1, J)), 0]])
        blocks = np.block([[numbers[0], numbers[1]], [numbers[1], numbers[0]]])
        signs = np.block([[signs, -imaginary], [imaginary, signs]])
    row, column = np.nonzero(np.triu(signs))
    places = np.c_[np.repeat(np.arange(N), len(row)), np.tile(row, N), np.tile(column, N)]
    return places, unknowns.rows(blocks[:, row, column], signs[row, column])


def _residuals(problem: Problem, unknowns: _Unknowns) -> sparse.csr_array:
    """r = f - A_g x at the observed samples, a row each: the real parts, then any imaginary ones."""
    frame, parts = problem.frame, unknowns.parts
    samples = (frame.length * np.arange(parts)[:, None, None] + frame.indices).ravel()
    overlap_add = sparse.csr_array((np.ones(samples.size), (samples, np.arange(samples.size))))
    f = np.r_[problem.target.real, problem.target.imag][: parts * frame.length]
    r = unknowns.rows(np.zeros(f.size, int), f) - overlap_add @ unknowns.rows(unknowns.x, frame.window)
    return r[np.tile(problem.observed, parts)]


def _residual_blocks(problem: Problem, unknowns: _Unknowns) -> tuple[Array, sparse.csr_array]:
    """[[2 t, r^T], [r, I]] for each observed sample, which says that t >= |r|^2 / 2."""
    K, below = len(unknowns.t), range(1, 1 + unknowns.parts)
    entries = [(0, 0), *((0, i) for i in below), *((i, i) for i in below)]
    places = np.c_[np.tile(problem.frame.frames + np.arange(K), len(entries)), np.repeat(entries, K, axis=0)]
    ones = unknowns.rows(np.zeros(unknowns.parts * K, int))
    return places, sparse.vstack([unknowns.rows(unknowns.t, 2.0), _residuals(problem, unknowns), ones])


def _elimination(problem: Problem, unknowns: _Unknowns) -> sparse.csr_array:
    """All the unknowns in terms of the free ones. A sample is matched by the x under its largest |g|."""
    frame, L = problem.frame, problem.frame.length
    weights = np.tile(frame.window, frame.frames)
    by_sample = np.lexsort((-np.abs(weights), frame.indices.ravel()))
    pivots = by_sample[np.searchsorted(frame.indices.ravel()[by_sample], np.arange(L))][problem.observed]
    solved = unknowns.x.reshape(unknowns.parts, -1)[:, pivots]

    # Adding r / g to a pivot cancels the pivot itself, and leaves its value in terms of the others.
    corrections = unknowns.rows(solved, 1 / weights[pivots]).T @ _residuals(problem, unknowns)
    whole = sparse.eye_array(unknowns.count) + corrections
    return sparse.csr_array(whole)[:, np.setdiff1d(np.arange(unknowns.count), solved)]
