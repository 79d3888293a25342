"""Toulouse, Thulasiraman and Glover, "Multi-Level Cooperative Search".

The levels work as a pipeline. In each round every level searches the partition that the level
above left in the round before (interpolation), while a new hierarchy is built at the top from the
elite partitions (destroy and create). A partition that comes out at the bottom joins the elite.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain, count, islice
from typing import ClassVar

import numpy as np

from gpexact.features import Feature
from gpexact.heuristics.balanced.choices import SizesAlone
from gpexact.heuristics.balanced.limits import Balancing, OneWeightMethod
from gpexact.heuristics.multilevel.cycle import Cycle, Step
from gpexact.heuristics.multilevel.elite import Elite, agreement
from gpexact.method.run import Run
from gpexact.method.stages import LARGE_NODES, Fit, Role, Stage, Staging
from gpexact.problems.reduction import Reduction
from gpexact.reductions.pieces import Pieces
from gpexact.support.arrays import IntArray, no_pairs

_DEFAULT_CYCLES = 32
# Nodes, edges and pins, summed over cycles: what runs by default, and what is held at once.
_DEFAULT_WORK = 3_000_000
_IN_MEMORY = 8_000_000
# Above this size a time limit may end the first cycle, so blocks of nodes are offered before it.
_SLOW_CYCLE_NODES = 50_000
_THOROUGH_EVERY = 4
_FEWEST_NODES = 50
_RESTART_CHANCE = 0.15


@dataclass(frozen=True)
class Multilevel(OneWeightMethod):
    """Cooperative search on a hierarchy of coarser graphs: the best choice for large graphs.

    Attributes
    ----------
    cycles
        The number of trips down a hierarchy. By default they go on until the time limit, or
        without one number 32, and fewer on large graphs.
    sweeps
        The length of the annealing on the finest level; 0 leaves it out on all levels.
    elite
        The number of partitions that are kept to be combined.
    destroy, create, interpolate
        The paper's three operators.
    """

    name: ClassVar[str] = "multilevel"
    takes = OneWeightMethod.takes | {Feature.NETS}

    cycles: int | None = None
    sweeps: int = 300
    elite: int = 6
    destroy: bool = True
    create: bool = True
    interpolate: bool = True

    def __post_init__(self) -> None:
        self.require("cycles", self.cycles is None or self.cycles >= 1, "1 or more")
        self.require("sweeps", self.sweeps >= 0, "0 or more")
        self.require("elite", self.elite >= 1, "1 or more")

    def offers(self, staging: Staging) -> Iterator[Stage]:
        """It knows only weights. Under more rules, its partitions are still good hints."""
        run, problem = staging.run, staging.run.problem
        size, loose = staging.shared(Pieces.of).most_nodes, run
        if size <= _FEWEST_NODES or problem.repels or problem.part_cost:
            return
        if problem.rules.needs_connecting:
            rules = replace(problem.rules.without_connected(), together=no_pairs())
            loose = staging.delegate(Reduction([problem.under(rules)]))
        if (problem.nets or (size > LARGE_NODES and problem.terminals)) and self.refusal(
            loose.problem
        ):
            loose = staging.delegate(SizesAlone(problem))
        if self.refusal(loose.problem):
            return
        staging.hints += [] if loose is run else [loose]
        is_first = loose is run or (problem.terminals and run.assignment is None)
        fit = Fit.POSSIBLE if size <= LARGE_NODES else Fit.CERTAIN if is_first else Fit.UNLIKELY
        if (fit is Fit.CERTAIN and run.assignment is None) or (
            fit is Fit.POSSIBLE and problem.nets
        ):
            fit = Fit.LIKELY
        yield Stage(
            self.name, Role.IMPROVING, lambda: replace(self, cycles=2**62).steps(loose), fit=fit
        )

    def run(self, run: Run) -> None:
        for _ in self.steps(run):
            pass

    def steps(self, run: Run) -> Iterator[float]:
        """Search, and yield the work of each step."""
        balancing = Balancing(run)
        graph, parts = balancing.graph, balancing.limits.fewest
        start = balancing.adopted(run.start if run.assignment is None else run.assignment)
        elite = Elite(run.problem, self.elite)
        if run.assignment is not None and start is not None:
            elite.admit(start)
        if parts == 1 or (run.time_limit is not None and graph.n > _SLOW_CYCLE_NODES):
            balancing.offer(np.arange(graph.n) * parts // graph.n)
        if parts == 1:
            return
        cycles = self._cycles(run, balancing, elite, start)
        # The first cycle runs alone and to its end, so that even a short run has an answer.
        first = list(next(cycles).steps())
        others = _pipelined(cycles, run, max(_IN_MEMORY // run.problem.items, 1))
        for step in chain(first, others):
            if step.assignment is not None:
                balancing.offer(step.assignment)
                elite.admit(step.assignment)
            yield step.work

    def _cycles(
        self, run: Run, balancing: Balancing, elite: Elite, start: IntArray | None
    ) -> Iterator[Cycle]:
        """Each is planned when it is asked for, from the elite as it is then."""
        graph, limits = balancing.graph, balancing.limits
        for number in count():
            if number >= self._cycle_count(run):
                return
            rng = np.random.default_rng(run.rng.integers(2**63))
            thorough = (number % _THOROUGH_EVERY == 1 and not graph.nets) or not self.sweeps
            cycle = Cycle(graph, limits, rng, run.stop, self.sweeps, thorough, self.interpolate)
            cycle = cycle.varied() if graph.nets and number else cycle
            afresh = number < self.elite or (self.elite > 1 and rng.random() < _RESTART_CHANCE)
            if number == 0 and start is not None:
                guide = start % limits.most_parts
                yield replace(cycle, guide=guide, classes=guide)
            elif afresh or not elite.members:
                yield cycle
            else:
                guide, *others = elite.parents(rng)
                # Destroy: no aggregate straddles the guide's cut. Create: nodes merge only where
                # other elite partitions keep them together too.
                respected = ([guide] if self.destroy else []) + (others if self.create else [])
                yield replace(cycle, guide=guide, classes=agreement(respected))

    def _cycle_count(self, run: Run) -> float:
        if self.cycles is not None:
            return self.cycles
        if run.time_limit is not None:
            return math.inf
        return min(max(_DEFAULT_WORK // run.problem.items, 1), _DEFAULT_CYCLES)


def _pipelined(cycles: Iterator[Cycle], run: Run, capacity: int) -> Iterator[Step]:
    """In each round a cycle enters and all take one step, each on its own level and thread.

    Nothing passes between them within a round, so the number of threads changes no result.
    """
    pipeline: list[Iterator[Step]] = []
    with ThreadPoolExecutor(run.threads, "gpexact-level") as pool:
        while not run.should_stop():
            if len(pipeline) < capacity:
                pipeline += [cycle.steps() for cycle in islice(cycles, 1)]
            if not pipeline:
                return
            steps = list((pool.map if run.threads > 1 else map)(_advance, pipeline))
            pipeline = [each for each, step in zip(pipeline, steps, strict=True) if not step.done]
            yield from steps


def _advance(steps: Iterator[Step]) -> Step:
    return next(steps)
