"""``Problem``: a program of the core, checked, and joined to the recording that its signal comes from."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from inspect import signature
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import positive_number, whole_number
from anm_cvx.core.channels import row_norms
from anm_cvx.core.data_terms import LOOSE_TERMS, DataTerm, Exact
from anm_cvx.core.dictionary import Dictionary, one_or_list
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.errors import InputError
from anm_cvx.messages import join, option
from anm_cvx.recording.samples import checked_samples, extended
from anm_cvx.recording.whitening import Whitening
from anm_cvx.recording.window_arguments import PAPER_HOP, Windows, each_window, windows_and_hops
from anm_cvx.types import Array, RealArray

_MOST_PADDING = 1 << 17  # samples that several hops may add to a short signal
_ONE_SIDED = 1e-3  # the share of a frame's energy that may lie at the other end


@dataclass(frozen=True)
class Note:
    """A sentence for the user. It holds until one of the arguments that it ``depends_on`` is replaced."""

    text: str
    depends_on: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Recording:
    """Where the signal comes from, and what has been done to it. None of it changes the mathematics.

    Attributes:
        fs: the sample rate in hertz.
        offset: the index of the first sample in the whole recording.
        length: the number of samples before padding.
        whitening: the filter that the samples have been through.
    """

    fs: float | None
    offset: int
    length: int
    whitening: Whitening | None = None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem(Program):
    r"""A signal, a window and a hop: what ``solve`` is asked. It is immutable, with the paper's defaults.

    For several windows, give lists of equal length for any of ``window``, ``window_length``, ``bandwidth``
    and ``hop``. The atoms of all the windows then add up to the signal.

    Args:
        signal: real or complex samples. Zeros are appended until the hop divides the length and the window
            fits.
        window: ``"slepian"`` or a SciPy name such as ``"hann"`` or ``"kaiser,8"``, scaled to unit energy;
            or real or complex numbers, used as they are. A real signal is taken as complex unless each
            complex window comes with its conjugate.
        window_length: the samples in a named window; 128 unless given.
        bandwidth: the Slepian window's half-bandwidth in cycles per sample; 0.04 unless given.
        hop: the step between frames in samples.
        fs: the sample rate in hertz. It only labels axes.
        penalty: if given and not 0, the atoms need not equal the signal. They may leave a residual, and
            :math:`\Vert r \Vert^2 / 2 + \lambda \sum_k |c_k|` is minimised, with this as :math:`\lambda`.
        epsilon: in place of a penalty, the noise ball: the residual may have any 2-norm up to this.
        fill_gaps: treat NaN samples as missing, rather than as an error.
        offset: the index of the first sample in the whole recording. It only labels axes.
        length: the number of samples before padding, for a signal that is padded already.
        joint: the signal is (L, C), and its C channels share their atoms. Each atom has C coefficients, and
            costs their 2-norm.

    Attributes:
        signal: (L,) or (L, C), the samples after padding, with NaN where they are missing.

    ``fs``, ``penalty``, ``epsilon``, ``offset``, ``length`` and ``joint`` are attributes too.

    Example:
        >>> problem = anm_cvx.Problem(
        ...     np.ones(30), window="hann", window_length=8, hop=4
        ... )
        >>> problem
        Problem(real, L=32, J=8, hop=4)
        >>> problem.replace(hop=2).frame.frames
        15
        >>> problem.replace(window="hann", window_length=[4, 16], hop=[2, 8])
        Problem(real, L=32, J=[4, 16], hop=[2, 8])
    """

    recording: Recording

    def __init__(
        self,
        signal: ArrayLike,
        *,
        window: Windows = "slepian",
        window_length: int | Sequence[int] | None = None,
        bandwidth: float | Sequence[float] | None = None,
        hop: int | Sequence[int] = PAPER_HOP,
        fs: float | None = None,
        penalty: float | None = None,
        epsilon: float | None = None,
        fill_gaps: bool = False,
        offset: int = 0,
        length: int | None = None,
        joint: bool = False,
    ) -> None:
        pairs = windows_and_hops(window, window_length, bandwidth, hop)
        offset = whole_number("offset", offset, minimum=0)
        J = max(g.size for g, _ in pairs)
        samples = checked_samples(signal, joint=joint, fill_gaps=fill_gaps, offset=offset, longest=J)
        length = len(samples) if length is None else whole_number("length", length)
        if length > len(samples):
            raise InputError(f"length is {length} but the signal has {len(samples)} samples; leave it out.")
        L = _fitted_length(max(len(samples), J), [a for _, a in pairs])
        samples = extended(samples, L - len(samples))
        dictionary = Dictionary(tuple(GaborFrame(g, a, L) for g, a in pairs))
        samples = samples if dictionary.conjugates else samples.astype(complex)
        samples.flags.writeable = False
        super().__init__(dictionary, _data_term(samples, penalty=penalty, epsilon=epsilon))
        rate = None if fs is None else positive_number("fs", fs)
        object.__setattr__(self, "recording", Recording(rate, offset, length))

    @property
    def fs(self) -> float | None:
        return self.recording.fs

    @property
    def offset(self) -> int:
        return self.recording.offset

    @property
    def length(self) -> int:
        return self.recording.length

    @property
    def whitening(self) -> Whitening | None:
        return self.recording.whitening

    @property
    def penalty(self) -> float | None:
        return looseness(self).get("penalty")

    @property
    def epsilon(self) -> float | None:
        return looseness(self).get("epsilon")

    @property
    def objective(self) -> DataTerm:
        return self.data_term  # under the name that earlier releases gave it

    @property
    def is_padded(self) -> bool:
        """Whether so many zeros follow the signal that no frame holds both its end and its start."""
        L, J = self.dictionary.length, self.dictionary.longest
        fitted = _fitted_length(max(self.length, J), [self.dictionary.period])  # what any signal gets
        return fitted < L and L - self.length >= J

    @cached_property
    def centres(self) -> RealArray:
        """(N,): each frame's time, in samples from the signal's start, window after window.

        A frame that wraps round lies at both ends. If its sound is all at one of them, it is placed there,
        even if its centre is then before the start or after the end.
        """
        return np.concatenate([self._centres(frame) for frame in self.frames])

    def _centres(self, frame: GaborFrame) -> RealArray:
        J, centres, starts = frame.window_length, frame.centres, frame.hop * np.flatnonzero(frame.wraps)
        covered = starts[:, None] + np.arange(J)
        size = row_norms(self.target)
        energy = (np.abs(frame.window) * size[covered % frame.length] / (size.max() or 1)) ** 2
        at_start = (energy * (covered >= frame.length)).sum(axis=1)
        at_end = (energy * (covered < frame.length)).sum(axis=1)
        is_early = (at_end < _ONE_SIDED * at_start) | (starts >= self.length)
        is_late = at_start < _ONE_SIDED * at_end
        middle = starts + (J - 1) / 2
        elsewhere = np.where(is_late, middle, centres[frame.wraps])
        centres[frame.wraps] = np.where(is_early, middle - frame.length, elsewhere)
        return centres

    @cached_property
    def recorded(self) -> Problem:
        """The same, with the signal as it was before any whitening."""
        if not self.whitening:
            return self
        signal = extended(self.whitening.undo(self.target[: self.length]), len(self.signal) - self.length)
        return _with_signal(self, signal, None)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should be told about how the signal was taken."""
        L, missing = self.dictionary.length, np.count_nonzero(~self.observed)
        notes = [note.text for note in self.recording.notes]
        if self.length < L and not self.is_padded:
            notes.append(
                f"Padded with zeros from {self.length} to {L} samples, to fit the hop and the window."
            )
        if self._lacks_conjugates:
            notes.append(
                "The signal is real, but a complex window lacks its conjugate, so the problem is complex."
            )
        if missing:
            notes.append(
                f"Missing samples, to be filled in: {missing} of {self.length * self.channel_count}."
            )
        return tuple(notes)

    @property
    def _lacks_conjugates(self) -> bool:
        return not (self.dictionary.conjugates or self.target.imag.any())

    def replace(self, **changes: Any) -> Problem:
        """A copy with some of the constructor's arguments changed.

        Args:
            changes: keywords of ``Problem``. The window is kept as numbers, so a new ``window_length`` or
                ``bandwidth`` needs the ``window`` named again. A window that is only named keeps the length.
                Either of ``penalty`` and ``epsilon`` replaces both.
        """
        if "window" not in changes and (shaping := {"window_length", "bandwidth"} & changes.keys()):
            raise InputError(
                f"A Problem keeps its window as numbers, so {' and '.join(sorted(shaping))} cannot change "
                "it. Name the window too, as in window='slepian'."
            )
        is_named = all(isinstance(window, str) for window in each_window(changes.get("window", ())))
        frames = self.dictionary.unchirped if is_named else self.frames
        signal = self.signal.real if self._lacks_conjugates else self.signal
        arguments: dict[str, Any] = {
            "signal": signal[: self.length] if not signal[self.length :].any() else signal,
            "window": one_or_list([frame.window for frame in frames]),
            "hop": [frame.hop for frame in frames],
            "fs": self.fs,
            "fill_gaps": not self.observed.all(),
            "offset": self.offset,
            "joint": self.joint,
        }
        if not {"signal", "window", "hop"} & changes.keys():
            arguments |= {"signal": signal, "length": self.length}
        if is_named:
            arguments["window_length"] = [frame.window.size for frame in frames]
        replaced = changes.keys() | (LOOSE_TERMS if changes.keys() & LOOSE_TERMS else ())
        arguments |= {name: level for name, level in looseness(self).items() if name not in replaced}
        new = Problem(**arguments | changes)
        notes = tuple(note for note in self.recording.notes if replaced.isdisjoint(note.depends_on))
        recording = replace(new.recording, notes=notes)
        new = changed(new, dictionary=self.dictionary.over(new.frames), recording=recording)
        return with_whitening(new, self.whitening)

    def __repr__(self) -> str:
        kind = "real" if self.is_real else "complex"
        frames = self.dictionary.unchirped
        J, hop = [frame.window_length for frame in frames], [frame.hop for frame in frames]
        sizes = f"J={J}, hop={hop}" if len(J) > 1 else f"J={J[0]}, hop={hop[0]}"
        term = "".join(f", {name}={level:g}" for name, level in looseness(self).items())
        if chirped := len(self.frames) - len(frames):
            sizes += f", {chirped} chirped"
        channels = f", C={self.channel_count}" if self.joint else ""
        return f"Problem({kind}, L={len(self.signal)}{channels}, {sizes}{term})"


