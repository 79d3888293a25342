"""A user's program, written from the manual of release 0.1.0. It passes on that release too.

Later releases may add to it, but never change a line to make it pass.
"""

import importlib
import inspect
import json
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.cli import main

NAMES = {
    "gpexact": "Apart Balanced Connected Formulation GpexactError Graph InputError InputWarning "
    "MaxCut MaxLoad MaxParts MaxTraffic MaxWeight MinWeight Partitioning Progress Relaxation "
    "Result SolverError Together TooLargeError UnsupportedError Verdict bound check formulate "
    "read solve __version__",
    "gpexact.constraints": "Constraint MaxWeight",
    "gpexact.flags": "problem_from_flags",
    "gpexact.instances": "CATALOGUE FAMILIES generate load traffic_limit weight_limit",
    "gpexact.io": "FORMATS load_result read read_partition result_to_json save_result write_graph "
    "write_partition",
    "gpexact.jit": "helper inlined kernel leaf",
    "gpexact.method": "ExactMethod Method Relaxing",
    "gpexact.methods": "METHODS",
    "gpexact.plotting": "layout plot_history plot_partition plot_profile plot_relaxation",
    "gpexact.rules": "Load Rules",
    "gpexact.study": "Claim Instances Reference RelaxationStudy Study geometric_mean markdown "
    "read_instances relaxations run",
}
POSITIONAL = {
    gp.MaxWeight: "limit attribute",
    gp.MinWeight: "limit attribute",
    gp.MaxTraffic: "limit attribute",
    gp.MaxLoad: "linear quadratic limit",
    gp.Balanced: "count imbalance attribute",
    gp.MaxParts: "count",
    gp.solve: "problem method",
    gp.bound: "problem method",
    gp.check: "problem partition",
    gp.formulate: "problem method",
}
PARAMETERS = {
    **dict.fromkeys(["auto", "branch-and-price", "node-cluster", "rip", "ip"], "warm_start"),
    "odd-cycle": "warm_start",
    "sdp": "warm_start clique_size",
    "local-search": "iterations",
    "greedy": "repetitions",
    "min-max-greedy": "repetitions",
    "fixed-tabu": "iterations prohibition",
    "randomized-tabu": "iterations individual",
    "rrts": "iterations individual trials",
    "multilevel": "cycles sweeps elite destroy create interpolate",
    "goemans-williamson": "trials local_search sdp_solver tolerance iterations",
    "random": "trials local_search",
    "combinatorial": "local_search",
    "coloring": "local_search",
    "genetic": "population generations crossover crossover_rate mutation mutation_rate "
    "insertion_rate local_search",
    "divide-and-conquer": "trials",
    "annealing": "restarts sweeps",
}
# Two triangles and a bridge. These methods compile no kernels, which keeps the program quick.
EDGES = [tuple(ends) for ends in ("ab", "bc", "ac", "cd", "de", "ef", "df")]
BISECTION = gp.Partitioning(EDGES, gp.Balanced(2))
BEST = [set("abc"), set("def")]
COLD = {"method": "node-cluster", "warm_start": False}
COLD_FLAGS = "--method node-cluster --set warm_start=false"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("one,other,cost\n" + "".join(f"{u},{v},1\n" for u, v in EDGES))
    Path("n.csv").write_text("host,mass,ram\n" + "".join(f"{node},1,2\n" for node in "abcdef"))
    Path("g.edges").write_text("".join(f"{u} {v}\n" for u, v in EDGES))
    Path("best.json").write_text('[["a", "b", "c"], ["d", "e", "f"]]')
    Path("values.tsv").write_text("file\tproblem\tvalue\tkind\ng.edges\t--parts 2\t1\toptimum\n")


@pytest.fixture
def command(capsys):
    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, capsys.readouterr().out

    return run


def lacking(holder, names):
    return [name for name in names.split() if not hasattr(holder, name)]


@pytest.mark.parametrize("module", NAMES)
def test_import_paths(module):
    assert not lacking(importlib.import_module(module), NAMES[module])


def test_the_order_of_arguments():
    for function, names in POSITIONAL.items():
        assert " ".join(inspect.signature(function).parameters).startswith(names)


