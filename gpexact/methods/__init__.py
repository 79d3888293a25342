"""The table of methods, which the pipeline, the command line and the conformance tests all read."""

import dataclasses
import difflib
import importlib
import types
import typing
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, Literal

from gpexact.method import Method, refusal_of
from gpexact.problems import Problem
from gpexact.support.errors import InputError

# Classes are named rather than imported, so that a run loads only the kernels that it needs.
METHODS = {
    "auto": "methods.auto:Auto",
    "branch-and-price": "exact.branch_and_price:BranchAndPrice",
    "flow": "exact.flow:Flow",
    "conflict-cycle": "exact.conflict_cycle:ConflictCycle",
    "node-cluster": "exact.node_cluster:NodeCluster",
    "rip": "exact.compact:Rip",
    "ip": "exact.compact:Ip",
    "odd-cycle": "exact.odd_cycle:OddCycle",
    "sdp": "exact.sdp:Sdp",
    "elimination": "exact.elimination:Elimination",
    "centres": "exact.centres:Centres",
    "part-by-part": "exact.part_by_part:PartByPart",
    "diagrams": "exact.diagrams:Diagrams",
    "hess": "exact.hess:Hess",
    "separator-flow": "exact.separator:SeparatorFlow",
    "separator-packing": "exact.separator:SeparatorPacking",
    "separator-milp": "exact.separator.milp:SeparatorMilp",
    "separator-annealing": "heuristics.separator:SeparatorAnnealing",
    "local-search": "heuristics.local_search:LocalSearch",
    "topological": "heuristics.topological:Topological",
    "leiden": "heuristics.leiden:Leiden",
    "spectral": "heuristics.spectral:Spectral",
    "conflict-flow": "exact.conflict_flow:ConflictFlow",
    "spread": "exact.spread:SpreadBound",
    "greedy": "heuristics.greedy:Greedy",
    "min-max-greedy": "heuristics.greedy:MinMaxGreedy",
    "fixed-tabu": "heuristics.tabu:FixedTabu",
    "randomized-tabu": "heuristics.tabu:RandomizedTabu",
    "rrts": "heuristics.tabu:Rrts",
    "multilevel": "heuristics.multilevel:Multilevel",
    "goemans-williamson": "heuristics.maxcut.goemans_williamson:GoemansWilliamson",
    "random": "heuristics.maxcut.random_cuts:RandomCuts",
    "combinatorial": "heuristics.maxcut.combinatorial:Combinatorial",
    "coloring": "heuristics.maxcut.coloring:Coloring",
    "genetic": "heuristics.maxcut.genetic:Genetic",
    "divide-and-conquer": "heuristics.maxcut.divide_and_conquer:DivideAndConquer",
    "annealing": "heuristics.maxcut.annealing:Annealing",
}


def method_class(name: str) -> type[Method]:
    if name not in METHODS:
        close = difflib.get_close_matches(str(name), METHODS, n=1)
        advice = f"did you mean {close[0]}?" if close else f"choose from {', '.join(METHODS)}"
        raise InputError(f"there is no method {name!r}; {advice}")
    module, attribute = METHODS[name].split(":")
    found: type[Method] = getattr(importlib.import_module(f"gpexact.{module}"), attribute)
    return found


def make_method(method: str | Method, parameters: Mapping[str, Any]) -> Method:
    """A method with these parameters. Values may be text, as they are on the command line."""
    base = method if isinstance(method, Method) else method_class(method)()
    hints = typing.get_type_hints(type(base))
    known = [field.name for field in dataclasses.fields(base)]
    values = {}
    for spelled, value in parameters.items():
        name = spelled.replace("-", "_")
        if name not in known:
            raise InputError(
                f"{base.name} has no parameter {spelled!r}; it has: {', '.join(known) or 'none'}"
            )
        try:
            values[name] = _converted(value, hints[name])
        except ValueError as error:
            raise InputError(f"{name} of {base.name} is {value!r}; give {error}") from None
    return dataclasses.replace(base, **values)


def methods_for(problem: Problem, kind: type = Method) -> list[str]:
    """The names of the methods of one kind that accept the problem."""
    methods = (method_class(name)() for name in METHODS)
    return [
        each.name for each in methods if isinstance(each, kind) and not refusal_of(each, problem)
    ]


def _converted(value: Any, hint: Any) -> Any:
    """The value as the annotated type, or a ValueError that describes the type."""
    options = typing.get_args(hint)
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        return None if str(value).lower() == "none" else _converted(value, options[0])
    if typing.get_origin(hint) is Literal:
        for option in options:
            if str(option) == str(value):
                return option
        raise ValueError(f"one of {', '.join(map(str, options))}")
    if hint is bool:
        if str(value).lower() not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise ValueError("true or false")
        return str(value).lower() in ("true", "yes", "on", "1")
    if hint is Any:
        return value
    if hint is str:
        return str(value)
    expected = "a whole number" if hint is int else "a number"
    if not isinstance(value, (str, Integral if hint is int else Real)):
        raise ValueError(expected)
    try:
        return hint(value)
    except ValueError:
        raise ValueError(expected) from None
