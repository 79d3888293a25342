"""How much memory a model may take."""

import contextlib
import os
from pathlib import Path

from gpexact.errors import TooLargeError

_ASSUMED_BYTES = 8 * 2**30


def memory_limit() -> int:
    """The smallest of physical memory, the container's limit and the process's limit."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_BYTES)


def require_memory(needed: float, what: str, instead: str) -> None:
    """Refuse work that would take more than half of the memory."""
    allowed = memory_limit() / 2
    if needed > allowed:
        raise TooLargeError(
            f"{what} would need about {needed / 2**30:,.1f} GB, and {allowed / 2**30:.1f} GB can "
            f"be spared here; use {instead}"
        )
