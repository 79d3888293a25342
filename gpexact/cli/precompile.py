"""The command that compiles every kernel ahead."""

import gpexact as gp
from gpexact.cli.report import emit
from gpexact.support.text import harmless


def precompile() -> None:
    """Compile every kernel now, so that no later run waits."""
    folder = gp.precompile()
    if folder is None:
        raise gp.InputError(
            "the kernels could not be kept, since no folder for them can be written; "
            "name one in the environment variable NUMBA_CACHE_DIR"
        )
    emit(f"every kernel is compiled, and kept under {harmless(folder)}")
