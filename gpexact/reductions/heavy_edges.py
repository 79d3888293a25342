"""Edges far heavier than all others, which users add to glue nodes together or force them apart.

Beside such an edge the others fall below a solver's tolerances, and a relaxation says nothing.
Making it lighter loses nothing while it stays on its better side, and any bound remains valid.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.problems.reduction import Reduction
from gpexact.support.arrays import FloatArray

# An edge is heavy above a jump of this factor in the sorted weights, and is given this factor.
_JUMP, _SOFTENED = 1e3, 1e2
# An SDP leaves even a heavy edge slightly on its worse side.
_ON_ITS_SIDE = 1e-3


def relax_gently(run: Run, relax: Callable[[Run], Relaxation]) -> Relaxation:
    """The best of the relaxations with the heavy edges softened, and then less and less so."""
    problem, sense = run.problem, run.problem.sense
    found: list[Relaxation] = []
    for cap in _caps(problem.weights, problem.graph.n):
        softened = np.clip(problem.weights, -cap, cap)
        gentle, helpful = problem.as_working_form(weights=softened), sense * problem.weights < 0
        # What the heavy edges lose on their better side comes back as a constant.
        reduction = Reduction([gentle], sense * (problem.least_cost - gentle.least_cost))
        with run.delegating(reduction) as inner:
            soft = relax(inner)
        found.append(soft.lifted(partial(reduction.lift_bound, sense=sense)))
        if soft.edge_values is None or run.should_stop():
            break
        regret = np.where(helpful, 1 - soft.edge_values, soft.edge_values)
        if regret[softened != problem.weights].max() <= _ON_ITS_SIDE:
            break
    else:
        found.append(relax(run))
    return max(found, key=lambda relaxation: sense * relaxation)


def _caps(weights: FloatArray, size: int) -> list[float]:
    """A size for the edges above each jump, rising. Most edges of a graph cannot be glue."""
    sizes = np.sort(np.abs(weights[weights != 0]))[-size:]
    below_jumps = sizes[:-1][sizes[1:] / _JUMP > sizes[:-1]]
    return [math.ldexp(1.0, math.frexp(_SOFTENED * each)[1]) for each in below_jumps.tolist()]
