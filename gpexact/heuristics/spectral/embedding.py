"""The lowest eigenvectors of a graph's Laplacian, relative to the sizes of its nodes."""

import warnings

import numpy as np

from gpexact.problems.two_sums import Ratio
from gpexact.support.arrays import FloatArray, totals

_DENSE_NODES, _ITERATIONS, _TOLERANCE = 700, 300, 1e-7
# A factorisation is quick on a mesh or a map, but can fill in entirely where degrees are high.
_FACTORED_NODES, _FACTORED_DEGREE, _SHIFT = 200_000, 7, 1e-9


def embedding(cost: Ratio, count: int, rng: np.random.Generator) -> FloatArray:
    """A row for each node: its entries in up to `count` solutions of L x = λ S x, least λ first."""
    from scipy.linalg import eigh
    from scipy.sparse import coo_array, diags_array

    size, count = len(cost.first), min(count, len(cost.first))
    sizes = np.maximum(cost.first / cost.first.max(), 1e-12)
    links = coo_array((cost.weights, tuple(cost.edges.T)), shape=(size, size))
    degrees = totals(cost.edges.ravel(), np.repeat(cost.weights, 2), size)
    scaling = diags_array(1 / np.sqrt(sizes))
    matrix = scaling @ (diags_array(degrees) - links - links.T) @ scaling
    matrix = (matrix / ((degrees / sizes).max() or 1.0)).tocsc()
    if size <= max(_DENSE_NODES, 5 * count):
        vectors = eigh(matrix.toarray(), subset_by_index=(0, count - 1))[1]
    else:
        vectors = _lowest(matrix, count, _is_like_a_mesh(cost), rng)
    return np.asarray(scaling @ vectors)


def _is_like_a_mesh(cost: Ratio) -> bool:
    """Few edges a node, and a diameter that rules out an expander."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    size = len(cost.first)
    if size > _FACTORED_NODES or len(cost.edges) > _FACTORED_DEGREE * size:
        return False
    links = coo_array((np.ones(len(cost.edges)), tuple(cost.edges.T)), shape=(size, size))
    steps = dijkstra(links, directed=False, indices=int(cost.edges[:, 0].max(initial=0)))
    return bool(np.mean(steps[np.isfinite(steps)]) > size**0.5 / 6)


def _lowest(matrix: object, count: int, may_factor: bool, rng: np.random.Generator) -> FloatArray:
    from scipy.sparse.linalg import ArpackError, eigsh, lobpcg

    start = rng.standard_normal((matrix.shape[0], count))  # type: ignore[attr-defined]
    if may_factor:
        try:
            values, vectors = eigsh(matrix, count, sigma=-_SHIFT, v0=start[:, 0], tol=_TOLERANCE)
            return np.asarray(vectors[:, np.argsort(values)])
        except (ArpackError, RuntimeError):
            pass  # The iteration below always gives something.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Vectors that have not converged still make a start.
        values, vectors = lobpcg(matrix, start, largest=False, tol=_TOLERANCE, maxiter=_ITERATIONS)
    return np.asarray(vectors[:, np.argsort(values)])
