"""The usual mistakes of convention, each with the way to undo it.

Undoing one changes the answer, or else the problem: a program that reverses the window has solved
another problem. It translates the claims too. Mistakes of the same ``stage`` exclude each other, and stages
are undone in order.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np

from anm_cvx.core.channels import rows_scaled
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.core.expansion import Expansion, joined
from anm_cvx.core.frame import GaborFrame
from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate, stacked
from anm_cvx.oracle.frames import CutOffFrame, shifted_frames, with_frames
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.samples import extended
from anm_cvx.types import Array, IndexArray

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
_ROUNDING = 1e-12  # of a frequency, after a change of units
_USUAL_RATES = (1000, 8000, 16000, 22050, 44100, 48000)  # for a file that gives none


@dataclass(frozen=True)
class Mistake:
    """``name`` is a short name, or several with spaces between. One with no ``text`` is never a hint."""

    stage: str
    name: str
    text: str
    undo: Undo


def mistakes(candidate: Candidate) -> list[Mistake]:
    """All that this form of candidate can have, in the order of undoing."""
    stages = (_layout, _frames, _units, _signs, _phases, _windows, _ends)
    return [Mistake(stage.__name__, *entry) for stage in stages for entry in stage(candidate)]


def scaled(candidate: Candidate, factor: complex) -> Candidate:
    """The blocks grow with x, and their border turns with it. ADMM's multipliers only turn."""
    size, turn = abs(factor), factor / abs(factor)

    def turned(blocks: Array) -> Array:
        border = np.r_[np.full(blocks.shape[-1] - 1, turn), 1]
        return blocks * np.outer(border, border.conj())

    claims = _with_claims(candidate, u=lambda u: size * u, nu=lambda nu: size * nu)
    claims = _with_blocks(claims, lambda name, blocks: turned(blocks) * (size if name[0] == "Z" else 1))
    iteration = claims.iteration and replace(claims.iteration, rho=claims.iteration.rho / size)
    return _with_coefficients(replace(claims, iteration=iteration), lambda values: factor * values)


Entries = Iterator[tuple[str, str, Undo]]


def _layout(candidate: Candidate) -> Entries:
    if candidate.atoms is not None or candidate.only == "dual":
        return
    if candidate.x is None:
        text = "coefficients is transposed: it must be M x N."
        yield "transposed", text, lambda c: replace(c, coefficients=np.transpose(np.asarray(c.coefficients)))
        return
    in_order = "x was reshaped in the wrong order: each frame's J samples must fill one row."
    if not candidate.is_plain:  # whose numbers were read in the order in which they stood
        swapped = (1, 0, 2) if candidate.problem.dictionary.frame_count > 1 else (0, 2, 1)
        yield (
            "transposed",
            "x is transposed: its axes must be frames, samples, channels.",
            _reordered(swapped),
        )
        yield "column_major", in_order, _reordered((2, 1, 0))
        return
    yield "transposed", "x is transposed: it must be N x J.", _rearranged(np.transpose)
    N, J = candidate.problem.frame.frames, candidate.problem.frame.window_length
    if candidate.x.shape == (N, J) != (J, N):  # a square would be transposed
        yield "column_major", in_order, _rearranged(lambda rows: rows.T.reshape(N, J))
        yield "column_major", in_order, _rearranged(lambda rows: rows.reshape(J, N).T)
    elif candidate.x.shape == (N, J):
        yield "column_major", "", _rearranged(np.transpose)


def _rearranged(change: Callable[[Array], Array]) -> Undo:
    """For x, and for a u of the same shape."""

    def undo(candidate: Candidate) -> Candidate:
        x, u = candidate.vectors, candidate.u
        return replace(candidate, x=change(x), u=change(u) if u is not None and u.shape == x.shape[:2] else u)

    return undo


def _reordered(axes: tuple[int, int, int]) -> Undo:
    """Undo the storing of each window's (N, J, C) with its axes in this order."""

    def restored(rows: Array) -> Array:
        stored = rows.reshape(np.take(np.atleast_3d(rows).shape, axes))
        return stored.transpose(np.argsort(axes)).reshape(rows.shape)

    return lambda c: _rearranged(lambda rows: stacked(map(restored, c.by_window(rows))))(c)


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
    ]
    for name, unit, size in units:
        text = f"Frequencies are in {unit}; divide them by {size:.6g} for cycles per sample."
        yield name, text, _divided(lambda J, size=size: size)
    J = " or ".join(str(frame.window_length) for frame in problem.frames)
    text = (
        f"Frequencies are in bins of a DFT of the window's length; divide them by {J} for cycles per sample."
    )
    yield "bins", text, _divided(lambda J: J)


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
        _conjugated,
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


def _conjugated(candidate: Candidate) -> Candidate:
    candidate = _with_claims(candidate, u=np.conj, dual=np.conj)
    candidate = _with_blocks(candidate, lambda _, blocks: blocks.conj())
    mirrored = (
        candidate if candidate.x is not None else _with_atoms(candidate, cycles=lambda atoms: -atoms.cycles)
    )
    return _with_coefficients(mirrored, np.conj)


