"""The subcommands, and the one place where what goes wrong becomes a message and an exit code."""

import io
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from gpexact.cli.certificates import certify, verify
from gpexact.cli.describe import info, methods
from gpexact.cli.export import export
from gpexact.cli.generate import generate
from gpexact.cli.options import with_groups
from gpexact.cli.precompile import precompile
from gpexact.cli.search import bound, check, solve
from gpexact.cli.study import study
from gpexact.cli.terminal import ExitCode, say
from gpexact.cli.wildcards import with_files_expanded
from gpexact.flags import UsageError
from gpexact.support.errors import GpexactError, InputWarning
from gpexact.support.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
_PANELS = app.rich_markup_mode
_COMMANDS = solve, bound, check, certify, verify, info, export, generate, study, methods, precompile
for _command in _COMMANDS:
    app.command()(with_groups(_command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gpexact {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["--help", "-h"]})
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Exact graph partitioning: a partition, a bound and the gap between them."""


def run_command(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label that the terminal cannot encode must not cost the answer.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *where, **more: say(f"warning: {message}")
        return _exit_code(list(arguments) or ["--help"])


def _exit_code(arguments: list[str]) -> int:
    # The list of commands has no panels, and loading rich would take a third of its time.
    app.rich_markup_mode = None if arguments in (["--help"], ["-h"]) else _PANELS
    try:
        arguments = with_files_expanded(app, arguments)
        return int(app(arguments, prog_name="gpexact", standalone_mode=False) or ExitCode.ANSWERED)
    except UsageError as error:
        command = error.ctx.command_path if error.ctx else "gpexact"
        say(f"error: {error.format_message()} (see {command} --help)")
    except GpexactError as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: out of memory; use a smaller graph or a heuristic (see gpexact methods)")
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except Exception as error:
        if _began_with_ctrl_c(error):
            return ExitCode.INTERRUPTED
        # Typer takes any EOFError for a user who has left a prompt, but no command has one.
        if not (isinstance(error, typer.Abort) and isinstance(error.__cause__, EOFError)):
            raise
        place = traceback.extract_tb(error.__cause__.__traceback__)[-1]
        say(
            f"error: a file or stream ended too early ({error.__cause__!r} in {place.filename}, "
            f"line {place.lineno}); check that the files of this command are complete"
        )
    return ExitCode.ERROR


def _began_with_ctrl_c(error: BaseException | None) -> bool:
    """A compiled library that is interrupted while it loads raises an error of its own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
