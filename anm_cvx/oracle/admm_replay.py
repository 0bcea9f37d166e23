"""One iteration of Algorithm 1, redone: each update is recomputed from the candidate's own inputs to it.

So a mistake shows in the update that holds it, and in no other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from anm_cvx.core.admm import project_onto_signal, project_psd
from anm_cvx.core.toeplitz import block, toeplitz_pinv
from anm_cvx.oracle.candidate import Candidate, Iteration, is_tame
from anm_cvx.system.parallel import threads
from anm_cvx.types import Array

_DOUBLE, _SHORT = 1e-8, 3e-5  # of an update's inputs, that rounding may explain
_SHORT_DIGITS = 10
_NOISE = 1e-10  # of an entry, which double precision seldom exceeds and single precision nearly always
_CLEARLY = 10  # times the largest error, for a term to count as checked


@dataclass(frozen=True)
class _Rounding:
    """How coarsely the numbers were stored: ``relative`` to their size, and in ``absolute`` terms."""

    relative: float
    absolute: float

    @classmethod
    def of(cls, *arrays: Array | None) -> _Rounding:
        """One array in single precision, or few digits, make all short. Fixed decimals are coarser still."""
        samples = [np.unique(each.real[each.real != 0][:100]) for each in arrays if each is not None]
        sample = np.concatenate(samples)

        def survives(form: str) -> bool:
            return all(float(format(value, form)) == value for value in sample)

        telling = [each for each in samples if len(each) > 2] or [sample]
        is_short = any((each == each.astype(np.float32)).all() for each in telling) or survives(
            f".{_SHORT_DIGITS}g"
        )
        decimals = next((count for count in range(3, _SHORT_DIGITS) if survives(f".{count}f")), 3)
        return cls(_SHORT if is_short else _DOUBLE, 10.0**-decimals if decimals > 3 else 0)


@dataclass(frozen=True)
class Variant:
    """A way to write Algorithm 1.

    It stores ``multiplier`` times Lambda, and its cost is ``weight`` (tr T / ``side`` + nu) / 2, where
    ``side`` is J, or 1 in the balanced form.
    """

    multiplier: float
    side: int
    weight: float
    traits: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Step:
    """The update of ``name``, as ``given`` and as ``expected``. Rounding explains up to ``slack``."""

    name: str
    given: Array
    expected: Array
    slack: float

    @cached_property
    def wrong(self) -> Array:
        """Which entries differ."""
        return ~self.matches(self.expected)

    @property
    def error(self) -> float:
        """The largest difference, and at least what double precision hides."""
        return float(max(np.abs(self.given - self.expected).max(), 1e-15 * np.abs(self.expected).max()))

    def matches(self, values: Array) -> Array:
        return np.abs(self.given - values) <= self.slack

    def __str__(self) -> str:
        error = np.nan_to_num(np.abs(self.given - self.expected), nan=np.inf)
        worst = np.unravel_index(error.argmax(), error.shape)
        frames = np.count_nonzero(self.wrong.reshape(len(error), -1).any(axis=1))
        return (
            f"The {self.name}-update differs from Algorithm 1, in {frames} of {len(error)} frames and by up "
            f"to {error.max():.3g}. Counting from 0, {self.name}[{', '.join(map(str, worst))}] is "
            f"{np.real_if_close(self.given[worst]):.7g}, where its inputs give "
            f"{np.real_if_close(self.expected[worst]):.7g}."
        )


@dataclass(frozen=True)
class Replay:
    """The ``steps`` that could be redone, in order, under the ``variant`` that fits the candidate best.

    ``least_term`` is the size of the smallest thing that the updates add up: the cost's pull, or Z.
    """

    variant: Variant
    steps: tuple[Step, ...]
    least_term: float

    @property
    def first_wrong(self) -> Step | None:
        return next((step for step in self.steps if step.wrong.any()), None)

    @property
    def is_whole_and_right(self) -> bool:
        return len(self.steps) == 5 and self.first_wrong is None

    @property
    def is_telling(self) -> bool:
        """Whether the updates agree so closely that no term could be wrong unseen."""
        return all(_CLEARLY * step.error < self.least_term for step in self.steps if step.name != "Lambda")

    @property
    def mismatch(self) -> tuple[int, int, int]:
        """How badly the variant fits: its wrong statements, where x, u and nu share one centre; then its
        wrong updates; then its wrong u[0], which alone tells the balanced form."""
        wrong = [step.name for step in self.steps if step.wrong.any()]
        statements = {name if name in ("Z", "Lambda") else "centre" for name in wrong}
        firsts = sum(np.count_nonzero(step.wrong[:, 0]) for step in self.steps if step.name == "u")
        return len(statements), len(wrong), int(firsts)


def replay(candidate: Candidate) -> Replay | None:
    """None if there is no iteration, or if its inputs are not finite or not laid out as they should be."""
    iteration, x, u = candidate.iteration, candidate.x, candidate.u
    if iteration is None or x is None or x.shape != candidate.problem.frame.indices.shape:
        return None
    inputs = [each for each in (iteration.Z_previous, iteration.Lambda_previous) if each is not None]
    if (u is not None and u.shape != x.shape) or not all(map(is_tame, inputs)):
        return None
    with np.errstate(all="ignore"), threads():
        rounding = _Rounding.of(x, u, candidate.nu, iteration.Z, iteration.Lambda)
        best = _best_replay(candidate, iteration, rounding)
        if best.first_wrong and not iteration.is_centre:  # a column-major program may have transposed them
            matrices = {key: value.mT for key, value in vars(iteration).items() if np.ndim(value) == 3}
            flipped = replace(iteration, **matrices)
            other = _best_replay(candidate, flipped, rounding)
            if other.is_whole_and_right:
                traits = (*other.variant.traits, "its matrices transposed")
                return replace(other, variant=replace(other.variant, traits=traits))
    return best


def _differs_throughout(given: Array, expected: Array) -> bool:
    """As after an eigendecomposition in single precision, which many programs use whatever they store."""
    differs = np.abs(given - expected) > _NOISE * np.abs(expected)
    return bool(2 * np.count_nonzero(differs) >= np.count_nonzero(expected))


def _best_replay(candidate: Candidate, iteration: Iteration, rounding: _Rounding) -> Replay:
    replays = []
    for variant in _variants(candidate, iteration):
        pull = variant.weight / (2 * iteration.rho * variant.side)
        least = min(pull, np.abs(iteration.Z_previous).max(), np.abs(np.asarray(candidate.x)).max())
        replays.append(Replay(variant, tuple(_steps(candidate, iteration, variant, rounding)), least))
        if replays[-1].first_wrong is None:
            break
    return min(replays, key=lambda each: each.mismatch)


def _variants(candidate: Candidate, iteration: Iteration) -> Iterator[Variant]:
    """The paper's first. With a penalty, lambda may divide the misfit or multiply the cost."""
    J, price, rho = candidate.problem.frame.window_length, candidate.problem.data_term.weight, iteration.rho
    scaled, opposite = "the scaled multiplier Lambda / rho", "a multiplier of the opposite sign"
    multipliers = [(1, ()), (1 / rho, (scaled,)), (-1, (opposite,)), (-1 / rho, (scaled, opposite))]
    balanced = "the balanced form, whose u is sqrt(J) times smaller and whose nu is sqrt(J) times larger"
    costs = [(J, 1, ()), (1, 1, (balanced,)), (1, J**-0.5, (balanced,))]
    for (multiplier, traits), (side, weight, more), factor in product(
        multipliers[: 1 if iteration.is_centre else None], costs, dict.fromkeys([1, price])
    ):
        yield Variant(multiplier, side, factor * weight, (*traits, *more))


