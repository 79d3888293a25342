"""What `auto` does for MAXCUT. Sizes are those of the blocks that the reductions leave."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack

import numpy as np

from gpexact.heuristics.maxcut.annealing import Annealing
from gpexact.heuristics.maxcut.cuts import offer
from gpexact.heuristics.warm_start import warm_up
from gpexact.method.run import Run
from gpexact.methods.auto.schedule import Schedule, Searching, Stage, stepping, surviving_failure
from gpexact.problems import Problem
from gpexact.reductions.heavy_edges import relax_gently
from gpexact.reductions.maxcut import Block, CutBlocks, JoinedBlocks
from gpexact.search import Bounder
from gpexact.search.driver import Search
from gpexact.search.split import Split
from gpexact.support.errors import TooLargeError

_SDP_NODES = 300
_ODD_CYCLE_NODES = 2500
_ODD_CYCLE_DENSITY, _MANY_EDGES = 3.0, 8
# A block with no more independent cycles is solved at once by its LP; one with many, never.
_FEW_CYCLES = 60
# The reductions run in Python, at about 100,000 edges a second.
_REDUCIBLE_EDGES = 300_000
_SDP_BOUND_NODES = 50
_OPENING_WORK = 1.2e6


def plan(run: Run, resources: ExitStack, warm_start: bool) -> Schedule:
    problem = run.problem
    if warm_start:
        with surviving_failure(run):
            warm_up(run, 0, is_named=True)
    reason = f"{problem.size_in_words} are too many to expect a proof"
    if problem.graph.m > _REDUCIBLE_EDGES or run.should_stop():
        return Schedule(_without_a_tree(run, resources), too_large=reason)
    offer(run, np.ones(problem.graph.n), local_search=True)
    run.activity = "simplifying"
    reduction = CutBlocks(problem, run.should_stop)
    if not reduction.is_complete:
        return Schedule([])
    prover = _prover(run, resources, reduction, _suits_sdp)
    hard = [
        block
        for block in reduction.problems
        if len(block.nodes) > _SDP_BOUND_NODES and not _suits_sdp(block)
    ]
    if not hard:
        # The search never stalls on such blocks, and its own rounding finds the best cut.
        return Schedule([prover])
    kernel = resources.enter_context(run.delegating(JoinedBlocks(problem, reduction)))
    annealing, bound = _without_a_tree(kernel, resources)
    if all(_is_sparse(block) and len(block.nodes) <= _ODD_CYCLE_NODES for block in hard):
        # On a lattice the LP is nearly exact, and elsewhere hopeless. Its progress tells which.
        annealing.decay = 0.9
        if all(map(_may_suit_sdp, hard)):
            bound = _prover(run, resources, reduction, _may_suit_sdp)
        return Schedule([prover, bound, *[annealing] * warm_start], [(prover, _OPENING_WORK)])
    return Schedule([annealing, bound], too_large=reason)


def _prover(
    run: Run, resources: ExitStack, reduction: CutBlocks, by_sdp: Callable[[Block], bool]
) -> Stage:
    def begin() -> Search:
        return Search(
            run,
            Split(reduction, lambda block: _bounder(run.problem, reduction, block, by_sdp(block))),
        )

    name = "sdp" if reduction.problems and by_sdp(reduction.problems[-1]) else "odd-cycle"
    return Stage(name, f"proving by {name}", Searching(resources, begin), 2.0, 0.6, proves=True)


def _without_a_tree(run: Run, resources: ExitStack) -> list[Stage]:
    annealing = stepping(resources, lambda: Annealing().steps(run))
    bound = stepping(resources, lambda: _sdp_bound(run))
    return [
        Stage("annealing", "looking for a better cut", annealing, 2.0, 0.7),
        Stage("goemans-williamson", "bounding by SDP", bound, 1.0),
    ]


def _sdp_bound(run: Run) -> Iterator[float]:
    from gpexact.heuristics.maxcut.goemans_williamson import GoemansWilliamson

    run.prove(run.problem.trivial_bound)
    with contextlib.suppress(TooLargeError):
        relax_gently(run, GoemansWilliamson(tolerance=1e-3).relax)
    yield 0.0


def _bounder(problem: Problem, reduction: CutBlocks, block: Block, by_sdp: bool) -> Bounder:
    if by_sdp:
        from gpexact.exact.sdp import Sdp
        from gpexact.exact.sdp.bounder import RoundedSdpBounder

        return RoundedSdpBounder(problem, block, reduction.unit, Sdp.clique_size)
    from gpexact.exact.odd_cycle.bounder import BlockBounder

    return BlockBounder(problem, block, reduction.unit)


def _suits_sdp(block: Block) -> bool:
    size = len(block.nodes)
    return size <= _SDP_NODES and len(block.edges) - size > _FEW_CYCLES and not _is_sparse(block)


def _may_suit_sdp(block: Block) -> bool:
    """Many light edges may count for little, as in a spin glass, or for much, as in a QUBO."""
    size = len(block.nodes)
    return _suits_sdp(block) or (size <= _SDP_NODES and len(block.edges) > _MANY_EDGES * size)


def _is_sparse(block: Block) -> bool:
    """By the edges for each node, where light edges count for little."""
    sizes = np.abs(block.weights)
    shares = (sizes / sizes.max()).astype(np.float64)
    return bool(shares.sum() ** 2 <= _ODD_CYCLE_DENSITY * len(block.nodes) * (shares @ shares))
