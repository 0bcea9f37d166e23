"""A table from a spectrogram's peaks, linked from frame to frame (McAulay and Quatieri, 1986)."""

from dataclasses import dataclass

import numpy as np

from anm_cvx.recording.noise import estimate_noise, penalty_for_noise
from anm_cvx.recording.preparation import prepared
from anm_cvx.types import RealArray

_OVERSAMPLING = 4


@dataclass(frozen=True)
class Row:
    start: float
    end: float
    frequency: float
    amplitude: float


def picked(signal: RealArray, length: int, depth: float, jump: float, shortest: int) -> list[Row]:
    """Under the paper's window of this ``length``, down to the noise or the ``depth``.

    A track moves by at most ``jump`` bins of 1 / ``length`` in a hop, and lasts ``shortest`` frames or more.
    """
    problem = prepared(signal, {"window_duration": length, "pad": True})
    frame, M = problem.frame, _OVERSAMPLING * length
    size = np.abs(frame.dgt(problem.signal, M))[: M // 2 + 1]
    level = max(penalty_for_noise(problem, estimate_noise(problem)), size.max() * 10 ** (-depth / 20))
    tracks: list[list[tuple[float, float, float]]] = []
    active: list[list[tuple[float, float, float]]] = []
    for n in np.argsort(problem.centres):
        continued = []
        for height, cycles in sorted(_peaks(size[:, n], level, M), reverse=True):
            nearest = min(active, key=lambda track: abs(track[-1][1] - cycles), default=None)
            if nearest and abs(nearest[-1][1] - cycles) < jump / length:
                active = [track for track in active if track is not nearest]
            else:
                tracks.append(nearest := [])
            nearest.append((problem.centres[n], cycles, 2 * height / frame.window.sum()))
            continued.append(nearest)
        active = continued
    return [_row(*np.transpose(track)) for track in tracks if len(track) >= shortest]


def _peaks(size: RealArray, level: float, channels: int) -> zip:
    """Their heights and frequencies, from a parabola through the logarithms of three channels."""
    m = 1 + np.flatnonzero((size[1:-1] > np.maximum(size[:-2], level)) & (size[1:-1] >= size[2:]))
    before, at, after = np.log(size[[m - 1, m, m + 1],])
    shift = (after - before) / (2 * (2 * at - before - after))
    return zip(np.exp(at + (after - before) * shift / 4), (m + shift) / channels, strict=True)


def _row(time: RealArray, cycles: RealArray, amplitude: RealArray) -> Row:
    first, last = time[amplitude >= amplitude.max() / 10][[0, -1]]
    return Row(first, last, float(np.average(cycles, weights=amplitude**2)), amplitude.max())
