"""X = V V' with few columns, improved one row at a time.

This is the mixing method of Wang, Chang and Kolter, with over-relaxation.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpexact.jit import kernel
from gpexact.method.run import Run
from gpexact.support.arrays import Adjacency, BoolArray, FloatArray, FloatMatrix

_FIRST_SWEEPS = 25
# Optimal solutions have far lower rank than theory allows, so large graphs can do with this.
_MAX_RANK = 48


def low_rank_iterates(
    matrix: Any, sweeps: int, run: Run
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Unit vectors and dual values, after twice as many sweeps each time."""
    size = matrix.shape[0]
    graph = Adjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)
    vectors = run.rng.standard_normal((size, min(math.isqrt(2 * size) + 2, _MAX_RANK)))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    done = 0
    while done < sweeps:
        batch = min(max(done, _FIRST_SWEEPS), sweeps - done)
        # What is left after many sweeps is the slow modes, and those want more momentum.
        momentum = 1 - 3 / math.sqrt(done + 2 * _FIRST_SWEEPS)
        _mix(graph, vectors, np.empty(vectors.shape[1]), batch, momentum, run.stop)
        done += batch
        yield vectors, -np.einsum("ij,ij->i", vectors, matrix @ vectors)


@kernel
def _mix(
    graph: Adjacency,
    vectors: FloatMatrix,
    target: FloatArray,
    sweeps: int,
    momentum: float,
    stop: BoolArray,
) -> None:
    """Turn each vector away from the weighted sum of its neighbours, and somewhat beyond."""
    size, rank = vectors.shape
    for _ in range(sweeps):
        if stop[0]:
            return
        for node in range(size):
            for axis in range(rank):
                target[axis] = 0.0
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                weight, neighbour = graph.weights[arc], np.uint64(graph.indices[arc])
                for axis in range(rank):
                    target[axis] -= weight * vectors[neighbour, axis]
            squared = 0.0
            for axis in range(rank):
                squared += target[axis] ** 2
            if squared < 1e-200:
                continue
            stretch, squared = (1 + momentum) / math.sqrt(squared), 0.0
            for axis in range(rank):
                target[axis] = stretch * target[axis] - momentum * vectors[node, axis]
                squared += target[axis] ** 2
            shrink = 1 / math.sqrt(squared)
            for axis in range(rank):
                vectors[node, axis] = shrink * target[axis]
