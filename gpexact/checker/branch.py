"""A branch of the proof: the partitions of the form that keep some decisions."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpexact.checker.archive import RejectedError, UnreadableError, fields, integer, items
from gpexact.checker.form import Form, Row, by_pair, totals
from gpexact.checker.statement import Pair, components


@dataclass(frozen=True, eq=False)
class Branch:
    """To close it is to show that none of its partitions costs less than `claimed`.

    Nodes that are together form a *group*. Two groups are apart, or else their pair is *open*.
    """

    form: Form
    claimed: int
    together: tuple[Pair, ...]
    apart: tuple[Pair, ...]
    fewest: int
    most: int
    pool: NDArray[np.bool_] | None = None
    """Once listed: a row for each part that a partition which refutes the claim may have."""
    quotas: tuple[tuple[list[int], int], ...] = ()
    """Regions of different nodes, and the most centres in each. A partition of a p-median counts
    with one best centre for each of its parts."""
    paid: tuple[tuple[int, int, int], ...] = ()
    """A net or a pair, a sign, and a limit on the sign times how often it is paid."""

    @classmethod
    def root(cls, form: Form, claimed: int) -> Self:
        return cls(form, claimed, (*form.together,), (*form.apart,), form.fewest, form.most)

    def split(self, step: Any) -> list[Self]:
        """Two branches that hold all its partitions between them."""
        if "link" in step and self.form.stated.version > 1:
            return self._split_on_link(*fields(step, "step link times")[1:])
        _, pair, parts, centres = fields(step, "step", "pair parts centres")
        if (pair is None) == (parts is None):
            raise UnreadableError("a split needs either a pair or a number of parts")
        if centres is not None:
            nodes, count = range(len(self.form.stated.nodes)), integer(parts)
            inside = {integer(node, 0, nodes[-1]) for node in items(centres)}
            sides = (sorted(inside), count), (sorted({*nodes} - inside), self.most - count - 1)
            return [replace(self, quotas=(*self.quotas, side)) for side in sides]
        if pair is None:
            count = integer(parts)
            fewer, more = min(self.most, count), max(self.fewest, count + 1)
            return [replace(self, most=fewer), replace(self, fewest=more)]
        u, v = map(self.node, items(pair, 2))
        joined = replace(self, together=(*self.together, (u, v)))
        return [joined, replace(self, apart=(*self.apart, (u, v)))]

    def _split_on_link(self, link: Any, times: Any) -> list[Self]:
        pins, _ = self.form.nets_and_pairs[integer(link, 0, len(self.form.nets_and_pairs) - 1)]
        limits = (link, 1, integer(times, 0)), (link, -1, -times - 1)
        at_most, more = (replace(self, paid=(*self.paid, limit), pool=None) for limit in limits)
        whole = replace(self, together=(*self.together, *pairwise(pins)))
        return [at_most if times else whole, more]

    def node(self, value: Any) -> int:
        return integer(value, 0, self.form.size - 1)

    def clique(self, value: Any) -> tuple[int, list[tuple[int, int]]]:
        """Its multiplier, and each of its nodes with a sign."""
        multiplier, plus, minus = items(value, 3)
        signed = [(v, 1) for v in items(plus)] + [(v, -1) for v in items(minus)]
        if len(signed) > 99:
            raise RejectedError("a clique must have under 100 members")
        return integer(multiplier, 0), [(self.node(node), sign) for node, sign in signed]

    @cached_property
    def sides(self) -> list[int]:
        """With at most two parts: the component of each node, and then of each node's opposite."""
        size = self.form.size
        alike = [*self.together, *((u, v + size) for u, v in self.apart)]
        opposite = [(u + size, (v + size) % (2 * size)) for u, v in alike]
        return components(2 * size, alike + opposite)

    @cached_property
    def _implied(self) -> tuple[list[int], set[Pair]]:
        size, together, apart = self.form.size, self.together, self.apart
        if self.most <= 2:
            first = {side: node for node, side in enumerate(self.sides[:size])}
            nodes = [(at % size, first.get(side)) for at, side in enumerate(self.sides)]
            together = tuple((u, v) for u, v in nodes[:size] if v is not None)
            apart = tuple((u, v) for u, v in nodes[size:] if v is not None)
        group = components(size, together)
        return group, {(min(group[u], group[v]), max(group[u], group[v])) for u, v in apart}

    @property
    def group(self) -> list[int]:
        return self._implied[0]

    @property
    def apart_groups(self) -> set[Pair]:
        return self._implied[1]

    @cached_property
    def is_empty(self) -> bool:
        """Whether its decisions contradict each other."""
        has_too_few = self.fewest > min(self.most, len(set(self.group)))
        return has_too_few or any(first == second for first, second in self.apart_groups)

    def between_groups(self, terms: dict[Pair, int]) -> tuple[dict[Pair, int], int]:
        """The terms' totals on the open pairs, and their total on the groups that are apart."""
        group = self.group
        merged = by_pair((group[u], group[v], term) for (u, v), term in terms.items())
        return merged, sum(merged.pop(pair, 0) for pair in self.apart_groups)

    def in_groups(self, row: Row) -> Row:
        nodes, group = totals(self.group, row.nodes), self.group
        for (u, v), term in row.pairs.items():
            nodes[group[u]] += term * (group[u] == group[v])
        return row._replace(nodes=nodes, pairs=self.between_groups(row.pairs)[0])

    @cached_property
    def _weights(self) -> tuple[dict[Pair, int], int]:
        return self.between_groups(self.form.weights)

    @property
    def open_weights(self) -> dict[Pair, int]:
        return self._weights[0]

    @cached_property
    def base(self) -> int:
        """The weight that is cut if, of the open pairs, just the negative ones are."""
        return self._weights[1] + sum(min(weight, 0) for weight in self.open_weights.values())

    @cached_property
    def volumes(self) -> list[int]:
        return totals(self.group, self.form.volumes)

    @cached_property
    def target(self) -> int:
        """A bound above this closes it: nothing that costs more is both here and of interest."""
        squares = self.form.square * sum(self.volumes) ** 2
        dearest = self.base + sum(map(abs, self.open_weights.values())) + squares
        return min(self.claimed - 1, dearest + self.form.dearest_rest)


def exponent(value: Any) -> tuple[int, int]:
    """A step counts in units of 2 ** -value. Return two shifts: left, and then right."""
    power = integer(value, -4000, 4000)
    return max(power, 0), max(-power, 0)
