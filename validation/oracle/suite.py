"""Regenerate the conformance suite in data/suite.

    python -m validation.oracle.suite [NAME...]

A case that is not certified to 1e-9 is still written, and is named at the end with exit code 1.
"""

import sys
from collections.abc import Iterator

import numpy as np

from anm_cvx import Problem, algorithm1, three_components
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.frame import GaborFrame
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.io.problems import problem_to_arrays
from anm_cvx.io.results import result_to_arrays
from anm_cvx.oracle.conformance.suite import CASES, ITERATES, JOINT, LINES, WINDOWS
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.loop import best_effort
from anm_cvx.system.files import make_folder
from validation.common import print_markdown, reference, speech

GAP = 1e-9
RHO, ITERATIONS = 0.5, 20  # of the stored iterates

EVEN = np.array([0.2, 0.6, 1.0, 0.9, 0.5, 0.3])  # asymmetric, so that reversing them shows
ODD = np.array([0.3, 0.8, 1.0, 0.6, 0.4, 0.25, 0.1])

Recipe = tuple[str, str, Problem, float | None]  # name, what it tests, problem, closed form of the optimum


def atoms(window, hop, length, *rows, real=False, **settings) -> Problem:
    """The problem whose signal is the sum of the atoms (frame, frequency, coefficient)."""
    expansion = Expansion(*map(np.array, zip(*rows, strict=True)))
    signal = expansion.signal(GaborFrame(window, hop, length))
    return Problem(signal.real if real else signal, window=window, hop=hop, **settings)


def noise(seed: int, length: int, *, real: bool = True) -> np.ndarray:
    parts = np.random.default_rng(seed).standard_normal((2, length))
    return parts[0] if real else parts[0] + 1j * parts[1]


def tone(cycles: float, length: int) -> np.ndarray:
    return np.exp(2j * np.pi * cycles * np.arange(length))


def with_gaps(problem: Problem, missing) -> Problem:
    signal = problem.signal.copy()
    signal[missing] = np.nan
    return problem.replace(signal=signal, fill_gaps=True)


def closed_forms() -> Iterator[Recipe]:
    """One atom costs |c|; an impulse, 1 over the largest |g| that covers it."""
    c = 1.2 - 1.6j
    yield "atom", "One atom at 0.2, under an asymmetric window.", atoms(EVEN, 3, 12, (1, 0.2, c)), 2
    yield "atom_negative", "One atom at -0.2.", atoms(EVEN, 3, 12, (1, 0.8, c)), 2
    yield "atom_odd_window", "One atom, under a window of odd length.", atoms(ODD, 2, 10, (1, 0.3719, c)), 2
    yield "atom_wrapping", "One atom that runs off the signal's end.", atoms(EVEN, 3, 12, (3, 0.1234, c)), 2
    yield "atom_near_one", "One atom at 0.999.", atoms(EVEN, 2, 10, (2, 0.999, c)), 2
    yield "atom_constant", "One real atom at 0.", atoms(EVEN, 3, 12, (0, 0.0, -1.5), real=True), 1.5
    yield "atom_nyquist", "One real atom at 1/2.", atoms(ODD, 3, 12, (2, 0.5, 0.75), real=True), 0.75
    yield "atom_faint", "One atom of size 2e-19.", atoms(EVEN, 3, 12, (1, 0.2, 1e-19 * c)), 2e-19
    yield (
        "atom_loud",
        "One atom of size 2e9, window times 1e-3.",
        atoms(EVEN / 1e3, 3, 12, (2, 0.6, 1e9 * c)),
        2e9,
    )
    impulse = np.eye(12)[4]
    yield "impulse", "T has full rank, and Q is flat.", Problem(impulse, window=EVEN, hop=3), 1 / EVEN[1]
    yield "impulse_complex", "An impulse with a phase.", Problem(c * impulse, window=ODD, hop=2), 2 / ODD[2]
    f = noise(1, 4, real=False)
    yield "window_of_one", "J = 1, which is l1.", Problem(f, window=[0.5], hop=1), 2 * np.abs(f).sum()


