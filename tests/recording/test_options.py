import inspect

import numpy as np
import pytest

import anm_cvx
from anm_cvx.cli.main import main
from anm_cvx.recording.options import FileOptions, Options, rows
from anm_cvx.recording.preparation import prepared
from anm_cvx.study.keys import FILE_KEYS, GRID_KEYS
from tests.support import noise, refused, tiny


@pytest.mark.parametrize("function", [anm_cvx.solve, anm_cvx.compare])
def test_the_public_functions_spell_out_every_option(function):
    parameters = inspect.signature(function).parameters
    assert {name: parameters[name].default for name in rows(Options)} == dict.fromkeys(rows(Options))
    with pytest.raises(TypeError, match=f"{function.__name__}.. got an unexpected keyword argument 'hops'"):
        function(tiny(), hops=2)


@pytest.mark.parametrize("command", ["solve", "analyze", "compare", "crosscheck", "export"])
def test_every_option_is_a_flag(command):
    assert rows(FileOptions).keys() <= {option.name for option in main.get_command(None, command).params}


def test_every_option_is_a_keyword_of_read_and_a_key_of_plans():
    assert rows(FileOptions).keys() <= inspect.signature(anm_cvx.read).parameters.keys()
    assert rows(FileOptions).keys() <= FILE_KEYS.keys() | GRID_KEYS.keys()


def test_options_that_are_not_given_leave_a_problem_as_it_is():
    problem = tiny(penalty=2)
    assert prepared(problem, {"hop": None}) is problem
    changed = prepared(problem, {"hop": 1})
    assert (changed.frame.hop, changed.penalty) == (1, 2)


@pytest.mark.parametrize("before", [{}, {"penalty": 2}, {"epsilon": 2}])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"penalty": 1}, (1, None)),
        ({"epsilon": 1}, (None, 1)),
        ({"penalty": 0}, (None, None)),
        ({"epsilon": 0}, (None, None)),
    ],
)
def test_a_data_term_replaces_that_of_a_problem_or_a_file(before, options, expected, tmp_path):
    problem = tiny(**before)
    np.savez(tmp_path / "p.npz", signal=problem.signal, window=problem.frame.window, hop=2, **before)
    for changed in (prepared(problem, options), anm_cvx.read(tmp_path / "p.npz", **options)):
        assert (changed.penalty, changed.epsilon) == expected
    assert anm_cvx.read(tmp_path / "p.npz", depth=20).epsilon is None
    assert anm_cvx.read(tmp_path / "p.npz", hop=1).epsilon == before.get("epsilon")


@pytest.mark.parametrize("rival", [{"penalty": 1}, {"noise": 0.1}, {"depth": 20}])
def test_a_ball_is_refused_beside_a_penalty(rival):
    with refused(f"--{next(iter(rival))} and --epsilon .* give one of them"):
        anm_cvx.solve(tiny(), epsilon=1, **rival)


@pytest.mark.parametrize(
    "rival",
    [
        {"window": "hann"},
        {"window_duration": 4},
        {"window_length": 4},
        {"bandwidth": 0.1},
        {"hop": 2},
        {"pad": True},
    ],
)
def test_lines_are_refused_beside_a_window(rival):
    with refused(f"--lines sets .* --{next(iter(rival)).replace('_', '-')}"):
        anm_cvx.solve(noise(12), lines=True, **rival)


def test_lines_take_the_whole_recording_and_none_of_its_padding(tmp_path):
    padded = anm_cvx.solve(noise(13), window_duration=4, pad=True, fs=8)
    padded.save(tmp_path / "r.npz")
    for problem in (prepared(padded.problem, {"lines": True}), anm_cvx.read(tmp_path / "r.npz", lines=True)):
        assert (problem.frame.window.tolist(), problem.frame.frames) == ([1] * 13, 1)
    assert prepared(padded.problem, {"lines": True, "resample": 16}).frame.window_length == 26
