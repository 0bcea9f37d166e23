import shutil

import numpy as np
import pytest

from anm_cvx import algorithm1, check
from anm_cvx.core.admm import project_psd
from anm_cvx.core.toeplitz import block
from anm_cvx.io.problems import expansion_to_arrays
from anm_cvx.oracle.conformance.suite import conformance_suite
from tests.support import first_updates, grid_coefficients
from validation.oracle.javascript import run_node
from validation.oracle.octave import EXAMPLE, MISPRINTS, run_octave

CASE = conformance_suite("tone_in_hertz")[0]
PROBLEM, FRAME = CASE.problem, CASE.problem.frame
J, M = FRAME.window_length, 128


@pytest.fixture(scope="module")
def grid():
    return grid_coefficients(PROBLEM, M)


def misprinted(iterations, *, conjugate=False, trace_weight=1 / J, channels=1, first=0, rho=0.1):
    Z, Lambda = np.zeros((2, FRAME.frames, J + 1, J + 1), complex)
    for _ in range(iterations):
        centre = Z - Lambda / rho
        x, u, nu = first_updates(PROBLEM, centre, rho, trace_weight=trace_weight)
        x, u = centre[:, :J, J] + (x - centre[:, :J, J]) / channels, u.conj() if conjugate else u
        Z = project_psd(block(u, x, nu) + Lambda / rho)
        Lambda = Lambda + rho * (block(u, x, nu) - Z)
        Z[:first] = Lambda[:first] = 0
    return {"x": x, "u": u, "nu": nu, "rho": rho, "centre": centre}


@pytest.mark.parametrize(
    ("misprints", "mistakes"),
    [
        ({}, ()),
        ({"conjugate": True}, ("misprint_pinv",)),
        ({"trace_weight": 1}, ("misprint_trace",)),
        ({"channels": 1024}, ("misprint_dual_window",)),
        ({"first": 1}, ("misprint_loop",)),
        ({"conjugate": True, "trace_weight": 1}, ("misprint_pinv", "misprint_trace")),
    ],
)
def test_the_last_update_shows_the_misprints_however_early_it_stops(misprints, mistakes):
    assert CASE.check(misprinted(15, **misprints)).mistakes == mistakes


@pytest.mark.parametrize(
    ("misprints", "mistakes"),
    [
        ({"conjugate": True}, ()),
        ({"trace_weight": 1}, ("misprint_trace",)),
        ({"channels": J, "rho": 1}, ("partial_projection",)),
    ],
)
def test_the_outcome_alone_gets_only_the_hints_that_it_proves(misprints, mistakes):
    verdict = CASE.check(misprinted(500, **misprints) | {"centre": None})
    assert (verdict.status, verdict.mistakes) == ("failed", mistakes)


def test_a_fine_grid_passes(grid):
    assert CASE.check({"coefficients": grid}, tol=5e-3)


def test_a_coarse_grid_is_not_mistaken_for_stopping_early():
    coarse = grid_coefficients(PROBLEM, J)
    assert CASE.check({"coefficients": coarse}).mistakes == ("coarse_grid",)


def test_the_dgt_minimises_nothing():
    assert "least_norm" in CASE.check({"coefficients": FRAME.dgt(PROBLEM.signal, M, dual=True)}).mistakes


def ltfat_phase(grid):
    return grid * np.exp(-2j * np.pi * np.outer(np.arange(M) / M, FRAME.hop * np.arange(FRAME.frames)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (np.transpose, "transposed"),
        (lambda c: np.fft.fftshift(c, axes=0), "fftshift"),
        (lambda c: np.roll(c[::-1], 1, axis=0), "mirrored"),
        (ltfat_phase, "from sample 0"),
        (lambda c: M * c, "factor of 128, which is M"),
        (lambda c: c.T / np.sqrt(M), "1 / sqrt(M)"),
        (lambda c: np.roll(c, 1, axis=1), "counted from 1"),
        (lambda c: FRAME.dgt(PROBLEM.signal, M), "dual window"),
    ],
)
def test_mistakes_in_a_grid(grid, change, words):
    assert words in CASE.check({"coefficients": change(grid)}).hints[0]


def test_x_in_column_major_order():
    x = CASE.solution.expansion.vectors(FRAME)
    assert CASE.check({"x": x.ravel(order="F")}).mistakes == ("column_major",)
    assert CASE.check({"x": x.ravel().reshape(x.shape, order="F")}).mistakes == ("column_major",)


