import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import GaborFrame, Problem, three_components
from anm_cvx.baselines.reassignment import reassign, reassigned_spectrogram
from validation.random_problems import random_problem

ASYMMETRIC = GaborFrame(np.linspace(0.2, 1, 15) ** 2, 4, 64)
INNER = slice(1, 12)  # the frames that do not reach the ends, even when moved a sample


@pytest.mark.parametrize("cycles", [0.2037, 0.7963, 0.0, 0.5, 0.999])
def test_every_cell_of_a_complex_tone_moves_to_its_frequency(cycles):
    _, moved, energy = reassign(ASYMMETRIC, np.exp(2j * np.pi * cycles * np.arange(64)), 32)
    assert energy[:, INNER].min() > 0
    np.testing.assert_allclose((moved[:, INNER] - cycles + 0.5) % 1, 0.5, atol=1e-12)


@pytest.mark.parametrize("position", [0, 30, 63])
def test_every_cell_of_an_impulse_moves_to_its_time_round_the_ends_too(position):
    delay, _, energy = reassign(ASYMMETRIC, 1j * np.eye(64)[position], 32)
    distance = (ASYMMETRIC.centres + delay - position + 32) % 64 - 32
    np.testing.assert_allclose(distance[energy > 0], 0, atol=1e-12)

    spectrogram = reassigned_spectrogram(ASYMMETRIC, np.eye(64)[position], 32)
    nearest = np.abs((ASYMMETRIC.centres - position + 32) % 64 - 32).argmin()
    assert list(np.flatnonzero(spectrogram.any(axis=0))) == [nearest]


def test_a_complex_chirp_lands_on_its_line_at_negative_frequencies():
    l, frame = np.arange(256), Problem(np.zeros(256), window_length=64, bandwidth=0.08, hop=8).frame
    delay, cycles, energy = reassign(frame, np.exp(-2j * np.pi * (0.1 * l + 4e-4 * l**2)), 128)
    strong = (energy > 1e-3 * energy.max()) & ~frame.wraps
    line = 1 - (0.1 + 8e-4 * (frame.centres + delay))
    np.testing.assert_allclose(cycles[strong], line[strong], atol=2e-5)


def test_silence_stays_finite_and_empty():
    signal = np.r_[np.zeros(40), np.cos(np.arange(24))]
    assert all(np.isfinite(array).all() for array in reassign(ASYMMETRIC, signal, 32))
    assert not reassigned_spectrogram(ASYMMETRIC, signal, 32)[:, 2:5].any()
    assert not reassigned_spectrogram(ASYMMETRIC, np.zeros(64), 32).any()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(seed=st.integers(0, 10**6), spare=st.integers(0, 20))
def test_no_energy_is_lost_or_made(seed, spare):
    problem = random_problem(seed)
    frame, M = problem.frame, problem.frame.window_length + spare
    energy = M * np.sum(frame.diagonal * np.abs(problem.signal) ** 2)
    assert reassigned_spectrogram(frame, problem.signal, M).sum() == pytest.approx(energy, rel=1e-10, abs=0)


@pytest.mark.filterwarnings("ignore:'where' used without 'out'")  # inside librosa
def test_it_agrees_with_librosa_away_from_the_edges():
    librosa = pytest.importorskip("librosa")
    problem, M = Problem(three_components()), 1024
    frame, J = problem.frame, problem.frame.window_length
    padded = np.pad(problem.signal, (M - J) // 2)  # librosa centres the window in a frame of M samples
    options = {"sr": 1, "n_fft": M, "win_length": J, "hop_length": frame.hop, "center": False}
    their_cycles, their_time, their_size = librosa.reassigned_spectrogram(
        padded, window=frame.window, **options
    )

    frames = their_size.shape[1]
    delay, cycles, energy = (array[: M // 2 + 1, :frames] for array in reassign(frame, problem.signal, M))
    np.testing.assert_allclose(np.sqrt(energy), their_size, atol=1e-9)
    strong = energy > 0.1 * energy.max()
    strong[:, [0, -1]] = False
    assert strong.sum() > 3000
    # librosa takes sin(2 pi d) for 2 pi d, which is 0.04 of a channel short at d = 18 channels.
    np.testing.assert_allclose(M * cycles[strong], M * their_cycles[strong], atol=0.05)
    their_time = their_time - (M - J) // 2 - 0.5  # it takes J / 2 for a frame's centre
    np.testing.assert_allclose((frame.centres[:frames] + delay)[strong], their_time[strong], atol=1e-6)
