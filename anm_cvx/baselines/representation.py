"""What the five methods return: coefficients that are counted and drawn in one way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from anm_cvx.arguments import positive_number
from anm_cvx.core.certificate import Certificate
from anm_cvx.errors import InputError
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure

Method = Literal["dgt", "threshold", "reassignment", "l1", "windowwise", "atomic"]


@dataclass(frozen=True, eq=False, repr=False)
class Representation:
    """One method's time-frequency representation. Counts are over both signs of frequency.

    Attributes:
        method: "dgt", "threshold", "reassignment", "l1", "windowwise" or "atomic".
        atoms: the coefficients that are not zero. For "reassignment", each is the root of a cell's energy.
        certificate: the bracket on the method's own optimum, and ``tol`` the gap that was asked for. Both are
            None for a method that optimises nothing.
        seconds: the method's time.
    """

    method: Method
    atoms: Atoms
    certificate: Certificate | None
    tol: float | None
    seconds: float

    @property
    def converged(self) -> bool:
        """Whether the certified gap, if there is one, is within ``tol``."""
        return self.certificate is None or self.tol is None or self.certificate.gap <= self.tol

    @cached_property
    def energies(self) -> Array:
        """(K,): the squared magnitudes in descending order, relative to the largest."""
        size = np.sort(self.atoms.two_sided().sizes)[::-1]
        return (size / size[0]) ** 2 if size.size else size

    def count_above(self, db: float) -> int:
        """How many coefficients are at ``db`` or more, where this method's largest is at 0."""
        if not db <= 0:
            raise InputError(f"The level is {db} dB, but the largest coefficient is at 0; give one like -40.")
        return int(np.count_nonzero(self.energies >= 10 ** (db / 10)))

    def count_holding(self, share: float) -> int:
        """The fewest coefficients that hold this ``share`` of the energy, such as 0.99."""
        wanted = positive_number("share", share, below=1) * self.energies.sum()
        return min(int(np.searchsorted(np.cumsum(self.energies), wanted)) + 1, self.energies.size)

    def plot(self, ax: Axes | None = None, **options: Any) -> PathCollection:
        """Draw the coefficients on ``ax``, with the ``options`` of ``Result.plot``, and return the dots."""
        from anm_cvx.plot.atoms import plot_atoms

        return plot_atoms(self.atoms, ax=ax, **options)

    def __repr__(self) -> str:
        gap = f", gap {self.certificate.gap:.1e}" if self.certificate else ""
        count = f"{self.count_above(-40)} coefficients above -40 dB" if self.converged else "not converged"
        return f"Representation({self.method}: {count}{gap})"


class Comparison(Mapping[str, Representation]):
    """A mapping from each method's name to its ``Representation``, in the paper's order.

    Attributes:
        problem: the ``Problem`` that all of them represent.
        channels: the number of frequencies, M, for the methods on a grid.
    """

    def __init__(self, problem: Problem, channels: int, representations: Iterable[Representation]) -> None:
        self.problem, self.channels = problem, channels
        self._by_method: dict[str, Representation] = {each.method: each for each in representations}

    def __getitem__(self, method: str) -> Representation:
        return self._by_method[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_method)

    def __len__(self) -> int:
        return len(self._by_method)

    def plot(self, figure: Figure | None = None, **options: Any) -> Figure:
        """Draw the paper's panels and the sorted coefficients, and return the figure.

        Args:
            figure: an empty figure with ``layout="constrained"``; by default a new one.
            options: ``dynamic_range``, in dB, by default 60; and ``zoom``, the box to enlarge, as (from time,
                to time, from frequency, to frequency).
        """
        from anm_cvx.plot.comparison import plot_comparison

        return plot_comparison(self, figure=figure, **options)

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{method} {each.count_above(-40) if each.converged else 'not converged'}"
            for method, each in self.items()
        )
        return f"Comparison(coefficients above -40 dB: {counts})"
