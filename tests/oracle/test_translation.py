"""With any conventions declared, a right answer passes and a wrong one fails.

Each convention is applied from its own formula, and not by inverting the oracle's way of undoing it.
"""

from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx import InputError, Problem, algorithm1, check, conformance_suite, solve
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.core.expansion import Expansion
from anm_cvx.io.problems import problem_to_arrays
from tests.support import examples, noise, seeds

L = 8
OF_ANY_ANSWER = [["window_reversed", "window_omitted"], ["samples_from_1"], ["conjugated"]]
OF_ATOMS = [
    ["radians", "hertz", "bins", "nyquist_units"],
    ["phase_from_zero", "phase_from_centre", "phase_from_1"],
    ["frames_from_1"],
    ["one_sided"],
    ["mirrored"],
]


def random_problem(rng):
    """Of any form."""
    samples = noise(L, rng.integers(1, 3), real=rng.random() < 0.5, seed=rng.integers(99)).squeeze()
    samples.flat[3] *= rng.choice([1, np.nan])
    count = rng.integers(1, 3)
    windows = [rng.uniform(0.4, 1, J) for J in (4, 3)[:count]]
    term = [{}, {"penalty": 0.25}, {"epsilon": 0.3 * np.nanmax(np.abs(samples))}][rng.integers(3)]
    options = {"fs": 50, "fill_gaps": True, "joint": samples.ndim == 2}
    return Problem(samples, window=one_or_list(windows), hop=[2, 2][:count], **term, **options)


@dataclass
class Program:
    """A program that follows these conventions, and answers with ``atoms`` or with x."""

    problem: Problem
    names: list
    as_atoms: bool
    scale: float = 1
    ratio: float = 1
    arrays: dict = field(init=False)

    def __post_init__(self):
        problem, changes = self.problem, {}
        if "window_reversed" in self.names:
            changes["window"] = one_or_list([frame.window[::-1] for frame in problem.frames])
        if "window_omitted" in self.names:
            changes["window"] = one_or_list([np.ones(frame.window_length) for frame in problem.frames])
        if "samples_from_1" in self.names:
            changes["signal"] = np.roll(problem.signal, 1, axis=0)
        if problem.penalty:
            changes["penalty"] = self.ratio * problem.penalty
        self.solved = problem.replace(**changes)
        self.result = solve(self.solved, tol=1e-5)

    def answer(self, atoms, objective=None):
        dictionary = self.solved.dictionary
        claims = problem_to_arrays(self.problem) | {"objective": objective}
        if self.as_atoms:
            return claims | self._listed(atoms)
        lags = Expansion(atoms.frame, atoms.cycles, atoms.sizes.astype(complex))
        x, u = (
            list(map(Expansion.vectors, dictionary.split(each), dictionary.gabors)) for each in (atoms, lags)
        )
        turned = np.conj if "conjugated" in self.names else np.asarray
        claims["nu"] = abs(self.scale) * np.concatenate([each[:, 0].real for each in u])
        claims["u"] = one_or_list([abs(self.scale) * turned(each) for each in u])
        return claims | {"x": one_or_list([self.scale * turned(each) for each in x])}

    def _listed(self, atoms):
        names = set(self.names)
        if "one_sided" in names and self.problem.is_real:
            atoms = self.solved.dictionary.folded(atoms)  # whose real part is the signal
        window, n = self.solved.dictionary.locate(atoms.frame)
        J, w = np.array([frame.window_length for frame in self.solved.frames])[window], atoms.cycles
        origins = {"phase_from_zero": -2 * n, "phase_from_centre": J // 2, "phase_from_1": -1}
        c = atoms.scaled(np.exp(2j * np.pi * w * sum(origins.get(name, 0) for name in names))).coefficient
        c, w = (c.conj(), -w) if "conjugated" in names else (c, w)
        for name, unit in {
            "mirrored": -1,
            "radians": 2 * np.pi,
            "hertz": 50,
            "bins": J,
            "nyquist_units": 2,
        }.items():
            w = unit * w if name in names else w
        listed = {"atom_frame": n + ("frames_from_1" in names), "atom_frequency": w, "atom_window": window}
        return listed | {"atom_coefficient": self.scale * c}


@pytest.mark.slow
@examples(5)
@given(seeds, st.booleans())
def test_the_optimum_passes_with_its_flags_and_no_wrong_answer_does(seed, as_atoms):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng)
    names = [str(rng.choice(rivals)) for rivals in OF_ANY_ANSWER + as_atoms * OF_ATOMS if rng.random() < 0.4]
    program = Program(problem, names, as_atoms, rng.choice([1, 8**0.5, -0.3]), rng.choice([1, 2]))
    for name, factor in {"scaled": program.scale, "penalty_scaled": program.ratio}.items():
        names = [*names, *[[], [name], [f"{name}={factor}"]][rng.integers(factor != 1, 3)]]
    atoms, optimum = program.result.expansion, program.result.certificate.upper
    assert (verdict := check(program.answer(atoms, optimum), assume=names)), verdict

    itself = program.solved.dictionary.repair(program.solved.target)
    moved = Expansion(
        atoms.frame, np.where(atoms.cycles % 0.5, atoms.cycles * 0.9, atoms.cycles), atoms.coefficient
    )
    wrong = {
        "the input itself": program.answer(itself),
        "the input itself, in our units": program.answer(itself.scaled(1 / program.scale)),
        "zero": program.answer(atoms.scaled(0)),
        "a false objective": program.answer(atoms, 0.93 * optimum),
        "far from optimal": program.answer(moved),
    }
    for what, arrays in wrong.items():
        assert check(arrays, assume=names, hints=False).status == "failed", what


