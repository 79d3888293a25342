"""The `gpexact` command. It takes charge of Ctrl-C before it imports anything heavy."""

import contextlib
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import NoReturn

from gpexact.runtime.background import work_is_pending


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command line, by default the process's own, and exit."""
    # Modules live until the end, so the collector need not look at them again and again.
    gc.disable()
    with _ctrl_c_ends_the_process():
        from gpexact.cli.commands import run_command
    if arguments is None:
        gc.freeze()
    gc.enable()

    code = run_command(sys.argv[1:] if arguments is None else arguments)
    if work_is_pending():
        # The command knows its exit code and has closed its files, so it can leave at once.
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        os._exit(code)
    if arguments is None:
        gc.freeze()
    sys.exit(code)


@contextlib.contextmanager
def _ctrl_c_ends_the_process() -> Iterator[None]:
    """Libraries that are being imported swallow a KeyboardInterrupt, or report a broken install."""
    usual = signal.getsignal(signal.SIGINT)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if usual is not signal.default_int_handler or not in_main_thread:
        yield
        return
    signal.signal(signal.SIGINT, lambda number, _: os._exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
