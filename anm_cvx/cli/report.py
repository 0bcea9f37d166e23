"""What commands print: results on stdout, everything else on stderr. Text is never read as markup."""

import json
import math
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import click

from anm_cvx.core.certificate import Certificate
from anm_cvx.messages import for_shell
from anm_cvx.result.result import Result
from anm_cvx.result.summary import bound


class Exit(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    NOT_CONVERGED = 3
    INTERRUPTED = 130


def note(text: str) -> None:
    click.echo(for_shell(text), err=True)


def print_json(value: dict[str, Any]) -> None:
    """One strict JSON object, in which a number that is not finite is null."""
    click.echo(json.dumps(_for_json(value), indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, never cut to the terminal's width. A header is just the first row."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def bracket_cells(bracket: Certificate) -> list[str]:
    return [bound(bracket.lower, upper=False), bound(bracket.upper, upper=True), f"{bracket.gap:.1e}"]


def bracket_keys(bracket: Certificate) -> dict[str, Any]:
    return {"lower": bracket.lower, "upper": bracket.upper, "gap": bracket.gap}


def summary(result: Result) -> dict[str, Any]:
    """The JSON keys of one solve."""
    return {
        "solver": result.solver,
        "converged": result.converged,
        **bracket_keys(result.certificate),
        "atoms": len(result.expansion),
        "seconds": result.seconds,
        "iterations": result.iterations,
        "stopped": result.stopped,
        "tol": result.tol,
        "penalty": result.problem.penalty,
        "epsilon": result.problem.epsilon,
        "form": result.form,
    }


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, str):
        return for_shell(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
