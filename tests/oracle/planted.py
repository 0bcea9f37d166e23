"""Seeded candidates, correct and with planted mistakes of convention.

Each fault is planted from its own formula, not by inverting the oracle's way of undoing it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from anm_cvx import Problem, algorithm1, solve
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from anm_cvx.oracle.verdict import Verdict

SEEDS = 24
KINDS = ("exact", "exact", "gaps", "penalty")


@dataclass(frozen=True)
class Trial:
    """``mistake`` names the hint that it must get; None if it must get none."""

    label: str
    arrays: dict
    correct: bool = False
    mistake: str | None = None

    def is_hinted_rightly(self, verdict: Verdict) -> bool:
        """It names the planted mistake, and no other that the data can tell from it."""
        planted = set(self.mistake.split(" and ")) if self.mistake else set()
        alike = (
            {"mirrored", "coefficients_conjugated"} if not np.iscomplexobj(self.arrays["signal"]) else set()
        )
        return planted <= set(verdict.mistakes) <= planted | (alike if planted & alike else set())


def random_problem(seed: int) -> Problem:
    """Noise under a lopsided window: real or complex, and exact, gapped or penalised."""
    rng, kind = np.random.default_rng(seed), KINDS[seed // 2 % len(KINDS)]
    J, hop, N = rng.integers(7, 10), 2, rng.integers(5, 9)  # half a window is not one hop
    window = np.linspace(0.3, 1, J) * rng.uniform(0.6, 1, J)
    signal = rng.standard_normal(hop * N) + (1j * rng.standard_normal(hop * N) if seed % 2 else 0)
    if kind == "gaps":
        signal[rng.choice(hop * N, 3, replace=False)] = np.nan
    scale = 10.0 ** rng.integers(-9, 9)
    penalty = 0.6 * scale if kind == "penalty" else None
    return Problem(scale * signal, window=window, hop=hop, fs=8000, penalty=penalty, fill_gaps=True)


class Planter:
    """Makes the candidates of one problem from its solution."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.result = problem, solve(problem, tol=1e-8)
        atoms, self.J = self.result.expansion, problem.frame.window_length
        self.n, self.w, self.c = atoms.frame, atoms.cycles, atoms.coefficient
        self.x = atoms.vectors(problem.frame)
        self.u = type(atoms)(self.n, self.w, np.abs(self.c)).vectors(problem.frame)
        self.nu = self.u[:, 0].real

    def file(self, **arrays) -> dict:
        return problem_to_arrays(self.problem) | arrays

    def atoms(self, n=None, w=None, c=None, **more) -> dict:
        n, w, c = (old if new is None else new for old, new in ((self.n, n), (self.w, w), (self.c, c)))
        return self.file(atom_frame=n, atom_frequency=w, atom_coefficient=c, **more)

    def solved_with(self, **changes) -> dict:
        """The true solution of another problem, offered for this one."""
        return self.file(**expansion_to_arrays(solve(self.problem.replace(**changes), tol=1e-6).expansion))

    def correct(self) -> Iterator[Trial]:
        dual, optimum = self.result.dual, self.result.certificate.upper
        order = np.random.default_rng(0).permutation(2 * len(self.c))
        halves = (np.tile(column, 2)[order] for column in (self.n, self.w - (self.w > 0.5), self.c / 2))
        for label, arrays in {
            "atoms": self.atoms(),
            "atoms split, shuffled, from -1/2": self.atoms(*halves),
            "atoms and a useless dual": self.atoms(dual=np.ones_like(dual)),
            "x alone": self.file(x=self.x),
            "x in single precision": self.file(x=self.x.astype(np.complex64), dual=dual),
            "x, u, nu, dual, objective": self.file(
                x=self.x, u=self.u, nu=self.nu, dual=-dual, objective=optimum
            ),
            "solved to 1e-4 only": self.file(**expansion_to_arrays(solve(self.problem, tol=1e-4).expansion)),
            "another optimum": other_optimum(self.problem),
        }.items():
            yield Trial(label, arrays, correct=True)

    def conventions(self) -> Iterator[Trial]:
        problem, n, w, c, J = self.problem, self.n, self.w, self.c, self.J
        turn, hop = 2j * np.pi * w, problem.frame.hop
        for mistake, arrays in {
            "mirrored": self.atoms(w=-w % 1),
            "coefficients_conjugated": self.atoms(c=c.conj()),
            "phase_from_zero": self.atoms(c=c * np.exp(-turn * hop * n)),
            "phase_from_centre": self.atoms(c=c * np.exp(turn * (J // 2))),
            "window_centred": self.solved_with(signal=np.roll(problem.signal, J // 2)),
            "window_reversed": self.solved_with(window=problem.frame.window[::-1]),
            "frames_from_1": self.atoms(n=n + 1),
            "transposed": self.file(x=self.x.T),
            "window_omitted": self.solved_with(window=np.ones(J)),
            "radians": self.atoms(w=2 * np.pi * w),
            "hertz": self.atoms(w=8000 * w),
            **({"one_sided": self.atoms(n[w <= 0.5], w[w <= 0.5], c[w <= 0.5])} if problem.is_real else {}),
            **({} if problem.is_real else {"conjugated": self.file(x=self.x.conj())}),
            **({} if problem.is_real else {"real_part": self.solved_with(signal=problem.signal.real)}),
        }.items():
            yield Trial("a mistake of convention", arrays, mistake=mistake)
        for factor in (np.sqrt(J), 1 / J):
            yield Trial("a factor of sqrt(J) or 1/J", self.atoms(c=factor * c), mistake="scaled")
        yield Trial(
            "two mistakes at once", self.atoms(n=n + 1, w=2 * np.pi * w), mistake="frames_from_1 and radians"
        )

    def claims(self) -> Iterator[Trial]:
        root, optimum, x = np.sqrt(self.J), self.result.certificate.upper, self.x
        label, dual = "a wrong u, nu or objective", self.result.dual
        yield Trial(label, self.file(x=x, u=self.u / root, nu=self.nu * root), mistake="misprint_trace")
        yield Trial(label, self.atoms(objective=optimum * root, dual=dual), mistake="objective_scaled")
        yield Trial(label, self.atoms(objective=0.99 * optimum, dual=dual))
        if not self.problem.is_real:
            yield Trial(label, self.file(x=x, u=self.u.conj(), nu=self.nu), mistake="u_conjugated")

    def costs(self) -> Iterator[Trial]:
        problem, optimum, dual = self.problem, self.result.certificate.upper, self.result.dual
        waste = 1.5e-3 * optimum / (problem.penalty or 1) / 2
        wasteful = self.atoms(np.r_[self.n, 0, 0], np.r_[self.w, 0.3, 0.3], np.r_[self.c, waste, -waste])
        yield Trial("0.15% too costly, with a true dual", wasteful | {"dual": dual})
        yield Trial(
            "cheap: the strongest atom dropped", self.atoms(c=self.c * (abs(self.c) < abs(self.c).max()))
        )
        if problem.penalty:
            label = "the penalty ignored or scaled"
            yield Trial(label, self.solved_with(penalty=None), mistake="penalty_ignored")
            yield Trial(label, self.solved_with(penalty=problem.penalty / 2), mistake="penalty_scaled")
            return
        yield Trial("cheap: scaled by 0.998", self.file(x=0.998 * self.x, dual=dual), mistake="scaled")
        state = algorithm1(problem, rho=1 / np.abs(problem.target).max(), iterations=10)
        yield Trial("ADMM stopped early", self.file(x=state.x, u=state.u, nu=state.nu))
        if not problem.observed.all():
            yield Trial(
                "gaps taken for zeros", self.solved_with(signal=problem.target), mistake="gaps_as_zeros"
            )

    def trials(self) -> list[Trial]:
        return [*self.correct(), *self.conventions(), *self.claims(), *self.costs()]


def other_optimum(problem: Problem) -> dict:
    """An impulse is the mean of J atoms at frequencies (k + s) / J, whatever s is."""
    frame, J = problem.frame, problem.frame.window_length
    j = frame.window.argmax()
    w = (np.arange(J) + 0.37) / J
    return problem_to_arrays(Problem(np.eye(frame.length)[j], window=frame.window, hop=frame.hop)) | {
        "atom_frame": np.zeros(J),
        "atom_frequency": w,
        "atom_coefficient": np.exp(-2j * np.pi * w * j) / (J * frame.window[j]),
    }
