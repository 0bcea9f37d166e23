"""Atoms as Gaussian blobs in the time-frequency plane, and how much two of them overlap."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.windows import spread
from anm_cvx.recording.problem import Problem
from anm_cvx.types import Array, IndexArray, RealArray

_FARTHEST = 4.0  # the distance beyond which two blobs are taken not to overlap


@dataclass(frozen=True, eq=False)
class Blobs:
    """(K,) arrays. ``time`` is in samples, and ``cycles`` wraps round at 1.

    ``spread`` is the standard deviation of a blob's energy in time, and ``size`` is the root of that energy.
    ``direction`` (K, C) has its unit vector over joint channels. For one channel, it is 1.
    """

    time: RealArray
    cycles: RealArray
    spread: RealArray
    size: RealArray
    direction: Array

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
        return cls(problem.centres[atoms.frame], atoms.cycles, spreads[atoms.frame], size, direction)

    @classmethod
    def joined(cls, parts: list[Blobs]) -> Blobs:
        return cls(*(np.concatenate([vars(part)[field.name] for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Array | int) -> Blobs:
        return Blobs(
            self.time[which], self.cycles[which], self.spread[which], self.size[which], self.direction[which]
        )

    @property
    def bandwidth(self) -> RealArray:
        """The standard deviation of a blob's energy in frequency."""
        return bandwidth_of(self.spread)

    def course(self, time: RealArray) -> RealArray:
        """Of a ridge, whose blobs are in order of time: its frequency at these times."""
        return np.interp(time, self.time, np.unwrap(self.cycles, period=1)) % 1

    def resampled(self) -> Blobs:
        """Of a ridge: evenly spaced blobs along it, with the spread of its strongest one."""
        step = self.spread[self.size.argmax()]
        time = np.arange(self.time[0], self.time[-1] + step, step)
        direction = self.direction[self.time.searchsorted(time, "right") - 1]
        return Blobs(time, self.course(time), np.full(len(time), step), np.ones(len(time)), direction)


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
    likeness is 1 for equal spreads and directions.
    """

    shape: tuple[int, int]
    row: IndexArray
    column: IndexArray
    likeness: RealArray
    distance: RealArray

    @classmethod
    def between(cls, rows: Blobs, columns: Blobs) -> Overlaps:
        parts: list[tuple[Array, ...]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))]
        for one, other in product(np.unique(rows.spread), np.unique(columns.spread)):
            i, k = np.flatnonzero(rows.spread == one), np.flatnonzero(columns.spread == other)
            pairs = _near_pairs(rows[i], columns[k])
            i, k = i[pairs["i"]], k[pairs["j"]]
            likeness = math.sqrt(2 * one * other / (one**2 + other**2))
            parts.append((i, k, likeness * alignment(rows.direction[i], columns.direction[k]), pairs["v"]))
        return cls((len(rows), len(columns)), *map(np.concatenate, zip(*parts, strict=True)))

    def matrix(self, widening: float = 1.0) -> csr_array:
        """The inner products, as if every blob were so many times as long and as high."""
        values = self.likeness * np.exp(-((self.distance / widening) ** 2))
        return csr_array((values, (self.row, self.column)), self.shape)


def _near_pairs(rows: Blobs, columns: Blobs) -> Array:
    """For two sets, in each of which all spreads are equal."""
    from scipy.spatial import KDTree

    spreads = rows.spread[0], columns.spread[0]
    units = 2 * np.array([math.hypot(*spreads), math.hypot(*bandwidth_of(np.array(spreads)))])
    box = [0, 1 / units[1]]  # frequency is periodic, and time is not
    one, other = (
        KDTree(np.c_[each.time / units[0], each.cycles / units[1] % box[1]], boxsize=box)
        for each in (rows, columns)
    )
    return one.sparse_distance_matrix(other, _FARTHEST, output_type="ndarray")
