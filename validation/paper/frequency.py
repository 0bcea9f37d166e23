"""How far each method's coefficients lie from the three known instantaneous frequencies."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from anm_cvx import Atoms, Problem
from anm_cvx.baselines.grid_l1 import PAPER_CHANNELS
from anm_cvx.baselines.reassignment import reassign
from anm_cvx.core.expansion import Expansion
from anm_cvx.recording.three_components import three_frequencies
from anm_cvx.types import Array
from validation.common import print_markdown
from validation.paper.runs import THREE, run, run_all, with_sinusoid

COMPONENTS = ("sinusoid", "linear chirp", "quadratic chirp")


@dataclass(frozen=True)
class Ridge:
    """The coefficients nearest to one component. ``error`` is in channels; ``size`` is |c| / max |c|."""

    frame: Array
    error: Array
    size: Array

    def per_frame(self) -> float:
        """Coefficients above -40 dB in an average frame."""
        return np.count_nonzero(self.size >= 0.01) / (np.ptp(self.frame) + 1)

    def spread(self) -> float:
        """The root mean square error of all the coefficients, weighted by their energy."""
        return _rms(self.error, self.size**2)

    def peak_error(self) -> float:
        """The same, of each frame's largest coefficient alone."""
        order = np.lexsort((-self.size, self.frame))
        peaks = order[np.unique(self.frame[order], return_index=True)[1]]
        return _rms(self.error[peaks], self.size[peaks] ** 2)

    def mean_error(self) -> float:
        """The same, of each frame's mean frequency: weighted by |c| or by |c|^2, whichever does better."""
        frames = np.unique(self.frame, return_inverse=True)[1]
        energy = np.bincount(frames, self.size**2)
        means = (
            np.bincount(frames, w * self.error) / np.bincount(frames, w) for w in (self.size, self.size**2)
        )
        return min(_rms(mean, energy) for mean in means)


def ridges(atoms: Atoms, delay: Array | float = 0.0) -> list[Ridge]:
    """One for each component, from the frames whose centres are a window's length or more from both ends."""
    frame, size = atoms.problem.frame, np.abs(atoms.coefficient)
    inner = np.abs(atoms.time - frame.length / 2) <= frame.length / 2 - frame.window_length
    errors = PAPER_CHANNELS * (atoms.frequency - three_frequencies((atoms.time + delay) / frame.length))
    nearest = np.abs(errors).argmin(axis=0)
    members = (inner & (nearest == k) & (size > 0) for k in range(3))
    return [
        Ridge(atoms.frame[mine], errors[k, mine], size[mine] / size.max()) for k, mine in enumerate(members)
    ]


def synchrosqueezed(problem: Problem) -> Atoms:
    """ssqueezepy's transform with the same window, frames and channels, in double precision."""
    from ssqueezepy import ssq_stft  # type: ignore[import-untyped]

    frame = problem.frame
    shifted = np.roll(problem.signal, -(frame.window_length // 2))  # its frame n is centred on sample a n
    options = {"n_fft": PAPER_CHANNELS, "hop_len": frame.hop, "padtype": "wrap", "dtype": "float64"}
    squeezed, stft, *_ = ssq_stft(shifted, frame.window.copy(), **options)
    ours = frame.dgt(problem.signal, PAPER_CHANNELS)[: len(stft)]
    np.testing.assert_allclose(np.abs(stft), np.abs(ours), atol=1e-9, err_msg="the frames are not aligned")
    return Atoms(
        problem, Expansion.from_grid(np.pad(squeezed, [(0, PAPER_CHANNELS - len(squeezed)), (0, 0)]))
    )


def unbinned(problem: Problem) -> list[Ridge]:
    """Reassignment at its best: every cell at its own time and frequency, with no rounding to the grid."""
    delay, cycles, energy = reassign(problem.frame, problem.signal, PAPER_CHANNELS)
    positive = np.nonzero(cycles <= 0.5)
    cells = Expansion(positive[1], cycles[positive], np.sqrt(energy[positive]))
    return ridges(Atoms(problem, cells), delay[positive])


def report() -> None:
    columns = {method: ridges(each.atoms) for method, each in run_all(THREE).items()}
    if find_spec("ssqueezepy"):
        columns["synchrosqueezed"] = ridges(synchrosqueezed(THREE))
    columns["reassigned, unbinned"] = unbinned(THREE)
    measures = {
        "per frame": Ridge.per_frame,
        "spread": Ridge.spread,
        "peak error": Ridge.peak_error,
        "mean error": Ridge.mean_error,
    }
    print_markdown(
        ("measure", "component", *columns),
        (
            (name, component, *(digits(measure(column[k])) for column in columns.values()))
            for name, measure in measures.items()
            for k, component in enumerate(COMPONENTS)
        ),
    )
    tight = (digits(ridge.spread()) for ridge in ridges(run(THREE, "atomic", tol=1e-9).atoms))
    print(f"\nThe atoms' spreads at a gap of 1e-9: {', '.join(tight)}")
    print("\nl1 coefficients per frame for the sinusoid, as it moves between two channels:\n")
    positions = (86.0, 85.8, 85.7, 85.6, 85.55, 85.5)
    runs = (run(with_sinusoid(channel / PAPER_CHANNELS), "l1") for channel in positions)
    per_frame = (digits(ridges(each.atoms)[0].per_frame()) for each in runs)
    print_markdown(("sinusoid at channel", *map(str, positions)), [("per frame", *per_frame)])


def _rms(values: Array, weights: Array) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))


def digits(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:#.2g}"