def tiny() -> Iterator[Recipe]:
    cosine = atoms(ODD, 3, 12, (1, 0.23, 2 * np.exp(0.7j)), real=True)
    yield "cosine", "A windowed cosine: a conjugate pair.", cosine, None
    yield "two_atoms", "Atoms in overlapping frames.", atoms(EVEN, 3, 12, (0, 0.15, 1j), (1, 0.6, -0.7)), None
    yield "noise_real", "Real noise.", Problem(noise(2, 12), window=EVEN, hop=3), None
    yield "noise_complex", "Complex noise; the stored iterates' problem.", iterates_problem(), None
    yield (
        "tone_in_hertz",
        "A tone, with a sample rate.",
        Problem(tone(0.27, 15), window=ODD, hop=3, fs=8000),
        None,
    )
    yield (
        "one_frame",
        "N = 1: one atomic norm.",
        Problem(noise(3, 8, real=False), window=np.ones(8), hop=8),
        None,
    )
    yield "no_overlap", "The hop equals J.", Problem(noise(4, 18), window=EVEN, hop=6), None
    yield "hop_of_one", "Every frame covers every sample.", Problem(noise(5, 6), window=EVEN, hop=1), None
    lobes = [-0.2, 0, 0.7, 1, 0.5, 0, -0.3, 0.1]
    yield (
        "negative_lobes",
        "A window with zeros and negative values.",
        Problem(noise(6, 16), window=lobes, hop=2),
        None,
    )


def larger() -> Iterator[Recipe]:
    l = np.arange(48)
    late = Problem((l >= 24) * tone(0.19, 48).real, window="hann", window_length=12, hop=4)
    yield "silence_then_tone", "Some frames have no atoms.", late, None
    chirp = Problem(np.exp(2j * np.pi * (-0.3 * l + 0.004 * l**2)), window="hamming", window_length=12, hop=6)
    yield "chirp", "A complex chirp that crosses frequency 0.", chirp, None
    wide = Problem(tone(0.11, 48) + 0.01 * tone(0.63, 48), window="hamming", window_length=12, hop=6)
    yield "weak_tone", "Two tones, 40 dB apart.", wide, None
    for name, about in {
        "noise_odd_asymmetric": "Noise, under an odd, asymmetric window.",
        "dc_and_nyquist_hann": "Components at 0 and 1/2, under a Hann window.",
        "close_tones": "Two tones close together.",
        "small_real": "The three-component signal.",
        "small_complex": "The three-component signal.",
        "medium_real": "The three-component signal.",
        "paper_real": "The three-component signal at the paper's settings.",
        "paper_complex": "The three-component signal at the paper's settings.",
    }.items():
        yield name, about, reference(name)[0], None
    medium = Problem(three_components(128, real=False), window_length=32, bandwidth=0.08, hop=8)
    yield "medium_complex", "The three-component signal.", medium, None
    yield "speech_small", "4 ms of a vowel.", speech(samples=64, window_length=16, hop=8), None
    yield "speech_medium", "16 ms of a vowel.", speech(samples=256, window_length=64, hop=16), None
    yield "speech_paper", "64 ms of a vowel at the paper's settings.", speech(), None


def penalties_and_gaps() -> Iterator[Recipe]:
    """Under a window of unit energy, a penalty shrinks one atom by lambda, to nothing at most."""
    atom = atoms(EVEN / np.linalg.norm(EVEN), 3, 12, (1, 0.2, 2j))
    yield "penalty_atom", "One atom, shrunk by lambda.", atom.replace(penalty=0.5), 0.5 * 2 - 0.5**2 / 2
    yield "penalty_no_atoms", "So large a penalty that x = 0.", atom.replace(penalty=3), 2**2 / 2
    yield "penalty_noise", "Real noise.", Problem(noise(7, 12), window=ODD, hop=3, penalty=0.6), None
    small = reference("small_complex")[0]
    noisy = small.replace(signal=small.signal + 0.2 * noise(8, 64, real=False), penalty=0.7)
    yield "penalty_small", "The three-component signal in noise.", noisy, None
    vowel = speech(samples=256, window_length=64, hop=16)
    yield "penalty_speech", "16 ms of a vowel.", vowel.replace(penalty=0.02), None
    yield "gaps_atom", "One atom, less one of its samples.", with_gaps(atom, [5]), 2
    yield "gaps_noise", "Real noise.", with_gaps(Problem(noise(9, 12), window=ODD, hop=3), [0, 6, 7]), None
    yield "gaps_small", "A burst of six missing samples.", with_gaps(small, slice(20, 26)), None
    yield "gaps_speech", "16 ms of a vowel, less 1 ms.", with_gaps(vowel, slice(100, 116)), None
    yield "both_small", "Noise, and every fifth sample missing.", with_gaps(noisy, slice(0, None, 5)), None


