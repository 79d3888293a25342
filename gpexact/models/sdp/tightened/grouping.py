"""A node of the search in any number of parts: groups of nodes, some of which are apart.

Each of k parts has a corner of a regular simplex, and X holds the products of the groups' corners:
1 within a part, and -1 / (k - 1) between two.
"""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gpexact.models.sdp.tightened.subproblem import (
    Branch,
    Subproblem,
    Terms,
    between_groups,
    terms_of,
)
from gpexact.problems import Problem, SquaredVolume
from gpexact.rules import Load, Rules
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, totals
from gpexact.support.precision import EPSILON


class Grouping(NamedTuple):
    """The decisions: each node's group, and a symmetric matrix of the groups that are apart."""

    groups: IntArray
    apart: BoolArray

    @staticmethod
    def of(rules: Rules, size: int) -> "Grouping":
        groups = components(size, rules.together)
        apart = np.zeros((groups.max() + 1,) * 2, dtype=np.bool_)
        apart[*groups[rules.apart].T] = True
        return Grouping(groups, apart | apart.T)

    def joined(self, kept: int, dropped: int) -> "Grouping":
        apart = self.apart.copy()
        apart[kept] = apart[:, kept] = apart[kept] | apart[dropped]
        groups = Branch(kept, dropped, 1).applied(self.groups, self.groups)[0]
        return Grouping(groups, np.delete(np.delete(apart, dropped, 0), dropped, 1))

    def parted(self, first: int, second: int) -> "Grouping":
        apart = self.apart.copy()
        apart[first, second] = apart[second, first] = True
        return Grouping(self.groups, apart)

    def assignment(self, parts: IntArray) -> IntArray:
        return parts[self.groups]


def subproblem_in_parts(problem: Problem, grouping: Grouping) -> Subproblem | None:
    """The program that is left by the decisions, or None if they are seen to break a rule."""
    (groups, apart), rules = grouping, problem.rules
    size, parts = len(apart), min(rules.max_parts or problem.graph.n, problem.graph.n)
    is_too_heavy = any(
        (load.of_parts(groups) > load.most * (1 + 1e-9)).any() for load in rules.loads
    )
    if is_too_heavy or size < rules.min_parts or apart.diagonal().any():
        return None
    terms = terms_of(problem, groups)
    if isinstance(problem.part_cost, SquaredVolume):
        squares = _squares(totals(groups, problem.part_cost.volumes, size), len(groups))
        terms = Terms._make(map(np.concatenate, zip(terms, squares, strict=True)))
    is_cut = apart[*terms.ends.T]
    is_settled = is_cut | (terms.ends[:, 0] == terms.ends[:, 1])
    # A single part is a case of two, and is left to the check of each partition.
    parts = max(parts, 2)
    limits = [_balance(load, rules, groups, parts) for load in rules.loads]
    program = between_groups(terms, size, np.where(is_cut, -1, 1), is_settled, parts)
    return replace(program.with_balances(limits), apart=apart)


def _squares(volumes: FloatArray, nodes: int) -> Terms:
    """Squared volumes as repelling pairs and loops, which rounding has not made dearer."""
    ends = np.column_stack(np.triu_indices(len(volumes)))
    sizes = volumes[ends].prod(axis=1) * np.where(ends[:, 0] == ends[:, 1], 1, 2)
    sizes *= 1 - 2 * (nodes + 4) * EPSILON
    return Terms(ends, sizes, sizes)


def _balance(load: Load, rules: Rules, groups: IntArray, parts: int) -> tuple[FloatArray, float]:
    """A row a and a radius with a' X a <= radius^2 and |X a| <= radius.

    If each part's load is d_p above the mean, then a' X a is k sum d_p^2 / (k - 1), and the entries
    of X a are k d_p / (k - 1).
    """
    total, size = math.fsum(load.linear.tolist()), int(groups.max()) + 1
    most = min(load.most, total)
    least = max(load.least * (rules.min_parts >= parts), total - (parts - 1) * most, 0)
    deviation = max(most - total / parts, total / parts - least)
    deviation += 4 * (len(groups) + parts + 2) * EPSILON * total
    radius = parts * deviation / math.sqrt(parts - 1)
    if radius >= total:
        return np.zeros(size), 1.0
    row = totals(groups, load.linear, size) / total
    length = float(np.linalg.norm(row))
    return row / length, radius / total / length


def promising_parts(subproblem: Subproblem, cutoff: float) -> list[IntArray]:
    """Every partition of the groups that may be feasible and may gain more than `cutoff`."""
    partitions = _partitions(subproblem.size)
    is_inside = partitions[:, :, None] == partitions[:, None, :]
    is_allowed = partitions.max(axis=1) < subproblem.parts
    is_allowed &= ~(is_inside & subproblem.apart).any(axis=(1, 2))
    values = (np.where(is_inside, 1, subproblem.floor) * subproblem.costs).sum(axis=(1, 2))
    return subproblem.promising(partitions[is_allowed], values[is_allowed], cutoff)


@cache
def _partitions(size: int) -> IntArray:
    rows = [[0]]
    for _ in range(size - 1):
        rows = [[*row, part] for row in rows for part in range(max(row) + 2)]
    return np.array(rows, dtype=np.int64)
