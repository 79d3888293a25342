"""What of a problem is the user's own, and what is left without it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from fractions import Fraction

from gpexact.problems.base import Problem
from gpexact.problems.own_cost import CostOfFunction
from gpexact.problems.part_cost import CompiledCost, PartCost
from gpexact.problems.reduction import Reduction
from gpexact.rules import Rule
from gpexact.rules.base import ConnectedIn
from gpexact.rules.of_parts import PART_RULES, Hereditary, Tested
from gpexact.rules.sums import Between, Window
from gpexact.rules.terminals import ConnectedNodes, LimitsOfNodes

LARGEST_PART = 8
"""Up to so many nodes, a part counts as small."""
_BUILT_IN = Window, Between, ConnectedIn, ConnectedNodes, LimitsOfNodes


def has_own_terms(problem: Problem) -> bool:
    is_compiled = isinstance(problem.part_cost, CompiledCost | None)
    return not is_compiled or any(type(rule) not in _BUILT_IN for rule in problem.rules.others)


def has_quotas_on_small_parts(problem: Problem) -> bool:
    """Whether few sets keep its loads, which are then best treated as a rule of one's own is."""
    rules, size = problem.rules, problem.graph.n - problem.terminals
    has_floors = len(rules.loads) > 1 and rules.has_lower_limits
    return has_floors and rules.size_range(size)[1] <= LARGEST_PART


def unknown_rules(problem: Problem) -> list[Rule]:
    """The subclasses of `Rule`, which can judge only a whole partition."""
    return [rule for rule in problem.rules.others if type(rule) not in (*_BUILT_IN, *PART_RULES)]


def unknown_cost(problem: Problem) -> PartCost | None:
    cost = problem.part_cost
    return None if isinstance(cost, CompiledCost | CostOfFunction) else cost


def without_own_terms(problem: Problem) -> Reduction[Problem]:
    """The *plain problem*. Its bounds hold, since no part costs less than nothing."""
    others = tuple(rule for rule in problem.rules.others if type(rule) in _BUILT_IN)
    plain, cost = problem.under(replace(problem.rules, others=others)), problem.part_cost
    if isinstance(cost, CompiledCost | None):
        return Reduction([plain])
    repels = bool((plain.weights < 0).any())
    return Reduction([replace(plain, part_cost=None, repels=repels)], Fraction(cost.least))


@contextmanager
def asking_functions(problem: Problem) -> Iterator[None]:
    """Around a solve. No answer leaves it if a function of the user's has misbehaved."""
    tests = [rule for rule in problem.rules.others if isinstance(rule, Tested)]
    costs = [problem.part_cost] if isinstance(problem.part_cost, CostOfFunction) else []
    with ExitStack() as stack:
        for answers in (*(a.answers for a in tests), *(a.answers for a in costs)):
            stack.enter_context(answers.remembering())
        for cost in costs:
            cost.audit()
        yield
        for test in tests:
            if isinstance(test, Hereditary):
                test.audit()
