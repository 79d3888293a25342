"""Branch-and-price, with its duals as steps of prices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.certifying.recording import Explaining, Step, exponent_for
from gpexact.checker.branch import Branch
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.branch_and_price.proof.bound import Priced
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.kernels.stars import rebates
from gpexact.problems import Problem
from gpexact.reductions.implied import normal_form
from gpexact.rules import uncut
from gpexact.search import Child
from gpexact.support.arrays import FloatArray, IntArray, contract, totals

VALUE_BITS = 51


class ByPrices(PartsBounder, Explaining):
    name = "branch-and-price"

    def __init__(self, problem: Problem, seeks_partitions: bool) -> None:
        # The checker follows the tighter limits, but not what connected parts imply.
        rules = replace(normal_form(problem).rules, together=problem.rules.together)
        super().__init__(problem.under(rules))
        self.seeks_partitions = seeks_partitions
        self._members = np.unique(self.group, return_index=True)[1]
        if problem.nets:
            self.without = frozenset({"pools", "footprints"})
            self._links = np.flatnonzero(problem.nets.on_groups(self.group).sizes > 1).tolist()

    def split(self, decisions: Restrictions, children: Sequence[Child]) -> tuple[Step, bool]:
        first, second = (child.decisions for child in children)
        if first.fewest != second.fewest:
            return {
                "step": "split",
                "parts": min(first.most, second.most),
            }, first.most > second.most
        for net, _, limit in {*map(tuple, first.paid.tolist())} - {*map(tuple, decisions.paid)}:
            return {"step": "split", "link": self._links[net], "times": -limit - 1}, True
        is_reversed = len(second.together) > len(first.together)
        pair = (second if is_reversed else first).together[-1]
        return {"step": "split", "pair": self._members[pair].tolist()}, is_reversed

    def step(self, reason: Priced, branch: Branch, unit: Fraction, closes: bool) -> Step:
        """Each group's price gives it, as a part of its own, the value that it has in the LP."""
        network, (duals, rows), size = reason.scale.network, reason.duals, len(branch.volumes)
        group = np.array(branch.group)[self._members]
        prices = totals(group, duals[: network.size], size)
        is_inside, weights = uncut(network.pairs, group), network.weights
        own = np.where(is_inside, np.maximum(-weights, 0), np.maximum(weights, 0)) / 2
        prices -= totals(group[network.pairs].ravel(), np.repeat(own, 2), size)
        pairs, merged = contract(network.pairs, weights, group)
        apart = np.array([first * size + second for first, second in branch.apart_groups])
        merged[np.isin(pairs @ [size, 1], apart)] = 0
        prices += totals(pairs.ravel(), np.repeat(np.maximum(merged, 0) / 2, 2), size)

        penalties, cap = -duals[network.size : -1], np.abs(merged).max(initial=0) * (1 + 1e-9)
        if nets := network.nets:
            # In the checker each group has one share of a net, whatever its pins.
            prices += totals(group, rebates(nets, network.size), size)
            changes = rows.payments.changes(duals[rows.of_payments], len(nets))
            prices -= rebates(nets.on_groups(group).weighing(nets.weights + changes), size)
            penalties = np.append(penalties, 4 * np.abs(changes) @ nets.sizes)
            cap = max(cap, nets.weights.max() * (1 + 1e-9))
        factor = Fraction(reason.scale.unit) * unit
        limit = Fraction(cap) * factor
        pairs_size = sum(
            min(abs(weight), math.ceil(limit)) for weight in branch.open_weights.values()
        )
        pairs_size += sum(2 * len(a) * min(b, math.ceil(limit)) for a, b in branch.form.nets)
        magnitude = Fraction(np.abs(prices).sum() + penalties.sum() + 1) * factor
        magnitude += 3 * pairs_size + 2 * branch.form.square * sum(branch.volumes) ** 2
        scale = exponent_for(magnitude, VALUE_BITS)
        times = float(factor * Fraction(2) ** scale)
        of_nodes = np.zeros(branch.form.size, dtype=np.int64)
        of_nodes[np.unique(branch.group, return_index=True)[1]] = np.floor(prices * times)
        # To a relaxed step, nets without their nodes are a part too, which is worth 0 or more.
        is_relaxed = reason.by_dominance and not (branch.form.nets and reason.floor > 0)
        step: Step = {
            "step": "prices" if closes else "list",
            "scale": scale,
            "cap": math.ceil(cap * times) + 2,
            "relaxed": bool(is_relaxed) and branch.form.has_monotone_loads,
            "prices": of_nodes.tolist(),
        }
        for cuts, own_duals in rows.of_cuts(duals):
            step |= cuts.explained(np.ceil(-own_duals * times).astype(np.int64), self._members)
        if branch.paid:
            fees = np.maximum(-duals[rows.of_payments], 0) * times
            step["fees"] = [*self._fees(branch, rows.payments.paid, fees, scale, step["cap"])]
        # Rounding takes less than 2 from the value of a part for each pair.
        floor = math.floor(reason.floor * times) - 2 * len(branch.form.weights) - 256
        return step if closes else step | {"floor": floor}

    def _fees(
        self, branch: Branch, paid: IntArray, fees: FloatArray, scale: int, cap: int
    ) -> Iterator[int]:
        """The LP has only the latest of like limits. No rounding may make a weight negative."""
        rows = ((self._links[net], sign, limit) for net, sign, limit in paid.tolist())
        fee_of = dict(zip(rows, map(int, fees), strict=True))
        for link, sign, limit in branch.paid:
            weight = min(int(branch.form.nets[link][1] * Fraction(2) ** scale), cap)
            fee = fee_of.pop((link, sign, limit), 0)
            yield fee if sign > 0 else min(fee, weight)
