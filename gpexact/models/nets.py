"""Nets in a model that has a binary y[v, k] for each node and part.

A net goes by its number among the problem's nets of three nodes or more, or among those of a rule.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.models.limits import FitSum
from gpexact.models.solvers.linear import LinearModel
from gpexact.rules.of_nets import NetsBetween, NetTraffic
from gpexact.support.arrays import FloatArray, IntArray


class NetRows:
    """Adds the cost of nets and the rules on them, and knows the values of their variables."""

    def __init__(self, model: LinearModel, y: IntArray) -> None:
        self._model, self._y, self._slots = model, y, y.shape[1]
        self._derived: list[tuple[IntArray, Callable[[FloatArray], FloatArray]]] = []

    def add_cost(self, nets: Nets) -> None:
        """A net pays for each part that it touches and that lacks its first pin. If it counts once,
        it pays for the part of that pin unless it lies wholly there.

        For a single net that is the convex hull, and the objective needs no constant.
        """
        sign, states = -1 if nets.counts_once else 1, self._add_states(nets)
        firsts = self._y[nets.pins[nets.first[:-1]]]
        pays = self._add_per_part("pays", nets)
        self._model.cost[pays] = nets.weights[:, None]
        columns = np.stack([pays, states, firsts], axis=2).reshape(-1, 3)
        self._model.add_rows("net_cost", columns, [1, -sign, sign], lower=0, upper=0)
        self._derived.append((pays, lambda values: sign * (values[states] - values[firsts])))

    def add_traffic(self, rule: NetTraffic, fit_sum: FitSum) -> None:
        terms, limit = fit_sum(rule.nets.weights, np.array([rule.limit]))
        touches = self._add_states(replace(rule.nets, counts_once=False))
        self._model.add_rows("traffic", touches.T, terms, upper=limit)

    def add_between(self, rule: NetsBetween, fit_sum: FitSum) -> None:
        """joins = 1 when a net touches both of two parts."""
        model, nets = self._model, replace(rule.nets, counts_once=False)
        terms, limit = fit_sum(nets.weights, np.array([rule.limit]))
        parts = np.column_stack(np.triu_indices(self._slots, 1))
        net, pair = np.divmod(np.arange(len(nets) * len(parts)), max(len(parts), 1))
        touches = self._add_states(nets)
        both = touches[net[:, None], parts[pair]]
        keys = {"number": net, "part": parts[pair, 0], "other_part": parts[pair, 1]}
        joins = model.add_variables("joins", keys)
        model.add_rows("joins", np.column_stack([joins, both]), [1, -1, -1], lower=-1)
        model.add_rows("between", joins.reshape(len(nets), len(parts)).T, terms, upper=limit)
        self._derived.append((joins, lambda values: values[both].prod(axis=1)))
        # A net of two nodes may weigh less than nothing, and must then not claim to join parts.
        gains = terms[net] < 0
        ends = self._y[nets.pins[nets.first[net[gains], None] + np.arange(2)]]
        for side in parts[pair[gains]].T:
            columns = np.column_stack([joins[gains], ends[np.arange(len(ends)), :, side]])
            model.add_rows("joins_at_most", columns, [1, -1, -1], upper=0)

    def encode(self, values: FloatArray) -> None:
        """Fill in what follows from those of y."""
        for columns, value_of in self._derived:
            values[columns] = value_of(values)

    def _add_states(self, nets: Nets) -> IntArray:
        """touches = 1 when the part holds a pin or, if nets count once, whole = 1 when it has all.

        They are binary, since a branch on a net decides far more than one on a node.
        """
        name, sign = ("whole", -1) if nets.counts_once else ("touches", 1)
        states, pins = self._add_per_part(name, nets, integer=True), self._y[nets.pins]
        columns = np.stack([states[nets.net_of_pin], pins], axis=2).reshape(-1, 2)
        self._model.add_rows(name, columns, [sign, -sign], lower=0)
        extreme = np.minimum if nets.counts_once else np.maximum
        self._derived.append((states, lambda a: extreme.reduceat(a[pins], nets.first[:-1])))
        return states

    def _add_per_part(self, name: str, nets: Nets, *, integer: bool = False) -> IntArray:
        net, part = np.divmod(np.arange(len(nets) * self._slots), self._slots)
        columns = self._model.add_variables(name, {"number": net, "part": part}, integer=integer)
        return columns.reshape(len(nets), self._slots)
