"""Which kernels a solve will probably call after its first ones.

Other cores compile these, in this order, while the solve compiles its first. A wrong guess costs
only their time.
"""

from gpexact.features import Feature
from gpexact.heuristics.warm_start import MULTILEVEL_NODES
from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.spread import Spread
from gpexact.problems.two_sums import Ratio, SquaredPerimeterPerArea

_TABU, _ANNEALING = "heuristics.single_part.tabu", "heuristics.single_part.annealing"
_COLUMNS = "exact.branch_and_price.columns"
# The long ones go first. The solve compiles the short ones meanwhile, and does not wait idle.
_SWEEP = "exact.pricing.walk exact.pricing.labels exact.pricing.ordering"
_PRICING = f"{_TABU} {_SWEEP} {_COLUMNS} exact.pricing.search {_ANNEALING}"
_SDP = " ".join(f"models.sdp.tightened.{a}" for a in ("lagrangian", "separation", "cliques"))
_SDP += f" {_TABU}"
_LATER = "exact.flow.routing heuristics.local_search.annealing exact.branch_and_price.triples"
_CONNECTED = " ".join(f"heuristics.local_search.{a}" for a in ("tabu", "subset_sums"))
_RATIO_FLOW = "exact.flow.ratio.routing kernels.inseparable"
_RATIO_PRICING = f"exact.pricing.ratio_search {_TABU} {_COLUMNS}"
_CENTRES = " ".join(f"exact.centres.{a}" for a in ("allocation", "lagrangian", "transport"))
_CENTRE_PRICING = f"exact.pricing.centre_search {_COLUMNS} exact.branch_and_price.triples"
_MULTILEVEL = "heuristics.multilevel.flows heuristics.multilevel.annealing heuristics.multilevel.fm"
_NET_FLOW = "exact.flow.net_routing exact.flow.pool exact.flow.net_walks"
_NET_PRICING = f"exact.pricing.net_search {_TABU} {_COLUMNS}"
_NET_MULTILEVEL = (
    "heuristics.multilevel.annealing heuristics.balanced.chains heuristics.multilevel.fm"
)


def expected_kernels(problem: Problem, method: str) -> list[str]:
    rules, is_auto = problem.rules, method == "auto"
    is_capped_alone = rules.max_parts and (rules.max_parts == 2 or not rules.loads)
    if problem.nets:
        later = {"multilevel": _NET_MULTILEVEL, "flow": _NET_FLOW, "branch-and-price": _NET_PRICING}
        names = " ".join(later.values()) if is_auto else later.get(method, "")
        return [f"gpexact.{name}+" for name in names.split()]
    if problem.sense < 0:
        later = {"sdp": _SDP, "odd-cycle": "exact.odd_cycle.separation"}
        names = " ".join(later.values()) if is_auto else later.get(method, "")
    elif Feature.SEPARATOR in problem.features:
        names = "exact.flow.net_routing" * is_auto
    elif isinstance(problem.part_cost, CentreCost):
        later = {"centres": _CENTRES, "branch-and-price": _CENTRE_PRICING}
        names = " ".join(later.values()) if is_auto else later.get(method, "")
    elif isinstance(problem.part_cost, Ratio):
        is_two = rules.max_parts == 2 and not isinstance(problem.part_cost, SquaredPerimeterPerArea)
        names = (_RATIO_FLOW if is_two else _RATIO_PRICING) * is_auto
    elif isinstance(problem.part_cost, Spread):
        names = f"exact.pricing.spread_search {_COLUMNS}" * is_auto
    elif problem.repels and (method == "sdp" or (is_auto and is_capped_alone)):
        names = f"{_SDP} heuristics.clustered_vectors exact.elimination.descent"
    elif problem.repels and (is_auto or method == "branch-and-price"):
        search = "exact.pricing.search" if problem.part_cost else "exact.pricing.dense_search"
        names = f"{search} {_TABU} {_COLUMNS} {_ANNEALING} exact.conflict_flow.routing {_LATER}"
    elif method == "sdp" or (is_auto and rules.max_parts == 2):
        names = _SDP
    else:
        names = f"{_PRICING} {_LATER}" if is_auto or method == "branch-and-price" else ""
    if rules.needs_connecting and (is_auto or names):
        names = f"{_CONNECTED} {names}"
    starts_coarse = names and problem.sense > 0 and problem.graph.n > MULTILEVEL_NODES
    if method == "multilevel" or (starts_coarse and not (problem.repels or problem.part_cost)):
        names = f"{_MULTILEVEL} heuristics.local_search.tabu {names}" if names else _MULTILEVEL
    return [f"gpexact.{name}" for name in names.split()]
