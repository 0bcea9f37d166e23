"""Follow a ridge from atom to atom, by a Kalman filter (Kalman, 1960) on its frequency and slope.

A sparse solution skips frames, and shares atoms where two components cross. The filter bridges both. Linking
spectral peaks into tracks goes back to McAulay and Quatieri (1986).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anm_cvx.result.plane import Blobs, alignment, bandwidth_of, wrapped
from anm_cvx.types import Array, IndexArray, Mask, RealArray

# Times are in units of an atom's spread, and frequencies in units of its bandwidth.
_MAX_GAP = 8.0
_MAX_STEP = 6.0  # from the predicted frequency; half of it, to coast over another ridge's atom
_SCATTER = 0.5  # standard deviation of an atom's frequency about its ridge
_FIRST_SLOPE = 1.5  # standard deviation of the slope, before anything is known of it
_BEND = 0.25  # standard deviation of the slope's change in unit time

_GATE = 3.0  # standard deviations from the prediction, beyond which an atom is not the next one
_FADE = 7.0  # the next atom is at most this many times weaker than the recent ones
_RECENT = 3  # atoms, which also make a course known
_UNLIKE = 6.0  # the next atom's spread is within this factor of theirs
_LEAST_COSINE = 0.8  # and over joint channels, this is the least cosine between its direction and theirs


@dataclass(frozen=True, eq=False)
class Tracer:
    """For ``blobs`` in order of time, of which only the ``leading`` ones count. ``max_gap`` is in samples.

    An atom in the shadow of a stronger one says less of where a ridge runs, by the factor ``overshadowing``.
    """

    blobs: Blobs
    leading: Mask
    overshadowing: RealArray
    max_gap: float | None

    @cached_property
    def _scatter(self) -> RealArray:
        return _SCATTER * self.blobs.bandwidth * self.overshadowing

    def ridge(self, seed: int, free: Mask) -> IndexArray:
        """The chain of ``free`` atoms through the ``seed``, in order of time."""
        ahead = self._extend([seed], +1, free)
        return np.array(self._extend(ahead[::-1], -1, free)[::-1])

    def _extend(self, chain: list[int], direction: int, free: Mask) -> list[int]:
        """Forwards (+1) or backwards (-1). It coasts over other ridges' atoms, which do not steer it."""
        blobs, chain = self.blobs, list(chain)
        state = _Belief.at(blobs, chain[0], self._scatter[chain[0]])
        for k in chain[1:]:
            state = state.updated(blobs, k, self._scatter[k])
        reached = state.time
        while True:
            recent = chain[-_RECENT:]
            strongest = blobs[recent[blobs.size[recent].argmax()]]
            spread = float(strongest.spread)
            gap = self.max_gap or _MAX_GAP * spread
            near = self._between(reached, reached + direction * gap)
            near = near[self.leading[near] & (blobs.time[near] != reached)]
            some = blobs[near]
            innovation, std = state.innovation(some), state.innovation_std(some)
            limit = np.where(free[near], 1, 0.5) * _MAX_STEP * bandwidth_of(np.maximum(some.spread, spread))
            fits = np.abs(innovation) <= np.minimum(_GATE * std, limit * some.stretch)
            fits &= _FADE * some.size >= blobs.size[recent].mean()
            fits &= alignment(some.direction, strongest.direction) > _LEAST_COSINE
            fits &= (some.spread < _UNLIKE * spread) & (spread < _UNLIKE * some.spread)
            fits &= np.abs(some.time - reached) <= (self.max_gap or _MAX_GAP * (some.spread + spread) / 2)
            fits &= free[near] | (len(chain) >= _RECENT)  # only a known course can cross a ridge
            if not fits.any():
                return chain
            likelihood = np.exp(-((innovation / std) ** 2) / 2) / std**2
            k = near[np.argmax(fits * some.size * likelihood)]
            reached = blobs.time[k]
            if free[k]:
                chain.append(k)
                state = state.updated(blobs, k, self._scatter[k])
            elif abs(reached - state.time) > 3 * gap:  # coasting along another ridge, not across it
                return chain

    def _between(self, one: float, other: float) -> IndexArray:
        first, last = min(one, other) - 1e-9, max(one, other) + 1e-9  # ends included, despite rounding
        return np.arange(*np.searchsorted(self.blobs.time, [first, last]))


@dataclass(frozen=True)
class _Belief:
    """At one ``time``: the ``mean`` (2,) and ``covariance`` of a ridge's frequency and slope."""

    time: float
    spread: float
    mean: Array
    covariance: Array

    @classmethod
    def at(cls, blobs: Blobs, k: int, scatter: float) -> _Belief:
        spread = blobs.spread[k]
        std = np.array([scatter, _FIRST_SLOPE * bandwidth_of(spread) / spread])
        return cls(blobs.time[k], spread, np.array([blobs.cycles[k], blobs.slope[k]]), np.diag(std**2))

    def innovation(self, blobs: Blobs) -> Array:
        """By how much their frequencies miss the prediction."""
        return wrapped(blobs.cycles - self.mean[0] - self.mean[1] * (blobs.time - self.time))

    def innovation_std(self, blobs: Blobs) -> Array:
        step, P = blobs.time - self.time, self.covariance
        drift = self._diffusion(blobs) * np.abs(step) ** 3 / 3
        scatter = (_SCATTER * blobs.bandwidth) ** 2
        return np.sqrt(P[0, 0] + 2 * step * P[0, 1] + step**2 * P[1, 1] + drift + scatter)

    def updated(self, blobs: Blobs, k: int, scatter: float) -> _Belief:
        """The belief after blob k."""
        blob = blobs[k]
        step = blob.time - self.time
        move = np.array([[1, step], [0, 1]])
        drift = self._diffusion(blob) * abs(step) * np.array([[step**2 / 3, step / 2], [step / 2, 1]])
        P = move @ self.covariance @ move.T + drift
        gain = P[0] / (P[0, 0] + scatter**2)
        mean = move @ self.mean + gain * self.innovation(blob)
        return _Belief(blobs.time[k], blobs.spread[k], mean, P - np.outer(gain, P[0]))

    def _diffusion(self, following: Blobs) -> Array:
        """The growth of the slope's variance in one sample."""
        spread = np.sqrt(self.spread * following.spread)
        return (_BEND * following.stretch * bandwidth_of(spread) / spread) ** 2 / spread
