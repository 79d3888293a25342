"""`flow`: RIP's relaxation without the model, and branch and bound on it. See docs/flow.md."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from gpexact.exact.branch_and_price import RATIO_REACH, BranchAndPrice
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.flow.bounder import FlowBounder
from gpexact.exact.flow.nets import NetBounder, NetQuotient
from gpexact.exact.flow.quotient import Quotient
from gpexact.features import BASIC_RULES, Feature
from gpexact.method import Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import FEW_PARTS, LARGE_NODES, Fit, Role, Stage, Staging
from gpexact.problems import PartCost, Problem, SquaredVolume
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.two_sums import CutPerSize, CutPerSmallerSize, NullModel, Ratio
from gpexact.reductions.infeasibility import simple_reason
from gpexact.reductions.limits import Capacities
from gpexact.reductions.pieces import Pieces
from gpexact.rules import Rule
from gpexact.runtime.lanes import Lanes
from gpexact.search import Bounder, Prover
from gpexact.search.driver import Search
from gpexact.search.split import Split, in_pieces
from gpexact.support.arrays import components
from gpexact.support.precision import float_below

_LEAST_ROUNDS = 100
_REPORT_GROWTH = 1.2
_TWO_SIDED_REACH = 2000
_REACH_IN_NETS, _REACH_IN_CUT_NETS = 5000, 70
# Where a larger share of the nets is cut, pricing proves it sooner.
_DENSE_SHARE = 0.25


@dataclass(frozen=True)
class Flow(Prover, Relaxing):
    """A multicommodity-flow bound for graphs of any size, and proofs of small cuts in few parts.

    Parameters
    ----------
    tolerance
        `bound` stops once four times the work has raised the bound by less than this share.

    References
    ----------
    Sensen, "Lower bounds and exact algorithms for the graph partitioning problem using
    multicommodity flows".
    """

    name = "flow"
    # Its bound leaves out what it does not know, and its tree reaches and verifies every partition.
    takes = BASIC_RULES | {Rule, PartCost, Feature.NETS}
    tolerance: float = 0.008

    def __post_init__(self) -> None:
        self.require("tolerance", 0 < self.tolerance < 1, "a fraction between 0 and 1")

    def refusal(self, problem: Problem) -> str | None:
        if isinstance(problem.part_cost, SquaredVolume | NullModel):
            return "bounds only the cut, which says too little about modularity"
        if isinstance(problem.part_cost, CentreCost):
            return "bounds only the cut, which says nothing about a p-median"
        return super().refusal(problem)

    def bounder(self, run: Run) -> Bounder | Split:
        if has_two_sides(run.problem):
            from gpexact.exact.flow.ratio.bounder import RatioBounder

            return RatioBounder(run.problem)
        return in_pieces(run, _bounder_of)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        run, problem = staging.run, staging.run.problem
        size, search = problem.graph.n, partial(self.search, run)
        if not isinstance(problem.part_cost, Ratio):
            pieces = staging.shared(Pieces.of)
            has_few_parts = problem.rules.part_range(size)[0] <= FEW_PARTS
            branches = has_few_parts or pieces.most_nodes <= LARGE_NODES
            fit, tree = Fit.LIKELY if has_few_parts else Fit.POSSIBLE, partial(_tree, run, pieces)
            if _is_a_small_bisection_of_nets(run):
                rules = problem.rules
                is_plain = len(rules.loads) <= 1 and not (rules.others or rules.connected)
                yield Stage(self.name, Role.PROVING, tree, fit=Fit.CERTAIN if is_plain else fit)
            else:
                yield Stage(self.name, Role.BOUNDING, tree, fit=fit, branches=branches)
            return
        is_two_sided = has_two_sides(problem)
        staging.taken |= {BranchAndPrice.name} if is_two_sided else set()
        if is_two_sided and size <= _TWO_SIDED_REACH:
            yield Stage(self.name, Role.PROVING, search, fit=Fit.CERTAIN)
            return
        steps = (work for work, _ in ratio_bound_steps(run))
        fit = Fit.UNLIKELY if size <= RATIO_REACH else Fit.LIKELY
        yield Stage(self.name, Role.BOUNDING, lambda: steps, fit=fit)
        if not is_two_sided and BranchAndPrice().refusal(problem) and size <= RATIO_REACH:
            yield Stage(self.name, Role.PROVING, search)

    def run(self, run: Run) -> None:
        # The tree bounds only the cut, which costs nothing by itself under a ratio.
        if isinstance(run.problem.part_cost, Ratio) and not has_two_sides(run.problem):
            self._converge(run, ratio_bound_steps(run))
        super().run(run)

    def relax(self, run: Run) -> Relaxation:
        if simple_reason(run.problem):
            return Relaxation(math.inf)
        if isinstance(run.problem.part_cost, Ratio):
            self._converge(run, ratio_bound_steps(run))
            return Relaxation(math.inf if run.infeasible else run.bound or 0.0)
        cut = _CutBound(run)
        self._converge(run, cut.steps())
        return cut.relaxation()

    def _converge(self, run: Run, steps: Iterator[tuple[float, float]]) -> None:
        """Stop once the last three quarters of the rounds have gained less than the tolerance."""
        earlier: deque[tuple[float, float]] = deque()
        before = 0.0
        for _, rounds in steps:
            bound = max(run.unrounded_cost, 0.0)
            while earlier and 4 * earlier[0][0] <= rounds:
                before = max(before, earlier.popleft()[1])
            if rounds > _LEAST_ROUNDS and bound - before <= self.tolerance * bound:
                return
            earlier.append((rounds, bound))


def _tree(run: Run, pieces: Pieces) -> Search:
    """Beside a large piece, which nothing else can take, the small ones get their own prover."""

    def bounder(piece: Problem) -> Bounder:
        is_priced = piece.graph.n <= LARGE_NODES < pieces.most_nodes
        return PartsBounder(piece) if is_priced else _bounder_of(piece)

    return Search(run, in_pieces(run, bounder, pieces))


def _is_a_small_bisection_of_nets(run: Run) -> bool:
    problem, cut = run.problem, run.objective
    if not problem.nets or cut is None or problem.part_cost:
        return False
    weights = problem.all_weights[problem.all_weights > 0]
    most = min(_REACH_IN_CUT_NETS * weights.mean(), _DENSE_SHARE * weights.sum())
    is_small = len(weights) <= _REACH_IN_NETS and cut <= most
    return bool(is_small and problem.rules.part_range(problem.graph.n)[1] == 2)


def _bounder_of(problem: Problem) -> FlowBounder:
    return NetBounder(problem) if problem.nets else FlowBounder(problem)


def has_two_sides(problem: Problem) -> bool:
    """Whether the objective is a cut over a size, in two parts that both hold a node."""
    from gpexact.exact.flow.ratio.relaxation import fewest_used

    is_ratio = type(problem.part_cost) in (CutPerSize, CutPerSmallerSize)
    return is_ratio and problem.rules.max_parts == 2 == fewest_used(problem)


def ratio_bound_steps(run: Run) -> Iterator[tuple[float, float]]:
    """Yield the work of each step and the rounds so far, and report bounds to the run."""
    from gpexact.exact.flow.ratio import relaxation

    cost = run.problem.part_cost
    assert isinstance(cost, Ratio)
    if isinstance(cost, CutPerSize | CutPerSmallerSize):
        yield from relaxation.flow_steps(run)
        return
    with run.delegating(relaxation.ToBorders(run.problem, cost)) as inner:
        inner.prove(0.0)
        yield from _CutBound(inner).steps()


class _CutBound:
    """The flow bound on the cut, without a tree."""

    def __init__(self, run: Run) -> None:
        problem, size, self._run = run.problem, run.problem.graph.n, run
        capacities = Capacities.implied_by(problem.rules, size)
        group, anchors = components(size, problem.rules.together), np.empty(0, dtype=np.int64)
        kind = NetQuotient if problem.nets else Quotient
        self._quotient = quotient = kind(problem, capacities, group, anchors)
        self._flow = quotient.flow(run.rng)
        self._bound = float_below(quotient.settled) if quotient.is_possible else math.inf

    def steps(self) -> Iterator[tuple[float, float]]:
        run, flow, settled = self._run, self._flow, self._quotient.settled
        run.prove(self._bound)
        with Lanes(run.threads) as lanes:
            while not (flow.is_void or run.should_stop()):
                goal, work = _REPORT_GROWTH * flow.rounds, 0.0
                while flow.rounds <= goal and not (flow.is_void or run.should_stop()):
                    work += flow.leg(run.stop, lanes.map)
                self._bound = max(self._bound, float_below(settled + Fraction(flow.proof().bound)))
                run.prove(self._bound)
                yield work, flow.rounds

    def relaxation(self) -> Relaxation:
        if self._bound == math.inf:
            return Relaxation(math.inf)
        values, edges = self._quotient.edge_values(self._flow), self._run.problem.graph.m
        return Relaxation(self._bound, values[len(values) - edges :], self._flow.rows, len(values))
