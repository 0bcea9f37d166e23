"""Every lesson and example runs, bears out its text, and judges its exercises rightly."""

import io
import re
import runpy
from contextlib import redirect_stdout
from functools import cache
from unittest import mock

import cvxpy as cp
import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx

import anm_cvx
from validation.common import ROOT

SCRIPTS = {path.stem: path for part in ("tutorial", "gallery") for path in ROOT.glob(f"docs/{part}/*.py")}
LESSONS = sorted(name for name in SCRIPTS if name[0].isdigit())
SOLUTIONS = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs/tutorial/solutions.md").read_text("utf-8"), re.DOTALL
)
CLAIMS = {  # what each one's text says, of the names that it defines
    "1_grid": [
        "1 < abs(grids[128]).sum() < abs(grids[32]).sum() < abs(grids[16]).sum()",
        "(abs(grids[128]) > 1e-3).sum() > 1 and list(result.atoms.frequency) == approx([0.21])",
        "radii[3] == approx(1 / abs(directions).sum(axis=1), rel=1e-3)",
        "(radii[0.3] * abs(directions).sum(axis=1))[13:].max() > 1.1",
    ],
    "2_sdp": [
        "norm == approx(2.3) and frequencies == approx([0.1, 0.37, 0.8])",
        "len(close_c) == J and abs(close_c).sum() == approx(close_norm, rel=1e-4) and close_norm < 1.7",
    ],
    "3_duality": [
        "dual.value == approx(primal.value) == 2.3",
        "touching == approx(frequencies, abs=1e-3) and phases == approx(c / abs(c), abs=1e-5)",
        "dual_bound(one, one) <= 1 < careless",
    ],
    "4_recovery": [
        "all(share[7:] == [1, 1, 1] for share in shares.values()) and min(shares['Equal signs']) == 1",
        "max(shares['Random phases'][:2] + shares['Alternating signs'][:3]) == 0",
    ],
    "5_denoising": [
        "len(found) == 3 and abs(np.fft.fft(residual, 4096)).max() == approx(3.5, rel=1e-3)",
        "counts[np.argmin(refitted)] == 3 and min(refitted) < min(errors)",
        "counts[0] > 9 > counts[-1] == 0",
    ],
    "6_frames": [
        "sizes['All together'].sum() < sizes['Each window alone'].sum()",
        "program.value == approx(anm_cvx.solve(f, window=frame.window, hop=4).certificate.upper, rel=1e-6)",
        "-match.dual_value @ f == approx(program.value, rel=1e-5)",
    ],
    "7_admm": [
        "first_wrong_step(iteration) is None",
        "runs[100][1][-1, 0] < runs[0.03][1][-1, 0] and runs[100][1][-1, 1:].min() > 0.5",
        "runs[0.03][1][-1].max() < 0.01",
    ],
    "8_projects": [
        "despiked == approx(tones, abs=1e-4) and declipped == approx(tones, abs=1e-4)",
        "parts[0].value == approx(3.0 * (time == 25), abs=0.1)",
    ],
    "9_model": [
        '(latest > 1e-3).sum() < (norms["The paper\'s model"] > 1e-3).sum()',
        "after.atoms.select(above_db=-60).frequency == approx([0.2, 0.23], abs=1e-4)",
        "before.expansion.cost < after.expansion.cost and limited.atoms.frequency.min() > 0.199",
    ],
    "bell": [
        "all(min(abs(row.frequency - each[0]) for row in result.components()) < 1 for each in partials)"
    ],
    "spindles": ["[row.amplitude for row in result.components()] == approx([30, 20], rel=0.15)"],
    "chirp": [
        "result.components()[0].amplitude == approx(5e-21, rel=0.15)",
        "np.ptp(curve := result.components()[0].atoms.curve().frequency) > 100 and curve[-1] > curve[0]",
    ],
    "glides": [
        "all(len(chirped.atoms) < len(level.atoms) for level, chirped in found.values())",
        "(atoms := found['Close'][1].atoms.select(above_db=-10)).chirp == approx(0.3 / 511, rel=0.2)"
        " and set((atoms.frequency - 0.3 * atoms.time / 511).round(2)) == {0.08, 0.1, 0.12}",
    ],
    "polarisation": [
        "np.array([row.amplitudes * np.exp(1j * np.array(row.phases)) for row in rows])"
        " == approx(np.array([wave[3] for wave in waves]), abs=0.08)"
    ],
    "lines": ["np.sort(lines.frequency) == approx(frequencies, abs=1e-6)"],
    "outliers": ["restored.value == approx(glide, abs=0.05)"],
}


