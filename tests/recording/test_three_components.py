import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import three_components
from anm_cvx.recording.three_components import three_frequencies
from validation.common import reference


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_the_generator_makes_the_reference_signals(kind):
    assert_allclose(three_components(real=kind == "real"), reference(f"paper_{kind}")[0].signal, atol=1e-11)


def test_the_frequencies_are_the_derivatives_of_the_phases():
    components = three_components(1000, real=False, separate=True)
    steps = np.angle(components[:, 1:] / components[:, :-1]) / (2 * np.pi)
    assert_allclose(steps, three_frequencies((np.arange(999) + 0.5) / 1000), atol=2e-8, rtol=0)