def _phases(candidate: Candidate) -> Entries:
    frame = candidate.problem.dictionary.longest_gabor
    J, rule = frame.window_length, "it counts from each frame's first sample, j = 0."
    if candidate.x is not None:
        if frame.length == J and frame.frames > 1 and candidate.is_plain and not candidate.is_full_length:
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
        _phase(lambda starts, J: -starts),
    )
    atoms = candidate.atoms
    if atoms is not None and candidate.is_plain and not candidate.flaw:
        jumps = np.abs(atoms.coefficient * np.sin(np.pi * atoms.cycles * frame.length))
        if jumps[frame.wraps[atoms.frame]].sum() > 0.01 * atoms.cost:
            yield (
                "phase_from_zero full_length",
                "Its sinusoids run over l = 0..L-1, as in the full-length SDP that the paper prints, and so "
                "jump in phase on the frames that wrap. To be judged on that form, submit x with all L "
                "samples.",
                Candidate.in_full_length,
            )
    for centre in _distinct(candidate, lambda J: J // 2, lambda J: (J - 1) / 2):
        yield (
            "phase_from_centre",
            f"Phase is measured from the window's centre, j = {centre(J):g} of {J}; {rule}",
            _phase(lambda starts, J, centre=centre: centre(J)),
        )
    yield "phase_from_1", f"Phase is counted with j = 1..J; {rule}", _phase(lambda starts, J: -1)


def _distinct(candidate: Candidate, *rules: Callable[[Any], Any]) -> list[Callable[[Any], Any]]:
    """Of these functions of a window's length, those that differ for the candidate's windows."""
    lengths = [len(frame.window) for frame in candidate.problem.frames]
    return list({tuple(map(rule, lengths)): rule for rule in rules}.values())


def _from_frame_starts(candidate: Candidate) -> Candidate:
    x, indices = candidate.vectors, candidate.problem.frame.indices
    return replace(candidate, x=np.take_along_axis(x, indices, axis=1) if x.shape == indices.shape else x)


def _windows(candidate: Candidate) -> Entries:
    centred = "The window is centred on sample a n{}; frame n must start there."
    for half in _distinct(candidate, lambda J: J // 2, lambda J: (J - 1) // 2):
        yield "window_centred", centred.format(""), _shift(lambda a, J, half=half: -half(J))

    # LTFAT stores a window with its centre first, and counts phase from that centre or from sample 0.
    zero_centred = (
        "The window is taken as zero-centred, as in LTFAT, with its second half before sample a n{}. "
        "Here g[0] is the first sample of a frame, and phase counts from it."
    )
    moved, centre_first = _shift(lambda a, J: -(J // 2)), _window(lambda frame: np.fft.fftshift(frame.window))
    if candidate.x is None:
        default = ", and phase is measured from sample 0 of the signal, which is LTFAT's default"
        from_zero, from_centre = _phase(lambda starts, J: J // 2 - starts), _phase(lambda starts, J: J // 2)
        yield "window_centred", centred.format(default), _chain(from_zero, moved)
        yield "window_zero_centred", zero_centred.format(""), _chain(from_centre, moved, centre_first)
        yield (
            "window_zero_centred phase_from_zero",
            zero_centred.format(default),
            _chain(from_zero, moved, centre_first),
        )
    else:
        yield "window_zero_centred", zero_centred.format(""), _chain(moved, centre_first)
    yield "window_reversed", "The window is reversed in time.", _window(lambda frame: frame.window[::-1])
    yield (
        "window_omitted",
        "Its frames add up to the signal without the window; synthesis multiplies each by g.",
        _window(lambda frame: np.ones(len(frame.window))),
    )
    yield (
        "window_dual",
        "It reconstructs with the dual window g / D, as analysis coefficients do; atoms use g itself.",
        _window(lambda frame: frame.window / frame.diagonal[: len(frame.window)]),
    )


def _ends(candidate: Candidate) -> Entries:
    if any(frame.wraps.any() for frame in candidate.problem.frames) and not candidate.is_full_length:
        text = "Its frames are cut off at the signal's end; here the signal is periodic, and they wrap round."
        yield "not_periodic", text, _cut_off


def _cut_off(candidate: Candidate) -> Candidate:
    """The zeros that were added to fit the hop are then no part of the signal."""
    problem = candidate.problem
    if problem.dictionary.form != "window-length":
        raise InputError("Frames that have been moved cannot be cut off too.")
    signal = extended(problem.signal[: problem.length], len(problem.signal) - problem.length, np.nan)
    problem = with_frames(problem.replace(signal=signal, fill_gaps=True), CutOffFrame)
    if not problem.frames[0].diagonal.min() > 0:
        raise InputError("Without the frames that wrap, no window covers the first sample.")
    return replace(candidate, problem=problem)


def _problem(**changes: Any) -> Undo:
    return lambda candidate: replace(candidate, problem=candidate.problem.replace(**changes))


def _window(change: Callable[[GaborFrame], Array]) -> Undo:
    def undo(candidate: Candidate) -> Candidate:
        problem = candidate.problem
        windows = one_or_list([change(frame) for frame in problem.frames])
        return _problem(window=windows, signal=problem.signal, length=problem.length)(candidate)

    return undo


def _shift(samples: Callable[..., int]) -> Undo:
    """Undo frames that start ``samples(a, J)`` late. If all the windows agree, the signal moves instead."""

    def undo(candidate: Candidate) -> Candidate:
        problem: Problem = candidate.problem
        late, *others = {samples(frame.hop, len(frame.window)) for frame in problem.frames}
        if others or problem.dictionary.form == "shifted":
            kind = shifted_frames(type(problem.frames[0]), samples)
            return replace(candidate, problem=with_frames(problem, kind))
        if candidate.is_full_length and candidate.x is not None:  # its samples are the signal's
            candidate = replace(candidate, x=np.roll(candidate.x, -late, axis=1))
        candidate = _with_claims(candidate, dual=lambda dual: np.roll(dual, -late, axis=0))
        return _problem(signal=np.roll(problem.signal, -late, axis=0))(candidate)

    return undo


def _chain(*undos: Undo) -> Undo:
    return lambda candidate: reduce(lambda reading, undo: undo(reading), undos, candidate)


def _divided(unit: Callable[..., Any]) -> Undo:
    """Undo frequencies of which ``unit(J)`` make a cycle per sample."""
    return lambda c: _with_atoms(
        c, cycles=lambda atoms: atoms.cycles / unit(_starts_and_lengths(c, atoms)[1])
    )


def _phase(origin: Callable[..., Any]) -> Undo:
    """Undo sinusoids exp(2 pi i w (j - j0)), where j0 = ``origin`` of their frames' starts and lengths."""

    def undo(candidate: Candidate) -> Candidate:
        def coefficient(atoms: Expansion) -> Array:
            turns = atoms.cycles * origin(*_starts_and_lengths(candidate, atoms))
            return rows_scaled(atoms.coefficient, np.exp(-2j * np.pi * turns))

        return _with_atoms(candidate, coefficient=coefficient)

    return undo


def _starts_and_lengths(candidate: Candidate, atoms: Expansion) -> tuple[IndexArray, IndexArray]:
    """Of each atom's frame, even if that is out of range."""
    dictionary = candidate.problem.dictionary
    window = dictionary.locate(atoms.frame.clip(0, dictionary.frame_count - 1))[0]
    hops, lengths = np.transpose([(frame.hop, frame.window_length) for frame in dictionary.gabors])
    return hops[window] * (atoms.frame - dictionary.first_frames[window]), lengths[window]


def _two_sided(candidate: Candidate, share: float) -> Candidate:
    """A list that goes beyond the frequency 1/2 has both sides already."""
    atoms = _atoms(candidate)
    if candidate.flaw or (np.abs(atoms.cycles) > 0.5 + _ROUNDING).any():
        return candidate
    images = replace(candidate.problem.dictionary.images(atoms), cycles=-atoms.cycles)
    is_inner = (np.abs(np.abs(atoms.cycles) - 0.25) < 0.25 - _ROUNDING) | (images.frame != atoms.frame)
    shares = np.where(is_inner, share, 1)
    return replace(
        candidate, atoms=joined(atoms.scaled(shares), images.scaled(shares)[is_inner]), atom_window=None
    )


def _two_sided_grid(candidate: Candidate, odd: int, share: float) -> Candidate:
    """The grid of 2 (rows - 1) + ``odd`` channels whose first rows are the candidate's."""
    half = np.array(candidate.coefficients, complex)
    inner = slice(1, len(half) - 1 + odd)
    half[inner] *= share
    return replace(candidate, coefficients=np.concatenate([half, half[inner][::-1].conj()]))


def _with_claims(candidate: Candidate, **changes: Callable[[Array], Array]) -> Candidate:
    given = {name: getattr(candidate, name) for name in changes}
    changed: dict[str, Any] = {
        name: changes[name](value) for name, value in given.items() if value is not None
    }
    return replace(candidate, **changed)


def _with_blocks(candidate: Candidate, change: Callable[[str, Array], Array]) -> Candidate:
    """For the matrices of its iteration, by name."""
    if not candidate.iteration:
        return candidate
    blocks: dict[str, Any] = {
        name: change(name, value) for name, value in vars(candidate.iteration).items() if np.ndim(value) == 3
    }
    return replace(candidate, iteration=replace(candidate.iteration, **blocks))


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
    grid[np.rint(atoms.cycles * len(grid)).astype(int) % len(grid), atoms.frame] = atoms.coefficient
    return replace(candidate, coefficients=grid)


def _atoms(candidate: Candidate) -> Expansion:
    """With frequencies as stored, not wrapped."""
    return candidate.expansion if candidate.atoms is None else candidate.atoms
