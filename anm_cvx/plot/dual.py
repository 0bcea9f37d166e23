"""One frame's dual polynomial, which stays under its bound and touches it at the atoms."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from anm_cvx.arguments import whole_number
from anm_cvx.core.channels import channelwise, row_norms
from anm_cvx.core.expansion import sinusoids
from anm_cvx.core.frame import Batch
from anm_cvx.errors import InputError
from anm_cvx.plot.axes import BLUE, RED, axes_or_new, frequency_limits, time_of, widened
from anm_cvx.plot.units import label_frequency
from anm_cvx.result.result import Result
from anm_cvx.types import Array

_POINTS_PER_LOBE, _MOST_POINTS = 64, 1 << 18


def plot_dual(result: Result, *, ax: Axes | None = None, frame: int | None = None) -> Line2D:
    """Draw |Q_n| against frequency, its bound (1, or the penalty), and a dot on it at each of n's atoms.

    ``frame`` is n; by default the costliest frame that does not wrap round. A dot's area grows with |c|.
    A dot below the bound is an atom that this dual does not justify.
    """
    problem = result.problem
    n = _costliest_frame(result) if frame is None else _checked_frame(frame, problem.dictionary.frame_count)
    (window,), (own,) = problem.dictionary.locate(np.array([n]))
    gabor, bound = problem.frames[window], problem.data_term.weight
    segment = channelwise(Batch(gabor, np.array([own])).analyze, result.dual)[0]
    name = f"frame {n}" + (f" (window {window}'s frame {own})" if len(problem.frames) > 1 else "")
    cycles, magnitude = _spectrum(segment, one_sided=problem.is_real)
    atoms = result.atoms[result.atoms.rows.frame == n]
    centre = f"{time_of(problem, gabor.centres[own]):g} {'s' if problem.fs else 'samples'}"

    ax = axes_or_new(ax)
    (curve,) = ax.plot(cycles * (problem.fs or 1), magnitude, color=BLUE, label=f"{name}, at {centre}")
    ax.axhline(bound, color="0.4", linewidth=0.8, linestyle="--", label="bound")
    ax.scatter(
        atoms.frequency,
        row_norms(sinusoids(-atoms.rows.cycles, len(segment)) @ segment),
        s=10 + 50 * 10 ** (atoms.level / 20),
        color=RED,
        linewidths=0,
        zorder=3,
        label="atoms",
    )
    ax.set(ylabel="Dual polynomial $|Q_n|$", ylim=(0, 1.2 * bound))
    ax.set_xlim(widened(*frequency_limits(problem)))
    label_frequency(ax.xaxis, problem.fs)
    ax.legend(loc="upper right", ncols=3, fontsize="small", frameon=False)
    return curve


def _spectrum(segment: Array, *, one_sided: bool) -> tuple[Array, Array]:
    """Frequencies from 0 or -1/2 up to 1/2, finely spaced, and |Q| at each."""
    M = min(_POINTS_PER_LOBE, max(_MOST_POINTS // len(segment), 8)) * len(segment)
    m = np.arange(0 if one_sided else -M // 2, M // 2 + 1)
    return m / M, row_norms(np.fft.fft(segment, M, axis=0))[m]


def _costliest_frame(result: Result) -> int:
    problem, atoms = result.problem, result.expansion
    costs = np.bincount(atoms.frame, atoms.sizes, problem.dictionary.frame_count)
    fitting = costs * ~np.concatenate([gabor.wraps for gabor in problem.frames])
    return int(np.argmax(fitting if fitting.any() else costs))


def _checked_frame(frame: int, frames: int) -> int:
    n = whole_number("frame", frame, minimum=0)
    if n >= frames:
        raise InputError(f"There is no frame {n}; give one from 0 to {frames - 1}.")
    return n
