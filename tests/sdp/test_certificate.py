import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from gpexact.models.sdp import certificate


@pytest.mark.parametrize("small", [0, 1000], ids=["sparse", "dense"])
@pytest.mark.parametrize("edges", [1, 150, 400])
def test_decides_definiteness_as_the_eigenvalues_do(monkeypatch, small, edges):
    monkeypatch.setattr(certificate, "_SMALL", small)
    monkeypatch.setattr(certificate, "_DENSE", 0.5)
    upper = sparse.triu(nx.to_scipy_sparse_array(nx.gnm_random_graph(150, edges, seed=0)))
    upper.data = np.random.default_rng(0).normal(size=edges)
    matrix = sparse.csr_array(upper + upper.T)
    least = np.linalg.eigvalsh(matrix.toarray())[0]
    for margin in (1e-9, -1e-9):
        shifted = matrix + sparse.diags_array(np.full(150, margin - least))
        assert certificate.factorises(shifted) == (margin > 0)


@pytest.mark.parametrize("entry", [np.nan, np.inf])
def test_a_matrix_that_is_not_finite_proves_nothing(entry):
    assert not certificate.factorises(sparse.csr_array(np.array([[1.0, 0.5], [0.5, entry]])))
