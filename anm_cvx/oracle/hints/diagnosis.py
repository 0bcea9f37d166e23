"""Which mistake explains a failure. A hint is given only after a test on the data has confirmed it."""

from dataclasses import replace

import numpy as np

from anm_cvx.baselines.grid_l1 import best_on_grid
from anm_cvx.certificate.peak import peak_bound
from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.oracle.criteria import Blocks, answer_findings, claim_findings, outcome
from anm_cvx.oracle.examination import Examination
from anm_cvx.oracle.hints.conventions import convention_hints, factor_names
from anm_cvx.oracle.hints.misprints import misprint_hints
from anm_cvx.oracle.verdict import Hint

_EXACT = 1e-6
_SOFTENED = 2e-3  # the gap within which a candidate solves the softened problem
_LOOSER = (1e-8, 1e-6, 1e-4, 1e-3, 3e-3, 1e-2, 2e-2)


def diagnose(examination: Examination) -> list[Hint]:
    """The hints for a candidate that failed."""
    candidate, failures = examination.candidate, examination.failures
    hints = [] if candidate.flaw else list(misprint_hints(candidate))
    if hints:
        return hints
    if failures & {"layout", "residual"} or (candidate.problem.penalty and "cost" in failures):
        hints = convention_hints(examination)
    if hints or candidate.flaw:
        return hints
    if "residual" in failures and _is_softened(examination):
        text = (
            "It trades the residual against the cost, as if denoising. A projection that goes only part of "
            "the way does this, such as one with the paper's canonical dual window g/(M D) in place of g/D."
        )
        return [Hint(("misprint_dual_window",), text)]

    hints = _claim_hints(examination)
    if "cost" in failures and not failures & {"residual", "repair"} and not candidate.problem.penalty:
        return [_costly_hint(examination), *hints]
    if failures & {"cost", "residual", "repair"}:
        return [*_near_hints(examination), *hints]
    return hints


def _costly_hint(examination: Examination) -> Hint:
    """For a candidate that reconstructs the signal, at too high a cost."""
    candidate, problem = examination.candidate, examination.candidate.problem
    if not problem.observed.all() and relative(candidate.signal - problem.target, problem.target) < _EXACT:
        return Hint(("gaps_as_zeros",), "It takes the missing samples for zeros; they must be left free.")
    if relative(candidate.vectors - problem.frame.least_norm(problem.target), candidate.vectors) < _EXACT:
        return Hint(
            ("stopped_early", "least_norm"),
            "It is the least-norm solution (the DGT with the dual window), where iterations start: "
            "it stopped early, or nothing was minimised.",
        )
    if _has_real_lags(candidate):
        return Hint(
            ("misprint_pinv",),
            "u is almost real although x is not, so T(u) pays for each frequency and its mirror image too. "
            "T^dagger as the paper prints it does this, since it returns the conjugate of u.",
        )
    if _is_optimal_on_its_grid(examination):
        return Hint(("coarse_grid",), "It is optimal on its own grid; the excess is the price of that grid.")
    untested = candidate.u is not None and candidate.centre is None
    advice = " To test an ADMM for the paper's misprints, save rho and centre too (docs/oracle.md)."
    return Hint(
        ("stopped_early",),
        "It reconstructs the signal, so its conventions are right, but it is not the cheapest answer that "
        "does: it stopped early, or minimises something else. Small ADMM residuals do not rule that out."
        + advice
        * untested,
    )


def _near_hints(examination: Examination) -> list[Hint]:
    """For a candidate that would pass at a looser tolerance."""
    for tol in _LOOSER:
        if outcome([finding.holds for finding in answer_findings(examination.evidence, tol)]):
            text = f"It is right to a tolerance of {tol:g}: it stopped early, or dropped small atoms."
            return [Hint(("stopped_early",), text)]
    return []


def _is_softened(examination: Examination) -> bool:
    """Whether y = r / D proves the candidate optimal for its own A_g x, as after a partial projection."""
    candidate, frame = examination.candidate, examination.candidate.problem.frame
    y = candidate.shortfall / np.abs(candidate.shortfall).max() / frame.diagonal
    proved = np.vdot(candidate.signal, y).real / peak_bound(frame.analyze(y))
    return bool(proved > (1 - _SOFTENED) * examination.evidence.cost.upper > 0)


def _is_optimal_on_its_grid(examination: Examination) -> bool:
    grid, problem = examination.candidate.coefficients, examination.candidate.problem
    if grid is None or not examination.solve:
        return False
    try:
        best = best_on_grid(problem, channels=len(grid), tol=examination.tol / 10)
    except InputError:  # too few channels, or too many for this machine
        return False
    return (1 - examination.tol) * examination.evidence.cost.upper <= best.certificate.lower


def _has_real_lags(candidate: Candidate) -> bool:
    """Whether u is all but real, although x holds much more at some frequencies than at their mirrors."""
    u, x = candidate.u, candidate.vectors
    if u is None or u.shape != x.shape or not np.isfinite(u).all() or not u[:, 1:].any():
        return False
    lags = np.fft.ifft(np.abs(np.fft.fft(x, 2 * x.shape[1])) ** 2)[:, 1 : x.shape[1]]  # x's autocorrelation
    expected = relative(lags.imag, lags)
    return expected > 0.3 and relative(u[:, 1:].imag, u[:, 1:]) < expected / 3


def _claim_hints(examination: Examination) -> list[Hint]:
    """For u, nu and the objective: a change that makes them agree with x."""
    candidate, cost, tol = examination.candidate, examination.evidence.cost, examination.tol
    root, hints = np.sqrt(candidate.problem.frame.window_length), []
    balanced = "sqrt(J) too small and nu sqrt(J) too large: Algorithm 1 prints I/2 where it needs I/(2J)."
    if "blocks" in examination.failures and candidate.u is not None and candidate.nu is not None:
        u, nu = candidate.u, candidate.nu
        readings = [
            ("u_transposed", "u is transposed: it must be N x J, like x.", u.T, nu),
            (
                "u_conjugated",
                "u is conjugated: it is the first column of T(u), not the first row, which is what "
                "T^dagger as the paper prints it returns.",
                u.conj(),
                nu,
            ),
            ("misprint_trace", f"u is a factor of {balanced}", u * root, nu / root),
        ]
        for name, text, lags, corner in readings:
            blocks = Blocks.of(replace(candidate, u=lags, nu=corner))
            if outcome([finding.holds for finding in claim_findings(cost, blocks, None, tol)]):
                hints.append(Hint((name,), text))
    if "objective" in examination.failures and cost.upper:
        ratio = (candidate.objective or 0) / cost.upper
        if names := factor_names(candidate, ratio, 2 * tol):
            hints.append(Hint(("objective_scaled",), f"The objective is off by a factor of {names}."))
    return hints
