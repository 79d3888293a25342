"""How much memory a model may take."""

import contextlib
import ctypes
import os
import struct
from pathlib import Path

from gpexact.support.errors import TooLargeError

_ASSUMED_BYTES = 8 * 2**30
# Windows' MEMORYSTATUSEX: its own size, the load, the physical memory, and six more amounts.
_WINDOWS_STATUS = struct.Struct("<IIQ48x")


def memory_limit() -> int:
    """The smallest of physical memory, the container's limit and the process's limit."""
    limits = [_physical_memory_on_windows()]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_BYTES)


def _physical_memory_on_windows() -> int:
    """0 on other systems, and if Windows does not tell."""
    if (libraries := getattr(ctypes, "windll", None)) is None:
        return 0
    size = _WINDOWS_STATUS.size
    status = ctypes.create_string_buffer(_WINDOWS_STATUS.pack(size, 0, 0), size)
    has_answered = libraries.kernel32.GlobalMemoryStatusEx(ctypes.byref(status))
    return int(_WINDOWS_STATUS.unpack(status.raw)[2]) if has_answered else 0


def require_memory(needed: float, what: str, instead: str) -> None:
    """Refuse work that would take more than half of the memory."""
    allowed = memory_limit() / 2
    if needed > allowed:
        raise TooLargeError(
            f"{what} would need about {needed / 2**30:,.1f} GB, and {allowed / 2**30:.1f} GB can "
            f"be spared here; use {instead}"
        )
