"""SDPA's sparse format, .dat-s, which CSDP, SDPA, DSDP and most other SDP solvers read."""

from pathlib import Path

import numpy as np

from anm_cvx.io.output import atomic
from anm_cvx.oracle.sdpa import StandardForm

_LINES_AT_ONCE = 1 << 16


def write_sdpa(path: Path, form: StandardForm, comment: str) -> None:
    """Numbers are written so that they read back exactly. ``comment`` is one line."""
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
