"""``anm-cvx crosscheck``."""

import sys
from functools import partial
from itertools import combinations
from typing import Any

import click

from anm_cvx.cli.options import Input, input_options, json_option, limit_options, quiet_option
from anm_cvx.cli.progress import watched_solve
from anm_cvx.cli.report import Exit, bracket_cells, note, print_json, print_table, summary
from anm_cvx.errors import InputError, Interrupted
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.result.summary import bound
from anm_cvx.solvers.costs import Sizes
from anm_cvx.solvers.registry import Solver, features_of, find_solver, solvers_in_turn
from anm_cvx.solving.estimates import check_fits
from anm_cvx.solving.loop import gap_message


@click.command("crosscheck")
@click.option(
    "--solvers",
    metavar="A,B,...",
    help="Two or more. [default: interior,scs,clarabel,admm; on a large problem, interior,admm; with "
    "several windows or joint channels, working-set,scs,clarabel]",
)
@partial(limit_options, tol="Certified gap for every solver. [default: each solver's own]")
@json_option
@quiet_option
@input_options
def command(source: Input, solvers: str | None, as_json: bool, **options: Any) -> None:
    """See whether several solvers' brackets overlap.

    The exit code is 1 if they do not, and 3 if they do but a solver missed its tolerance.
    """
    problem = source.read()
    results: list[Result] = []
    for solver in _usable(problem, solvers):
        try:
            results.append(watched_solve(problem, solver, **options))
        except Interrupted as interruption:
            results.append(interruption.result)
            break

    pairs = list(combinations(results, 2))
    agree = all(a.certificate.overlaps(b.certificate) for a, b in pairs) if pairs else None
    if as_json:
        print_json({"agree": agree, "solvers": {result.solver: summary(result) for result in results}})
    else:
        _print_brackets(results, agree)

    if results[-1].stopped == "interrupted":
        raise KeyboardInterrupt
    missed = [result for result in results if not result.converged]
    for result in missed:
        note(gap_message(result))
    sys.exit(Exit.CHECK_FAILED if not agree else Exit.NOT_CONVERGED if missed else Exit.DONE)


def _usable(problem: Problem, names: str | None) -> list[Solver]:
    """The solvers to run. One that cannot run is refused before any other starts."""
    names = ",".join(_usual(problem)) if names is None else names
    named = (find_solver(name.strip()) for name in names.split(",") if name.strip())
    solvers = list(dict.fromkeys(solvers_in_turn(solver, problem)[0] for solver in named))
    if len(solvers) < 2:
        raise InputError(f"--solvers is {names!r}; name two or more, such as interior,admm.")
    for solver in solvers:
        solver.check_usable(*features_of(problem))
        check_fits(problem, solver)
    return solvers


def _usual(problem: Problem) -> list[str]:
    is_small, features = Sizes(problem).is_small, features_of(problem)
    if len(problem.frames) > 1 or problem.channel_count > 1:
        able = [name for name in ("working-set", "scs", "clarabel") if find_solver(name).takes(*features)]
        if is_small:
            return able
        note("Note: Only CVXPY can cross-check several windows or channels, and only on a small problem.")
        return able[:2]
    if is_small:
        return ["interior", "scs", "clarabel", "admm"]
    note("Note: scs and clarabel are left out, being slow at this size; --solvers can name them.")
    return ["interior", "admm"]


def _print_brackets(results: list[Result], agree: bool | None) -> None:
    rows: list[tuple[str, ...]] = [("solver", "lower", "upper", "gap", "iterations", "seconds", "stopped by")]
    for result in results:
        bounds = bracket_cells(result.certificate)
        rows.append((result.solver, *bounds, str(result.iterations), f"{result.seconds:.2f}", result.stopped))
    print_table(rows)
    for result in (result for result in results if result.form):
        click.echo(f"{result.solver} solved the SDP's {result.form} blocks.")
    if agree is None:  # interrupted before there was anything to compare
        return
    lower = bound(max(result.certificate.lower for result in results), upper=False)
    upper = bound(min(result.certificate.upper for result in results), upper=True)
    if agree:
        click.echo(f"The brackets overlap: {lower} <= optimum <= {upper}.")
    else:
        click.echo(
            f"The brackets do NOT overlap ({lower} > {upper}). That is a fault in anm_cvx; please report it."
        )
