"""Generated circuits and sparse matrices, as hypergraphs."""

# An earlier checkout, which lacks these classes, must be able to import this.
from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

import gpexact as gp


def random_logic(size: int, seed: int = 0, clocked: int = 0) -> list[list[int]]:
    """Each gate drives a net. Most read from gates just before them, and a few from far away.

    One further net joins so many `clocked` gates.
    """
    rng = np.random.default_rng(seed)
    readers = np.arange(size).repeat(rng.choice([1, 2, 2, 3], size))
    drivers = (readers - np.ceil(3 * rng.pareto(0.9, len(readers)))).astype(int) % size
    nets = [{gate} for gate in range(size)]
    for driver, reader in zip(drivers.tolist(), readers.tolist(), strict=True):
        nets[driver].add(reader)
    nets.append(set(rng.choice(size, clocked, replace=False).tolist()))
    return [sorted(net) for net in nets if len(net) > 1]


def multiplier(bits: int) -> list[list[int]]:
    """An array of AND gates and full adders. Each bit of a factor reaches a whole row or column."""
    ands, adders = np.arange(2 * bits * bits).reshape(2, bits, bits)
    pairs = (ands, adders), (adders[:, :-1], adders[:, 1:]), (adders[:-1, 1:], adders[1:, :-1])
    wires = np.concatenate([np.stack(pair, axis=-1).reshape(-1, 2) for pair in pairs])
    return [*ands.tolist(), *ands.T.tolist(), *wires.tolist()]


def stencil(rows: int, columns: int) -> Any:
    """The five-point Laplacian of a grid."""
    down, across = (
        sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))
        for size in (rows, columns)
    )
    return sparse.kronsum(down, across, format="csr")


def scattered(size: int, seed: int = 0) -> Any:
    """A wide matrix with some three entries a column, most of them near its diagonal."""
    rng, columns = np.random.default_rng(seed), np.arange(3 * size // 2).repeat(3)
    rows = (2 * columns // 3 + np.round(2 * rng.standard_cauchy(len(columns))).astype(int)) % size
    return sparse.coo_array((np.ones(len(rows)), (rows, columns)))


def of_a_family(family: str, size: int, seed: int) -> gp.Hypergraph:
    """With roughly so many nodes."""
    if family == "logic":
        return gp.Hypergraph(random_logic(size, seed), nodes=range(size))
    if family == "multiplier":
        return gp.Hypergraph(multiplier(round((size / 2) ** 0.5)))
    if family == "column-net":
        return gp.Hypergraph.from_matrix(scattered(size, seed), "column-net")
    if family == "scattered":
        return gp.Hypergraph.from_matrix(scattered(size // 4, seed), "fine-grain")
    side = round((size / 5) ** 0.5)
    return gp.Hypergraph.from_matrix(stencil(side, side + 1), "fine-grain")
