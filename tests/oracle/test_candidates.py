"""Candidates from programs that the oracle was not designed round. They are in tests/data/candidates."""

import numpy as np
import pytest

from anm_cvx import check
from validation.common import ROOT

FOLDER = ROOT / "tests" / "data" / "candidates"


@pytest.mark.parametrize(
    ("name", "status", "words", "mistakes", "step"),
    [
        ("nu_zero", "failed", "not positive semidefinite", (), None),
        ("nu_negative", "failed", "not positive semidefinite", (), None),
        ("nan_claims", "failed", "u and dual hold NaN", (), None),
        ("honest_objective", "passed", "", (), None),
        ("diverged", "failed", "has diverged", ("diverged",), None),
        ("transpose_for_adjoint", "failed", "has diverged", ("diverged",), None),
        ("overlap_not_added", "failed", "x-update differs", (), "x"),
        ("wrong_u_update", "failed", "u-update differs", (), "u"),
        ("full_length", "passed", "as printed", (), None),
        ("full_length_cropped", "failed", "full-length SDP", ("full_length",), None),
        ("ltfat_fir_window", "failed", "LTFAT", ("window_zero_centred", "phase_from_zero"), None),
        ("rfft_grid", "failed", "one-sided", ("one_sided",), None),
    ],
)
def test_the_verdict(name, status, words, mistakes, step):
    verdict = check(FOLDER / f"{name}.npz")
    assert (verdict.status, verdict.mistakes, verdict.first_wrong_step) == (status, mistakes, step)
    assert words in str(verdict)


def test_the_objective_of_its_own_blocks_changes_nothing():
    arrays = dict(np.load(FOLDER / "honest_objective.npz"))
    assert check(arrays).status == check(arrays | {"objective": None}).status
