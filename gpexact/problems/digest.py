"""The digest of a problem. No release may change it, since stored files are known by it."""

import hashlib
import pickle
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from gpexact.errors import InputError
from gpexact.graph import Graph
from gpexact.problems.base import Problem
from gpexact.problems.part_cost import PartCost, SquaredVolume
from gpexact.rules import Load, Rule, Rules
from gpexact.rules.base import NamedRule
from gpexact.rules.named import allowed_by, limits_of_parts


def problem_digest(problem: Problem) -> str:
    """Covers what decides the optimum, and so neither labels nor the order of constraints."""
    graph, rules, cost = problem.graph, problem.stated_rules, problem.part_cost
    counts = [problem.sense, graph.n, rules.min_parts, rules.max_parts or 0, rules.connected]
    pairs = (np.unique(each, axis=0) for each in (rules.together, rules.apart))
    loads = {_of_numbers(a.linear, a.least, a.most, a.pairs, a.quadratic) for a in rules.loads}
    whole = _of_numbers(counts, graph.edges, problem.weights, *pairs) + "".join(sorted(loads))
    if cost is not None:
        whole += _of_numbers(cost.volumes) if type(cost) is SquaredVolume else _of_object(cost)
    whole += "".join(sorted(map(_of_object, rules.others)))
    whole += "".join(map(_of_field, problem.further_terms))
    if rules.part_names is not None:
        whole += "".join(sorted(_of_names(rules, graph.n)))
        whole += "" if problem.placement is None else _of_numbers(problem.placement)
    return hashlib.sha256(whole.encode()).hexdigest()[:32]


def _of_names(rules: Rules, size: int) -> Iterator[str]:
    """The order of the parts counts, since stored partitions go by it, but not their names."""
    yield _of_numbers(len(rules.part_names or ()), allowed_by(rules, size))
    for each in limits_of_parts(rules):
        yield _of_numbers(each.linear, each.lower, each.upper)


def _of_numbers(*fields: Any) -> str:
    arrays = (np.asarray(field, dtype="<f8") + 0.0 for field in fields)
    return hashlib.sha256(b"".join(b"%d:" % a.size + a.tobytes() for a in arrays)).hexdigest()


def _of_object(value: Any) -> str:
    """A rule or a cost, by the name of its class and by its fields."""
    names = [each.name for each in fields(value)] if is_dataclass(value) else vars(value)
    # A subclass may keep more than the fields. What is only cached differs from run to run.
    kept = getattr(value, "__dict__", {})
    names = [*names, *(a for a in kept if a not in names and not hasattr(type(value), a))]
    texts = (f"{name}={_of_field(getattr(value, name))}" for name in names)
    return f"{type(value).__name__}({','.join(texts)})"


def _of_field(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return _of_numbers(value.shape, value)
    if isinstance(value, Graph):
        return _of_numbers(value.n, value.edges)
    if isinstance(value, tuple):
        return f"({','.join(map(_of_field, value))})"
    if isinstance(value, Rules | Load | Rule | NamedRule | PartCost):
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
