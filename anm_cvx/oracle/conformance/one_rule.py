"""A factor that is not pinned is read off each answer, but one rule must fit all of a program's answers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from anm_cvx.oracle.conformance.run_case import Outcome
from anm_cvx.oracle.factors import FACTORS, as_number, closeness, sizes, usual_forms
from anm_cvx.oracle.rules import Rules

_AGREE = 0.02  # the relative difference within which two cases show one factor


def pinned_for_all(outcomes: Sequence[Outcome], rules: Rules) -> Rules:
    """With each such factor pinned to the rule that most of the cases that passed have shown."""
    words = (
        f"{word}={_rule(outcomes, word, rules.tol)}" if word in FACTORS else word for word in rules.assume
    )
    return replace(rules, assume=tuple(words))


def _rule(outcomes: Sequence[Outcome], name: str, tol: float) -> str:
    """A usual form; or if that fits fewer cases, a number times one. It is 1 if no case shows a factor."""
    shown = [
        (complex(each.verdict.factors[name]), usual_forms(sizes(each.answer)))
        for each in outcomes
        if each.verdict and each.answer and name in each.verdict.factors
    ]
    best, most = "1", (0, False)
    for form in (form for form in shown[0][1] if all(form in forms for _, forms in shown)) if shown else ():
        ratios = np.array([factor / forms[form] for factor, forms in shown])
        agree = np.abs(ratios / ratios[:, None] - 1) < _AGREE
        common = ratios[agree[agree.sum(axis=1).argmax()]]
        number = complex(np.median(common.real), np.median(common.imag))
        is_usual = abs(number - 1) <= closeness(name, tol)
        if (len(common), is_usual) > most:
            best = form if is_usual else as_number(number) + ("" if form == "1" else f"*{form}")
            most = len(common), is_usual
    return best
