"""How gpexact's own code and objects enter a fingerprint: in a way that no release changes.

A stored run is found by its fingerprint, and the first stores took theirs from the version, the
modules and the fields of that day. These are now constants. Never edit a row: a class that moves or
gains a field needs nothing here, and neither does a new one.
"""

import dataclasses
from collections.abc import Callable
from types import FunctionType
from typing import Any

FIRST_RELEASE = "0.1.0"

# {module of that release: {name: its fields}}
_FIRST_LAYOUT = {
    "constraints": {
        "Apart": "nodes",
        "Balanced": "count imbalance attribute",
        "Connected": "",
        "Constraint": "",
        "MaxLoad": "linear quadratic limit",
        "MaxParts": "count",
        "MaxTraffic": "limit attribute",
        "MaxWeight": "limit attribute",
        "MinWeight": "limit attribute",
        "Together": "nodes",
    },
    "errors": dict.fromkeys(
        [
            "GpexactError",
            "InputError",
            "InputWarning",
            "SolverError",
            "TooLargeError",
            "UnsupportedError",
        ],
        "",
    ),
    "exact.auto": {"Auto": "warm_start"},
    "exact.branch_and_price": {"BranchAndPrice": "warm_start"},
    "exact.compact": dict.fromkeys(["Ip", "NodeCluster", "Rip"], "warm_start"),
    "exact.odd_cycle.method": {"OddCycle": "warm_start"},
    "exact.sdp.method": {"Sdp": "warm_start clique_size"},
    "flags": {"problem_from_flags": ""},
    "formulation": {"Formulation": "", "formulate": ""},
    "graph": {"Graph": "labels edges node_attributes edge_attributes positions format"},
    "heuristics.greedy": {"Greedy": "repetitions", "MinMaxGreedy": "repetitions"},
    "heuristics.local_search": {"LocalSearch": "iterations"},
    "heuristics.maxcut.annealing": {"Annealing": "restarts sweeps"},
    "heuristics.maxcut.coloring": {"Coloring": "local_search"},
    "heuristics.maxcut.combinatorial": {"Combinatorial": "local_search"},
    "heuristics.maxcut.divide_and_conquer": {"DivideAndConquer": "trials"},
    "heuristics.maxcut.genetic": {
        "Genetic": "population generations crossover crossover_rate mutation mutation_rate "
        "insertion_rate local_search"
    },
    "heuristics.maxcut.goemans_williamson": {
        "GoemansWilliamson": "trials local_search sdp_solver tolerance iterations"
    },
    "heuristics.maxcut.random_cuts": {"RandomCuts": "trials local_search"},
    "heuristics.multilevel": {"Multilevel": "cycles sweeps elite destroy create interpolate"},
    "heuristics.tabu": {
        "FixedTabu": "iterations prohibition",
        "RandomizedTabu": "iterations individual",
        "Rrts": "iterations individual trials",
    },
    "instances.catalogue": {"load": ""},
    "instances.families": {"generate": ""},
    "instances.limits": {"traffic_limit": "", "weight_limit": ""},
    "io.partitions": {"read_partition": "", "write_partition": ""},
    "io.reading": {"read": ""},
    "io.writing": {"write_graph": ""},
    "method": {"ExactMethod": "warm_start", "Method": "", "Relaxing": ""},
    "pipeline": {"bound": "", "check": "", "solve": ""},
    "problems": {"MaxCut": "", "Partitioning": ""},
    "result": {
        "Relaxation": "",
        "Result": "status objective bound labels part_numbers method seconds stop_reason message "
        "history problem",
    },
    "rules": {
        "Load": "name linear lower upper pairs quadratic",
        "Rules": "loads min_parts max_parts together apart connected",
    },
    "study.tasks": {"Claim": "partition bound"},
}
# {class of problem: {name in the fingerprint: how to get it}}. A term that is None is left out.
_TERMS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "Partitioning": {"placement": lambda problem: problem.placement},
    "Modularity": {
        "arcs": lambda problem: problem.arcs,
        "is_bipartite": lambda problem: problem.is_bipartite or None,
        "loops": lambda problem: problem.loops,
        "resolution": lambda problem: problem.resolution,
    },
    "RatioProblem": {"loops": lambda problem: problem.loops},
    "Qubo": {
        "linear": lambda problem: problem.linear,
        "offset": lambda problem: problem.offset,
        "values": lambda problem: problem.values,
    },
}
_HOMES = {name: f"gpexact.{home}" for home, names in _FIRST_LAYOUT.items() for name in names}
_FIELDS = {name: text.split() for names in _FIRST_LAYOUT.values() for name, text in names.items()}


def is_ours(code: FunctionType | type) -> bool:
    return str(code.__module__).startswith("gpexact.")


def stable_home(code: FunctionType | type) -> str:
    """What stands for the module of one of our functions or classes."""
    return _HOMES.get(code.__qualname__, "gpexact")


def stable_fields(instance: Any) -> dict[str, Any]:
    """The fields of one of our dataclasses. A later one counts only where it is not its default."""
    first = _FIELDS.get(type(instance).__qualname__, [])
    later = sorted(
        each.name
        for each in dataclasses.fields(instance)
        # A field that is left out of comparisons only describes.
        if each.compare
        and each.name not in first
        and not _is_default(getattr(instance, each.name), each.default)
    )
    return {name: getattr(instance, name) for name in (*first, *later)}


def stable_terms(problem: Any) -> dict[str, Any]:
    """What one of our problems holds beside its graph, its weights and its rules."""
    tables = (_TERMS.get(kind.__name__, {}) for kind in type(problem).__mro__ if is_ours(kind))
    terms = {name: get(problem) for table in tables for name, get in table.items()}
    return {name: value for name, value in terms.items() if value is not None}


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, int | float | str) and value == default)
