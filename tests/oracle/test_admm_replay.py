import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx import InputError, algorithm1, check
from anm_cvx.core.toeplitz import block
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.oracle.admm_replay import replay
from anm_cvx.oracle.candidate_file import candidate_from_arrays
from tests.support import examples, noise, seeds, tiny
from validation.oracle import literal_admm, mutants

STEPS = ("x", "u", "nu", "Z", "Lambda")


def one_iteration(problem, rho, seed=0, scale=1):
    side = problem.frame.window_length + 1
    start = scale * noise(2, problem.frame.frames, side, side, real=problem.is_real, seed=seed)
    Z, Lambda = start + start.conj().mT
    state = algorithm1(problem, rho=rho, iterations=1, start=(Z, Lambda))
    return {"rho": rho, "Z_previous": Z, "Lambda_previous": Lambda} | {
        key: getattr(state, key) for key in STEPS
    }


def first_wrong(arrays, problem):
    step = replay(candidate_from_arrays(arrays, problem)).first_wrong
    return step and step.name


@pytest.mark.slow
@examples(60)
@given(
    seeds,
    st.booleans(),
    st.sampled_from([None, 0.3]),
    st.sampled_from(["plain", "scaled"]),
    st.sampled_from([1, -1]),
    st.sampled_from(STEPS),
)
def test_each_form_of_the_multiplier_is_right_until_one_number_changes(seed, real, penalty, form, sign, step):
    rng = np.random.default_rng(seed)
    problem, rho = tiny(real=real, seed=seed, penalty=penalty), 10 ** rng.uniform(-1, 1)
    arrays = one_iteration(problem, rho, seed)
    for key in ("Lambda_previous", "Lambda"):
        arrays[key] = sign * arrays[key] / (rho if form == "scaled" else 1)
    assert first_wrong(arrays, problem) is None
    arrays[step].flat[rng.integers(arrays[step].size)] += 1e-3
    assert first_wrong(arrays, problem) == step


@pytest.mark.parametrize("weight", [1, 5**-0.5], ids=["as printed", "with the paper's cost"])
def test_the_balanced_form_is_right_and_passes(weight):
    f, g, rho, J = mutants.F, mutants.G, 0.4 * weight, 5
    Z = Lambda = np.zeros_like(mutants.START[0])
    for _ in range(300):
        arrays = {"rho": rho, "Z_previous": Z, "Lambda_previous": Lambda}
        x = literal_admm.update_x(Z, Lambda, rho, f, g, 2)
        u = literal_admm.update_u(Z, Lambda, rho) + np.eye(J)[0] * (1 / J - weight) / (2 * rho)
        nu = literal_admm.update_nu(Z, Lambda, rho) + (1 - weight) / (2 * rho)
        Z = literal_admm.update_Z(x, u, nu, Lambda, rho)
        Lambda = Lambda + rho * (block(u, x, nu) - Z)
    verdict = check(mutants.PROBLEM | arrays | {"x": x, "u": u, "nu": nu, "Z": Z, "Lambda": Lambda})
    assert verdict.passed and verdict.first_wrong_step is None and "balanced form" in verdict.notes[0]
    assert "I/2 for I/(2J)" in verdict.notes[1]


@pytest.mark.parametrize(("scale", "is_told"), [(1, False), (1e-4, True), (1e4, True)])
def test_a_rho_that_does_not_suit_the_scale_is_pointed_out(scale, is_told):
    problem = tiny().replace(signal=scale * tiny().signal)
    verdict = check(one_iteration(problem, 0.5, scale=scale), problem=problem)
    assert ("Its rho is 0.5" in " ".join(verdict.notes)) == is_told


def test_a_window_that_was_saved_with_its_padding_is_named():
    problem = tiny()
    x = algorithm1(problem, rho=1, iterations=1).x
    padded = problem.replace(window=np.r_[problem.frame.window, np.zeros(2)])
    with pytest.raises(InputError, match=f"window's first {problem.frame.window_length}"):
        check({"x": x}, problem=padded)


def test_a_right_iteration_has_stopped_early_unless_its_start_is_zero():
    problem = tiny()
    assert check(one_iteration(problem, 0.5), problem=problem).mistakes == ("stopped_early",)
    verdict = check(one_iteration(problem, 0.5, scale=0), problem=problem)
    assert verdict.hints == () and "a later iteration" in verdict.notes[0]


def test_the_report_says_where_and_by_how_much():
    arrays = one_iteration(problem := tiny(), 0.5)
    arrays["Z"][3, 1, 2] += 0.25
    reason = check(arrays, problem=problem).reasons[0]
    assert (
        "Z-update differs" in reason
        and "1 of 6 frames and by up to 0.25" in reason
        and "Z[3, 1, 2]" in reason
    )


@pytest.mark.parametrize(
    "shorten",
    [lambda a: a.astype(np.float32), np.vectorize(lambda value: float(f"{value:.7g}"))],
    ids=["single precision", "seven digits"],
)
def test_short_numbers_are_no_mistake(shorten):
    arrays = one_iteration(problem := tiny(real=True), 0.5)
    assert first_wrong({key: shorten(np.array(values)) for key, values in arrays.items()}, problem) is None


@pytest.mark.parametrize("length", [10, 12], ids=["N differs from J + 1", "N equals J + 1"])
def test_matlab_may_keep_the_frames_last(tmp_path, length):
    arrays = one_iteration(problem := tiny(L=length), 0.5)
    write_arrays(
        tmp_path / "a.mat", {k: np.moveaxis(v, 0, -1) if np.ndim(v) == 3 else v for k, v in arrays.items()}
    )
    assert check(tmp_path / "a.mat", problem=problem).mistakes == ("stopped_early",)


@pytest.mark.slow
def test_a_sample_of_mutants_gets_true_verdicts_hints_and_steps():
    sample = list(mutants.programs(every=80))
    assert len(sample) >= 3
    assert [(program.about, faults) for program in sample if (faults := mutants.trial(program)[1])] == []


def test_transposed_matrices_are_another_way_to_store_a_right_iteration():
    arrays = one_iteration(problem := tiny(L=10), 0.5)
    verdict = check(
        {key: value.mT if np.ndim(value) == 3 else value for key, value in arrays.items()}, problem=problem
    )
    assert verdict.mistakes == ("stopped_early",) and "transposed" in verdict.notes[0]


def test_six_decimals_of_small_numbers_are_no_mistake_but_hide_no_large_one():
    problem = tiny(real=True)
    problem = problem.replace(signal=0.01 * problem.signal)
    arrays = {key: np.round(value, 6) for key, value in one_iteration(problem, 50, scale=0.01).items()}
    assert first_wrong(arrays, problem) is None
    assert first_wrong(arrays | {"u": np.round(1.1 * arrays["u"], 6)}, problem) == "u"
