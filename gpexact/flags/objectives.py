"""The flags that choose another objective than the least cut, and the problem that each states."""

import csv
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gpexact.constraints import Constraint, MaxParts
from gpexact.constraints.named import names_of_parts
from gpexact.flags.declared import DeclaredFlags
from gpexact.graph import Graph
from gpexact.io.distances import read_distances
from gpexact.io.text.loading import load_text
from gpexact.problems import (
    ClusterEditing,
    Compactness,
    Conductance,
    EdgeExpansion,
    MaxCut,
    MaxKCut,
    Modularity,
    NormalizedCut,
    PMedian,
    Qubo,
    RatioCut,
    Regions,
    StatedProblem,
    VertexSeparator,
)
from gpexact.support.errors import InputError, warn_of_input


def _maxcut(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    if not constraints:
        return MaxCut(graph, weight=flags.edge_weight)
    count = flags.max_parts or flags.parts or len(names_of_parts(constraints) or "ab")
    others = (each for each in constraints if not isinstance(each, MaxParts))
    return MaxKCut(graph, count, *others, weight=flags.edge_weight)


def _modularity(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    if flags.directed and flags.undirected:
        raise InputError("--directed and --undirected contradict each other; leave out one")
    if flags.directed and graph.directions is None:
        raise InputError("--directed needs the arcs; read the graph with directed=True")
    return Modularity(
        replace(graph, directions=None) if flags.undirected else graph,
        *constraints,
        resolution=1 if flags.resolution is None else flags.resolution,
        weight=flags.edge_weight,
        bipartite=flags.bipartite,
    )


def _ratio(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    weight, size = flags.edge_weight, flags.node_weight
    if flags.normalized_cut is not None:
        return NormalizedCut(graph, flags.normalized_cut, *constraints, weight=weight)
    if flags.ratio_cut is not None:
        return RatioCut(graph, flags.ratio_cut, *constraints, weight=weight, attribute=size)
    if flags.conductance:
        return Conductance(graph, *constraints, weight=weight)
    return EdgeExpansion(graph, *constraints, weight=weight, attribute=size)


def _compactness(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    is_chosen = graph.is_weight_chosen or "shared_perim" not in graph.edge_attributes
    has_weight = graph.weight_name("edge") is not None
    border = "weight" if is_chosen and has_weight else "shared_perim"
    return Compactness(graph, *constraints, weight=flags.edge_weight and border)


def _editing(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    costs = flags.edge_weight if graph.is_weight_chosen else None
    editing = ClusterEditing(graph, *constraints, weight=costs)
    if flags.edge_weight and not costs and (graph.edge_values() != 1).any():
        warn_of_input(
            "--cluster-editing counts edits, and ignores the edge weights; say so with "
            "--unweighted, or make them costs with --weight COLUMN"
        )
    return editing


def _qubo(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    return Qubo(graph, *constraints, weight=flags.edge_weight)


def _p_median(
    flags: DeclaredFlags, graph: Graph, *constraints: Constraint, encoding: str | None = None
) -> StatedProblem:
    assert flags.p_median is not None
    distance: Any = flags.distance or "euclidean"
    if flags.distances and flags.distance:
        raise InputError("--distance and --distances contradict each other; leave out one")
    if flags.distances:
        distance = read_distances(load_text(flags.distances, encoding=encoding), graph)
    options = {"distance": distance, "demand": flags.demand, "weight": flags.edge_weight}
    return PMedian(graph, flags.p_median, *constraints, **options)


def _regions(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    if flags.count is None:
        raise InputError("--regions needs their number; give --count K, or --count max")
    names = next(csv.reader((flags.regions or "").splitlines(), skipinitialspace=True), [])
    count: Any = int(flags.count) if flags.count.isdecimal() else flags.count
    options: dict[str, Any] = {"measure": flags.measure or "squares", "weight": flags.edge_weight}
    return Regions(graph, names, *constraints, count=count, standardise=not flags.raw, **options)


def _separator(flags: DeclaredFlags, graph: Graph, *constraints: Constraint) -> StatedProblem:
    return VertexSeparator(graph, *constraints, attribute=flags.node_weight)


OBJECTIVES: dict[str, Callable[..., StatedProblem]] = {
    "maxcut": _maxcut,
    "modularity": _modularity,
    "normalized_cut": _ratio,
    "ratio_cut": _ratio,
    "conductance": _ratio,
    "edge_expansion": _ratio,
    "compactness": _compactness,
    "cluster_editing": _editing,
    "qubo": _qubo,
    "p_median": _p_median,
    "regions": _regions,
    "separator": _separator,
}
"""For each such flag, what takes the flags, the graph and the constraints to the problem."""
_SETTINGS = {
    "modularity": ("resolution", "directed", "undirected", "bipartite"),
    "p_median": ("distance", "distances", "demand"),
    "regions": ("count", "measure", "raw"),
}


def chosen_objective(flags: DeclaredFlags) -> str | None:
    """A key of `OBJECTIVES`, or None for the least cut. Flags that clash are an error."""
    chosen = list(filter(flags.is_given, OBJECTIVES))
    if len(chosen) > 1:
        raise InputError(
            f"{_flag(chosen[1])} and {_flag(chosen[0])} are two problems; leave out one"
        )
    for name in filter(flags.is_given, ("placement", "near", "move_cost") if chosen else ()):
        raise InputError(f"{_flag(name)} adds to a cut that is minimised; leave out one of the two")
    if chosen and flags.metric is not None:
        raise InputError(f"--metric belongs to a least cut; leave out that or {_flag(chosen[0])}")
    for owner, settings in _SETTINGS.items():
        for name in filter(flags.is_given, () if owner in chosen else settings):
            flag = _flag(owner)
            raise InputError(f"{_flag(name)} belongs to {flag[2:]}; give {flag} as well")
    return next(iter(chosen), None)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
