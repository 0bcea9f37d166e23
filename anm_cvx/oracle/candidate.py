"""Someone's answer to a problem, as they stored it: a wrong layout is kept, so that it can be diagnosed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from anm_cvx.core.dictionary import GridDictionary
from anm_cvx.core.expansion import Expansion, wrap
from anm_cvx.oracle.frames import FullLengthFrame, with_frames
from anm_cvx.recording.problem import Problem, changed
from anm_cvx.recording.samples import extended
from anm_cvx.types import Array, IndexArray

_DIVERGED = 1e140  # far above any signal, and still safe to square


@dataclass(frozen=True, eq=False)
class Iteration:
    """What a pass of Algorithm 1 started from, and the Z and Lambda that it left. Each is (N, J+1, J+1).

    A stored ``centre``, Z - Lambda / rho, stands as ``Z_previous``, with None for the other three.
    """

    rho: float
    Z_previous: Array
    Lambda_previous: Array | None = None
    Z: Array | None = None
    Lambda: Array | None = None

    @property
    def is_centre(self) -> bool:
        return self.Lambda_previous is None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A problem and exactly one of ``atoms``, ``x`` (N, J) and grid ``coefficients`` (M, N).

    ``u`` (N, J), ``nu`` (N,), ``dual`` (L,), ``objective`` and ``iteration`` are optional claims. ``others``
    are further answers in the same file, and ``notes`` say what in it was ignored. Joint channels add a
    last axis to ``x``, to the ``dual`` and to the atoms' coefficients. With several windows, ``x`` and ``u``
    have a row for each frame of each, and zeros after the end of a shorter window.

    Attributes:
        atom_window: with several windows, the one that each atom is said to have.
        only: the claim that was submitted without any answer. Then ``x`` is made up.
        objective_units: those in which the ``objective`` may be stated, given the declared factors.
    """

    problem: Problem
    atoms: Expansion | None = None
    x: Array | None = None
    coefficients: Array | None = None
    u: Array | None = None
    nu: Array | None = None
    dual: Array | None = None
    objective: complex | None = None
    iteration: Iteration | None = None
    others: tuple[Candidate, ...] = ()
    notes: tuple[str, ...] = ()
    atom_window: IndexArray | None = None
    only: Literal["u", "dual"] | None = None
    objective_units: tuple[float, ...] = (1.0,)

    def by_window(self, rows: Array) -> list[Array]:
        """Each window's own part of an array with a row for each frame."""
        if len(self.problem.frames) == 1:
            return [rows]
        parts = np.split(rows, self.problem.dictionary.first_frames[1:-1])
        return [
            part[:, : frame.window_length] for part, frame in zip(parts, self.problem.frames, strict=True)
        ]

    def in_full_length(self) -> Candidate:
        """The same arrays, as an answer to the SDP as the paper prints it."""
        return replace(self, problem=with_frames(self.problem, FullLengthFrame))

    def on_its_grid(self) -> Candidate | None:
        """The same, as an answer among the atoms of its own grid; None if it has no such grid."""
        dictionary = self.problem.dictionary
        if self.coefficients is None or self.flaw or dictionary.form != "window-length":
            return None
        grid = GridDictionary(dictionary.gabors, M := len(self.coefficients))
        return (
            replace(self, problem=changed(self.problem, dictionary=grid)) if dictionary.longest <= M else None
        )

    def without_claims(self) -> Candidate:
        return replace(self, u=None, nu=None, dual=None, objective=None, iteration=None, others=())

    @property
    def is_full_length(self) -> bool:
        return self.problem.dictionary.form == FullLengthFrame.form

    @property
    def is_plain(self) -> bool:
        """Whether its problem has one window and one channel, as the paper's has."""
        return len(self.problem.frames) == 1 and not self.problem.joint

    @property
    def answer(self) -> tuple[str, Array]:
        """The name of the form that was given, and its numbers."""
        if self.only:
            return self.only, getattr(self, self.only)
        if self.atoms is not None:
            return "atoms", self.atoms.coefficient
        return ("coefficients", np.asarray(self.coefficients)) if self.x is None else ("x", self.x)

    @cached_property
    def unusable(self) -> list[str]:
        """The claims that hold NaN, infinite or enormous values."""
        dual = None if self.dual is None else self.dual[self.problem.observed]
        claims = {"u": self.u, "nu": self.nu, "dual": dual}
        return [key for key, values in claims.items() if values is not None and not is_tame(values)]

    @cached_property
    def flaw(self) -> str | None:
        """Why the arrays describe no signal at all, or None. The properties below need None."""
        N, J = self.problem.dictionary.frame_count, self.problem.dictionary.longest
        if not is_tame(
            self.vectors if self.only else self.answer[1],
            max(1, *(np.abs(frame.window).max() for frame in self.problem.frames)),
        ):
            return "It holds NaN, infinite or enormous values, as a diverged iteration leaves."
        if self.x is not None and self.x.shape[:2] != (N, J):
            return f"x has shape {self.x.shape}, where {N} frames of {J} samples need {(N, J)}."
        if self.coefficients is not None and self.coefficients.shape[1] != N:
            return f"coefficients has shape {self.coefficients.shape}, where {N} frames need (M, {N})."
        if self.atoms is not None and not np.isfinite(self.atoms.cycles).all():
            return "atom_frequency holds NaN or infinite values."
        if self.atoms is not None and self.atom_window is not None:
            dictionary = self.problem.dictionary
            if (dictionary.locate(self.atoms.frame)[0] != self.atom_window).any():
                counts = np.diff(dictionary.first_frames)
                return (
                    f"atom_frame must count from 0 within each window's frames, of which there are {counts}."
                )
        if self.atoms is not None and not ((self.atoms.frame >= 0) & (self.atoms.frame < N)).all():
            first, last = self.atoms.frame.min(), self.atoms.frame.max()
            return f"atom_frame runs from {first} to {last}, but the frames are 0 to {N - 1}."
        return None

    @cached_property
    def expansion(self) -> Expansion:
        """The candidate's atoms. Those of an ``x`` are its DFT, which is seldom the cheapest choice."""
        if self.atoms is not None:
            return Expansion(self.atoms.frame, wrap(self.atoms.cycles), self.atoms.coefficient)
        if self.coefficients is not None:
            return Expansion.from_grid(self.coefficients)
        return self.problem.dictionary.merged(map(Expansion.of_vectors, self.by_window(self.vectors)))

    @cached_property
    def vectors(self) -> Array:
        """(N, J): x, whichever form was given."""
        dictionary = self.problem.dictionary
        if self.coefficients is not None:
            periods = np.fft.ifft(self.coefficients.T, norm="forward")
            return periods[:, np.arange(dictionary.longest) % periods.shape[1]]
        if self.x is not None:
            return self.x
        return stacked(map(Expansion.vectors, dictionary.split(self.expansion), dictionary.gabors))

    @cached_property
    def signal(self) -> Array:
        """(L,): A_g x."""
        if self.atoms is not None:
            return self.problem.dictionary.synthesize(self.expansion)
        return self.problem.dictionary.synthesize_vectors(self.by_window(self.vectors))

    @cached_property
    def residual(self) -> Array:
        """(L,): r = f - A_g x, and zero at missing samples."""
        return self.problem.data_term.residual(self.signal)

    @property
    def relative_residual(self) -> float:
        """||r|| / ||f||."""
        return np.inf if self.flaw else relative(self.residual, self.problem.target)


def stacked(parts: Iterable[Array]) -> Array:
    """The inverse of ``Candidate.by_window``."""
    parts = list(parts)
    J = max(part.shape[1] for part in parts)
    return np.concatenate([extended(part.swapaxes(0, 1), J - part.shape[1]).swapaxes(0, 1) for part in parts])


def is_tame(values: Array, factor: float = 1) -> bool:
    """Whether ``factor`` times the values are finite, and safe to square."""
    return bool((np.abs(values) < _DIVERGED / factor).all())


def relative(error: Array, reference: Array) -> float:
    """||error|| / ||reference||, where 0 / 0 is 0."""
    size, scale = float(np.linalg.norm(error)), float(np.linalg.norm(reference))
    return size / scale if scale else np.inf if size else 0.0
