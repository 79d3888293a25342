"""The provers of a vertex separator: one tree, under a flow or under a packing of parts."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpexact.exact.separator.bounder import SeparatorBounder
from gpexact.method import Relaxing, advice_when_too_large
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.reductions.separation import Separation, SeparatorMethod
from gpexact.runtime.memory import require_memory
from gpexact.search import Prover, Visit

_FLOW_REACH, _PACKING_REACH = 5000, 1500
_SMALL_PART, _ROWS_PER_NODE, _LEAD = 12, 6, 1e5


@dataclass(frozen=True)
class _SeparatorProver(SeparatorMethod, Prover, Relaxing):
    @abstractmethod
    def _bounder(self, problem: Problem, known: Separation) -> SeparatorBounder: ...

    def bounder(self, run: Run) -> SeparatorBounder:
        return self._bounder(run.problem, Separation(run.problem))

    def relax(self, run: Run) -> Relaxation:
        bounder = self.bounder(run)
        visit = Visit(bounder, run.stop, int(run.rng.integers(2**62)), bound=0.0)
        visit.on_change = lambda: run.prove(visit.bound)
        rest = bounder.remainder(bounder.root().place.astype(np.int64), visit)
        if visit.is_closed or not len(rest.free):
            return Relaxation(visit.bound)
        removal = bounder.relax(rest, None, visit).removal
        return Relaxation(visit.bound, removal[run.problem.graph.edges].max(axis=1))


@dataclass(frozen=True)
class SeparatorFlow(_SeparatorProver):
    """A flow bound on a vertex separator of any size, and proofs on sparse graphs in few parts."""

    name = "separator-flow"

    def _bounder(self, problem: Problem, known: Separation) -> SeparatorBounder:
        from gpexact.exact.separator.by_flow import FlowBound

        return FlowBound(problem, known)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        is_near = staging.run.problem.graph.n <= _FLOW_REACH
        role, search = Role.PROVING if is_near else Role.BOUNDING, partial(self.search, staging.run)
        fit = Fit.POSSIBLE if _suits_packing(staging.shared(Separation.of)) else Fit.LIKELY
        lead = _LEAD * (fit is Fit.LIKELY)
        yield Stage(self.name, role, search, lead=lead, fit=fit, branches=True)


@dataclass(frozen=True)
class SeparatorPacking(_SeparatorProver):
    """Branch and price for a vertex separator: for many or small parts, and for dense graphs."""

    name = "separator-packing"

    def check_size(self, problem: Problem) -> None:
        what = f"the packing LP of {problem.size_in_words}"
        require_memory(50 * problem.graph.n**2, what, advice_when_too_large(problem))

    def _bounder(self, problem: Problem, known: Separation) -> SeparatorBounder:
        from gpexact.exact.separator.by_packing import PackingBound

        self.check_size(problem)
        return PackingBound(problem, known)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        known = staging.shared(Separation.of)
        search = partial(self.search, staging.run)
        if _suits_packing(known):
            yield Stage(self.name, Role.PROVING, search, lead=_LEAD, fit=Fit.LIKELY, is_silent=True)
        elif known.size <= _PACKING_REACH and known.slots > 2:
            yield Stage(self.name, Role.PROVING, search, fit=Fit.POSSIBLE)


def _suits_packing(known: Separation) -> bool:
    """Whether a part is small, or smaller than a neighbourhood, and the LP has few cliques."""
    degree = (known.rule.nets.sizes**2).sum() / (2 * known.size or 1)
    is_small = known.part_size <= max(_SMALL_PART, degree) and known.part_size < known.size / 2
    has_few_rows = len(known.nets) <= _ROWS_PER_NODE * known.size
    return bool(is_small and has_few_rows and known.size <= _PACKING_REACH)
