"""The certificate against the same formulas at 50 digits.

    python -m validation.certificate.fifty_digits

The functions here are literal sums, and share no code with the package.
"""

import sys
from collections.abc import Iterator
from functools import reduce

import numpy as np
from mpmath import mp

from anm_cvx import Problem, solve
from anm_cvx.core.certificate import certify
from anm_cvx.core.expansion import Expansion
from validation.common import print_markdown

DIGITS = 50
Instance = tuple[Problem, Expansion, np.ndarray]  # a problem, atoms and a dual


@mp.workdps(DIGITS)
def exact_peak(*channels):
    """max |Q|, from each channel's rows: the peaks of a fine grid that could be the highest, refined."""
    rows = [
        [[mp.mpmathify(value) for value in row] for row in frame] for frame in zip(*channels, strict=True)
    ]
    top, J = max(map(abs, np.ravel(rows))), len(rows[0][0])
    points = 512 * J
    heights = np.linalg.norm(np.fft.fft((np.array(rows) / top).astype(complex), points), axis=1)
    is_peak = (heights >= np.roll(heights, 1, 1)) & (heights >= np.roll(heights, -1, 1))
    peaks = np.argwhere(is_peak & (heights > (1 - 2e-5) * heights.max()))
    peaks = peaks[np.argsort(-heights[tuple(peaks.T)])][: len(rows) * J]  # a flat Q has no more
    return max(_climb(rows[n], mp.mpf(int(m) - 1) / points, mp.mpf(int(m) + 1) / points) for n, m in peaks)


def _climb(rows, left, right):
    def height(w):
        z = mp.expjpi(-2 * w)
        return mp.norm([reduce(lambda total, value: total * z + value, reversed(row)) for row in rows])

    inner = left + (right - left) / mp.phi
    best = height(inner)
    for _ in range(60):  # the place to 15 digits, and so the height to 26
        other = left + right - inner
        if (value := height(other)) > best:
            inner, other, best = other, inner, value
        left, right = (left, other) if inner < other else (other, right)
    return best


@mp.workdps(DIGITS)
def exact_lower(problem: Problem, dual):
    g, dual = _exact(problem.frame.window), np.where(problem.observed, dual, 0)
    peak = exact_peak(
        *([[g[j] * y[l] for j, l in enumerate(frame)] for frame in _frames(problem)] for y in _channels(dual))
    )
    f, y = _exact(problem.target.ravel()), _exact(dual.ravel())
    inner = max(mp.fsum((a.conjugate() * b).real for a, b in zip(f, y, strict=True)), 0)
    if not problem.penalty:
        return inner / peak
    energy = mp.fsum(abs(value) ** 2 for value in y)
    scale = min(problem.penalty / peak, inner / energy)
    return scale * inner - scale**2 * energy / 2


@mp.workdps(DIGITS)
def exact_upper(problem: Problem, atoms: Expansion):
    g, frames, hop = _exact(problem.frame.window), _frames(problem), problem.frame.hop
    residuals, coefficients, J = _channels(problem.target), _channels(atoms.coefficient), len(g)
    for r, of_channel, seen in zip(residuals, coefficients, _channels(problem.observed), strict=True):
        for n, w, c in zip(atoms.frame, _exact(atoms.cycles), of_channel, strict=True):
            for j, l in enumerate(frames[n]):
                r[l] -= seen[l] * c * g[j] * mp.expjpi(2 * w * j)
    cost = mp.fsum(map(mp.norm, zip(*coefficients, strict=True)))
    if problem.penalty:
        return mp.fsum(abs(value) ** 2 for r in residuals for value in r) / 2 + problem.penalty * cost
    D = [mp.fsum(value**2 for value in g[l % hop :: hop]) for l in range(len(problem.signal))]
    roots = [mp.expjpi(mp.mpf(-2 * k) / J) for k in range(J)]
    for frame in frames:
        rows = [[g[j] * r[l] / D[l] for j, l in enumerate(frame)] for r in residuals]
        for k in range(J):
            cost += mp.norm([mp.fdot(row, [roots[j * k % J] for j in range(J)]) for row in rows]) / J
    return cost


@mp.workdps(DIGITS)
def margins(problem: Problem, atoms: Expansion, dual) -> tuple[float, float]:
    """How far each bound lies outside its exact value, as a share of the upper one. Negative is unsound."""
    bracket, lower, upper = (
        certify(problem, atoms, dual),
        exact_lower(problem, dual),
        exact_upper(problem, atoms),
    )
    return float((lower - bracket.lower) / upper), float((bracket.upper - upper) / upper)


def _exact(values) -> list:
    return [mp.mpmathify(value) for value in np.asarray(values).tolist()]


def _channels(values: np.ndarray) -> list[list]:
    return [_exact(channel) for channel in np.atleast_2d(values.T)]