def test_solve_bound_and_check():
    options = {"solver": "highs", "gap": 0, "seed": 1, "threads": 1, "progress": lambda step: None}
    result = gp.solve(BISECTION, start=[set("abd"), set("cef")], **COLD, **options)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", 1, 1, 0)
    assert (result.parts, result.stop_reason, result.method) == (BEST, "completed", "node-cluster")
    assert result.assignment == dict(zip(result.labels, result.part_numbers, strict=True))
    assert not lacking(result, "seconds message history")
    assert not lacking(result.history[-1], "seconds objective bound gap compiling")
    assert not lacking(BISECTION, "graph constraints weights adjacency balance")

    relaxation = gp.bound(BISECTION, "ip", solver="highs", time_limit=60, seed=0, threads=1)
    assert isinstance(relaxation, float)
    assert 0 <= relaxation == relaxation.bound <= 1 + 1e-6
    assert not lacking(relaxation, "method seconds stop_reason rows columns edge_values plot")

    verdict = gp.check(BISECTION, [0, 0, 1, 0, 1, 1], prove=True, **COLD)
    assert (verdict.feasible, verdict.objective, verdict.bound, verdict.gap) == (True, 5, 1, 0.8)
    assert (verdict.violations, verdict.best.parts) == ([], BEST)


def test_graphs_constraints_and_errors():
    graph = gp.Graph.from_edges(EDGES, nodes=dict.fromkeys("abcdef", 1))
    assert (graph.n, graph.m, graph.edges.shape, graph.positions) == (6, 7, (7, 2), None)
    assert (graph.node_values("weight").sum(), graph.edge_values("weight").sum()) == (6, 7)
    assert gp.Graph.from_networkx(graph.to_networkx()).labels == graph.labels
    assert gp.Graph.from_scipy(nx.to_scipy_sparse_array(graph.to_networkx())).m == 7
    limits = gp.MaxWeight(3, attribute=None), gp.MinWeight(2), gp.MaxTraffic(4), gp.MaxParts(2)
    load = gp.MaxLoad({"a": 1}, {("a", "b"): 1}, 2)
    others = gp.Balanced(2, imbalance=0.1), gp.Together("a", "b"), gp.Apart("a", "f")
    problem = gp.Partitioning(graph, *limits, load, *others, gp.Connected(), weight=None)
    assert gp.solve(problem, **COLD).parts == BEST
    assert gp.solve(gp.MaxCut(graph, weight="weight"), **COLD).objective == 5
    with pytest.raises(gp.UnsupportedError):
        gp.solve(problem, "odd-cycle")
    with pytest.raises(ValueError, match="no method"):
        gp.solve(problem, "guess")
    assert issubclass(gp.TooLargeError, gp.UnsupportedError)
    assert issubclass(gp.SolverError, gp.GpexactError)


def test_files():
    columns = {"source": "one", "target": "other", "weight": "cost", "duplicates": "sum"}
    graph = gp.read(
        "g.csv", format="csv", nodes="n.csv", node="host", node_weight="mass", **columns
    )
    gp.io.write_graph(graph, "g.graphml.gz", format="graphml")
    assert gp.read("g.graphml.gz").node_values("ram").sum() == 12
    result = gp.solve(BISECTION, **COLD)
    result.save("r.json")
    assert gp.Result.load("r.json").parts == BEST
    gp.io.write_partition(result, "p.csv")
    assert gp.check(BISECTION, gp.io.read_partition("p.csv", graph)).objective == 1


def test_models():
    formulation = gp.formulate(BISECTION, "ip")
    apart = formulation.to_pyomo().x[formulation.pair("d", "c")]
    assert apart.index() == ("c", "d")
    assert ("c", "d") in formulation.to_pulp().x
    formulation.write("m.lp")
    assert "x_c_d" in Path("m.lp").read_text()
    assert not lacking(formulation, "decode")


def test_a_method_and_a_constraint_of_ones_own():
    from gpexact.constraints import Constraint
    from gpexact.flags import problem_from_flags
    from gpexact.method import Method
    from gpexact.rules import Load, Rules

    @dataclass(frozen=True)
    class Shuffle(Method):
        name = "shuffle"
        tries: int = 1

        def refusal(self, problem):
            return None if problem.rules.max_parts else "needs a number of parts"

        def run(self, run):
            for _ in range(self.tries):
                run.offer(run.rng.permutation(run.problem.graph.n) % run.problem.rules.max_parts)
            if not run.should_stop() and not run.stop[0]:
                run.prove(1)

    @dataclass(frozen=True)
    class MaxDegreeSum(Constraint):
        limit: int

        def rules(self, graph, edge_weights):
            degrees = np.bincount(graph.edges.ravel(), minlength=graph.n).astype(float)
            return Rules(loads=(Load("degree sum", degrees, upper=self.limit),))

    assert gp.solve(problem_from_flags(EDGES, "--parts 2"), Shuffle(tries=200)).status == "optimal"
    assert gp.solve(gp.Partitioning(EDGES, MaxDegreeSum(7)), **COLD).parts == BEST


