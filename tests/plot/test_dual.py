from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import anm_cvx

WINDOW = np.array([0.1, 0.3, 0.6, 1.0, 0.9, 0.8, 0.4])  # odd and asymmetric


def solved(*, real=False, **options):
    parts = np.random.default_rng(1).standard_normal((2, 24))
    return anm_cvx.solve(parts[0] if real else parts[0] + 1j * parts[1], window=WINDOW, hop=3, **options)


@pytest.mark.parametrize(("real", "lowest"), [(True, 0), (False, -50)])
def test_the_curve_is_the_literal_polynomial(real, lowest):
    result, j = solved(real=real, fs=100), np.arange(7)
    hertz, height = result.plot_dual(Figure().subplots(), frame=7).get_data()  # a frame that wraps
    literal = np.exp(-2j * np.pi * np.outer(hertz / 100, j)) @ (WINDOW * result.dual[(21 + j) % 24])
    np.testing.assert_allclose(height, np.abs(literal), atol=1e-12)
    assert (hertz[0], hertz[-1]) == (lowest, 50)


@pytest.mark.parametrize("penalty", [None, 0.3])
def test_the_curve_touches_its_bound_at_the_atoms(penalty):
    result, ax, bound = solved(penalty=penalty), Figure().subplots(), penalty or 1
    curve = result.plot_dual(ax, frame=2)
    frequency, height = ax.collections[0].get_offsets().T
    atoms, bracket = result.atoms[result.atoms.frame == 2], result.certificate
    np.testing.assert_array_equal(frequency, atoms.frequency)
    # Each atom's shortfall, times its |c|, is part of the gap. So only a tiny atom can stand off the bound.
    assert 0 < np.abs(atoms.coefficient) @ (bound - height) <= bracket.upper - bracket.lower
    assert curve.get_ydata().max() <= bound == ax.lines[1].get_ydata()[0]


def test_atoms_that_a_poor_dual_does_not_justify_are_drawn_below_the_bound():
    result, ax = solved(), Figure().subplots()
    replace(result, dual=result.dual / 2).plot_dual(ax)
    assert ax.collections[0].get_offsets()[:, 1].max() == pytest.approx(0.5, rel=1e-3)


def test_the_default_frame_is_the_costliest_that_does_not_wrap():
    signal = np.zeros(24)
    signal[[0, 6, 12]] = 9, 1, 2  # under the peaks of frames 7, 1 and 3
    curve = anm_cvx.solve(signal, window=WINDOW, hop=3).plot_dual(Figure().subplots())
    assert curve.get_label() == "frame 3, at 12 samples"


def test_silence_has_a_polynomial_of_zero():
    assert (
        not anm_cvx.solve(np.zeros(24), window=WINDOW, hop=3).plot_dual(Figure().subplots()).get_ydata().any()
    )


@pytest.mark.parametrize("frame", [-1, 8, 1.5, "2"])
def test_a_frame_that_does_not_exist_is_refused(frame):
    with pytest.raises(anm_cvx.InputError, match="frame"):
        solved().plot_dual(Figure().subplots(), frame=frame)
