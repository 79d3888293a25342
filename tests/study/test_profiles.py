import networkx as nx
import pytest

import gpexact as gp
from gpexact.study import Reference

RING = {"ring": gp.Partitioning(nx.cycle_graph(14), gp.MaxWeight(4))}
PROOF = ("rip", {"warm_start": False})
CUTS = {
    "pairs": lambda problem: [node // 2 for node in range(14)],
    "singles": lambda problem: list(range(14)),
}
BOUNDS = {"half": lambda problem: 2, "most": lambda problem: 3.2, "none": lambda problem: 0}


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    """With one store, each run is made once."""
    return {"store": tmp_path_factory.mktemp("runs"), "workers": 1, "reference_time_limit": 3600}


def drawn(figure):
    """The factor at which each curve reaches the top, and the label of that axis."""
    (ax,) = figure.axes
    tops = [line.get_xdata()[line.get_ydata() == 1] for line in ax.lines]
    return [top[0] if len(top) else None for top in tops], ax.get_xlabel()


@pytest.mark.parametrize(
    ("reference", "factors", "base"),
    [
        (PROOF, [1.75, 3.5], "the optimum"),
        ({"ring": Reference(4, "optimum")}, [1.75, 3.5], "the optimum"),
        (None, [1, 2], "the best cut found"),
    ],
)
def test_a_cut_is_a_factor_of_the_optimum_if_that_is_known(options, reference, factors, base):
    figure = gp.study.run(RING, CUTS, reference=reference, **options).plot()
    assert drawn(figure) == (factors, f"cut within this factor of {base}")


def test_mixed_bases_are_all_named(options):
    instances = RING | {"wider": gp.Partitioning(nx.cycle_graph(14), gp.MaxWeight(5))}
    study = gp.study.run(instances, CUTS, reference={"ring": Reference(4, "optimum")}, **options)
    assert drawn(study.plot())[1].endswith("of the optimum, else the best cut found")


@pytest.mark.parametrize(
    ("reference", "factors", "base"),
    [(PROOF, [2, 1.25, None], "the optimum"), (None, [1.6, 1, None], "the strongest bound")],
)
def test_relaxations_are_drawn(options, reference, factors, base):
    study = gp.study.relaxations(RING, BOUNDS, reference=reference, **options)
    assert drawn(study.plot()) == (factors, f"bound within this factor of {base}")
    assert drawn(study.plot(measure="seconds"))[1].startswith("time to a bound")
    with pytest.raises(gp.InputError, match="give bound or seconds"):
        study.plot(measure="objective")


@pytest.mark.parametrize("reference", [PROOF, {"ring": Reference(4, "optimum")}])
def test_a_false_bound_is_drawn_as_a_failure(options, reference):
    methods = {"false": lambda problem: 4.5, "tight": lambda problem: 4 + 1e-9}
    study = gp.study.relaxations(RING, methods, reference=reference, **options)
    assert drawn(study.plot())[0] == [None, 1]


def test_a_store_draws_the_kind_of_run_that_it_holds(options, tmp_path):
    options = options | {"store": tmp_path, "reference": PROOF}
    gp.study.relaxations(RING, BOUNDS, **options)
    bounds = drawn(gp.study.load(tmp_path).plot())
    assert bounds[0] == [2, 1.25, None]
    gp.study.run(RING, CUTS, **options)
    assert drawn(gp.study.load(tmp_path).plot())[0] == [1.75, 1, 3.5]
    assert drawn(gp.study.load(tmp_path).plot(measure="bound")) == bounds
