"""A start is of use only if it satisfies every row, auxiliary variables included."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from random_problems import random_case

import gpexact as gp
from gpexact.methods import method_class


@pytest.mark.parametrize("name", ["ip", "rip", "node-cluster"])
@given(seed=st.integers(0, 10**6))
def test_a_feasible_partition_encodes_to_a_feasible_point(name, seed):
    graph, constraints = random_case(seed, largest=10)
    problem, method = gp.Partitioning(graph, *constraints), method_class(name)()
    found = gp.solve(problem, "local-search", iterations=20)
    assume(found.parts and not method.refusal(problem))
    compact = method.build(problem)
    values, rows = compact.encode(found.part_numbers), compact.model.stacked()
    assert np.all(rows.matrix @ values >= rows.lower - 1e-9)
    assert np.all(rows.matrix @ values <= rows.upper + 1e-9)
    assert np.all((compact.model.lower <= values) & (values <= compact.model.upper))
    decoded = compact.decode(values)
    assert not problem.violations(decoded)
    assert problem.objective(decoded) == pytest.approx(compact.model.cost @ values, 1e-12, 0)
    assert problem.objective(decoded) <= found.objective
