import numpy as np
import pytest

from anm_cvx import Problem, solve
from anm_cvx.baselines import windowwise
from anm_cvx.baselines.windowwise import solve_windowwise
from anm_cvx.solving.atomic_norm import atomic_norm

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal(12) + 1j * RNG.standard_normal(12)
WINDOW = np.array([0.3, 0.9, 1.0, 0.7, -0.2])


@pytest.mark.parametrize("signal", [NOISE, NOISE.real])
def test_each_frame_gets_the_line_spectrum_of_its_own_samples(signal):
    problem = Problem(signal, window=WINDOW, hop=3)
    atoms, bracket = solve_windowwise(problem, solve)
    segments = signal[problem.frame.indices]
    np.testing.assert_allclose(atoms.vectors(problem.frame), segments, atol=1e-6)
    norms = [atomic_norm(segment, solver="clarabel").certificate for segment in segments]
    assert bracket.gap <= 1e-7
    assert sum(norm.lower for norm in norms) <= bracket.upper
    assert bracket.lower <= sum(norm.upper for norm in norms)


def test_only_the_zeros_of_the_window_matter():
    def bracket(window):
        return solve_windowwise(Problem(NOISE, window=window, hop=2), solve)[1]

    assert bracket(WINDOW).overlaps(bracket(np.ones(5)))
    assert bracket(np.r_[0, WINDOW[1:] * 7, 0]).upper < bracket(np.ones(6)).lower
    assert bracket(np.r_[WINDOW, 0]).overlaps(bracket(WINDOW))


def test_batches_and_silent_frames_leave_each_atom_in_its_frame(monkeypatch):
    problem = Problem(np.r_[NOISE[:4], np.zeros(14), NOISE[4:10]], window=WINDOW, hop=2)
    whole = solve_windowwise(problem, solve)[1]
    monkeypatch.setattr(windowwise, "_BATCH_ENTRIES", 60)
    atoms, bracket = solve_windowwise(problem, solve)
    assert bracket.overlaps(whole)
    assert bracket.gap <= 1e-7
    np.testing.assert_allclose(atoms.vectors(problem.frame), problem.signal[problem.frame.indices], atol=1e-6)


def test_silence_has_no_atoms():
    atoms, bracket = solve_windowwise(Problem(np.zeros(12), window=WINDOW, hop=3), solve)
    assert (len(atoms), bracket.upper) == (0, 0)


def test_a_tone_is_continued_through_a_gap():
    tone = np.exp(2j * np.pi * np.arange(16) * 3 / 16)
    problem = Problem(np.where(np.arange(16) == 5, np.nan, tone), window=np.ones(8), hop=4, fill_gaps=True)
    atoms, _ = solve_windowwise(problem, solve)
    np.testing.assert_allclose(atoms.vectors(problem.frame), tone[problem.frame.indices], atol=1e-4)


def test_the_penalty_is_the_same_multiple_of_the_windows_norm():
    tone, penalty = 2 * np.exp(2j * np.pi * np.arange(12) / 4), 0.6
    atoms, _ = solve_windowwise(Problem(tone, window=WINDOW, hop=3, penalty=penalty), solve)
    shrinkage = penalty / np.linalg.norm(WINDOW) / np.sqrt(5)
    assert atoms.cost == pytest.approx(4 * (2 - shrinkage), rel=1e-3)
