"""Mehrotra's predictor and corrector for l1 minimisation on M channels, with one cone for each coefficient.

    minimise  sum t + lambda ||y||^2 / 2   such that   |c| <= t,   G c + lambda y = f

G adds up the grid's atoms, and lambda is 0 without a penalty. The dual slack is (1, -G^* y). A real signal
needs only the channels up to M / 2: G then takes the real part, so each c stands for a conjugate pair.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import fft, ifft, irfft, rfft

from anm_cvx.operators.banded import CyclicBand, strip
from anm_cvx.operators.cones import Points, Scaling
from anm_cvx.problem.problem import Problem
from anm_cvx.system.parallel import groups
from anm_cvx.types import Array

_FRACTION = 0.97  # of the way to the boundary that a step goes
_REFINE_BELOW = 1e-3  # the gap from which each step is refined against the exact operator


class GridPath:
    """A primal point ``s`` = (t, c), of shape (N, channels kept), and a dual signal ``y`` (L,)."""

    def __init__(self, problem: Problem, channels: int) -> None:
        self.problem, self.channels, self.penalty = problem, channels, problem.penalty or 0.0
        self.reals = 1 if problem.is_real else 2  # real numbers in a sample
        self.band = CyclicBand(
            np.repeat(problem.observed, self.reals), self.reals * problem.frame.window_length
        )
        self.window = np.repeat(problem.frame.window, self.reals)
        m = np.arange(channels // 2 + 1 if problem.is_real else channels)
        self.share = np.where(problem.is_real & (2 * m % channels != 0), 0.5, 1.0)  # of c, in channel m

        c = self._analyze(problem.target / problem.frame.diagonal) / (channels * self.share)
        self.s = Points(np.full(c.shape, 1.5 * np.abs(c).max()), c)
        self.y = np.zeros_like(problem.target)
        self.z = Points(np.ones(c.shape), np.zeros_like(c))

    @property
    def coefficients(self) -> Array:
        """(M, N): c for both signs of frequency."""
        c = (self.s.c * self.share).T
        return np.vstack([c, c[self.channels - len(c) : 0 : -1].conj()])

    @property
    def gap(self) -> float:
        """The relative duality gap, if the iterate is as feasible as it should be."""
        dual = float(np.vdot(self.y, self.problem.target - self.penalty * self.y / 2).real)
        complementarity = self.s.inner(self.z)
        return complementarity / (max(dual, 0) + complementarity)

    def advance(self) -> None:
        """One iteration. It raises LinAlgError once rounding has put a point on its cone's boundary."""
        s, z = self.s, self.z
        if not min(s.det.min(), z.det.min()) > 0:
            raise np.linalg.LinAlgError("the point has left the interior")
        scaling = Scaling(s, z)
        self._factorize(scaling)

        ds, dz, _ = self._direction(scaling, Points(-s.t, -s.c), solves=1)
        primal, dual = min(1, s.longest_step(ds)), min(1, z.longest_step(dz))
        now, reached = s.inner(z), s.moved(primal, ds).inner(z.moved(dual, dz))
        mu = now / s.t.size * max(reached / now, 0) ** 2

        scaled_dz = scaling.apply(dz)
        curvature = scaling.middle.moved(1, scaled_dz).times(scaled_dz)  # -(W^-1 ds)(W dz)
        aim = scaling.apply(scaling.middle.divide(Points(curvature.t + mu, curvature.c))).moved(-1, s)
        ds, dz, dy = self._direction(scaling, aim, solves=2 if self.gap < _REFINE_BELOW else 1)
        primal, dual = min(1, _FRACTION * s.longest_step(ds)), min(1, _FRACTION * z.longest_step(dz))
        if self.penalty:  # y is in the primal constraint too
            primal = dual = min(primal, dual)
        self.s, self.z, self.y = s.moved(primal, ds), z.moved(dual, dz), self.y + dual * dy

    def _direction(self, scaling: Scaling, aim: Points, *, solves: int) -> tuple[Points, Points, Array]:
        """ds, dz and dy with ds + W^2 dz = aim, after which the constraint holds."""
        ds, dy, dq = aim, np.zeros_like(self.y), np.zeros_like(aim.c)
        for _ in range(solves):
            shortfall = self.problem.target - self._synthesize(self.s.c + ds.c) - self.penalty * (self.y + dy)
            change = self.band.solve(shortfall.view(float)).view(self.y.dtype)
            q = self._analyze(change)
            ds, dy, dq = ds.moved(1, scaling.squared(q)), dy + change, dq + q
        return ds, Points(np.zeros_like(aim.t), -dq), dy

    def _factorize(self, scaling: Scaling) -> None:
        """G W^2 G^* + lambda I. Each frame's block is Toeplitz plus Hankel, between two windows."""
        frame, J = self.problem.frame, self.problem.frame.window_length
        alpha, beta = scaling.weights()
        toeplitz = sliding_window_view(self._sums(alpha, np.arange(J - 1, -J, -1)), J, axis=1)[:, ::-1]
        hankel = sliding_window_view(self._sums(beta, np.arange(2 * J - 1)), J, axis=1)
        step, windows = self.reals * frame.hop, np.outer(self.window, self.window)
        strips = (
            (group.start * step, strip(windows * _real_blocks(toeplitz[group], hankel[group]), step))
            for group in groups(frame.frames, self.reals * J)
        )
        self.band.factorize(strips, diagonal=self.penalty)

    def _analyze(self, signal: Array) -> Array:
        """G^* y, (L,) -> (N, channels kept)."""
        return (rfft if self.problem.is_real else fft)(self.problem.frame.analyze(signal), self.channels)

    def _synthesize(self, c: Array) -> Array:
        """G c, (N, channels kept) -> (L,)."""
        return self.problem.frame.synthesize(self._sums(c, np.arange(self.problem.frame.window_length)))

    def _sums(self, c: Array, lags: Array) -> Array:
        """(N, lags): sum_m c[n, m] exp(2 pi i m j / M) at each lag j; for a real signal, its real part."""
        if self.problem.is_real:
            return irfft(c * self.share, self.channels, norm="forward").take(lags, axis=1, mode="wrap")
        return ifft(c, norm="forward").take(lags, axis=1, mode="wrap")


def _real_blocks(toeplitz: Array, hankel: Array) -> Array:
    """The matrices of y -> T y + H conj(y), with the real and imaginary parts of a complex y interleaved."""
    if not np.iscomplexobj(toeplitz):
        return toeplitz + hankel
    n, J, _ = toeplitz.shape
    blocks = np.empty((n, J, 2, J), complex)  # each entry is a row's two numbers for one sample
    np.add(toeplitz.conj(), hankel, out=blocks[:, :, 0])
    np.multiply(toeplitz.conj() - hankel, 1j, out=blocks[:, :, 1])
    return blocks.view(float).reshape(n, 2 * J, 2 * J)
