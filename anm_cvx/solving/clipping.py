"""A better dual from the multiplier of a first-order solver.

Its |Q| overshoots 1 in a few places, long after <f, y> is nearly right. The certificate would scale all of
y down by the worst overshoot. Lowering only those places gives up far less, and a short ascent that treats
the overshoot as a cost wins back most of the rest. Whatever comes out is certified like any other dual.
"""

import numpy as np
from scipy import fft

from anm_cvx.core.channels import each_channel, magnitude
from anm_cvx.core.program import Program
from anm_cvx.types import Array

_OVERSAMPLING = 16
_PASSES = 20
_ALLOWED_OVERSHOOT = 3e-3  # how far |Q| is let over 1 during the ascent


def clip_dual(program: Program, y: Array) -> Array:
    """(L,) -> (L,): a signal near ``y`` whose |Q| is nearly at most 1, by the steps of Polyak (1969)."""
    for _ in range(_PASSES):
        _, squares, normal = _overshoot(program, y)
        if not normal.any():
            break
        y = y - normal * squares / np.linalg.norm(normal) ** 2
    return y


def ascend_dual(program: Program, y: Array, steps: int) -> Array:
    """From a clipped ``y``: L-BFGS (Liu and Nocedal, 1989) on the dual less the squared overshoot."""
    from scipy.optimize import minimize  # slow to import, and seldom needed

    term = program.data_term
    first, near_top = term.unit_dual_value(y), _overshoot(program, y, 1 - _ALLOWED_OVERSHOOT)[0]
    if not (first > 0 and near_top):
        return y
    size = np.linalg.norm(y)

    def loss(reals: Array) -> tuple[float, Array]:
        z = size * reals.view(y.dtype).reshape(y.shape)
        _, squares, normal = _overshoot(program, z)
        value = squares / (2 * near_top) - term.unit_dual_value(z) / first
        dual_gradient = term.target - term.residual_for(term.weight * z)
        return value, size * (normal / near_top - dual_gradient / first).ravel().view(float)

    options = {"maxfun": steps, "maxiter": steps, "ftol": 0, "gtol": 0}
    top = minimize(loss, (y / size).ravel().view(float), jac=True, method="L-BFGS-B", options=options).x
    return clip_dual(program, size * top.view(y.dtype).reshape(y.shape))


def _overshoot(program: Program, y: Array, level: float = 1) -> tuple[float, float, Array]:
    """Of |Q| above ``level`` on a fine grid: the sum, the sum of squares, and half the gradient of that."""
    forward, back = (fft.rfft, fft.irfft) if program.has_real_x else (fft.fft, fft.ifft)
    total, squares, gradient = 0.0, 0.0, np.zeros_like(y)
    for frame in program.frames:
        J, M = frame.window_length, _OVERSAMPLING * frame.window_length
        spectra = [forward(frame.analyze(channel), M) for channel in each_channel(y)]
        height = magnitude(spectra)
        over = np.maximum(height - level, 0)
        share = over / np.maximum(height, level)
        for of_channel, Q in zip(each_channel(gradient), spectra, strict=True):
            part = frame.synthesize(back(Q * share, M, norm="forward")[:, :J])
            of_channel += part.real if program.is_real else part
        counts = np.r_[1, np.full(M // 2 - 1, 2), 1] if program.has_real_x else np.ones(M)
        total, squares = total + (over @ counts).sum(), squares + (over**2 @ counts).sum()
    return total, squares, program.observed * gradient
