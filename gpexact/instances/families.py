"""The table of graph families, and the function that turns one into a weighted graph."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np

from gpexact.graph import Graph
from gpexact.instances import random_graphs, structured
from gpexact.instances.shapes import Shape, random_stream, simple_edges, whole_numbers
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

FAMILIES: dict[str, Callable[..., Shape]] = {
    "series-parallel": random_graphs.series_parallel,
    "grid": structured.grid,
    "torus": structured.torus,
    "connected-random": random_graphs.connected_random,
    "random": random_graphs.binomial,
    "geometric": random_graphs.geometric,
    "breg": random_graphs.breg,
    "caterpillar": structured.caterpillar,
    "de-bruijn": structured.de_bruijn,
    "bipartite-random": random_graphs.bipartite_random,
}

Weights = Literal["unit", "uniform", "signed"]
HEAVIEST = 1000


def generate(family: str, *, seed: int = 0, weights: Weights = "unit", **parameters: Any) -> Graph:
    """A graph of one of the `FAMILIES`, with the labels 1..n that a METIS file would give it.

    Parameters
    ----------
    family, **parameters
        ``series-parallel`` and ``connected-random`` take `nodes` and `edges`; ``grid`` and
        ``torus``, `rows` and `columns`; ``random``, `nodes` and `probability` or `degree`;
        ``geometric``, `nodes` and `degree`; ``breg``, `nodes` and `cut`; ``caterpillar``, `spine`
        and `legs`; ``de-bruijn``, `dimension`; ``bipartite-random``, `nodes`, `probability` and
        `inside`.
    seed
        Fixes the graph. The edges do not depend on `weights`.
    weights
        ``unit``; ``uniform``, for whole node and edge weights from 1 to 1000, as Nguyen et al.
        draw them; or ``signed``, for edge weights of -1 and 1.

    Examples
    --------
    >>> gp.instances.generate("grid", rows=3, columns=4, weights="uniform", seed=1)
    Graph(12 nodes, 17 edges)
    """
    _check_parameters(family, parameters)
    if weights not in get_args(Weights):
        raise InputError(f"weights is {weights!r}; choose one of {', '.join(get_args(Weights))}")
    random = random_stream(seed)
    try:
        size, pairs, positions = FAMILIES[family](random, **parameters)
        edges = simple_edges(size, pairs)
    except MemoryError:
        raise InputError(f"this {family} graph does not fit in memory; make it smaller") from None
    on_nodes: dict[str, FloatArray] = {}
    on_edges: dict[str, FloatArray] = {}
    if weights == "uniform":
        on_nodes["weight"] = whole_numbers(random, HEAVIEST, size).astype(np.float64) + 1
        on_edges["weight"] = whole_numbers(random, HEAVIEST, len(edges)).astype(np.float64) + 1
    elif weights == "signed":
        on_edges["weight"] = np.where(whole_numbers(random, 2, len(edges)), 1.0, -1.0)
    return Graph(range(1, size + 1), edges, on_nodes, on_edges, positions)


def parameters_of(family: str) -> dict[str, bool]:
    """The names of a family's parameters, and whether each must be given."""
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; choose from {', '.join(FAMILIES)}")
    declared = inspect.signature(FAMILIES[family]).parameters.values()
    return {
        each.name: each.default is each.empty for each in declared if each.kind is each.KEYWORD_ONLY
    }


def _check_parameters(family: str, given: dict[str, Any]) -> None:
    known = parameters_of(family)
    takes = f"it takes {', '.join(known)}"
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"{family} has no parameter {unknown[0]!r}; {takes}")
    if missing := [name for name, required in known.items() if required and name not in given]:
        raise InputError(f"{family} needs a value for {' and '.join(missing)}; {takes}")
