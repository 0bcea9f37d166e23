"""``anm-cvx export``."""

from collections import Counter
from pathlib import Path

import click

from anm_cvx.cli.options import FILE, Input, input_options, json_option
from anm_cvx.cli.report import note, print_json, print_table
from anm_cvx.io.sdpa import standard_form, write_sdpa
from anm_cvx.system.files import check_outputs


@click.command("export")
@click.option("-o", "--output", type=FILE, required=True, help="The file to write, usually NAME.dat-s.")
@json_option
@input_options
def command(source: Input, output: Path, as_json: bool) -> None:
    """Write the SDP in SDPA's sparse format, for any SDP solver. Its optimal value is the problem's."""
    check_outputs([output], source.files)
    problem = source.read()
    form = standard_form(problem)
    write_sdpa(output, form, f"Atomic norm minimization, from anm-cvx: {problem!r}")

    variables, entries = len(form.cost), form.matrices.nnz
    if as_json:
        print_json({"variables": variables, "blocks": form.sides, "entries": entries})
    else:
        blocks = ", ".join(f"{count} of side {side}" for side, count in Counter(form.sides).items())
        print_table([("variables", variables), ("blocks", blocks), ("entries", entries)])
    note(f"Wrote {output}.")
