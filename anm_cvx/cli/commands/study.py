"""``anm-cvx study``."""

import sys
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import closing, nullcontext
from pathlib import Path

import click
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from anm_cvx.cli.options import FILE, json_option, quiet_option
from anm_cvx.cli.report import Exit, note, print_json, print_table
from anm_cvx.study.folder import Folder
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.plan import read_plan
from anm_cvx.study.study import Study
from anm_cvx.system.parallel import core_count
from anm_cvx.system.workers.scheduling import WorkerChoice

_LOG_INTERVAL = 10.0  # seconds between lines in a log
_REASONS_SHOWN = 3


@click.command("study")
@click.argument("path", metavar="PLAN.toml", type=FILE)
@click.option("-o", "--output", type=FILE, metavar="FOLDER", required=True, help="Where the study is kept.")
@click.option("--workers", type=int, metavar="N", help="Local processes. [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
@click.option("--retry-failed", is_flag=True, help="Try the runs that failed before once more.")
@json_option
@quiet_option
def command(
    path: Path,
    output: Path,
    workers: int | None,
    scheduler: str | None,
    retry_failed: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    """Run a grid of signals, settings and methods.

    FOLDER gets results.csv, summary.png and each run's result file. The same command resumes a study that was
    stopped, and after a change to the plan it does only what is new. See docs/guide/studies.md for plans.
    """
    from anm_cvx.plot.files import save_figure
    from anm_cvx.study.picture import study_figure

    choice = WorkerChoice(workers, scheduler, core_count())
    plan, folder = read_plan(path), Folder(output)
    inputs = Inputs(plan)
    for text in dict.fromkeys(plan.notes + inputs.notes):
        note(f"Note: {text}")

    with folder.claimed(plan):
        study = Study(plan, inputs, folder, retry_failed=retry_failed)
        computed = len(study.pending)
        _finish(study, choice, quiet)
        save_figure(study_figure(study.rows, plan.columns, **plan.plot), folder.picture, dpi=120)

    statuses = Counter(row["status"] for row in study.rows)
    counts = {"runs": len(plan.runs), "computed": computed}
    counts |= {status: statuses[status] for status in ("ok", "unconverged", "failed")}
    if as_json:
        print_json(counts)
    else:
        print_table(counts.items())
    _explain(study)
    note(f"Wrote {folder.table}, {folder.picture} and {folder.runs}.")
    if statuses["failed"]:
        sys.exit(Exit.CHECK_FAILED)
    sys.exit(Exit.NOT_CONVERGED if statuses["unconverged"] else Exit.DONE)


def _finish(study: Study, choice: WorkerChoice, quiet: bool) -> None:
    """Do what is pending. However that ends, the table is left up to date."""
    folder, total = study.folder, len(study.pending)
    if not total:
        study.publish()
        return
    workers = choice.start(folder.store, total)
    try:
        with closing(workers):
            study.publish()
            _watch(study.run(workers), total, quiet)
    except KeyboardInterrupt:
        note("Finished runs are kept; the same command resumes.")
        raise
    finally:
        study.gather()
        study.write_table()


def _watch(records: Iterable[object], total: int, quiet: bool) -> None:
    """Consume ``records``, with a bar on a terminal and a line now and then in a log."""
    console, due = Console(stderr=True), time.monotonic() + _LOG_INTERVAL
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with (
        Progress(*columns, console=console, transient=True)
        if console.is_terminal and not quiet
        else nullcontext() as bar
    ):
        for done, _ in enumerate(bar.track(records, total, description="Runs") if bar else records, 1):
            if not (bar or quiet) and time.monotonic() >= due:
                note(f"{done} of {total} runs done")
                due = time.monotonic() + _LOG_INTERVAL


def _explain(study: Study) -> None:
    """The commonest reasons why runs are not ok. The table has them all."""
    reasons = Counter((row["status"], row["reason"]) for row in study.rows if row["status"] != "ok")
    for (status, reason), count in reasons.most_common(_REASONS_SHOWN):
        note(f"{count} {status}: {reason}")
    if any(status == "failed" for status, _ in reasons):
        note("Failures are remembered; if their cause has passed, use --retry-failed.")
