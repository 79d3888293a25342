"""Certifies small problems, forges the certificates, and judges by enumeration what is accepted."""

import copy
import json
import random
import tempfile
import warnings
import zipfile
from pathlib import Path
from unittest import mock

import centre_fuzzing
import dense_fuzzing
import fuzzing
import larger_fuzzing
import named_fuzzing
import net_fuzzing
import networkx as nx
import objective_fuzzing
import window_fuzzing
from certificate_judge import LEAST, Judge
from strains import random_strains, strained

import gpexact as gp
from gpexact.certifying import second_pass
from gpexact.exact.sdp import Sdp
from gpexact.method import refusal_of

FORGERIES, LARGEST_FORGED = 30, 7


def read(path):
    with zipfile.ZipFile(path) as archive:
        problem, claim = (json.loads(archive.read(f"{a}.json")) for a in ("problem", "claim"))
        return problem, claim, list(map(json.loads, archive.read("proof.jsonl").splitlines()))


def write(path, problem, claim, steps):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("problem.json", json.dumps(problem))
        archive.writestr("claim.json", json.dumps(claim))
        archive.writestr("proof.jsonl", "".join(json.dumps(step) + "\n" for step in steps))


def numbers_in(data):
    """Each list or object that holds a number or a flag, with its place."""
    places = data.items() if isinstance(data, dict) else enumerate(data)
    for place, value in places:
        if isinstance(value, list | dict):
            yield from numbers_in(value)
        elif isinstance(value, int | float):
            yield data, place


def change(rng, holder, place):
    old = holder[place]
    others = [
        old + 1,
        old - 1,
        2 * old,
        old // 2,
        -old,
        0,
        old + old // 64,
        old << 9 if type(old) is int else old / 3,
    ]
    holder[place] = not old if isinstance(old, bool) else rng.choice(others)


def forge_problem(rng, problem):
    rules = problem["constraints"]
    limits = [
        (a, key) for a in rules for key in ("min", "max") if isinstance(a.get(key), int | float)
    ]
    choices = [(row, 2) for row in problem["edges"] + problem.get("placement", [])]
    choices += [(row, 1) for row in problem.get("nets", [])]
    if problem.get("metric") == "km1" and rng.random() < 0.3:
        problem["metric"] = "cut"
    choices = list(numbers_in(problem["centres"])) if "centres" in problem else choices
    if rules and rng.random() < 0.2:
        rules.pop(rng.randrange(len(rules)))
    elif chosen := rng.choice([choices, limits, list(numbers_in(rules))]) or choices:
        change(rng, *rng.choice(chosen))


def forge_proof(rng, steps):
    at = rng.randrange(len(steps))
    match rng.randrange(6):
        case 0:
            del steps[at : at + rng.randint(1, 2)]
        case 1:
            steps[at] = copy.deepcopy(rng.choice(steps))
        case 2:
            for key in {"prices", "fees", "cycles", "cliques", "trees"} & set(steps[at]):
                factor = rng.choice([1.001, 1.1, 2, 100])
                grown = (a for a in steps[at][key])
                steps[at][key] = [
                    int(a * factor) if key in ("prices", "fees") else [int(a[0] * factor), *a[1:]]
                    for a in grown
                ]
        case 3 if "scale" in steps[at]:
            change(
                rng,
                steps[at],
                rng.choice([a for a in ("scale", "cap", "floor", "relaxed") if a in steps[at]]),
            )
        case _:
            change(rng, *rng.choice(list(numbers_in(steps[at]))))


def forgeries(rng, path):
    """For each: whether it was accepted, and what is false in it if so."""
    genuine = read(path)
    judges = [Judge(genuine[0])]
    yield True, list(judges[0].falsehoods(genuine[1]))
    for number in range(FORGERIES):
        problem, claim, steps = copy.deepcopy(genuine)
        if number % 10 == 9:
            forge_problem(rng, problem)
            try:
                judges.append(Judge(problem))
            except (KeyError, ValueError, ZeroDivisionError, nx.NetworkXException):
                continue  # It no longer states a problem.
        judge = judges[-1]
        problem, kind = judge.problem, rng.randrange(8)
        if kind < 4 and (key := judge.runner_up()):
            claim = judge.claim_of(key)
        elif kind == 4:
            claim = {"status": "infeasible", "objective": None, "bound": None, "parts": None}
        elif kind == 5 and (numbers := list(numbers_in(claim))):
            change(rng, *rng.choice(numbers))
        for _ in range(rng.randint(0, 3)):
            if steps:
                forge_proof(rng, steps)
        is_accepted = accepts(path, problem, claim, steps)
        yield is_accepted, list(judge.falsehoods(claim)) if is_accepted else []


