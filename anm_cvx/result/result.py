"""The answer to a problem, with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from anm_cvx.core.certificate import Certificate
from anm_cvx.core.expansion import Expansion
from anm_cvx.recording.advice import advice
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.result.components import Component, measured
from anm_cvx.result.summary import describe
from anm_cvx.types import Array, BlockForm, RealArray, SolverName, StopReason

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.lines import Line2D


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Atoms, a dual signal, and the bracket on the optimum that the two prove.

    Attributes:
        problem: the ``Problem`` as it was solved, after any padding and resampling.
        expansion: every atom, of both signs of frequency, as files hold them. ``atoms`` is for reading.
        dual: the dual signal, of the signal's shape. Its polynomials peak at 1, or at no more than the
            penalty.
        certificate: the bounds on the optimum.
        solver: the name of the solver that ran last.
        tol: the gap that was asked for.
        stopped: why the solver stopped: "tolerance", "iteration limit", "time limit", "interrupted",
            "stalled" or, from a ``Model``, "solver finished". How good the answer is, ``certificate`` says.
        iterations: how many were taken.
        seconds: how long the solve took.
        history: (certificates, 4), with columns iteration, seconds, lower and upper: the best bounds so far.
            Pruning the atoms comes after its last row, and may widen the gap up to ``tol``.
        form: the blocks that a CVXPY solver was given, "literal" or "reduced"; None for the other solvers.
        model_error: from a ``Model``, how well that model was solved, changes included: the largest of its
            relative duality gap and its primal and dual residuals. It is no bound, and None if unknown.
        objective: the optimum as the solver itself saw it in the end. It is no bound either, and is not
            saved. It is None if no solver had one.

    Example:
        >>> result = anm_cvx.solve(anm_cvx.three_components(32), window_duration=8)
        >>> result.converged, result.stopped, result.dual.shape
        (True, 'tolerance', (32,))
        >>> result.save("result.npz")
        >>> result.plot().figure.savefig("atoms.png")
    """

    problem: Problem
    expansion: Expansion
    dual: Array
    certificate: Certificate
    solver: SolverName | Literal["cvxpy"]
    tol: float
    stopped: StopReason
    iterations: int
    seconds: float
    history: RealArray
    form: BlockForm | None = None
    model_error: float | None = None
    objective: float | None = None

    @cached_property
    def atoms(self) -> Atoms:
        """The table of ``Atoms``, in seconds and hertz."""
        return Atoms.of(self.problem, self.expansion)

    @property
    def converged(self) -> bool:
        """Whether the certified gap is within ``tol``."""
        return self.certificate.gap <= self.tol

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the command line would have said about how the signal was taken, and what may mislead."""
        return tuple(dict.fromkeys([*self.problem.notes, *advice(self.problem)]))

    def components(self) -> list[Component]:
        """The tones, glides, bursts and clicks, strongest first. No certificate covers this grouping.

        Their signals and that of ``atoms.refit().without(*(each.atoms for each in components))`` add up to
        the signal of ``atoms.refit()``. With joint channels, each has ``amplitudes`` and ``phases`` too.
        """
        return list(self._components)

    @cached_property
    def _components(self) -> list[Component]:
        return [component for component, _ in measured(self.atoms)]

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to ``path``, a .npz, .mat or .json file that ``load`` reads back."""
        from anm_cvx.io.results import save

        save(self, Path(path))

    def plot(self, ax: Axes | None = None, **options: Any) -> PathCollection:
        """Draw each atom at its time and frequency. The stronger are darker, larger and on top.

        Under several windows or a chirped one, each atom is a stroke, with its duration and its slope.

        Args:
            ax: where to draw; by default a new figure.
            options: ``time`` and ``band``, each a pair (from, to) to zoom in on; ``spectrogram=True``, to
                draw the same window's spectrogram beside the atoms; ``dynamic_range``, in dB, by default 60;
                ``reference``, the magnitude at 0 dB, for panels that share a scale; and ``colorbar``.

        Returns:
            The dots.
        """
        from anm_cvx.plot.atoms import plot_atoms

        return plot_atoms(self.atoms, ax=ax, **options)

    def plot_dual(self, ax: Axes | None = None, *, frame: int | None = None) -> Line2D:
        """Draw one frame's dual polynomial :math:`|Q_n|`, with its atoms.

        Args:
            ax: where to draw; by default a new figure.
            frame: its number, from 0, counted on through several windows; by default the costliest.

        Returns:
            The curve.
        """
        from anm_cvx.plot.dual import plot_dual

        return plot_dual(self, ax=ax, frame=frame)

    def plot_history(self, ax: Axes | None = None, *, gap: bool = False) -> list[Line2D]:
        """Draw the lower and upper bounds against the iterations.

        Args:
            ax: where to draw; by default a new figure.
            gap: draw the gap between the bounds instead.

        Returns:
            The curves.
        """
        from anm_cvx.plot.history import plot_history

        return plot_history(self, ax=ax, gap=gap)

    def _repr_html_(self) -> str:
        rows = [*describe(self), *(("note", text) for text in self.notes)]
        cells = (
            f'<tr><th>{label}</th><td style="text-align: left">{escape(text)}</td></tr>'
            for label, text in rows
        )
        return f"<table>{''.join(cells)}</table>"

    def __repr__(self) -> str:
        bracket = self.certificate
        model = "" if self.model_error is None else f", model solved to {self.model_error:.0e}"
        return (
            f"Result({self.solver}: {len(self.atoms)} atoms, "
            f"{bracket.lower:.10g} <= optimum <= {bracket.upper:.10g}, gap {bracket.gap:.1e}{model})"
        )