def line_spectra() -> Iterator[Recipe]:
    """Three or four tones, of which two are 1.5 / J apart. The cases of 32 samples are real."""
    for J in (16, 32, 64, 256):
        rng = np.random.default_rng(J)
        cycles = np.array([0.11, 0.11 + 1.5 / J, 0.37, 0.78])[: 3 + (J > 32)]
        clean = np.exp(2j * np.pi * (np.outer(np.arange(J), cycles) + rng.random(len(cycles)))) @ rng.uniform(
            0.5, 1, len(cycles)
        )
        clean, hiss = (clean.real if J == 32 else clean), 0.1 * noise(J, J, real=J == 32)
        exact, noisy = (Problem(signal, window=np.ones(J), hop=J) for signal in (clean, clean + hiss))
        yield f"lines_exact_{J}", "Tones without noise.", exact, None
        yield (
            f"lines_gaps_{J}",
            "Tones, less a quarter of the samples.",
            with_gaps(exact, rng.permutation(J)[: J // 4]),
            None,
        )
        penalty = float(f"{0.15 * np.sqrt(J * np.log(J)):.2g}")
        yield f"lines_penalty_{J}", "Tones in noise, with a penalty.", noisy.replace(penalty=penalty), None
        ball = noisy.replace(epsilon=float(f"{1.1 * np.linalg.norm(hiss):.2g}"))
        yield f"lines_ball_{J}", "Tones in noise, within a noise ball.", ball, None


def joint_and_windows() -> Iterator[Recipe]:
    """One atom costs the 2-norm of its coefficients, whatever other windows of unit energy there are."""
    unit, short = EVEN / np.linalg.norm(EVEN), np.array([0.6, 0.8])
    atom = atoms(unit, 3, 12, (1, 0.2, 1)).signal
    yield (
        "joint_atom",
        "One atom in three channels.",
        Problem(np.outer(atom, [2, 1j, -2]), window=unit, hop=3, joint=True),
        3,
    )
    yield (
        "windows_atom",
        "One atom of the second window.",
        Problem(2j * atom, window=[short, unit], hop=[2, 3]),
        2,
    )
    for name, real in {"real": True, "complex": False}.items():
        channels = np.transpose([noise(seed, 12, real=real) for seed in (11, 12)])
        yield (
            f"joint_{name}",
            "Noise in two channels.",
            (joint := Problem(channels, window=ODD, hop=3, joint=True)),
            None,
        )
        several = Problem(noise(13, 12, real=real), window=[ODD / np.linalg.norm(ODD), short], hop=[3, 1])
        yield f"windows_{name}", "Noise under two windows.", several, None
    for family, problem in {"joint": joint, "windows": several}.items():
        yield f"{family}_penalty", "Complex noise, with a penalty.", problem.replace(penalty=0.8), None
        yield f"{family}_ball", "Complex noise, within a noise ball.", problem.replace(epsilon=1.5), None
        signal = problem.signal.copy()
        signal.flat[[3, 8, 9]] = np.nan
        yield (
            f"{family}_gaps",
            "Complex noise, less three samples.",
            problem.replace(signal=signal, fill_gaps=True),
            None,
        )


def recipes() -> list[Recipe]:
    return [*closed_forms(), *tiny(), *larger(), *penalties_and_gaps()]


def iterates_problem() -> Problem:
    return Problem(noise(10, 8, real=False), window=[0.4, 1.0, 0.7, 0.2], hop=2)


def write_iterates() -> None:
    problem, states = iterates_problem(), []
    algorithm1(problem, rho=RHO, iterations=ITERATIONS, callback=states.append)
    stacks = {
        key: [getattr(state, key) for state in states] for key in ("x", "u", "nu", "Z", "Lambda", "dual")
    }
    write_arrays(ITERATES, problem_to_arrays(problem) | {"rho": RHO} | stacks)


def write_case(name: str, about: str, problem: Problem, closed_form: float | None) -> tuple[str, float, int]:
    folder = {"lines": LINES, "joint": JOINT, "windows": WINDOWS}.get(name.split("_")[0], CASES)
    solver = find_solver("admm" if folder in (JOINT, WINDOWS) else "interior")
    result = best_effort(problem, solver, tol=0.9 * GAP, max_iter=200_000)  # other machines round otherwise
    known = {} if closed_form is None else {"closed_form": float(closed_form)}
    untimed = {"seconds": 0.0, "history": np.zeros((0, 4))}  # so that an unchanged case gives the same bytes
    write_arrays(
        make_folder(folder) / f"{name}.npz",
        result_to_arrays(result) | untimed | {"about": about} | known,
    )
    return name, result.certificate.gap, len(result.expansion)


def main(names: list[str]) -> None:
    chosen = {recipe[0]: recipe for recipe in (*recipes(), *line_spectra(), *joint_and_windows())}
    for path in CASES.glob("*.npz"):
        if path.stem not in chosen:
            path.unlink()
    write_iterates()
    rows = [write_case(*chosen[name]) for name in names or chosen]
    print_markdown(["case", "gap", "atoms"], [(name, f"{gap:.1e}", count) for name, gap, count in rows])
    if missed := [name for name, gap, _ in rows if gap > GAP]:
        sys.exit(f"Not certified to {GAP:g}: {', '.join(missed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
