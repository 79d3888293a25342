"""What the user sees while a command runs. All of it goes to standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from enum import IntEnum

from gpexact.method.progress import Progress
from gpexact.method.watching.live import live_line
from gpexact.support.text import harmless


class ExitCode(IntEnum):
    ANSWERED = 0
    NO_PARTITION = 1
    ERROR = 2
    INTERRUPTED = 130


def exit_code(has_partition: bool, stop_reason: str) -> ExitCode:
    if stop_reason == "interrupted":
        return ExitCode.INTERRUPTED
    return ExitCode.ANSWERED if has_partition else ExitCode.NO_PARTITION


def say(message: str) -> None:
    print(harmless(message), file=sys.stderr, flush=True)


@contextlib.contextmanager
def watching() -> Iterator[Callable[[Progress], None] | bool]:
    """A progress callback that keeps a live line, if there is a terminal to see it on."""
    with live_line() if sys.stderr.isatty() else contextlib.nullcontext(False) as draw:
        yield draw
