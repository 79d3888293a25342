"""The problem as problem.json states it, and whether a partition keeps its constraints."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gpexact.checker.archive import (
    Number,
    UnreadableError,
    choice,
    fields,
    integer,
    items,
    number,
    shown,
)
from gpexact.checker.distances import Distances

FORMAT = "gpexact-certificate"
_MODULARITIES = "modularity", "directed modularity", "bipartite modularity"
OBJECTIVES = "cut", "maxcut", "max-k-cut", "cluster editing", "qubo", "p-median", *_MODULARITIES
_KINDS = "load", "part loads", "traffic", "count", "together", "apart", "allowed", "connected"
Pair = tuple[int, int]
Edge = tuple[int, int, Number]
Limits = tuple[Number | None, Number | None]


class Load(NamedTuple):
    """A part's load is the sum of `nodes` over it, plus the sum of the `pairs` inside it.

    `limits` are the least and the most: for every non-empty part, or for each named part.
    """

    kind: str
    name: str
    nodes: list[Number]
    pairs: list[Edge]
    limits: list[Limits]


class Labels:
    """The nodes or the named parts, which are numbered in their order."""

    def __init__(self, labels: Any) -> None:
        self.labels = items(labels)
        self._numbers = {repr(label): at for at, label in enumerate(self.labels)}
        if len(self._numbers) < len(self.labels):
            raise UnreadableError("two nodes, or two parts, have the same label")

    def __len__(self) -> int:
        return len(self.labels)

    def __call__(self, label: Any) -> int:
        if (found := self._numbers.get(repr(label))) is None:
            raise UnreadableError(f"no node or part has the label {shown(label)}")
        return found


class Statement:
    def __init__(self, record: Any) -> None:
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise UnreadableError(f'problem.json lacks "format": "{FORMAT}"')
        if repr(record.get("version")) not in ("1", "2"):
            raise UnreadableError("its version is not 1 or 2, so it needs a later gpexact")
        self.version: int = record["version"]
        needed = "objective constraints nodes edges format version"
        optional = "resolution parts placement offset centres" + " nets metric" * (self.version > 1)
        values, centres = fields(record, needed, optional)[:10], record.get("centres")
        objective, constraints, nodes, edges, _, _, gamma, names, placement, offset = values
        self.objective: str = choice(objective, *OBJECTIVES)
        self.nodes, self.names = Labels(nodes), Labels([] if names is None else names)
        if not self.nodes:
            raise UnreadableError("the graph has no node")
        self.edges = self._weighted(edges)
        self.nets = [self._net(*items(row, 2)) for row in items(record.get("nets", []))]
        self.metric = choice(record.get("metric"), *(("km1", "cut") if self.nets else (None,)))
        self.placement = self._weighted([] if placement is None else placement, True)
        self.resolution = number(gamma) if "modularity" in objective else choice(gamma, None) or 0
        self.offset = number(offset) if objective == "qubo" else choice(offset, None) or 0
        if objective == "qubo" and repr(self.names.labels) not in ("[0, 1]", "[-1, 1]"):
            raise UnreadableError("the parts of a QUBO are 0 and 1, or -1 and 1")
        is_median = objective == "p-median"
        self.centres = Distances(centres, len(self.nodes)) if is_median else choice(centres, None)
        self.fewest, self.most = 0, 2 if objective == "maxcut" else len(self.nodes)
        self.loads: list[Load] = []
        self.pairs: dict[str, list[Pair]] = {"together": [], "apart": []}
        self.allowed: dict[int, set[int]] = {}
        self.is_connected = False
        for constraint in items(constraints):
            self._add(constraint)
        if self.resolution < 0 or (self.placement and objective != "cut"):
            raise UnreadableError("a resolution cannot be negative, and only a cut has a placement")
        if is_median and (self.fewest < len(self.names) or any(edge[2] for edge in self.edges)):
            raise UnreadableError("a p-median has edges of weight 0, and uses each named part")
        # Edges that cancel would change a total or a tolerance behind a reader's back.
        self.is_directed = objective in ("directed modularity", "bipartite modularity")
        ends = {(u, v) if self.is_directed or u < v else (v, u) for u, v, _ in self.edges}
        if len(ends) + len({a[:2] for a in self.placement}) < len(self.edges + self.placement):
            raise UnreadableError("an edge or a cost of placement is listed twice")
        if objective not in ("qubo", *_MODULARITIES) and any(u == v for u, v in ends):
            raise UnreadableError("only a modularity or a QUBO has loops")
        if objective == "bipartite modularity" and {u for u, _ in ends} & {v for _, v in ends}:
            raise UnreadableError("in a bipartite graph, every edge must begin on the same side")

    def _weighted(self, rows: Any, ends_in_a_part: bool = False) -> list[Edge]:
        second = self.names if ends_in_a_part else self.nodes
        triples = (items(row, 3) for row in items(rows))
        return [(self.nodes(u), second(v), number(weight)) for u, v, weight in triples]

    def _net(self, labels: Any, weight: Any) -> tuple[list[int], Number]:
        pins = sorted(map(self.nodes, items(labels)))
        if self.objective != "cut" or number(weight) <= 0 or not 2 < len(pins) == len({*pins}):
            raise UnreadableError("only a cut has nets, of three nodes or more and a weight over 0")
        return pins, weight

    def _add(self, record: Any) -> None:
        kind = choice(record.get("kind") if isinstance(record, dict) else [record], *_KINDS)
        if kind in ("load", "part loads", "traffic"):
            self.loads.append(self._load(kind, record))
        elif kind == "count":
            _, fewest, most = fields(record, "kind", "min max")
            self.fewest = max(self.fewest, 0 if fewest is None else integer(fewest, 0))
            self.most = min(self.most, self.most if most is None else integer(most, 0))
        elif kind == "allowed":
            for label, names in (items(row, 2) for row in items(fields(record, "kind nodes")[1])):
                node, parts = self.nodes(label), set(map(self.names, items(names)))
                self.allowed[node] = parts & self.allowed.get(node, parts)
            if not self.names:
                raise UnreadableError("nodes can be allowed only in parts that have names")
        elif kind == "connected":
            self.is_connected = bool(fields(record, "kind"))
        else:
            for u, v in (items(row, 2) for row in items(fields(record, "kind pairs")[1])):
                self.pairs[kind].append((self.nodes(u), self.nodes(v)))

    def _load(self, kind: str, record: Any) -> Load:
        size, limits = len(self.nodes), [(record.get("min"), record.get("max"))]
        if kind == "traffic":
            # The sum of the degrees counts an edge inside a part twice.
            edges = self._weighted(fields(record, "kind edges", "min max")[1])
            name, nodes, pairs = kind, degrees(size, edges), [(u, v, -w) for u, v, w in edges]
        else:
            optional = "min max pairs" if kind == "load" else "min max"
            _, name, terms, *_ = fields(record, "kind name nodes", optional)
            nodes = list(map(number, items(terms, size)))
            pairs = self._weighted(record.get("pairs", []))
        if kind == "part loads":
            limits = list(zip(*(items(a, len(self.names) or -1) for a in limits[0]), strict=True))
        for limit in (each for both in limits for each in both if each is not None):
            number(limit)
        if any(u == v for u, v, _ in pairs):
            raise UnreadableError("a load has a pair of a node with itself")
        return Load(kind, shown(name), nodes, pairs, limits)

    def breaches(self, part_of: Sequence[int]) -> Iterator[str]:
        """A named part's number is its place among the names."""
        used = set(part_of)
        if not self.fewest <= len(used) <= self.most:
            yield "the number of parts"
        for load in self.loads:
            totals: dict[int, Number] = defaultdict(int)
            for u, v, term in [*((v, v, term) for v, term in enumerate(load.nodes)), *load.pairs]:
                totals[part_of[u]] += term * (part_of[u] == part_of[v])
            for part in range(len(self.names)) if load.kind == "part loads" else used:
                least, most = load.limits[part if load.kind == "part loads" else 0]
                is_low = least is not None and totals[part] < least
                if is_low or (most is not None and totals[part] > most):
                    yield f"the limit on {load.name}"
        for kind, pairs in self.pairs.items():
            if any((part_of[u] == part_of[v]) != (kind == "together") for u, v in pairs):
                yield f"the pairs that must be {kind}"
        if any(part_of[node] not in parts for node, parts in self.allowed.items()):
            yield "the parts that a node is allowed in"
        uncut = [(u, v) for u, v, _ in self.edges if part_of[u] == part_of[v]]
        if self.is_connected and len(set(components(len(self.nodes), uncut))) > len(used):
            yield "connectedness"


def degrees(size: int, edges: Iterable[Edge]) -> list[Any]:
    """A loop counts twice."""
    totals: list[Number] = [0] * size
    for u, v, weight in edges:
        totals[u] += weight
        totals[v] += weight
    return totals


def components(size: int, pairs: Iterable[Pair]) -> list[int]:
    """Each node's component. They are numbered from 0, in order of their first nodes."""
    leader = list(range(size))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for u, v in pairs:
        leader[find(u)] = find(v)
    numbers: dict[int, int] = {}
    return [numbers.setdefault(find(node), len(numbers)) for node in range(size)]