def test_hertz_are_recognised_without_a_stored_rate():
    atoms = expansion_to_arrays(CASE.solution.expansion)
    verdict = check(
        atoms | {"atom_frequency": 44100 * atoms["atom_frequency"]}, problem=PROBLEM.replace(fs=None)
    )
    assert verdict.mistakes == ("hertz",) and "44100" in verdict.hints[0]


@pytest.mark.parametrize("seed", range(5))
def test_an_answer_that_nothing_explains_gets_no_hint(seed):
    verdict = CASE.check({"x": np.random.default_rng(seed).standard_normal((FRAME.frames, J))})
    assert (verdict.status, verdict.hints) == ("failed", ())


def test_a_slightly_infeasible_answer_is_told_the_tolerance_that_it_meets():
    x = CASE.solution.expansion.vectors(FRAME)
    verdict = CASE.check({"x": x + 3e-3 * np.random.default_rng(0).standard_normal(x.shape)})
    assert verdict.residual > 1e-3 and verdict.hints == () and "would pass at" in verdict.notes[0]


def test_an_unfinished_run_is_told_what_to_submit():
    for iterations in (2, 3, 5):
        state = algorithm1(PROBLEM, rho=1, iterations=iterations)
        verdict = CASE.check({"x": state.x, "u": state.u, "nu": state.nu})
        assert set(verdict.mistakes) <= {"least_norm"}
    assert "submit one whole iteration" in verdict.notes[0]


def test_an_answer_in_other_units_has_not_diverged():
    x = CASE.solution.expansion.vectors(FRAME)
    assert CASE.check({"x": 1e9 * x}).mistakes == ("scaled",)
    assert CASE.check({"x": x + 1e9 * np.sign(np.arange(J) % 2 - 0.5)}).mistakes == ("diverged",)


@pytest.mark.parametrize("channels", [64, 65])
@pytest.mark.parametrize("amplitude", [1, 2])
def test_a_one_sided_grid(channels, amplitude):
    case = conformance_suite("noise_real")[0]
    half = grid_coefficients(case.problem, channels)[: channels // 2 + 1]
    half[1 : (channels + 1) // 2] *= amplitude
    assert case.check({"coefficients": half}).mistakes == ("one_sided",)


@pytest.mark.parametrize("length", [7, 8])
@pytest.mark.parametrize("default_phase", [False, True])
def test_ltfats_conventions_on_a_grid(length, default_phase):
    """The grid is built from LTFAT's own formula, with a window stored centre first."""
    rng, L, a, channels = np.random.default_rng(0), 16, 2, 16
    g, c = rng.uniform(0.3, 1, length), rng.standard_normal((channels, L // a)) + 0j
    long, l, f = np.insert(g, -(length // 2), np.zeros(L - length)), np.arange(L), 0
    for m, n in np.ndindex(c.shape):
        f += (
            c[m, n]
            * np.roll(long, a * n)
            * np.exp(2j * np.pi * m * (l - a * n * (not default_phase)) / channels)
        )
    verdict = check({"signal": f, "window": g, "hop": a, "coefficients": c})
    assert set(verdict.mistakes) == {"window_zero_centred", *["phase_from_zero"] * default_phase}


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_the_octave_example_passes_and_a_misprint_is_named():
    assert run_octave("noise_complex")["noise_complex"].status == "passed"
    assert "misprint_pinv" in run_octave("noise_complex", "T† as printed")["noise_complex"].mistakes


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_javascript_example_passes_through_json():
    assert run_node("noise_complex,cosine") == 0


def test_each_misprint_has_one_place_in_the_octave_example():
    assert all(EXAMPLE.read_text().count(right) == 1 for _, right, _ in MISPRINTS.values())


def test_the_papers_full_length_rows_are_explained():
    x = np.zeros((FRAME.frames, FRAME.length), complex)
    np.put_along_axis(x, FRAME.indices, algorithm1(PROBLEM, rho=0.1, iterations=50).x, axis=1)
    padded = PROBLEM.replace(window=np.pad(FRAME.window, (0, FRAME.length - J)))
    for stored in (x, x.T):
        assert "phase_from_zero" in check({"x": stored}, problem=padded, solve=False).mistakes
