"""The constraints on what a part, or a pair of parts, may hold."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from gpexact.constraints.base import (
    Constraint,
    PartNames,
    as_table,
    checked_name,
    position_of,
    require_amount,
)
from gpexact.graph import Graph
from gpexact.graph.hypergraph import has_large_nets
from gpexact.graph.intake.attributes import Kind, is_finite, spelling_in
from gpexact.graph.nets import Nets
from gpexact.rules import Load, Rules
from gpexact.rules.named import PartLimits
from gpexact.rules.of_nets import NetsBetween, NetTraffic
from gpexact.rules.sums import Between, Window
from gpexact.support.arrays import FloatArray, IntArray, contract, totals
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.precision import (
    LOAD_TOLERANCE,
    show,
)


@dataclass(frozen=True)
class _WeightLimit(Constraint):
    limit: float | Mapping[Hashable, float]
    attribute: str | None = "weight"
    _IS_UPPER: ClassVar[bool]

    def __post_init__(self) -> None:
        owner = type(self).__name__
        if is_finite(self.limit):
            return
        if not hasattr(self.limit, "items"):
            raise InputError(
                f"the limit of {owner} is {self.limit!r}; give a finite number, or one for each "
                "part as in {'a': 60, 'b': 20}"
            )
        object.__setattr__(self, "limit", table := as_table(self.limit, owner, "{part: limit}"))
        if not table:
            raise InputError(f"{owner} names no part; give a limit for each, or leave it out")
        for name, limit in table.items():
            checked_name(name, owner)
            if not (is_finite(limit) or (isinstance(limit, Real) and limit == self._no_limit)):
                raise InputError(f"{owner} gives part {name!r} the limit {limit!r}; give a number")

    @property
    def _no_limit(self) -> float:
        return math.inf if self._IS_UPPER else -math.inf

    def attributes(self) -> dict[Kind, str | None]:
        return {"node": self.attribute}

    def part_names(self) -> PartNames:
        return tuple(self.limit) if isinstance(self.limit, Mapping) else ()

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        if isinstance(self.limit, Mapping):
            return self.named_rules(graph, edge_weights, self.part_names())
        name, values = self.attribute or "size", graph.node_values(self.attribute, signed=True)
        lower, upper = sorted([float(self.limit), -self._no_limit])
        if upper < 0 or (values < 0).any():
            return Rules(others=(Window(name, values, lower, upper),))
        return Rules(loads=(Load(name, values, max(lower, 0.0), upper),))

    def named_rules(self, graph: Graph, edge_weights: FloatArray, names: PartNames) -> Rules:
        limits, position = np.full(len(names), self._no_limit), position_of(names)
        table = self.limit if isinstance(self.limit, Mapping) else dict.fromkeys(names, self.limit)
        for name, limit in table.items():
            limits[position(name, type(self).__name__)] = limit
        lower, upper = np.minimum(limits, -self._no_limit), np.maximum(limits, -self._no_limit)
        values = graph.node_values(self.attribute, signed=True)
        rule = PartLimits(self.attribute or "size", values, lower, upper)
        return Rules(part_names=names, named=(rule,))


@dataclass(frozen=True)
class MaxWeight(_WeightLimit):
    """Each part's total of a node attribute is at most `limit`. `attribute=None` counts nodes.

    The limit may be {name: limit}, for named parts of different sizes. It may be negative, and so
    may the attribute.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.path_graph(6), gp.MaxWeight(3))).parts
    [{0, 1, 2}, {3, 4, 5}]
    """

    _IS_UPPER = True


@dataclass(frozen=True)
class MinWeight(_WeightLimit):
    """Each part's total of a node attribute is at least `limit`, which is as in `MaxWeight`.

    A named part with a positive limit cannot stay empty.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.path_graph(4), gp.MinParts(2), gp.MinWeight(2))).parts
    [{0, 1}, {2, 3}]
    """

    _IS_UPPER = False


@dataclass(frozen=True)
class MaxBetween(Constraint):
    """The edges between any two parts weigh at most `limit` in all.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.cycle_graph(6), gp.MinParts(2), gp.MaxBetween(1))).objective
    3.0
    """

    limit: float

    def __post_init__(self) -> None:
        require_amount(self, "limit", self.limit)

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        if nets := _nets_of(graph):
            return Rules(others=(NetsBetween(nets, float(self.limit)),))
        return Rules(others=(Between(edge_weights, float(self.limit)),))


@dataclass(frozen=True)
class MaxTraffic(Constraint):
    """The edges that touch each part carry at most `limit` in all.

    An edge carries its attribute `traffic`, or its weight if the graph has no such attribute.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.cycle_graph(6), gp.MaxTraffic(4))).objective
    2.0
    """

    limit: float
    attribute: str | None = "traffic"

    def __post_init__(self) -> None:
        require_amount(self, "limit", self.limit)

    def attributes(self) -> dict[Kind, str | None]:
        return {"edge": self.attribute}

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        use_weights = self.attribute == "traffic" and not spelling_in(
            graph.edge_attributes, "traffic"
        )
        if nets := _nets_of(graph) if use_weights else _nets_of(graph, self.attribute):
            for _ in nets.weights[nets.weights < 0][:1]:
                raise InputError("a net has negative traffic; use 0 or more")
            return Rules(others=(NetTraffic(nets, float(self.limit)),))
        traffic = edge_weights if use_weights else graph.edge_values(self.attribute)
        for edge in np.flatnonzero(traffic < 0)[:1]:
            raise InputError(f"edge {graph.edge_name(edge)} has negative traffic; use 0 or more")
        # Degrees count an inner edge twice, so each inner edge is taken off once.
        degrees = totals(graph.edges.ravel(), np.repeat(traffic, 2), graph.n)
        load = Load("traffic", degrees, upper=self.limit, pairs=graph.edges, quadratic=-traffic)
        return Rules(loads=(load,))


@dataclass(frozen=True)
class MaxLoad(Constraint):
    """A nondecreasing quadratic set function is at most `limit` on each part.

    Parameters
    ----------
    linear
        {label: a} with 0 for labels left out, a sequence in node order, or a node attribute's name.
    quadratic
        {(u, v): q}, where a part pays q once if it holds both u and v; or an n-by-n matrix Q, for
        the form y'Qy; or None. Negative terms must never make a part lighter when a node joins it.

    Examples
    --------
    >>> load = gp.MaxLoad({0: 1, 1: 1, 2: 1}, {(0, 1): 5}, limit=3)
    >>> gp.solve(gp.Partitioning(nx.path_graph(3), load)).parts
    [{0}, {1, 2}]
    """

    linear: Any
    quadratic: Any
    limit: float

    def __post_init__(self) -> None:
        require_amount(self, "limit", self.limit)

    def attributes(self) -> dict[Kind, str | None]:
        return {"node": self.linear} if isinstance(self.linear, str) else {}

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        try:
            linear = self._linear_terms(graph)
            pairs, values = self._quadratic_terms(graph)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"MaxLoad: {error}; write linear as {{node: a}} and quadratic as {{(u, v): q}}"
            ) from error
        if not (np.isfinite(linear).all() and np.isfinite(values).all()):
            raise InputError("MaxLoad has a coefficient that is not finite; give finite numbers")
        loops = pairs[:, 0] == pairs[:, 1]
        linear = linear + totals(pairs[loops, 0], values[loops], graph.n)
        pairs, values = contract(pairs, values, np.arange(graph.n))
        rebates = totals(pairs.ravel(), np.repeat(np.maximum(-values, 0), 2), graph.n)
        for node in np.flatnonzero(linear < rebates * (1 - LOAD_TOLERANCE))[:1]:
            raise InputError(
                f"MaxLoad must be nondecreasing, but node {graph.labels[node]} can lower a part's "
                f"load; raise its linear term to at least {show(rebates[node])}"
            )
        return Rules(loads=(Load("load", linear, upper=self.limit, pairs=pairs, quadratic=values),))

    def _linear_terms(self, graph: Graph) -> FloatArray:
        if isinstance(self.linear, str):
            return graph.node_values(self.linear)
        if self.linear is None or isinstance(self.linear, Mapping):
            linear = np.zeros(graph.n)
            for label, value in (self.linear or {}).items():
                linear[graph.node(label)] = value
            return linear
        linear = np.array(self.linear, dtype=np.float64)
        if linear.shape != (graph.n,):
            raise ValueError(f"linear has shape {linear.shape}, but there are {graph.n} nodes")
        return linear

    def _quadratic_terms(self, graph: Graph) -> tuple[IntArray, FloatArray]:
        if self.quadratic is None or isinstance(self.quadratic, Mapping):
            terms = self.quadratic or {}
            pairs = np.array([(graph.node(u), graph.node(v)) for u, v in terms], dtype=np.int64)
            return pairs.reshape(-1, 2), np.array(list(terms.values()), dtype=np.float64)
        from scipy.sparse import coo_array

        matrix = coo_array(self.quadratic)
        if matrix.shape != (graph.n, graph.n):
            raise ValueError(f"quadratic has shape {matrix.shape}, but there are {graph.n} nodes")
        return np.column_stack(matrix.coords).astype(np.int64), matrix.data.astype(np.float64)


def _nets_of(graph: Graph, *attribute: str | None) -> Nets | None:
    """Those of two nodes or more, unless all are edges. By default with the problem's weights."""
    if not has_large_nets(graph):
        return None
    nets = replace(graph.nets, weights=graph.net_values(*attribute)) if attribute else graph.nets
    return nets.only(nets.sizes > 1)


def warn_of_repeated_limits(constraints: Iterable[Constraint]) -> None:
    """Whoever gives two capacities for one attribute has probably meant one for each part."""
    alike: dict[tuple[type, str], list[Any]] = {}
    for each in constraints:
        if isinstance(each, _WeightLimit | MaxTraffic) and not each.part_names():
            alike.setdefault((type(each), str(each.attribute).lower()), []).append(each)
    for (kind, _), limits in alike.items():
        if len(limits) > 1:
            tightest, word = (max, "larger") if kind is MinWeight else (min, "smaller")
            warn_of_input(
                f"{' and '.join(map(str, limits))} limit the same thing, so the {word}, "
                f"{show(tightest(each.limit for each in limits))}, holds for every part; "
                "give only that, or a limit for each part with --capacities (a dict as the limit)"
            )
