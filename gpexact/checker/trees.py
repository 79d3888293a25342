"""A bound from multiples of trees of links, which are nets and pairs. It is a multicommodity flow.

Let x be 1 on the links that a partition cuts. If a tree's load exceeds the limit of a part by its
*gain*, then that much lies outside the part of its root, and hangs below cut links. So

    1 - the sum over its links of x * min(the load below the link / the gain, 1)  <=  0.

Add multiples of these to the cost, and take each x to be whichever of 0 and 1 is the cheaper.
"""

from collections import defaultdict
from itertools import combinations
from typing import Any

from gpexact.checker.archive import RejectedError, fields, integer, items
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.form import Form, Row, totals
from gpexact.checker.statement import components

Link = frozenset[int]
"""The groups that it meets."""


def capacities_of(form: Form) -> list[Row]:
    """The loads whose upper limits hold for every subset of a part."""
    return [row for row in form.rows if not row.pairs and min(row.nodes) >= 0]


def closes(branch: Branch, step: Any) -> bool:
    _, scale, anchors, trees = fields(step, "step scale anchors trees")
    (left, right), form = exponent(scale), branch.form
    group = components(form.size, branch.together)
    rivals = defaultdict[int, set[int]](set)
    for u, v in branch.apart:
        rivals[group[u]].add(group[v])
        rivals[group[v]].add(group[u])
    anchors = [group[branch.node(node)] for node in items(anchors)]
    if not all(v in rivals[u] for u, v in combinations(anchors, 2)):
        raise RejectedError("two anchors may share a part")
    loads = [(totals(group, row.nodes), row.most) for row in capacities_of(form)]
    if len(anchors) > branch.most or any(max(sizes) > most for sizes, most in loads):
        return True

    links, weights = [], defaultdict[Link, int](int)
    for nodes, weight in form.nets_and_pairs:
        links.append(frozenset(group[node] for node in nodes))
        weights[links[-1]] += weight << left
    cut = {frozenset((group[u], group[v])) for u, v in branch.apart}
    cut |= {links[place] for place, sign, _ in branch.paid if sign < 0}
    bound, carried = 0, defaultdict[Link, int](int)
    for multiplier, root, load, places in (items(tree, 4) for tree in items(trees)):
        multiplier, root = integer(multiplier, 0) << right, group[branch.node(root)]
        tree = [links[integer(place, 0, len(links) - 1)] for place in items(places)]
        rank, parents = _grown(root, tree)
        if reached := [rank[each] for each in rivals[root] if each in rank]:
            # The first rival is a load of 1, of which the root's part may hold nothing.
            below, gain = totals([min(reached)], [1], len(parents)), 1
        else:
            sizes, most = loads[integer(load, 0, len(loads) - 1)]
            below = totals([*rank.values()], map(sizes.__getitem__, rank), len(parents))
            gain = sum(below) - most
        if gain > 0:
            bound += multiplier
            for at in range(len(tree), 0, -1):
                below[parents[at]] += below[at]
                carried[tree[at - 1]] -= -multiplier * min(below[at], gain) // gain
    for link, weight in weights.items():
        needed = (-(-sum(sizes[each] for each in link) // most) for sizes, most in loads if most)
        parts_met = max(1 + (link in cut), len(link.intersection(anchors)), *needed)
        if parts_met > 1:
            bound += weight * form.times_paid(parts_met) - carried[link]
        elif len(link) > 1:
            bound += min(weight - carried[link], 0)
    return bound > branch.target << left


def _grown(root: int, tree: list[Link]) -> tuple[dict[int, int], list[int]]:
    """The rank of the first link that meets each group, and each link's parent. The root has 0."""
    rank, parents = {root: 0}, [0]
    for at, link in enumerate(tree, start=1):
        parents.append(min([rank.setdefault(each, at) for each in link]))
        if parents[at] == at:
            raise RejectedError("a link of a tree meets nothing before it")
    return rank, parents
