import shutil

import numpy as np
import pytest

from anm_cvx import Problem
from anm_cvx.io.sdpa import standard_form, write_sdpa
from anm_cvx.oracle.conformance.suite import conformance_suite
from tests.support import refused, sdpa_optimum
from validation.oracle.csdp import csdp_optimum

CASES = conformance_suite(
    "noise_real,noise_complex,negative_lobes,window_of_one,gaps_noise,penalty_no_atoms,penalty_noise"
)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_file_has_the_problems_optimum(case, tmp_path):
    write_sdpa(tmp_path / "p.dat-s", standard_form(case.problem), case.name)
    assert sdpa_optimum(tmp_path / "p.dat-s") == pytest.approx(case.certificate.upper, rel=1e-6)


@pytest.mark.skipif(not shutil.which("csdp"), reason="needs CSDP")
@pytest.mark.parametrize("case", CASES, ids=str)
def test_csdp_reaches_the_optimum(case):
    assert csdp_optimum(case.problem) == pytest.approx(case.certificate.upper, rel=1e-6)


def test_a_huge_export_is_refused_before_it_is_built():
    with refused("--duration"):
        standard_form(Problem(np.ones(100_000)))
