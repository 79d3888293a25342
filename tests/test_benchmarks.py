"""Each experiment has a tiny run, and the harness keeps, reuses and judges its rows."""

import json
import re
import subprocess
import sys

import pytest

from benchmarks import ROOT, pages
from benchmarks.experiments import EXPERIMENTS
from benchmarks.findings import findings
from benchmarks.results import Results
from benchmarks.runner import TINY_SECONDS, Choice, Side, rows_of
from benchmarks.sets import SETS
from benchmarks.sources import Places, listed
from benchmarks.summaries import against_other, as_markdown, as_table, proofs
from benchmarks.workers import carry_out
from gpexact.method.devices import DEVICES

TINY = Places(tiny=True)


def side(folder, name, run=carry_out, label="this", **options):
    return Side(label, Results(folder / f"{name}.jsonl", ROOT, "x --data /a/b"), run, **options)


@pytest.mark.filterwarnings("ignore:.*the time limit cut it short")
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_runs_on_a_tiny_problem(name, tmp_path):
    experiment = EXPERIMENTS[name]
    # Peers stay out of this process: OR-Tools cannot be loaded beside HiGHS.
    own = [label for label, each in experiment.contenders.items() if not each.needs]
    choice = Choice(sets=experiment.sets[:1], contenders=own, time_limit=TINY_SECONDS)
    rows = rows_of(name, TINY, choice, [side(tmp_path, name)])
    assert (list(rows.contender), findings(rows)) == (own, [])
    page = pages.with_tables(f"<!-- table: {name} -->\nold\n<!-- end -->", tmp_path)
    assert page.count("\n|") >= 3
    assert "old\n" not in page


def test_every_set_is_used_and_has_a_tiny_problem():
    assert {name for each in EXPERIMENTS.values() for name in each.sets} == set(SETS)
    assert [name for name, each in SETS.items() if each.tiny() is None] == []


def test_the_ablation_has_every_device():
    ablated = {label for each in EXPERIMENTS.values() for label in each.contenders}
    assert ablated >= set(map("without {}".format, DEVICES))


def test_a_manifest_gives_new_problems_with_their_values():
    cases = listed(None, "data/values.tsv", "grid-*").cases(Places(data=ROOT / "instances"))
    case = cases["grid-40.graph"]
    assert (case.facts["listed"], case.make().graph.n) == (5838, 40)
    assert case.make() is not case.make()


def test_a_stopped_experiment_goes_on_where_it_was(tmp_path):
    made = []

    def run(order):
        if len(made) == 2 and stops:
            raise KeyboardInterrupt
        made.append(order.job.set)
        return {"status": "optimal", "seconds": 1.0}

    stops, sets = True, EXPERIMENTS["dense"].sets
    with pytest.raises(KeyboardInterrupt):
        rows_of("dense", TINY, Choice(), [side(tmp_path, "dense", run)])
    stops = False
    assert len(rows_of("dense", TINY, Choice(), [side(tmp_path, "dense", run)])) == 4
    assert made == sets
    rows_of("dense", TINY, Choice(["qubo"]), [side(tmp_path, "dense", run, is_redone=True)])
    assert made == [*sets, "qubo"]
    row = json.loads((tmp_path / "dense.jsonl").read_text().splitlines()[0])
    assert row["command"] == "x --data DATA"
    assert row["release"]
    assert "cores" in row["machine"]


def run_row(problem, status, seconds, objective=5.0, bound=5.0, **more):
    run = {"set": "s", "problem": problem, "contender": "auto", "seed": 0, "time_limit": 8}
    facts = {"status": status, "seconds": seconds, "objective": objective, "bound": bound}
    return run | facts | {"sense": 1, "side": "this"} | more


def test_two_checkouts_are_compared_on_the_runs_of_both():
    rows = [run_row("a", "optimal", 1, side="other"), run_row("b", "optimal", 2, side="other")]
    rows += [run_row("a", "optimal", 1), run_row("b", "feasible", 0.5), run_row("c", "optimal", 7)]
    (summary,) = against_other(as_table(rows)).to_dict("records")
    assert (summary["problems"], summary["proved there"], summary["proved here"]) == (2, 2, 1)
    assert (summary["ratio"], summary["where both prove"]) == (pytest.approx(2), 1)
    assert "| s " in as_markdown(proofs(as_table(rows)))


@pytest.mark.parametrize(
    ("other", "is_wrong"),
    [
        ({}, False),
        ({"status": "feasible", "objective": 6.0, "bound": 4.0}, False),
        ({"status": "violating", "objective": 4.0, "bound": None}, False),
        ({"objective": 6.0, "bound": 6.0}, True),
        ({"status": "feasible", "objective": 4.0, "bound": None}, True),
        ({"status": "infeasible", "objective": None, "bound": None}, True),
        ({"listed": 4.0, "kind": "optimum"}, True),
        ({"listed": 6.0, "kind": "best known"}, False),
        ({"faults": ["a false claim"]}, True),
    ],
)
def test_answers_that_contradict_each_other_are_found(other, is_wrong):
    row = run_row("a", "optimal", 1)
    assert len(findings(as_table([row, row | other]))) == is_wrong


def test_the_command_measures_another_checkout_once(tmp_path):
    command = [sys.executable, "-m", "benchmarks", "run", "overall", "--tiny", "--sets", "knapsack"]
    command += ["--against", ROOT, "--results", tmp_path / "this", "--time-limit", "60"]
    first = [*command, "--other-results", tmp_path / "other", "--only", "other"]
    assert "other, seed 0: optimal" in subprocess.check_output(first, cwd=ROOT, text=True)
    sides = [side(tmp_path / "other", "overall", None, "other"), side(tmp_path / "this", "overall")]
    rows = rows_of("overall", TINY, Choice(["knapsack"], time_limit=60), sides)
    assert list(against_other(rows)[["proved there", "proved here"]].iloc[0]) == [1, 1]


def test_the_page_has_each_experiment_with_the_table_of_its_results():
    page = pages.PAGE.read_text("utf-8")
    assert sorted(pages.TABLE.findall(page)) == sorted(EXPERIMENTS)
    assert set(re.findall(r"benchmarks run ([\w-]+)", page)) - {"NAME"} <= set(EXPERIMENTS)
    assert pages.with_tables(page) == page
