"""What `auto` does for modularity and signed weights."""

from collections.abc import Iterator
from contextlib import ExitStack

from gpexact.exact.auto.partitioning import looser_run, priced_provers
from gpexact.exact.auto.schedule import Schedule, Searching, Stage, stepping, surviving_failure
from gpexact.exact.conflict_cycle import ConflictCycle
from gpexact.heuristics.leiden import breed
from gpexact.heuristics.warm_start import LARGE_NODES, warm_up
from gpexact.method import NULL_MODELS
from gpexact.presolve.pieces import Pieces
from gpexact.run import Run

_START_EFFORT, _OPENING_WORK = 5, 1e6
_PRICED_NODES, _CYCLE_EDGES = 800, 200_000
# Up to this size pricing is nearly always quick, and its LP is far the stronger.
_FEW_NODES = 80


def plan(run: Run, resources: ExitStack, warm_start: bool) -> Schedule:
    rules, pieces = run.problem.rules, Pieces(run.problem)
    run.prove(float(pieces.always_cut + sum(piece.least_cost for piece in pieces.problems)))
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
    provers = (
        []
        if size > _PRICED_NODES or run.problem.features & NULL_MODELS
        else priced_provers(run, looser_run(run, resources), resources, pieces)
    )
    if (
        not ConflictCycle().refusal(run.problem)
        and max((piece.graph.m for piece in pieces.problems), default=0) <= _CYCLE_EDGES
    ):
        search = Searching(resources, lambda: ConflictCycle().search(run))
        cycles = Stage(
            ConflictCycle.name, "proving by conflict-cycle", search, 5.0, 0.6, proves=True
        )
        provers.insert(0 if size > _FEW_NODES else len(provers), cycles)
    if not provers:
        flow.share, flow.decay = 1.0, 0.9
        reason = f"{run.problem.size_in_words} are too many to expect a proof"
        return Schedule([*heuristics, flow], too_large=reason)
    opening = [(prover, _OPENING_WORK) for prover in provers]
    return Schedule(
        [*provers, flow, *heuristics * warm_start], opening if size <= LARGE_NODES else ()
    )
