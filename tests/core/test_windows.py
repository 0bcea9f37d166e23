import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal.windows import dpss, kaiser, taylor

from anm_cvx.core.windows import scipy_window, slepian
from tests.support import refused


@pytest.mark.parametrize(("J", "bandwidth"), [(128, 0.04), (127, 0.04), (16, 0.2), (3, 0.45), (512, 0.04)])
def test_slepian_is_scipys_dpss_with_unit_energy(J, bandwidth):
    expected = dpss(J, J * bandwidth)
    assert_allclose(slepian(J, bandwidth), expected / np.linalg.norm(expected), rtol=0, atol=1e-12)


@pytest.mark.parametrize("J", [1, 2, 9, 16])
def test_no_window_has_more_energy_in_the_band_than_slepians(J):
    in_band = 0.1 * np.sinc(0.1 * np.subtract.outer(np.arange(J), np.arange(J)))
    g = slepian(J, 0.05)
    assert g @ in_band @ g == pytest.approx(np.linalg.eigvalsh(in_band)[-1], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "values"),
    [("hann", np.sin(np.pi * np.arange(9) / 9) ** 2), (" Kaiser , 8.5", kaiser(9, 8.5, sym=False))],
)
def test_named_windows_are_periodic_with_unit_energy(name, values):
    assert_allclose(scipy_window(name, 9), values / np.linalg.norm(values), atol=1e-15)


@pytest.mark.parametrize(
    "name", ["", "hanning2", "kaiser", "kaiser,x", "kaiser,nan", "gaussian,0", "hann,1,2,3"]
)
def test_a_bad_name_is_refused_with_names_that_work(name):
    with refused(r"Cannot make the window.*hamming"):
        scipy_window(name, 8)


def test_a_parameter_may_be_a_count():
    values = taylor(9, 4, 30, sym=False)
    assert_allclose(scipy_window("taylor,4,30", 9), values / np.linalg.norm(values), atol=1e-15)


def test_a_parameter_of_slepian_is_referred_to_its_flag():
    with refused("--bandwidth"):
        scipy_window("slepian,4", 8)
