"""The `foreflock` command. Only the subcommand that is asked for gets imported."""

import gc
import os
import sys
from importlib import import_module
from importlib.metadata import entry_points
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from foreflock import __version__
from foreflock.cli.audiences import AUDIENCES
from foreflock.errors import InputError, RunError
from foreflock.runtime.ending import interrupted_status
from foreflock.runtime.logs import log_to_stderr
from foreflock.runtime.streams import ForgivingStream, forgive_streams

_INTERRUPTED = 130
"""The status into which typer turns a `KeyboardInterrupt`."""
_RESUMABLE = ("dataset", "train", "sweep", "reproduce")


def _root(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Swarm robots that flock by keeping their futures open.

    Example: foreflock run --profile rover
    """
    if version:
        print(f"foreflock {__version__}")
        raise typer.Exit


class _Grouped(TyperGroup):
    """Lists the commands under the users whom they serve."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for audience in AUDIENCES:
            commands = [each for each in self.commands.values() if getattr(each, "rich_help_panel", "") == audience]
            with formatter.section(audience):
                formatter.write_dl([(str(each.name).ljust(width), str(each.short_help)) for each in commands])


def _application(wanted: str) -> typer.Typer:
    app = typer.Typer(cls=_Grouped, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_root)
    for package in sorted(entry_points(group="foreflock.commands"), key=lambda each: each.name, reverse=True):
        for name, (audience, summary) in package.load().COMMANDS.items():
            command = import_module(f"{package.module}.{name}").main if name == wanted else lambda: None
            app.command(name, short_help=summary, rich_help_panel=audience)(command)
    return app


def run_command() -> None:
    # Each process does one robot's or one run's work; a BLAS thread pool in each would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    output = forgive_streams()
    log_to_stderr()
    arguments = sys.argv[1:] or ["--help"]
    try:
        _application(arguments[0])(arguments, prog_name="foreflock", help_option_names=["-h", "--help"])
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            advice = "; the same command carries on" if arguments[0] in _RESUMABLE else ""
            print(f"interrupted{advice}", file=sys.stderr)
            sys.exit(interrupted_status())
        if not end.code:
            _fail_if_lost(output)
        raise
    finally:
        _stop_stray_children()
        gc.freeze()  # A last collection of all that numba has loaded would only delay the exit.


def _fail_if_lost(output: ForgivingStream) -> None:
    """A result that nobody got is no success. A reader that left early, such as `head`, needs no message."""
    output.flush()
    if output.failure:
        if not isinstance(output.failure, BrokenPipeError):
            print(f"error: cannot write to standard output: {output.failure.strerror}", file=sys.stderr)
        sys.exit(1)


def _stop_stray_children() -> None:
    """A request to end can come between a child's start and its owner's note of it. Python would wait for it."""
    if "multiprocessing" in sys.modules:
        from multiprocessing import active_children

        from foreflock.runtime.processes import stop_children

        stop_children(active_children())
