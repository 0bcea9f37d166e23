"""``anm-cvx crosscheck``."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import click

from anm_cvx.cli.options import Input, input_options, json_option, limit_options, quiet_option
from anm_cvx.cli.progress import watched_solve
from anm_cvx.cli.report import Exit, bracket_cells, note, print_json, print_table, summary
from anm_cvx.core.certificate import Certificate
from anm_cvx.errors import InputError, Interrupted
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.result.summary import bound
from anm_cvx.solvers.costs import Sizes
from anm_cvx.solvers.registry import (
    AUTO,
    SOLVERS,
    Solver,
    automatic_solvers,
    features_of,
    find_solver,
    solvers_in_turn,
)
from anm_cvx.solving.estimates import check_fits, fits
from anm_cvx.solving.loop import gap_message


@click.command("crosscheck")
@click.option(
    "--solvers",
    metavar="A,B,...",
    help="Two or more. [default: those that solve may pick, and admm; on a small problem, all but mosek]",
)
@partial(limit_options, tol="Certified gap for every solver. [default: each solver's own]")
@json_option
@quiet_option
@input_options
def command(source: Input, solvers: str | None, as_json: bool, **options: Any) -> None:
    """See whether several solvers agree.

    Their brackets must overlap, and each solver's own objective must lie in all of them, to within its
    tolerance. The exit code is 1 if not, and 3 if they agree but a solver missed its tolerance.
    """
    problem = source.read()
    results: list[Result] = []
    try:
        for solver in _usable(problem, solvers):
            results.append(watched_solve(problem, solver, **options))
        results = [_settled(result, _common(results), options) for result in results]
    except Interrupted as interruption:
        results = [
            *(each for each in results if each.solver != interruption.result.solver),
            interruption.result,
        ]

    common, is_interrupted = _common(results), results[-1].stopped == "interrupted"
    faults = list(_faults(results, common, has_settled=not is_interrupted))
    agree = None if is_interrupted and len(results) == 1 else not faults
    if as_json:
        reports = {result.solver: summary(result) | {"objective": result.objective} for result in results}
        print_json({"agree": agree, "solvers": reports})
    else:
        _print_brackets(results)
        if agree and not is_interrupted:
            span = f"{bound(common.lower, upper=False)} <= optimum <= {bound(common.upper, upper=True)}"
            click.echo(f"The brackets overlap, and hold each finished solver's own objective: {span}.")
    for fault in faults:
        click.echo(f"{fault} That is a fault in anm_cvx; please report it.", err=as_json)

    if is_interrupted:
        raise KeyboardInterrupt
    missed = [result for result in results if not result.converged]
    for result in missed:
        note(gap_message(result))
    sys.exit(Exit.CHECK_FAILED if faults else Exit.NOT_CONVERGED if missed else Exit.DONE)


def _common(results: list[Result]) -> Certificate:
    brackets = [result.certificate for result in results]
    return Certificate(max(each.lower for each in brackets), min(each.upper for each in brackets))


def _strays(result: Result, common: Certificate) -> bool:
    """Whether the solver has finished with an objective that is outside the bracket by over its tolerance."""
    if (
        result.objective is None
        or not result.converged
        or result.stopped in ("time limit", "iteration limit")
    ):
        return False
    return not common.lower * (1 - result.tol) <= result.objective <= common.upper / (1 - result.tol)


def _settled(result: Result, common: Certificate, options: dict[str, Any]) -> Result:
    """A solver's iterate is not yet feasible, so its objective may lag behind its certificate.

    One that strays is solved again more tightly. A true objective then comes nearer, and a false one stays.
    """
    for tighter in (result.tol / 10, result.tol / 100):
        if _strays(result, common):
            note(
                f"The objective of {result.solver} is outside the brackets, so it runs again, to {tighter:g}."
            )
            settings: dict[str, Any] = options | {"tol": tighter}
            again = watched_solve(result.problem, find_solver(result.solver), **settings)
            result = replace(again, tol=result.tol)
    return result


def _faults(results: list[Result], common: Certificate, *, has_settled: bool) -> Iterator[str]:
    """By weak duality, true brackets overlap whatever the solvers did. Only their objectives test those."""
    if common.lower > common.upper:
        yield f"The brackets do NOT overlap ({common.lower:.12g} > {common.upper:.12g})."
        return
    for result in results:
        if has_settled and _strays(result, common):
            yield (
                f"The objective of {result.solver}, {result.objective:.12g}, is NOT within its "
                f"tolerance of the brackets, which share {common.lower:.12g} to {common.upper:.12g}."
            )


def _usable(problem: Problem, names: str | None) -> list[Solver]:
    """The solvers to run. One that cannot run is refused before any other starts."""
    if names is None:
        solvers = _usual(problem)
    else:
        named = (find_solver(name.strip()) for name in names.split(",") if name.strip())
        solvers = list(dict.fromkeys(solvers_in_turn(solver, problem)[0] for solver in named))
        if len(solvers) < 2:
            raise InputError(f"--solvers is {names!r}; name two or more, such as interior,admm.")
    for solver in solvers:
        solver.check_usable(*features_of(problem))
        check_fits(problem, solver)
    return solvers


def _usual(problem: Problem) -> list[Solver]:
    """The one that ``solve`` starts with comes first, so that its refusal is the one that is given."""
    features, is_small = features_of(problem), Sizes(problem).is_small
    able = [each for each in SOLVERS.values() if each.takes(*features) and not each.licence_check]
    of_solve = solvers_in_turn(AUTO, problem) if automatic_solvers(problem) or not able else []
    others = able if is_small else [SOLVERS["admm"]] if of_solve else [SOLVERS["admm"], SOLVERS["scs"]]
    first, *rest = dict.fromkeys([*of_solve, *others])
    solvers = [first, *(each for each in rest if each in able and fits(problem, each))]
    if left_out := [each.name for each in able if each not in solvers]:
        note(f"Note: {', '.join(left_out)} would be slow or large here; --solvers can name them.")
    if len(solvers) == 1:
        note(f"Note: Only {first.name} runs, so its objective is held against its own certificate alone.")
    return solvers


def _print_brackets(results: list[Result]) -> None:
    rows = [["solver", "objective", "lower", "upper", "gap", "iterations", "seconds", "stopped by"]]
    for result in results:
        objective = "-" if result.objective is None else f"{result.objective:.12g}"
        effort = [str(result.iterations), f"{result.seconds:.2f}", result.stopped]
        rows.append([result.solver, objective, *bracket_cells(result.certificate), *effort])
    print_table(rows)
    for result in (result for result in results if result.form):
        click.echo(f"{result.solver} solved the SDP's {result.form} blocks.")
