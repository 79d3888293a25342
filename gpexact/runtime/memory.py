"""How much memory a model may take."""

import contextlib
import functools
from pathlib import Path

import psutil

from gpexact.support.errors import TooLargeError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def memory_limit() -> int:
    """The smallest of physical memory, the container's limit and the process's limit."""
    limits = [_machine_limit()]
    with contextlib.suppress(ImportError):  # Windows has no such limit.
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


@functools.cache
def _machine_limit() -> int:
    """Asked once, since reading it takes as long as building a small model."""
    physical: int = psutil.virtual_memory().total
    try:
        return min(physical, int(_CONTAINER_LIMIT.read_text()))
    except (ValueError, OSError):  # The file says "max", or is absent.
        return physical


def require_memory(needed: float, what: str, instead: str) -> None:
    """Refuse work that would take more than half of the memory."""
    allowed = memory_limit() / 2
    if needed > allowed:
        raise TooLargeError(
            f"{what} would need about {needed / 2**30:,.1f} GB, and {allowed / 2**30:.1f} GB can "
            f"be spared here; use {instead}"
        )
