"""From a noise level to a penalty under which noise alone rarely gives an atom."""

import math

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.problem import Problem
from anm_cvx.validate import positive_number

FALSE_ALARMS = 0.01  # the expected number of atoms in a whole signal of white Gaussian noise


def with_noise(problem: Problem, noise: float | str) -> Problem:
    """The problem with the penalty for noise of this standard deviation, or of an estimated one for "auto"."""
    if problem.penalty:
        raise InputError(
            "Both a penalty and a noise level are given; the level only chooses a penalty, so give one."
        )
    sigma = estimate_noise(problem) if isinstance(noise, str) and noise == "auto" else noise
    return problem.replace(penalty=penalty_for_noise(problem, positive_number("noise", sigma)))


def penalty_for_noise(problem: Problem, sigma: float) -> float:
    """The level that |Q| of white noise is expected to cross FALSE_ALARMS times. Below it, there are no atoms."""
    from scipy.optimize import brentq

    energy, j = problem.frame.window**2, np.arange(problem.frame.window_length)
    width = math.sqrt(np.cov(j, aweights=energy, ddof=0))

    def crossings(level: float) -> float:
        """Rice's formula along frequency. A real signal has half the band, and a real Q at its two ends."""
        along = 2 * math.sqrt(math.pi) * width * level * math.exp(-(level**2))
        per_frame = (
            along / 2 + 2 * math.erfc(level / math.sqrt(2))
            if problem.is_real
            else along + math.exp(-(level**2))
        )
        return problem.frame.frames * per_frame

    return sigma * math.sqrt(energy.sum()) * brentq(lambda level: crossings(level) - FALSE_ALARMS, 1, 20)


def estimate_noise(problem: Problem) -> float:
    """The standard deviation of white noise, from the median of the spectrogram, which sparse signals spare."""
    frame = problem.frame
    power = np.abs(frame.dgt(problem.target, 2 * frame.window_length)) ** 2
    sigma = math.sqrt(np.median(power) / math.log(2) / np.sum(frame.window**2))
    if not sigma:
        raise InputError(
            "Most of the signal is silent, so its noise cannot be estimated; give --noise a number."
        )
    return sigma
