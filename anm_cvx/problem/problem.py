"""One immutable, validated problem: a signal, its Gabor frames, and what counts as matching the signal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from inspect import signature
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import positive_number, whole_number
from anm_cvx.dictionary.dictionary import Dictionary
from anm_cvx.dictionary.gabor import GaborFrame
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.operators.channels import each_channel, extended, row_norms
from anm_cvx.problem.objective import BasisPursuit, Lasso, NoiseBall, Objective
from anm_cvx.problem.samples import checked_samples
from anm_cvx.problem.whitening import Whitening
from anm_cvx.problem.window_arguments import PAPER_HOP, Windows, each_window, windows_and_hops
from anm_cvx.types import Array, Mask, RealArray

_MOST_PADDING = 1 << 17  # samples that several hops may add to a short signal
_ONE_SIDED = 1e-3  # the share of a frame's energy that may lie at the other end
_LEAST_PENALTY = 1e-200  # for a signal of unit power, so that its reciprocal is safe to use


@dataclass(frozen=True)
class Note:
    """A sentence for the user. It holds until one of the arguments that it ``depends_on`` is replaced."""

    text: str
    depends_on: tuple[str, ...] = ()


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    r"""A signal, a window and a hop: what ``solve`` is asked. It is immutable, with the paper's defaults.

    For several windows, give lists of equal length for any of ``window``, ``window_length``, ``bandwidth``
    and ``hop``. The atoms of all the windows then add up to the signal.

    Args:
        signal: real or complex samples. Zeros are appended until the hop divides the length and the window
            fits.
        window: ``"slepian"`` or a SciPy name such as ``"hann"`` or ``"kaiser,8"``, scaled to unit energy;
            or real numbers, used as they are.
        window_length: the samples in a named window; 128 unless given.
        bandwidth: the Slepian window's half-bandwidth in cycles per sample; 0.04 unless given.
        hop: the step between frames in samples.
        fs: the sample rate in hertz. It only labels axes.
        penalty: if given and not 0, the atoms need not equal the signal. They may leave a residual, and
            :math:`\Vert r \Vert^2 / 2 + \lambda \sum_k |c_k|` is minimised, with this as :math:`\lambda`.
        fill_gaps: treat NaN samples as missing, rather than as an error.
        offset: the index of the first sample in the whole recording. It only labels axes.
        length: the number of samples before padding, for a signal that is padded already.
        joint: the signal is (L, C), and its C channels share their atoms. Each atom has C coefficients, and
            costs their 2-norm.

    Attributes:
        signal: (L,) or (L, C), the samples after padding, with NaN where they are missing.

    ``fs``, ``penalty``, ``offset``, ``length`` and ``joint`` are attributes too.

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

    signal: Array
    dictionary: Dictionary
    fs: float | None
    penalty: float | None
    offset: int
    length: int
    whitening: Whitening | None
    epsilon: float | None
    _notes: tuple[Note, ...]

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
        samples.flags.writeable = False
        vars(self).update(
            signal=samples,
            dictionary=Dictionary(tuple(GaborFrame(g, a, L) for g, a in pairs)),
            fs=None if fs is None else positive_number("fs", fs),
            penalty=None if penalty is None or _is_zero(penalty) else positive_number("penalty", penalty),
            offset=offset,
            length=length,
            whitening=None,
            epsilon=None,
            _notes=(),
        )

    @property
    def frame(self) -> GaborFrame:
        """The ``GaborFrame``, which holds the window and the hop. Several windows have ``frames`` instead."""
        require_one_window(self, "What was asked for")
        return self.frames[0]

    @property
    def frames(self) -> tuple[GaborFrame, ...]:
        """The ``GaborFrame`` of each window."""
        return self.dictionary.gabors

    @cached_property
    def objective(self) -> Objective:
        if self.epsilon:
            return NoiseBall(self.dictionary, self.target, self.observed, 0.0, self.epsilon)
        kind = Lasso if self.penalty else BasisPursuit
        return kind(self.dictionary, self.target, self.observed, self.penalty or 0.0)

    @property
    def is_real(self) -> bool:
        """Whether the signal is real, so that its atoms come in conjugate pairs."""
        return not np.iscomplexobj(self.signal)

    @property
    def joint(self) -> bool:
        """Whether the signal has a column for each channel."""
        return self.signal.ndim == 2

    @property
    def channel_count(self) -> int:
        return len(each_channel(self.signal))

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
        energy = (frame.window * size[covered % frame.length] / (size.max() or 1)) ** 2
        at_start = (energy * (covered >= frame.length)).sum(axis=1)
        at_end = (energy * (covered < frame.length)).sum(axis=1)
        is_early = (at_end < _ONE_SIDED * at_start) | (starts >= self.length)
        is_late = at_start < _ONE_SIDED * at_end
        middle = starts + (J - 1) / 2
        elsewhere = np.where(is_late, middle, centres[frame.wraps])
        centres[frame.wraps] = np.where(is_early, middle - frame.length, elsewhere)
        return centres

    @cached_property
    def observed(self) -> Mask:
        """(L,): False at the missing samples."""
        observed = ~np.isnan(self.signal)
        observed.flags.writeable = False
        return observed

    @cached_property
    def target(self) -> Array:
        """(L,): the signal, with zeros at the missing samples."""
        target = np.where(self.observed, self.signal, 0)
        target.flags.writeable = False
        return target

    @cached_property
    def recorded(self) -> Problem:
        """The same, with the signal as it was before any whitening."""
        if not self.whitening:
            return self
        signal = extended(self.whitening.undo(self.target[: self.length]), len(self.signal) - self.length)
        return _with(self, signal=signal, whitening=None)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should be told about how the signal was taken."""
        L, missing = self.dictionary.length, np.count_nonzero(~self.observed)
        notes = [note.text for note in self._notes]
        if self.length < L and not self.is_padded:
            notes.append(
                f"Padded with zeros from {self.length} to {L} samples, to fit the hop and the window."
            )
        if missing:
            notes.append(
                f"Missing samples, to be filled in: {missing} of {self.length * self.channel_count}."
            )
        return tuple(notes)

    def replace(self, **changes: Any) -> Problem:
        """A copy with some of the constructor's arguments changed.

        Args:
            changes: keywords of ``Problem``. The window is kept as numbers, so a new ``window_length`` or
                ``bandwidth`` needs the ``window`` named again. A window that is only named keeps the length.
        """
        if "window" not in changes and (shaping := {"window_length", "bandwidth"} & changes.keys()):
            raise InputError(
                f"A Problem keeps its window as numbers, so {' and '.join(sorted(shaping))} cannot change "
                "it. Name the window too, as in window='slepian'."
            )
        arguments: dict[str, Any] = {
            "signal": self.signal[: self.length] if not self.signal[self.length :].any() else self.signal,
            "window": [frame.window for frame in self.frames] if len(self.frames) > 1 else self.frame.window,
            "hop": [frame.hop for frame in self.frames],
            "fs": self.fs,
            "penalty": self.penalty,
            "fill_gaps": not self.observed.all(),
            "offset": self.offset,
            "joint": self.joint,
        }
        if not {"signal", "window", "hop"} & changes.keys():
            arguments |= {"signal": self.signal, "length": self.length}
        if all(isinstance(window, str) for window in each_window(changes.get("window", ()))):
            arguments["window_length"] = [frame.window.size for frame in self.frames]
        changed = Problem(**arguments | changes)
        notes = tuple(note for note in self._notes if changes.keys().isdisjoint(note.depends_on))
        dictionary = self.dictionary.over(changed.dictionary.gabors)
        epsilon = None if "penalty" in changes else self.epsilon
        whitening = self.whitening and self.whitening.fitted_to(changed.signal)
        return _with(changed, dictionary=dictionary, whitening=whitening, epsilon=epsilon, _notes=notes)

    def __repr__(self) -> str:
        kind = "real" if self.is_real else "complex"
        J, hop = [frame.window_length for frame in self.frames], [frame.hop for frame in self.frames]
        sizes = f"J={J}, hop={hop}" if len(J) > 1 else f"J={J[0]}, hop={hop[0]}"
        penalty = f", penalty={self.penalty:g}" if self.penalty else ""
        channels = f", C={self.channel_count}" if self.joint else ""
        return f"Problem({kind}, L={len(self.signal)}{channels}, {sizes}{penalty})"


ARGUMENTS = tuple(signature(Problem).parameters)


def require_one_window(problem: Problem, subject: str) -> None:
    """Refuse several windows, on behalf of what ``subject`` names."""
    if len(problem.frames) > 1:
        raise InputError(
            f"{subject} takes one window, and the problem has {len(problem.frames)}. "
            + naming("Give a single {window_duration}.")
        )


def require_one_channel(problem: Problem, subject: str) -> None:
    """Refuse joint channels, on behalf of what ``subject`` names."""
    if problem.joint:
        raise InputError(
            f"{subject} takes no joint channels. "
            + naming("Leave {joint} out, and choose one {channel} or {column}.", joint=True)
        )


def apart(problem: Problem) -> Iterator[Problem]:
    """The problem of each channel by itself."""
    if not problem.joint:
        yield problem
        return
    for c, signal in enumerate(problem.signal.T):
        yield _with(problem, signal=signal, whitening=problem.whitening and problem.whitening.channel(c))


def noting(problem: Problem, *notes: Note) -> Problem:
    """A copy with more ``notes``."""
    return _with(problem, _notes=(*problem._notes, *notes))


def with_dictionary(problem: Problem, dictionary: Dictionary) -> Problem:
    """The same signal and objective, over other atoms."""
    return _with(problem, dictionary=dictionary)


def in_noise_ball(problem: Problem, epsilon: object) -> Problem:
    """The problem whose residual may have any norm up to ``epsilon``."""
    if _is_zero(epsilon):
        return problem
    if problem.penalty:
        raise InputError("There is both a penalty and an epsilon; give one of them.")
    return _with(problem, epsilon=positive_number("epsilon", epsilon))


def with_whitening(problem: Problem, whitening: Whitening | None) -> Problem:
    """A copy that knows by which filter its signal has been whitened."""
    return _with(problem, whitening=whitening and whitening.fitted_to(problem.signal))


def normalised(problem: Problem) -> tuple[Problem, float]:
    """The same problem with unit power and atoms of unit norm, and the unit of its coefficients."""
    level, gain = float(np.sqrt(np.mean(np.abs(problem.target) ** 2))) or 1, problem.dictionary.gain
    gabors = (GaborFrame(each.window / gain, each.hop, each.length) for each in problem.dictionary.gabors)
    penalty = problem.penalty and max(problem.penalty / level / gain, _LEAST_PENALTY)
    dictionary = problem.dictionary.over(tuple(gabors))
    return _with(problem, signal=problem.signal / level, dictionary=dictionary, penalty=penalty), level / gain


def _with(problem: Problem, **changes: Any) -> Problem:
    """A copy with other values of some fields, which are not checked again."""
    copy = object.__new__(type(problem))
    vars(copy).update({field.name: getattr(problem, field.name) for field in fields(problem)}, **changes)
    return copy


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
