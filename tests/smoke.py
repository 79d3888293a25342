"""One use of each dependency that `compatibility/` leaves out. Only `make lowest` runs this."""

import subprocess
import sys

import networkx as nx
import pytest

import gpexact as gp

RINGS = gp.Partitioning(nx.ring_of_cliques(3, 3), gp.MaxWeight(3))
BISECTION = gp.Partitioning(nx.petersen_graph(), gp.Balanced(2))
MAXCUT = gp.MaxCut(nx.petersen_graph())


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "pyomo:highs"])
@pytest.mark.parametrize("warm_start", [False, True])
def test_each_solver_proves(solver, warm_start):
    result = gp.solve(RINGS, "rip", solver=solver, warm_start=warm_start, time_limit=3600)
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "pyomo:highs"])
def test_each_solver_bounds(solver):
    assert gp.bound(RINGS, "rip", solver=solver) == pytest.approx(3)


@pytest.mark.parametrize(
    ("problem", "method", "optimum"),
    [
        (BISECTION, "branch-and-price", 5),
        (BISECTION, "sdp", 5),
        (BISECTION, "multilevel", 5),
        (MAXCUT, "odd-cycle", 12),
        (MAXCUT, "goemans-williamson", 12),
    ],
)
def test_the_kernels_compile(problem, method, optimum):
    assert gp.solve(problem, method).objective == optimum


@pytest.mark.parametrize("sdp_solver", ["low-rank", "scs"])
def test_the_semidefinite_bound(sdp_solver):
    assert gp.bound(MAXCUT, sdp_solver=sdp_solver) == pytest.approx(12.5, rel=1e-4)


def test_a_model_is_solved_through_pyomo_and_pulp():
    import pulp
    import pyomo.environ as pyo

    formulation = gp.formulate(RINGS, "ip")
    in_pyomo, in_pulp = formulation.to_pyomo(), formulation.to_pulp()
    pyo.SolverFactory("highs").solve(in_pyomo)
    in_pulp.solve(pulp.PULP_CBC_CMD(msg=False))
    for model in in_pyomo, in_pulp:
        assert gp.check(RINGS, formulation.decode(model)).objective == 3


@pytest.mark.parametrize("command", ["", "solve", "generate", "study"])
def test_help(command):
    line = [sys.executable, "-m", "gpexact", *command.split(), "--help"]
    assert "Usage" in subprocess.check_output(line, text=True)


def test_a_study_on_dask():
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    quiet = {"processes": False, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, **quiet, **loopback) as cluster:
        options = {"reference": None, "scheduler": cluster.scheduler_address, "progress": True}
        study = gp.study.relaxations({"rings": RINGS}, ["rip"], **options)
    assert study.table.bound.tolist() == pytest.approx([3])


@pytest.mark.parametrize("name", ["plan.geojson", "plan.gpkg"])
def test_a_map(name, tmp_path):
    import geopandas
    import shapely

    cells = geopandas.GeoSeries([shapely.box(x, 50, x + 1, 51) for x in range(4)], crs=4326)
    result = gp.solve(gp.Partitioning(cells, gp.Balanced(2), weight="shared_perim"))
    assert result.objective == pytest.approx(111_240, rel=1e-3)
    result.save(tmp_path / name)
    assert gp.read(tmp_path / name).node_values("part").tolist() == [0, 0, 1, 1]
