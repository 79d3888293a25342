"""The optional devices: {name: (a function whose call shows its use, what switches it off)}."""

from gpexact.exact.auto import clustering, partitioning, schedule
from gpexact.exact.branch_and_price import column_generation, guesser, node, pricer, scout
from gpexact.exact.pricing import exact, search


def nothing(*_, **__):
    return None


def skipping(owner, name):
    return (owner, name), [(owner, name, nothing)]


def without_strand(method):
    def rounds(run, plan, strands, usual=schedule._rounds):
        strands[:] = [each for each in strands if each.method != method]
        return usual(run, plan, strands)

    return [(schedule, "_rounds", rounds)]


def lanes_with(owner, **changes):
    usual = guesser.Guesser.good_parts
    return [
        (
            guesser.Guesser,
            "good_parts",
            lambda self, prices, known, effort: usual(
                self, prices, known, effort._replace(**changes)
            ),
        )
    ]


class NoWitness(node.Witness):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.has_failed = True


def unblended(self, duals, proved, *rest, usual=pricer.Pricer.certify):
    return usual(self, duals, None, *rest)


def tail_only(self, *, closes=False):
    return closes and self._certify(min(self._value, self.cutoff))


from gpexact import pipeline  # noqa: E402
from gpexact.exact import conflict_flow  # noqa: E402
from gpexact.heuristics import multilevel  # noqa: E402
from gpexact.heuristics.local_search import endless  # noqa: E402
from gpexact.presolve import twins  # noqa: E402

DEVICES = {
    "dives": skipping(scout.Scout, "_dive"),
    "pool-search": ((node.NodeLp, "start_with_pool"), [(scout, "_POOL_SHARES", ())]),
    "least-distance-duals": ((node.Witness, "converge"), [(node, "Witness", NoWitness)]),
    "peeling": ((search, "whole_core"), [(search, "whole_core", lambda *_: ())]),
    "annealing-from-lp": skipping(scout.Scout, "_anneal_from"),
    "annealing-around-a-part": skipping(scout.Scout, "_anneal_around_a_part"),
    "reheating": ((node.NodeLp, "_verify"), lanes_with(guesser, stirs=False)),
    "verifying": skipping(node.NodeLp, "_verify"),
    "in-out": ((node.NodeLp, "_verify"), [(pricer.Pricer, "certify", unblended)]),
    "look-harder": ((pricer.Pricer, "_look_harder"), [(pricer, "_LOOKING_SHARE", 0)]),
    "sdp-bound": ((partitioning, "_sdp"), without_strand("sdp")),
    "multilevel-turns": ((multilevel.Multilevel, "steps"), without_strand("multilevel")),
    "proximal-root": skipping(node.NodeLp, "_begin_without_simplex"),
    "pricing-annealing": ((guesser, "anneal_parts"), lanes_with(guesser, anneals=False)),
    "sweep-as-heuristic": ((exact.ExactPricing, "_prepared_sweep"), [(pricer, "_CHEAP_SWEEP", 0)]),
    "without-connected": (
        (partitioning, "_loose_proof"),
        [
            (partitioning, "looser_run", lambda run, _: run),
            (clustering, "looser_run", lambda run, _: run),
        ],
    ),
    "local-search-turns": ((endless, "search_endlessly"), without_strand("local-search")),
    "rounding": skipping(scout.Scout, "_search_from"),
    "conflict-flow-turns": ((conflict_flow.Routing, "steps"), without_strand("conflict-flow")),
    "twins": ((twins, "_twins"), [(pipeline, "with_twins_together", lambda problem: problem)]),
    "second-multiplier": ((search, "whole_core"), [(search, "FIRST_BOND", 0.0)]),
    "dense-search": ((exact, "search_ties"), [(exact, "can_search_ties", nothing)]),
    "triples": ((node, "broken_triples"), [(node, "_MOST_CUTS", 0)]),
    "pools": ((exact.ExactPricing, "list_parts"), [(node, "_LISTABLE_GAP", 0)]),
    "sweep": ((exact.ExactPricing, "_prepared_sweep"), [(exact, "can_sweep", nothing)]),
    "smoothing": ((node.NodeLp, "_converge"), [(column_generation, "_SMOOTHING", 0.0)]),
    "box-step": (
        (node.NodeLp, "_converge"),
        [(column_generation, "_ANCHOR_STRENGTHS", (0.0, 0.0))],
    ),
}
