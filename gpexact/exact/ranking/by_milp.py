"""The next best partition, again and again, for rules that only a MILP knows."""

import math
from dataclasses import replace

from gpexact.exact.compact import CompactMethod
from gpexact.exact.milp import solve_milp
from gpexact.exact.ranking.leaders import Leaders, NoneOf
from gpexact.method.run import Run
from gpexact.problems.reduction import Reduction


def rank_by_milp(run: Run, leaders: Leaders, method: CompactMethod) -> bool:
    """Return False if the solver could not tell the next partition from the others."""
    problem = run.problem
    while not (leaders.is_full or run.should_stop()):
        known = tuple(partition for _, partition in leaders.ranked)
        rules = replace(problem.rules, others=(*problem.rules.others, NoneOf(known)))
        rest = problem.under(rules)
        compact = method.coarse_model(rest)
        for partition in known:
            compact.forbid_solution(compact.encode(partition))
        with run.delegating(Reduction([rest], keeps_bounds=False, keeps_partitions=False)) as inner:
            inner.prove(math.nextafter(float(leaders.ranked[-1][0]), -math.inf))
            solve_milp(inner, compact)
        if not inner.is_settled:
            return run.should_stop()
        if inner.assignment is None or not leaders.offer(inner.assignment):
            break
    return True
