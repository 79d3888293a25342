"""Matrices that are symmetric but for rounding, and diagonals that are no QUBO's."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

import gpexact as gp

pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")


def correlations(size, dtype, noise):
    generator = np.random.default_rng(size)
    series = generator.normal(size=30) + noise * generator.normal(size=(size, 30))
    return np.corrcoef(series.astype(dtype), dtype=dtype)


@pytest.mark.parametrize("size", [4, 6, 40])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("noise", [0.1, 1, 9])
@pytest.mark.parametrize("distance", [False, True])
def test_each_pair_counts_once_from_every_source(tmp_path, size, dtype, noise, distance):
    matrix = correlations(size, dtype, noise)
    matrix = 1 - matrix if distance else matrix
    rows = [(u, v, matrix[u, v]) for u, v in np.ndindex(size, size)]
    graphs = [*map(gp.Graph.from_object, (matrix, coo_array(matrix), pd.DataFrame(matrix), rows))]
    for style in ("%.18e", "%.6f", "%s"):
        np.savetxt(tmp_path / "matrix", matrix, style)
        graphs.append(gp.read(tmp_path / "matrix"))
    for graph in graphs:
        assert graph.edge_values() == pytest.approx(matrix[np.triu_indices(size, 1)], abs=2e-6)


@pytest.mark.parametrize(
    ("there", "back", "beside"),
    [(0.5, 0.5001, 1), (10**8, 10**8 + 1, 1), (1e-9, 2e-9, 1e-9), (0.5, 0.75, 1e12)],
)
def test_a_small_true_difference_is_still_a_direction(there, back, beside):
    matrix = [[0, there, beside], [back, 0, 0], [beside, 0, 0]]
    with pytest.warns(gp.InputWarning, match="taken as directed"):
        assert gp.Graph.from_matrix(matrix).edge_values()[0] == there + back


def test_a_triangle_of_signed_correlations_is_no_qubo(tmp_path):
    matrix = np.tril(correlations(6, np.float64, 9))
    np.savetxt(tmp_path / "matrix", matrix)
    assert gp.read(tmp_path / "matrix").edge_values().min() == matrix.min() < 0


def test_covariances_lose_their_diagonal_without_a_word_of_qubo():
    with pytest.warns(gp.InputWarning, match="diagonal was dropped.*covariances") as caught:
        gp.Graph.from_matrix(4 * correlations(6, np.float64, 9))
    assert "QUBO" not in str(caught[0].message)


@pytest.mark.parametrize("terms", ["-1 2\n0 -1", "1 -2.5\n0 1", "1 -1\n0 1", "1 -0.5\n0 0"])
def test_a_qubo_with_a_plain_diagonal_is_still_named(terms):
    with pytest.warns(gp.InputWarning, match="QUBO"):
        gp.Graph.from_matrix(np.loadtxt(io.StringIO(terms)))
