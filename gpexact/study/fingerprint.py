"""A digest of data and code that is the same in every process and in every release of gpexact.

Pickles will not do: they hold file names, line numbers and the order of sets.
"""

import copyreg
import dataclasses
import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gpexact.method import Method
from gpexact.problems import MaxCut, Modularity, Partitioning, StatedProblem
from gpexact.problems.digest import problem_digest
from gpexact.rules import Rules
from gpexact.rules.answers import Answers
from gpexact.rules.apart import Clique, in_pairs
from gpexact.rules.named import Choices
from gpexact.study.stable_names import (
    FIRST_RELEASE,
    is_ours,
    stable_fields,
    stable_home,
    stable_terms,
)

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(value: Any) -> str:
    return _digest(value, {})


def problem_fingerprint(problem: StatedProblem) -> str:
    """Covers what a method can see, and neither the file's name nor how the rules were spelled."""
    graph, rules = problem.graph, _as_released(problem)
    labels = [
        repr(each) if type(each) in (int, str) else fingerprint(each) for each in graph.labels
    ]
    loads = [
        (each.linear, float(each.lower), float(each.upper), each.pairs, each.quadratic)
        for each in rules.loads
    ]
    of_edges = dict(graph.edge_attributes)
    if isinstance(problem, Modularity) and graph.directions and not graph.weight_name("edge"):
        of_edges["weight"] = graph.edge_values()  # As the first such runs were stored.
    attributes = dict(graph.node_attributes), of_edges, graph.positions
    counts = rules.min_parts, rules.max_parts
    return fingerprint(
        [
            (problem.sense, ",".join(labels), graph.edges, problem.weights, attributes),
            (loads, counts, rules.together, rules.apart, rules.connected),
            *_other_objective(problem),
            *_later_features(problem),
        ]
    )


def _later_features(problem: StatedProblem) -> list[Any]:
    """The pieces above are those of release 0.2.0. All that it could not state is in the digest."""
    if problem.part_names is not None:
        return [problem_digest(problem), problem.part_names, problem.rules.others]
    if problem.features <= Method.takes:
        return []
    return [problem_digest(problem), problem.rules.others, type(problem.part_cost)]


def _other_objective(problem: StatedProblem) -> list[Any]:
    """The kind and the parameters of a problem that is not one of the two plain cuts."""
    kind = type(problem)
    if kind in (Partitioning, MaxCut):
        return []
    state = {
        "stated_rules": _as_released(problem),
        **stable_terms(problem),
        **_added_by_user(problem),
    }
    return [kind, dict(sorted(state.items()))]


def _added_by_user(problem: StatedProblem) -> dict[str, Any]:
    """The attributes of a subclass of one's own, but for those that it only caches."""
    kind = type(problem)
    ours = (each for each in kind.__mro__ if is_ours(each))
    known = {name for each in ours for name in (*vars(each), *inspect.get_annotations(each))}
    return {
        name: value
        for name, value in vars(problem).items()
        if not (
            is_ours(kind) or name in known or type(getattr(kind, name, None)) is cached_property
        )
    }


def _as_released(problem: StatedProblem) -> Rules:
    """The stated rules, with the pairs of every `Apart` in the order of the constraints."""
    rules = problem.stated_rules
    if not any(isinstance(load, Clique) for load in rules.loads):
        return rules
    each = map(in_pairs, map(problem.rules_of, problem.constraints))
    return Rules.joined([problem.own_rules, *each])


def _digest(value: Any, seen: dict[int, tuple[Any, str]]) -> str:
    """`seen` holds each object met so far, which keeps its id from being used again."""
    if value is None or type(value) in (bool, int, float, complex, str, bytes, range):
        content = repr(value).encode()
    elif id(value) in seen:
        return seen[id(value)][1]
    elif isinstance(value, np.ndarray) and value.dtype != object:
        content = f"{value.dtype} {value.shape}".encode() + value.tobytes()
    else:
        seen[id(value)] = value, "cycle"
        digests = [_digest(piece, seen) for piece in _pieces(value)]
        ordered = sorted(digests) if isinstance(value, set | frozenset) else digests
        content = " ".join([type(value).__name__, *ordered]).encode()
    seen[id(value)] = value, hashlib.sha256(content).hexdigest()[:32]
    return seen[id(value)][1]


def _pieces(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, ModuleType):
        name = value.__name__
        return [name, FIRST_RELEASE if name == "gpexact" else getattr(value, "__version__", None)]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, FunctionType) and not _is_installed(value):
        used = {name: value.__globals__.get(name) for name in _names(value.__code__)}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
    if isinstance(value, type) and not _is_installed(value):
        members = vars(value).items()
        own = {name: each for name, each in members if not name.startswith(("__", "_abc"))}
        return [value.__bases__, own, [each for _, each in members if type(each) is FunctionType]]
    if isinstance(value, FunctionType | type):
        package = sys.modules[value.__module__.partition(".")[0]]
        return [
            package,
            stable_home(value) if is_ours(value) else value.__module__,
            value.__qualname__,
        ]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):  # A decorated function, such as numba's.
        return [value.__wrapped__]
    if isinstance(value, StatedProblem) and is_ours(type(value)):
        stated = {name: getattr(value, name) for name in ("graph", "constraints", "weights")}
        state = stated | {"rules": _as_released(value)}
        named: list[Any] = [] if value.placement is None else [value.placement]
        named += [problem_digest(value)] if value.nets else []
        return [*_object_pieces(value, state), *_other_objective(value), *named]
    if isinstance(value, Answers):
        return [value.digest]
    if isinstance(value, Choices):
        return _object_pieces(value, {"allowed": value.rows()})
    if is_ours(type(value)) and dataclasses.is_dataclass(value):
        return _object_pieces(value, stable_fields(value))
    return _pickled_pieces(value)


def _object_pieces(value: Any, state: dict[str, Any]) -> list[Any]:
    """What `_pickled_pieces` gives for a plain object with this state."""
    return [vars(copyreg)["__newobj__"], (type(value),), state or None, None, None]


def _pickled_pieces(value: Any) -> list[Any]:
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except TypeError:  # Descriptors and the like, which hold no state of the user's.
        return [type(value)]
    if isinstance(reduced, str):
        return [reduced]
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in reduced]


def _names(code: CodeType) -> Iterator[str]:
    """The global names that the code reads."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_installed(value: FunctionType | type) -> bool:
    """Whether a name and its package's version identify this code; the user's own is read."""
    module = sys.modules.get(value.__module__)
    if module is None or value.__module__ == "__main__" or "<" in value.__qualname__:
        return False
    path = getattr(module, "__file__", None)
    return path is None or path.startswith(_INSTALLED) or is_ours(value)
