"""How numba compiles the search. With NUMBA_DISABLE_JIT=1 it runs as plain Python."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """It allocates nothing, so it needs no counting of references."""
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def entry(function: Function) -> Function:
    """One that Python calls. It is kept on disk where that is possible."""
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    with contextlib.suppress(RuntimeError, AttributeError):  # No folder to write, or no compiler.
        kernel.enable_caching()

    def call(*arguments: Any) -> Any:
        with contextlib.suppress(OSError):  # It has compiled, but a full disk could not keep it.
            return kernel(*arguments)
        return kernel(*arguments)

    return cast(Function, call)