def _frames(problem: Problem) -> list[list[int]]:
    frame = problem.frame
    return [
        [(start + j) % frame.length for j in range(frame.window_length)]
        for start in range(0, frame.length, frame.hop)
    ]


def plateau(J: int) -> np.ndarray:
    """(J,), J even: a maximally flat lowpass filter. Its |Q| is level at w = 0 up to order J."""
    K = J // 2
    halfband = [float(mp.binomial(K - 1 + k, k)) for k in range(K)]
    row = np.poly([-1.0] * K)
    for root in np.roots(halfband[::-1]):  # root = (2 - z - 1/z) / 4
        row = np.convolve(row, [1, -min(np.roots([1, 4 * root - 2, 1]), key=abs)])
    return row.real / row.real.sum()


def solved(
    seed: int, *, scale: float = 1.0, gain: float = 1.0, gaps: bool = False, penalty: bool = False
) -> Instance:
    rng = np.random.default_rng(seed)
    f = rng.standard_normal(9) + (1j * rng.standard_normal(9) if seed % 2 else 0)
    f[: 2 * gaps] = np.nan
    window, weight = gain * rng.uniform(0.2, 1, 5 + seed % 3), 0.5 * scale * gain if penalty else None
    result = solve(scale * f, window=window, hop=3, penalty=weight, fill_gaps=True)
    return result.problem, result.expansion, result.dual


def joint(seed: int) -> Instance:
    """Two to nine channels of unlike sizes, with a missing sample."""
    rng = np.random.default_rng(seed)
    real, imaginary = rng.standard_normal((2, 6, 2 + seed % 8)) * 10 ** rng.uniform(-3, 0, 2 + seed % 8)
    f = real + 1j * imaginary if seed % 2 else real
    f[1, 0], penalty = np.nan, 0.3 * np.abs(real).max() if seed % 4 > 1 else None
    result = solve(f, window=rng.uniform(0.2, 1, 4), hop=3, penalty=penalty, fill_gaps=True, joint=True)
    return result.problem, result.expansion, result.dual


def one_frame(y: np.ndarray, w: float) -> Instance:
    """An atom at w, with y turned so that whatever Q does at 0, it does at w."""
    turn = np.exp(2j * np.pi * w * np.arange(len(y)))
    atom = Expansion(np.zeros(1, int), np.array([w]), np.ones(1, complex))
    return Problem(turn, window=np.ones(len(y)), hop=len(y)), atom, y * turn


def cancelling(seed: int) -> Instance:
    """Two atoms that cancel but for 1e-9 of their size, so that rounding is most of the residual."""
    w = np.random.default_rng(seed).uniform(0.9, 1)
    atoms = Expansion(np.zeros(2, int), np.array([w, w + 1e-11]), np.array([1e9, -1e9 + 0j]))
    problem = one_frame(np.ones(16), w)[0]
    problem = problem.replace(signal=atoms.signal(problem.frame))
    return problem, atoms, problem.signal


def _frequency(seed: int) -> float:
    return np.random.default_rng(seed).uniform()


FAMILIES = {
    "solved, exact": solved,
    "solved, with gaps": lambda seed: solved(seed, gaps=True),
    "solved, with a penalty": lambda seed: solved(seed, penalty=True, gaps=seed % 4 > 1),
    "signal 1e-90, window 1e25": lambda seed: solved(seed, scale=1e-90, gain=1e25, penalty=seed % 4 > 1),
    "signal 1e90, window 1e-25": lambda seed: solved(seed, scale=1e90, gain=1e-25, penalty=seed % 4 > 1),
    "joint channels": joint,
    "peak midway between grid points": lambda seed: one_frame(np.ones(8), (7 * seed + 0.5) / 128 % 1),
    "peak anywhere, J = 128": lambda seed: one_frame(np.ones(128), _frequency(seed)),
    "flat dual": lambda seed: one_frame(np.eye(6)[seed % 6], _frequency(seed)),
    "nearly flat dual": lambda seed: one_frame(np.eye(6)[0] + 10.0 ** -(4 + seed % 12), _frequency(seed)),
    "dual with a plateau": lambda seed: one_frame(plateau(4 + seed % 5 * 2), _frequency(seed)),
    "atoms that cancel": cancelling,
}


def rows(seeds: int = 12) -> Iterator[tuple[object, ...]]:
    for name, make in FAMILIES.items():
        found = np.array([margins(*make(seed)) for seed in range(seeds)])
        spans = (f"{column.min():.0e} to {column.max():.0e}" for column in found.T)
        yield name, seeds, int((found < 0).sum()), *spans


if __name__ == "__main__":
    table = list(rows())
    print_markdown(["family", "cases", "violations", "margin of lower", "margin of upper"], table)
    if any(row[2] for row in table):
        sys.exit("A bound is violated.")
