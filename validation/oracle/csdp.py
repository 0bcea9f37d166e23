"""CSDP on exported problems, beside their certified optima.

    python -m validation.oracle.csdp

It needs CSDP: sudo apt-get install coinor-csdp
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from anm_cvx import Problem
from anm_cvx.io.sdpa import standard_form, write_sdpa
from anm_cvx.oracle.conformance.suite import Case, conformance_suite
from validation.common import print_markdown

CASES = "small_real,small_complex,noise_odd_asymmetric,dc_and_nyquist_hann,close_tones,*_small"


def csdp_optimum(problem: Problem) -> float:
    """c.z, for the z on the first line of CSDP's solution file, which has more digits than it prints."""
    form = standard_form(problem)
    with TemporaryDirectory() as folder:
        write_sdpa(Path(folder, "problem.dat-s"), form, repr(problem))
        subprocess.run(["csdp", "problem.dat-s", "solution"], cwd=folder, capture_output=True)
        return float(form.cost @ np.loadtxt(Path(folder, "solution"), max_rows=1))


def row(case: Case) -> tuple[str, ...]:
    found, optimum = csdp_optimum(case.problem), case.certificate.upper
    return f"`{case}`", f"{optimum:.9g}", f"{found:.9g}", f"{abs(found / optimum - 1):.0e}"


if __name__ == "__main__":
    if not shutil.which("csdp"):
        sys.exit("CSDP is not installed: sudo apt-get install coinor-csdp")
    rows = [row(case) for case in conformance_suite(CASES)]
    print_markdown(["case", "certified optimum", "CSDP", "relative difference"], rows)
    if not all(float(difference) <= 1e-6 for *_, difference in rows):
        sys.exit("CSDP and the certificate differ by more than 1e-6.")
