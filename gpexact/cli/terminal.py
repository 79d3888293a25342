"""What the user sees while a command runs. All of it goes to standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from enum import IntEnum

from gpexact.result import MeasuredProgress, Progress
from gpexact.support.precision import percent, show
from gpexact.support.text import harmless

_REDRAW_SECONDS = 0.1
_SLOW_SECONDS = 2.0


class ExitCode(IntEnum):
    ANSWERED = 0
    NO_PARTITION = 1
    ERROR = 2
    INTERRUPTED = 130


def say(message: str) -> None:
    print(harmless(message), file=sys.stderr, flush=True)


@contextlib.contextmanager
def watching() -> Iterator[Callable[[Progress], None]]:
    """A progress callback that announces compilation and, on a terminal, keeps a live line."""
    announced = False
    with _live_line() if sys.stderr.isatty() else contextlib.nullcontext() as draw:

        def watch(progress: Progress) -> None:
            nonlocal announced
            if progress.compiling and not announced:
                announced = True
                say("compiling kernels for first use; this is not charged to the time limit")
            if draw:
                draw(progress)

        yield watch


@contextlib.contextmanager
def _live_line() -> Iterator[Callable[[Progress], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    next_draw = 0.0
    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:

        def draw(progress: Progress) -> None:
            nonlocal next_draw
            if time.monotonic() >= next_draw:
                next_draw = time.monotonic() + _REDRAW_SECONDS
                live.update(Text(_status_line(progress), no_wrap=True), refresh=True)

        yield draw


def _status_line(progress: Progress) -> str:
    incumbent = "-" if progress.objective is None else show(progress.objective)
    bound = "-" if progress.bound is None else show(progress.bound)
    gap = "-" if progress.gap is None else percent(progress.gap)
    note = "  compiling" if progress.compiling else ""
    if not note and progress.seconds > _SLOW_SECONDS and isinstance(progress, MeasuredProgress):
        note = f"\n{progress.activity}; Ctrl-C stops and keeps the best answer so far"
    return f"{progress.seconds:.1f} s  incumbent {incumbent}  bound {bound}  gap {gap}{note}"
