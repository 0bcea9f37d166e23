"""The peaks of |Q| of the dual, from which the working set grows."""

import numpy as np
from scipy import fft

from anm_cvx.core.channels import channelwise, row_norms, row_products
from anm_cvx.core.expansion import Expansion, joined, wrap
from anm_cvx.core.frame import Batch
from anm_cvx.solvers.operators.maxima import local_maxima
from anm_cvx.solvers.operators.transform import Layer, Layers, Transform
from anm_cvx.types import Array, IndexArray, RealArray

SPACING = 0.4  # of the first search, in bandwidths. A closer one also tries the chirps in more frames
_CHIRPS_FROM = 5  # times the penalty. At higher levels, the level atoms stand in for chirped ones
_RUN_POINTS = 1 << 18  # of the spectra that are held together
_SAMPLED_SHARE = 0.95  # of a peak's height, which the nearest point of the search is taken to reach
_ESTIMATED_SHARE = 0.99  # likewise, for the top of the parabola
_CLIMB, _FLAT = 0.15, 1e-4  # the longest step uphill, in bandwidths; the least curvature that it assumes


def peaks(layers: Layers, y: Array, level: float, spacing: float) -> Expansion:
    """Those from about ``level`` up, in order, each with its height for a coefficient.

    Q is sampled every ``spacing`` bandwidths, in single precision. A frame is skipped if its windowed samples
    are too small to reach the level. A chirped window is tried only where its original's |Q| is high enough.
    """
    program, dictionary = layers.program, layers.program.dictionary
    scaled = (y / level).astype(np.float32 if program.is_real else np.complex64)
    has_chirps = level < _CHIRPS_FROM * program.data_term.penalty
    partners = dictionary.conjugates if program.is_real and dictionary.conjugates else range(len(layers.each))
    searched = [s for s, partner in enumerate(partners) if s <= partner]  # an image's peaks come with it

    def search(run: tuple[int, IndexArray, int]) -> Expansion:
        original, frames, points = run
        copies = [s for s in searched if has_chirps and dictionary.originals[s] == original != s]
        shares = [_dimming(layers.each[s]) * spacing / SPACING for s in copies]
        tried, n, cycles, height = _maxima(layers.each[original], scaled, frames, points, min([1, *shares]))
        found = [Expansion(dictionary.first_frames[original] + tried[n], cycles, height.astype(complex))]
        for s, share in zip(copies, shares, strict=True):
            if len(bright := tried[np.unique(n[height > share])]):
                bright, m, cycles, its = _maxima(layers.each[s], scaled, bright, points, 1)
                found.append(Expansion(dictionary.first_frames[s] + bright[m], cycles, its.astype(complex)))
        return joined(*(each[each.sizes > _ESTIMATED_SHARE] for each in found)).scaled(level)

    runs = []
    for s in (s for s in searched if dictionary.originals[s] == s):
        layer = layers.each[s]
        least, N = max(1 / (spacing * layer.bandwidth), layer.J, 8), layer.gabor.frames
        points = 2 * fft.next_fast_len(int(np.ceil(least / 2)), real=True)
        runs += [
            (s, frames, points)
            for frames in np.array_split(np.arange(N), min(N, 2 + N * points // _RUN_POINTS))
        ]
    return placed(layers, joined(*layers.parallel_map(search, runs)))


def _maxima(
    layer: Layer, y: Array, frames: IndexArray, points: int, least: float
) -> tuple[IndexArray, IndexArray, RealArray, RealArray]:
    """The frames that can reach 1, and their ``local_maxima`` from about ``least`` up."""
    rows = channelwise(Batch(layer.gabor, frames).analyze, y)
    can_reach = row_norms(np.abs(rows).sum(axis=1)) > _SAMPLED_SHARE
    return frames[can_reach], *local_maxima(rows[can_reach], points, _SAMPLED_SHARE * least)


def _dimming(layer: Layer) -> float:
    """The |Q| of a steady glide under a level Gaussian window, over that under this one, which follows it."""
    return (1 + (2 * np.pi * layer.rate * layer.duration**2) ** 2) ** -0.25


def climbed(layers: Layers, found: Expansion, y: Array) -> Expansion:
    """After one Newton step towards the top of each peak."""
    Q, first, second = Transform(layers, found).moments(y, 3)
    power = row_products(Q, Q).real
    slope = row_products(Q, first).imag / power
    curvature = (row_products(Q, second) - row_products(first, first)).real / power + slope**2
    step = np.clip(slope / np.maximum(curvature, _FLAT), -_CLIMB, _CLIMB)
    return placed(layers, Expansion(found.frame, found.cycles + step * layers.bandwidths[found.frame], Q))


def placed(layers: Layers, atoms: Expansion) -> Expansion:
    """In order, with frequencies in [0, 1). Of a real signal's pairs, the one up to 1/2 is taken."""
    atoms = Expansion(atoms.frame, wrap(atoms.cycles), atoms.coefficient)
    return (layers.program.dictionary.folded(atoms) if layers.program.is_real else atoms).sorted()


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
