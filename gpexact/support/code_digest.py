"""A digest of a function and of all that it can read, which is the same in every process.

It follows closures, defaults, globals, and the attributes that the code names in a module. Code
that can reach anything else, such as a file, a clock or an unknown library, has no digest.
"""

import builtins
import copyreg
import dis
import hashlib
import inspect
import re
import sys
import sysconfig
from collections.abc import Iterator
from functools import cached_property, partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from gpexact.support.errors import InputError

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
# The libraries whose functions depend only on their arguments, but for the names that follow.
_PURE = re.compile(
    r"_?(builtins|abc|bisect|collections|copy|copyreg|dataclasses|decimal|enum|fractions|functools"
    r"|gpexact|heapq|itertools|math|networkx|numbers|numpy|operator|pandas|re|scipy|statistics"
    r"|string|types|typing)(\.|$)"
)
_IMPURE = re.compile(
    r"builtins\.(open|input|eval|exec|globals|vars|getattr|hash|id|__import__)$|attrgetter"
    r"|\.(io|random|readwrite|lib\._?npyio\w*)\.|\.(read|load|genfromtxt|fromfile|fromregex|memmap)"
    r"(_\w+|txt)?$|\.(now|today|utcnow|ExcelFile|HDFStore)$"
)
# Code that reaches one of these can read the clock, as `Timestamp.now()` and `Period("today")` do.
_DATES = re.compile(
    r"Timestamp|Period\w*|DatetimeIndex|to_datetime|datetime64|\w*(date|period)_range"
)
_PRESENT = frozenset({"now", "today", "utcnow"})
_CACHES = {"__networkx_cache__"}
_OF_DATACLASSES = ("__dataclass_", "__repr__", "__hash__")
_OF_EVERY_CLASS = re.compile(
    r"_abc_impl|__(module|doc|dict|weakref|annot\w*|firstlineno|slotnames)__"
)


class UnknownCodeError(InputError):
    """No stored file could tell whether a function has changed."""


def code_digest(value: Any, owner: str) -> str:
    try:
        return _Walk().digest(value)
    except Exception as error:
        what = error if isinstance(error, _UnknownError) else f"what cannot be read ({error})"
        raise UnknownCodeError(
            f"{owner} uses {what}, so no stored file could tell whether it has changed; "
            "let it read only plain data that it closes over"
        ) from None


class _UnknownError(Exception):
    pass


class _Walk:
    def __init__(self) -> None:
        # Holding each object keeps its id from being used again.
        self._seen: dict[int, tuple[Any, str]] = {}
        self._modules: dict[str, ModuleType] = {}
        self._names: set[str] = set()
        self._has_dates = self._names_the_present = False

    def digest(self, value: Any) -> str:
        """A module counts by each attribute whose name stands anywhere in the code."""
        digests, done = [self._digest(value)], set[tuple[str, str]]()
        while waiting := {(a, name) for a in self._modules for name in self._names} - done:
            done |= waiting
            for module, name in sorted(waiting):
                if name in dir(self._modules[module]):
                    _require_pure(self._modules[module], name)
                    digests.append(self._digest([name, getattr(self._modules[module], name)]))
        if self._has_dates and self._names_the_present:
            raise _UnknownError("a clock")
        return self._digest(digests)

    def _digest(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, bytes, range):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, f"cycle {len(self._seen)}"
            digests = list(map(self._digest, self._pieces(value)))
            digests = sorted(digests) if type(value) in (set, frozenset) else digests
            content = repr([type(value).__name__, *digests]).encode()
            self._seen[id(value)] = value, hashlib.sha256(content).hexdigest()[:32]
        return self._seen[id(value)][1]

    def _pieces(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple, set, frozenset):
            return list(value)
        if type(value) is dict:
            return [each for item in value.items() for each in item]
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
        if isinstance(value, ModuleType):
            self._modules[value.__name__] = value
            if _is_installed(value) and not _PURE.match(value.__name__):
                raise _UnknownError(value.__name__)
            return [value.__name__]
        if isinstance(value, CodeType):
            self._names.update(value.co_names)
            self._names_the_present |= not _PRESENT.isdisjoint(_attributes_and_texts(value))
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_exceptiontable
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames, counts]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property | cached_property | staticmethod | classmethod):
            return [getattr(value, name, None) for name in ("fget", "func", "__func__")]
        if isinstance(value, FunctionType | type | BuiltinFunctionType):
            self._has_dates |= bool(_DATES.fullmatch(value.__name__))
            return _pieces_of_code(value)
        if _only_wraps(value):
            return [value.__wrapped__]
        return _state(value)


