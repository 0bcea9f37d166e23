"""The usual mistakes of convention, each with the way to undo it.

Undoing one changes the answer, or else the problem: a program that reverses the window has solved
another problem. Mistakes of the same ``stage`` exclude each other, and stages are undone in order.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np

from anm_cvx.core.expansion import Expansion
from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.frames import CutOffFrame, with_frames
from anm_cvx.recording.problem import Problem
from anm_cvx.types import Array

Undo = Callable[[Candidate], Candidate]
CONVENTIONS = (
    *("transposed", "column_major", "frames_from_1", "samples_from_1", "channels_shifted"),
    *("radians", "hertz", "nyquist_units", "bins", "mirrored", "one_sided"),
    *(
        "phase_from_zero",
        "phase_from_centre",
        "phase_from_1",
        "conjugated",
        "coefficients_conjugated",
        "real_part",
    ),
    *("window_zero_centred", "window_centred", "window_reversed", "window_omitted", "window_dual"),
    *("full_length", "not_periodic", "scaled", "penalty_scaled", "coarse_grid"),
)
_GRID_SIZES = [2**power for power in range(3, 15)]
_USUAL_RATES = (1000, 8000, 16000, 22050, 44100, 48000)  # for a file that gives none


@dataclass(frozen=True)
class Mistake:
    """``name`` is a short name, or several with spaces between."""

    stage: str
    name: str
    text: str
    undo: Undo


def mistakes(candidate: Candidate) -> list[Mistake]:
    """All that this form of candidate can have, in the order of undoing."""
    stages = (_layout, _frames, _units, _signs, _phases, _windows, _ends)
    return [Mistake(stage.__name__, *entry) for stage in stages for entry in stage(candidate)]


def factors(candidate: Candidate) -> dict[str, float]:
    """The numbers by which an answer is often too large or too small, by name."""
    frame = candidate.problem.frame
    sizes = {"J": frame.window_length}
    if candidate.coefficients is not None:
        sizes["M"] = len(candidate.coefficients)
    sizes |= {"L": frame.length, "N": frame.frames, "the hop": frame.hop}
    named: dict[str, float] = {}
    for name, size in sizes.items():
        named |= {f"sqrt({name})": float(np.sqrt(size)), name: size}
    named["the window's norm"] = float(np.linalg.norm(frame.window))
    named["the window's peak"] = float(np.abs(frame.window).max())
    named["2"] = 2
    if candidate.coefficients is None:
        named |= {f"M, if the grid has {M} channels": M for M in _GRID_SIZES if frame.window_length < M}
    named |= {f"1 / {name}": 1 / value for name, value in named.items()} | {"-1": -1}
    return {name: value for name, value in named.items() if abs(value - 1) > 0.05}


def scaled(candidate: Candidate, factor: complex) -> Candidate:
    return _with_coefficients(candidate, lambda values: factor * values)


Entries = Iterator[tuple[str, str, Undo]]


def _layout(candidate: Candidate) -> Entries:
    if candidate.atoms is not None:
        return
    key, shape = ("coefficients", "M x N") if candidate.x is None else ("x", "N x J")
    yield (
        "transposed",
        f"{key} is transposed: it must be {shape}.",
        lambda c: replace(c, **{key: getattr(c, key).T}),
    )
    N, J = candidate.problem.frame.frames, candidate.problem.frame.window_length
    if candidate.x is not None and candidate.x.shape == (N, J) != (J, N):  # a square would be transposed
        text = "x was reshaped in the wrong order: each frame's J samples must fill one row."
        yield "column_major", text, lambda c: replace(c, x=c.vectors.T.reshape(N, J))
        yield "column_major", text, lambda c: replace(c, x=c.vectors.reshape(J, N).T)


def _frames(candidate: Candidate) -> Entries:
    counted = "Frames are counted from 1"
    if candidate.atoms is not None:
        yield (
            "frames_from_1",
            f"{counted} in atom_frame; they count from 0, in .mat files too.",
            lambda c: _with_atoms(c, frame=lambda atoms: atoms.frame - 1),
        )
    yield "frames_from_1", f"{counted}: frame n starts at sample a (n + 1), not a n.", _shift(lambda a, J: a)
    yield "frames_from_1", f"{counted}: frame n starts at sample a (n - 1), not a n.", _shift(lambda a, J: -a)
    for sign in (1, -1):
        yield (
            "samples_from_1",
            "Samples are counted from 1: every frame is one sample out of place.",
            _shift(lambda a, J, sign=sign: sign),
        )


def _units(candidate: Candidate) -> Entries:
    if candidate.coefficients is not None:
        yield (
            "channels_shifted",
            "The channels are centred on frequency 0, as by fftshift; row m must have frequency m / M.",
            lambda c: replace(c, coefficients=np.fft.ifftshift(np.asarray(c.coefficients), axes=0)),
        )
    if candidate.coefficients is not None and candidate.problem.is_real:
        text = (
            "The grid is one-sided, as from rfft or dgtreal{}. It needs all M rows, for frequencies up to 1."
        )
        for odd, (share, doubled) in product((0, 1), ((1, ""), (0.5, ", with cosine amplitudes 2 |c|"))):
            yield "one_sided", text.format(doubled), partial(_two_sided_grid, odd=odd, share=share)
    if candidate.atoms is None:
        return
    problem = candidate.problem
    guesses = _USUAL_RATES if (np.abs(candidate.atoms.cycles) > 2 * np.pi).any() else ()
    units = [
        ("radians", "radians per sample", 2 * np.pi),
        *(("hertz", "hertz", fs) for fs in ([problem.fs] if problem.fs else guesses)),
        ("nyquist_units", "multiples of the Nyquist frequency", 2),
        ("bins", "bins of a DFT of the window's length", problem.frame.window_length),
    ]
    for name, unit, size in units:
        text = f"Frequencies are in {unit}; divide them by {size:.6g} for cycles per sample."
        yield name, text, _divided(size)


def _signs(candidate: Candidate) -> Entries:
    if candidate.x is None:
        yield (
            "mirrored",
            "Frequencies are mirrored (w for -w, the conjugate sinusoid); an atom is exp(+2 pi i w j).",
            lambda c: _with_atoms(c, cycles=lambda atoms: -atoms.cycles),
        )
        yield (
            "coefficients_conjugated",
            "The coefficients are conjugated.",
            lambda c: _with_coefficients(c, np.conj),
        )
    yield (
        "conjugated",
        "The answer is conjugated, which mirrors its frequencies. (MATLAB's ' conjugates; .' does not.)",
        lambda c: _with_coefficients(
            c if c.x is not None else _with_atoms(c, cycles=lambda atoms: -atoms.cycles), np.conj
        ),
    )
    if candidate.problem.target.imag.any():
        yield (
            "real_part",
            "It matches only the real part of the signal, which is complex.",
            lambda c: _problem(signal=np.where(c.problem.observed, c.problem.target.real, np.nan))(c),
        )
    if candidate.atoms is not None and candidate.problem.is_real:
        one_sided = "Only frequencies from 0 to 1/2 are listed{}; a real signal needs both signs."
        yield "one_sided", one_sided.format(""), lambda c: _two_sided(c, 1)
        yield "one_sided", one_sided.format(", with cosine amplitudes 2 |c|"), lambda c: _two_sided(c, 0.5)


def _phases(candidate: Candidate) -> Entries:
    frame = candidate.problem.frame
    J, rule = frame.window_length, "it counts from each frame's first sample, j = 0."
    if candidate.x is not None:
        if frame.length == J and not candidate.is_full_length:
            yield (
                "phase_from_zero",
                "Each x_n is indexed by the signal's samples, as in the paper; its j = 0 must be sample a n.",
                _from_frame_starts,
            )
        return
    yield (
        "phase_from_zero",
        "Phase is measured from sample 0 of the signal, as in the paper's Eq. (7) and by default in LTFAT; "
        f"{rule}",
        _phase(lambda starts: -starts),
    )
    atoms = candidate.atoms
    if atoms is not None and not candidate.flaw:
        jumps = np.abs(atoms.coefficient * np.sin(np.pi * atoms.cycles * frame.length))
        if jumps[frame.wraps[atoms.frame]].sum() > 0.01 * atoms.cost:
            yield (
                "phase_from_zero full_length",
                "Its sinusoids run over l = 0..L-1, as in the full-length SDP that the paper prints, and so "
                "jump in phase on the frames that wrap. To be judged on that form, submit x with all L "
                "samples.",
                Candidate.in_full_length,
            )
    for centre in dict.fromkeys((J // 2, (J - 1) / 2)):
        yield (
            "phase_from_centre",
            f"Phase is measured from the window's centre, j = {centre:g}; {rule}",
            _phase(lambda starts, centre=centre: centre),
        )
    yield "phase_from_1", f"Phase is counted with j = 1..J; {rule}", _phase(lambda starts: -1)


def _from_frame_starts(candidate: Candidate) -> Candidate:
    x, indices = candidate.vectors, candidate.problem.frame.indices
    return replace(candidate, x=np.take_along_axis(x, indices, axis=1) if x.shape == indices.shape else x)


def _windows(candidate: Candidate) -> Entries:
    frame = candidate.problem.frame
    g, J = frame.window, len(frame.window)
    centred = "The window is centred on sample a n{}; frame n must start there."
    for half in dict.fromkeys((J // 2, (J - 1) // 2)):
        yield "window_centred", centred.format(""), _shift(lambda a, J, half=half: -half)

    # LTFAT stores a window with its centre first, and counts phase from that centre or from sample 0.
    zero_centred = (
        "The window is taken as zero-centred, as in LTFAT, with its second half before sample a n{}. "
        "Here g[0] is the first sample of a frame, and phase counts from it."
    )
    moved, centre_first = _shift(lambda a, J: -(J // 2)), _problem(window=np.fft.fftshift(g))
    if candidate.x is None:
        default = ", and phase is measured from sample 0 of the signal, which is LTFAT's default"
        from_zero, from_centre = _phase(lambda starts: J // 2 - starts), _phase(lambda starts: J // 2)
        yield "window_centred", centred.format(default), _chain(from_zero, moved)
        yield "window_zero_centred", zero_centred.format(""), _chain(from_centre, moved, centre_first)
        yield (
            "window_zero_centred phase_from_zero",
            zero_centred.format(default),
            _chain(from_zero, moved, centre_first),
        )
    else:
        yield "window_zero_centred", zero_centred.format(""), _chain(moved, centre_first)
    yield "window_reversed", "The window is reversed in time.", _problem(window=g[::-1])
    yield (
        "window_omitted",
        "Its frames add up to the signal without the window; synthesis multiplies each by g.",
        _problem(window=np.ones(J)),
    )
    yield (
        "window_dual",
        "It reconstructs with the dual window g / D, as analysis coefficients do; atoms use g itself.",
        _problem(window=g / frame.diagonal[:J]),
    )


def _ends(candidate: Candidate) -> Entries:
    frame = candidate.problem.frame
    if frame.wraps.any() and not candidate.is_full_length:
        text = "Its frames are cut off at the signal's end; here the signal is periodic, and they wrap round."
        yield "not_periodic", text, _cut_off


def _cut_off(candidate: Candidate) -> Candidate:
    """The zeros that were added to fit the hop are then no part of the signal."""
    problem = candidate.problem
    signal = np.where(np.arange(len(problem.signal)) < problem.length, problem.signal, np.nan)
    problem = with_frames(problem.replace(signal=signal, fill_gaps=True), CutOffFrame)
    if not problem.frame.diagonal.min() > 0:
        raise InputError("Without the frames that wrap, no window covers the first sample.")
    return replace(candidate, problem=problem)


def _problem(**changes: Any) -> Undo:
    return lambda candidate: replace(candidate, problem=candidate.problem.replace(**changes))


def _shift(samples: Callable[..., int]) -> Undo:
    """Undo frames that start ``samples(a, J)`` late, by moving the signal as much."""

    def undo(candidate: Candidate) -> Candidate:
        problem: Problem = candidate.problem
        late = samples(problem.frame.hop, len(problem.frame.window))
        if candidate.is_full_length and candidate.x is not None:  # its samples are the signal's
            candidate = replace(candidate, x=np.roll(candidate.x, -late, axis=1))
        return _problem(signal=np.roll(problem.signal, -late))(candidate)

    return undo


def _chain(*undos: Undo) -> Undo:
    return lambda candidate: reduce(lambda reading, undo: undo(reading), undos, candidate)


def _divided(unit: float) -> Undo:
    return lambda candidate: _with_atoms(candidate, cycles=lambda atoms: atoms.cycles / unit)


def _phase(origin: Callable[..., Any]) -> Undo:
    """Undo sinusoids exp(2 pi i w (j - j0)), where j0 = ``origin`` of the frames' first samples."""

    def undo(candidate: Candidate) -> Candidate:
        hop = candidate.problem.frame.hop

        def coefficient(atoms: Expansion) -> Array:
            return atoms.coefficient * np.exp(-2j * np.pi * atoms.cycles * origin(hop * atoms.frame))

        return _with_atoms(candidate, coefficient=coefficient)

    return undo


