"""Leaves out the compiler's work on code that never runs.

numba optimises every function and makes machine code of it, and does both again in each caller,
into which it copies the function. A leaf is never called from Python, so its copies are all that
run.

With a numba whose private steps are not the known ones, both compilers here are the usual one.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel import default_manager, models
from numba.core.types import unliteral

_STEPS = "add_ir_module _optimize_final_module _finalize_final_module"
_HAS_KNOWN_STEPS = numba.version_info.short >= (0, 62) and all(
    hasattr(JITCodeLibrary, name) for name in _STEPS.split()
)


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's arguments is long, and runs only once in a call."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _LeafCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        if _HAS_KNOWN_STEPS:
            self.state.library = _KernelCode(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class LeafCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        if not _HAS_KNOWN_STEPS:
            return super().compile_extra(function)
        context = self.state.targetctx
        self.state.library = _LeafCode(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # numba wants a distinct built-in function as a key. This one raises if Python calls it.
        entry_point = dict[int, int]().popitem
        context.insert_user_function(entry_point, result.fndesc, [result.library])
        return result._replace(entry_point=entry_point)


class _WholeTuple(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def pass_tuples_whole() -> None:
    """numba would take a tuple of arrays apart into a hundred numbers at every call, and put it
    together again. Other packages' tuples stay as they are, and so do the checker's."""

    def model(manager: Any, kind: Any) -> Any:
        home = kind.instance_class.__module__
        is_ours = home.startswith("gpexact.") and not home.startswith("gpexact.checker.")
        return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)

    if _HAS_KNOWN_STEPS:
        default_manager.register(numba.types.NamedTuple, model)


def ignore_literals(leaf: Any) -> None:
    """numba would compile a leaf again for an argument that begins as a constant, such as -1."""
    template_for = leaf.get_call_template
    leaf.get_call_template = lambda types, named: template_for(tuple(map(unliteral, types)), named)
