"""Stored runs that an earlier release may have got wrong, and that a study therefore repeats."""

import numpy as np

from gpexact.problems import Qubo, StatedProblem
from gpexact.study.tasks import RunRecord, RunTask, release_order
from gpexact.support.precision import are_whole

_LARGEST_PLAIN_WEIGHT = 10**4


def is_outdated(task: RunTask, stored: RunRecord) -> bool:
    release, problem = release_order(stored.release), task.problem
    if task.contender.trusted:
        has_proved = stored.bound is not None or stored.status == "infeasible"
        return release < [0, 2] and has_proved and not _has_plain_weights(problem)
    # The graph that a callable was given lacked these terms.
    has_terms_on_nodes = isinstance(problem, Qubo) or problem.placement is not None
    return release < [0, 4] and has_terms_on_nodes and task.contender.takes_a_graph


def _has_plain_weights(problem: StatedProblem) -> bool:
    """Release 0.1.0 could prove too much where weights were extreme, or nearly equal."""
    terms = (each for load in problem.rules.loads for each in (load.linear, load.quadratic))
    sizes = np.abs(np.concatenate([problem.weights, *terms]))
    return are_whole(sizes) and bool(sizes.max(initial=0) <= _LARGEST_PLAIN_WEIGHT)