def _two_sided(candidate: Candidate, share: float) -> Candidate:
    atoms = _atoms(candidate)
    inner = (atoms.cycles > 0) & (atoms.cycles < 0.5)
    half = replace(atoms, coefficient=atoms.coefficient * np.where(inner, share, 1))
    return replace(candidate, atoms=half.mirrored() if (atoms.cycles <= 0.5).all() else atoms)


def _two_sided_grid(candidate: Candidate, odd: int, share: float) -> Candidate:
    """The grid of 2 (rows - 1) + ``odd`` channels whose first rows are the candidate's."""
    half = np.array(candidate.coefficients, complex)
    inner = slice(1, len(half) - 1 + odd)
    half[inner] *= share
    return replace(candidate, coefficients=np.concatenate([half, half[inner][::-1].conj()]))


def _with_coefficients(candidate: Candidate, change: Callable[[Array], Array]) -> Candidate:
    if candidate.x is not None:
        return replace(candidate, x=change(candidate.x))
    return _with_atoms(candidate, coefficient=lambda atoms: change(atoms.coefficient))


def _with_atoms(candidate: Candidate, **changes: Callable[[Expansion], Array]) -> Candidate:
    """A grid stays a grid, which is far quicker to synthesise than its atoms."""
    atoms = _atoms(candidate)
    atoms = replace(atoms, **{column: change(atoms) for column, change in changes.items()})
    if candidate.coefficients is None:
        return replace(candidate, atoms=atoms)
    grid = np.zeros(candidate.coefficients.shape, complex)
    grid[np.rint(atoms.cycles * len(grid)).astype(int), atoms.frame] = atoms.coefficient
    return replace(candidate, coefficients=grid)


def _atoms(candidate: Candidate) -> Expansion:
    """With frequencies as stored, not wrapped."""
    return candidate.expansion if candidate.atoms is None else candidate.atoms
