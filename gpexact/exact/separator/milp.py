"""`separator-milp`: the compact model, for any solver."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from gpexact.exact.compact import CompactMethod
from gpexact.exact.milp import solve_milp
from gpexact.features import undeclared
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.models.base import CompactModel
from gpexact.models.limits import FitSum
from gpexact.models.separator import SeparatorModel
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.problems.separator import rule_of
from gpexact.reductions.separation import Separation, SeparatorMethod, slot_count
from gpexact.rules import Load, Rules
from gpexact.rules.of_nets import NetsBetween
from gpexact.rules.of_parts import LinearRows, Neighbours
from gpexact.rules.sums import Between, Window

# Nothing lies between the parts, so a limit on that needs no row.
_STATED = frozenset({Window, LinearRows, Neighbours, Between, NetsBetween})
_REACH, _FIRST_NODES, _NODES_OF_A_ROOT, _WORK_PER_NONZERO = 100_000, 100, 600, 0.4
# Up to this size its wait is far shorter than a round of turns, so its first attempt leads.
_SMALL = 5000


@dataclass(frozen=True)
class SeparatorMilp(SeparatorMethod, CompactMethod):
    """The MILP of a vertex separator, with a binary for each node and part."""

    name = "separator-milp"

    def refusal(self, problem: Problem) -> str | None:
        if refusal := super().refusal(problem):
            return refusal
        if self.separate:
            return "has no variables for pairs, and so takes no cuts"
        others = rule_of(problem).rules.others
        unknown = undeclared(Rules(others=others).features, _STATED)
        if not all(rule.is_bounded for rule in others if isinstance(rule, LinearRows)):
            return "needs two bounds on each variable of a LinearRule"
        return f"does not take {' or '.join(unknown)}" if unknown else None

    def loads(self, problem: Problem) -> tuple[Load, ...]:
        return rule_of(problem).rules.loads

    def size(self, problem: Problem) -> tuple[int, int]:
        rule = rule_of(problem)
        pairs = len(rule.rules.apart) + sum(len(load.pairs) for load in rule.rules.loads)
        rows = slot_count(rule) * (len(rule.nets.pins) + 2 * rule.graph.n + 2 * pairs)
        return rows, 3 * rows

    def _model(self, problem: Problem, limits: list[Load], fit_sum: FitSum) -> CompactModel:
        return SeparatorModel(problem, limits, fit_sum)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        """It knows the rules that the other bounds leave out. A solver cannot be paused, so it
        waits until the others have had as much work as its root will take."""
        known, nonzeros = staging.shared(Separation.of), self.size(staging.run.problem)[1]
        has_room = (known.most.sum(axis=0) >= known.sizes.sum(axis=0)).all()
        if nonzeros <= _REACH and not (known.is_plain and has_room):
            steps = partial(self._attempts, staging.run, _WORK_PER_NONZERO * nonzeros)
            delay = _WORK_PER_NONZERO * nonzeros * _NODES_OF_A_ROOT / 4 * has_room
            fit = Fit.POSSIBLE if has_room else Fit.LIKELY
            lead = float(has_room and nonzeros <= _SMALL)
            yield Stage(self.name, Role.PROVING, steps, delay, lead, fit, is_silent=True)

    def _attempts(self, run: Run, work_per_node: float) -> Iterator[float]:
        for attempt in itertools.count():
            limit = _FIRST_NODES << min(2 * attempt, 20)
            with run.delegating(Reduction([run.working_form])) as inner:
                inner.solver = "highs"  # Its nodes can be counted, so that a seed repeats the run.
                if run.assignment is not None:
                    inner.offer(run.assignment)
                solve_milp(inner, self.coarse_model(inner.problem), node_limit=limit)
            yield (_NODES_OF_A_ROOT + limit) * work_per_node
            if run.should_stop():
                return
