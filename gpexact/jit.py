"""The one way to compile a hot loop, and the random numbers that compiled loops share."""

import contextlib
import functools
import os
import pickle
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from gpexact.runtime import clock

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk wherever that is possible."""
    return _compile(function)


def helper(function: Function) -> Function:
    """A kernel that only other kernels call: it needs no Python entry, so it compiles faster."""
    return _compile(function, no_cpython_wrapper=True)


def leaf(function: Function) -> Function:
    """A helper that neither allocates nor returns an array.

    It skips reference counting, which otherwise dominates small functions over tuples of arrays.
    """
    return _compile(function, no_cpython_wrapper=True, _nrt=False)


def inlined(function: Function) -> Function:
    """A leaf so small and hot that passing tuples of arrays to it would cost more than its work."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if not numba.config.DISABLE_JIT:
        # With no writable folder numba raises; the kernel is then compiled in each process.
        with contextlib.suppress(RuntimeError):
            compiled.enable_caching()
            _adjust_cache(compiled, function.__module__)
    return cast(Function, compiled)


def _adjust_cache(compiled: Any, module: str) -> None:
    """Changes through numba's private names. If those are gone, its own cache is used as is."""
    with contextlib.suppress(AttributeError):
        cache = compiled._cache
        files = cache._cache_file
        # numba would miss a changed callee in another file, and fail on an entry whose types are
        # gone. It compares this field before it reads anything else.
        files._version = (files._version, _source_stamps(module))
        _label_machine_code(files)
        load = cache._load_overload

        def load_without_compiler(signature: Any, context: Any) -> Any:
            # numba would first import its whole compiler, which takes longer than a small proof.
            rtsys.initialize(context)
            return load(signature, context)

        cache.load_overload = load_without_compiler


def _label_machine_code(files: Any) -> None:
    """Keep with the code what it was compiled from, and load it only for the same.

    numba writes its index before the code, and uses file names again. After an interrupted write,
    or two at once, a current index can therefore point to old code, or to another signature's.
    """
    save, load, dump = files.save, files.load, files._dump
    stamps = files._version, files._source_stamp

    def save_labelled(key: Any, code: Any) -> None:
        # As bytes, so that code with the wrong label is never unpickled.
        save(key, ((stamps, str(key)), dump(code)))

    def load_labelled(key: Any) -> Any:
        # Code without a label may name types that are gone.
        with contextlib.suppress(ImportError, AttributeError):
            entry = load(key)
            if entry and entry[0] == (stamps, str(key)):
                return pickle.loads(entry[1])
        return None

    files.save, files.load = save_labelled, load_labelled


@functools.cache
def _source_stamps(module: str) -> tuple[float, ...]:
    """When this module, and each that it takes kernels or array tuples from, was last changed."""
    sources = {
        value.__module__
        for value in vars(sys.modules[module]).values()
        if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple))
    }
    imported = (stamp for source in sorted(sources - {module}) for stamp in _source_stamps(source))
    return os.path.getmtime(str(sys.modules[module].__file__)), *imported


clock.pause_during(event, "numba:compile")


@kernel
def start_up() -> None:
    """Does nothing, but the first kernel of a process pays for numba's own set-up."""


def random_state(rng: np.random.Generator) -> RandomState:
    """A private stream for one kernel, so that results do not depend on thread timing."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@leaf
def random_unit(state: RandomState) -> float:
    """Uniform in [0, 1), by Steele, Lea and Flood's SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53)


@leaf
def random_below(state: RandomState, count: int) -> int:
    """Uniform in 0..count-1."""
    return int(random_unit(state) * count)
