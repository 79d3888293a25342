"""Annealing of positions. A node takes along all that it would overtake, so no arc ever turns."""

import math
from typing import NamedTuple

from gpexact.jit import RandomState, kernel, leaf, random_below, random_unit
from gpexact.support.arrays import Adjacency, BoolArray, FloatArray, FloatMatrix, IntArray

_STAGES, _MOST_MOVED, _COLD = 100, 24, 0.12
_FOLLOWING = 0.7


class Dag(NamedTuple):
    """Weights count in typical edges, and loads in typical nodes."""

    pairs: Adjacency
    arcs: Adjacency
    """Node v lists its successors, and node v + n its predecessors."""
    sizes: FloatMatrix
    least: FloatArray
    most: FloatArray
    fewest_parts: int


class Layout(NamedTuple):
    """The last row of `loads` counts the nodes at each position."""

    position: IntArray
    loads: FloatMatrix
    moved: IntArray
    origin: IntArray
    best: IntArray
    random: RandomState
    stop: BoolArray


@kernel
def depth_first_order(
    arcs: Adjacency, roots: IntArray, side: int, order: IntArray, stack: IntArray, seen: IntArray
) -> None:
    """Each node comes right after its last successor, or with `side` n after its predecessors."""
    done = 0
    for turn, root in enumerate(roots):
        stack[0], depth = root, int(seen[root] == 0)
        seen[root] = max(seen[root], 1)
        while depth:
            node = stack[depth - 1]
            first = arcs.indptr[node + side]
            degree = arcs.indptr[node + side + 1] - first
            if seen[node] > degree:
                order[done], done, depth = node, done + 1, depth - 1
                continue
            other = arcs.indices[first + (seen[node] + turn + roots[node]) % degree]
            seen[node] += 1
            if not seen[other]:
                stack[depth], seen[other], depth = other, 1, depth + 1


@kernel
def anneal(dag: Dag, layout: Layout, hot: float, draws: int) -> bool:
    """Leave the best layout within the limits in `best`, and return whether there was one."""
    size, count, position = len(layout.position), layout.loads.shape[1], layout.position
    cost, best, penalty, saved, drawn = 0.0, math.inf, 0.3 * hot, -size, 0
    for stage in range(0 if layout.stop[0] else _STAGES):
        heat = hot * (_COLD / hot) ** (stage / _STAGES)
        excess, was_within, used = 0.0, False, 0
        for part in range(count):
            excess += _excess(dag, layout, part)
            used += layout.loads[-1, part] > 0
        for _ in range(0 if layout.stop[0] else draws // _STAGES + 1):
            drawn += 1
            if excess < 1e-7 and used >= dag.fewest_parts:
                was_within = True
                if cost < best and drawn > saved + size // 16:
                    best, saved = cost, drawn
                    for node in range(size):
                        layout.best[node] = position[node]
            node = random_below(layout.random, size)
            target = _target(dag, layout, node)
            if target == position[node] or not 0 <= target < count:
                continue
            moved = _gather(dag, layout, node, target)
            change, worsening, opened = 0.0, 0.0, 0
            for at in range(moved):
                of_one = _move(dag, layout, layout.moved[at], target)
                change, worsening = change + of_one[0], worsening + of_one[1]
                opened += of_one[2]
            lacking = max(dag.fewest_parts - used - opened, 0) - max(dag.fewest_parts - used, 0)
            rise = change + penalty * (worsening + 4 * lacking)
            if rise <= 0 or (
                rise < 12 * heat and random_unit(layout.random) < math.exp(-rise / heat)
            ):
                cost, excess, used = cost + change, excess + worsening, used + opened
            else:
                for at in range(moved):
                    _move(dag, layout, layout.moved[at], layout.origin[at])
        penalty = max(penalty * (0.85 if was_within else 1.0 + 0.4 * stage / _STAGES), 0.01 * heat)
    return best < math.inf


@leaf
def _target(dag: Dag, layout: Layout, node: int) -> int:
    """Mostly a neighbour's position."""
    first, luck = dag.pairs.indptr[node], random_unit(layout.random)
    degree = dag.pairs.indptr[node + 1] - first
    if degree and luck < 0.94:
        return int(layout.position[dag.pairs.indices[first + int(luck / 0.94 * degree)]])
    if luck > 0.99:
        return random_below(layout.random, layout.loads.shape[1])
    return int(layout.position[node] + 2 * random_below(layout.random, 2) - 1)


@leaf
def _gather(dag: Dag, layout: Layout, node: int, target: int) -> int:
    """List the nodes that move, and return their number; 0 if they are too many.

    Those that would be overtaken must come. Those that nothing else holds back may follow.
    """
    position, moved, arcs, size = layout.position, layout.moved, dag.arcs, len(layout.position)
    source, done, count = position[node], 0, 1
    way, ahead, behind = (1, 0, size) if target > source else (-1, size, 0)
    most = 1 + int(_MOST_MOVED * random_unit(layout.random) ** 2)
    moved[0], layout.origin[0], position[node] = node, source, target
    while done < count <= most:
        for arc in range(arcs.indptr[moved[done] + ahead], arcs.indptr[moved[done] + ahead + 1]):
            other = arcs.indices[arc]
            if way * (target - position[other]) > 0 and count <= most:
                moved[count], layout.origin[count], position[other] = other, position[other], target
                count += 1
        done += 1
    done = 0 if random_unit(layout.random) < _FOLLOWING else count
    while done < count < most:
        for arc in range(arcs.indptr[moved[done] + behind], arcs.indptr[moved[done] + behind + 1]):
            other = arcs.indices[arc]
            is_free = position[other] == source and count < most
            for own in range(arcs.indptr[other + ahead], arcs.indptr[other + ahead + 1]):
                is_free = is_free and way * (target - position[arcs.indices[own]]) <= 0
            if is_free:
                moved[count], layout.origin[count], position[other] = other, source, target
                count += 1
        done += 1
    for at in range(count):
        position[moved[at]] = layout.origin[at]
    return count if count <= most else 0


@leaf
def _move(dag: Dag, layout: Layout, node: int, target: int) -> tuple[float, float, int]:
    """Return the changes in the cost, in the excess, and in the number of parts."""
    source, loads, change = layout.position[node], layout.loads, 0.0
    for at in range(dag.pairs.indptr[node], dag.pairs.indptr[node + 1]):
        there = layout.position[dag.pairs.indices[at]]
        change += dag.pairs.weights[at] * (int(there == source) - int(there == target))
    before = _excess(dag, layout, source) + _excess(dag, layout, target)
    opened = int(loads[-1, target] == 0) - int(loads[-1, source] == 1)
    for kind in range(len(loads)):
        loads[kind, source] -= dag.sizes[kind, node]
        loads[kind, target] += dag.sizes[kind, node]
    layout.position[node] = target
    return change, _excess(dag, layout, source) + _excess(dag, layout, target) - before, opened


@leaf
def _excess(dag: Dag, layout: Layout, part: int) -> float:
    excess = 0.0
    for kind in range(len(dag.least) if layout.loads[-1, part] else 0):
        load = layout.loads[kind, part]
        excess += max(load - dag.most[kind], dag.least[kind] - load, 0.0)
    return excess
