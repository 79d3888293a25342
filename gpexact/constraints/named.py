"""The constraints that name the parts, and that say where a node goes."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpexact.constraints.base import Constraint, PartNames, as_table, checked_name, position_of
from gpexact.graph import Graph
from gpexact.rules import Rules
from gpexact.rules.named import Choices
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.text import listed


@dataclass(frozen=True, init=False)
class Parts(Constraint):
    """Each node goes to one of these parts. A part may stay empty unless a lower limit forbids it.

    Without it, the keys of `MaxWeight` and `MinWeight` name the parts, or else `Fixed` does.

    With `more`, further parts may open, which get numbers. A constraint that names no part then
    holds for each part that is not empty.

    Examples
    --------
    >>> problem = gp.Partitioning(nx.path_graph(2), gp.Parts("a", "b"), placement={0: {"a": 3}})
    >>> gp.solve(problem).assignment
    {0: 'b', 1: 'b'}
    """

    names: PartNames
    more: bool = False

    def __init__(self, *names: Hashable, more: bool = False) -> None:
        if not names or not all(isinstance(name, Hashable) for name in names):
            raise InputError("Parts needs the names one by one, as in Parts('a', 'b')")
        is_one = len(names) == 1
        if is_one and isinstance(names[0], tuple | range | frozenset) and _are_alike(names[0]):
            raise InputError(f"{names[0]!r} would name one part; unpack it, as in Parts(*names)")
        names = tuple(checked_name(name, "Parts") for name in names)
        if len(set(names)) < len(names):
            twice = next(name for at, name in enumerate(names) if name in names[:at])
            raise InputError(f"Parts lists the part {twice!r} twice; list each part once")
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "more", bool(more))

    def __str__(self) -> str:
        return f"Parts({', '.join(map(repr, self.names))}{', more=True' * self.more})"

    def __repr__(self) -> str:
        return f"Parts(names={self.names!r}{', more=True' * self.more})"

    def part_names(self) -> PartNames:
        return self.names

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(part_names=self.names)

    def named_rules(self, graph: Graph, edge_weights: FloatArray, names: PartNames) -> Rules:
        return Rules(part_names=names)


def _are_alike(items: Iterable[Hashable]) -> bool:
    """Several names are of one type, unlike the pieces of a name such as ("rack", 1)."""
    return len(set(map(type, items))) == 1


@dataclass(frozen=True)
class Allowed(Constraint):
    """Each of these nodes goes to one of its parts: `Allowed({node: ["a", "b"]})`.

    A single name may stand without the list, unless it is a tuple.

    Examples
    --------
    >>> sizes, places = gp.MaxWeight({"a": 2, "b": 1}), gp.Allowed({0: ["b"]})
    >>> gp.solve(gp.Partitioning(nx.path_graph(3), sizes, places)).assignment
    {0: 'b', 1: 'a', 2: 'a'}
    """

    parts: Mapping[Hashable, Any]

    def __post_init__(self) -> None:
        table = as_table(self.parts, type(self).__name__, "{node: part}")
        checked = {node: self._checked(node, value) for node, value in table.items()}
        object.__setattr__(self, "parts", type(table)(checked))

    def _checked(self, node: Hashable, value: Any) -> Any:
        if isinstance(value, str) or not isinstance(value, Iterable):
            value = [value]
        names = [checked_name(name, f"Allowed, for node {node!r},") for name in value]
        if not names:
            raise InputError(f"Allowed gives node {node!r} no part; list one, or leave it out")
        # The order of a set differs from process to process.
        return tuple(sorted(names, key=repr) if isinstance(value, set | frozenset) else names)

    def _names_of(self, node: Hashable) -> PartNames:
        return tuple(self.parts[node])

    def part_names(self) -> PartNames:
        return tuple(dict.fromkeys(name for node in self.parts for name in self._names_of(node)))

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        names = self.part_names()
        return self.named_rules(graph, edge_weights, names) if names else Rules()

    def named_rules(self, graph: Graph, edge_weights: FloatArray, names: PartNames) -> Rules:
        labels, position = {graph.node(label): label for label in self.parts}, position_of(names)
        nodes = np.array(sorted(labels), dtype=np.int64)
        allowed = np.zeros((len(nodes), len(names)), dtype=np.bool_)
        for row, label in enumerate(labels[node] for node in nodes.tolist()):
            where = f"{type(self).__name__}, for node {label!r},"
            allowed[row, [position(name, where) for name in self._names_of(label)]] = True
        return Rules(part_names=names, named=(Choices(nodes, allowed, graph.n),))


class Fixed(Allowed):
    """Each of these nodes is in its part: `Fixed({node: "a"})`. Alone, it states a multiway cut.

    Examples
    --------
    >>> ends = gp.Fixed({"a": "left", "c": "right"})
    >>> gp.solve(gp.Partitioning([("a", "b", 5), ("b", "c", 1)], ends)).assignment["b"]
    'left'
    """

    def _checked(self, node: Hashable, value: Any) -> Any:
        if isinstance(value, list | set):
            raise InputError(f"Fixed gives node {node!r} several parts; use Allowed for a choice")
        return checked_name(value, f"Fixed, for node {node!r},")

    def _names_of(self, node: Hashable) -> PartNames:
        return (self.parts[node],)


def naming(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Those that name the parts: `Parts`, or else limits, or else `Fixed`, or else `Allowed`."""
    candidates = [each for each in constraints if each.part_names()]
    groups: tuple[list[Constraint], ...] = (
        [each for each in candidates if isinstance(each, Parts)],
        [each for each in candidates if not isinstance(each, Allowed)],
        [each for each in candidates if isinstance(each, Fixed)],
    )
    return next((group for group in groups if group), candidates)


def names_of_parts(constraints: Sequence[Constraint]) -> PartNames:
    sources = naming(constraints)
    names = tuple(dict.fromkeys(name for each in sources for name in each.part_names()))
    for each in sources:
        missing = [name for name in names if name not in each.part_names()]
        if missing and not isinstance(each, Allowed):
            repair = "list them once, with Parts" if isinstance(each, Parts) else "add Parts"
            raise InputError(
                f"the constraints name the parts {listed(list(map(repr, names)), 'and')}, but "
                f"{type(each).__name__} lacks {missing[0]!r}; correct the names, or {repair}(...)"
            )
    return names


def require_all_names(constraints: Sequence[Constraint], rules: Rules) -> None:
    """Without `Parts`, the parts are those that happen to be mentioned, which may be too few."""
    names, sources = rules.part_names, naming(constraints)
    if names is None or any(isinstance(each, Parts) for each in sources):
        return
    are_only_mentioned = all(isinstance(each, Allowed) for each in sources)
    count = max(rules.min_parts, rules.max_parts or 0) if are_only_mentioned else 0
    if len(names) < max(count, 2):
        shown = listed(list(map(repr, names)), "and")
        wanted = f", but there may be {count} parts" if count > 1 else ""
        raise InputError(
            f"only {shown} {'is' if len(names) == 1 else 'are'} named{wanted}; name every part "
            "with Parts(...), --capacities or --part-table, even if there are no others, or allow "
            "parts without names by Parts(..., more=True) or --more-parts"
        )
