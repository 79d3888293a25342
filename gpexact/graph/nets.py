"""Sets of nodes that are paid for when a partition splits them."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals


@dataclass(frozen=True, eq=False)
class Nets:
    """Net e joins the nodes `pins[first[e]:first[e + 1]]`, which ascend.

    It costs its weight times the parts that it meets less one. If it `counts_once`, it costs its
    weight as soon as it meets two.
    """

    first: IntArray
    pins: IntArray
    weights: FloatArray
    counts_once: bool = False

    @classmethod
    def of_pins(cls, nets: IntArray, nodes: IntArray, weights: FloatArray) -> Self:
        """From the net and the node of each pin, in any order and with any repeats."""
        width = int(nodes.max(initial=0)) + 1
        keys = np.sort(nets.astype(np.int64) * width + nodes)
        owners, pins = np.divmod(keys[np.diff(keys, prepend=-1) > 0], width)
        return cls(np.searchsorted(owners, np.arange(len(weights) + 1)), pins, weights)

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, net: int) -> IntArray:
        return self.pins[self.first[net] : self.first[net + 1]]

    @cached_property
    def sizes(self) -> IntArray:
        return np.diff(self.first)

    @cached_property
    def net_of_pin(self) -> IntArray:
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def metric(self) -> str:
        return "cut" if self.counts_once else "km1"

    @property
    def most(self) -> float:
        """No partition pays more."""
        return float(self.weights @ self.times_for(self.sizes))

    def terms(self, assignment: IntArray) -> FloatArray:
        """Each net's weight, as often as the partition pays it. So no term is rounded."""
        return np.repeat(self.weights, self.times_paid(assignment))

    def times_paid(self, assignment: IntArray) -> IntArray:
        return self.times_for(self.on_groups(assignment).sizes)

    def times_for(self, parts_met: IntArray) -> IntArray:
        return np.asarray(np.clip(parts_met - 1, 0, 1 if self.counts_once else None))

    def held_by(self, parts: BoolArray) -> IntArray:
        """For each of these sets of nodes, how many pins of each net it has."""
        return np.add.reduceat(parts[:, self.pins], self.first[:-1], axis=1, dtype=np.int64)

    def on_groups(self, group: IntArray) -> Self:
        """The same nets in the same order, with a pin for each group that they meet."""
        met = self.of_pins(self.net_of_pin, group[self.pins], self.weights)
        return replace(met, counts_once=self.counts_once)

    def contracted(self, group: IntArray) -> Self:
        """Without the nets that lie within one group."""
        met = self.on_groups(group)
        return met.only(met.sizes > 1)

    def weighing(self, weights: FloatArray) -> Self:
        """It shares what has been worked out about the pins."""
        other = copy.copy(self)
        vars(other)["weights"] = weights
        return other

    def only(self, is_kept: BoolArray) -> Self:
        first = np.append(0, np.cumsum(self.sizes[is_kept]))
        pins = self.pins[is_kept[self.net_of_pin]]
        return replace(self, first=first, pins=pins, weights=self.weights[is_kept])

    def with_pairs(self, pairs: IntArray, weights: FloatArray) -> Self:
        """With a further net for each of the pairs, whose ends must ascend."""
        first = np.append(self.first, len(self.pins) + 2 * np.arange(1, len(pairs) + 1))
        pins, weights = np.append(self.pins, pairs), np.append(self.weights, weights)
        return replace(self, first=first, pins=pins, weights=weights)

    def chains(self) -> IntArray:
        """Pairs that connect just what the nets connect: each pin and the next of its net."""
        has_next = np.diff(self.net_of_pin) == 0
        return np.column_stack([self.pins[:-1][has_next], self.pins[1:][has_next]])

    def pairs(self) -> IntArray:
        """Any two pins of a net, net by net. Their number is quadratic in its size."""
        later = self.first[1:][self.net_of_pin] - np.arange(len(self.pins)) - 1
        tails = np.repeat(np.arange(len(self.pins)), later)
        heads = tails + 1 + np.arange(len(tails)) - np.repeat(np.cumsum(later) - later, later)
        return self.pins[np.column_stack([tails, heads])]

    def by_node(self, size: int) -> tuple[IntArray, IntArray]:
        """In CSR form, the nets of each node."""
        order = np.argsort(self.pins, kind="stable")
        return np.searchsorted(self.pins[order], np.arange(size + 1)), self.net_of_pin[order]

    def degrees(self, size: int) -> FloatArray:
        """The weight of each node's nets."""
        return totals(self.pins, self.weights[self.net_of_pin], size)
