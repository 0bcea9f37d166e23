"""``anm-cvx analyze``."""

import math
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import click

from anm_cvx.analysis.defaults import FIRST_CHANNEL, default_limits, defaults_for_file
from anm_cvx.cli.options import Input
from anm_cvx.cli.report import note, print_json, print_table, summary
from anm_cvx.cli.solve_job import SolveJob, solve_options
from anm_cvx.io.tables import write_components
from anm_cvx.messages import options
from anm_cvx.result.components import JointComponent
from anm_cvx.result.result import Result
from anm_cvx.result.summary import describe
from anm_cvx.shells import shell_word

_SHOWN = 20  # components that are printed, and numbered in the picture
_SHOWN_CHANNELS = 8
_OF_THE_ANSWER = ("solver", "tol", "max_iter", "block")


@click.command("analyze")
@solve_options(
    table="Write every component as a row of a table.",
    spectrogram="The picture always has one.",
    tol="Certified gap to reach. [default: 1e-4]",
)
def command(source: Input, as_json: bool, **flags: Any) -> None:
    """List the tones, glides, bursts and clicks in a recording.

    This is solve with other defaults: a ladder of windows that fits the signal's length, --depth 40 or the
    noise's level, --pad, and blocks for a long file. It prints the solve command that repeats it.
    """
    job = SolveJob(source, _tabulate, _draw, **flags)
    _add_defaults(source)
    problem = source.read()
    job.settings |= default_limits(problem, job.settings)
    limits = {
        name: job.settings[name]
        for name in _OF_THE_ANSWER
        if (name, job.settings[name]) != ("solver", "auto")
    }
    used = {
        name: value
        for name, value in (source.settings | limits).items()
        if value is not None and value is not False
    }
    path = str(source.path)
    repeat = (
        f"anm-cvx solve {shell_word('./' + path if path.startswith('-') else path)} {options(**used).shell}"
    )

    def report(result: Result) -> None:
        if as_json:
            found = {"components": [asdict(each) for each in result.components()], "command": repeat}
            print_json(summary(result) | found | {"notes": source.notes + job.outputs.notes})
        else:
            print_table(describe(result))
            _print_components(result)
            click.echo(f"\nThis finds the same atoms:\n{repeat}")

    job.run(problem, report)


def _add_defaults(source: Input) -> None:
    """A switch that is off counts as not given."""
    given = {name: value for name, value in source.settings.items() if value is not False}
    chosen = defaults_for_file(source.path, given)
    source.settings.update(chosen)
    if "channel" in chosen:
        source.notes.append(FIRST_CHANNEL)


def _print_components(result: Result) -> None:
    components = result.components()
    if not components:
        click.echo("\nNo component stands above the penalty.")
        return
    seconds, hertz = ("s", "Hz") if result.problem.fs else ("sample", "cycles")
    times = [f"{name} ({seconds})" for name in ("start", "end", "peak")]
    bands = [f"{name} ({hertz})" for name in ("frequency", "bandwidth")]
    styles = (".6g", ".6g", ".6g", ".5g", ".3g", ".3g", ".3g")
    rows = [
        [number, *map(format, astuple(each), styles), f"{100 * each.share:.3g}%"]
        for number, each in enumerate(components[:_SHOWN], 1)
    ]
    click.echo()
    print_table([["", *times, *bands, "amplitude", f"decay (dB/{seconds})", "share"], *rows])
    if result.problem.channel_count > 1:
        _print_channels([each for each in components[:_SHOWN] if isinstance(each, JointComponent)])
    if len(components) > _SHOWN:
        click.echo(f"These are the strongest of {len(components)} components; --csv FILE writes them all.")
    if not result.problem.fs:
        note("Note: The file has no sample rate. For seconds and hertz, give --fs.")


def _print_channels(components: list[JointComponent]) -> None:
    click.echo("\nIn each channel, the amplitude, and the phase by which it leads the strongest:")
    C = len(components[0].amplitudes)
    rows: list[list[object]] = [["", *(f"channel {c}" for c in range(min(C, _SHOWN_CHANNELS))), "coherence"]]
    for number, each in enumerate(components, 1):
        pairs = list(zip(each.amplitudes, each.phases, strict=True))[:_SHOWN_CHANNELS]
        cells = [f"{size:.3g} at {round(math.degrees(phase))} deg" for size, phase in pairs]
        rows.append([number, *cells, f"{each.coherence:.2f}"])
    print_table(rows)
    if C > _SHOWN_CHANNELS:
        click.echo(f"These are the first of {C} channels; --csv FILE writes them all.")


def _tabulate(result: Result, path: Path) -> None:
    write_components(path, result.problem, result.components())


def _draw(result: Result, path: Path, *, spectrogram: bool, **looks: Any) -> None:
    from anm_cvx.plot.components import save_components_figure

    save_components_figure(result.atoms, result.components()[:_SHOWN], path, **looks)
