"""The best partitions so far, kept apart from each other, and the operators that read them."""

from typing import NamedTuple

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.support.arrays import BoolArray, IntArray


class Member(NamedTuple):
    cut: float
    assignment: IntArray
    paid: BoolArray | IntArray
    """How often it pays each edge and net."""


class Elite:
    """At most `capacity` feasible partitions, the best first."""

    def __init__(self, problem: Problem, capacity: int) -> None:
        self.problem, self.capacity = problem, capacity
        self.members: list[Member] = []

    def admit(self, assignment: IntArray) -> None:
        """When it is full, a newcomer replaces the most similar member that is no better."""
        paid, nets = ~uncut(self.problem.graph.edges, assignment), self.problem.nets
        cut = self.problem.weights[paid].sum()
        if nets:
            times = nets.times_paid(assignment)
            paid, cut = np.append(paid, times), cut + times @ nets.weights
        new = Member(float(cut), assignment, paid)
        distances = [np.count_nonzero(paid != each.paid) for each in self.members]
        if 0 in distances:
            return
        if len(self.members) >= self.capacity:
            rivals = [at for at, each in enumerate(self.members) if each.cut >= new.cut]
            if not rivals:
                return
            del self.members[min(rivals, key=distances.__getitem__)]
        self.members = sorted([new, *self.members], key=lambda each: each.cut)

    def parents(self, rng: np.random.Generator) -> list[IntArray]:
        """Two members, if there are two, chosen with a bias to the best; the better comes first."""
        chances = 1 / np.arange(1, len(self.members) + 1)
        count = min(2, len(chances))
        chosen = rng.choice(len(chances), count, replace=False, p=chances / chances.sum())
        return [self.members[at].assignment for at in sorted(chosen)]


def agreement(partitions: list[IntArray]) -> IntArray | None:
    """Classes of the nodes that all of the partitions keep together."""
    classes = None
    for each in partitions:
        classes = each if classes is None else classes * (each.max() + 1) + each
    return classes
