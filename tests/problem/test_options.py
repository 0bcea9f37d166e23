import inspect

import pytest

from anm_cvx import compare, solve
from anm_cvx.cli.commands.solve import command
from anm_cvx.problem.options import OPTION_NAMES, Options
from tests.support import tiny


@pytest.mark.parametrize("function", [solve, compare])
def test_the_public_functions_spell_out_every_option(function):
    parameters = inspect.signature(function).parameters
    assert {name: parameters[name].default for name in OPTION_NAMES} == dict.fromkeys(OPTION_NAMES)


def test_every_option_is_a_flag():
    assert set(OPTION_NAMES) <= {option.name for option in command.params}


def test_options_that_are_not_given_leave_a_problem_as_it_is():
    problem = tiny(penalty=2)
    assert Options.among({"tol": 1e-3}).problem(problem) is problem
    changed = Options.among({"hop": 1, "tol": 1e-3}).problem(problem)
    assert (changed.frame.hop, changed.penalty) == (1, 2)
