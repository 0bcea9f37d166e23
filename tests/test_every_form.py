"""Every form of the problem, crossed with every solver and command.

A cell agrees with Clarabel, or is refused with a message whose first remedy agrees. Clarabel is given the
problem as it is stated here, so a form that the whole package dropped would show too.
"""

import json
import re
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pytest
from click.testing import CliRunner

import anm_cvx
from anm_cvx.cli.main import main
from anm_cvx.core.certificate import lower_bound
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.plan import read_plan
from tests.support import SOLVERS, noise, run, sdpa_optimum

L, LEVEL = 8, 0.7


class Form(NamedTuple):
    term: str
    windows: int
    channels: int
    gaps: bool
    real: bool
    chirped: bool = False

    def __str__(self):
        kind = f"{'gaps' if self.gaps else 'whole'}-{'real' if self.real else 'complex'}"
        return f"{self.term}-{self.windows}windows-{self.channels}channels-{kind}" + (
            "-chirped" if self.chirped else ""
        )

    @property
    def signal(self):
        samples = noise(L, self.channels, real=self.real)
        samples[[2, 5] if self.gaps else [], [0, -1] if self.gaps else []] = np.nan
        return samples.squeeze()

    @property
    def shapes(self):
        """Each window and its hop. Two chirped windows are conjugates, and one lacks its conjugate."""
        g = np.array([0.5, 1.0, 0.9, 0.3, 0.2])
        if self.chirped:
            return [(g * np.exp(sign * 0.3j * np.arange(5) ** 2), 4) for sign in (1, -1)][: self.windows]
        return [(g, 4), (np.array([1.2, 0.8]), 2)][: self.windows]

    @property
    def options(self):
        """Those that are no part of the windows, as keywords."""
        given = {
            self.term: LEVEL * (self.term != "exact"),
            "joint": self.channels > 1,
            "fill_gaps": self.gaps,
        }
        return {name: value for name, value in given.items() if value}

    @property
    def problem(self):
        windows, hops = zip(*self.shapes, strict=True)
        return anm_cvx.Problem(self.signal, window=one_or_list(list(windows)), hop=list(hops), **self.options)


FORMS = [
    Form(*each)
    for each in product(["exact", "penalty", "epsilon"], [1, 2], [1, 2], [False, True], [True, False])
]
FORMS += [
    Form("exact", 2, 1, False, True, True),
    Form("exact", 1, 2, True, False, True),
    Form("penalty", 2, 2, True, True, True),
    Form("penalty", 1, 1, False, True, True),
    Form("epsilon", 2, 1, True, True, True),
]
pytestmark = pytest.mark.parametrize("form", FORMS, ids=str)


@cache
def optimum(form):
    """From the dual: each |Q_n| <= 1 is a semidefinite constraint (Dumitrescu, 2007), on a matrix H."""
    f, C = form.signal.reshape(L, -1), form.channels
    y = cp.Variable((L, C), complex=True)
    constraints = [cp.multiply(np.isnan(f), y) == 0]
    for g, hop in form.shapes:
        for start in range(0, L, hop):
            J, H = len(g), cp.Variable((len(g) + C, len(g) + C), hermitian=True)
            constraints += [
                H >> 0,
                H[:J, J:] == np.diag(g.conj()) @ y[(start + np.arange(J)) % L],
                H[J:, J:] == np.eye(C),
            ]
            constraints += [cp.sum(cp.diag(H[:J, :J], k)) == (k == 0) for k in range(J)]
    gain, size = cp.real(cp.sum(cp.multiply(np.nan_to_num(f).conj(), y))), cp.norm(y, "fro")
    value = {"exact": gain, "penalty": LEVEL * gain - (LEVEL * size) ** 2 / 2, "epsilon": gain - LEVEL * size}
    return cp.Problem(cp.Maximize(value[form.term]), constraints).solve("CLARABEL")


