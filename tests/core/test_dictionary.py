import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx import GaborFrame
from anm_cvx.core.dictionary import Dictionary
from anm_cvx.core.expansion import Expansion
from tests.support import atom, examples, lopsided, noise, seeds

SHAPES = st.lists(st.sampled_from([(3, 2), (5, 3), (8, 4), (13, 6), (24, 8)]), min_size=1, max_size=3)


def dictionary_of(shapes):
    """It, and the Gabor frame and the frame within that for each of its frames."""
    gabors = tuple(GaborFrame(lopsided(J), hop, 24) for J, hop in shapes)
    return Dictionary(gabors), [(gabor, n) for gabor in gabors for n in range(gabor.frames)]


@examples(20)
@given(seeds, SHAPES)
def test_synthesis_is_the_literal_sum_to_within_its_rounding_bound(seed, shapes):
    (dictionary, frames), rng = dictionary_of(shapes), np.random.default_rng(seed)
    atoms = Expansion(rng.integers(len(frames), size=9), rng.random(9), noise(9, seed=seed))
    literal = sum(c * atom(*frames[n], w) for n, w, c in zip(*vars(atoms).values(), strict=True))
    assert (np.abs(dictionary.synthesize(atoms) - literal) <= dictionary.rounding_bound(atoms)).all()
    assert dictionary.rounding_bound(atoms).max() < 1e-11


@examples(20)
@given(seeds, SHAPES)
def test_the_peak_is_the_largest_inner_product_with_any_atom(seed, shapes):
    (dictionary, frames), y = dictionary_of(shapes), noise(24, seed=seed)
    peak = max(np.abs(np.fft.fft(gabor.analyze(y)[n], 2**14)).max() for gabor, n in frames)
    assert dictionary.sampled_peak(y) <= dictionary.peak_bound(y) >= peak
    assert_allclose(dictionary.peak_bound(y), peak, rtol=1e-5)


@examples(20)
@given(seeds, SHAPES)
def test_the_repair_adds_up_to_the_residual_at_the_stated_price(seed, shapes):
    (dictionary, _), r = dictionary_of(shapes), noise(24, seed=seed)
    assert_allclose(dictionary.synthesize(dictionary.repair(r)), r, atol=1e-12)
    assert dictionary.repair(r).cost <= dictionary.repair_bound(r) <= dictionary.repair(r).cost + 1e-10
