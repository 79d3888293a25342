"""The names, types and help of the flags that state a problem."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(name: str, value: str | None, text: str) -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel="Problem")


Unweighted = Annotated[bool, _flag("--unweighted", None, "Ignore edge weights.")]


@dataclass(frozen=True)
class DeclaredFlags:
    max_weight: Annotated[
        list[str] | None,
        _flag("--max-weight", "W", "Most node weight in a part; NAME=W for any node attribute."),
    ] = None
    min_weight: Annotated[
        list[str] | None,
        _flag("--min-weight", "L", "Least node weight in a part; NAME=L for any node attribute."),
    ] = None
    max_traffic: Annotated[
        list[str] | None,
        _flag("--max-traffic", "T", "Most traffic on the edges that touch a part; also NAME=T."),
    ] = None
    max_parts: Annotated[int | None, _flag("--max-parts", "K", "At most K parts.")] = None
    parts: Annotated[int | None, _flag("--parts", "K", "Exactly K balanced parts.")] = None
    imbalance: Annotated[
        float | None, _flag("--imbalance", "E", "Slack for --parts: 0.03 allows 3 % over a share.")
    ] = None
    together: Annotated[
        list[str] | None, _flag("--together", "A,B", "These nodes share a part. Repeatable.")
    ] = None
    apart: Annotated[
        list[str] | None, _flag("--apart", "A,B", "No two of these share a part. Repeatable.")
    ] = None
    connected: Annotated[bool, _flag("--connected", None, "Each part is connected.")] = False
    maxcut: Annotated[
        bool, _flag("--maxcut", None, "Maximise the cut: of two sides, --max-parts or --parts.")
    ] = False
    unweighted: Unweighted = False
    count_nodes: Annotated[bool, _flag("--count-nodes", None, "Ignore node weights.")] = False
    tolerance: Annotated[
        float | None,
        _flag("--tolerance", "T", "Window for --parts: 0.005 allows 0.5 % over or under a share."),
    ] = None
    modularity: Annotated[bool, _flag("--modularity", None, "Maximise modularity.")] = False
    resolution: Annotated[
        float | None, _flag("--resolution", "R", "For --modularity: above 1 for smaller parts.")
    ] = None
    min_parts: Annotated[int | None, _flag("--min-parts", "K", "At least K parts.")] = None
    max_between: Annotated[
        float | None, _flag("--max-between", "W", "Most edge weight between any two parts.")
    ] = None
    capacities: Annotated[
        list[str] | None,
        _flag("--capacities", "A=W,B=W", "A limit for each part; NAME:A=W,... for any attribute."),
    ] = None
    part_table: Annotated[
        Path | None, _flag("--part-table", "FILE", "A table of part, max_NAME and min_NAME.")
    ] = None
    fix: Annotated[
        list[str] | None, _flag("--fix", "NODE=PART", "This node is in this part. Repeatable.")
    ] = None
    fixed: Annotated[
        Path | None, _flag("--fixed", "FILE", "A table of node and part, or hMETIS's fix file.")
    ] = None
    placement: Annotated[
        Path | None, _flag("--placement", "FILE", "A table of node, part and cost.")
    ] = None
    directed: Annotated[bool, _flag("--directed", None, "For --modularity: rows are arcs.")] = False
    bipartite: Annotated[
        bool, _flag("--bipartite", None, "For --modularity: Barber's, on two sides.")
    ] = False
    normalized_cut: Annotated[
        int | None, _flag("--normalized-cut", "K", "Least sum of cut / volume over K parts.")
    ] = None
    ratio_cut: Annotated[
        int | None, _flag("--ratio-cut", "K", "Least sum of cut / node weight over K parts.")
    ] = None
    conductance: Annotated[
        bool, _flag("--conductance", None, "Least cut over the smaller volume of two parts.")
    ] = False
    edge_expansion: Annotated[
        bool, _flag("--edge-expansion", None, "Least cut over the smaller node weight of two.")
    ] = False
    compactness: Annotated[
        bool, _flag("--compactness", None, "Least mean inverse Polsby-Popper score.")
    ] = False
    cluster_editing: Annotated[
        bool, _flag("--cluster-editing", None, "Fewest edits that leave only disjoint cliques.")
    ] = False
    separator: Annotated[
        bool, _flag("--separator", None, "Remove the lightest nodes, so no edge joins two parts.")
    ] = False
    qubo: Annotated[bool, _flag("--qubo", None, "The file holds a QUBO to minimise.")] = False
    undirected: Annotated[
        bool, _flag("--undirected", None, "For --modularity: ignore the direction of arcs.")
    ] = False
    at_least: Annotated[
        list[str] | None,
        _flag("--at-least", "NAME=K", "K nodes of each value in a part; NAME:VALUE=K for one."),
    ] = None
    at_most: Annotated[
        list[str] | None, _flag("--at-most", "NAME=K", "The same as an upper limit.")
    ] = None
    spread: Annotated[
        list[str] | None, _flag("--spread", "NAME", "Spread each value evenly over the parts.")
    ] = None
    min_neighbours: Annotated[
        int | None, _flag("--min-neighbours", "K", "Each node has K neighbours in its part.")
    ] = None
    near: Annotated[
        Path | None, _flag("--near", "FILE", "An earlier plan, from which few nodes should move.")
    ] = None
    move_cost: Annotated[
        float | None, _flag("--move-cost", "C", "For --near: what a move costs. By default, 1.")
    ] = None
    more_parts: Annotated[
        bool, _flag("--more-parts", None, "Allow further parts beside the named ones.")
    ] = False
    p_median: Annotated[
        int | None, _flag("--p-median", "K", "K parts, with the least distance to their centres.")
    ] = None
    distance: Annotated[
        str | None, _flag("--distance", "KIND", "For --p-median: euclidean, squared or hops.")
    ] = None
    distances: Annotated[
        Path | None, _flag("--distances", "FILE", "For --p-median: a table of nodes by centres.")
    ] = None
    demand: Annotated[
        str | None, _flag("--demand", "NAME", "For --p-median: what multiplies a node's distance.")
    ] = None
    regions: Annotated[
        str | None, _flag("--regions", "A,B", "Connected parts that are alike in these attributes.")
    ] = None
    count: Annotated[
        str | None, _flag("--count", "K", "For --regions: their number, or max for the most.")
    ] = None
    measure: Annotated[
        str | None, _flag("--measure", "KIND", "For --regions: squares, or pairs.")
    ] = None
    raw: Annotated[
        bool, _flag("--raw", None, "For --regions: do not standardise the attributes.")
    ] = False
    metric: Annotated[
        str | None, _flag("--metric", "KIND", "For nets: km1, or cut to count each once.")
    ] = None
    acyclic: Annotated[
        bool, _flag("--acyclic", None, "Rows are arcs, and those between parts form no cycle.")
    ] = False

    @property
    def edge_weight(self) -> str | None:
        return None if self.unweighted else "weight"

    @property
    def node_weight(self) -> str | None:
        return None if self.count_nodes else "weight"

    def is_given(self, name: str) -> bool:
        return getattr(self, name) is not None and getattr(self, name) is not False
