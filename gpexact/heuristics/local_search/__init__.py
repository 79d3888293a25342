"""`local-search`: the one heuristic that takes every partitioning constraint."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpexact.features import Feature
from gpexact.heuristics.local_search.draft import HEAT, WARMTH, Draft
from gpexact.heuristics.local_search.endless import Finds, search_endlessly
from gpexact.heuristics.local_search.links import UNPLACED
from gpexact.heuristics.local_search.nets import without_limits_on_nets
from gpexact.method import CLUSTERING, FURTHER_RULES, NULL_MODELS, RATIOS, Method
from gpexact.method.run import Listener, Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import CostOfSums, PartCost, Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.own import has_own_terms, has_quotas_on_small_parts, without_own_terms
from gpexact.problems.spread import Spread
from gpexact.rules import Rule, split_into_components, uncut
from gpexact.support.arrays import BoolArray, IntArray

DRAWS_PER_ITERATION = 30
"""Under a judge, annealing makes so many draws in place of one step of tabu search."""
_ITERATIONS_PER_NODE = 3
# What a p-median gets in place of one step.
_WORK_ABOUT_CENTRES = 40
_FAILURES_BEFORE_RESTART = 12
# Above the first size, a search on nets starts from a few multilevel cycles.
_FEW_NODES, _MOST_CYCLES, _ITEMS_OF_CYCLES = 50, 8, 100_000
# A run that has found nothing goes on for so many times as long, up to a limit.
_PERSISTENCE, _MOST_FURTHER_WORK = 12, 3e5
# A round on connected parts anneals for about this share of the work, within so many sweeps.
_ROUND_SHARE, _LEAST_SWEEPS, _MOST_SWEEPS = 0.15, 20, 300
# Mending gives up after so many vain tries: more after each failure, and fewer after a success.
_LEAST_PATIENCE, _MOST_PATIENCE = 5, 100


@dataclass(frozen=True)
class LocalSearch(Method):
    """Region growing, then tabu search, or annealing of connected parts. Takes every constraint.

    `iterations` is the work, as a number of tabu steps; the default grows with the graph.
    """

    name = "local-search"
    takes = CLUSTERING | FURTHER_RULES | NULL_MODELS | RATIOS | {Rule, PartCost, Feature.NETS}
    iterations: int | None = None

    def __post_init__(self) -> None:
        self.require("iterations", self.iterations is None or self.iterations > 0, "1 or more")

    def stages(self, staging: Staging) -> Iterator[Stage]:
        run, rules = staging.run, staging.run.problem.rules
        # Without such rules, `leiden` makes the same moves far faster.
        is_limited = rules.loads or rules.max_parts or rules.needs_connecting or rules.others
        if isinstance(run.problem.part_cost, CentreCost):
            yield Stage(self.name, Role.IMPROVING, partial(_about_centres, run), fit=Fit.LIKELY)
        elif _needs_swaps(run.problem):
            from gpexact.heuristics.local_search.judged import anneal_endlessly

            yield Stage(self.name, Role.IMPROVING, partial(anneal_endlessly, run, staging.hint))
        elif is_limited or not _suits_leiden(run.problem):
            steps = partial(search_endlessly, run, IteratedSearch, staging.hint)
            yield Stage(self.name, Role.IMPROVING, steps)

    def run(self, run: Run) -> None:
        size = run.problem.graph.n
        iterations = self.iterations or max(min(30 * size**2, 80_000), min(3 * size, 400_000))
        if isinstance(run.problem.part_cost, CentreCost):
            work: float = _WORK_ABOUT_CENTRES * iterations
            for spent in itertools.accumulate(_about_centres(run)):
                further = min(_PERSISTENCE * work, _MOST_FURTHER_WORK) * (run.assignment is None)
                if spent > work + further:
                    break
            return
        start = run.start if run.assignment is None else run.assignment
        if start is None and run.problem.nets and size > _FEW_NODES:
            start = _by_multilevel(run)
        if not _needs_swaps(run.problem):
            search = IteratedSearch(run.problem, run)
            work = search.improve(start, iterations)
            left = min(_PERSISTENCE * work, _MOST_FURTHER_WORK)
            while run.assignment is None and left > 0 and not run.should_stop():
                left -= search.repair(None, min(work, left))
            return
        from gpexact.heuristics.local_search.judged import MENDINGS, JudgedSearch

        if start is None:
            plain, finds = without_own_terms(run.problem).problem, Finds(run.rng, run.stop)
            IteratedSearch(plain, finds).improve(None, min(iterations, 5 * size + 20))
            start = min(finds.found, key=plain.objective, default=None)
        judged = JudgedSearch(run.problem, run)
        judged.improve(start, DRAWS_PER_ITERATION * iterations)
        if self.iterations is None:
            list(judged.mend(MENDINGS))


def _about_centres(run: Run) -> Iterator[float]:
    from gpexact.heuristics.local_search.centres import search_about_centres

    return search_about_centres(run)


def _by_multilevel(run: Run) -> IntArray | None:
    """Under the sizes alone. On nets, single moves can mend a partition, but seldom find one."""
    from gpexact.heuristics.balanced.choices import SizesAlone
    from gpexact.heuristics.multilevel import Multilevel

    cycles = min(_ITEMS_OF_CYCLES // run.problem.items + 1, _MOST_CYCLES)
    reduction, method = SizesAlone(run.problem), Multilevel(cycles=cycles)
    with run.delegating(reduction) as loose:
        if not method.refusal(loose.problem):
            method.run(loose)
    return None if loose.assignment is None else reduction.join([loose.assignment])


def _suits_leiden(problem: Problem) -> bool:
    return problem.repels and not (problem.nets or isinstance(problem.part_cost, CostOfSums))


def _needs_swaps(problem: Problem) -> bool:
    is_connected = problem.rules.needs_connecting
    is_judged = has_own_terms(without_limits_on_nets(problem))
    return is_judged or (has_quotas_on_small_parts(problem) and not is_connected)


def repaired(
    problem: Problem, assignment: IntArray, rng: np.random.Generator, effort: float
) -> IntArray | None:
    """A feasible partition near one that may break any rule, or None if none was found.

    `problem` is a working form. `effort` is work, of about a microsecond a unit: 30 for each node
    is a quick look.
    """
    finds = Finds(rng, np.zeros(1, dtype=np.bool_))
    IteratedSearch(problem, finds).repair(assignment, effort)
    feasible = (each for each in finds.found if not problem.violations(each))
    return min(feasible, key=problem.objective, default=None)


class IteratedSearch:
    """Rounds of search, each from the best partition since the last restart, shaken."""

    def __init__(self, problem: Problem, run: Listener) -> None:
        self._problem, self._run, self._draft = problem, run, Draft(problem, run)
        self._best_cut, self._least_excess = math.inf, math.inf
        self._patience = _LEAST_PATIENCE

    def repair(self, start: IntArray | None, work: float) -> float:
        """As `improve`, for about this much work."""
        return self.improve(start, int(work / self._draft.iteration_work) + 1)

    def improve(self, start: IntArray | None, iterations: int) -> float:
        """Search from a partition, which may be infeasible, or from nothing. Return the work.

        It is about that of so many tabu steps.
        """
        draft, rng, size = self._draft, self._run.rng, self._draft.network.size
        per_round = min(_ITERATIONS_PER_NODE * size + 20, iterations)
        before, work = draft.work, iterations * draft.iteration_work
        sweeps = int(_ROUND_SHARE * work / (0.12 * len(draft.network.pairs) + 1))
        sweeps = min(max(sweeps, _LEAST_SWEEPS), _MOST_SWEEPS)
        hint, blank = draft.adopted(start), draft.adopted(None)
        current, current_cut, failures, heat = blank, math.inf, 0, HEAT if start is None else WARMTH
        while True:
            begun = draft.work
            found = self._descend(hint, per_round, rng.uniform(*heat), sweeps)
            cut = math.inf if found is None else draft.network.cost(found)
            failures = 0 if cut < current_cut else failures + 1
            if found is not None and cut <= current_cut:
                current, current_cut = found, cut
            if self._run.should_stop() or draft.work + (draft.work - begun) / 2 > before + work:
                return draft.work - before
            if failures >= _FAILURES_BEFORE_RESTART:
                current, current_cut, failures = blank, math.inf, 0
            hint, heat = self._shaken(current), HEAT

    def anneal(
        self, start: IntArray | None, heat: float, sweeps: int, parts: int | BoolArray | None = None
    ) -> tuple[IntArray | None, float]:
        """Cool a partition, or a new one, from a heat near 1. Return the outcome and the work.

        With `parts`, only so many neighbouring parts of the start are cooled, or only these nodes.
        """
        draft, before, is_free = self._draft, self._draft.work, None
        has_weights = draft.network.couplings.any() or draft.network.nets
        if not (has_weights or isinstance(self._problem.part_cost, Spread)):
            return None, self.improve(start, 3 * draft.network.size)
        is_placed = self._place(draft.adopted(start))
        if isinstance(parts, int):
            is_free = draft.neighbourhood(parts)
        elif parts is not None:
            is_free = np.bincount(draft.group[parts], minlength=draft.network.size) > 0
        is_found = is_placed and (draft.cool(heat, sweeps, is_free) or self._mend())
        found = self._report() if is_found else None
        return None if found is None else found[draft.group], draft.work - before

    def _descend(self, hint: IntArray, steps: int, heat: float, sweeps: int) -> IntArray | None:
        """Tabu search moves single nodes, which is too little where parts must stay connected."""
        draft = self._draft
        if not self._place(hint):
            return None
        if not draft.state.connected:
            is_found = draft.descend(steps) or (self._best_cut == math.inf and self._mend())
        elif is_found := draft.cool(heat, sweeps) or self._mend():
            draft.restore(draft.best)
            is_found = draft.descend(min(steps, 20 + draft.network.size // 10))
        return self._report() if is_found else None

    def _place(self, hint: IntArray) -> bool:
        draft, state = self._draft, self._draft.state
        may_be_single = state.borders.row >= 0 and len(state.slots) == len(hint)
        if may_be_single and (hint == UNPLACED).all() and self._best_cut == math.inf:
            # Single nodes have the lightest borders, and regions that grow pay them no heed.
            hint = np.arange(len(hint))
        if not (is_placed := draft.place(hint)):
            self._run.note_miss(state.part[draft.group], math.inf)
        return is_placed

    def _mend(self) -> bool:
        draft = self._draft
        is_mended = draft.mend(self._patience)
        patience = self._patience * 2 // 3 if is_mended else self._patience * 2
        self._patience = min(max(patience, _LEAST_PATIENCE), _MOST_PATIENCE)
        if not is_mended and (excess := float(draft.state.excess[0])) < self._least_excess:
            self._least_excess = excess
            self._run.note_miss(draft.state.part[draft.group], excess)
        return is_mended

    def _report(self) -> IntArray | None:
        """Offer the kernel's best partition, and return it unless it fails verification."""
        found, problem = self._draft.best, self._problem
        if (cut := self._draft.network.cost(found)) < self._best_cut:
            assignment = found[self._draft.group]
            if problem.rules.connected and problem.rules.splittable:
                assignment = split_into_components(problem.graph, assignment)
            if not self._run.offer(assignment) and problem.violations(assignment):
                self._run.note_miss(assignment, math.inf)
                return None
            self._best_cut = cut
        return found

    def _shaken(self, assignment: IntArray) -> IntArray:
        """Merge two neighbouring parts, or dissolve a few so that they are grown again."""
        rng, pairs = self._run.rng, self._draft.network.pairs
        borders = assignment[pairs[~uncut(pairs, assignment)]]
        if not len(borders):
            return np.full_like(assignment, UNPLACED)
        chosen = borders[rng.integers(len(borders))]
        if rng.random() < 0.3 and len(np.unique(assignment)) > self._draft.fewest:
            sizes = np.bincount(assignment)[borders].sum(axis=1)
            kept, absorbed = borders[np.argmin(sizes * (1 + rng.random(len(sizes))))]
            return np.where(assignment == absorbed, kept, assignment)
        nearby = borders[(borders == chosen[0]).any(axis=1)]
        dissolved = np.concatenate([chosen, nearby[rng.integers(len(nearby))]])
        return np.where(np.isin(assignment, dissolved), UNPLACED, assignment)
