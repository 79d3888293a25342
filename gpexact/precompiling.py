"""Compiling every kernel ahead. numba is loaded only when that is asked for."""

import os
from pathlib import Path

from gpexact.runtime.compiling import ahead, kernel_modules


def precompile() -> Path | None:
    """Compile every kernel now, on all cores, so that no later run waits for the compiler.

    Return the folder that holds the cache, or None if there is none that can be written.
    """
    from gpexact.jit.ahead import compile_all, compile_free

    modules = kernel_modules()
    with ahead(lambda: modules, (os.cpu_count() or 1) - 1):
        compile_free(modules)
        folders = [kernel.stats.cache_path for kernel in compile_all(modules)]
    return Path(os.path.commonpath(folders)) if folders and all(folders) else None
