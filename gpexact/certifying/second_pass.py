"""Proves a known answer again, by provers that explain themselves. They take turns."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.certifying.recording import Explaining, Recorder, Step
from gpexact.checker.branch import Branch
from gpexact.checker.claim import tolerance
from gpexact.checker.form import Form
from gpexact.graph import Graph
from gpexact.method.result import Result
from gpexact.method.run import Run
from gpexact.method.schedule import Schedule
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import Problem, StatedProblem
from gpexact.runtime.blas import one_blas_thread
from gpexact.search.bounder import Closing
from gpexact.search.executor import explore
from gpexact.search.frontier import Node
from gpexact.search.threads import Threads
from gpexact.search.tree import Tree, TreeState
from gpexact.support.errors import SolverError, TooLargeError

# A prover gives away this share of a step, to leave room for the checker's rounding.
_ROOM = Fraction(1, 100)
_FEW_NODES, _PRICED_NODES = 20, 200


class Attempt:
    """One prover's tree. Its costs are those of the working form, and not the checker's."""

    def __init__(self, prover: Explaining, stated: StatedProblem, form: Form, run: Run) -> None:
        self.name, self._stated, self._form, self._run = prover.name, stated, form, run
        self._recorder = Recorder(prover)
        self._unit = abs(stated.translation.unit / form.unit)
        cost = cost_in(form, stated, run)
        allowed = 0 if cost is None else tolerance(form, form.offset + form.unit * cost)
        self._step = max(Fraction(1), allowed / 3 / abs(form.unit))
        closing = Closing(
            float(min((1 - _ROOM) * self._step / self._unit, Fraction(2**1000))) or 5e-324
        )
        self._tree = Tree(self._recorder, closing, int(run.rng.integers(2**62)))
        root = Node(prover.least_cost, prover.least_cost, 0, self._recorder.root())
        self._tree.take_in(TreeState([root], None, math.inf))
        self._threads, self._granted = Threads(run.threads, run.should_stop, lambda: None), 0.0
        self.is_over = False

    def advance(self, work: float) -> None:
        run, tree = self._run, self._tree
        run.activity = f"certifying by {self.name}, with {tree.open_count:,} nodes open"
        if run.assignment is not None:
            tree.adopt(run.assignment, self._recorder.cost(run.assignment))
        self._granted += work
        try:
            explore(tree, self._threads, self._granted, run.should_stop)
            self._threads.pause()
        except SolverError as error:
            run.message, self.is_over = str(error), True
            return
        if tree.partition is not None:
            run.offer(tree.partition)
        # Under fewer rules, it may have found a partition that keeps it from ever proving enough.
        self.is_over = not tree.open_count or tree.cutoff < self._cutoff

    def as_stage(self, is_favoured: bool) -> Stage:
        fit = Fit.LIKELY if is_favoured else Fit.POSSIBLE
        return Stage(self.name, Role.PROVING, lambda: self, fit=fit, is_silent=True)

    def close(self) -> None:
        self._threads.close()

    @property
    def _cutoff(self) -> float:
        known = self._run.assignment
        return math.inf if known is None else self._tree.closing.cutoff(self._recorder.cost(known))

    @property
    def is_complete(self) -> bool:
        return self._proved >= self._cutoff

    @property
    def _proved(self) -> Fraction | float:
        return min(self._recorder.record.proved(), self._tree.cutoff)

    @property
    def claimed(self) -> int | None:
        """In the checker's units, the cost below which nothing lies; None for infeasible."""
        form, translation = self._form, self._stated.translation
        if self.is_complete:
            cost = cost_in(form, self._stated, self._run)
            return None if cost is None else math.ceil(cost - (1 - _ROOM / 2) * self._step)
        value = self._recorder.problem.sense * Fraction(self._proved)
        bound = (translation.origin + translation.unit * value - form.offset) / form.unit
        return math.ceil(
            bound - _ROOM * self._step - (abs(bound) + abs(value) * self._unit) / 10**10
        )

    def steps(self, root: Branch) -> Iterator[Step]:
        return self._recorder.steps(root, min(self._proved, self._cutoff), self._unit)


def cost_in(form: Form, stated: StatedProblem, run: Run) -> int | None:
    """What the run's partition costs in the checker's units."""
    if run.assignment is None:
        return None
    return form.cost(stated.translation.lift(run.assignment).tolist())


