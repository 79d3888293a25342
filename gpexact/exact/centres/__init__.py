"""`centres`: branch on where the centres of a p-median lie, and then on who goes to which."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from gpexact.exact.centres.bounder import CentresBounder
from gpexact.exact.centres.choosing_names import choices_of_names, prove_each
from gpexact.features import BASIC_RULES
from gpexact.method import Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import FEW_CENTRES, LARGE_DISTRICT, Fit, Role, Stage, Staging
from gpexact.problems import PMedian, Problem
from gpexact.problems.centre_cost import TABLED_NODES, CentreCost
from gpexact.problems.own import has_own_terms, without_own_terms
from gpexact.problems.p_median import centre_count
from gpexact.rules import Rule
from gpexact.search import Prover, Visit


@dataclass(frozen=True)
class Centres(Prover, Relaxing):
    """A Lagrangian bound on a p-median, in a tree over its centres. Best for few, large parts.

    The bound knows limits on node weights, and the search at fixed centres also pairs and
    `Connected`. Any other rule only rejects the partitions that the search finds.

    References
    ----------
    Validi, Buchanan and Lykhovyd, "Imposing contiguity constraints in political districting
    models".
    """

    name = "centres"
    takes = BASIC_RULES | {CentreCost, Rule}

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem.part_cost, CentreCost):
            return "solves only a p-median"
        rules, size = problem.rules, problem.part_cost.size
        are_all_used = any((load.linear[size:] < load.least).all() for load in rules.loads)
        if problem.terminals and not are_all_used:
            return "needs as many parts as they have names"
        return super().refusal(problem)

    def bounder(self, run: Run) -> CentresBounder:
        return CentresBounder(run.problem)

    def offers(self, staging: Staging) -> Iterable[Stage]:
        """Where there are more names than parts, it searches each choice of them."""
        run, stated = staging.run, staging.run.stated
        if not (isinstance(stated, PMedian) and centre_count(run.problem) < run.problem.terminals):
            return super().offers(staging)
        # `auto` also asks about the problem without the user's own rules.
        named = stated if has_own_terms(run.problem) else without_own_terms(stated).problem
        if (choices := choices_of_names(named)) is None:
            return ()
        begin = partial(prove_each, run, named, choices, self.search)
        return [replace(stage, begin=begin) for stage in self.stages(staging)]

    def stages(self, staging: Staging) -> Iterator[Stage]:
        problem = staging.run.problem
        size, count = problem.graph.n, problem.rules.min_parts
        is_suited = count <= FEW_CENTRES or size >= LARGE_DISTRICT * count
        begin, fit = partial(self.search, staging.run), Fit.LIKELY if is_suited else Fit.POSSIBLE
        role = Role.PROVING if size <= TABLED_NODES else Role.BOUNDING
        yield Stage(self.name, role, begin, fit=fit, branches=role is Role.BOUNDING)

    def relax(self, run: Run) -> Relaxation:
        visit = Visit(bounder := self.bounder(run), run.stop, 0, bound=0.0)
        visit.on_change = lambda: run.prove(visit.bound)
        bounder.relax(visit)
        return Relaxation(visit.bound)
