"""What `auto` does for modularity and signed weights.

Each prover that takes the problem gets a short turn, the likeliest first. After that, the one whose
bound leads keeps its share of the work, and the others lose most of theirs.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache

import numpy as np

from gpexact.exact.conflict_cycle import ConflictCycle
from gpexact.heuristics.leiden import breed
from gpexact.heuristics.warm_start import LARGE_NODES, warm_up
from gpexact.method import NULL_MODELS
from gpexact.method.run import Run
from gpexact.methods.auto.partitioning import looser_run, priced_provers
from gpexact.methods.auto.schedule import Schedule, Searching, Stage, stepping, surviving_failure
from gpexact.problems import Problem
from gpexact.reductions.blocks import Blocks, has_blocks
from gpexact.reductions.pieces import Pieces
from gpexact.search import Bounder
from gpexact.search.driver import Search
from gpexact.search.split import Split, in_pieces

_START_EFFORT, _OPENING_WORK = 5, 1e6
_PRICED_NODES, _SDP_NODES, _CYCLE_EDGES, _ELIMINATED_EDGES = 800, 600, 200_000, 20_000
# Up to this size pricing is nearly always quick, and its LP is far the stronger.
_FEW_NODES = 80
# Pricing slows down as the parts grow, and the SDP does not.
_LARGE_PART, _FEW_PARTS = 14, 4
# A search on inexact tables has a chance while exact ones would need no more entries than this.
_SEARCHABLE_ENTRIES = 2**44
_SHARE, _LATER_SHARE, _DECAY = 5.0, 2.5, 0.6


def plan(run: Run, resources: ExitStack, warm_start: bool) -> Schedule:
    rules, pieces = run.problem.rules, Pieces(run.problem)
    run.prove(float(pieces.origin + sum(piece.least_cost for piece in pieces.problems)))
    size = max((piece.graph.n for piece in pieces.problems), default=0)
    if warm_start:
        with surviving_failure(run):
            warm_up(run, _START_EFFORT, is_named=True)

    def routing() -> Iterator[float]:
        from gpexact.exact.conflict_flow import Routing

        return Routing(run).steps()

    def local_search() -> Iterator[float]:
        from gpexact.heuristics.local_search.endless import search_endlessly

        return search_endlessly(run)

    activity = "looking for a better partition"
    flow = Stage("conflict-flow", "bounding by flow", stepping(resources, routing), 0.5, 0.6)
    heuristics = [Stage("leiden", activity, stepping(resources, lambda: breed(run)), 0.7, 0.6)]
    if rules.loads or rules.max_parts or rules.needs_connecting:
        heuristics.append(
            Stage("local-search", activity, stepping(resources, local_search), 1, 0.7)
        )
    provers = [] if run.should_stop() else _provers(run, resources, pieces, size)
    if not provers:
        flow.share, flow.decay = 1.0, 0.9
        reason = f"{run.problem.size_in_words} are too many to expect a proof"
        return Schedule([*heuristics, flow], too_large=None if run.should_stop() else reason)
    opening = [(prover, _OPENING_WORK * prover.share / _SHARE) for prover in provers]
    return Schedule(
        [*provers, flow, *heuristics * warm_start], opening if size <= LARGE_NODES else ()
    )


def _provers(run: Run, resources: ExitStack, pieces: Pieces, size: int) -> list[Stage]:
    from gpexact.exact.sdp.method import has_two_sides

    problem, provers = run.problem, list[Stage]()
    if size <= _PRICED_NODES and not problem.features & NULL_MODELS:
        provers = priced_provers(run, looser_run(run, resources), resources, pieces)
    edges = max((piece.graph.m for piece in pieces.problems), default=0)
    if edges <= _CYCLE_EDGES and not ConflictCycle().refusal(problem):
        cycles = _stage(ConflictCycle.name, resources, lambda: ConflictCycle().search(run))
        provers.insert(0 if size > _FEW_NODES else len(provers), cycles)
    later, is_certain = _by_sdp_or_elimination(run, resources, pieces)
    if is_certain or (later and has_two_sides(problem) and _has_large_parts(run, pieces)):
        return later
    if provers and later and not _has_large_parts(run, pieces):
        return provers + [replace(each, share=_LATER_SHARE) for each in later]
    others = (replace(each, share=_LATER_SHARE, decay=_DECAY) for each in [*later[1:], *provers])
    return [*later[:1], *others] if later else provers


def _by_sdp_or_elimination(
    run: Run, resources: ExitStack, pieces: Pieces
) -> tuple[list[Stage], bool]:
    """The provers, and whether exact tables will settle every block."""
    from gpexact.exact.elimination import Elimination
    from gpexact.exact.elimination.bounder import EliminationBounder
    from gpexact.exact.sdp.method import Sdp

    problem = run.problem
    if Sdp().refusal(problem) or not pieces.problems:
        return [], False
    # On a sparse graph with volumes, pricing does not read every pair, and the SDP does.
    if problem.part_cost and not _is_dense(pieces.problems[-1]):
        return [], False
    if (
        Elimination().refusal(problem)
        or not problem.rules.max_parts
        or problem.graph.m > _ELIMINATED_EDGES
    ):
        fits = all(piece.graph.n <= _SDP_NODES for piece in pieces.problems)
        return [_stage(Sdp.name, resources, lambda: Sdp().search(run))] * fits, False
    blocks = Blocks(problem) if has_blocks(problem) else None
    problems = blocks.problems if blocks else pieces.problems
    eliminating = cache(lambda block: EliminationBounder(block, Elimination.entries))

    def search(bounder: Callable[[Problem], Bounder]) -> Search:
        return Search(run, Split(blocks, bounder) if blocks else in_pieces(run, bounder, pieces))

    def suited(block: Problem) -> Bounder:
        return Sdp().bounder_of(block) if block in wide else eliminating(block)

    wide = [block for block in problems if not eliminating(block).is_exact]
    elimination = _stage(Elimination.name, resources, lambda: search(eliminating))
    if not wide:
        return [elimination], True
    stages = [_stage(Sdp.name, resources, lambda: search(suited))]
    stages *= all(block.graph.n <= _SDP_NODES for block in wide)
    is_searchable = all(eliminating(block).exact_entries <= _SEARCHABLE_ENTRIES for block in wide)
    return stages + [elimination] * is_searchable, False


def _is_dense(piece: Problem) -> bool:
    return 8 * piece.graph.m >= piece.graph.n**2


def _has_large_parts(run: Run, pieces: Pieces) -> bool:
    """Whether the largest piece is dense or mostly repels, and a typical node's part is large."""
    piece, cap = pieces.problems[-1], run.problem.rules.max_parts
    is_a_cut = bool(cap) and not (piece.terminals or piece.part_cost)
    if not (_is_dense(piece) or (is_a_cut and piece.weights.sum() < 0)):
        return False
    if run.assignment is None or (is_a_cut and (cap or 0) <= _FEW_PARTS):
        return True
    sizes = np.bincount(pieces.restrict(run.assignment)[-1])
    return bool(sizes @ sizes >= _LARGE_PART * piece.graph.n)


def _stage(name: str, resources: ExitStack, begin: Callable[[], Search | None]) -> Stage:
    return Stage(
        name, f"proving by {name}", Searching(resources, begin), _SHARE, _DECAY, proves=True
    )
