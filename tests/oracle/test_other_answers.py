"""x under several windows and for joint channels, and a u or a dual alone."""

import numpy as np
import pytest

from anm_cvx import Model, check, conformance_suite
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.core.expansion import Expansion

CASES = conformance_suite(
    "noise_real,gaps_noise,penalty_noise,lines_ball_16,joint_gaps,windows_complex,windows_ball"
)


def vectors(case, atoms):
    return list(map(Expansion.vectors, case.problem.dictionary.split(atoms), case.problem.frames))


@pytest.mark.parametrize("name", ["windows_real", "windows_penalty"])
def test_x_under_several_windows_is_a_list_or_is_end_to_end(name):
    case = conformance_suite(name)[0]
    (model := Model(case.problem)).solve()
    claims = {key: [each.value for each in getattr(model, key)] for key in ("x", "u", "nu")}
    assert case.check(claims)
    assert case.check({"x": np.concatenate([each.ravel() for each in claims["x"]])})
    assert case.check(claims | {"u": [each / 2 for each in claims["u"]]}).failures == ("blocks",)
    assert "transposed" in case.check({"x": [each.T for each in claims["x"]]}).mistakes


def test_joint_channels_in_matlabs_order_get_their_hint():
    case = conformance_suite("joint_complex")[0]
    (x,) = vectors(case, case.solution.expansion)
    assert case.check({"x": x.ravel(order="F")}).mistakes == ("column_major",)
    assert case.check({"x": x.swapaxes(0, 1)}, assume="transposed")


@pytest.mark.parametrize("case", CASES, ids=repr)
def test_u_alone_passes_only_if_it_is_optimal(case):
    atoms = case.solution.expansion
    u = vectors(case, Expansion(atoms.frame, atoms.cycles, atoms.sizes.astype(complex)))
    assert "only u" in str(verdict := case.check({"u": one_or_list(u)})) and verdict
    for change in (lambda lags: 2 * lags, np.zeros_like, lambda lags: lags * np.eye(lags.shape[1])[0]):
        assert case.check({"u": one_or_list(list(map(change, u)))}).status == "failed"


@pytest.mark.parametrize("case", CASES, ids=repr)
def test_a_dual_alone_passes_only_if_it_proves_the_optimum(case):
    y, optimum = case.solution.dual, case.certificate.upper
    verdict = case.check({"dual": -3 * y, "objective": optimum}, strict=True)
    assert verdict and "only a dual" in str(verdict) and verdict.cost == pytest.approx(optimum)
    assert case.check({"dual": y.conj()}, assume="conjugated")
    for claims in ({"dual": case.problem.target}, {"dual": 0 * y}, {"dual": y, "objective": 0.9 * optimum}):
        assert check(case.arrays | claims).status == "failed"


def test_a_conjugated_u_or_dual_alone_gets_its_hint():
    case = conformance_suite("noise_complex")[0]
    atoms = case.solution.expansion
    (u,) = vectors(case, Expansion(atoms.frame, atoms.cycles, atoms.sizes.astype(complex)))
    for claim in ({"u": u.conj()}, {"dual": case.solution.dual.conj()}):
        assert case.check(claim).mistakes == ("conjugated",)


def test_inside_the_ball_the_dual_zero_is_optimal():
    assert check({"signal": [1, 2], "epsilon": 5, "dual": [0, 0]}, strict=True)