def _only_wraps(value: Any) -> bool:
    """As a cache does. Any other wrapper may hold arguments, or code of its own."""
    if "__wrapped__" not in getattr(value, "__dict__", ()) or isinstance(value, partial):
        return False
    home = sys.modules[type(value).__module__]
    return _is_installed(home) and bool(_PURE.match(home.__name__))


def _pieces_of_code(value: Any) -> list[Any]:
    if isinstance(value, BuiltinFunctionType) and not isinstance(value.__self__, ModuleType | None):
        return [value.__name__, value.__self__]
    home = sys.modules.get(str(value.__module__))
    # `functools.wraps` can give a user's function the name of a library's.
    scope = value.__globals__ if isinstance(value, FunctionType) else {}
    origin = sys.modules.get(scope.get("__name__", "")) or home
    is_named = all(each is not None and _is_installed(each) for each in (home, origin))
    if home and is_named and not getattr(value, "__closure__", None):
        _require_pure(home, value.__name__)
        return [*_release(home), value.__qualname__]
    if isinstance(value, type):
        made = _OF_DATACLASSES if hasattr(value, "__dataclass_fields__") else ()
        members = ((name, a) for name, a in vars(value).items() if not name.startswith(made))
        kept = ((name, a) for name, a in members if not _OF_EVERY_CLASS.match(name))
        return [
            value.__bases__,
            *((name, a) for name, a in kept if not inspect.ismemberdescriptor(a)),
        ]
    if not isinstance(value, FunctionType):
        raise _UnknownError(value.__name__)
    scope = vars(builtins) | scope
    used = [scope.get(name) for name in _global_names(value.__code__)]
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, used]


def _release(module: ModuleType) -> tuple[str, str]:
    package = sys.modules[module.__name__.partition(".")[0]]
    return module.__name__, getattr(package, "__version__", sys.version)


def _state(value: Any) -> list[Any]:
    """What a pickle would hold, without what the object only caches."""
    kind, reducer = type(value), copyreg.dispatch_table.get(type(value))
    try:
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        raise _UnknownError(f"a {kind.__name__}") from None
    if isinstance(reduced, str):
        _require_pure(home := inspect.getmodule(value) or sys.modules[kind.__module__], reduced)
        if _is_installed(home):
            return [*_release(home), reduced]
        return [kind, reduced, object.__getstate__(value)]
    pieces = [list(each) if isinstance(each, Iterator) else each for each in reduced]
    if len(pieces) > 2 and type(pieces[2]) is dict:
        cached = (a for a in pieces[2] if type(getattr(kind, str(a), None)) is cached_property)
        left_out = {*cached, *_CACHES} if _is_installed(sys.modules[kind.__module__]) else set()
        pieces[2] = {name: each for name, each in pieces[2].items() if name not in left_out}
    if not _is_installed(sys.modules[kind.__module__]):
        pieces.append(object.__getstate__(value))  # its own `__getstate__` may leave some out
    return [kind, *pieces]


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            raise _UnknownError(f"an import of {instruction.argval}")
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _global_names(inner)


def _attributes_and_texts(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            yield instruction.argval
    yield from (each for each in code.co_consts if isinstance(each, str))


def _require_pure(module: ModuleType, name: str) -> None:
    path = f"{module.__name__}.{name}"
    if _is_installed(module) and (_IMPURE.search(path) or not _PURE.match(path)):
        raise _UnknownError(path.removeprefix("builtins."))


def _is_installed(module: ModuleType) -> bool:
    """Whether a name and a version identify its code. The user's own is read."""
    origin = getattr(module.__spec__, "origin", None) or ""
    is_ours = module.__name__.partition(".")[0] == "gpexact"
    return is_ours or origin in ("built-in", "frozen") or origin.startswith(_INSTALLED)
