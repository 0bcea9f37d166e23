"""``anm-cvx check``."""

import math
import sys
from dataclasses import asdict
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from anm_cvx.cli.options import FILE, Command, json_option, quiet_option
from anm_cvx.cli.progress import watched_solve
from anm_cvx.cli.report import Exit, note, print_json, print_table
from anm_cvx.messages import for_shell
from anm_cvx.oracle.candidate_file import read_candidate, read_problem_file
from anm_cvx.oracle.check import judge
from anm_cvx.oracle.rules import DEFAULT_TOL, Rules
from anm_cvx.oracle.solves import Solves
from anm_cvx.oracle.verdict import Verdict
from anm_cvx.result.summary import bound

EXITS = {"passed": Exit.DONE, "failed": Exit.CHECK_FAILED, "undecided": Exit.NOT_CONVERGED}


def rule_options(command: Command) -> Command:
    """Add the options of a verdict, which reach the command as one argument, ``rules``."""

    @click.option(
        "--tol",
        default=DEFAULT_TOL,
        show_default=True,
        metavar="X",
        help="Largest relative residual, and largest excess of cost.",
    )
    @click.option(
        "--assume",
        multiple=True,
        metavar="A,B,...",
        help=(
            "Conventions to allow for, as a hint names them. Pin a factor as in scaled=4 or "
            "'penalty_scaled=sqrt(L)'."
        ),
    )
    @click.option("--on-grid", is_flag=True, help="Judge coefficients against the optimum on their own grid.")
    @click.option(
        "--strict",
        is_flag=True,
        help="With a penalty or ball, the residual must be the optimum's, to a tenth of its norm.",
    )
    @click.option("--no-hints", is_flag=True, help="Do not look for the mistake behind a failure.")
    @wraps(command)
    def with_rules(
        tol: float, assume: tuple[str, ...], on_grid: bool, no_hints: bool, strict: bool, **others: Any
    ) -> Any:
        return command(rules=Rules.of(tol, assume, on_grid, not no_hints, strict), **others)

    return with_rules


@click.command("check")
@click.argument("path", metavar="CANDIDATE", type=FILE)
@rule_options
@click.option("--problem", type=FILE, help="Judge it on this problem file, whatever problem it holds.")
@click.option("--penalty", type=float, metavar="LAMBDA", help="Judge it as a denoising with this penalty.")
@click.option("--epsilon", type=float, metavar="E", help="Judge it as the cheapest within this noise ball.")
@click.option("--fill-gaps", is_flag=True, help="Treat NaN samples of the signal as missing.")
@click.option("--no-solve", is_flag=True, help="Judge on the candidate's own arrays alone.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For each solve, and for the search for hints."
)
@json_option
@quiet_option
def command(
    path: Path,
    rules: Rules,
    problem: Path | None,
    penalty: float | None,
    epsilon: float | None,
    fill_gaps: bool,
    no_solve: bool,
    time_limit: float | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Judge another program's answer, and say what is wrong.

    CANDIDATE is a .npz, .mat or .json file with signal, window and hop, and one of: x (N x J, or N x L for
    the SDP as printed); coefficients (M x N); atom_frame, atom_frequency and atom_coefficient. It may add
    u, nu, dual and objective, and a penalty or epsilon. Without window and hop it is a line spectrum. A u
    or a dual may also be judged alone.

    To debug an ADMM, save one whole iteration: rho, Z_previous, Lambda_previous, x, u, nu, Z and Lambda.
    The first update that differs from Algorithm 1 is named.

    The exit code is 0 if it passes, 1 if it fails, and 3 if the bounds are too wide to decide.
    """
    flags: dict[str, Any] = {"fill_gaps": True} if fill_gaps else {}
    if (penalty, epsilon) != (None, None):  # either replaces the file's data term
        flags |= {"penalty": penalty or 0, "epsilon": epsilon or 0}
    candidate = read_candidate(path, read_problem_file(problem, **flags) if problem else None, **flags)
    for text in candidate.problem.notes:
        note("Note: " + text)
    verdict = judge(
        candidate, rules, Solves(None if no_solve else partial(watched_solve, quiet=quiet), time_limit)
    )

    if as_json:
        print_json(verdict_summary(verdict))
    else:
        print_table(_description(verdict))
        for line in verdict.explanation():
            click.echo(for_shell(line))
    sys.exit(EXITS[verdict.status])


def verdict_summary(verdict: Verdict) -> dict[str, Any]:
    """The JSON keys of one verdict."""
    return {"passed": verdict.passed, **asdict(verdict)}


def _description(verdict: Verdict) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = [("form", verdict.form)]
    cost = f"{verdict.cost:.12g}"
    if math.isfinite(verdict.cost):  # arrays that describe no signal have neither
        is_exact = cost == f"{verdict.cost_lower:.12g}"
        if math.isfinite(verdict.residual):  # a dual alone has none
            rows.append(("residual", f"{verdict.residual:.1e}"))
        rows.append(("cost", cost if is_exact else _span(verdict.cost_lower, verdict.cost)))
    rows.append(("optimum", _span(verdict.lower, verdict.upper)))
    if verdict.objective is not None:
        rows.append(("claimed objective", f"{verdict.objective:.12g}"))
    if verdict.min_eigenvalue is not None:
        rows.append(("smallest eigenvalue", f"{verdict.min_eigenvalue:.1e}"))
        errors = ", ".join(f"{key} {value:.1e}" for key, value in verdict.dimacs.items())
        rows.append(("DIMACS errors", errors))
    if verdict.implied_penalty is not None:
        rows.append(("implied penalty", f"{verdict.implied_penalty:.6g}"))
    if verdict.first_wrong_step:
        rows.append(("first wrong step", verdict.first_wrong_step))
    return [*rows, ("verdict", f"{verdict.status.upper()} at tolerance {verdict.tol:g}")]


def _span(lower: float, upper: float) -> str:
    return f"{bound(lower, upper=False)} to {bound(upper, upper=True)}"
