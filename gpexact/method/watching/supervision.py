"""Time limits, Ctrl-C and progress, for any method: it works in a thread, and the caller watches.

Compiled loops and solvers do not see signals, and solvers overrun their limits. The watching
thread does neither, so it can always return the best answer so far.
"""

from collections.abc import Callable

from gpexact.method.run import Run
from gpexact.runtime import clock
from gpexact.runtime.background import start_abandonable

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.6


def supervise(run: Run, work: Callable[[], None], watch: Callable[[], None] = lambda: None) -> None:
    """Do the work until it ends, or until shortly after the run has told it to stop."""
    failures: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            failures.append(error)

    done = start_abandonable(guarded)
    try:
        while not done.wait(_POLL_SECONDS) and run.remaining > 0:
            watch()
        run.should_stop()
        give_up_at = clock.now() + _GRACE_SECONDS
        while not done.wait(_POLL_SECONDS) and clock.now() < give_up_at:
            watch()
    except KeyboardInterrupt:
        run.halt("interrupted")
        done.wait(_GRACE_SECONDS)
    finally:
        if not done.is_set():
            run.halt("interrupted" if run.remaining > 0 else "time_limit")
    if failures:
        raise failures[0]
