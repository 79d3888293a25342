"""A problem under `Acyclic` on its strong components, for methods that give parts positions."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpexact.features import Feature
from gpexact.problems import Problem
from gpexact.rules import Load, Rules, split_into_components, uncut
from gpexact.rules.acyclic import NoCycle, no_cycle_in, topological_order
from gpexact.support.arrays import FloatArray, IntArray, contract, totals


@dataclass(frozen=True, eq=False)
class Condensation:
    """A relaxation: it leaves out nets, costs on parts, and all rules but those that it lists.

    Attributes
    ----------
    group
        That of each node. Groups are numbered so that all `arcs` ascend.
    pairs, weights
        A pair costs a positive weight if it is cut, and the size of a negative one if it is not.
        It may be listed with each sign. One that must be apart weighs minus infinity.
    constant
        What the negative edges within groups cost.
    loads
        Those without terms on pairs, on the groups.
    """

    group: IntArray
    arcs: IntArray
    pairs: IntArray
    weights: FloatArray
    constant: float
    loads: list[Load]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        rules, edges, signed = problem.rules, problem.graph.edges, problem.weights
        rule = no_cycle_in(rules)
        assert rule is not None
        group = rule.groups(problem.graph.n, rules.together)
        size = int(group.max()) + 1
        group = np.argsort(topological_order(size, rule.between(group)))[group]
        edges = np.concatenate([edges, rules.apart])
        signed = np.append(signed, np.full(len(rules.apart), -math.inf))
        by_sign = [contract(edges[kind], signed[kind], group) for kind in (signed > 0, signed < 0)]
        pairs, weights = map(np.concatenate, zip(*by_sign, strict=True))
        loads = [
            Load(load.name, totals(group, load.linear, size), load.least, load.most)
            for load in rules.loads
            if not len(load.pairs)
        ]
        constant = -math.fsum(signed[uncut(edges, group) & (signed < 0)])
        return cls(group, rule.between(group), pairs, weights, constant, loads)

    @property
    def size(self) -> int:
        return int(self.group.max()) + 1


def counts_of_parts(problem: Problem, groups: int) -> range:
    """Some optimum has one of these numbers of parts, before it is `finished`.

    Two parts that follow each other can merge at no loss, unless they would break a limit or hold a
    pair that repels. So of the first and second, the third and fourth and so on, few cannot.
    """
    rules = _without_the_rule(problem.rules)
    fewest, most = rules.part_range(problem.graph.n)
    if is_all_in_condensation(problem):
        repelling = np.concatenate([rules.apart, problem.graph.edges[problem.weights < 0]])
        share = sum(load.linear.sum() / load.most for load in rules.loads if load.most > 0)
        overloaded = max(math.ceil(min(share * (1 + 1e-9), most)) - 1, 0)
        blocked = overloaded + min(len(np.unique(ends)) for ends in repelling.T)
        most = min(most, max(2 * blocked + 1, fewest))
    return range(fewest, min(most, groups) + 1)


def is_all_in_condensation(problem: Problem) -> bool:
    """Whether its optima, once `finished`, are the problem's."""
    rules = _without_the_rule(problem.rules)
    has_more = rules.others or rules.needs_connecting or Feature.PAIR_LOADS in rules.features
    return not (has_more or problem.part_cost or problem.nets)


def finished(problem: Problem, assignment: IntArray) -> IntArray:
    """With connected parts, where splitting them costs nothing. It makes no cycle."""
    if problem.rules.connected and _without_the_rule(problem.rules).splittable:
        return split_into_components(problem.graph, assignment)
    return assignment


def _without_the_rule(rules: Rules) -> Rules:
    return replace(rules, others=tuple(a for a in rules.others if not isinstance(a, NoCycle)))
