"""The factors by which programs' answers and penalties differ from ours, as forms such as 2*sqrt(L)."""

import ast
import cmath
import operator
import re
from collections.abc import Callable, Mapping

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate

SCALED, PENALTY_SCALED = FACTORS = "scaled", "penalty_scaled"
_SIZES = ("J", "M", "L", "N", "C", "hop", "norm", "peak")
_OPERATORS: dict[type, Callable[[complex, complex], complex]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_WORDS = re.compile(r"\bthe |window's |\s")  # with which hints write out a size


def sizes(candidate: Candidate) -> dict[str, float]:
    """By name, the likeliest first. ``norm`` and ``peak`` are the window's, and of several the longest's."""
    problem, frame = candidate.problem, candidate.problem.dictionary.longest_gabor
    values = {
        "J": frame.window_length,
        "M": 0 if candidate.coefficients is None else len(candidate.coefficients),
        "L": frame.length,
        "N": problem.dictionary.frame_count,
        "C": problem.channel_count,
        "hop": frame.hop,
        "norm": float(np.linalg.norm(frame.window)),
        "peak": float(np.abs(frame.window).max()),
    }
    order = ("L", *_SIZES) if problem.dictionary.frame_count == 1 else _SIZES  # a line spectrum has no window
    return {name: values[name] for name in order if values[name]}


def value_of(form: str, named: Mapping[str, float]) -> complex:
    """A form is arithmetic on numbers and the ``named`` sizes, with brackets and sqrt. Nothing is run."""

    def of(node: ast.expr) -> complex:
        match node:
            case ast.Constant(int() | float() | complex() as number):
                return number
            case ast.Name(name):
                return named[name]
            case ast.Call(ast.Name("sqrt"), [inner], []):
                return cmath.sqrt(of(inner))
            case ast.UnaryOp(ast.USub(), inner):
                return -of(inner)
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](of(left), of(right))
        raise KeyError(node)

    try:
        value = complex(of(ast.parse(_WORDS.sub("", form), mode="eval").body))
    except (SyntaxError, ValueError, KeyError, ArithmeticError, RecursionError):
        value = 0
    if not (value and cmath.isfinite(value)):
        raise InputError(
            f"The factor {form!r} has no value here. Give a number other than 0, or a form such as "
            f"sqrt(L), 1/J or 2*N, of the sizes {', '.join(named)}."
        )
    return value if value.imag else value.real


def check_form(form: str) -> complex:
    """Refuse one that no problem gives a value. Returns its value if all the sizes are 1."""
    return value_of(form, dict.fromkeys(_SIZES, 1.0))


def usual_forms(named: Mapping[str, float]) -> dict[str, complex]:
    """With their values, the simplest first."""
    powers = [
        form for name in named for form in (f"sqrt({name})", name) if form not in ("sqrt(norm)", "sqrt(peak)")
    ]
    forms = ["1", "2", "1/2", "-1", *powers, *(f"1/{each}" for each in powers)]
    forms += [form for each in powers for form in (f"2*{each}", f"{each}/2", f"2/{each}", f"1/(2*{each})")]
    return {form: value_of(form, named) for form in forms}


def forms_of(factor: complex, candidate: Candidate, within: float) -> list[str]:
    """The usual forms that it equals, ``within`` this relative difference."""
    named = sizes(candidate)
    if named["N"] == 1 and named["peak"] == 1:  # a line spectrum, whose other sizes only repeat its length
        named = {name: size for name, size in named.items() if name in ("L", "M", "C")}
    forms = usual_forms(named)
    return [form for form, value in forms.items() if abs(factor / value - 1) <= within]


def as_number(factor: complex) -> str:
    return f"{factor:.7g}" if factor.imag else f"{factor.real:.7g}"


def pinned(name: str, factor: complex, candidate: Candidate, tol: float) -> str:
    """As ``assume`` takes it: by a usual form, if the difference from that cannot matter at this ``tol``."""
    return f"{name}={next(iter(forms_of(factor, candidate, closeness(name, tol))), as_number(factor))}"


def closeness(name: str, tol: float) -> float:
    """An error in the scale leaves a residual of that size, and one in the penalty costs its square."""
    return tol / 2 if name == SCALED else min(tol**0.5 / 3, 0.01)