@pytest.fixture
def given(form, tmp_path, monkeypatch):
    """The words of a command's INPUT. Its file holds the samples and the windows, and flags give the rest."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    windows, hops = zip(*form.shapes, strict=True)
    lengths = {"window_lengths": list(map(len, windows))} if form.windows > 1 else {}
    np.savez("in.npz", signal=form.signal, window=np.concatenate(windows), hop=hops, **lengths)
    flags = (
        f"--{name.replace('_', '-')} {'' if value is True else value}" for name, value in form.options.items()
    )
    return f"in.npz {' '.join(flags)}"


def report(words):
    """A command's JSON. If it is refused, the first flag that its message offers must work."""
    outcome = CliRunner().invoke(main, f"{words} --json".split(), catch_exceptions=False)
    if outcome.exit_code == 2:
        remedy = re.search(r"cannot take .*?; use (--\S+ [\w,-]+)", outcome.stderr)
        assert remedy, outcome.stderr
        return json.loads(run(f"{words} {remedy[1]} --json").stdout)
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


def assert_agrees(form, bracket, tol):
    lower, upper = float(bracket["lower"]), float(bracket["upper"])
    assert lower * (1 - 1e-6) <= optimum(form) <= upper * (1 + 1e-6)
    assert 1 - lower / upper <= tol


def test_each_solver_and_crosscheck(form, given):
    checked = report(f"crosscheck {given}")
    assert checked["agree"]
    for solver in SOLVERS:
        found = checked["solvers"].get(solver) or report(f"solve {given} --solver {solver}")
        assert (found["solver"] == solver) == (solver in checked["solvers"])  # which omits only who refuses
        assert_agrees(form, found, found["tol"])
        assert found["converged"]


def test_solve_and_what_reads_its_result(form, given):
    assert_agrees(form, report(f"solve {given} -o result.npz"), 1e-5)
    result = anm_cvx.load("result.npz")
    assert_agrees(form, vars(result.certificate), 1e-5)
    assert_agrees(form, verdict := report("check result.npz --no-solve"), 1e-5)
    assert verdict["passed"]
    run("synth result.npz -o sound.npy")
    assert np.allclose(np.load("sound.npy"), result.atoms.signal())
    assert repr(anm_cvx.read("result.npz")) == repr(form.problem)


def test_blocks(form, given):
    """So short a signal is all seams, and they widen until each block sees it several times over."""
    assert_agrees(form, report(f"solve {given} --block 8 --workers 1 --tol 1e-2"), 1e-2)


def test_compare(form, given):
    methods = report(f"compare {given} --channels 64 --tol 1e-4")["methods"]
    assert_agrees(form, methods["atomic"], 1e-4)
    if "l1" in methods:
        assert_agrees(
            form,
            {"lower": methods["l1"]["lower"] * np.cos(np.pi * 4 / 128), "upper": methods["l1"]["upper"]},
            1e-2,
        )


def test_export(form, given):
    run(f"export {given} -o sdp.dat-s")
    assert sdpa_optimum(Path("sdp.dat-s")) == pytest.approx(optimum(form), rel=1e-5)


def test_study(form, given):
    keys = "\n".join(f"{name} = {json.dumps(value)}" for name, value in form.options.items())
    Path("plan.toml").write_text(f'[[signal]]\nfile = "in.npz"\n{keys}')
    plan = read_plan(Path("plan.toml"))
    assert_agrees(form, Inputs(plan).task(*plan.runs).perform().record, 1e-5)


def test_analyze(form):
    assert_agrees(
        form,
        vars(
            anm_cvx.analyze(
                form.problem, pad=False, remove_mean=False, **{"penalty": 0} if form.term == "exact" else {}
            ).certificate
        ),
        1e-4,
    )


def test_the_cvxpy_model(form):
    model = anm_cvx.Model(form.problem, reduced=form.gaps)
    assert_agrees(form, vars(model.solve().certificate), 1e-5)
    assert model.objective.value == pytest.approx(optimum(form), rel=1e-5)


def test_algorithm_1(form):
    state = anm_cvx.algorithm1(form.problem, rho=0.2, iterations=200)
    assert lower_bound(form.problem, state.dual)[0] == pytest.approx(optimum(form), rel=5e-3)
