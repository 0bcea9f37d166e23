"""``anm-cvx compare``."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from anm_cvx.arguments import positive_number
from anm_cvx.baselines.compare import ALL_METHODS, METHODS, MethodRunner, gap_messages
from anm_cvx.baselines.representation import Comparison, Representation
from anm_cvx.cli.options import FILE, Input, input_options, json_option, quiet_option
from anm_cvx.cli.progress import progress_display
from anm_cvx.cli.report import Exit, bracket_cells, bracket_keys, note, print_json, print_table
from anm_cvx.errors import InputError
from anm_cvx.messages import join
from anm_cvx.plot import DYNAMIC_RANGE, Box
from anm_cvx.solvers.registry import INTERIOR, SLIDING
from anm_cvx.solving.estimates import seconds_expected
from anm_cvx.system.files import check_outputs

_LEVELS = {"above_40db": -40, "above_60db": -60, "above_80db": -80}
_SHARES = {"energy_99": 0.99, "energy_9999": 0.9999}


@click.command("compare")
@click.option(
    "--channels", type=int, metavar="M", help="Channels of the grid. [default: 1024, or 8 J if more]"
)
@click.option(
    "--methods",
    default=",".join(METHODS),
    metavar="A,B",
    help=f"Of {', '.join(ALL_METHODS)}. [default: all but threshold]",
)
@click.option("--solver", default="auto", help="For the atomic method, as in solve. [default: auto]")
@click.option("--plot", "picture", type=FILE, help="Draw them side by side: .png, .pdf or .svg.")
@click.option(
    "--zoom", type=float, nargs=4, metavar="T0 T1 F0 F1", help="Box to enlarge, in seconds and hertz."
)
@click.option(
    "--dynamic-range",
    default=float(DYNAMIC_RANGE),
    metavar="DB",
    help=f"Of the picture. [default: {DYNAMIC_RANGE}]",
)
@click.option(
    "--tol", type=float, metavar="X", help="Certified gap. [default: l1 1e-6, the gridless two 1e-7]"
)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For each method; then keep its best result."
)
@json_option
@quiet_option
@input_options
def command(
    source: Input,
    picture: Path | None,
    zoom: Box | None,
    dynamic_range: float,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Compare the paper's five methods by their coefficients.

    They are the DGT, reassignment, l1 on a grid, the window-wise atomic norm, and the atomic norm of solve.
    """
    from anm_cvx.plot.comparison import save_comparison_figure
    from anm_cvx.plot.files import check_figure_output
    from anm_cvx.plot.zoom import checked_zoom

    check_outputs([picture], source.files)
    if picture:
        check_figure_output(picture)
    elif zoom or dynamic_range != DYNAMIC_RANGE:
        raise InputError(
            "--zoom and --dynamic-range apply to the picture; add --plot FILE, or leave them out."
        )
    positive_number("--dynamic-range", dynamic_range)
    problem = source.read()
    zoom = zoom and checked_zoom(problem, zoom)
    runner = MethodRunner(problem, **settings)
    for text in _caveats(runner):
        note("Note: " + text)

    comparison = Comparison(problem, runner.channels, _until_interrupted(runner, quiet=quiet))
    if as_json:
        methods = {name: _summary(each) for name, each in comparison.items()}
        print_json({"channels": runner.channels, "methods": methods})
    else:
        _print_counts(comparison)
    if picture and comparison:
        save_comparison_figure(comparison, picture, zoom=zoom, dynamic_range=dynamic_range)
        note(f"Wrote {picture}.")

    if len(comparison) < len(runner.methods):
        note(f"Interrupted: {', '.join(runner.methods[len(comparison) :])} did not finish.")
        sys.exit(Exit.INTERRUPTED)
    if messages := list(gap_messages(comparison)):
        note(join("\n", messages))
        sys.exit(Exit.NOT_CONVERGED)


def _caveats(runner: MethodRunner) -> Iterator[str]:
    problem = runner.problem
    if "threshold" in runner.methods and problem.data_term.is_exact:
        yield "threshold keeps every cell, since there is no penalty. Give --noise or --depth."
    if not {"dgt", "reassignment"} & set(runner.methods):
        return
    if not problem.data_term.is_exact:
        yield "dgt and reassignment take no penalty or noise ball, so they keep the noise."
    if not problem.observed.all():
        yield "dgt and reassignment fill no gaps: they read missing samples as zeros."


def _until_interrupted(runner: MethodRunner, *, quiet: bool) -> Iterator[Representation]:
    solvers = {"windowwise": INTERIOR, "l1": SLIDING, "atomic": runner.solver}
    seconds = sum(
        seconds_expected(runner.problem, solvers[name]) for name in runner.methods if name in solvers
    )
    if seconds > 60 and not (quiet or runner.time_limit):
        note(
            f"Expect about {seconds / 60:.0f} min. Ctrl-C keeps the finished methods; "
            "--duration takes an excerpt."
        )
    try:
        for method in runner.methods:
            with nullcontext() if quiet else progress_display(method) as show:
                representation = runner.run(method, show)
            yield representation
    except KeyboardInterrupt:
        return


def _counts(each: Representation) -> dict[str, int | None]:
    """None until it has converged, since an early iterate has far more coefficients than the answer."""
    if not each.converged:
        return dict.fromkeys([*_LEVELS, *_SHARES])
    above: dict[str, int | None] = {key: each.count_above(level) for key, level in _LEVELS.items()}
    return above | {key: each.count_holding(share) for key, share in _SHARES.items()}


def _summary(each: Representation) -> dict[str, Any]:
    summary: dict[str, Any] = {**_counts(each), "seconds": each.seconds}
    if bracket := each.certificate:
        summary |= bracket_keys(bracket) | {"converged": each.converged}
    return summary


def _print_counts(comparison: Comparison) -> None:
    headings = [
        *(f"{level} dB" for level in _LEVELS.values()),
        *(f"{100 * share:g}%" for share in _SHARES.values()),
    ]
    rows: list[list[object]] = [["method", *headings, "lower", "upper", "gap", "seconds"]]
    for method, each in comparison.items():
        bounds = bracket_cells(each.certificate) if each.certificate else ["-"] * 3
        counts = ["-" if count is None else count for count in _counts(each).values()]
        rows.append([method, *counts, *bounds, f"{each.seconds:.1f}"])
    print_table(rows)
    click.echo(
        "\nThe counts are of coefficients above each level (0 dB is the method's largest), and of the\n"
        "fewest that hold each share of the energy, over both signs of frequency."
    )
    if "l1" in comparison:
        click.echo(
            f"l1, on {comparison.channels} channels, has the same cost as atomic; windowwise has another."
        )
