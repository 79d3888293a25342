"""Compiles kernels before they are called, for the types that their annotations state.

A kernel with arguments or fields of the type `X | None` has two versions: one in which all of them
are None, and which holds none of the code for them, and a *full* one in which none is.
"""

import contextlib
import importlib
import types
import typing
from collections.abc import Iterable, Iterator
from typing import Any

import numba
import numpy as np
import psutil

from gpexact.jit.cache import TakenError

_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5)
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}


def kernels_of(modules: Iterable[str]) -> Iterator[Any]:
    for name in modules:
        for value in list(vars(importlib.import_module(name)).values()):
            is_own = hasattr(value, "py_func") and value.py_func.__module__ == name
            if is_own and not value.targetoptions.get("no_cpython_wrapper"):
                yield value


def signature_of(kernel: Any, is_full: bool) -> tuple[Any, ...]:
    hints = typing.get_type_hints(kernel.py_func, include_extras=True)
    return tuple(_numba_type(hint, is_full) for name, hint in hints.items() if name != "return")


def compile_free(modules: Iterable[str]) -> None:
    """Compile those of the modules' kernels that no other process has begun.

    A name that ends with `+` asks for the full versions.
    """
    for name in modules:
        for kernel in kernels_of([name.removesuffix("+")]):
            kernel.waits = False
            try:
                with contextlib.suppress(TakenError):
                    kernel.compile(signature_of(kernel, name.endswith("+")))
            finally:
                kernel.waits = True


def serve(requests: Iterator[list[str]], _: object) -> None:
    """A helper process. It gives way to the solve that it helps."""
    with contextlib.suppress(psutil.AccessDenied):  # Its priority is lower already.
        psutil.Process().nice(_LOW_PRIORITY)
    compile_free(next(requests))


def compile_all(modules: Iterable[str]) -> list[Any]:
    kernels = list(kernels_of(modules))
    for kernel in kernels:
        for is_full in (False, True):
            kernel.compile(signature_of(kernel, is_full))
    return kernels


def _numba_type(hint: Any, is_full: bool, dimensions: int = 1) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        return _numba_type(typing.get_args(hint)[0], is_full) if is_full else numba.types.none
    if typing.get_origin(hint) is typing.Annotated:
        array, dimensions = typing.get_args(hint)
        return _numba_type(array, is_full, dimensions)
    if hasattr(hint, "_fields"):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(a, is_full) for a in fields], hint)
    while arguments := typing.get_args(hint):
        hint = arguments[-1]
    return numba.types.Array(numba.from_dtype(np.dtype(hint)), dimensions, "C")