def _steps(
    candidate: Candidate, iteration: Iteration, variant: Variant, rounding: _Rounding
) -> Iterator[Step]:
    problem, frame, J = candidate.problem, candidate.problem.frame, candidate.problem.frame.window_length
    x, u, nu, rho = np.asarray(candidate.x), candidate.u, candidate.nu, iteration.rho
    unit = variant.multiplier * rho  # the stored multiplier, over this, is Lambda / rho
    Z = iteration.Z_previous
    U = 0 * Z if iteration.Lambda_previous is None else iteration.Lambda_previous / unit
    centres, size = _hermitian_readings(Z - U), np.abs(Z) + np.abs(U)

    def step(name: str, given: Array, readings: list[Array], *sizes: float) -> Step:
        gains = {
            "Lambda": 1 + abs(unit),
            "x": np.abs(frame.least_norm(np.ones(frame.length))).max() * np.abs(frame.window).sum(),
        }
        is_short = name == "Z" and _differs_throughout(given, readings[0])
        slack = (_SHORT if is_short else rounding.relative) * max(*sizes, np.abs(readings[0]).max())
        slack += rounding.absolute * (J + 1) * (1 + 1 / abs(unit)) * max(gains.get(name, 1), 1)
        steps = (Step(name, given, expected, slack) for expected in readings)
        return min(steps, key=lambda each: np.count_nonzero(each.wrong))

    stiffness = rho / (variant.weight * np.sqrt(J / variant.side))  # against the paper's cost
    projected = [project_onto_signal(problem, [centre[:, :J, J]], [stiffness])[0][0] for centre in centres]
    yield step("x", x, projected, size[:, :J, J].max())

    pull = variant.weight / (2 * rho)
    if u is not None:
        lags = [toeplitz_pinv(centre[:, :J, :J]).astype(complex) for centre in centres]
        for first, centre in zip(lags, centres, strict=True):
            first[:, 0] = np.trace(centre[:, :J, :J], axis1=1, axis2=2) / J - pull / variant.side
        yield step("u", u, lags, size[:, :J, :J].max(), pull / variant.side)
    if nu is not None:
        yield step("nu", nu, [centre[:, J, J] - pull for centre in centres], size[:, J, J].max(), pull)
    if u is None or nu is None or iteration.Z is None or not is_tame(B := block(u, x, nu)):
        return

    nearest = [project_psd(reading) for reading in _hermitian_readings(B + U)[:3]]
    yield step("Z", iteration.Z, nearest, np.linalg.norm(np.abs(B) + np.abs(U), axis=(1, 2)).max())
    if iteration.Lambda is not None and is_tame(iteration.Z):
        sizes = (abs(unit) * np.abs(each).max() for each in (U, B, iteration.Z))
        yield step("Lambda", iteration.Lambda, [unit * (U + B - iteration.Z)], *sizes)


def _hermitian_readings(matrices: Array) -> list[Array]:
    """What a program may take a matrix for: its Hermitian part, one triangle, or itself.

    They differ only after an earlier mistake, which must not be laid at the door of a later update.
    """
    adjoint = matrices.conj().mT
    mean = (matrices + adjoint) / 2
    if np.abs(matrices - mean).max() <= 1e-12 * np.abs(mean).max():
        return [mean]
    below, diagonal = np.tri(matrices.shape[1], k=-1), np.eye(matrices.shape[1]) * mean
    triangles = [below * each + (below * each).conj().mT + diagonal for each in (matrices, adjoint)]
    return [mean, *triangles, matrices]
