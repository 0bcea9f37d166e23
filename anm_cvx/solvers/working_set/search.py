"""The peaks of |Q| of the dual, from which the working set grows."""

import numpy as np
from scipy import fft

from anm_cvx.dictionary.expansion import Expansion, folded, joined, wrap
from anm_cvx.operators.channels import each_channel, magnitude, row_products
from anm_cvx.solvers.working_set.layers import Layer, Layers
from anm_cvx.solvers.working_set.transform import Transform
from anm_cvx.types import Array, IndexArray, RealArray

_RUN_POINTS = 1 << 18  # of the spectra that are held together
_SAMPLED_SHARE = 0.95  # of a peak's height, which the nearest point of the search is taken to reach
_ESTIMATED_SHARE = 0.99  # likewise, for the top of the parabola
_CLIMB, _FLAT = 0.15, 1e-4  # the longest step uphill, in bandwidths; the least curvature that it assumes


def peaks(layers: Layers, y: Array, level: float, spacing: float) -> Expansion:
    """Those from about ``level`` up, in order, each with its height for a coefficient.

    Q is sampled every ``spacing`` bandwidths, in single precision. A parabola through three samples gives a
    peak. A frame is skipped if its windowed samples are too small to reach the level.
    """
    single = np.float32 if layers.problem.is_real else np.complex64
    channels = [layers.extended(channel / level).astype(single) for channel in each_channel(y)]

    def search(run: tuple[Layer, int, IndexArray, int]) -> Expansion:
        layer, earlier, frames, points = run
        window = layer.gabor.window.astype(np.float32)
        rows = [layer.segments(channel, frames) * window for channel in channels]
        can_reach = magnitude(np.abs(each).sum(axis=1) for each in rows) > _SAMPLED_SHARE
        n, cycles, height = _local_maxima([each[can_reach] for each in rows], points)
        found = Expansion(earlier + frames[can_reach][n], cycles, level * height.astype(complex))
        return found[height > _ESTIMATED_SHARE]

    runs = []
    for layer, earlier in zip(layers.each, layers.problem.dictionary.first_frames.tolist(), strict=False):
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
    return (folded(atoms) if layers.problem.is_real else atoms).sorted()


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


def _local_maxima(rows: list[Array], points: int) -> tuple[IndexArray, RealArray, RealArray]:
    """Of |Q| of each channel's (n, J) ``rows``, from about 1 up: their rows, frequencies and heights."""
    is_real = not np.iscomplexobj(rows[0])
    height = magnitude((fft.rfft if is_real else fft.fft)(each, points) for each in rows)
    n, m = np.divmod(np.flatnonzero(height > _SAMPLED_SHARE), height.shape[1])
    beside = (m + np.array([[-1], [0], [1]])) % points
    before, at, after = height[n, np.minimum(beside, points - beside) if is_real else beside].astype(float)
    is_peak = (at >= before) & ((at > after) | ((m == 0) & (at == after)))  # a flat spectrum has one, at 0
    slope, curvature = (after - before)[is_peak] / 2, (2 * at - before - after)[is_peak]
    shift = slope / np.maximum(curvature, 1e-30)
    return n[is_peak], wrap((m[is_peak] + shift) / points), at[is_peak] + slope * shift / 2
