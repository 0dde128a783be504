"""The `pvt` command: parse, call one method of the archive, print."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from archive.cli import (
    check,
    export,
    fit,
    fit_all,
    fit_queries,
    load,
    measurements,
    papers,
    report,
    substances,
    upkeep,
)
from archive.cli.interruption import interruptible
from archive.cli.render.terminal import end_progress, tell
from archive.errors import ArchiveError, ArchiveWarning, UsageError
from archive.version import __version__

REFUSED, WRONG_CALL = 1, 2

_GROUPS = (
    load,
    measurements,
    substances,
    check,
    fit,
    fit_all,
    fit_queries,
    papers,
    report,
    export,
    upkeep,
)


def application(only: str | None = None) -> typer.Typer:
    """With one command alone if `only` names one, since preparing them all takes a while."""
    app = typer.Typer(
        name="pvt",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_pvt)
    every = [command for group in _GROUPS for command in group.commands.registered_commands]
    named = [c for c in every if (c.name or getattr(c.callback, "__name__", "")) == only]
    app.registered_commands = named or every
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pvt-archive {__version__}")
        raise typer.Exit


def _pvt(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Thermophysical measurements, fits and their provenance in one SQLite file.

    \b
    Examples:
      pvt demo
      pvt load run.csv --substance ethanol
      pvt fit-all
      pvt report --out site
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    _prepare_streams()
    with warnings.catch_warnings():
        warnings.simplefilter("always", ArchiveWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
        try:
            return interruptible(lambda: _run(arguments))
        except ArchiveError as error:
            tell(f"Error: {error}")
            return WRONG_CALL if isinstance(error, UsageError) else REFUSED
        except OSError as error:
            return _failed(error)
        finally:
            end_progress()


def _prepare_streams() -> None:
    """Pipes and files get the same bytes on every system. A console escapes what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.isatty():
            stream.reconfigure(errors="backslashreplace")
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _failed(error: OSError) -> int:
    closed_pipe = errno.EINVAL if sys.platform == "win32" else errno.EPIPE
    if isinstance(error, BrokenPipeError) or (error.errno == closed_pipe and not error.filename):
        # The reader, such as `head`, has seen enough. Python would complain at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    tell(f"Error: {error.filename or 'Writing failed'}: {error.strerror or error}.")
    return REFUSED


def _run(arguments: Sequence[str] | None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        application(next(iter(words), None))(words, prog_name="pvt")
    except SystemExit as leaving:
        if isinstance(leaving.__context__, BrokenPipeError):
            raise leaving.__context__ from None
        sys.stdout.flush()
        return int(leaving.code or 0)
    return 0
