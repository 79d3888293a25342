"""Groups of nodes that share a part in some optimum, and so can share their variables."""

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.support.arrays import BoolArray, IntArray, components, renumber


def groups_of(problem: Problem) -> IntArray:
    """For each node but the terminals. Fixed nodes, as in a multiway cut, decide many others."""
    size, count, rules = problem.graph.n - problem.terminals, problem.terminals, problem.rules
    group = components(problem.graph.n, rules.together)
    if not (has_anchors(problem) and len(np.unique(group[size:])) == count):
        return renumber(group[:size])
    is_fixed = np.isin(group, group[size:])
    is_free = np.ones(problem.graph.n, dtype=np.bool_)
    is_free[rules.together] = is_free[rules.apart] = False
    is_free[problem.graph.edges[(problem.graph.edges[:, 1] >= size) | (problem.weights < 0)]] = (
        False
    )
    if problem.nets:
        is_free[problem.nets.pins] = False
    is_unlimited = all(rule.connects for rule in rules.others) and not any(
        _can_bind(load, group, is_fixed) for load in rules.loads
    )
    linking = rules.connecting_graph
    if linking is not None and linking.m < (problem.graph.edges[:, 1] < size).sum():
        return renumber(group[:size])
    most = 2 if is_unlimited and not problem.part_cost else int(linking is not None)
    pairs = np.concatenate([_in_groups(group[:size]), _followers(problem, is_free, most)])
    return components(size, pairs)


def has_anchors(problem: Problem) -> bool:
    """Whether the parts have names, and each has a fixed node."""
    size, pairs = problem.graph.n - problem.terminals, problem.rules.together
    anchored = pairs[(pairs[:, 0] < size) & (pairs[:, 1] >= size), 1]
    return 0 < problem.terminals == len(np.unique(anchored))


def _in_groups(group: IntArray) -> IntArray:
    _, firsts, own = np.unique(group, return_index=True, return_inverse=True)
    pairs = np.column_stack([firsts[own], np.arange(len(group))])
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def _can_bind(load: Load, group: IntArray, is_fixed: BoolArray) -> bool:
    held = np.bincount(group[is_fixed], load.linear[is_fixed])[np.unique(group[is_fixed])]
    is_exact = load.whole and not len(load.pairs)
    return (
        not is_exact
        or held.min() < load.least
        or held.max() + load.linear[~is_fixed].sum() > load.most
    )


def _followers(problem: Problem, is_free: BoolArray, most: int) -> IntArray:
    """Join each free node with up to `most` neighbours to the one that pulls hardest, and repeat.

    A connected part is never a free node alone, so a leaf must follow its neighbour. Without limits
    a node with two neighbours may too: its other part only loses a leaf, and the cut does not rise.
    """
    around: list[dict[int, float]] = [{} for _ in is_free]
    for (u, v), weight in zip(problem.graph.edges.tolist(), problem.weights.tolist(), strict=True):
        around[u][v] = around[v][u] = weight
    free, joined = is_free.tolist(), []
    waiting = np.flatnonzero(is_free).tolist()
    while waiting:
        node = waiting.pop()
        if not (free[node] and 0 < len(own := around[node]) <= most):
            continue
        leader = max(own, key=own.__getitem__)
        joined.append((leader, node))
        free[node] = False
        for other, weight in own.items():
            del around[other][node]
            if other != leader:
                around[other][leader] = around[leader][other] = (
                    around[other].get(leader, 0) + weight
                )
            waiting.append(other)
    return np.array(joined, dtype=np.int64).reshape(-1, 2)
