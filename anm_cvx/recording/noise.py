"""From a noise level to a penalty under which noise alone rarely gives an atom.

See docs/guide/denoising.md.
"""

import math

import numpy as np

from anm_cvx.arguments import number_or_auto, positive_number
from anm_cvx.core.channels import each_channel
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.windows import spread
from anm_cvx.errors import InputError
from anm_cvx.messages import naming, option
from anm_cvx.recording.noise_floor import NO_NOISE, noise_floor, principal_variances
from anm_cvx.recording.problem import Note, Problem, noting, with_whitening
from anm_cvx.recording.samples import is_dead
from anm_cvx.recording.whitening import Whitening
from anm_cvx.types import RealArray

FALSE_ALARMS = 0.01  # at most this share of white Gaussian noise signals give any atom


def with_noise(problem: Problem, noise: float | str) -> Problem:
    """The problem with the penalty for noise of this standard deviation, or an estimated one for "auto".

    It replaces the problem's own data term.
    """
    stated = stated_noise(noise)
    if stated and problem.whitening:
        raise InputError(naming("Whitening gives the noise a level of its own; use {noise}.", noise="auto"))
    sigmas = np.full(problem.channel_count, stated) if stated else noise_levels(problem)
    sigma, count = float(sigmas.max()), float(problem.channel_count)
    if problem.joint and not stated:
        variances = principal_variances(problem.signal[: problem.length], sigmas)
        sigma, count = math.sqrt(variances.max()), variances.sum() / variances.max()
    penalty = penalty_for_noise(problem, sigma, count)
    levels = " to ".join(dict.fromkeys(f"{level:.4g}" for level in (sigmas[sigmas > 0].min(), sigmas.max())))
    shared = f", as if in {count:.3g} independent channels," if problem.joint else ""
    told = f"Noise of standard deviation {levels}{shared} gives the penalty {penalty:.4g}."
    return noting(problem.replace(penalty=penalty), Note(told, depends_on=("penalty",)))


def whitened(problem: Problem) -> Problem:
    """The problem for the signal after a filter that gives its noise unit power at every frequency."""
    samples = problem.signal[: problem.length]
    is_missing = np.isnan(each_channel(samples))
    if (has_holes := is_missing.any(axis=1) & ~is_missing.all(axis=1)).any():
        whose = f"Channel {has_holes.argmax()} has" if problem.joint else "The signal has"
        raise InputError(
            f"{whose} missing samples, so it cannot be whitened: the filter would spread each hole. "
            + naming("Take an unbroken excerpt, or leave {whiten} out.", whiten=True)
        )
    whitening = Whitening.of(samples)
    told = (
        "The signal is whitened. The penalty, the bounds and the atoms' coefficients and phases are "
        "those of the whitened signal; components and sounds are in the recording's units."
    )
    return noting(with_whitening(problem.replace(signal=whitening.apply(samples)), whitening), Note(told))


def stated_noise(noise: float | str) -> float | None:
    """The standard deviation, or None for "auto"."""
    return number_or_auto(option("noise"), noise, what="a standard deviation")


def penalty_for_noise(problem: Problem, sigma: float, count: float | None = None) -> float:
    """The level that |Q| of white noise is expected to pass FALSE_ALARMS times, over all frames.

    There are no atoms exactly when |Q| stays below the penalty. ``sigma``^2 is the mean of |noise|^2.
    Over a ``count`` of independent channels, which is by default all, |Q|^2 has a gamma distribution. Unequal
    or correlated noise is taken as fewer channels of its strongest kind, with the same power in all.
    """
    from scipy.optimize import brentq
    from scipy.special import gammaincc, gammaln

    C = count or problem.channel_count
    sigma, gain = positive_number("noise", sigma), problem.dictionary.gain

    def excursions(frame: GaborFrame, level: float) -> float:
        """In one frame: the upcrossings (Rice, 1945), and those under way at w = 0. ``level`` is in gains.

        A real signal has half the band, and at both its ends a real Q, whose tail is heavier.
        """
        level *= gain / float(np.linalg.norm(frame.window))
        density = math.exp((2 * C - 1) * math.log(level) - level**2 - gammaln(C))
        upcrossings = 2 * math.sqrt(math.pi) * spread(frame.window) * density
        if problem.is_real:
            return upcrossings / 2 + 2 * gammaincc(C / 2, level**2 / 2)
        return upcrossings + gammaincc(C, level**2)

    def surplus(level: float) -> float:
        return sum(frame.frames * excursions(frame, level) for frame in problem.frames) - FALSE_ALARMS

    return sigma * gain * brentq(surplus, math.sqrt(C), math.sqrt(C) + 19)


def estimate_noise(problem: Problem) -> float:
    """The standard deviation of the white noise in the noisiest channel."""
    return float(noise_levels(problem).max())


def noise_levels(problem: Problem) -> RealArray:
    """(C,): that of each channel, or 0 for one that has none. The window and the padding play no part."""
    channels = each_channel(problem.signal[: problem.length])
    if problem.whitening:
        return np.array([not is_dead(each) or len(channels) == 1 for each in channels], float)
    levels, refusals = np.zeros(len(channels)), []
    for c, each in enumerate(channels):
        try:
            levels[c] = 0 if len(channels) > 1 and is_dead(each) else noise_floor(each)
        except InputError as error:
            refusals.append(error)
    if not levels.any():
        raise refusals[0] if refusals else InputError(NO_NOISE)
    return levels
