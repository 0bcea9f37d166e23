"""Group atoms into tracks: tones, glides, bursts and clicks. docs/guide/components.md lists the steps.

Only the atoms' places, sizes and directions count. A grouping is an array ``owner`` (K,) of each atom's
group, or -1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from anm_cvx.result.plane import Blobs, Overlaps, wrapped
from anm_cvx.result.ridges import Tracer
from anm_cvx.types import IndexArray, Mask, RealArray

_COVERED = 0.5  # an atom below this share of the ridges' influence on it is part of them
_VALLEY = 3.0  # a ridge is cut where it is this many times lower than on both sides
_LEVEL = 1.4  # times a valley's floor, up to which the next sound has not begun
_BRIEF, _TOUCHING = 2.0, 1.8  # a click's duration, in least spreads, and the distance between its atoms
_LASTING = 4.0  # in its atoms' spreads: the duration from which a group is no skirt
_ALIKE = 0.25  # the correlation from which two groups are one
_WIDENING, _MASKING, _MASKED = 2.0, 0.5, 0.75  # a skirt's width and height; the share of energy beneath it
_STEADY = 30.0  # times an atom's spread, from which another is a steady tone to it
_FAINTEST = 0.3  # of the penalty: what a track must keep after its shrinkage, which noise very rarely does
_SHORT, _SHARED = 0.7, 0.2  # of the spread that is typical of a group; of its own group's influence


def link(
    blobs: Blobs, length: int, *, leading: Mask, shrinkage: float, max_gap: float | None, width: float | None
) -> list[IndexArray]:
    """The indices of each track's atoms, in order of time. The strongest track comes first.

    Only the atoms marked in ``leading`` (K,) shape the ridges. ``length`` and ``max_gap`` are in samples, and
    ``width`` in cycles per sample. The penalty has taken the ``shrinkage`` off each size.
    """
    order = np.lexsort((blobs.cycles, blobs.time))
    plane, leading = _Plane(blobs[order]), (leading & (blobs.size > 0))[order]
    if not leading.any():
        return []
    ridges = plane.ridges(Tracer(plane.blobs, leading, plane.overshadowing(), max_gap))
    if max_gap is None:
        ridges = plane.cut_at_valleys(ridges)
    on_ridge = plane.owner_of(ridges)
    owner = plane.grown(plane.with_alike_joined(plane.with_clicks_joined(on_ridge)))
    owner = plane.without_shared(plane.with_skirts_joined(owner, shrinkage))
    tracks = plane.groups(plane.without_cuts(owner, length), least=_FAINTEST * shrinkage)
    if width is not None:
        tracks = [plane.within(width, track, on_ridge) for track in tracks]
    return [order[track] for track in tracks]


@dataclass(frozen=True, eq=False)
class _Plane:
    """``blobs`` in order of time. A group's *influence* on a blob is their inner product."""

    blobs: Blobs

    @cached_property
    def overlaps(self) -> Overlaps:
        return Overlaps.between(self.blobs, self.blobs)

    @cached_property
    def gram(self) -> csr_array:
        return self.overlaps.matrix()

    @cached_property
    def skirts(self) -> csr_array:
        return self.overlaps.matrix(_WIDENING)

    def overshadowing(self) -> RealArray:
        """(K,): how many times stronger than each atom its neighbourhood is; 1 for a local peak."""
        size = np.maximum(self.blobs.size / self.blobs.size.max(), 1e-12)
        return (self.skirts * size).max(axis=1).toarray().ravel() / size

    def ridges(self, tracer: Tracer) -> list[IndexArray]:
        """From the strongest atom down. The atoms that a ridge covers start no ridge of their own."""
        size, free, influence, ridges = self.blobs.size, tracer.leading.copy(), np.zeros(len(self.blobs)), []
        for seed in np.argsort(-size, kind="stable"):
            if free[seed]:
                ridges.append(ridge := tracer.ridge(seed, free))
                near = self.gram[ridge].tocoo()
                np.add.at(influence, near.col, near.data * size[ridge][near.row])
                free[near.col] &= size[near.col] > _COVERED * influence[near.col]
                free[ridge] = False
        return ridges

    def cut_at_valleys(self, ridges: list[IndexArray]) -> list[IndexArray]:
        """Where a sound dies away and starts again. A dip that another ridge fills is only a crossing."""
        courses = [self.blobs[ridge].resampled() for ridge in ridges]
        probes, counts = Blobs.joined(courses), [len(course) for course in courses]
        members = self._members(self.grown(self.owner_of(ridges)))
        influence = Overlaps.between(probes, self.blobs).matrix() @ members
        own = influence[np.arange(len(probes)), np.repeat(np.arange(len(ridges)), counts)]
        levels = np.split(np.c_[own, influence.sum(axis=1)], np.cumsum(counts)[:-1])
        return [
            piece
            for ridge, course, level in zip(ridges, courses, levels, strict=True)
            for piece in np.split(ridge, self.blobs.time[ridge].searchsorted(course.time[_valleys(*level.T)]))
            if len(piece)
        ]

    def with_clicks_joined(self, owner: IndexArray) -> IndexArray:
        """A click is a column of brief groups."""
        time, pairs, is_brief = self.blobs.time, self.overlaps, self._is_brief(owner)
        touch = is_brief[pairs.row] & is_brief[pairs.column] & (pairs.distance < _TOUCHING)
        touch &= np.abs(time[pairs.row] - time[pairs.column]) < self._brief
        return _joined(owner, owner[pairs.row[touch]], owner[pairs.column[touch]])

    def with_alike_joined(self, owner: IndexArray) -> IndexArray:
        """One sound can leave several ridges. Each joins the stronger group most like it, if any is."""
        members = self._members(owner)
        inner = (members.T @ self.gram @ members).tocoo()
        norms = np.sqrt(inner.diagonal())
        rank = np.argsort(np.argsort(norms, kind="stable"))
        correlation = inner.data / (norms[inner.row] * norms[inner.col]) * (rank[inner.col] > rank[inner.row])
        alike = csr_array((correlation * (correlation > _ALIKE), (inner.row, inner.col)), inner.shape)
        joining = np.flatnonzero(alike.sum(axis=1))
        return _joined(owner, joining, alike.argmax(axis=1)[joining])

    def grown(self, owner: IndexArray) -> IndexArray:
        """Each other atom joins the group that has the most influence on it, if any has."""
        influence = self.gram @ self._members(owner)
        return np.where((owner < 0) & (influence.sum(axis=1) > 0), influence.argmax(axis=1), owner)

    def with_skirts_joined(self, owner: IndexArray, shrinkage: float) -> IndexArray:
        """A sudden start leaves weak atoms round it. A group in the skirts of a stronger joins it.

        Only an atom that is at least as long hides another, or a click would hide a faint tone. The skirt of
        a steady tone counts only by what it exceeds the penalty, or a detector's lines would hide an event.
        """
        size, spread, joined = self.blobs.size, self.blobs.spread, np.full(len(owner), -1)
        is_brief = self._duration(owner) < _LASTING * self._mean(spread, owner)
        for group in self.groups(owner):
            near, own = self.skirts[group].tocoo(), size[group]
            is_stronger = (joined[near.col] >= 0) & (spread[near.col] >= spread[group][near.row])
            row, column = near.row[is_stronger], near.col[is_stronger]
            height = _MASKING * near.data[is_stronger] * size[column]
            is_steady = spread[column] > _STEADY * spread[group][row]
            of_steady, of_others = (
                np.bincount(row, height * each, len(group)) for each in (is_steady, ~is_steady)
            )
            beneath = np.minimum(own, of_others + np.maximum(of_steady - shrinkage, 0))
            is_masked = is_brief[group[0]] and own @ beneath > _MASKED * own @ own
            joined[group] = (
                np.bincount(joined[column], height * own[row]).argmax() if is_masked else owner[group]
            )
        return joined

    def without_shared(self, owner: IndexArray) -> IndexArray:
        """An atom that is too short to tell two groups apart holds some of each, so it goes to neither."""
        near, spread = self.gram.tocoo(), self.blobs.spread
        influence = near.data * self.blobs.size[near.col] * (near.row != near.col) * (owner[near.col] >= 0)
        is_own = owner[near.col] == owner[near.row]
        own = np.bincount(near.row, influence * is_own, len(owner))
        others = np.bincount(
            near.row, influence * (~is_own & (spread[near.col] >= spread[near.row])), len(owner)
        )
        is_shared = (others > _SHARED * own) & (spread < _SHORT * self._mean(spread, owner))
        return np.where(is_shared, -1, owner)

    def without_cuts(self, owner: IndexArray, length: int) -> IndexArray:
        """A click at an end of the signal is only where a stronger sound was cut off."""
        time = self._mean(self.blobs.time, owner)
        is_cut = self._is_brief(owner) & (np.minimum(time, length - time) < min(self._brief, length / 6))
        return np.where(is_cut & (owner != owner[self.groups(owner)[0][0]]), -1, owner)

    def within(self, width: float, track: IndexArray, on_ridge: IndexArray) -> IndexArray:
        """The track's atoms that lie so near in frequency to its strongest ridge."""
        some = self.blobs[track]
        strongest = track[np.argmax(some.size * (on_ridge[track] >= 0))]
        course = self.blobs[on_ridge == on_ridge[strongest]].course(some.time)
        return track[np.abs(wrapped(some.cycles - course)) <= width]

    def owner_of(self, groups: list[IndexArray]) -> IndexArray:
        owner = np.full(len(self.blobs), -1)
        for number, group in enumerate(groups):
            owner[group] = number
        return owner

    def groups(self, owner: IndexArray, least: float = 0.0) -> list[IndexArray]:
        """The inverse of ``owner_of``, strongest first. Each one's sum has at ``least`` this norm."""
        order = np.argsort(owner, kind="stable")
        order = order[owner[order] >= 0]
        groups = np.split(order, np.flatnonzero(np.diff(owner[order])) + 1)
        members = self._members(owner)
        energy = (members * (self.gram @ members)).sum(axis=0)
        groups = [group for group in groups if len(group) and np.sqrt(energy[owner[group[0]]]) >= least]
        return sorted(groups, key=lambda group: -energy[owner[group[0]]])

    @property
    def _brief(self) -> float:
        return _BRIEF * self.blobs.spread.min()

    def _is_brief(self, owner: IndexArray) -> Mask:
        """(K,): whether each atom's group lasts little longer than the shortest atom."""
        return (owner >= 0) & (self._duration(owner) < self._brief)

    def _duration(self, owner: IndexArray) -> RealArray:
        """(K,): the spread in time of each atom's group."""
        offset = self.blobs.time - self._mean(self.blobs.time, owner)
        return np.sqrt(self._mean(offset**2 + self.blobs.spread**2, owner))

    def _members(self, owner: IndexArray) -> csr_array:
        """(K, groups): each atom's size, in its group's column."""
        owned = np.flatnonzero(owner >= 0)
        return csr_array((self.blobs.size[owned], (owned, owner[owned])), (len(owner), owner.max() + 1))

    def _mean(self, values: RealArray, owner: IndexArray) -> RealArray:
        """(K,): the mean over each atom's group, weighted by energy."""
        energy = (self.blobs.size / self.blobs.size.max()) ** 2 + 1e-200
        return np.bincount(owner + 1, energy * values)[owner + 1] / np.bincount(owner + 1, energy)[owner + 1]


def _joined(owner: IndexArray, one: IndexArray, other: IndexArray) -> IndexArray:
    """With each group in ``one`` joined to its partner in ``other``."""
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(one)), (one, other)), (owner.max() + 1,) * 2)
    return np.append(connected_components(graph, directed=False)[1], -1)[owner]


def _valleys(own: RealArray, total: RealArray) -> list[int]:
    """Where the ``total`` level starts to rise again, between peaks of the ``own`` level well above it."""
    valleys, peak, floor, foot = [], 0.0, np.inf, 0
    for k in range(len(own)):
        if own[k] > _VALLEY * floor:
            valleys.append(foot)
            peak, floor = 0.0, np.inf
        peak = max(peak, own[k])
        if _VALLEY * total[k] < peak:
            floor = min(floor, total[k])
        if total[k] < _LEVEL * floor:
            foot = k
    return valleys
