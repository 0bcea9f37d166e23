"""The peaks of |Q| of the dual, from which the working set grows."""

import numpy as np
from scipy import fft

from anm_cvx.core.channels import channelwise, row_norms, row_products
from anm_cvx.core.expansion import Expansion, folded, joined, wrap
from anm_cvx.core.frame import Batch
from anm_cvx.solvers.operators.maxima import local_maxima
from anm_cvx.solvers.operators.transform import Layer, Layers, Transform
from anm_cvx.types import Array, IndexArray, RealArray

_RUN_POINTS = 1 << 18  # of the spectra that are held together
_SAMPLED_SHARE = 0.95  # of a peak's height, which the nearest point of the search is taken to reach
_ESTIMATED_SHARE = 0.99  # likewise, for the top of the parabola
_CLIMB, _FLAT = 0.15, 1e-4  # the longest step uphill, in bandwidths; the least curvature that it assumes


def peaks(layers: Layers, y: Array, level: float, spacing: float) -> Expansion:
    """Those from about ``level`` up, in order, each with its height for a coefficient.

    Q is sampled every ``spacing`` bandwidths, in single precision. A frame is skipped if its windowed samples
    are too small to reach the level.
    """
    single = np.float32 if layers.program.is_real else np.complex64
    scaled = (y / level).astype(single)

    def search(run: tuple[Layer, int, IndexArray, int]) -> Expansion:
        layer, earlier, frames, points = run
        rows = channelwise(Batch(layer.gabor, frames).analyze, scaled)
        can_reach = row_norms(np.abs(rows).sum(axis=1)) > _SAMPLED_SHARE
        n, cycles, height = local_maxima(rows[can_reach], points, _SAMPLED_SHARE)
        found = Expansion(earlier + frames[can_reach][n], cycles, level * height.astype(complex))
        return found[height > _ESTIMATED_SHARE]

    runs = []
    for layer, earlier in zip(layers.each, layers.program.dictionary.first_frames.tolist(), strict=False):
        least, N = max(1 / (spacing * layer.bandwidth), layer.J, 8), layer.gabor.frames
        points = 2 * fft.next_fast_len(int(np.ceil(least / 2)), real=True)
        for frames in np.array_split(np.arange(N), min(N, 2 + N * points // _RUN_POINTS)):
            runs.append((layer, earlier, frames, points))
    return joined(*layers.parallel_map(search, runs))


def climbed(layers: Layers, found: Expansion, y: Array) -> Expansion:
    """After one Newton step towards the top of each peak."""
    Q, first, second = Transform(layers, found).moments(y, 3)
    power = row_products(Q, Q).real
    slope = row_products(Q, first).imag / power
    curvature = (row_products(Q, second) - row_products(first, first)).real / power + slope**2
    step = np.clip(slope / np.maximum(curvature, _FLAT), -_CLIMB, _CLIMB)
    return placed(layers, Expansion(found.frame, found.cycles + step * layers.bandwidths[found.frame], Q))


def placed(layers: Layers, atoms: Expansion) -> Expansion:
    """In order, with frequencies in [0, 1). Of a real signal's mirror images, the one up to 1/2 is taken."""
    atoms = Expansion(atoms.frame, wrap(atoms.cycles), atoms.coefficient)
    return (folded(atoms) if layers.program.is_real else atoms).sorted()


def nearest(layers: Layers, found: Expansion, atoms: Expansion) -> tuple[IndexArray, RealArray]:
    """For each that was ``found``: the nearest of the sorted ``atoms`` in its frame, and its distance.

    That is in bandwidths, and infinite if the frame has none.
    """
    if not len(atoms):
        return np.zeros(len(found), int), np.full(len(found), np.inf)
    held, wanted = 4 * atoms.frame + atoms.cycles, 4 * found.frame + found.cycles
    after = np.searchsorted(held, wanted).clip(max=len(atoms) - 1)
    best = np.where(np.abs(held[after] - wanted) < np.abs(held[after - 1] - wanted), after, after - 1)
    distance = np.abs(held[best] - wanted) / layers.bandwidths[found.frame]
    return best, np.where(atoms.frame[best] == found.frame, distance, np.inf)
