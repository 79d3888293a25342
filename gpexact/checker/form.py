"""The working form: every problem as one minimisation in whole numbers, on parts without names.

A partition costs the `weights` of the pairs that it cuts, plus what it pays for the `nets`, plus
`square` times the sum of its parts' squared `volumes`. In a p-median, each part instead costs its
least total of a row of `serving`, among the rows of its own nodes. Each feasible partition of the
statement is one of the form, and has the objective `offset + unit * cost`. The form may allow more,
which cannot make a bound false.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

from gpexact.checker.archive import Number, UnreadableError
from gpexact.checker.statement import Edge, Load, Pair, Statement, degrees

_MOST_WRITTEN_OUT, _MOST_LOADS, _MOST_PLACES = 1000, 200, 10**6
_MOST_EDITED_PAIR_BY_PAIR = 800


class Row(NamedTuple):
    """In every part, the `nodes` and the `pairs` inside add up to between `least` and `most`."""

    nodes: list[int]
    pairs: dict[Pair, int]
    least: int
    most: int

    def extremes(self, sign: int) -> list[int]:
        """For each node, the most that its joining can add (sign 1) or take away (sign -1)."""
        helping = ((u, v, term) for (u, v), term in self.pairs.items() if sign * term > 0)
        terms = zip(self.nodes, degrees(len(self.nodes), helping), strict=True)
        return [max(sign * (own + shared), 0) for own, shared in terms]


class Form:
    """Each named part is a *terminal*: a further node, of which every part holds exactly one."""

    def __init__(self, stated: Statement) -> None:
        self.stated, count = stated, len(stated.names)
        self.size = len(stated.nodes) + count
        self._terminals = range(len(stated.nodes), self.size)
        self.together, self.apart = map(list, stated.pairs.values())
        self.fewest, self.most = max(stated.fewest, count, 1), count or stated.most
        if max(count, len(stated.loads)) > _MOST_LOADS or count * self.size > _MOST_PLACES:
            raise UnreadableError("it has too many loads, named parts or nodes to place")
        self.apart += combinations(self._terminals, 2)
        for node, parts in stated.allowed.items():
            for part, terminal in enumerate(self._terminals):
                if parts == {part} or part not in parts:
                    (self.together if part in parts else self.apart).append((node, terminal))
        self.unit: Fraction
        self._state_objective()
        self.serving: Any = None
        # The most that the nets or the centres can cost.
        self.dearest_rest = sum(weight * self.times_paid(len(pins)) for pins, weight in self.nets)
        if stated.centres:
            self.serving, self.unit = stated.centres.costs()
            self.dearest_rest = self.serving.max(axis=0).sum()
        self.rows = self._rows()
        self.has_monotone_loads = not any(any(row.extremes(-1)) for row in self.rows)
        # If any part may be split where nothing joins it, some optimum has connected parts alone.
        may_split = self.has_monotone_loads and not count and self.most >= self.size
        may_split &= all(row.least <= 0 for row in self.rows) and not (stated.centres or self.nets)
        self.is_connected = stated.is_connected or may_split
        self.links = [(u, v) for u, v, _ in stated.edges]
        if may_split and not stated.is_connected:
            self.links = [*self.weights, *self.together]
        self._narrow_count()
        self.rows = list(map(self._tightened, self.rows))
        self._narrow_count()

    @property
    def dearest(self) -> int:
        """No partition costs more."""
        squares = self.square * sum(self.volumes) ** 2
        return sum(map(abs, self.weights.values())) + squares + self.dearest_rest

    @cached_property
    def nets_and_pairs(self) -> list[tuple[Sequence[int], int]]:
        """With their weights, in the order in which steps number them."""
        return [*self.nets, *sorted(self.weights.items())]

    def times_paid(self, parts_met: int) -> int:
        """How often a net costs its weight."""
        return min(parts_met - 1, 1) if self.stated.metric == "cut" else parts_met - 1

    def cost(self, part_of: Sequence[int]) -> int:
        if self.stated.centres:
            parts = ([v for v, at in enumerate(part_of) if at == part] for part in set(part_of))
            return int(sum(self.serving[nodes][:, nodes].sum(axis=1).min() for nodes in parts))
        part_of = [*part_of, *range(len(self._terminals))]
        cut = sum(weight for (u, v), weight in self.weights.items() if part_of[u] != part_of[v])
        for pins, weight in self.nets:
            cut += weight * self.times_paid(len({part_of[node] for node in pins}))
        return cut + self.square * sum(a * a for a in totals(part_of, self.volumes))

    def _state_objective(self) -> None:
        stated, self.volumes, self.square = self.stated, [0] * self.size, 0
        self.offset, edges = Fraction(0), list(stated.edges)
        if stated.placement:
            edges += self._placement()
        if stated.objective == "qubo":
            edges = list(self._qubo())
        if stated.objective == "cluster editing":
            edges = [(u, v, 2 * weight + 2) for u, v, weight in edges]
        scale = math.lcm(
            *(a.denominator for *_, a in edges), *(a.denominator for _, a in stated.nets)
        )
        sign = -1 if stated.objective.startswith("max") else 1
        whole = [(u, v, int(sign * scale * weight)) for u, v, weight in edges]
        self.unit, self.weights = Fraction(sign, scale), by_pair(whole)
        if stated.objective.endswith("modularity"):
            self._state_modularity(whole)
        if stated.objective == "cluster editing":
            self._state_edits(scale)
        # Costs become consecutive integers, so that a bound can be rounded up.
        common = math.gcd(*self.volumes) or 1
        of_nets = (int(scale * weight) for _, weight in stated.nets)
        step = math.gcd(self.square * common**2, *self.weights.values(), *of_nets) or 1
        self.nets = [(pins, int(scale * weight) // step) for pins, weight in stated.nets]
        self.weights = {pair: weight // step for pair, weight in self.weights.items()}
        self.volumes = [volume // common for volume in self.volumes]
        self.square, self.unit = self.square * common**2 // step, self.unit * step

    def _placement(self) -> Iterable[Edge]:
        """A node has an edge to each allowed terminal, and cuts all but that of its own part."""
        costs: dict[Pair, Number] = defaultdict(int)
        for node, part, cost in self.stated.placement:
            costs[node, part] += cost
        for node in {node for node, _ in costs}:
            parts = self.stated.allowed.get(node, range(len(self._terminals)))
            level = max(sorted(costs[node, part] for part in parts)[:2], default=0)
            self.offset += level - sum(level - costs[node, part] for part in parts)
            yield from ((node, self._terminals[part], level - costs[node, part]) for part in parts)

    def _qubo(self) -> Iterable[Edge]:
        """A variable is `low`, or 1 if it is cut from the first terminal. Its loop is linear."""
        low, first = self.stated.names.labels[0], self._terminals[0]
        self.offset += self.stated.offset
        for u, v, q in self.stated.edges:
            self.offset += q * (low if u == v else low**2)
            if u == v or not low:
                yield from ((w, first, Fraction(q * (1 - low), 2)) for w in (u, v))
            yield u, v, -Fraction(q * (1 - low) ** 2, 2)

    def _state_edits(self, scale: int) -> None:
        """Twice the edits are those weights, plus the parts' squared sizes, less 2 m + n."""
        size, self.unit = len(self.stated.nodes), self.unit / 2
        self.offset -= len(self.stated.edges) + Fraction(size, 2)
        ones = [1] * size + [0] * len(self._terminals)
        self._add_products(scale, ones, ones, size > _MOST_EDITED_PAIR_BY_PAIR)

    def _state_modularity(self, edges: list[tuple[int, int, int]]) -> None:
        """It is (the weight inside the parts - the sum of factor * a(part) * b(part)) / total."""
        size, total = self.size, sum(abs(weight) for _, _, weight in edges)
        is_directed = self.stated.is_directed
        if not total or (is_directed and min(weight for _, _, weight in edges) < 0):
            raise UnreadableError("modularity needs some weight, and no negative one on an arc")
        if is_directed:
            outs, ins = (
                totals([e[end] for e in edges], [e[2] for e in edges], size) for end in (0, 1)
            )
            terms = [(Fraction(self.stated.resolution, total), outs, ins)]
        else:
            layers = {
                s: degrees(size, ((u, v, max(s * w, 0)) for u, v, w in edges)) for s in (1, -1)
            }
            terms = [
                (Fraction(sign * self.stated.resolution, 2 * sum(layer)), layer, layer)
                for sign, layer in layers.items()
                if any(layer)
            ]
        scale = math.lcm(*(factor.denominator for factor, _, _ in terms))
        self.weights = {pair: scale * weight for pair, weight in self.weights.items()}
        self.offset = Fraction(sum(weight for _, _, weight in edges), total)
        self.unit = Fraction(-1, scale * total)
        is_plain = not is_directed and self.offset == 1
        for factor, a, b in terms:
            self._add_products(int(scale * factor), a, b, is_plain)

    def _add_products(self, factor: int, a: list[int], b: list[int], is_square: bool) -> None:
        """Each part also costs the factor times its total of a, times its total of b."""
        if is_square:
            self.square, self.volumes = factor, a
            return
        if len(self.stated.nodes) > _MOST_WRITTEN_OUT:
            raise UnreadableError(f"this modularity is for up to {_MOST_WRITTEN_OUT} nodes")
        # Over the parts, that adds up to the product for the whole graph, less the cut pairs'.
        self.offset += self.unit * factor * sum(a) * sum(b)
        for u, v in combinations(range(len(self.stated.nodes)), 2):
            products = a[u] * b[v] + a[v] * b[u]
            self.weights[u, v] = self.weights.get((u, v), 0) - factor * products

    def _rows(self) -> list[Row]:
        loads, size = list(self.stated.loads), len(self.stated.nodes)
        is_full = self.stated.fewest >= len(self._terminals)
        if self._terminals and is_full:
            loads.append(Load("load", "nodes", [1] * size, [], [(1, None)]))
        return [row for load in loads for row in self._rows_of(load, is_full)]

    def _rows_of(self, load: Load, is_full: bool) -> list[Row]:
        terms = [*load.nodes, *(term for _, _, term in load.pairs)]
        scale = math.lcm(*(term.denominator for term in terms))
        nodes = [int(scale * term) for term in load.nodes]
        pairs = by_pair((u, v, int(scale * term)) for u, v, term in load.pairs)
        pairs = {pair: term for pair, term in pairs.items() if term}
        low, high = (sign * sum(Row(nodes, pairs, 0, 0).extremes(sign)) for sign in (-1, 1))
        leasts = [low if a is None else max(math.ceil(scale * a), low) for a, _ in load.limits]
        mosts = [high if b is None else min(math.floor(scale * b), high) for _, b in load.limits]
        if load.kind != "part loads":
            # A terminal alone is a part of the form, but an empty one, which has no such limit.
            least, most = (leasts[0], mosts[0]) if is_full else (low, max(mosts[0], 0))
            return [Row([*nodes, *[0] * len(self._terminals)], pairs, least, most)]
        # One limit serves all parts, and each terminal weighs what its part's own limit is less.
        floors = Row([*nodes, *(max(leasts) - a for a in leasts)], {}, max(leasts), 0)
        caps = Row([*nodes, *(max(mosts) - b for b in mosts)], {}, low, max(mosts))
        if floors.nodes == caps.nodes:
            return [caps._replace(least=floors.least)]
        floors = floors._replace(most=sum(floors.extremes(1)))
        return [caps] * (min(mosts) < high) + [floors] * (max(leasts) > low)

    def _narrow_count(self) -> None:
        """The parts' loads add up to that of the nodes, and of some of the pairs."""
        for nodes, pairs, least, most in self.rows:
            if most > 0:
                total = sum(nodes) + sum(min(term, 0) for term in pairs.values())
                self.fewest = max(self.fewest, -(-total // most))
            if least > 0:
                total = sum(nodes) + sum(max(term, 0) for term in pairs.values())
                self.most = min(self.most, total // least)

    def _tightened(self, row: Row) -> Row:
        """A part holds what the other parts leave."""
        if row.pairs:
            return row
        total, others = sum(row.nodes), (self.fewest - 1, self.most - 1)
        most = min(row.most, total - min(count * row.least for count in others))
        least = max(row.least, total - max(count * most for count in others))
        return row._replace(least=least, most=most)


def by_pair(terms: Iterable[tuple[int, int, int]]) -> dict[Pair, int]:
    """The total of each pair, with its lower node first. Loops are left out."""
    merged: dict[Pair, int] = {}
    for u, v, term in terms:
        if u != v:
            pair = (u, v) if u < v else (v, u)
            merged[pair] = merged.get(pair, 0) + term
    return merged


def totals(group: Sequence[int], terms: Iterable[int], count: int = 0) -> list[int]:
    sums = [0] * (count or max(group, default=-1) + 1)
    for each, term in zip(group, terms, strict=True):
        sums[each] += term
    return sums
