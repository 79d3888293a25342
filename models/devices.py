"""The optional devices: {name: (a function whose call shows its use, what switches it off)}."""

from gpexact.exact import conflict_flow
from gpexact.exact.branch_and_price import (
    column_generation,
    heuristic_pricing,
    node,
    pricer,
    primal_heuristics,
    triples,
)
from gpexact.exact.branch_and_price.heuristic_pricing import HeuristicPricing
from gpexact.exact.branch_and_price.primal_heuristics import PrimalHeuristics
from gpexact.exact.pricing import exact, search
from gpexact.heuristics import multilevel
from gpexact.heuristics.local_search import endless
from gpexact.methods import pipeline
from gpexact.methods.auto import clustering, partitioning, schedule
from gpexact.reductions import twins


def nothing(*_, **__):
    return None


def skipping(owner, name):
    return (owner, name), [(owner, name, nothing)]


def without_stage(method):
    def rounds(run, plan, stages, work, usual=schedule._rounds):
        stages[:] = [each for each in stages if each.method != method]
        return usual(run, plan, stages, work)

    return [(schedule, "_rounds", rounds)]


def with_effort(**changes):
    def good_parts(self, prices, known, effort, usual=HeuristicPricing.good_parts):
        return usual(self, prices, known, effort._replace(**changes))

    return [(HeuristicPricing, "good_parts", good_parts)]


class FailedDuals(node.LeastDistanceDuals):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.has_failed = True


def unblended(self, *arguments, usual=pricer.Pricer.prove):
    self.proved_duals = None
    return usual(self, *arguments)


DEVICES = {
    "pool-search": ((node.NodeLp, "start_with_pool"), [(primal_heuristics, "_POOL_SHARES", ())]),
    "least-distance-duals": (
        (node.LeastDistanceDuals, "converge"),
        [(node, "LeastDistanceDuals", FailedDuals)],
    ),
    "annealing-around-a-part": skipping(PrimalHeuristics, "_anneal_around_a_part"),
    "proof-before-branching": skipping(node.NodeLp, "_prove_early"),
    "reheating": ((heuristic_pricing, "anneal_parts"), with_effort(reheats=False)),
    "in-out": ((pricer.Pricer, "prove"), [(pricer.Pricer, "prove", unblended)]),
    "sdp-bound": ((partitioning, "_sdp"), without_stage("sdp")),
    "multilevel-turns": ((multilevel.Multilevel, "steps"), without_stage("multilevel")),
    "proximal-root": skipping(node.NodeLp, "_begin_without_simplex"),
    "pricing-annealing": ((heuristic_pricing, "anneal_parts"), with_effort(anneals=False)),
    "sweep-as-heuristic": ((exact.ExactPricing, "_prepared_sweep"), [(pricer, "_CHEAP_SWEEP", 0)]),
    "without-connected": (
        (partitioning, "_loose_proof"),
        [(module, "looser_run", lambda run, _: run) for module in (partitioning, clustering)],
    ),
    "local-search-turns": ((endless, "search_endlessly"), without_stage("local-search")),
    "rounding": skipping(PrimalHeuristics, "_search_from"),
    "conflict-flow-turns": ((conflict_flow.Routing, "steps"), without_stage("conflict-flow")),
    "twins": ((twins, "_twins"), [(pipeline, "with_twins_together", lambda problem: problem)]),
    "second-multiplier": ((exact, "search_parts"), [(search, "FIRST_DOMINANCE", 0.0)]),
    "dense-search": ((exact, "search_densely"), [(exact, "can_search_densely", nothing)]),
    "triples": ((triples, "broken_triples"), [(triples, "_MOST_CUTS", 0)]),
    "pools": ((exact.ExactPricing, "list_parts"), [(node, "_LISTABLE_GAP", 0)]),
    "sweep": ((exact.ExactPricing, "_prepared_sweep"), [(exact, "can_sweep", nothing)]),
    "smoothing": ((node.NodeLp, "_converge"), [(column_generation, "_SMOOTHING", 0.0)]),
    "box-step": ((node.NodeLp, "_converge"), [(column_generation, "_BOX_STRENGTHS", (0.0, 0.0))]),
}
