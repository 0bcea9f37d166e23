"""A block [[T, x], [x^*, nu]], folded about its centre into real blocks [[V^T diag(t) V, X], [X^T, N]].

Sinusoids whose phase counts from the frame's centre have an even real part and an odd imaginary part, so in
a basis of even and odd vectors they are real. A complex signal gives one block of side J+2, whose X holds
real and imaginary parts. A real signal gives an even and an odd block, each of side about J/2+1.

T is written as the sum of t_p a(w_p) a(w_p)^* over P fixed frequencies, for unit sinusoids a and weights t of
either sign: the Fourier transform of its lags. Row p of V is a(w_p), folded. Roh and Vandenberghe (2006) use
such a basis for the same end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anm_cvx.solvers.operators.folding import even_and_odd
from anm_cvx.types import Array


@dataclass(frozen=True)
class Part:
    """One real block of side m + k. A segment of signal has w = J real numbers, or 2J if complex."""

    columns: Array  # (J, m), orthonormal; x is the sum over parts of columns @ X, as a complex number
    waves: Array  # (P, m): V
    synthesis: Array  # (k, m, w): the segment that each entry of X stands for

    @property
    def shape(self) -> tuple[int, int]:
        """(m, k), the shape of X."""
        return self.synthesis.shape[1], self.synthesis.shape[0]

    def synthesize(self, X: Array) -> Array:
        """(n, m, k) -> (n, w)."""
        return X.mT.reshape(len(X), -1) @ self.synthesis.reshape(-1, self.synthesis.shape[2])

    def analyze(self, segments: Array) -> Array:
        """(n, w) -> (n, m, k), the adjoint of ``synthesize``."""
        return (segments @ self.synthesis.mT).transpose(1, 2, 0)

    def fold(self, x: Array) -> Array:
        """(n, J) -> (n, m, k)."""
        return as_real(x @ self.columns.conj()).reshape(len(x), *self.shape)

    def unfold(self, X: Array) -> Array:
        """(n, m, k) -> (n, J): this part's share of x."""
        return (X @ [1, 1j] if X.shape[2] == 2 else X[:, :, 0]) @ self.columns.T


@dataclass(frozen=True)
class DftBasis:
    parts: list[Part]
    lags: Array  # (P, J): T(t @ lags) is the Toeplitz matrix of the weights t

    @cached_property
    def wave_synthesis(self) -> Array:
        """(P, columns, w): the segment made by setting one column of one part's X to row p of its V."""
        return np.stack([part.waves @ column for part in self.parts for column in part.synthesis], axis=1)


def dft_basis(J: int, *, real: bool) -> DftBasis:
    j, (even, odd) = np.arange(J), even_and_odd(J)

    cycles = (j + 0.5) / (2 * J) if real else np.arange(2 * J - 1) / (2 * J - 1)
    centred = np.exp(2j * np.pi * np.outer(cycles, j - (J - 1) / 2)) / np.sqrt(J)
    lags = np.exp(2j * np.pi * np.outer(cycles, j)) / J

    def part(columns: Array, waves: Array) -> Part:
        synthesis = np.array([as_real(unit * columns.T) for unit in ([1] if real else [1, 1j])])
        return Part(columns, waves, synthesis)

    cosines, sines = centred.real @ even, centred.imag @ odd
    if real:
        return DftBasis([part(even, cosines), part(odd, sines)][: min(J, 2)], lags.real)
    return DftBasis([part(np.hstack([even, 1j * odd]), np.hstack([cosines, sines]))], lags)


def as_real(values: Array) -> Array:
    """A complex last axis as one twice as long, with real and imaginary parts in turn."""
    return np.ascontiguousarray(values).view(float)
