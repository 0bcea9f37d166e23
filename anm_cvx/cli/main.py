"""``anm-cvx``: finds the commands, and turns errors into messages and exit codes."""

import logging
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from anm_cvx.cli import commands
from anm_cvx.cli.report import Exit, note
from anm_cvx.cli.streams import forgiving_streams
from anm_cvx.errors import InputError, NotConvergedError, message_of
from anm_cvx.system.interrupts import signals_as_ctrl_c
from anm_cvx.system.progress import LOG
from anm_cvx.system.resources import DATA
from anm_cvx.version import __version__


class _ProgressNotes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        context = click.get_current_context(silent=True)
        if context and (record.levelno > logging.INFO or not context.params.get("quiet")):
            note(record.getMessage())


@contextmanager
def _progress_shown() -> Iterator[None]:
    handler, level = _ProgressNotes(), LOG.level
    LOG.addHandler(handler)
    LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOG.setLevel(level)
        LOG.removeHandler(handler)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        options["windows_expand_args"] = False  # or the name rec[1].npy would be a pattern for rec1.npy
        with forgiving_streams(), signals_as_ctrl_c(), _progress_shown():
            try:
                return super().main(*arguments, **options)
            except SystemExit as ending:
                if failure := getattr(sys.stdout, "failure", None):
                    note(f"Error: Cannot print the report: {failure}. Output files are not affected.")
                    sys.exit(ending.code or Exit.BAD_INPUT)
                raise

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(f"\nThe samples that the manual names as data/... are in {DATA}\n")

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            note("Error: " + message_of(error))
            ctx.exit(Exit.BAD_INPUT)
        except NotConvergedError as error:
            note("Error: " + message_of(error))
            ctx.exit(Exit.NOT_CONVERGED)
        except MemoryError:
            note("Error: The memory ran out. Take a shorter excerpt with --duration, or allow more memory.")
            ctx.exit(Exit.BAD_INPUT)
        except KeyboardInterrupt:
            note("Interrupted.")
            ctx.exit(Exit.INTERRUPTED)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__, prog_name="anm-cvx")
def main() -> None:
    """Write a signal as a few windowed sinusoids at continuous frequencies, with bounds on the optimum.

    Exit codes: 0 done or passed; 1 a check failed; 2 bad input, or a solver that cannot be used;
    3 tolerance not reached; 130 interrupted.
    """
