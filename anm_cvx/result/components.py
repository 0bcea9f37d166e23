"""A component's row: when it sounds, at which frequency, how strongly and for how long."""

from __future__ import annotations

from dataclasses import InitVar, asdict, dataclass, replace

import numpy as np
from scipy import fft

from anm_cvx.core.channels import each_channel, magnitude
from anm_cvx.result.atoms import Atoms, noise_weights, unshrunk
from anm_cvx.result.curves import Waveform, quantiles
from anm_cvx.result.plane import wrapped
from anm_cvx.types import Array, RealArray

_SUMMIT = 0.07  # of the energy, which lies where the envelope is above the amplitude
_AUDIBLE = 0.1  # of the amplitude, or -20 dB: a component lasts for as long as it is above this
_BAND, _CORE = np.array([0.05, 0.95]), np.linspace(0.1, 0.9, 81)  # shares of the spectrum's energy
_OVERSAMPLING, _POINTS = 4, 64  # of the spectrum; of the envelope, for its slope


@dataclass(frozen=True)
class Component:
    """One tone, glide, burst or click, as a row of a table: ``pandas.DataFrame(result.components())``.

    It is measured from the sum of its own refitted atoms. Times are in seconds and frequencies in hertz, or
    in samples and cycles per sample without a rate.

    Attributes:
        start: when its envelope first comes within 20 dB of the ``amplitude``.
        end: when it last does.
        peak: the middle of the times at which its envelope reaches the ``amplitude``.
        frequency: the mean of its spectrum, leaving out a tenth of the energy at each side.
        bandwidth: the width of the band that holds 90% of its energy.
        amplitude: the height of its envelope's peak, in the signal's units: A, for A cos(...). So that ripple
            does not count, it is the level above which 7% of the energy lies.
        decay: the median rate at which its envelope falls, in dB for each second. It is negative for a swell.
        share: its energy, as a share of the signal's.
    """

    start: float
    end: float
    peak: float
    frequency: float
    bandwidth: float
    amplitude: float
    decay: float
    share: float
    _atoms: InitVar[Atoms | None] = None  # no field, so that it is no column

    def __post_init__(self, _atoms: Atoms | None) -> None:
        vars(self)["_own"] = _atoms

    @property
    def atoms(self) -> Atoms:
        """Its refitted ``Atoms``. Their ``curve()`` is its frequency and amplitude against time."""
        return vars(self)["_own"]

    def signal(self) -> Array:
        """Its sound, at the length of the recording."""
        return self.atoms.signal()


@dataclass(frozen=True, kw_only=True)
class JointComponent(Component):
    """A ``Component`` of joint channels. Its envelope and its spectrum are the 2-norms of theirs.

    After whitening, each channel counts by how far the component stands above its noise, except in the
    amplitudes and the share.

    Attributes:
        amplitudes: its amplitude in each channel.
        phases: by how many radians each channel leads the strongest one, from -pi to pi.
            They are those of the principal axis of the channels' analytic signals (Vidale, 1986).
        coherence: the share of its energy that lies along that axis. It is 1 if the phases and the ratios of
            the amplitudes hold throughout, and they say little if it is below about 0.8.
    """

    amplitudes: tuple[float, ...]
    phases: tuple[float, ...]
    coherence: float


def measured(atoms: Atoms, **linking: float) -> list[tuple[Component, Atoms]]:
    """Each component with its track, strongest first. ``linking`` has options of ``Atoms.tracks``.

    A penalty has left out what is too weak, so then no level applies. A track in the padding is dropped.
    """
    problem, rows = atoms.problem, []
    energy = float(np.linalg.norm(problem.recorded.target) ** 2)
    for track in atoms.tracks(**({} if problem.data_term.is_exact else {"above_db": None}) | linking):
        refitted = unshrunk(track)
        if (own := Waveform.of(refitted.problem, refitted.rows)).energy:
            weights = noise_weights(track)
            weighted = own if weights is None else replace(own, analytic=own.analytic * weights)
            rows.append((_row(refitted, own, weighted, energy), track))
    return sorted(rows, key=lambda row: -row[0].share)


def _row(track: Atoms, own: Waveform, weighted: Waveform, energy: float) -> Component:
    """Sizes are read from its ``own`` waveform, and the rest with the channels ``weighted``."""
    envelope, fs = weighted.envelope, own.problem.fs or 1
    height = _amplitude(envelope)
    summit = np.flatnonzero(envelope >= height)
    first, last = np.flatnonzero(envelope >= _AUDIBLE * height)[[0, -1]]
    cycles, bandwidth = _band(weighted)
    row = Component(
        start=float(own.time(first)),
        end=float(own.time(last)),
        peak=float(own.time(summit[(len(summit) - 1) // 2])),
        frequency=float(own.frequency(np.array(cycles))),
        bandwidth=bandwidth * fs,
        amplitude=height if weighted is own else _amplitude(own.envelope),
        decay=_decay(np.maximum(envelope[first : last + 1] / height, _AUDIBLE**2)) * fs,
        share=own.energy / energy,
        _atoms=track,
    )
    return _in_channels(row, own, weighted) if own.problem.joint else row


def _in_channels(row: Component, own: Waveform, weighted: Waveform) -> JointComponent:
    amplitudes = tuple(map(_amplitude, own.envelopes))
    strongest = np.argmax([_amplitude(envelope) for envelope in weighted.envelopes])
    energies, axes = np.linalg.eigh(weighted.analytic.T @ weighted.analytic.conj())
    turns = np.angle(axes[:, -1]) / (2 * np.pi)
    return JointComponent(
        **asdict(row),
        _atoms=row.atoms,
        amplitudes=amplitudes,
        phases=tuple(np.where(amplitudes, 2 * np.pi * wrapped(turns - turns[strongest]), 0).tolist()),
        coherence=float(energies[-1] / np.abs(energies).sum()),
    )


def _amplitude(envelope: RealArray) -> float:
    falling = np.sort(envelope)[::-1]
    if not falling[0]:
        return 0.0
    return float(falling[round(float(quantiles((falling / falling[0]) ** 2, np.array(_SUMMIT))))])


def _band(own: Waveform) -> tuple[float, float]:
    """The middle and the width, in cycles per sample. A complex signal's band may cross half the rate."""
    points = fft.next_fast_len(_OVERSAMPLING * len(own.samples))
    transform = fft.rfft if own.problem.is_real else fft.fft
    power = magnitude(transform(channel, points) for channel in each_channel(own.samples)) ** 2
    lowest = 0 if own.problem.is_real else int(power.argmax()) - points // 2
    power = np.roll(power, -lowest)
    return float(lowest + quantiles(power, _CORE).mean()) / points, float(
        np.ptp(quantiles(power, _BAND))
    ) / points


def _decay(envelope: RealArray) -> float:
    """In dB for each sample: the median of the slopes between pairs of points (Sen, 1968)."""
    at = np.unique(np.linspace(0, len(envelope) - 1, _POINTS).astype(int))
    level, (one, other) = 20 * np.log10(envelope[at]), np.triu_indices(len(at), 1)
    return float(np.median((level[one] - level[other]) / (at[other] - at[one]))) if len(one) else 0.0
