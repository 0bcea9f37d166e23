"""Small inputs on which neighbouring tools go wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import Problem, solve
from tests.support import EXACT_SOLVERS, atom, circular_distance, lopsided, noise, tiny

odd_and_even = pytest.mark.parametrize("J", [7, 8])


@odd_and_even
@pytest.mark.parametrize("w", [0.2, -0.2, 0, 0.5, 0.999, 0.001, 0.499])
@pytest.mark.parametrize("n", [1, 5], ids=["inside", "wrapping"])
def test_one_complex_atom_comes_back_once_unmirrored_and_with_its_phase(J, w, n):
    problem, c = tiny(J=J), 2 * np.exp(0.7j)
    atoms = solve(problem.replace(signal=c * atom(problem.frame, n, w))).atoms
    assert atoms.frame.tolist() == [n]
    assert circular_distance(atoms.frequency, w) < 1e-7
    assert -0.5 <= atoms.frequency[0] <= 0.5
    assert_allclose(atoms.coefficient, [c], rtol=1e-6)


@pytest.mark.parametrize("J", [15, 16])
def test_a_cosine_gives_a_conjugate_pair(J):
    problem, c = tiny(J=J, hop=8, L=32), np.exp(0.7j)
    result = solve(problem.replace(signal=2 * (c * atom(problem.frame, 1, 0.2)).real))
    assert_allclose(result.expansion.cycles, [0.2, 0.8], atol=1e-7)
    assert_allclose(result.expansion.coefficient, [c, c.conjugate()], rtol=1e-6)
    assert len(result.atoms) == 1


@odd_and_even
@pytest.mark.parametrize("w", [0, 0.5])
def test_a_real_atom_at_zero_or_nyquist_is_not_doubled(J, w):
    problem = tiny(J=J)
    result = solve(problem.replace(signal=-3 * atom(problem.frame, 2, w).real))
    assert result.expansion.cycles.tolist() == [w]
    assert_allclose(result.expansion.coefficient, [-3], rtol=1e-6)


@odd_and_even
@pytest.mark.parametrize("w", [0, 0.2, 0.5, 0.999])
def test_a_steady_tone_is_the_papers_sum_with_no_atom_twice(J, w):
    problem = tiny(J=J).replace(signal=np.exp(2j * np.pi * w * np.arange(12) + 0.7j))
    atoms = solve(problem).expansion
    rows = zip(atoms.coefficient, atoms.frame, atoms.cycles, strict=True)
    assert_allclose(sum(c * atom(problem.frame, n, w) for c, n, w in rows), problem.signal, atol=1e-6)
    twins = (atoms.frame[:, None] == atoms.frame) & (
        circular_distance(atoms.cycles[:, None], atoms.cycles) < 1e-6
    )
    assert twins.sum() == len(atoms)


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
def test_scales_change_the_cost_and_neither_the_frequencies_nor_the_gap(solver):
    frame = tiny().frame
    signal = atom(frame, 0, 0.2) + 0.5j * atom(frame, 3, 0.7)
    plain = solve(signal, window=frame.window, hop=2, solver=solver)
    for level, gain in [(1e-19, 1), (1e9, 1), (1, 1e-3), (1e90, 1e-25), (1e-90, 1e25)]:
        scaled = solve(level * signal, window=gain * frame.window, hop=2, solver=solver)
        assert scaled.certificate.upper == pytest.approx(
            plain.certificate.upper * level / gain, rel=1e-7, abs=0
        )
        assert scaled.certificate.gap == pytest.approx(plain.certificate.gap, rel=1e-2, abs=1e-9)
        assert_allclose(scaled.atoms.frequency, plain.atoms.frequency, atol=1e-7)


@pytest.mark.parametrize("length", [1, 3, 37])
def test_a_padded_signal_comes_back_at_its_own_length(length):
    signal = np.zeros(length)
    signal[[0, -1]] = 1, -2
    result = solve(signal, window=lopsided(8), hop=4)
    assert "Padded" in result.problem.notes[0]
    assert result.atoms.signal().shape == (length,)
    assert_allclose(result.atoms.signal(), signal, atol=1e-6)


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
@pytest.mark.parametrize("signal", [np.zeros(12), np.zeros(12, complex), [0, np.nan, 0]], ids=repr)
@pytest.mark.parametrize("penalty", [None, 1])
def test_silence_has_no_atoms_and_no_gap(solver, signal, penalty):
    result = solve(signal, window=lopsided(5), hop=2, solver=solver, penalty=penalty, fill_gaps=True)
    assert (len(result.atoms), result.certificate.upper, result.certificate.gap) == (0, 0, 0)
    assert not result.dual.any()


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
def test_silence_before_a_tone_gives_no_nan_and_no_atoms_of_its_own(solver):
    signal = np.cos(np.arange(32.0)) * (np.arange(32) >= 24)
    result = solve(signal, window="hann", window_length=4, hop=2, solver=solver)
    assert np.isfinite(np.r_[result.dual, result.atoms.level, result.history.ravel()]).all()
    assert result.atoms.frame.min() >= 10


WHOLE = np.r_[-32768, 32767, np.round(9000 * noise(10, real=True))]


@pytest.mark.parametrize(
    "signal",
    [WHOLE.astype(np.int16), WHOLE.astype(">f4"), WHOLE.tolist(), WHOLE[:, None], WHOLE[None], WHOLE > 0],
    ids=["int16", "float32", "list", "column", "row", "bool"],
)
def test_the_type_and_shape_of_the_samples_do_not_matter(signal):
    expected = solve(Problem(np.array(signal, float).ravel(), window=[1.0, 3.0, 2.0], hop=2))
    assert solve(signal, window=np.int8([[1], [3], [2]]), hop=2).certificate == expected.certificate
