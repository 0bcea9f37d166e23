"""Which mistake explains a failure. A hint is given only after a test on the data has confirmed it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anm_cvx.baselines.grid_l1 import best_on_grid
from anm_cvx.certificate.bounds import repair_bound
from anm_cvx.certificate.peak import peak_bound
from anm_cvx.errors import InputError
from anm_cvx.oracle.blocks import Blocks
from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.oracle.criteria import block_findings, outcome
from anm_cvx.oracle.examination import Examination
from anm_cvx.oracle.hints.conventions import convention_hints, factor_names
from anm_cvx.oracle.hints.full_length import cropped_hints
from anm_cvx.oracle.hints.misprints import misprint_hints
from anm_cvx.oracle.steps import Replay
from anm_cvx.oracle.verdict import Hint

_EXACT = 1e-6
_SOFTENED = 2e-3  # the gap within which a candidate solves the softened problem
_DIVERGED = 1e6  # times the cost of the least-norm answer


def diagnose(examination: Examination, redone: Replay | None) -> list[Hint]:
    """The hints for a candidate that failed. The first test to explain it ends the search."""
    candidate, failures = examination.candidate, examination.failures
    if hints := _divergence_hints(examination):
        return hints
    if redone and (hints := list(misprint_hints(candidate, redone))):
        return hints
    if redone and redone.is_whole_and_right:
        return _unfinished_hints(examination)
    is_misread = failures & {"layout", "residual"} or (candidate.problem.penalty and "cost" in failures)
    if is_misread and (hints := convention_hints(examination)):
        return hints
    if candidate.flaw or (redone and redone.first_wrong):
        return []
    return [*_answer_hints(examination), *_claim_hints(examination)]


def _divergence_hints(examination: Examination) -> list[Hint]:
    """For an answer of absurd size, unless it is merely in other units."""
    problem, (name, values) = examination.candidate.problem, examination.candidate.answer
    with np.errstate(over="ignore"):
        peak = np.fmax.reduce(np.abs(values).ravel(), initial=0)
    enough = repair_bound(problem.frame, problem.target, np.zeros(problem.frame.length))
    if not peak > _DIVERGED * enough > 0:
        return []
    scaled = [hint for hint in convention_hints(examination) if "scaled" in hint.names]
    text = (
        f"It has diverged: there is a value of {peak:.1e} in its {name}, where none need exceed {enough:.3g}."
    )
    return scaled or [Hint(("diverged",), text)]


def _unfinished_hints(examination: Examination) -> list[Hint]:
    """For a right iteration, from a start at which every term of every update counts."""
    iteration = examination.candidate.iteration
    assert iteration is not None and iteration.Lambda_previous is not None
    for start in (iteration.Z_previous, iteration.Lambda_previous):
        if not (start[:, :-1, -1].any() and start[:, -1, -1].any()):
            return []
    if not examination.failures - {"claims", "objective"}:
        return _claim_hints(examination)
    text = (
        "All five updates are right, so this is an iterate of Algorithm 1 that has not converged. Repeat "
        "that iteration for longer, or try another rho. Small ADMM residuals do not show convergence."
    )
    return [Hint(("stopped_early",), text)]


def _answer_hints(examination: Examination) -> list[Hint]:
    """For an answer that is exactly the solution of another, known problem."""
    candidate, problem = examination.candidate, examination.candidate.problem
    if "residual" in examination.failures and _is_softened(examination):
        text = (
            "It is optimal for a problem that trades the residual against the cost, as denoising does. "
            "A projection that goes only part of the way to A_g x = f has this effect."
        )
        return [Hint(("partial_projection",), text)]
    if "cost" not in examination.failures or examination.failures & {"residual", "repair"}:
        return []
    if problem.penalty:
        return cropped_hints(examination)
    if relative(candidate.vectors - problem.frame.least_norm(problem.target), candidate.vectors) < _EXACT:
        text = "It is the least-norm solution, which is the DGT with the dual window. No cost was minimised."
        return [Hint(("least_norm",), text)]
    if not problem.observed.all() and relative(candidate.signal - problem.target, problem.target) < _EXACT:
        return [Hint(("gaps_as_zeros",), "It takes the missing samples for zeros; they must be left free.")]
    if _is_optimal_on_its_grid(examination):
        return [
            Hint(("coarse_grid",), "It is optimal on its own grid; the excess is the price of that grid.")
        ]
    return cropped_hints(examination)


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


def _claim_hints(examination: Examination) -> list[Hint]:
    """For u, nu and the objective: a change that makes them agree with x."""
    candidate, evidence, tol = examination.candidate, examination.evidence, examination.tol
    hints = []
    if "blocks" in examination.failures:
        for name, text, reading in _block_readings(candidate):
            blocks = Blocks.of(reading)
            if blocks and outcome([finding.holds for finding in block_findings(blocks, evidence, tol)]):
                hints.append(Hint((name,), text))
    if "objective" in examination.failures and evidence.cost.upper:
        ratio = (candidate.objective or 0) / evidence.cost.upper
        if names := factor_names(candidate, ratio, 2 * tol):
            hints.append(Hint(("objective_scaled",), f"The objective is off by a factor of {names}."))
    return hints


def _block_readings(candidate: Candidate) -> Iterator[tuple[str, str, Candidate]]:
    """Each is offered only where it changes the blocks by far more than any lack of convergence could."""
    u, nu, J = np.asarray(candidate.u), candidate.nu, candidate.problem.frame.window_length
    if u.shape != u.T.shape or relative(u.T - u, u) > 0.3:
        yield "u_transposed", "u is transposed: it needs a row for each frame.", replace(candidate, u=u.T)
    if relative(u.imag, u) > 0.15:
        text = "u is conjugated: it must be the first column of T(u), not the first row."
        yield "u_conjugated", text, replace(candidate, u=u.conj())
    if nu is not None and J > 1 and abs(nu.sum() - J * u[:, 0].sum()) < 0.02 * abs(nu.sum()):
        text = (
            "u is sqrt(J) times too small and nu sqrt(J) times too large. That is the balanced form, which "
            "Algorithm 1 solves if its u-update has I/2, as printed, in place of I/(2J)."
        )
        yield "misprint_trace", text, replace(candidate, u=u * np.sqrt(J), nu=nu / np.sqrt(J))
