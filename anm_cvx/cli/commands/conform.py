"""``anm-cvx conform``."""

import os
import secrets
import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import click
from click.core import ParameterSource

from anm_cvx.arguments import positive_number
from anm_cvx.cli.commands.check import rule_options, verdict_summary
from anm_cvx.cli.commands.suite import case_options
from anm_cvx.cli.options import FILE, json_option, quiet_option
from anm_cvx.cli.report import Exit, note, print_json, print_table
from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.messages import for_shell, option
from anm_cvx.oracle.conformance.junit import write_junit
from anm_cvx.oracle.conformance.one_rule import pinned_for_all
from anm_cvx.oracle.conformance.run_case import Outcome, run_case, smallest
from anm_cvx.oracle.conformance.suite import Case, conformance_suite, own_case
from anm_cvx.oracle.rules import Rules
from anm_cvx.shells import shell_word
from anm_cvx.system.files import check_outputs, make_folder, write_whole

_OUTPUT_LINES = 8  # of a program's output, shown when it gives no answer


@click.command("conform", context_settings={"allow_interspersed_args": False})
@click.argument("program", metavar="-- COMMAND...", nargs=-1, required=True)
@case_options
@click.option("--random", type=int, metavar="N", help="Run so many new problems, of the kinds of --cases.")
@click.option("--seed", type=int, metavar="S", help="Of those. [default: a new one, which is printed]")
@click.option(
    "--problem", "problems", type=FILE, multiple=True, help="Run this file, and any --cases or --random too."
)
@rule_options
@click.option("--time-limit", default=600.0, show_default=True, metavar="SECONDS", help="For each case.")
@click.option("--junit", type=FILE, help="Write a JUnit XML report.")
@click.option("--keep", type=FILE, metavar="FOLDER", help="Keep each case's problem and candidate files.")
@json_option
@quiet_option
def command(
    program: tuple[str, ...],
    cases: tuple[str, ...],
    skip: tuple[str, ...],
    file_format: str,
    random: int | None,
    seed: int | None,
    problems: tuple[Path, ...],
    rules: Rules,
    time_limit: float,
    junit: Path | None,
    keep: Path | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Run a program on the conformance suite, and judge it.

    In COMMAND, {problem} stands for the file to read and {candidate} for the file to write. No shell is used.

    \b
      anm-cvx conform --cases tiny,small -- python my_solver.py {problem} {candidate}

    With --random or --problem, a failure is shrunk to the smallest problem that fails in the same way.

    The exit code is 0 if every case passes, 3 if the rest are undecided, and otherwise 1.
    """
    tol, time_limit = rules.tol, positive_number("time_limit", time_limit)
    if random is None and seed is not None:
        raise InputError("--seed is about the problems of --random; add --random N, or leave it out.")
    seed = secrets.randbelow(100_000) if seed is None else seed
    chosen = _chosen(cases, skip, random, seed, problems)
    run = partial(run_case, command=program, rules=rules, time_limit=time_limit, suffix=f".{file_format}")
    folder = make_folder(keep) if keep else None
    check_outputs([junit], [*map(Path, program), *problems])
    _note_oversights(program, file_format)

    outcomes: list[Outcome] = []
    shrunk: dict[str, Any] | None = None
    is_finished = False
    with suppress(KeyboardInterrupt):
        for case in chosen:
            outcome = run(case, keep=folder)
            outcomes.append(outcome)
            if not quiet:
                note(f"{len(outcomes)}/{len(chosen)} {case.name}: {outcome.status}")
        if (one := pinned_for_all(outcomes, rules)) != rules:
            rules, outcomes = one, [_judged_again(each, one, time_limit) for each in outcomes]
            run = partial(run, rules=rules)
            pin = option("assume", ",".join(rules.assume))
            note("Note: One rule must fit all the cases, so they are judged with " + pin)
        failures = [each for each in outcomes if each.status not in ("passed", "undecided", "timed out")]
        if failures and (random or problems):
            worst = min(failures, key=lambda each: len(each.case.problem.signal))
            if not quiet:
                note(f"Shrinking {worst.case.name}.")
            small = smallest(worst, run)
            shrunk = _kept(small.case, folder, ["--format", file_format, *_flags(rules), "--", *program])
            shrunk["verdict"] = _summary(small)
        is_finished = True

    if junit:
        write_junit(junit, outcomes)
    counts = Counter(outcome.status for outcome in outcomes)
    if as_json:
        results = {outcome.case.name: _summary(outcome) for outcome in outcomes}
        more = {"seed": seed if random else None, "smallest": shrunk, "assume": rules.assume}
        all_passed = counts["passed"] == len(chosen)
        print_json({"passed": all_passed, "tol": tol, "counts": counts, "cases": results} | more)
    else:
        _print_report(outcomes)
        tally = "".join(f", {count} {status}" for status, count in counts.items())
        click.echo(f"\nOf {len(chosen)} at tolerance {tol:g}{tally}.")
        if random:
            click.echo(f"--seed {seed} draws the same problems again.")
        if shrunk:
            sizes = "a length of {length}, a window of {window_length} and a hop of {hop}".format(**shrunk)
            verdict = str(small.verdict).splitlines()[:1] if small.verdict is not None else []
            lines = [f"The smallest failure has {sizes}.", *verdict, *map(for_shell, small.explanation)]
            click.echo("\n  ".join(lines) + f"\nThis repeats it:\n{shrunk['command']}")
    if not is_finished:
        raise KeyboardInterrupt
    if counts.keys() - {"passed", "undecided"}:
        sys.exit(Exit.CHECK_FAILED)
    sys.exit(Exit.NOT_CONVERGED if counts["undecided"] else Exit.DONE)


def _chosen(
    cases: tuple[str, ...], skip: tuple[str, ...], random: int | None, seed: int, problems: tuple[Path, ...]
) -> list[Case]:
    """The user's own problems replace the suite, unless cases are asked for too."""
    own = [own_case(path) for path in problems]
    if len({case.name for case in own}) < len(own):
        raise InputError("Two problem files have the same name, which names their cases; rename one.")
    is_default = click.get_current_context().get_parameter_source("cases") is ParameterSource.DEFAULT
    return (
        own
        if own and is_default and random is None
        else own + conformance_suite(cases, skip=skip, random=random, seed=seed)
    )


def _judged_again(outcome: Outcome, rules: Rules, time_limit: float) -> Outcome:
    if outcome.answer is None:
        return outcome
    return Outcome.of(outcome.case, outcome.run, outcome.answer, rules, time_limit)


def _flags(rules: Rules) -> list[str]:
    assume = ["--assume", ",".join(rules.assume)] if rules.assume else []
    switches = [
        flag for flag, is_on in {"--on-grid": rules.on_grid, "--strict": rules.strict}.items() if is_on
    ]
    return ["--tol", f"{rules.tol:g}", *assume, *switches]


def _kept(case: Case, folder: Path | None, words: list[str]) -> dict[str, Any]:
    """Write the smallest failure, and beside it the command that repeats it."""
    path, frame = (
        (folder or Path(mkdtemp(prefix="anm-cvx-"))) / "smallest.npz",
        case.problem.dictionary.longest_gabor,
    )
    command = " ".join(map(shell_word, ["anm-cvx", "conform", "--problem", str(path), *words]))
    write_arrays(path, case.arrays)
    write_whole(path.with_suffix(".txt"), [os.fsencode(command + "\n")])
    sizes = {"length": frame.length, "window_length": frame.window_length, "hop": frame.hop}
    return {"file": str(path), "command": command, **sizes}


def _note_oversights(program: tuple[str, ...], file_format: str) -> None:
    for placeholder in ("{problem}", "{candidate}"):
        if not any(placeholder in word for word in program):
            note(f"Note: the command has no {placeholder}, so the program is not told that file's path.")
    if file_format == "npz" and Path(program[0]).name.lower().startswith(("matlab", "octave")):
        note("Note: the files are .npz, which MATLAB and Octave do not load. Add --format mat before the --.")


def _summary(outcome: Outcome) -> dict[str, Any]:
    unjudged = {"passed": False, "status": outcome.status, "reasons": outcome.explanation, "hints": ()}
    run = {"exit_code": outcome.run.code, "seconds": outcome.run.seconds, "output": outcome.run.output}
    return (unjudged if outcome.verdict is None else verdict_summary(outcome.verdict)) | run


def _print_report(outcomes: list[Outcome]) -> None:
    rows = [("case", "status", "residual", "cost", "optimum", "seconds")]
    for outcome in outcomes:
        verdict, optimum = outcome.verdict, f"{outcome.case.certificate.upper:.9g}"
        if verdict is not None and verdict.lower:  # of the problem that it was judged on
            optimum = f"{verdict.upper:.9g}"
        residual, cost = ("", "") if verdict is None else (f"{verdict.residual:.1e}", f"{verdict.cost:.9g}")
        seconds = f"{outcome.run.seconds:.1f}"
        rows.append((outcome.case.name, outcome.status, residual, cost, optimum, seconds))
    print_table(rows)

    troubles: dict[tuple[str, ...], list[str]] = {}  # cases that went wrong alike share an entry
    for outcome in outcomes:
        output = outcome.run.output.splitlines()[-_OUTPUT_LINES:] if outcome.verdict is None else []
        if lines := (*outcome.explanation, *(f"| {line}" for line in output)):
            troubles.setdefault(lines, []).append(outcome.case.name)
    for lines, names in troubles.items():
        click.echo("\n  ".join([f"\n{', '.join(names)}:", *map(for_shell, lines)]))
