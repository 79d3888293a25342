"""Certifies small problems, forges the certificates, and judges by enumeration what is accepted.

The judge reads problem.json by docs/certificate-format.md, and shares no code with the checker.
"""

import copy
import itertools
import json
import random
import tempfile
import warnings
import zipfile
from fractions import Fraction
from pathlib import Path

import fuzzing
import named_fuzzing
import networkx as nx
import objective_fuzzing
from strains import random_strains, strained

import gpexact as gp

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


def exact(number):
    return Fraction(str(number))


class Judge:
    """Nodes and names are known by their JSON, and a partition is {name or number: set}."""

    def __init__(self, problem):
        self.problem, self.nodes = problem, list(map(json.dumps, problem["nodes"]))
        self.names = list(map(json.dumps, problem.get("parts") or ())) or None
        self.sense = 1 if problem["objective"] == "cut" else -1
        self.edges = self.rows(problem["edges"])
        self.values = {}
        for parts in named_fuzzing.all_partitions(self.nodes, self.names):
            parts = parts if self.names else dict(enumerate(parts))
            is_split = problem["objective"] != "maxcut" or sum(map(bool, parts.values())) <= 2
            if is_split and all(self.keeps(rule, parts) for rule in problem["constraints"]):
                self.values[self.key(parts)] = self.value(parts)

    def key(self, parts):
        return named_fuzzing.key_of(parts if self.names else [a for a in parts.values() if a])

    @staticmethod
    def rows(rows):
        return [(json.dumps(u), json.dumps(v), exact(number)) for u, v, number in rows]

    def keeps(self, rule, parts):
        def within(amount, least=None, most=None):
            return (least is None or amount >= exact(least)) and (
                most is None or amount <= exact(most)
            )

        def load(part):
            if rule["kind"] == "traffic":
                return sum(w for u, v, w in self.rows(rule["edges"]) if {u, v} & part)
            own = (a for v, a in zip(self.nodes, rule["nodes"], strict=True) if v in part)
            shared = (w for u, v, w in self.rows(rule.get("pairs", [])) if {u, v} <= part)
            return sum(map(exact, own)) + sum(shared)

        filled, limits = (
            [part for part in parts.values() if part],
            [rule.get("min"), rule.get("max")],
        )
        match rule["kind"]:
            case "load" | "traffic":
                return all(within(load(part), *limits) for part in filled)
            case "part loads":
                return all(map(within, (load(parts[name]) for name in self.names), *limits))
            case "count":
                return within(len(filled), *limits)
            case "together" | "apart" as kind:
                shared = (any({*map(json.dumps, a)} <= p for p in filled) for a in rule["pairs"])
                return all(each == (kind == "together") for each in shared)
            case "allowed":
                return all(
                    any(json.dumps(node) in parts[json.dumps(name)] for name in names)
                    for node, names in rule["nodes"]
                )
        graph = nx.Graph([edge[:2] for edge in self.edges] + [(v, v) for v in self.nodes])
        return all(nx.is_connected(graph.subgraph(part)) for part in filled)

    def value(self, parts):
        kind, edges, filled = self.problem["objective"], self.edges, list(parts.values())
        if kind in ("cut", "maxcut"):
            placed = (
                w for v, a, w in self.rows(self.problem.get("placement", [])) if v in parts[a]
            )
            return sum(w for u, v, w in edges if not any({u, v} <= p for p in filled)) + sum(placed)
        arcs = edges + [(v, u, w) for u, v, w in edges] * (kind == "modularity")
        value = sum(w for u, v, w in arcs if any({u, v} <= part for part in filled))
        for sign in (1, -1):
            layer = [(u, v, sign * w) for u, v, w in arcs if sign * w > 0]
            for part in filled if layer else ():
                out, into = (sum(arc[2] for arc in layer if arc[end] in part) for end in (0, 1))
                expected = out * into / sum(w for _, _, w in layer)
                value -= sign * exact(self.problem["resolution"]) * expected
        return value / sum(abs(w) for _, _, w in arcs)

    def falsehoods(self, claim):
        best = min(self.values.values(), key=lambda value: self.sense * value, default=None)
        if claim["status"] == "infeasible":
            yield from ["a partition exists"] * (best is not None)
            return
        bound = exact(claim["bound"])
        if claim["status"] != "unknown":
            names = map(json.dumps, claim["part_names"]) if self.names else itertools.count()
            parts = dict.fromkeys(self.names or (), frozenset())
            for name, part in zip(names, claim["parts"], strict=False):
                parts[name] = parts.get(name, frozenset()) | {*map(json.dumps, part)}
            value = self.values.get(self.key(parts))
            if value is None or abs(value - exact(claim["objective"])) > abs(value) / 10**15:
                yield "the partition is not feasible, or has another value"
                return
            bound = value if claim["bound"] == claim["objective"] else bound
            if claim["status"] == "optimal" and abs(value - best) > self.tolerance(value):
                yield f"the optimum is {best}"
        if best is not None and self.sense * (bound - best) > 0:
            yield f"{best} beats the bound"

    def tolerance(self, value):
        rows = self.edges + self.rows(self.problem.get("placement", []))
        if "modularity" in self.problem["objective"]:
            return Fraction(max(abs(value), 1), 10**9)
        if all(w.denominator == 1 and abs(w) < 2**53 for _, _, w in rows):
            return 0
        return abs(value) / 10**9

    def claim_of(self, key, status="optimal"):
        """That this partition is the best."""
        value, pairs = self.values[key], key if self.names else list(enumerate(key))
        pairs = sorted((str(name), sorted(part)) for name, part in pairs)
        number = int(value) if value.denominator == 1 else float(value)
        claim = {"status": status, "objective": number, "bound": number}
        claim["parts"] = [list(map(json.loads, part)) for _, part in pairs]
        return claim | ({"part_names": [json.loads(a) for a, _ in pairs]} if self.names else {})

    def runner_up(self):
        """The best partition that is not optimal, which is the hardest lie to catch."""
        ranked = sorted(
            self.values, key=lambda a: (self.sense * self.values[a], sorted(map(str, a)))
        )
        return next((a for a in ranked if self.values[a] != self.values[ranked[0]]), None)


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
            for key in {"prices", "cycles", "cliques"} & set(steps[at]):
                factor = rng.choice([1.001, 1.1, 2, 100])
                grown = (a for a in steps[at][key])
                steps[at][key] = [
                    int(a * factor) if key == "prices" else [int(a[0] * factor), *a[1:]]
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
    bound = claim["objective"] + (step if problem["objective"] == "cut" else -step)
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
    if kind == 6:
        return fuzzing.Case(None, problem_with_a_tree(seed), None, "")
    if kind == 4:
        return named_fuzzing.random_case(seed)
    if kind == 5:
        return objective_fuzzing.random_case(seed, ("directed", "signed", "bipartite"), 7)
    return fuzzing.random_case(seed, branches=kind == 1, repels=kind >= 2)


def examine(seed):
    """The trial, the status and the false claims of one certificate, and then of each forgery."""
    rng = random.Random(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gp.InputWarning)
        case = random_case(seed)
    strains = random_strains(seed) if rng.random() < 0.5 else ()
    method = "sdp" if isinstance(case.problem, gp.MaxCut) and rng.random() < 0.5 else "auto"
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
