"""The one way to compile a hot loop, and the random numbers that compiled loops share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from gpexact.jit.cache import keep_on_disk
from gpexact.jit.shortcuts import KernelCompiler, LeafCompiler, ignore_literals, pass_tuples_whole
from gpexact.runtime import clock

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk wherever that is possible.

    It is called with exactly the types that it is annotated with, so it can be compiled ahead.
    """
    compiled = _compile(function, pipeline_class=KernelCompiler)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(compiled)
    return compiled


def leaf(function: Function) -> Function:
    """A function for kernels to call, which neither allocates nor returns an array.

    It skips reference counting, which otherwise dominates small functions over tuples of arrays.
    """
    # numba would take `forceinline` from whichever caller is compiled first.
    return _compile_leaf(function, _nrt=False, forceinline=False)


def helper(function: Function) -> Function:
    """The same, with reference counting."""
    return _compile_leaf(function)


def inlined(function: Function) -> Function:
    """A leaf so small and hot that passing tuples of arrays to it would cost more than its work."""
    return _compile_leaf(function, _nrt=False, forceinline=True)


def _compile_leaf(function: Function, **options: bool) -> Function:
    compiled = _compile(function, no_cpython_wrapper=True, pipeline_class=LeafCompiler, **options)
    if not numba.config.DISABLE_JIT:
        ignore_literals(compiled)
    return compiled


def _compile(function: Function, **options: Any) -> Function:
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    return cast(Function, jit(function))


pass_tuples_whole()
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