@cache
def ran(name):
    """The names that it defines, and what it prints."""
    pyplot.switch_backend("agg")
    with redirect_stdout(io.StringIO()) as printed, mock.patch.object(pyplot, "show"):
        names = runpy.run_path(str(SCRIPTS[name]))
    pyplot.close("all")
    return names, printed.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(SCRIPTS))
def test_it_bears_out_its_text_and_tells_its_starters_from_its_solutions(name, capsys):
    names, printed = ran(name)
    assert [claim for claim in CLAIMS[name] if not eval(claim, names | {"approx": approx})] == []
    if name in LESSONS:
        assert printed.count("Not yet.") == 3 and "Correct." not in printed
        for solution in SOLUTIONS[3 * LESSONS.index(name) :][:3]:
            exec(solution, dict(names))
        assert capsys.readouterr().out == 3 * "Correct.\n"


@pytest.mark.parametrize("name", sorted(SCRIPTS))
def test_it_stands_alone_with_the_public_names_and_no_assertions(name):
    text = SCRIPTS[name].read_text("utf-8")
    assert set(re.findall(r"\banm_cvx\.(\w+)", text)) <= set(anm_cvx.__all__)
    assert not re.search(r"\bassert |\]\([\w./-]+\.(md|py)|data/", text)


def on_a_fine_grid(*frames):
    """The cost and the sum of real atoms at 32 frequencies for each sample of a window. There is no SDP."""
    cost = signal = 0
    for window, hop, length in frames:
        j = np.arange(len(window))
        waves = window[:, None] * np.exp(2j * np.pi * np.outer(j, np.linspace(0, 0.5, 16 * len(j) + 1)))
        shifts = [
            np.roll(np.pad(waves, [(0, length - len(j)), (0, 0)]), n, axis=0) for n in range(0, length, hop)
        ]
        c = cp.Variable(len(shifts) * waves.shape[1], complex=True)
        cost, signal = cost + cp.norm1(c), signal + cp.real(np.hstack(shifts) @ c)
    return cost, signal


def assert_agrees(value, objective, constraints=()):
    """The grid's optimum is above the gridless one, by a factor of at most 1 / cos(pi / 64)."""
    on_grid = cp.Problem(cp.Minimize(objective), list(constraints)).solve(solver="CLARABEL")
    assert value * (1 - 1e-4) <= on_grid <= value * (1 + 1e-4) / np.cos(np.pi / 64)


@pytest.mark.slow
def test_the_example_models_agree_with_a_fine_grid():
    lesson = ran("8_projects")[0]
    cost, x = on_a_fine_grid((np.ones(40), 40, 40))
    assert_agrees(lesson["outlier_cost"], cost + cp.norm1(lesson["spiky"] - x) / 40**0.5)
    clipped, theta = lesson["clipped"], lesson["theta"]
    kept = np.abs(clipped) < theta
    consistent = [x[kept] == clipped[kept], cp.multiply(np.sign(clipped), x)[~kept] >= theta]
    assert_agrees(lesson["declipping_cost"], cost, consistent)

    norm = anm_cvx.AtomicNorm(y := cp.Variable(40))
    in_ball = lesson["minimise"](norm.cost, [*norm.constraints, cp.norm(y - clipped) <= 0.5])
    assert_agrees(in_ball, cost, [cp.norm(x - clipped) <= 0.5])

    cost, x = on_a_fine_grid(*((each.window, each.hop, 40) for each in lesson["frames"]))
    assert_agrees(lesson["two_window_cost"], cost, [x == lesson["mixture"]])


@pytest.mark.slow
def test_the_gallerys_model_agrees_with_a_fine_grid():
    example = ran("outliers")[0]
    cost, x = on_a_fine_grid((example["frame"].window, 6, 96))
    assert_agrees(example["cost"], cost + cp.norm1(example["f"] - x) / 3)
