"""Keeping the sliding cones on the peaks of |Q|, which move as y does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from anm_cvx.solvers.operators.cones import Points, dot, norm
from anm_cvx.solvers.sliding.cones import Cones, Grid
from anm_cvx.solvers.sliding.newton import State
from anm_cvx.types import Array, ComplexArray, IndexArray, RealArray

_SEARCH = 8  # points of the search for peaks, for each channel of the grid
_LOWEST_PEAK = 0.7
_NEW_BELOW = 0.95  # a peak gets a cone once its slack is under this share of its nearest grid point's
_KEPT_SLACK = 0.5  # the share of its slack that a cone keeps if its peak has gone past the bound
_SAME_HEIGHT = 0.3  # of a cone's slack: a peak that is no higher above it needs no cone of its own
_AMPLITUDE = np.array([[1.0], [0], [0]])


@dataclass(frozen=True, eq=False)
class PeakModel:
    """|Q| near some frequencies, each in its ``frame``. ``curvature`` is minus its second derivative."""

    frame: IndexArray
    cycles: RealArray
    Q: ComplexArray
    slope: RealArray
    curvature: RealArray
    rate: RealArray

    @classmethod
    def at(cls, grid: Grid, moments: Array, frame: Array, cycles: Array) -> PeakModel:
        """``moments`` (N, 3, J) are the windowed segments of y, times 1, 2 pi j' and its square."""
        Q, first, second = grid.nudft(frame, cycles).analyze(moments)
        Q = np.where(np.abs(Q) < 1e-100, 1e-100, Q)
        first, second, height = -1j * first / Q, -second / Q, np.abs(Q)  # Q' / Q and Q'' / Q
        return cls(frame, cycles, Q, height * first.real, -height * (second.real + first.imag**2), first.imag)

    def climbed(self, grid: Grid, moments: Array, *, least: float, stride: float) -> PeakModel:
        """After a Newton step uphill of at most ``stride``, with a curvature of at ``least`` so much."""
        step = np.clip(self.slope / np.maximum(self.curvature, least), -stride, stride)
        return self.at(grid, moments, self.frame, self.cycles + step)

    @property
    def height(self) -> Array:
        return np.abs(self.Q)

    def __getitem__(self, which: Array) -> PeakModel:
        return PeakModel(*(column[which] for column in vars(self).values()))

    def joined(self, other: PeakModel) -> PeakModel:
        return PeakModel(*map(np.append, vars(self).values(), vars(other).values()))


def slide(state: State, stiffness: float) -> tuple[State, float]:
    """The state with a cone on every high peak, and the height of the highest.

    No peak's curvature is taken for less than ``stiffness`` J^2, so that no cone slides far on a flat one.
    """
    cones, grid, G = state.cones, state.cones.grid, state.cones.grid.size
    M, least = grid.channels, stiffness * len(grid.centred) ** 2
    segments = grid.program.frame.analyze(state.y)
    moments = segments[:, None] * (2 * np.pi * grid.centred) ** np.arange(3)[:, None]

    # Move each cone to where its dual vector points, and climb from there.
    q = -state.z.c[:, G:]
    slack = state.z.t[G:] - norm(q)
    held = PeakModel.at(grid, moments, cones.frame, cones.cycles + np.clip(cones.shift(q), -1 / M, 1 / M))
    held = held.climbed(grid, moments, least=least, stride=0.25 / M)
    upright = _rotated(state.s.c[:, G:], q, _AMPLITUDE)

    # Give a cone to each peak that needs one. It takes its mass from the nearest cone of the grid.
    found, top = _free_peaks(grid, moments, held, slack)
    nearest = found.frame * grid.shape[1] + np.rint(_folded(grid, found.cycles) * M).astype(int) % M
    allowed = _NEW_BELOW * (1 - norm(state.z.c[:, nearest]))
    is_new = 1 - found.height < allowed
    nearest, allowed = nearest[is_new], allowed[is_new]
    mass = np.minimum(state.s.inner(state.z) / state.s.t.size / allowed, state.s.t[nearest] / 2)
    kept = np.ones(G)
    kept[nearest] = 1 - mass / state.s.t[nearest]

    peaks = held.joined(found[is_new])
    order = np.argsort(peaks.frame, kind="stable")
    peaks, slack, t = peaks[order], np.r_[slack, allowed][order], np.r_[state.s.t[G:], mass][order]
    upright = np.c_[upright, _AMPLITUDE * mass * (1 - allowed)][:, order]

    # Fit each cone to its peak. Turning the primal vector with the dual one keeps their complementarity.
    floor = np.maximum(least, M**2 * np.maximum(slack, np.abs(peaks.slope) / M))
    reach = np.maximum(peaks.curvature, floor) ** -0.5
    q = np.array([peaks.height, 0 * reach, peaks.slope * reach])
    bound = np.maximum(1, norm(q) + _KEPT_SLACK * slack)
    return State(
        Cones(grid, peaks.frame, peaks.cycles, peaks.Q / peaks.height, peaks.rate, reach),
        Points(
            np.r_[kept * state.s.t[:G], t], np.c_[kept * state.s.c[:, :G], _rotated(upright, _AMPLITUDE, q)]
        ),
        Points(np.r_[state.z.t[:G], bound], np.c_[state.z.c[:, :G], -q]),
        state.y,
    ), max(top, norm(q).max(initial=0))


