"""What each solver needs in memory and time, from a problem's sizes.

Each formula counts the solver's main operations, and its coefficients were fitted to runs on two cores. Times
are in *units*, which ``unit_seconds`` converts for the machine at hand. Expect them to be off by a factor of
two. ``python -m validation.solvers.performance`` prints them beside what it measures.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from anm_cvx.core.program import Program
from anm_cvx.solvers.survey import survey

_OVERHEAD = 0.03  # units of Python in an iteration, however small the problem
_CUBIC_FROM = 600  # the side from which a block's factorisation grows with its cube, and not its square
_ATOMS_PER_CELL = 1.4  # of the part of the plane in which the signal reaches the penalty
_SMALL = 5e10  # the blocks, times the sixth power of their side
_MOSEK_COMPILING = 1.2e-4  # seconds for each pair of a row and a block, all of which CVXPY visits


class Sizes:
    """N frames of J samples, each of which is so many ``reals``: 1, or 2 for a complex signal.

    With several windows, N counts the frames of all, and J is the longest. C counts joint channels.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._shapes = program, [(g.frames, g.window_length) for g in program.frames]
        self.N, self.J, self.L = (
            program.dictionary.frame_count,
            program.dictionary.longest,
            len(program.signal),
        )
        self.reals, self.C = 1 if program.has_real_x else 2, program.channel_count
        self.windows = len(program.frames)
        self.unknowns = self.reals * self.L  # of the banded system
        self.width = self.reals * self.J  # of its band
        self.samples = sum(N * J for N, J in self._shapes)  # in all the frames
        self.block_entries = sum(
            N * (J + 4 * self.C) ** 2 for N, J in self._shapes
        )  # of all the SDP's blocks
        in_x_and_u = (self.C + 1) * self.reals * self.samples
        self.mosek_rows = in_x_and_u + self.N  # one for each real number in x, u and nu

    @property
    def atoms(self) -> float:
        """About how many the answer has, counting a real signal's pairs once."""
        return _ATOMS_PER_CELL * survey(self._program).area * (0.5 if self._program.is_real else 1)

    @property
    def is_small(self) -> bool:
        """Whether the general-purpose solvers finish the literal form within about a minute."""
        return sum(N * (self.reals * (J + self.C)) ** 6 for N, J in self._shapes) < _SMALL

    def cone_entries(self, *, reduced: bool | None, power: int = 1) -> float:
        """The entries in the triangle of each block that CVXPY hands over, to this power, summed."""
        total = 0.0
        for N, J in self._shapes:
            folded = [(J + 1) // 2 + self.C] * 2 if self.reals == 1 else [J + 2 * self.C]
            sides = folded if reduced else [self.reals * (J + self.C)]
            total += N * sum((side * (side + 1) / 2) ** power for side in sides)
        return total


@dataclass(frozen=True)
class Cost(ABC):
    """``reduced`` says which blocks a CVXPY solver is given, where that is not left to the solver.

    Attributes:
        iterations: how many it takes to its default tolerance; None where no rule holds.
        set_up: the time before the first, as a number of iterations.
    """

    reduced: bool | None = None
    iterations: ClassVar[int | None] = None
    set_up: ClassVar[int] = 0

    @abstractmethod
    def numbers(self, size: Sizes) -> float:
        """The float64 values that it holds."""

    @abstractmethod
    def iteration(self, size: Sizes) -> float:
        """The time of one."""

    def total(self, size: Sizes) -> float:
        """The time to its default tolerance; 0 if that is unknown."""
        return (self.iterations or 0) * self.iteration(size)

    def finish(self, size: Sizes) -> float:
        """The time to turn an unfinished iterate into atoms by Prony's method, and to certify those."""
        prony = 5e-6 * size.reals**1.5 * size.samples * size.J * (1 + size.J / 300)
        return prony + size.C * _certifying(size)

    def compiling_seconds(self, size: Sizes) -> float:
        """What no time limit can cut short."""
        return 0.0


class WorkingSetCost(Cost):
    iterations = 25

    def numbers(self, size: Sizes) -> float:
        signals, gram = 16 * size.C * size.unknowns, 5500 * size.atoms
        bands = min(9 * size.atoms**2, 7e7, 100 * size.atoms * self._crowding(size))
        # Joint channels have a larger matrix, in two forms, and each has its unknowns and its spectra.
        shared = gram + size.C * (200 * size.atoms + 1e5) if size.C > 1 else 0
        return signals + gram + shared + bands

    def iteration(self, size: Sizes) -> float:
        searching, overhead = 2e-7 * size.reals * size.samples, 0.1 + 6e-4 * size.windows**2
        return size.C * (searching + 2.5e-4 * size.atoms * (1 + self._crowding(size) / 60)) + overhead

    def finish(self, size: Sizes) -> float:
        return size.C * (1.5e-6 * size.reals * size.samples + 3e-4 * size.atoms)

    def _crowding(self, size: Sizes) -> float:
        """The atoms in a window's length, with which the band of the Newton system widens."""
        return size.atoms * size.J / size.L


class SlidingCost(Cost):
    iterations = 18

    def numbers(self, size: Sizes) -> float:
        panels, cones = 3 * size.unknowns * max(size.width, 192), 170 * size.N * size.width
        return panels + cones + 8 * size.width**2

    def iteration(self, size: Sizes) -> float:
        factorising, forming = 1e-9 * size.unknowns * size.width**2, 3e-8 * size.N * size.width**2
        cones, overhead = 3.5e-5 * size.N * size.width, 0.07
        return factorising + forming + cones + overhead

    def finish(self, size: Sizes) -> float:
        return _certifying(size)


class InteriorCost(Cost):
    iterations, set_up = 25, 1

    def numbers(self, size: Sizes) -> float:
        copies_of_blocks = 6 if size.reals == 1 else 14
        return copies_of_blocks * size.block_entries + 10 * size.unknowns * size.width

    def iteration(self, size: Sizes) -> float:
        return _factorising_blocks(size, real=1.3e-6, complex_=4e-6)


class AdmmCost(Cost):
    iterations = 200

    def numbers(self, size: Sizes) -> float:
        blocks, clipping = 12 * size.reals * size.block_entries, 100 * size.N * size.J
        return blocks + clipping

    def iteration(self, size: Sizes) -> float:
        return _factorising_blocks(size, real=4e-7, complex_=9e-7)


class ScsCost(Cost):
    set_up = 100

    def numbers(self, size: Sizes) -> float:
        return 150 * size.cone_entries(reduced=not size.is_small if self.reduced is None else self.reduced)

    def iteration(self, size: Sizes) -> float:
        return _factorising_blocks(size, real=5e-7, complex_=1.2e-6)


class ClarabelCost(Cost):
    """Each cone has a dense Hessian, with a row for each of its entries."""

    set_up = 1

    def numbers(self, size: Sizes) -> float:
        return 7 * size.cone_entries(reduced=self.reduced, power=2)

    def iteration(self, size: Sizes) -> float:
        return _OVERHEAD + 4e-10 * size.cone_entries(reduced=False, power=3)


class MosekCost(Cost):
    def numbers(self, size: Sizes) -> float:
        """Its normal equations, even if they are dense, and CVXPY's copies of the cones."""
        return size.mosek_rows**2 + 60 * size.cone_entries(reduced=self.reduced)

    def iteration(self, size: Sizes) -> float:
        return _OVERHEAD  # no licensed solve has been timed

    def compiling_seconds(self, size: Sizes) -> float:
        return _MOSEK_COMPILING * size.mosek_rows * size.N


def _factorising_blocks(size: Sizes, *, real: float, complex_: float) -> float:
    """Given the time for each entry of a small block."""
    per_entry = real if size.reals == 1 else complex_
    return _OVERHEAD + per_entry * size.block_entries * (1 + size.J / _CUBIC_FROM)


def _certifying(size: Sizes) -> float:
    """Up to J atoms in each frame are summed, certified and pruned."""
    return 2.2e-4 * size.samples * (1 + size.J / 1000)
