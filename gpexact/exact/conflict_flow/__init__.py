"""`conflict-flow`: a bound for modularity and signed weights on graphs of any size.

Two nodes that repel either share a part, or every path between them is cut. So whatever repulsion
can be routed along positive edges is paid by any partition, less what overloads an edge.
See docs/clustering.md.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpexact.exact.conflict_flow.routing import (
    Demands,
    Phase,
    new_ball,
    positive_edges,
    route,
    shorten,
)
from gpexact.heuristics.leiden import Leiden
from gpexact.kernels.network import volumes_of
from gpexact.method import Method, Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import LARGE_NODES, Fit, Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray, adjacency

_FIRST_STEP, _STEP_FALL = 0.7, 0.7
_BATCHES, _LARGEST_BATCH = 8, 2000
# In the first phase a pass reads about this many arcs at most, and in each later one twice as many.
_FIRST_PASS_ARCS, _LEAST_BALL = 1e7, 30
_SCALES = np.linspace(0.5, 1, 11)
# Far more than the rounding in the loads, as a share of their total.
_DOUBT = 1e-11


@dataclass(frozen=True)
class ConflictFlow(Method, Relaxing):
    """A partition by `leiden` with a bound, for modularity and signed weights at any size.

    Parameters
    ----------
    phases
        Each makes twice as many passes over the graph as the one before.
    """

    name = "conflict-flow"
    takes = Leiden.takes
    phases: int = 7

    def __post_init__(self) -> None:
        self.require("phases", self.phases > 0, "1 or more")

    def refusal(self, problem: Problem) -> str | None:
        return Leiden().refusal(problem)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        fit = Fit.UNLIKELY if staging.run.problem.graph.n <= LARGE_NODES else Fit.POSSIBLE
        yield Stage(self.name, Role.BOUNDING, lambda: Routing(staging.run).steps(), fit=fit)

    def run(self, run: Run) -> None:
        Leiden(rounds=1).run(run)
        self.relax(run)
        Leiden().run(run)

    def relax(self, run: Run) -> Relaxation:
        flow = Routing(run)
        for _ in flow.steps(self.phases):
            pass
        return Relaxation(flow.bound, flow.edge_values())


class Routing:
    """The mean of a phase's passes sends no pair more than its repulsion, and so is a flow."""

    def __init__(self, run: Run) -> None:
        problem, self._run = run.problem, run
        size, edges, weights = problem.graph.n, problem.graph.edges, problem.weights
        self._positive = positive_edges(size, edges[weights > 0], weights[weights > 0])
        against = adjacency(size, edges[weights < 0], -weights[weights < 0])
        self._demands, self._ball = Demands(*against, volumes_of(problem)), new_ball(size)
        self.bound = problem.trivial_bound

    def steps(self, phases: int | None = None) -> Iterator[float]:
        """Yield the work of each batch of roots, and report the bounds to the run."""
        run, positive, size = self._run, self._positive, self._run.problem.graph.n
        run.prove(self.bound)
        ball = max(_FIRST_PASS_ARCS / (len(positive.heads) + 10 * size), _LEAST_BALL)
        batches = max(min(_BATCHES, size), math.ceil(size / _LARGEST_BATCH))
        for phase in itertools.islice(itertools.count(), phases):
            setting = Phase(
                _FIRST_STEP * _STEP_FALL**phase, int(min(ball * 2**phase, size)), run.stop
            )
            positive.load[:] = sent = 0.0
            for passes in range(1, 2**phase + 1):
                for roots in np.array_split(run.rng.permutation(size), batches):
                    amount, read = route(positive, self._demands, self._ball, roots, setting)
                    shorten(positive, setting.step / batches)
                    sent += amount
                    if run.should_stop():
                        self._report(sent / passes, positive.load / passes)
                        return
                    yield 20 + read / 100 + len(positive.load) / 300
                if passes % max(2**phase // 4, 1) == 0:
                    self._report(sent / passes, positive.load / passes)

    def edge_values(self) -> FloatArray:
        """The lengths. A negative edge counts as cut."""
        weights = self._run.problem.weights
        values = np.ones(len(weights))
        values[weights > 0] = self._positive.length
        return values

    def _report(self, sent: float, loads: FloatArray) -> None:
        gain = max(
            scale * sent - np.maximum(scale * loads - self._positive.capacity, 0).sum()
            for scale in _SCALES
        )
        proved = self._run.problem.trivial_bound + gain - _DOUBT * (sent + loads.sum())
        self.bound = max(self.bound, float(proved))
        self._run.prove(self.bound)
