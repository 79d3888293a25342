"""Lets a kernel call, by its address, a function that it was not compiled with.

So one cached kernel serves every such function. An address holds only in its own process.
"""

import dis
import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from gpexact.jit import inlined
from gpexact.jit.cache import keep_on_disk
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

_UNCHANGING = {"math", "numpy"}
# It also keeps the machine code alive.
_FUNCTIONS: dict[int, Any] = {}


@functools.cache
def address_of(function: Callable[..., float], arrays: int) -> int:
    """Compile a function from so many arrays of floats to a float."""
    for name, value in _read_from_outside(function).items():
        # Python would see a later change of it, and the compiled code would not.
        home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
        if not (isinstance(value, np.ufunc) or str(home).partition(".")[0] in _UNCHANGING):
            raise InputError(
                f"{function.__name__} reads {name}; pass numbers among the constants, and call "
                "only math and NumPy"
            )
    if numba.config.DISABLE_JIT:
        _FUNCTIONS[id(function)] = function
        return id(function)
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True)(function)
    # The cache would not notice a change in what another package's function calls.
    if str(function.__module__).startswith("gpexact."):
        keep_on_disk(compiled)
    signature = numba.float64(*[numba.float64[::1]] * arrays)
    try:
        compiled.compile(signature)
    except (NumbaError, TypeError) as error:
        raise InputError(
            f"numba cannot compile {function.__name__}; "
            f"let it take {arrays} arrays of floats, and return a float"
        ) from error
    # numba's wrapper for C would double the cost of a call.
    code = compiled.overloads[signature.args]
    address = int(code.library.get_pointer_to_function(code.fndesc.llvm_func_name))
    _FUNCTIONS[address] = compiled
    return address


def _read_from_outside(function: Callable[..., float]) -> dict[str, Any]:
    """Also what its inner functions and comprehensions read."""
    values, codes = dict(inspect.getclosurevars(function).nonlocals), [function.__code__]
    for code in codes:
        codes += filter(inspect.iscode, code.co_consts)
        names = (each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL")
        values |= {
            name: function.__globals__[name] for name in names if name in function.__globals__
        }
    return values


@intrinsic  # type: ignore[untyped-decorator]
def _call(typing_context: Any, address: Any, arrays: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, list(arrays)
        kind = convention.get_function_type(numba.float64, kinds)
        function = builder.inttoptr(values[0], kind.as_pointer())
        arguments = [builder.extract_value(values[1], at) for at in range(len(kinds))]
        return convention.call_function(builder, function, numba.float64, kinds, arguments)[1]

    return numba.float64(address, arrays), generate


@inlined
def call(address: int, arrays: tuple[FloatArray, ...]) -> float:
    """A function that raises gives 0."""
    return float(_call(address, arrays))


if numba.config.DISABLE_JIT:

    def _call(address: int, arrays: tuple[FloatArray, ...]) -> Any:
        return _FUNCTIONS[address](*arrays)