def take_turns(
    stated: StatedProblem, form: Form, run: Run, solved: Result, attempts: list[Attempt]
) -> None:
    """Until one attempt is complete. The prover that won the first pass gets the most work."""
    for prover in _provers(_as_the_checker_has_it(run.problem, form), form, solved):
        attempts.append(Attempt(prover, stated, form, run))
    stages = [attempt.as_stage(attempt.name == solved.method) for attempt in attempts]
    with one_blas_thread(), Staging(run) as staging:
        schedule = Schedule(staging, sorted(stages, key=lambda stage: -stage.fit))
        schedule.follow(is_done=lambda: any(each.is_over and each.is_complete for each in attempts))


def _as_the_checker_has_it(working: Problem, form: Form) -> Problem:
    """The checker has each linear term of a QUBO on the first of the two terminals.

    A pull to the second is a push from the first, so every partition costs the same. But its parts
    share that cost differently, and prices that hold for one form need not hold for the other.
    """
    if form.stated.objective != "qubo" or not working.terminals:
        return working
    edges, size = working.graph.edges.copy(), working.graph.n
    to_second = edges[:, 1] == size - 1
    edges[to_second, 1] = size - 2
    weights = np.where(to_second, -working.weights, working.weights)
    return replace(working.on(Graph(range(size), edges), weights, working.rules), repels=True)


def _suits_trees(problem: Problem, solved: Result) -> bool:
    """Where the steps of format 1 will do for a graph, it keeps to those."""
    from gpexact.exact.flow import Flow
    from gpexact.exact.flow.pool import suits_a_pool

    is_wanted = problem.nets or (solved.method == Flow.name and problem.graph.n > _PRICED_NODES)
    if not is_wanted or problem.repels or problem.part_cost or problem.sense < 0:
        return False
    return suits_a_pool(problem.all_weights[problem.all_weights > 0], 0.0)


def _provers(problem: Problem, form: Form, solved: Result) -> Iterator[Explaining]:
    """Imports are local, so that only the kernels in use are loaded."""
    from gpexact.exact.branch_and_price import BranchAndPrice
    from gpexact.exact.conflict_cycle import ConflictCycle
    from gpexact.exact.sdp.method import MOST_NODES, Sdp, has_two_sides
    from gpexact.models.sdp.tightened.subproblem import two_sided_loads

    if form.stated.centres:
        from gpexact.certifying.by_centres import ByCentres

        yield ByCentres(problem, seeks_partitions=solved.status != "optimal")
        return
    rules, size = problem.rules, problem.graph.n
    if _suits_trees(problem, solved):
        from gpexact.certifying.by_trees import ByTrees, ByTreesOfNets

        yield (ByTreesOfNets if problem.nets else ByTrees)(problem, form)
    is_bisection = form.fewest == form.most == 2 and has_two_sides(problem)
    is_bisection = is_bisection and size > _FEW_NODES and two_sided_loads(problem) is rules.loads
    is_small = size <= MOST_NODES and not problem.nets
    if is_small and (problem.sense < 0 or (is_bisection and solved.method == Sdp.name)):
        from gpexact.certifying.by_squares import BySquares

        yield BySquares(problem)
    elif is_small and problem.repels and not (rules.loads or Sdp().refusal(problem)):
        from gpexact.certifying.by_vectors import ByVectors

        if solved.method == Sdp.name or rules.max_parts:
            yield ByVectors(problem)
        if solved.method == Sdp.name and not problem.part_cost:
            return
    if problem.sense < 0 or not ConflictCycle().refusal(problem):
        from gpexact.certifying.by_cycles import ByConflicts, ByOddCycles

        yield ByOddCycles(problem) if problem.sense < 0 else ByConflicts(problem)
    with contextlib.suppress(TooLargeError):
        if problem.sense > 0:
            from gpexact.certifying.by_prices import ByPrices

            BranchAndPrice().check_size(problem)
            if rules.needs_connecting:
                # Pricing is far faster without Connected. A better partition ends this attempt.
                looser = problem.under(rules.without_connected())
                yield ByPrices(looser, seeks_partitions=True)
            yield ByPrices(problem, seeks_partitions=solved.status != "optimal")
