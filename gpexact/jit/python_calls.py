"""Lets a kernel call Python, which takes the interpreter's lock for the length of the call."""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from gpexact.jit import inlined
from gpexact.support.arrays import IntArray

_Signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_int64)


class Callback:
    """A function from the bytes of some integers to a float, at an address that lives as long as
    this object. If it raises, the kernel gets 0, and the error waits in `errors`."""

    def __init__(self, function: Callable[[bytes], float]) -> None:
        errors: list[BaseException] = []

        def guarded(pointer: int, count: int) -> float:
            try:
                return 0.0 if errors else function(ctypes.string_at(pointer, 8 * count))
            except BaseException as error:
                errors.append(error)
                return 0.0

        self.errors, self._code = errors, _Signature(guarded)
        self.address = ctypes.cast(self._code, ctypes.c_void_p).value


@intrinsic  # type: ignore[untyped-decorator]
def _call(typing_context: Any, address: Any, numbers: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(numbers)(context, builder, values[1]).data
        kind = ir.FunctionType(ir.DoubleType(), [data.type, ir.IntType(64)])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), [data, values[2]])

    return numba.float64(numba.int64, numbers, numba.int64), generate


@inlined
def call_python(address: int, numbers: IntArray, count: int) -> float:
    """With the first `count` of the numbers."""
    return float(_call(address, numbers, count))


if numba.config.DISABLE_JIT:

    def _call(address: int, numbers: IntArray, count: int) -> Any:
        return _Signature(int(address))(np.ascontiguousarray(numbers).ctypes.data, int(count))
