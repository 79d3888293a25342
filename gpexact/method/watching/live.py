"""A line that shows how a run stands: in a terminal, in a notebook, or now and then in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from gpexact.method.progress import MeasuredProgress, Progress
from gpexact.support.precision import percent, show

_REDRAW_SECONDS, _LOG_SECONDS = 0.1, 5.0
_SLOW_SECONDS, _NOTICE_SECONDS = 2.0, 10.0

_NOTICE = (
    "gpexact is still solving ({}). Ctrl-C stops it and keeps the best answer so far; "
    "progress=True shows how it goes, and time_limit= ends it sooner"
)

_Display = Iterator[Callable[[str], None]]


@contextlib.contextmanager
def live_line(label: str = "") -> Iterator[Callable[[Progress], None]]:
    """Yield a progress callback. The line goes when the block ends, unless it is in a log."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    display, pause, next_draw = _in_log, _LOG_SECONDS, 0.0
    if hasattr(shell, "kernel"):
        display, pause = _in_notebook, 2 * _REDRAW_SECONDS
    elif sys.stderr.isatty():
        display, pause = _in_terminal, _REDRAW_SECONDS
    with display() as write:

        def draw(progress: Progress) -> None:
            nonlocal next_draw
            if time.monotonic() >= next_draw:
                next_draw = time.monotonic() + pause
                write(label + _status(progress))

        yield draw


def one_notice() -> Callable[[Progress], None]:
    """A progress callback for a run that nobody watches, and that may never end by itself."""
    has_spoken = False

    def notice(progress: Progress) -> None:
        nonlocal has_spoken
        if progress.seconds >= _NOTICE_SECONDS and not has_spoken:
            has_spoken = True
            with contextlib.suppress(OSError, ValueError):
                print(_NOTICE.format(_figures(progress)), file=sys.stderr, flush=True)

    return notice


@contextlib.contextmanager
def _in_terminal() -> _Display:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield lambda text: live.update(Text(text, no_wrap=True), refresh=True)


@contextlib.contextmanager
def _in_notebook() -> _Display:
    handle = sys.modules["IPython"].display.display({"text/plain": ""}, raw=True, display_id=True)
    try:
        yield lambda text: handle.update({"text/plain": text}, raw=True)
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextlib.contextmanager
def _in_log() -> _Display:
    yield lambda text: print(text.partition("\n")[0], file=sys.stderr, flush=True)


def _figures(progress: Progress) -> str:
    incumbent = "-" if progress.objective is None else show(progress.objective)
    bound = "-" if progress.bound is None else show(progress.bound)
    gap = "-" if progress.gap is None else percent(progress.gap)
    return f"{progress.seconds:.1f} s  incumbent {incumbent}  bound {bound}  gap {gap}"


def _status(progress: Progress) -> str:
    note = "  compiling" if progress.compiling else ""
    if not note and progress.seconds > _SLOW_SECONDS and isinstance(progress, MeasuredProgress):
        note = f"\n{progress.activity}; Ctrl-C stops and keeps the best answer so far"
    return _figures(progress) + note