def _free_peaks(grid: Grid, moments: Array, held: PeakModel, slack: Array) -> tuple[PeakModel, float]:
    """The high peaks on which no cone sits, and the greatest |Q| that the search met."""
    points = _SEARCH * grid.channels

    def search(frames: Array) -> tuple[Array, Array, float]:
        """Where the slope of |Q| turns from up to down. Heights alone would miss the second of two twins."""
        Q, tilted = grid.spectra(moments[frames, :2], points).transpose(1, 0, 2)
        slope, height = Q.real * tilted.imag - Q.imag * tilted.real, np.abs(Q)
        if grid.program.is_real:  # the slope is zero at both ends
            slope[:, 0], slope[:, -1] = 1e-300, 0
        else:
            slope, height = np.c_[slope, slope[:, 0]], np.c_[height, height[:, 0]]
        n, cell = np.nonzero((height[:, :-1] > _LOWEST_PEAK) & (slope[:, :-1] > 0) & (slope[:, 1:] <= 0))
        between = np.clip(slope[n, cell] / (slope[n, cell] - slope[n, cell + 1]), 0.05, 0.95)
        return frames[n], (cell + between) / points, height.max()

    N = len(moments)
    frames, cycles, tops = zip(
        *grid.parallel_map(search, np.array_split(np.arange(N), min(N, 1 + N * points // 2**17))), strict=True
    )
    frame, cycle = np.concatenate(frames), np.concatenate(cycles)

    is_on_top = held.slope**2 < 2 * _SAME_HEIGHT * slack * held.curvature  # little is left to climb
    cone, distance = _nearest_cone(grid, held, frame, cycle)
    is_free = ~((distance < 0.5 / points) & np.r_[is_on_top, False][cone])
    found = PeakModel.at(grid, moments, frame[is_free], cycle[is_free])
    for _ in range(2):
        found = found.climbed(grid, moments, least=1e-30, stride=0.3 / points)
    cone, distance = _nearest_cone(grid, held, found.frame, found.cycles)
    is_no_higher = found.height < np.r_[held.height + _SAME_HEIGHT * slack, 0][cone]
    is_free = ~((distance < 0.5 / grid.channels) & is_no_higher)
    return found[is_free], max(*tops, found.height.max(initial=0))


def _nearest_cone(grid: Grid, held: PeakModel, frame: Array, cycles: Array) -> tuple[Array, Array]:
    """For each of these frequencies, the nearest cone of its frame and how far it is; or -1 and over 1."""
    turns = [0] if grid.program.is_real else [-1, 0, 1]
    images = [4 * held.frame + _folded(grid, held.cycles) + turn for turn in turns]
    keys = np.concatenate([*images, [-9, np.inf]])
    owners = np.r_[np.tile(np.arange(len(held.frame)), len(images)), -1, -1]
    order, wanted = np.argsort(keys), 4 * frame + _folded(grid, cycles)
    after = np.searchsorted(keys[order], wanted)
    below, above = order[after - 1], order[after]
    best = np.where(wanted - keys[below] < keys[above] - wanted, below, above)
    return owners[best], np.abs(keys[best] - wanted)


def _folded(grid: Grid, cycles: Array) -> Array:
    """Into [0, 1], or for a real signal into [0, 1/2]."""
    return np.abs(cycles - cycles.round()) if grid.program.is_real else cycles % 1


def _rotated(c: Array, a: Array, b: Array) -> Array:
    """Each column of ``c``, under the rotation that takes the direction of ``a`` to that of ``b``."""
    a, b = np.broadcast_arrays(a / norm(a), b / norm(b))
    return c - (a + b) * (dot(a + b, c) / np.maximum(1 + dot(a, b), 1e-30)) + 2 * b * dot(a, c)
