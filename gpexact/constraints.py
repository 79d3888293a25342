"""The constraints that users state, each of which translates itself into `Rules`."""

import itertools
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from gpexact.errors import InputError, InputWarning
from gpexact.graph import Graph
from gpexact.intake.attributes import Kind, spelling_in
from gpexact.rules import Load, Rules
from gpexact.support.arrays import FloatArray, IntArray, contract, totals
from gpexact.support.precision import (
    EXACT_BELOW,
    LOAD_TOLERANCE,
    are_whole,
    exact_sum,
    float_below,
    show,
    snap,
)


class Constraint(ABC):
    """A condition on the parts of a `Partitioning` or of `Modularity`."""

    @abstractmethod
    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        """This constraint in node numbers, for one graph."""

    def attributes(self) -> dict[Kind, str | None]:
        """The attribute that it reads from the nodes or the edges."""
        return {}

    def __str__(self) -> str:
        """As it is written, with no argument that has its default."""
        if not is_dataclass(self):
            return type(self).__name__
        arguments = []
        for each in fields(self):
            value = getattr(self, each.name)
            text = show(value) if isinstance(value, float) else repr(value)
            if each.default is MISSING:
                arguments.append(text)
            elif not np.array_equal(value, each.default):
                arguments.append(f"{each.name}={text}")
        return f"{type(self).__name__}({', '.join(arguments)})"


@dataclass(frozen=True)
class _Limit(Constraint):
    limit: float
    attribute: str | None = "weight"

    def __post_init__(self) -> None:
        _require_amount(self, "limit", self.limit)

    def attributes(self) -> dict[Kind, str | None]:
        return {"node": self.attribute}


@dataclass(frozen=True)
class MaxWeight(_Limit):
    """Each part's total of a node attribute is at most `limit`. `attribute=None` counts nodes."""

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(loads=(_node_load(graph, self.attribute, upper=self.limit),))


@dataclass(frozen=True)
class MinWeight(_Limit):
    """Each part's total of a node attribute is at least `limit`."""

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(loads=(_node_load(graph, self.attribute, lower=self.limit),))


