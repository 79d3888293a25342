"""How a worker process measures a run's time and memory."""

import builtins
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpexact.runtime import clock


def stop_clock_while_loading(on_resume: Callable[[], None]) -> None:
    """Charge no run for imports, or for numba's compiling and cache loading.

    Otherwise the first run in each process would pay for all the others. This changes the whole
    interpreter, so only a worker process calls it.
    """
    plain_import = builtins.__import__
    listening = False

    def unclocked_import(*arguments: Any, **keywords: Any) -> Any:
        nonlocal listening
        clock.pause()
        try:
            return plain_import(*arguments, **keywords)
        finally:
            events = sys.modules.get("numba.core.event")
            if not listening and hasattr(events, "register"):
                listening = True
                # numba holds this lock both to compile and to load from its cache.
                clock.pause_during(events, "numba:compiler_lock", on_resume)
            clock.resume()
            on_resume()

    builtins.__import__ = unclocked_import


def reset_peak_memory() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def peak_memory_mb() -> float | None:
    """The largest resident size of this process: since the reset on Linux, else since its start."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) / 2**10
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
