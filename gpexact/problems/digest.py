"""The digest of a problem. No release may change it, since stored files are known by it."""

import hashlib
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.nets import Nets
from gpexact.problems.base import Problem
from gpexact.problems.part_cost import PartCost, SquaredVolume
from gpexact.rules import Load, Rule, Rules
from gpexact.rules.answers import Answers
from gpexact.rules.apart import Clique, sorted_pairs
from gpexact.rules.base import NamedRule
from gpexact.rules.named import Choices, limits_of_parts
from gpexact.support.errors import InputError

_BLOCK = 2**17


def problem_digest(problem: Problem, rules: Rules | None = None) -> str:
    """Covers what decides the optimum, and so neither labels nor the order of constraints."""
    graph, rules, cost = problem.graph, rules or problem.stated_rules, problem.part_cost
    counts = [problem.sense, graph.n, rules.min_parts, rules.max_parts or 0, rules.connected]
    pairs = np.unique(rules.together, axis=0), lambda: sorted_pairs(rules, graph.n)
    loads = {
        _of_numbers(load.linear, load.least, load.most, load.pairs, load.quadratic)
        for load in rules.loads
        if not isinstance(load, Clique)
    }
    whole = _of_numbers(counts, graph.edges, problem.weights, *pairs) + "".join(sorted(loads))
    if cost is not None:
        whole += _of_numbers(cost.volumes) if type(cost) is SquaredVolume else _of_object(cost)
    whole += _of_object(problem.nets) if problem.nets else ""
    whole += "".join(sorted(map(_of_object, rules.others)))
    whole += "".join(map(_of_field, problem.further_terms))
    if rules.part_names is not None:
        whole += "".join(sorted(_of_names(rules, graph.n)))
        whole += "" if problem.placement is None else _of_numbers(problem.placement)
    return hashlib.sha256(whole.encode()).hexdigest()[:32]


def _of_names(rules: Rules, size: int) -> Iterator[str]:
    """The order of the parts counts, since stored partitions go by it, but not their names."""
    count, choices = len(rules.part_names or ()), Choices.merged(rules, size)
    height = _BLOCK // max(count, 1) + 1
    yield _of_numbers(count, lambda: (choices.rows(a, a + height) for a in range(0, size, height)))
    for each in limits_of_parts(rules):
        yield _of_numbers(each.linear, each.lower, each.upper)


def _of_numbers(*fields: Any) -> str:
    """A field that is too large to hold is a function, which yields it in blocks."""
    digest = hashlib.sha256()
    for field in fields:
        digest.update(b"%d:" % sum(map(np.size, _blocks(field))))
        for block in _blocks(field):
            digest.update(np.add(block, 0.0, dtype="<f8", order="C"))
    return digest.hexdigest()


def _blocks(field: Callable[[], Iterable[Any]] | Any) -> Iterable[Any]:
    return field() if callable(field) else [np.asarray(field, dtype="<f8").reshape(-1)]


def own_code(problem: Problem) -> list[Any]:
    """The user's classes and functions in its rules and its cost, which its digest only names."""
    return list(_code_in((*problem.stated_rules.others, problem.part_cost)))


def _code_in(value: Any) -> Iterator[Any]:
    if isinstance(value, Rules | Load | Rule | NamedRule | PartCost):
        if not type(value).__module__.startswith("gpexact."):
            yield type(value)
        yield from _code_in(tuple(_fields_of(value).values()))
    elif isinstance(value, tuple):
        for each in value:
            yield from _code_in(each)
    elif not isinstance(
        value, np.ndarray | np.generic | Graph | Nets | Answers | str | Real | None
    ):
        yield value


def _of_object(value: Any) -> str:
    """A rule or a cost, by the name of its class and by its fields."""
    texts = (f"{name}={_of_field(each)}" for name, each in _fields_of(value).items())
    return f"{type(value).__name__}({','.join(texts)})"


def _fields_of(value: Any) -> dict[str, Any]:
    names = [each.name for each in fields(value)] if is_dataclass(value) else vars(value)
    # A subclass may keep more than the fields. What is only cached differs from run to run.
    kept = getattr(value, "__dict__", {})
    names = [*names, *(a for a in kept if a not in names and not hasattr(type(value), a))]
    return {name: getattr(value, name) for name in names}


def _of_field(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return _of_numbers(value.shape, value)
    if isinstance(value, Graph):
        return _of_numbers(value.n, value.edges)
    if isinstance(value, Answers):
        return value.digest
    if isinstance(value, tuple):
        return f"({','.join(map(_of_field, value))})"
    if isinstance(value, Rules | Load | Rule | NamedRule | PartCost | Nets):
        return _of_object(value)
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    # Equal objects may pickle differently, which costs a resumption, but never the other way round.
    try:
        return hashlib.sha256(pickle.dumps(value, protocol=5)).hexdigest()
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"a rule or a cost holds {value!r}, by which no stored file could know it; "
            "give it numbers, arrays or a function that a module defines"
        ) from error
