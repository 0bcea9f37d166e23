"""Prove the bounds of a result file in ball arithmetic, without anm_cvx.

    pip install numpy python-flint
    python examples/verify.py result.npz

Every number here is a ball: a midpoint and a radius that is sure to hold the true value (Johansson, 2017). A
comparison of balls is true only if it holds for all their members, so no analysis of rounding is needed. The
exit code is 0 if both of the file's bounds are proved to a relative 1e-6, and 1 if not.

It serves exact and penalised problems in .npz files, with any windows, joint channels and missing samples. It
does not serve a noise ball (the key epsilon), nor .mat or .json files. It is slow: a few thousand samples are
its size. The formulas are those of docs/theory/certificate.md.
"""

import sys

import numpy as np
from flint import acb, acb_poly, arb, ctx

SLACK = 1e-6
HALVINGS = 40  # of a cell of frequencies, after which the proof is given up

balls = np.frompyfunc(lambda number: acb(complex(number)), 1, 1)  # a float is an exact ball


def norm(values):
    """At least the 2-norm."""
    return sum((abs(value) ** 2 for value in values), arb(0)).upper().sqrt()


def turn(cycles):
    """exp(2 pi i cycles)."""
    return acb(2 * cycles).exp_pi_i()


class Problem:
    """The signal f is (L, C), and 0 where it is missing. A frame is its window and the samples under it."""

    def __init__(self, file):
        signal = file["signal"].reshape(len(file["signal"]), -1)
        self.seen, self.penalty = ~np.isnan(signal), arb(float(file.get("penalty", 0)))
        self.f, L = balls(np.where(self.seen, signal, 0)), len(signal)
        windows = np.split(file["window"], np.cumsum(file.get("window_lengths", []), dtype=int)[:-1])
        self.frames = [
            [(balls(g), (start + np.arange(len(g))) % L) for start in range(0, L, hop)]
            for g, hop in zip(windows, np.ravel(file["hop"]), strict=True)
        ]


def upper_bound(problem, file):
    """The objective of the file's atoms. For an exact match, more atoms make good their residual."""
    K = len(file["atom_frame"])
    coefficients = balls(file["atom_coefficient"].reshape(K, problem.f.shape[1]))
    places = zip(file.get("atom_window", np.zeros(K, int)), file["atom_frame"], strict=True)
    r = problem.f.copy()
    for (s, n), w, c in zip(places, file["atom_frequency"].tolist(), coefficients, strict=True):
        g, samples = problem.frames[s][n]
        r[samples] -= np.outer(g * [turn(arb(w) * j) for j in range(len(g))], c)
    r[~problem.seen] = acb(0)
    cost = sum(map(norm, coefficients), arb(0))
    if problem.penalty != 0:
        return norm(r.flat) ** 2 / 2 + problem.penalty * cost

    D = balls(np.zeros(len(r)))  # the diagonal of A A^*, for the first window
    for g, samples in problem.frames[0]:
        D[samples] += g * np.conj(g)
    for g, samples in problem.frames[0]:
        spectra = [acb.dft(list(np.conj(g) * channel[samples] / D[samples])) for channel in r.T]
        cost += sum(map(norm, zip(*spectra, strict=True))) / len(g)
    return cost


def proves_lower_bound(problem, file, goal):
    """Find the least multiple of the dual whose objective reaches the goal, and show that it is feasible."""
    if goal <= 0:
        return True
    y = balls(np.where(problem.seen, file["dual"].reshape(problem.f.shape), 0))
    inner, is_exact = sum((problem.f * np.conj(y)).flat).real, problem.penalty == 0
    energy = arb(0) if is_exact else norm(y.flat) ** 2
    scale = (2 * goal / (inner + (inner**2 - 2 * energy * goal).sqrt()) * (1 + 1e-15)).mid()
    if not (scale > 0 and scale * inner - scale**2 * energy / 2 >= goal):
        return False
    level = (1 if is_exact else problem.penalty) / scale
    frames = (frame for frames in problem.frames for frame in frames)
    return all(stays_below(np.conj(g)[:, None] * y[samples], level) for g, samples in frames)


def stays_below(segment, level):
    """Whether |Q(w)| <= level for every w, where Q(w) = sum_j segment[j] exp(-2 pi i w j).

    Within h of its highest peak, |Q| is at least cos(pi (J - 1) h) of that peak (Riesz, 1914). So no peak
    above the level lies in a cell whose centre is below that share of it. The other cells are halved.
    """
    J, polynomials = len(segment), [acb_poly(list(channel)) for channel in segment.T]
    h = arb(2) ** -(4 * J).bit_length()
    centres = [(2 * m + 1) * h for m in range(2 ** (4 * J).bit_length() // 2)]
    for _ in range(HALVINGS):
        heights = [norm(Q(turn(-w)) for Q in polynomials) for w in centres]
        if not all(height <= level for height in heights):
            return False
        clear, h = level * ((J - 1) * h).cos_pi(), h / 2
        doubtful = [w for w, height in zip(centres, heights, strict=True) if not height <= clear]
        if not (centres := [w + side * h for w in doubtful for side in (-1, 1)]):
            return True
    return False


def verify(path):
    with np.load(path) as stored:
        file = dict(stored)
    if file.get("epsilon", 0) or file.get("format_version", 1) > 3:
        sys.exit("Not proved: this script does not serve a noise ball, nor a later format of file.")
    problem, lower, upper = Problem(file), float(file["lower"]), float(file["upper"])
    if not problem.penalty >= 0:
        sys.exit("Not proved: the penalty is negative.")
    ctx.prec = (
        128 + max(len(frames[0][0]) for frames in problem.frames) // 2
    )  # complex balls grow as they turn
    if not (found := upper_bound(problem, file)) <= upper * (1 + SLACK):
        sys.exit(
            f"Not proved: the file claims the upper bound {upper:.10g}, but its atoms give "
            f"{float(found):.10g}."
        )
    if not proves_lower_bound(problem, file, arb(lower * (1 - SLACK))):
        sys.exit(f"Not proved: the file claims the lower bound {lower:.10g}, which its dual does not reach.")
    print(f"Proved, to a relative {SLACK:g}: {lower:.10g} <= optimum <= {upper:.10g}")


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    try:
        verify(sys.argv[1])
    except (OSError, EOFError, LookupError, TypeError, ValueError) as error:
        sys.exit(
            f"Not proved: {sys.argv[1]} is no result in a .npz file ({error}). Make one with anm-cvx solve "
            "-o."
        )