ARGUMENTS = tuple(signature(Problem).parameters)


def looseness(program: Program) -> dict[str, float]:
    """The keyword that gives its data term, such as {"penalty": 2}; or none, for an exact match."""
    term = program.data_term
    return {} if term.is_exact else {term.name: term.level}


def changed(problem: Problem, **parts: Any) -> Problem:
    """A copy with another ``dictionary``, ``data_term`` or ``recording``, which is not checked again."""
    copy = object.__new__(type(problem))
    for part in fields(problem):
        object.__setattr__(copy, part.name, parts.get(part.name, getattr(problem, part.name)))
    return copy


def noting(problem: Problem, *notes: Note) -> Problem:
    """A copy with more ``notes``."""
    return changed(problem, recording=replace(problem.recording, notes=(*problem.recording.notes, *notes)))


def with_whitening(problem: Problem, whitening: Whitening | None) -> Problem:
    """A copy that knows by which filter its signal has been whitened."""
    whitening = whitening and whitening.fitted_to(problem.signal)
    return changed(problem, recording=replace(problem.recording, whitening=whitening))


def apart(problem: Problem) -> Iterator[Problem]:
    """The problem of each joint channel by itself."""
    for c, signal in enumerate(problem.signal.T):
        yield _with_signal(problem, signal, problem.whitening and problem.whitening.channel(c))


def _with_signal(problem: Problem, signal: Array, whitening: Whitening | None) -> Problem:
    return with_whitening(changed(problem, data_term=replace(problem.data_term, signal=signal)), whitening)


def _data_term(samples: Array, **levels: object) -> DataTerm:
    """A level of None or 0 is not given."""
    given = [name for name, level in levels.items() if level is not None and not _is_zero(level)]
    if len(given) > 1:
        names = join(" and ", map(option, given))
        raise InputError(names + " each say how closely to match the signal; give one of them.")
    if not given:
        return Exact(samples)
    return LOOSE_TERMS[given[0]](samples, positive_number(given[0], levels[given[0]]))


def _fitted_length(least: int, hops: list[int]) -> int:
    """The first multiple of every hop, from ``least`` on."""
    period = math.lcm(*hops)
    if period > max(least, _MOST_PADDING):
        raise InputError(
            f"The length must be a multiple of every hop, and the hops {hops} would pad it to {period}. "
            "Choose hops of which each divides the next."
        )
    return -(-least // period) * period


def _is_zero(value: object) -> bool:
    return isinstance(value, Number | np.ndarray) and np.ravel(np.array(value)).tolist() == [0]
