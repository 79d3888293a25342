"""Settings under which tiny problems take the paths that large ones take."""

import contextlib
import random
from unittest import mock

import numpy as np

from gpexact.exact.branch_and_price import (
    heuristic_pricing,
    node,
    pricer,
    primal_heuristics,
    proximal,
)
from gpexact.exact.elimination import bounder as elimination
from gpexact.exact.pricing import exact, small_search, stacks
from gpexact.exact.sdp import bounder as sdp
from gpexact.exact.sdp import many_parts
from gpexact.heuristics.single_part import boundary


def _finds_nothing(self, prices, known, effort):
    self._visit.spend(1000)
    return known[:0, : len(prices.duals)], prices.duals[:0]


STRAINS = {
    "no pools": [(node, "_LISTABLE_GAP", 0)],
    "early pools": [(node, "_LISTABLE_GAP", 1), (node, "_LISTABLE_SHARE_OF_A_PART", 9)],
    "expensive proofs": [(node, "_EXPENSIVE_PROOF", -1)],
    "no sweep": [(exact, "_HOPELESS_STATES", 0), (stacks, "_FIRST_ROUND_WORK", 1)],
    "no dense search": [(exact, "_FEW_NODES", 0)],
    "proximal": [(pricer, "_LARGE_PART", 0), (proximal, "_CALM_ROUNDS", 2)],
    "annealing": [(pricer, "_BAD_MISS", 0)],
    "exact pricing alone": [(heuristic_pricing.HeuristicPricing, "good_parts", _finds_nothing)],
    "no local search": [(primal_heuristics.PrimalHeuristics, "look_near", lambda self, node: None)],
    "nested order": [(exact, "_NESTED_NODES", 0)],
    "boundary": [(boundary, "_FEW_NODES", 0)],
}
OF_OTHER_TREES = {
    "no small search": [(small_search, "LARGEST_PART", 0)],
    "no rounding": [
        (many_parts, "rounded_parts", lambda program, *_: np.arange(program.size)),
        (sdp, "rounded_sides", lambda program, *_: np.ones(program.size)),
    ],
    "no enumeration": [(sdp.OnTheSdp, "enumerated_size", 2)],
    "short descents": [
        (elimination, "_STEPS_PER_CALL", 5),
        (elimination, "_STEPS_PER_VISIT", 1),
        (elimination, "_LEVELS_HANDED_ON", 2),
    ],
}


def random_strains(seed):
    rng = random.Random(seed)
    return tuple(name for name in STRAINS if rng.random() < 0.4)


@contextlib.contextmanager
def strained(names):
    with contextlib.ExitStack() as patches:
        for name in names:
            for owner, attribute, value in (STRAINS | OF_OTHER_TREES)[name]:
                patches.enter_context(mock.patch.object(owner, attribute, value))
        yield
