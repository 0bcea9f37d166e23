"""Atoms as Gaussian blobs in the time-frequency plane, and how much two of them overlap."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.windows import chirp_rate, spread
from anm_cvx.recording.problem import Problem
from anm_cvx.types import Array, IndexArray, RealArray

_FARTHEST = 4.0  # the distance beyond which two blobs are taken not to overlap


@dataclass(frozen=True, eq=False)
class Blobs:
    """(K,) arrays. ``time`` is in samples, and ``cycles`` wraps round at 1.

    ``spread`` is the standard deviation of a blob's energy in time, and ``size`` is the root of that energy.
    ``direction`` (K, C) has its unit vector over joint channels. For one channel, it is 1. ``slope`` is its
    chirp rate, in cycles per sample squared.
    """

    time: RealArray
    cycles: RealArray
    spread: RealArray
    size: RealArray
    direction: Array
    slope: RealArray

    @classmethod
    def of(cls, problem: Problem, atoms: Expansion) -> Blobs:
        """No spread is taken to be under half a hop, since no atoms lie between frames."""
        by_frame, frames = problem.dictionary.by_frame, problem.frames
        spreads = by_frame(max(spread(frame.window), frame.hop / 2) for frame in frames)
        norms = by_frame(float(np.linalg.norm(frame.window)) for frame in frames)
        size = atoms.sizes * norms[atoms.frame]
        direction: Array = np.ones((len(atoms), 1))
        if problem.channel_count > 1:
            direction = atoms.coefficient / np.maximum(atoms.sizes, 1e-300)[:, None]
        slope = by_frame(chirp_rate(frame.window) for frame in frames)[atoms.frame]
        return cls(problem.centres[atoms.frame], atoms.cycles, spreads[atoms.frame], size, direction, slope)

    @classmethod
    def joined(cls, parts: list[Blobs]) -> Blobs:
        return cls(*(np.concatenate([vars(part)[field.name] for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Array | int) -> Blobs:
        return Blobs(*(values[which] for values in vars(self).values()))

    @property
    def bandwidth(self) -> RealArray:
        """The standard deviation of a blob's energy in frequency."""
        return bandwidth_of(self.spread)

    @property
    def covariance(self) -> RealArray:
        """(3, K): the variance of a blob's energy in time, its covariance, and its variance in frequency."""
        rise = self.slope * self.spread
        return np.array([self.spread**2, rise * self.spread, self.bandwidth**2 + rise**2])

    @property
    def stretch(self) -> RealArray:
        """How many times as wide a band as that its slope makes it span."""
        return np.sqrt(self.covariance[2]) / self.bandwidth

    def course(self, time: RealArray) -> RealArray:
        """Of a ridge, whose blobs are in order of time: its frequency at these times."""
        return np.interp(time, self.time, np.unwrap(self.cycles, period=1)) % 1

    def resampled(self) -> Blobs:
        """Of a ridge: evenly spaced blobs along it, with the spread of its strongest one."""
        step = self.spread[self.size.argmax()]
        time = np.arange(self.time[0], self.time[-1] + step, step)
        last, ones = self[self.time.searchsorted(time, "right") - 1], np.ones(len(time))
        return Blobs(time, self.course(time), step * ones, ones, last.direction, last.slope)


def alignment(one: Array, other: Array) -> RealArray:
    """The cosines of the angles between directions."""
    return np.abs(np.vecdot(one, other))


def bandwidth_of(time_spread: Array | float) -> Array:
    """A Gaussian meets the uncertainty principle with equality (Gabor, 1946)."""
    return 1 / (4 * math.pi * np.asarray(time_spread))


def wrapped(cycles: Array) -> Array:
    """A difference of frequencies, from -1/2 to 1/2."""
    return (cycles + 0.5) % 1 - 0.5


@dataclass(frozen=True, eq=False)
class Overlaps:
    """The pairs of blobs that are near each other, one from each of two sets.

    Two blobs of unit size have an inner product of magnitude ``likeness`` exp(-``distance``^2), where the
    likeness is 1 for equal shapes and directions.
    """

    shape: tuple[int, int]
    row: IndexArray
    column: IndexArray
    likeness: RealArray
    distance: RealArray

    @classmethod
    def between(cls, rows: Blobs, columns: Blobs) -> Overlaps:
        pairs = [np.zeros((2, 0), int)]
        for one, other in product(np.unique(rows.spread), np.unique(columns.spread)):
            i, k = np.flatnonzero(rows.spread == one), np.flatnonzero(columns.spread == other)
            near = _near_pairs(rows[i], columns[k])
            pairs.append(np.array([i[near["i"]], k[near["j"]]]))
        i, k = np.hstack(pairs)
        tt, tf, ff = rows.covariance[:, i] + columns.covariance[:, k]
        dt, df = rows.time[i] - columns.time[k], wrapped(rows.cycles[i] - columns.cycles[k])
        determinant = tt * ff - tf**2
        distance = np.sqrt((ff * dt**2 - 2 * tf * dt * df + tt * df**2) / determinant) / 2
        likeness = alignment(rows.direction[i], columns.direction[k]) / (4 * math.pi**2 * determinant) ** 0.25
        return cls(
            (len(rows), len(columns)), *(each[distance <= _FARTHEST] for each in (i, k, likeness, distance))
        )

    def matrix(self, widening: float = 1.0) -> csr_array:
        """The inner products, as if every blob were so many times as long and as high."""
        values = self.likeness * np.exp(-((self.distance / widening) ** 2))
        return csr_array((values, (self.row, self.column)), self.shape)


def _near_pairs(rows: Blobs, columns: Blobs) -> Array:
    """Those that may overlap, to judge by the largest blob of each set."""
    from scipy.spatial import KDTree

    units = 2 * np.sqrt(sum(each.covariance[::2].max(axis=1) for each in (rows, columns)))
    box = [0, 1 / units[1]]  # frequency is periodic, and time is not
    one, other = (
        KDTree(np.c_[each.time / units[0], each.cycles / units[1] % box[1]], boxsize=box)
        for each in (rows, columns)
    )
    return one.sparse_distance_matrix(other, _FARTHEST, p=np.inf, output_type="ndarray")