@dataclass(frozen=True)
class MaxTraffic(_Limit):
    """The edges that touch each part carry at most `limit` in all.

    An edge carries its attribute `traffic`, or its weight if the graph has no such attribute.
    """

    attribute: str | None = "traffic"

    def attributes(self) -> dict[Kind, str | None]:
        return {"edge": self.attribute}

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        use_weights = self.attribute == "traffic" and not spelling_in(
            graph.edge_attributes, "traffic"
        )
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
    """

    linear: Any
    quadratic: Any
    limit: float

    def __post_init__(self) -> None:
        _require_amount(self, "limit", self.limit)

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


@dataclass(frozen=True)
class MaxParts(Constraint):
    """There are at most `count` parts."""

    count: int

    def __post_init__(self) -> None:
        _require_count(self, self.count)

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(max_parts=int(self.count))


@dataclass(frozen=True)
class Balanced(Constraint):
    """There are exactly `count` non-empty parts of about equal node weight.

    At `imbalance` 0 each weighs between floor and ceil of total / count. Above 0 each weighs at
    most (1 + imbalance) * ceil(total / count). With a `tolerance` instead, each weighs between
    (1 - tolerance) and (1 + tolerance) times total / count.
    """

    count: int
    imbalance: float = 0.0
    attribute: str | None = "weight"
    tolerance: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _require_count(self, self.count)
        _require_amount(self, "imbalance", self.imbalance)
        if self.tolerance is not None:
            _require_amount(self, "tolerance", self.tolerance)
            if self.imbalance or self.tolerance > 1:
                raise InputError(
                    f"Balanced has the tolerance {self.tolerance!r} and the imbalance "
                    f"{self.imbalance!r}; give only one, as a fraction such as 0.005 for 0.5 %"
                )

    def __repr__(self) -> str:
        given = "" if self.tolerance is None else f", tolerance={self.tolerance!r}"
        usual = f"count={self.count!r}, imbalance={self.imbalance!r}, attribute={self.attribute!r}"
        return f"Balanced({usual}{given})"

    def attributes(self) -> dict[Kind, str | None]:
        return {"node": self.attribute}

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        values = graph.node_values(self.attribute)
        if self.tolerance is None:
            lower, upper = _rounded_window(values, int(self.count), self.imbalance)
        else:
            lower, upper = _window(values, int(self.count), self.tolerance)
        load = _node_load(graph, self.attribute, lower, upper)
        return Rules(loads=(load,), min_parts=int(self.count), max_parts=int(self.count))


@dataclass(frozen=True, init=False)
class _Group(Constraint):
    nodes: tuple[Hashable, ...]

    def __init__(self, *nodes: Hashable) -> None:
        if len(nodes) < 2:
            name = type(self).__name__
            raise InputError(f"{name} needs two or more nodes, as in {name}('a', 'b')")
        object.__setattr__(self, "nodes", nodes)

    def __str__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.nodes))})"


class Together(_Group):
    """These nodes share a part."""

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        nodes = sorted({graph.node(label) for label in self.nodes})
        chain = np.array(list(itertools.pairwise(nodes)), dtype=np.int64)
        return Rules(together=chain.reshape(-1, 2))


class Apart(_Group):
    """No two of these nodes share a part."""

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        nodes = sorted(graph.node(label) for label in self.nodes)
        if len(set(nodes)) < len(nodes):
            raise InputError(f"{self} names a node twice; list each node once")
        return Rules(apart=np.array(list(itertools.combinations(nodes, 2)), dtype=np.int64))


@dataclass(frozen=True)
class Connected(Constraint):
    """Each part induces a connected subgraph."""

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(connected=True)


def warn_of_repeated_limits(constraints: Iterable[Constraint]) -> None:
    """Whoever gives two capacities for one attribute has probably meant one for each part."""
    alike: dict[tuple[type, str], list[_Limit]] = {}
    for each in constraints:
        if isinstance(each, _Limit):
            alike.setdefault((type(each), str(each.attribute).lower()), []).append(each)
    for (kind, _), limits in alike.items():
        if len(limits) > 1:
            tightest, word = (max, "larger") if kind is MinWeight else (min, "smaller")
            warnings.warn(
                f"{' and '.join(map(str, limits))} limit the same thing, so the {word}, "
                f"{show(tightest(each.limit for each in limits))}, holds for every part; "
                "give only that",
                InputWarning,
                stacklevel=4,
            )


def _rounded_window(values: FloatArray, count: int, imbalance: float) -> tuple[float, float]:
    share = _share(values, count)
    upper = (1 + imbalance) * math.ceil(share)
    exact = (1 + _as_written(imbalance)) * math.ceil(share)
    if upper < EXACT_BELOW and math.floor(snap(upper)) != math.floor(exact):
        upper = float_below(exact)
    return 0 if imbalance else math.floor(share), upper


def _window(values: FloatArray, count: int, tolerance: float) -> tuple[float, float]:
    share, slack = exact_sum(values) / count, _as_written(tolerance)
    lower, upper = (1 - slack) * share, (1 + slack) * share
    if are_whole(values):
        return float(math.ceil(lower)), float(math.floor(upper))
    return float(lower), float(upper)


def _as_written(number: float) -> Fraction:
    """0.1 as one tenth, and not as the float nearest to it."""
    return Fraction(str(float(number)))


def _share(values: FloatArray, count: int) -> Fraction:
    """The total over the count: exactly for whole values, whose quotient a float would blur."""
    if are_whole(values):
        return exact_sum(values) / count
    return Fraction(snap(math.fsum(values) / count))


def _node_load(
    graph: Graph, attribute: str | None, lower: float = 0.0, upper: float = math.inf
) -> Load:
    return Load(attribute or "size", graph.node_values(attribute), float(lower), float(upper))


def _require_amount(constraint: Constraint, name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(
            f"the {name} of {type(constraint).__name__} is {value!r}; "
            "give a finite number, zero or more"
        )


def _require_count(constraint: Constraint, value: object) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(
            f"{type(constraint).__name__} asks for {value!r} parts; give a whole number, 1 or more"
        )
