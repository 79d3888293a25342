"""How much memory a model may take."""

import contextlib
from pathlib import Path

import psutil

from gpexact.support.errors import TooLargeError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def memory_limit() -> int:
    """The smallest of physical memory, the container's limit and the process's limit."""
    limits: list[int] = [psutil.virtual_memory().total]
    with contextlib.suppress(ValueError, OSError):  # The file says "max", or is absent.
        limits.append(int(_CONTAINER_LIMIT.read_text()))
    with contextlib.suppress(ImportError):  # Windows has no such limit.
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def require_memory(needed: float, what: str, instead: str) -> None:
    """Refuse work that would take more than half of the memory."""
    allowed = memory_limit() / 2
    if needed > allowed:
        raise TooLargeError(
            f"{what} would need about {needed / 2**30:,.1f} GB, and {allowed / 2**30:.1f} GB can "
            f"be spared here; use {instead}"
        )
