"""The devices that only save time. `without` switches them off, to measure what each is worth."""

DEVICES = frozenset(
    {
        # Of every tree search.
        "twins",
        # Of branch-and-price.
        "annealing-around-a-part",
        "box-step",
        "centre-counts",
        "dense-search",
        "footprints",
        "in-out",
        "least-distance-duals",
        "net-branching",
        "patience",
        "pool-search",
        "pools",
        "pricing-annealing",
        "proximal-root",
        "reheating",
        "rounding",
        "sampling",
        "small-search",
        "smoothing",
        "strong-branching",
        "sweep",
        "sweep-as-heuristic",
        "triples",
        # Of flow.
        "tree-pool",
        # Of centres.
        "dues",
        "rebalancing",
        # The methods to which `auto` gives turns beside its prover.
        "conflict-flow",
        "local-search",
        "multilevel",
        "sdp",
    }
)