def test_instances():
    graph = gp.instances.generate("grid", rows=2, columns=3, weights="uniform", seed=1)
    assert gp.instances.weight_limit(graph, parts=2, rule="average") > 0
    assert gp.instances.load("grid-40").graph.n == 40
    assert gp.instances.CATALOGUE["grid-40"].optimum > 0


def test_a_study():
    instances = gp.study.read_instances("values.tsv", "g.*", kind="optimum", problem="--parts 2")
    assert instances.listed == {"g.edges": gp.study.Reference(1, "optimum")}
    methods = {"mine": (lambda graph, seed: gp.study.Claim(BEST, 1), {"fresh_process": False})}
    limits = {"time_limit": 60, "reference_time_limit": 60, "threads": 1, "grace": 10}
    places = {"store": "runs", "workers": 1, "scheduler": None, "solver": "highs"}
    options = {"seeds": [3], "retry_failed": False, "progress": False, **limits, **places}
    study = gp.study.run(instances, methods, reference=instances.listed, **options)
    assert not lacking(
        study.table,
        "instance method seed nodes edges status feasible objective parts bound reference "
        "reference_kind gap reached optimal seconds seconds_to_best memory_mb solved_by "
        "stop_reason message",
    )
    summary = study.summary(["instance", "method"])
    assert not lacking(summary, "feasible proved failed mean_gap worst_gap against seconds")
    assert summary.optimal_share.tolist() == [1]
    assert study.partition("g.edges", "mine", 3)["f"] == 1
    study.save("runs.md")
    assert Path("runs.md").read_text().strip() == gp.study.markdown(study.table)
    assert gp.study.geometric_mean([0, 3], shift=1) == pytest.approx(1)
    assert study.plot(measure="seconds", title="Proofs").axes


def test_pictures():
    result = gp.solve(BISECTION, **COLD)
    positions = gp.plotting.layout(BISECTION.graph)
    assert result.plot("cut.svg", title="Cut", labels=True, positions=positions).axes
    assert Path("cut.svg").stat().st_size
    assert result.plot(kind="history").axes
    assert gp.bound(BISECTION, "ip").plot().axes
    assert gp.plotting.plot_profile({"one": [1, 2], "other": [2, 1]}).axes


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        (
            "solve g.csv --format csv --source one --target other --weight cost --duplicates sum "
            "--nodes n.csv --node host --node-weight mass --max-weight ram=6 --min-weight 2 "
            "--max-traffic 4 --max-parts 2 --parts 2 --imbalance 0.1 --together a,b --apart a,f "
            f"--connected --unweighted {COLD_FLAGS} --solver highs --gap 0 --seed 1 --threads 1 "
            "--start best.json --output p.csv",
            "status objective bound gap parts method seconds stop_reason message nodes history "
            "schema version",
        ),
        (
            "bound g.edges --maxcut --method node-cluster --time-limit 60 --plot lp.svg",
            "bound infeasible method rows columns seconds stop_reason",
        ),
        (
            f"check g.edges best.json --parts 2 --prove {COLD_FLAGS}",
            "feasible objective violations bound gap best_objective best_status stop_reason",
        ),
        (
            "info g.edges --output info.json",
            "format nodes edges components total_node_weight total_edge_weight negative_edges "
            "node_attributes edge_attributes",
        ),
        (
            "export g.edges --max-weight 3 --method rip --output m.mps",
            "file method sense rows columns integers nonzeros",
        ),
        (
            "study values.tsv --match g.* --kind optimum --relaxations --method ip --seeds 1 "
            "--reference listed --reference-time-limit 60 --time-limit 60 --threads 1 "
            "--solver highs --store runs --retry-failed --workers 1 --output runs.csv",
            "summary runs",
        ),
    ],
    ids=lambda text: text.split()[0],
)
def test_flags_and_json_keys(command, line, keys):
    code, out = command(f"{line} --json")
    assert code == 0
    assert json.loads(out).keys() >= set(keys.split())


def test_methods_and_their_parameters(command):
    listed = {each["name"]: each for each in json.loads(command("methods --json")[1])["methods"]}
    for name, parameters in PARAMETERS.items():
        assert listed[name].keys() >= {"summary", "exact", "has_relaxation"}
        assert listed[name]["parameters"].keys() >= set(parameters.split())


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("generate grid --rows 2 --columns 3 --weights uniform --seed 1 --output a.graph", 0),
        ("--version", 0),
        ("solve g.edges --parts 7", 1),
        ("check g.edges best.json --max-weight 2", 1),
        ("solve absent.graph --parts 2", 2),
        ("solve g.edges --colour red", 2),
        ("study values.tsv", 2),
    ],
)
def test_exit_codes(command, line, code):
    assert command(line)[0] == code