def forged_bounds(rng, path):
    """For a problem too large to list: a bound just beyond the certificate's own partition."""
    problem, claim, genuine = read(path)
    if claim["objective"] is None:
        return
    step = max(abs(claim["objective"]) / 10**12, 1 if type(claim["objective"]) is int else 0)
    bound = claim["objective"] + (step if problem["objective"] in LEAST else -step)
    claim = {"status": "unknown", "objective": None, "bound": bound, "parts": None}
    for _ in range(FORGERIES // 3):
        steps = copy.deepcopy(genuine)
        for _ in range(rng.randint(0, 3)):
            if steps:
                forge_proof(rng, steps)
        is_accepted = accepts(path, problem, claim, steps)
        yield is_accepted, ["its own partition beats the bound"] * is_accepted


def accepts(path, *documents):
    write(path, *documents)
    try:
        return bool(gp.verify(path, threads=1))
    except gp.InputError:
        return False


def problem_with_a_tree(seed):
    """Its proof is likely to need splits, pools and triples."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(size := rng.randint(16, 24), 4 * size, seed=rng)
    lowest = rng.choice([1, 1, -30])
    nx.set_edge_attributes(graph, {a: rng.randint(lowest, 40) for a in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: rng.randint(2, 9) for node in graph}, "weight")
    limits = [gp.MaxWeight(rng.randint(18, 30))], [gp.Balanced(5, tolerance=0.1)]
    return gp.Partitioning(graph, *rng.choice(limits), *[gp.Connected()] * (rng.random() < 0.2))


def random_case(seed):
    kind = seed % 7
    if seed > 50 and seed % 6 == 5:
        return centre_fuzzing.random_case(seed, LARGEST_FORGED)
    if seed % 11 == 10:
        return larger_fuzzing.districts_case(seed, (6, LARGEST_FORGED))
    if seed % 13 == 12:
        return window_fuzzing.random_case(seed, LARGEST_FORGED - 1)
    if seed % 10 > 6:
        return dense_fuzzing.random_case(seed, ("editing", "max-k-cut", "qubo", "spins"), 7)
    if kind == 6:
        return fuzzing.Case(None, problem_with_a_tree(seed), None, "")
    if kind == 4:
        return named_fuzzing.random_case(seed)
    if kind == 5:
        return objective_fuzzing.random_case(seed, ("directed", "signed", "bipartite"), 7)
    return fuzzing.random_case(seed, branches=kind == 1, repels=kind >= 2)


def examine_nets(seed):
    """Each prover is alone in turn, since the first to end hides the others."""
    usual, name = second_pass._provers, ("flow", "branch-and-price")[seed % 2]

    def provers(*arguments):
        every = list(usual(*arguments))
        return [each for each in every if each.name == name] or every

    with mock.patch.object(second_pass, "_provers", provers):
        yield from examine(seed, lambda seed: net_fuzzing.random_case(seed, LARGEST_FORGED))


def examine(seed, random_case=random_case):
    """The trial, the status and the false claims of one certificate, and then of each forgery."""
    rng = random.Random(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gp.InputWarning)
        case = random_case(seed)
    strains = random_strains(seed) if rng.random() < 0.5 else ()
    method = "sdp" if not refusal_of(Sdp(), case.problem) and rng.random() < 0.5 else "auto"
    trial = fuzzing.Trial("solve", "certify", {}, strains)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.zip"
        try:
            with strained(strains):
                result = gp.certify(case.problem, path, method=method, threads=1, time_limit=5)
        except gp.UnsupportedError:
            return
        checked, optimum, sense = gp.verify(path, case.problem), case.optimum, case.problem.sense
        false = [checked.reason] * (checked.status != result.status)
        if checked.status == "infeasible" and optimum is not None:
            false.append("a partition exists")
        elif checked.bound is not None and optimum is not None:
            slack = 1e-12 * (abs(optimum) + isinstance(case.problem, gp.Modularity))
            false += [f"{optimum} beats the bound"] * (sense * (checked.bound - optimum) > slack)
        yield trial, result.status, false
        is_small = case.problem.graph.n <= LARGEST_FORGED - 2 * bool(case.problem.part_names)
        for is_accepted, false in (forgeries if is_small else forged_bounds)(rng, path):
            verdict = "accepted" if is_accepted else "refused"
            yield fuzzing.Trial("forge", "verify", {}), verdict, false
