"""`branch-and-price`: the set-partitioning model, with a column for every feasible part."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from gpexact.exact.branch_and_price.medians.bounder import bounder_of
from gpexact.exact.branch_and_price.proof.windows import WINDOWS, has_windows
from gpexact.features import Feature
from gpexact.heuristics.warm_start import SHORT_START, warm_up
from gpexact.method import (
    CLUSTERING,
    CONNECTED_ELSEWHERE,
    OF_PARTS,
    Relaxing,
    advice_when_too_large,
)
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import (
    FEW_CENTRES,
    FEW_PARTS,
    LARGE_DISTRICT,
    LARGE_NODES,
    SPREAD_REACH,
    Fit,
    Role,
    Stage,
    Staging,
)
from gpexact.problems import CostOfSums, Problem
from gpexact.problems.centre_cost import TABLED_NODES, CentreCost
from gpexact.problems.own import has_own_terms, without_own_terms
from gpexact.problems.reduction import Reduction
from gpexact.problems.spread import Spread, SumOverPairs
from gpexact.problems.two_sums import CutPerSize, Ratio, SquaredPerimeterPerArea
from gpexact.reductions.implied import without_implied_floors
from gpexact.reductions.infeasibility import simple_reason
from gpexact.reductions.pieces import Pieces
from gpexact.rules import Rules
from gpexact.rules.sums import Window
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.runtime.memory import require_memory
from gpexact.search import Prover
from gpexact.search.driver import Search
from gpexact.search.split import Split, in_pieces
from gpexact.support.precision import float_below

_REACH, RATIO_REACH, _STEP = 800, 300, 2.5e5
_MOST_ITEMS, _DELAY_PER_ITEM = 10_000, 1e3
# As a share of a window's middle, to either side.
_WIDEST = 0.005
_FORMULAS = frozenset({CostOfSums, CutPerSize, SquaredPerimeterPerArea, Spread})


@dataclass(frozen=True)
class BranchAndPrice(Prover, Relaxing):
    """Column generation over parts, on HiGHS. The fastest proof under load limits."""

    name = "branch-and-price"
    takes = (
        CLUSTERING
        | CONNECTED_ELSEWHERE
        | WINDOWS
        | _FORMULAS
        | OF_PARTS
        | {CentreCost, Feature.NETS}
    )

    def refusal(self, problem: Problem) -> str | None:
        if isinstance(cost := problem.part_cost, CostOfSums) and not math.isfinite(cost.most):
            return f"needs a finite {type(cost).__name__}.most"
        if name := beyond_windows(problem):
            return f"does not take {name}"
        return super().refusal(problem)

    def check_size(self, problem: Problem) -> None:
        graph = problem.graph
        pairs = graph.n**2 // 2 if isinstance(problem.part_cost, SumOverPairs) else graph.m
        # Pricing has a node for each net, and an edge for each pin.
        nets, pins = (len(problem.nets), len(problem.nets.pins)) if problem.nets else (0, 0)
        require_memory(
            100 * (graph.n + nets) * (graph.n + nets + pairs + pins),
            f"branch-and-price on {problem.size_in_words}",
            advice_when_too_large(problem),
        )

    def bounder(self, run: Run) -> Split:
        return in_pieces(run, bounder_of)

    def offers(self, staging: Staging) -> Iterable[Stage]:
        """Beside a rule of one's own, and for regions, its tree verifies whatever pricing does not
        know."""
        problem = staging.run.problem
        if not (has_own_terms(problem) or isinstance(problem.part_cost, Spread)):
            return super().offers(staging)
        plain = without_own_terms(problem).problem
        priced = plain.under(replace(plain.rules, others=()))
        # A named part that is empty has no centre, so pricing must know that none is.
        is_refused = isinstance(problem.part_cost, CentreCost) and beyond_windows(problem)
        return () if is_refused or self.refusal(priced) else self.stages(staging)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        run, problem, pieces = staging.run, staging.run.problem, staging.shared(Pieces.of)
        rules, size = problem.rules, problem.graph.n
        if isinstance(problem.part_cost, CentreCost):
            yield from self._about_centres(run)
            return
        is_ratio, is_spread = (isinstance(problem.part_cost, a) for a in (Ratio, Spread))
        is_many = not problem.repels and rules.part_range(size)[0] > FEW_PARTS
        reach = RATIO_REACH if is_ratio else LARGE_NODES if is_many else _REACH
        reach = SPREAD_REACH if is_spread else reach
        looser, delay = without_implied_floors(rules, size), 0.0
        if pieces.most_nodes > reach:
            # With many parts it can still improve cut and bound, though it starts slowly.
            items = max(piece.items for piece in pieces.problems)
            is_slow = is_ratio or looser.needs_connecting or has_own_terms(problem)
            if is_slow or not is_many or items > _MOST_ITEMS:
                return
            delay = _DELAY_PER_ITEM * items
        proving = partial(Stage, self.name, Role.PROVING, delay=delay, is_silent=True)
        # Pricing is far faster without `Connected`, which often raises no optimum.
        if looser.needs_connecting and not (is_ratio or is_spread or has_own_terms(problem)):
            loose = staging.delegate(Reduction([problem.under(looser.without_connected())]))
            yield proving(partial(self._looser_proof, run, loose))
        yield proving(lambda: Search(run, in_pieces(run, bounder_of, pieces)))
        if is_ratio and rules.max_parts != 2 and _widened(rules, _WIDEST):
            yield Stage(self.name, Role.BOUNDING, partial(self._wider_proofs, run))

    def _about_centres(self, run: Run) -> Iterator[Stage]:
        """It suits many small parts, and `centres` the others."""
        size, count = run.problem.graph.n - run.problem.terminals, run.problem.rules.min_parts
        fit = Fit.LIKELY if count > FEW_CENTRES and size < LARGE_DISTRICT * count else Fit.UNLIKELY
        if size <= min(TABLED_NODES, 2 * LARGE_DISTRICT * count):
            yield Stage(self.name, Role.PROVING, partial(self.search, run), fit=fit, is_silent=True)

    def _looser_proof(self, run: Run, loose: Run) -> Iterator[float]:
        with Search(loose, self.bounder(loose)) as search:
            while not (search.is_over or loose.should_stop()):
                if run.assignment is not None:
                    loose.offer(run.assignment)
                search.advance(_STEP)
                yield _STEP

    def _wider_proofs(self, run: Run) -> Iterator[float]:
        """Pricing stalls under a very narrow window. The optimum under a wider one is a bound."""
        width = _WIDEST
        while rules := _widened(run.problem.rules, width):
            with run.delegating(Reduction([run.problem.under(rules)])) as loose:
                warm_up(loose, SHORT_START)
                yield from self._looser_proof(run, loose)
            yield _STEP
            width /= 2

    def relax(self, run: Run) -> Relaxation:
        self.check_size(run.problem)
        if simple_reason(run.problem):
            return Relaxation(np.inf)
        if self.warm_start:
            warm_up(run, self.start_effort)
        pieces = Pieces(run.problem)
        run.offer(pieces.finest)
        known = None if run.assignment is None else pieces.restrict(run.assignment)
        bound, rows, values = pieces.origin, 0, []
        for number, problem in enumerate(pieces.problems):
            bounder = bounder_of(problem)
            bounder.without = self.devices_off
            proved, together = bounder.relax(run, known[number] if known else None)
            if proved == math.inf:
                return Relaxation(np.inf)
            bound, rows = bound + Fraction(proved), rows + bounder.network.size + 1
            values.append(np.clip(1 - together, 0, 1))
        return Relaxation(float_below(bound), pieces.edge_values(values), rows=rows)


def beyond_windows(problem: Problem) -> str | None:
    """What goes with a window, and pricing could only relax."""
    for stated in (rule.rules for rule in problem.rules.others if isinstance(rule, LimitsOfNodes)):
        if stated.min_parts or stated.max_parts or stated.others:
            return (
                "MaxBetween, a count of non-empty parts or a limit on those alone, on named parts"
            )
    if has_windows(problem.rules) and isinstance(problem.part_cost, tuple(_FORMULAS)):
        return f"{Window.name} under this objective"
    return None


def _widened(rules: Rules, width: float) -> Rules | None:
    """With each window of under two thirds of this width made this wide; None if there is none."""
    loads = list(rules.loads)
    for at, load in enumerate(loads):
        middle = (load.lower + load.upper) / 2
        if 0 < 0.75 * (load.upper - load.lower) < width * middle < math.inf:
            loads[at] = replace(load, lower=(1 - width) * middle, upper=(1 + width) * middle)
    return None if loads == list(rules.loads) else replace(rules, loads=tuple(loads))
