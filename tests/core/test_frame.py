import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx import GaborFrame, InputError, Problem
from tests.support import atom, dense_synthesis, examples, lopsided, noise, seeds


@st.composite
def frames(draw):
    J = draw(st.integers(1, 12))
    hop = draw(st.integers(1, J))
    return GaborFrame(lopsided(J), hop, hop * (-(-J // hop) + draw(st.integers(0, 4))))


def assert_close(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_transforms_and_dual_window_match_ltfat(kind):
    ltfat = dict(np.load(Path(__file__).parents[1] / "data" / "ltfat_dgt.npz"))
    frame, M, signal = GaborFrame(ltfat["g"], ltfat["a"], ltfat["L"]), ltfat["M"], ltfat[f"x_{kind}"]
    assert_close(frame.dgt(signal, M), ltfat[f"c_{kind}"])
    assert_close(frame.dgt(signal, M, dual=True), ltfat[f"c_dual_{kind}"])
    assert_close(frame.idgt(ltfat[f"c_{kind}"], dual=True), signal)
    assert_close(frame.idgt(ltfat[f"c_dual_{kind}"]), signal)
    assert_close(np.pad(frame.dual_window(M), (0, frame.length - frame.window_length)), ltfat["g_dual"])
    assert_close(M * np.sort(frame.diagonal)[[0, -1]], ltfat["frame_bounds"])


@examples(30)
@given(frames(), seeds)
def test_operators_equal_their_matrices(frame, seed):
    A = dense_synthesis(frame)
    x, f = noise(frame.frames, frame.window_length, seed=seed), noise(frame.length, seed=seed + 1)
    assert_close(frame.synthesize(x), A @ x.ravel())
    assert_close(frame.analyze(f).ravel(), A.T @ f)
    assert_close(np.diag(frame.diagonal), A @ A.T)
    assert_close(frame.least_norm(f).ravel(), np.linalg.pinv(A) @ f)


@examples(20)
@given(frames(), st.integers(0, 5))
def test_the_dgt_correlates_with_atoms_and_its_dual_window_is_the_canonical_one(frame, extra):
    M, f = frame.window_length + extra, noise(frame.length)
    G = np.transpose([atom(frame, n, m / M) for m in range(M) for n in range(frame.frames)])
    assert_close(frame.dgt(f, M).ravel(), G.conj().T @ f)
    assert_close(frame.dual_window(M), np.linalg.solve(G @ G.conj().T, G[:, 0])[: frame.window_length])
    assert_close(frame.idgt(frame.dgt(f, M, dual=True)), f)
    assert_close(frame.idgt(frame.dgt(f, M), dual=True), f)


@examples(20)
@given(frames(), st.integers(1, 15))
def test_the_inverse_dgt_sums_atoms_for_any_number_of_channels(frame, M):
    c = noise(M, frame.frames)
    assert_close(frame.idgt(c), sum(c[m, n] * atom(frame, n, m / M) for m, n in np.ndindex(c.shape)))


def test_centres_and_wrapping_frames():
    frame = GaborFrame(lopsided(6), 2, 8)
    assert frame.centres.tolist() == [2.5, 4.5, 6.5, 0.5]
    assert frame.wraps.tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("window", "hop"),
    [
        ("hann", 16),
        ("blackman", 16),
        ("boxcar", 17),
        ("boxcar", 10**9),
        ([1, 0, 1, 0] * 4, 8),
        ([1] + [0] * 15, 5),
    ],
)
def test_an_uncovered_sample_is_refused_with_a_hop_that_works(window, hop):
    with pytest.raises(InputError, match="uncovered") as caught:
        Problem(np.ones(64), window=window, window_length=16, hop=hop)
    working = int(re.search(r"(\d+) works", str(caught.value))[1])
    assert Problem(np.ones(64), window=window, window_length=16, hop=working).frame.diagonal.min() > 1e-6


@pytest.mark.parametrize(
    ("window", "hop", "length", "message"),
    [
        ([1, 2, 3], 2, 7, "multiple of the hop"),
        ([1, 2, 3], 2, 2, "no shorter than the window"),
        ([1, np.nan], 1, 4, "finite numbers"),
        ([1, np.inf], 1, 4, "finite numbers"),
        ([1j, np.nan], 1, 4, "finite numbers"),
        ([0, 0], 1, 4, "peak is 0"),
        ([1e200, 1], 1, 4, "scale it"),
        (np.ones(65537), 1, 65537, "limit is 65536"),
    ],
)
def test_a_bad_frame_is_refused(window, hop, length, message):
    with pytest.raises(InputError, match=message):
        GaborFrame(window, hop, length)


@pytest.mark.parametrize("shape", [(), (0,), (11,), (13,), (12, 1), (5, 5), (1, 6, 5)])
@pytest.mark.parametrize("method", ["analyze", "least_norm", "dgt", "synthesize", "idgt"])
def test_an_array_of_the_wrong_shape_is_neither_cut_nor_broadcast(method, shape):
    frame = GaborFrame(lopsided(5), 2, 12)
    with pytest.raises(InputError, match="has shape"):
        getattr(frame, method)(np.ones(shape), *([8] if method == "dgt" else []))


def test_too_few_channels_are_refused():
    with pytest.raises(InputError, match="at least 5"):
        GaborFrame(lopsided(5), 2, 12).dgt(np.ones(12), 4)
