import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from anm_cvx import Atoms, InputError, Problem, solve, three_components
from anm_cvx.core.expansion import Expansion, wrap
from anm_cvx.plot.components import plot_tracks

FRAMES = np.arange(56)


def drawn(*lines, fs=None):
    """Atoms on the paper's frame, from lines (frames, cycles, size)."""
    columns = zip(*(np.broadcast_arrays(*line) for line in lines), strict=True)
    frame, cycles, size = map(np.concatenate, columns)
    return Atoms(Problem(np.zeros(1024, complex), fs=fs), Expansion(frame, wrap(cycles), size + 0j))


def sizes(tracks):
    return [len(track) for track in tracks]


def test_the_three_components_come_back_as_three_tracks():
    atoms = solve(three_components(), tol=1e-4).atoms
    tracks = sorted(atoms.tracks(), key=lambda track: track.frequency.mean())
    assert len(tracks) == 3
    for track, component in zip(tracks, three_components(separate=True), strict=True):
        assert np.abs(track.signal() - component)[128:-128].max() < 0.02


def test_tracks_come_strongest_first_and_in_order_of_time():
    tracks = drawn((FRAMES[::-1], 0.1, 1), (FRAMES, 0.3, 2), (FRAMES, 0.2, 0.5)).tracks()
    assert [set(track.frequency) for track in tracks] == [{0.3}, {0.1}, {0.2}]
    assert all(track.frame.tolist() == FRAMES.tolist() for track in tracks)


def test_skipped_frames_and_split_atoms_stay_in_one_track():
    kept = np.cumsum([1, 3, 1, 4, 2] * 5)
    atoms = drawn((kept, 0.1 + 0.004 * kept, 1), (kept, 0.106 + 0.004 * kept, 0.4))
    assert sizes(atoms.tracks()) == [50]


def test_crossing_chirps_go_straight_on():
    rising, falling = drawn((FRAMES, 0.1 + 0.003 * FRAMES, 1), (FRAMES, 0.3 - 0.004 * FRAMES, 0.6)).tracks()
    assert set(rising.frequency) >= set(wrap(0.1 + 0.003 * FRAMES))
    assert falling.frequency == pytest.approx(0.3 - 0.004 * falling.frame) and np.ptp(falling.frame) == 55


def test_chirps_that_the_window_resolves_stay_apart():
    line = 0.1 + 0.002 * FRAMES
    lower, upper = drawn((FRAMES, line, 1), (FRAMES[::2], line[::2] + 0.03, 1)).tracks()
    assert lower.frequency == pytest.approx(line)
    assert upper.frequency == pytest.approx(line[::2] + 0.03)


@pytest.mark.parametrize("start", [-0.05, 0.45])
def test_a_complex_chirp_passes_through_zero_and_through_half_the_rate(start):
    assert sizes(drawn((FRAMES, start + 0.002 * FRAMES, 1)).tracks()) == [56]


def test_the_end_of_the_signal_is_not_linked_to_its_start():
    assert sizes(drawn((np.r_[0:12, 46:64], 0.1, 1)).tracks()) == [15, 15]


def test_a_click_is_a_track_and_a_faint_line_is_one_if_asked_for():
    atoms = drawn((FRAMES, 0.1, 1), (20, np.linspace(0.3, 0.5, 20), 2), (FRAMES[:30], 0.2, 0.01))
    assert sizes(atoms.tracks()) == [20, 56]
    assert sizes(atoms.tracks(min_duration=50)) == [56]
    assert sizes(atoms.tracks(above_db=-60)) == [20, 56, 30]


@pytest.mark.parametrize("fs", [1, 16000])
def test_options_are_in_seconds_and_hertz(fs):
    atoms = drawn((np.r_[0:20, 30:40], 0.1, 1), ([5], 0.13, 0.01), fs=fs)
    assert sizes(atoms.tracks()) == [21, 10]
    assert sizes(atoms.tracks(max_gap=176 / fs)) == [31]
    assert sizes(atoms.tracks(min_duration=200 / fs)) == [21]
    assert sizes(atoms.tracks(width=0.04 * fs)) == [21, 10]
    assert sizes(atoms.tracks(width=0.02 * fs)) == [20, 10]


@pytest.mark.parametrize("option", [{"max_gap": 0}, {"min_duration": -1}, {"width": np.nan}, {"above_db": 3}])
def test_a_bad_option_is_refused(option):
    with pytest.raises(InputError, match="give"):
        drawn((FRAMES, 0.1, 1)).tracks(**option)


@pytest.mark.slow
@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(1, 300), st.floats(0, 1))
def test_tracks_are_disjoint_and_ignore_order_scale_and_modulation(seed, count, shift):
    rng = np.random.default_rng(seed)
    frame, cycles, size = rng.integers(0, 64, count), 0.3 * rng.random(count), rng.lognormal(size=count)
    order = rng.permutation(count)
    tracks = drawn((frame, cycles, size)).tracks()
    moved = drawn((frame[order], cycles[order] + shift, 2.0**-60 * size[order])).tracks()

    members = [set(track.coefficient) for track in tracks]
    assert len(set().union(*members)) == sum(sizes(tracks))
    assert members == [set(2.0**60 * track.coefficient) for track in moved]


def test_each_track_is_drawn_at_its_atoms_with_its_number():
    atoms = drawn((FRAMES, 0.1, 1), (FRAMES, -0.3, 0.5), fs=1000)
    ax = Figure().subplots()
    dots = plot_tracks(atoms, atoms.tracks(), ax=ax)
    assert [np.median(each.get_offsets().data[:, 1]) for each in dots] == pytest.approx([100, -300])
    assert [text.get_text() for text in ax.texts] == ["1", "2"]
