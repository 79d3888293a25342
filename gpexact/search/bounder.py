"""What a method supplies to the search, and what the search lends it while it works on a node.

The search minimises a *cost*: the cut or the disagreement, or for MAXCUT the negative of the cut.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.support.arrays import BoolArray, IntArray, renumber
from gpexact.support.precision import OBJECTIVE_TOLERANCE, float_below, step_margin

Cost = Fraction | float
"""Exact, so that pieces add up without rounding. A float is infinite, or taken as it is."""


class Child(NamedTuple):
    """A subproblem. Both `decisions` and `start` are named tuples of arrays, numbers and such.

    The decisions define it. The start only saves work, and a bounder must do without one.
    Children are visited in order of `rank`, which is their parent's bound unless given.

    Examples
    --------
    >>> import collections
    >>> Sides = collections.namedtuple("Sides", "first second")
    >>> [gp.search.Child(Sides(0, side)).decisions for side in (0, 1)]
    [Sides(first=0, second=0), Sides(first=0, second=1)]
    """

    decisions: Any
    start: Any = None
    rank: float | None = None


class Bounder(ABC):
    """Bounds and branches the nodes of one problem.

    It is shared by threads and sent to workers, so all that it learns must travel in the children.

    Examples
    --------
    >>> class NothingToCut(gp.search.Bounder):
    ...     def root(self):
    ...         return ()
    ...     def bound(self, decisions, start, visit):
    ...         visit.prove(0)
    ...     def branch(self, solved, visit):
    ...         return []
    >>> NothingToCut(gp.Partitioning(nx.path_graph(3))).least_cost
    0.0
    """

    start_type: ClassVar[Any] = None
    """The class of the children's starts, so that checkpoints can keep them."""
    without: frozenset[str] = frozenset()

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def join(self, run: Run) -> None:
        """Take what it needs of the run, before the first visit."""
        self.without = run.without

    @abstractmethod
    def root(self) -> Any:
        """The decisions that rule out nothing."""

    @abstractmethod
    def bound(self, decisions: Any, start: Any, visit: "Visit") -> Any:
        """Report by `visit.prove` and `visit.offer`, and return whatever `branch` needs."""

    @abstractmethod
    def branch(self, solved: Any, visit: "Visit") -> Sequence[Child]:
        """Subproblems that hold every partition of the node that is cheaper than the cutoff.

        It is called only on a node that its bound has not closed. With no children, that bound
        is the last word, and the search ends without a proof.
        """

    def cost(self, assignment: IntArray) -> Cost:
        """Infinite for a partition that breaks a rule."""
        problem = self.problem
        if next(problem.rules.violations(problem.graph, renumber(assignment)), None):
            return math.inf
        return problem.cost(assignment)

    @property
    def least_cost(self) -> float:
        return float_below(self.problem.least_cost)


class Closing(NamedTuple):
    """How close to the incumbent's cost a bound must come."""

    step: float
    allowance: float = 0.0
    """Without a step: what may be lost beyond the tolerance on the cost itself."""

    @lru_cache(maxsize=64)  # noqa: B019 (a few small tuples)
    def cutoff(self, cost: Cost) -> float:
        if cost == math.inf:
            return math.inf
        size = float_below(abs(Fraction(cost)))
        if self.step:
            slack = self.step - 2 * step_margin(size, self.step)
        else:
            slack = 0.45 * OBJECTIVE_TOLERANCE * size + self.allowance
        return -float_below(Fraction(slack) - Fraction(cost))


class Visit:
    """One node's view of the search. What a bounder does may depend on nothing else.

    Attributes
    ----------
    cutoff
        A bound this high closes the node. It falls when a better partition is offered.
    bound
        The best bound on the node so far.
    partition, cost
        The incumbent, if there is one.
    depth, number
        The node's distance from the root, and how many visits came before this one.
    work
        What has been spent so far.
    stop
        A one-element flag for compiled loops to poll.
    without
        The names of the devices that are switched off.
    map
        Applies a function to each item of a list, on idle threads if there are any.
    explain
        Takes a bound and its reason. It does nothing unless a certificate is being written.

    Examples
    --------
    >>> def bound(self, decisions, start, visit):
    ...     visit.offer(decisions.best_guess)
    ...     visit.prove(decisions.cost_so_far)
    ...     visit.spend(50)
    """

    def __init__(
        self,
        bounder: Bounder,
        stop: BoolArray,
        seed: int,
        *,
        closing: Closing | None = None,
        partition: IntArray | None = None,
        cost: Cost = math.inf,
        bound: float = -math.inf,
        depth: int = 0,
        number: int = 0,
    ) -> None:
        self._bounder, self._seed = bounder, seed
        self._closing = closing or Closing(bounder.problem.step)
        self.stop, self.depth, self.number = stop, depth, number
        self.partition, self.cost, self.bound = partition, cost, bound
        self.cutoff = self._closing.cutoff(cost)
        self.work, self.without = 0.0, bounder.without
        self.start: Any = None
        self.map: Callable[..., list[Any]] = lambda function, items: list(map(function, items))
        self.explain: Callable[[Cost, Any], None] = lambda bound, reason: None
        self.on_spending: Callable[[], None] = lambda: None
        self.on_change: Callable[[], None] = lambda: None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self._seed, self.number])

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.cutoff

    def should_stop(self) -> bool:
        return bool(self.stop[0])

    def offer(self, assignment: IntArray) -> bool:
        """Verify a partition and keep it if it is the best so far. Return whether it was kept."""
        is_better = self.adopt(assignment, self._bounder.cost(assignment))
        if is_better:
            self.on_change()
        return is_better

    def note_miss(self, assignment: IntArray, excess: float) -> None:
        """A piece's attempts tell the user nothing about the whole."""

    def adopt(self, partition: IntArray | None, cost: Cost) -> bool:
        """Take a verified partition, if it is better."""
        if not cost < self.cost:
            return False
        self.partition, self.cost = partition, cost
        self.cutoff = min(self.cutoff, self._closing.cutoff(cost))
        return True

    def spend(self, work: float) -> None:
        """Count work, in units of about a microsecond but never by the clock.

        If the search has used up its budget, this returns only when it goes on or stops.
        """
        self.work += work
        self.on_spending()

    def prove(self, bound: Cost) -> None:
        """Report that no partition of the node costs less, unless it is at or above the cutoff."""
        proved = math.inf if bound >= self.cost else float_below(bound)
        if proved > self.bound:
            self.bound = proved
            self.on_change()

    def keep(self, start: Any) -> None:
        """Leave a start for this same node, in case the search is stopped and resumed."""
        self.start = start
