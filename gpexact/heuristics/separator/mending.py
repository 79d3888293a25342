"""Makes parts keep the rules that annealing does not know, by moving nodes to the separator."""

from dataclasses import replace

import numpy as np

from gpexact.method.run import Listener
from gpexact.reductions.separation import Separation
from gpexact.rules import Rules, split_into_components, uncut
from gpexact.rules.separated import REMOVED, numbered
from gpexact.support.arrays import FloatArray, IntArray, members_of_parts, totals

_MOST_QUESTIONS, _WORK_PER_QUESTION = 300, 400


def mended(
    separation: Separation, part: IntArray, weights: FloatArray, run: Listener, is_brief: bool
) -> tuple[IntArray, float]:
    """Also the work. A part sheds its loosest nodes until it passes, and takes back what it can.

    The parts that it does not reach are removed, so that what is left may be feasible.
    """
    rules, graph, size, questions = separation.rules, separation.rule.graph, len(part), 0
    part = _connected(separation, part, weights) if rules.connected else part.copy()
    of_parts = Rules(loads=rules.loads, connected=rules.connected, others=rules.others)
    alone = replace(separation.rule, rules=of_parts)
    if next(alone.breaches(part), None) is None:
        return part, _WORK_PER_QUESTION + size

    def passes(number: int) -> bool:
        nonlocal questions
        questions += 1
        return next(alone.breaches(np.where(part == number, 0, REMOVED)), None) is None

    for nodes in members_of_parts(part):
        number, shed = int(part[nodes[0]]), list[int]()
        while number != REMOVED and not passes(number):
            if (is_brief and questions > _MOST_QUESTIONS) or run.should_stop():
                return np.where(part < number, part, REMOVED), questions * (
                    _WORK_PER_QUESTION + size
                )
            nodes = nodes[part[nodes] == number]
            degrees = np.bincount(graph.edges[uncut(graph.edges, part)].ravel(), minlength=size)
            ties = (degrees + run.rng.random(size) + size * separation.rule.must_stay)[nodes]
            shed += nodes[np.argsort(ties)[: 1 + len(shed) // 4]].tolist()
            part[shed] = REMOVED
        for node in shed[::-1][: max(_MOST_QUESTIONS - questions, 0)]:
            part[node] = number
            part[node] = number if passes(number) else REMOVED
    return part, questions * (_WORK_PER_QUESTION + size)


def _connected(separation: Separation, part: IntArray, weights: FloatArray) -> IntArray:
    """Each piece becomes a part, of which the heaviest stay. A named part keeps only one."""
    piece = split_into_components(separation.rule.graph, part)
    order = np.argsort(-totals(piece, weights * (part != REMOVED), len(part))[piece], kind="stable")
    if separation.rules.part_names:
        heaviest = piece[order[np.unique(part[order], return_index=True)[1]]]
        return np.where(np.isin(piece, heaviest), part, REMOVED)
    rank = np.empty_like(part)
    rank[order] = numbered(np.where(part == REMOVED, REMOVED, piece)[order])
    return np.where(rank < separation.slots, rank, REMOVED)
