"""What `auto` does for a partitioning problem."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.heuristics.warm_start import LARGE_NODES, warm_up
from gpexact.method.run import Run
from gpexact.methods.auto.schedule import Schedule, Searching, Stage, stepping, surviving_failure
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.reductions.implied import without_implied_floors
from gpexact.reductions.pieces import Pieces
from gpexact.rules import Rules
from gpexact.search import Bounder
from gpexact.search.driver import Search
from gpexact.search.split import in_pieces
from gpexact.support.arrays import no_pairs

_SDP_NODES = 300
# Above this size a start takes long enough for a first bound to go before it.
_BOUND_FIRST_NODES, _FIRST_BOUND_WORK = 200, 1e5
_OPENING_WORK = 5e5, 1.5e6
# Up to this many parts, branching on the flow bound can prove a small cut.
_FEW_PARTS = 4
_FEW_PARTS_NODES = 800
# With more parts, pricing can improve cut and bound up to this size, though it starts slowly.
_PRICED_NODES_AND_EDGES = 10_000
# The SDP bound beats the flow's only with this many edges for each node, and is dense in the nodes.
_DENSE, _DENSE_NODES = 2.9, 500
_MULTILEVEL_NODES = 50
# With large connected parts the tabu search is slow, and the later annealing does better.
_START_EFFORT, _CONNECTED_START_EFFORT = 30, 6


def plan(run: Run, resources: ExitStack, warm_start: bool) -> Schedule:
    problem, pieces = run.problem, Pieces(run.problem)
    run.prove(float(pieces.origin))
    size = max((piece.graph.n for piece in pieces.problems), default=0)
    flow_search = Searching(resources, lambda: _flow(run, pieces))
    flow = Stage("flow", "bounding by flow", flow_search, 1.0)
    if size > _BOUND_FIRST_NODES:
        with surviving_failure(run):
            flow.advance(_FIRST_BOUND_WORK)
    if warm_start:
        is_slow = problem.rules.needs_connecting and size > _BOUND_FIRST_NODES
        with surviving_failure(run):
            warm_up(run, _CONNECTED_START_EFFORT if is_slow else _START_EFFORT, is_named=True)
    if run.bound and size > _BOUND_FIRST_NODES:
        run.method = flow.method
    loose = looser_run(run, resources)
    heuristics = _heuristics(run, resources, size)
    has_few_parts = problem.rules.part_range(problem.graph.n)[0] <= _FEW_PARTS
    if size > (_FEW_PARTS_NODES if has_few_parts else LARGE_NODES):
        flow.share, flow.decay = (1.5, 0.85) if has_few_parts else (1.0, 0.5)
        flow.proves = has_few_parts
        reason = f"{problem.size_in_words} are too many to expect a proof"
        items = max(piece.graph.n + piece.graph.m for piece in pieces.problems)
        is_priced = not has_few_parts and loose is run and items <= _PRICED_NODES_AND_EDGES
        reserve = priced_provers(run, run, resources, pieces) if is_priced else []
        return Schedule([*heuristics, flow], too_large=reason, reserve=reserve)
    provers = _provers(run, loose, resources, pieces, size)
    flow.proves = True
    flow.share, flow.decay = (1.5, 0.8) if has_few_parts else (0.8, 0.6)
    flow.urgency = lambda: 2.0 if flow_search.is_at_a_root else 1.0
    stages = [*provers, flow, *(heuristics if warm_start else ())]
    graph = problem.graph
    is_dense = graph.n <= _DENSE_NODES and graph.m >= _DENSE * graph.n
    if is_dense and provers[0].method != "sdp":
        stages.append(Stage("sdp", "bounding by SDP", stepping(resources, lambda: _sdp(run)), 1.0))
    if size > _BOUND_FIRST_NODES:
        return Schedule(stages)
    first, second = _OPENING_WORK
    if loose is not run:
        return Schedule(
            stages, [(provers[-1], first), (flow, _FIRST_BOUND_WORK / 5), (provers[0], 2 * second)]
        )
    return Schedule(
        stages, [(provers[0], first), (flow, _FIRST_BOUND_WORK / 5), (provers[0], second)]
    )


def _provers(run: Run, loose: Run, resources: ExitStack, pieces: Pieces, size: int) -> list[Stage]:
    """The provers other than flow, the most promising first."""
    problem, graph, rules = run.problem, run.problem.graph, run.problem.rules
    if rules.max_parts == 2 and size <= _SDP_NODES:
        from gpexact.exact.sdp.method import Sdp, has_two_sides

        is_uneven = any(np.ptp(load.linear) > 0 for load in rules.loads)
        if has_two_sides(problem) and not (is_uneven and graph.m < 3 * graph.n):
            sdp = _prover("sdp", Searching(resources, lambda: Sdp().search(run)))
            # It never stalls, and its own rounding is a good heuristic.
            return [replace(sdp, share=4 * sdp.share)]
    return priced_provers(run, loose, resources, pieces)


def priced_provers(run: Run, loose: Run, resources: ExitStack, pieces: Pieces) -> list[Stage]:
    name = BranchAndPrice.name
    provers = [_prover(name, Searching(resources, lambda: _parts(run, pieces)))]
    if loose is not run:
        provers[0].urgency = lambda: 1.0 if loose.should_stop() else 0.5
        provers.append(_prover(name, _loose_proof(run, loose, resources)))
    return provers


def _prover(name: str, advance: Callable[[float], bool]) -> Stage:
    return Stage(name, f"proving by {name}", advance, 5.0, proves=True)


def _parts(run: Run, pieces: Pieces) -> Search:
    from gpexact.exact.branch_and_price.bounder import PartsBounder

    return Search(run, in_pieces(run, PartsBounder, pieces))


def _flow(run: Run, pieces: Pieces) -> Search:
    """Beside a large piece, which nothing else can take, the small ones get their own prover."""
    from gpexact.exact.branch_and_price.bounder import PartsBounder
    from gpexact.exact.flow.bounder import FlowBounder

    is_mixed = any(piece.graph.n > LARGE_NODES for piece in pieces.problems)

    def bounder(piece: Problem) -> Bounder:
        is_small = is_mixed and piece.graph.n <= LARGE_NODES
        return PartsBounder(piece) if is_small else FlowBounder(piece)

    return Search(run, in_pieces(run, bounder, pieces))


def relaxed_run(run: Run, resources: ExitStack, rules: Rules | None) -> Run:
    """A run under fewer rules, whose bounds hold for this one, and whose partitions may."""
    if rules is None:
        return run
    problem = run.problem.under(rules)
    return resources.enter_context(run.delegating(Reduction([problem])))


def looser_run(run: Run, resources: ExitStack) -> Run:
    """Pricing is far faster without `Connected`, which often raises no optimum."""
    rules = without_implied_floors(run.problem.rules, run.problem.graph.n)
    looser = rules.without_connected() if rules.needs_connecting else None
    return relaxed_run(run, resources, looser)


def _loose_proof(run: Run, loose: Run, resources: ExitStack) -> Callable[[float], bool]:
    search = Searching(resources, lambda: BranchAndPrice().search(loose))

    def advance(work: float) -> bool:
        if run.assignment is not None:
            loose.offer(run.assignment)
        return search(work) and not loose.should_stop()

    return advance


def _sdp(run: Run) -> Iterator[float]:
    from gpexact.models.sdp.many_parts import bound_many_parts

    return bound_many_parts(run)


def _heuristics(run: Run, resources: ExitStack, size: int) -> list[Stage]:
    from gpexact.heuristics.balanced.choices import SizesAlone
    from gpexact.heuristics.balanced.limits import one_weight_refusal

    # The multilevel scheme knows only weights, but its partitions are good hints.
    rules = run.problem.rules
    plain = replace(rules.without_connected(), together=no_pairs())
    loose = relaxed_run(run, resources, plain if rules.needs_connecting else None)
    if size > LARGE_NODES and run.problem.terminals and one_weight_refusal(loose.problem):
        loose = resources.enter_context(run.delegating(SizesAlone(run.problem)))

    def multilevel() -> Iterator[float]:
        from gpexact.heuristics.multilevel import Multilevel

        return Multilevel(cycles=2**62).steps(loose)

    def local_search() -> Iterator[float]:
        from gpexact.heuristics.local_search.endless import search_endlessly

        return search_endlessly(run, lambda: None if loose is run else loose.assignment)

    activity, is_large = "looking for a better partition", size > LARGE_NODES
    coarse = Stage("multilevel", activity, stepping(resources, multilevel), 1.0, 0.7)
    fine = Stage("local-search", activity, stepping(resources, local_search), 1.5, 0.8)
    if loose is not run:
        fine.share, fine.decay = 3.0, 0.9
    if size <= _MULTILEVEL_NODES or one_weight_refusal(loose.problem):
        return [fine]
    if not is_large:
        return [coarse, fine]
    if loose is not run:
        return (
            [coarse, fine] if run.problem.terminals and run.assignment is None else [fine, coarse]
        )
    coarse.share, coarse.decay, fine.share = 2.0, 0.95, 0.3
    return [coarse] if run.assignment is not None else [coarse, fine]
