"""The spectrogram under a problem's own window, to set beside its atoms."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from anm_cvx.core.channels import each_channel, magnitude
from anm_cvx.core.frame import GaborFrame
from anm_cvx.plot import Box
from anm_cvx.plot.axes import decibels, set_up_plane, time_of
from anm_cvx.result.atoms import Atoms
from anm_cvx.types import Array, IndexArray

_COLUMNS, _ROWS = 900, 500
_BINS_PER_LOBE, _BATCH = 2, 1 << 20  # the steps of 1 / J that a peak is wide; the samples held at once
_SURVEYED = 2000  # frames, in the search for the level of 0 dB


def plot_spectrogram(atoms: Atoms, ax: Axes, box: Box, colours: dict[str, Any]) -> None:
    """It is evaluated on the picture's own grid, so any zoom is smooth and any length is quick."""
    from scipy.signal import ZoomFFT

    problem, frame = atoms.problem, _typical_frame(atoms, box[1] - box[0])
    fs, J = problem.fs or 1, frame.window_length
    first, last = (round(edge * fs - problem.offset - (J - 1) / 2) for edge in box[:2])
    starts = np.arange(first, last + 1, max((last - first) // _COLUMNS, 1))

    def heights(transform: Callable[[Array], Array], at: IndexArray) -> Iterator[Array]:
        for some in np.array_split(at, min(len(at), 1 + len(at) * J // _BATCH)):
            covered = (some[:, None] + np.arange(J)) % frame.length
            yield magnitude(
                transform(frame.window.conj() * each[covered]) for each in each_channel(problem.target)
            )

    # Each row shows the largest of several frequencies, so that no narrow line falls between two rows.
    per_row = max(math.ceil((box[3] - box[2]) / fs * J / _ROWS / _BINS_PER_LOBE), 1)
    transform = ZoomFFT(J, [box[2] / fs, box[3] / fs], _ROWS * per_row, fs=1, endpoint=True)
    size = np.vstack([rows.reshape(-1, _ROWS, per_row).max(axis=2) for rows in heights(transform, starts)])
    surveyed = np.arange(0, frame.length, max(frame.hop, frame.length // _SURVEYED))
    everywhere = max(rows.max() for rows in heights(np.fft.fft, surveyed))
    level = decibels(size, max(size.max(), everywhere) or None)
    left, right = time_of(problem, np.array([starts[0] - 0.5, starts[-1] + 0.5]) + (J - 1) / 2)
    shown = np.ma.masked_less(level.T, colours["norm"].vmin)
    extent = left, right, box[2], box[3]
    ax.imshow(shown, origin="lower", aspect="auto", extent=extent, zorder=0.6, **colours)
    set_up_plane(ax, problem, key=False, box=box)
    title = "Whitened spectrogram" if problem.whitening else "Spectrogram"
    ax.set_title(
        title + (f", {J} samples" if len(problem.frames) > 1 else ""), loc="right", fontsize="medium"
    )


def _typical_frame(atoms: Atoms, duration: float) -> GaborFrame:
    """Of several windows, the one nearest to the geometric mean of the atoms' lengths.

    Atoms that outlast the picture's ``duration`` do not count, unless all do.
    """
    octaves = np.log2([frame.window_length for frame in atoms.problem.frames])
    of_atoms = octaves[atoms.window] if len(atoms) else octaves
    fitting = of_atoms[of_atoms <= np.log2(duration * (atoms.problem.fs or 1))]
    mean = fitting.mean() if len(fitting) else of_atoms.min()
    return atoms.problem.frames[atoms.problem.dictionary.originals[np.abs(octaves - mean).argmin()]]
