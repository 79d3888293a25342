"""`separator-annealing`: rounds of annealing, from nothing, from a cut or from the best so far."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpexact.heuristics.separator.mending import mended
from gpexact.heuristics.separator.moves import Board, State, anneal
from gpexact.jit import random_state
from gpexact.method.run import Listener, Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import WorkingForm
from gpexact.problems.reduction import Reduction
from gpexact.problems.terminals import translation_of
from gpexact.reductions.infeasibility import simple_reason
from gpexact.reductions.separation import Separation, SeparatorMethod
from gpexact.rules.separated import REMOVED
from gpexact.support.arrays import IntArray, adjacency

HOT, WARM, _COLD, _STEPS = 0.6, 0.35, 0.12, 12
_MOVES_PER_NODE, _GROWTH, _MOST_MOVES, _WORK_PER_MOVE = 100, 1.25, 4e6, 0.2
# Above this size, large parts do not grow well from nothing.
_MANY_NODES, _LARGE_PART, _CUT_STEPS = 500, 40, 10_000


@dataclass(frozen=True)
class SeparatorAnnealing(SeparatorMethod):
    """Annealing of a vertex separator, which on a large graph starts from a multilevel cut.

    Parameters
    ----------
    rounds
        How often it cools. Each round is longer than the last.
    """

    name = "separator-annealing"
    rounds: int = 12

    def __post_init__(self) -> None:
        self.require("rounds", self.rounds > 0, "1 or more")

    def run(self, run: Run) -> None:
        for _ in _rounds(run, Separation(run.problem), range(self.rounds)):
            pass

    def stages(self, staging: Staging) -> Iterator[Stage]:
        steps = partial(_rounds, staging.run, staging.shared(Separation.of), range(3, 2**62))
        yield Stage(self.name, Role.IMPROVING, steps, fit=Fit.LIKELY)


def _rounds(run: Run, separation: Separation, numbers: range) -> Iterator[float]:
    annealing, size = Annealing(separation), separation.size
    is_large = size > _MANY_NODES and separation.part_size > _LARGE_PART
    for number in numbers if size else ():
        moves = int(min(_MOVES_PER_NODE * size * _GROWTH ** min(number, 99), _MOST_MOVES))
        best = run.start if run.assignment is None else run.assignment
        start, heat, squeeze = np.full(size, REMOVED), HOT, 1.0
        if best is not None and (number % 3 == 2 or not number):
            start, heat = separation.rule.unmarked(best), WARM
        elif is_large and (cut := _cut(run, separation)) is not None:
            start, heat = cut, WARM
            yield 5.0 * len(separation.rule.nets.pins)
        elif number % 3 == 1:
            # In a dense graph, one part that is free to grow leaves no room for a second.
            squeeze = run.rng.uniform(0.25, 1)
        yield from annealing.cool(run, start, heat, moves, squeeze)
        if run.should_stop():
            return


def _cut(run: Run, separation: Separation) -> IntArray | None:
    """A partition of all nodes that cuts few edges."""
    from gpexact.heuristics.local_search import LocalSearch
    from gpexact.heuristics.multilevel import Multilevel

    nets, graph = separation.rule.nets, separation.rule.graph
    rules, large = replace(separation.rules, others=(), connected=False), nets.only(nets.sizes > 2)
    large = replace(large, weights=np.ones(len(large)), counts_once=True)
    whole = WorkingForm(graph, np.ones(graph.m), rules, rules, nets=large or None)
    if simple_reason(whole):
        return None
    translation = translation_of(whole)
    aside = Reduction([translation.problem], keeps_bounds=False, keeps_partitions=False)
    with run.delegating(aside) as inner:
        refusal = Multilevel().refusal(inner.problem)
        (LocalSearch(iterations=_CUT_STEPS) if refusal else Multilevel(cycles=1)).run(inner)
    found = inner.nearest if inner.assignment is None else inner.assignment
    return None if found is None else translation.lift(found)


class Annealing:
    def __init__(self, separation: Separation) -> None:
        self._separation, size, weights = separation, separation.size, separation.weights
        # The unit is the weight of a typical node. One that must stay outweighs all others.
        weights = weights / (np.median(weights[weights > 0]) if weights.any() else 1.0)
        weights = np.where(separation.rule.must_stay, 4.0 * size, np.clip(weights, 1e-3, size))
        nets, apart, sizes = separation.nets, separation.rules.apart, separation.sizes
        rivals = adjacency(size, apart, np.zeros(len(apart)))[:2]
        prices = 3 * size / np.maximum(sizes.sum(axis=0), 1e-300)
        prices[:1] = 2.0 * size
        limits = separation.most, separation.least, prices[: len(prices) * separation.least.any()]
        lists = nets.first, nets.pins, *nets.by_node(size), *rivals
        self._board = Board(*lists, weights, sizes, *limits, separation.choice, separation.allowed)

    def cool(
        self, run: Listener, start: IntArray, heat: float, moves: int, squeeze: float = 1.0
    ) -> Iterator[float]:
        """Offer the best that it meets. Until the last steps, the limits shrink by `squeeze`."""
        board, size, rule = self._board, len(start), self._separation.rule
        tight = board._replace(most=np.maximum(board.most * squeeze, board.least))
        lacking = board.least[:, : len(board.prices)] @ board.prices @ board.least[:, 0]
        fields = (
            *np.full((2, size), REMOVED),
            np.zeros_like(board.most),
            *np.tile(np.arange(size), (2, 1)),
            *np.zeros((2, 2 * size + 1), dtype=np.int64),
            np.full(size, -1),
            np.array([size, 0, 0]),
            np.array([board.weights.sum(), lacking, np.inf]),
            random_state(run.rng),
        )
        state = State._make(fields)
        wanted = np.where(start == REMOVED, REMOVED, start % len(board.most))
        for step, now in enumerate(np.geomspace(heat, _COLD, _STEPS).tolist()):
            limits = tight if step < _STEPS - 2 and squeeze < 1 else board
            anneal(limits, state, wanted[: size * (not step)], now, moves // _STEPS + 1, run.stop)
            yield _WORK_PER_MOVE * moves / _STEPS
        if not run.offer(rule.marked(state.best)) and not self._separation.is_plain:
            # A node of a tree has no time for many parts.
            part, work = mended(
                self._separation, state.best, board.weights, run, not isinstance(run, Run)
            )
            run.offer(rule.marked(part))
            yield work