@pytest.mark.parametrize("name", ["penalty_atom", "lines_penalty_16"])
@pytest.mark.parametrize("share", [1, 0.99999])
def test_a_program_that_returns_its_input_fails_even_on_a_clean_tone(name, share):
    case = conformance_suite(name)[0]
    x = share * case.problem.frame.least_norm(case.problem.signal)
    for assume in ("scaled", "penalty_scaled", "scaled,penalty_scaled"):
        assert case.check({"x": x}, assume=assume).status == "failed"


@pytest.mark.parametrize(
    ("form", "factor"),
    [
        ("3.7", 3.7),
        ("sqrt(L)", 8**0.5),
        ("1 / sqrt(the hop)", 0.5**0.5),
        ("2*J/N", 2),
        ("1/(2*L)", 1 / 16),
        ("0.6-0.8j", 0.6 - 0.8j),
        ("-2j", -2j),
    ],
)
def test_a_pinned_factor_is_that_factor_and_no_other(form, factor):
    case = conformance_suite("noise_complex")[0]
    x = case.solution.expansion.vectors(case.problem.frame)
    assert case.check({"x": factor * x}, assume=f"scaled={form}")
    assert case.check({"x": 1.01 * factor * x}, assume=f"scaled={form}").status == "failed"


def test_a_factor_that_is_not_plausible_counts_only_when_it_is_pinned():
    case = conformance_suite("lines_penalty_16")[0]
    faint = solve(case.problem, penalty=case.problem.penalty / 100).expansion.vectors(case.problem.frame)
    large = 1.1 * case.solution.expansion.vectors(case.problem.frame)
    for x, name, factor in ((faint, "penalty_scaled", 0.01), (large, "scaled", 1.1)):
        assert "unless it is pinned" in str(verdict := case.check({"x": x}, assume=name)) and not verdict
        assert case.check({"x": x}, assume=f"{name}={factor}")


@pytest.mark.parametrize(
    "word",
    ["scaled=", "scaled=0", "scaled=nan", "scaled=sqrt(Q)", "scaled=M", "radians=2", "penalty_scaled=-1"],
)
def test_a_senseless_factor_is_refused(word):
    with pytest.raises(InputError, match="factor"):
        check({"signal": [1, 2], "x": [1, 2]}, assume=word)


def test_a_flag_that_changes_nothing_says_so():
    verdict = check({"signal": [1, 2], "x": [1, 2]}, assume="radians,penalty_scaled=2")
    assert verdict and str(verdict).count("changes nothing") == 2


def test_a_whole_iteration_is_translated_and_still_judged():
    problem = conformance_suite("noise_complex")[0].problem
    theirs = problem.replace(signal=-3 * problem.signal.conj())
    before = algorithm1(theirs, rho=0.1, iterations=600)
    after = algorithm1(theirs, rho=0.1, iterations=1, start=(before.Z, before.Lambda))
    arrays = {key: getattr(after, key) for key in ("x", "u", "nu", "Z", "Lambda", "dual")}
    arrays |= {"rho": 0.1, "Z_previous": before.Z, "Lambda_previous": before.Lambda}
    assert check(arrays, problem=problem, assume="conjugated,scaled=-3")
    wrong = check(arrays | {"Lambda": 1.1 * after.Lambda}, problem=problem, assume="conjugated,scaled=-3")
    assert wrong.first_wrong_step == "Lambda"


def test_windows_that_are_each_centred_move_by_their_own_halves():
    g, short = np.array([0.3, 1, 0.8, 0.5]), np.array([0.6, 0.8])
    signal = np.zeros(L, complex)
    signal[2:6] = 2 * g / np.linalg.norm(g) * np.exp(1j * np.arange(4))  # centred on sample 4
    problem = Problem(signal, window=[short, g / np.linalg.norm(g)], hop=[1, 2])
    atom = {"atom_window": [1], "atom_frame": [2], "atom_frequency": [0.5 / np.pi], "atom_coefficient": [2]}
    assert check(atom, problem=problem, assume="window_centred")
    assert "window_centred" in check(atom, problem=problem).mistakes
