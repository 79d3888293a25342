"""What a certificate's problem.json means, by enumeration and by docs/certificate-format.md.

It shares no code with the checker.
"""

import itertools
import json
import math
from fractions import Fraction

import named_fuzzing
import networkx as nx

LEAST = "cut", "cluster editing", "qubo", "p-median"


def exact(number):
    return Fraction(str(number))


class Judge:
    """Nodes and names are known by their JSON, and a partition is {name or number: set}."""

    def __init__(self, problem):
        self.problem, self.nodes = problem, list(map(json.dumps, problem["nodes"]))
        self.names = list(map(json.dumps, problem.get("parts") or ())) or None
        self.sense = 1 if problem["objective"] in LEAST else -1
        self.edges = self.rows(problem["edges"])
        self.nets = [({*map(json.dumps, a)}, exact(w)) for a, w in problem.get("nets", [])]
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
        if kind == "p-median":
            members = ([self.nodes.index(node) for node in part] for part in filled if part)
            return sum(min(sum(self.served(v, c) for v in a) for c in a) for a in members)
        if kind == "qubo":
            x = {node: int(name) for name, part in parts.items() for node in part}
            terms = (q * x[u] * (1 if u == v else x[v]) for u, v, q in edges)
            return exact(self.problem["offset"]) + sum(terms)
        if kind == "cluster editing":
            inside = {frozenset(a) for part in filled for a in itertools.combinations(part, 2)}
            costs = {frozenset((u, v)): w for u, v, w in edges}
            return len(inside - costs.keys()) + sum(costs[a] for a in costs.keys() - inside)
        if "cut" in kind:
            placed = (
                w for v, a, w in self.rows(self.problem.get("placement", [])) if v in parts[a]
            )
            most = 1 if self.problem.get("metric") == "cut" else math.inf
            paid = (w * min(sum(bool(a & p) for p in filled) - 1, most) for a, w in self.nets)
            cut = (w for u, v, w in edges if not any({u, v} <= p for p in filled))
            return sum(cut) + sum(placed) + sum(paid)
        arcs = edges + [(v, u, w) for u, v, w in edges] * (kind == "modularity")
        value = sum(w for u, v, w in arcs if any({u, v} <= part for part in filled))
        for sign in (1, -1):
            layer = [(u, v, sign * w) for u, v, w in arcs if sign * w > 0]
            for part in filled if layer else ():
                out, into = (sum(arc[2] for arc in layer if arc[end] in part) for end in (0, 1))
                expected = out * into / sum(w for _, _, w in layer)
                value -= sign * exact(self.problem["resolution"]) * expected
        return value / sum(abs(w) for _, _, w in arcs)

    def served(self, node, centre):
        """A root has 40 digits, and is never too low."""
        kind, demand, table = map(self.problem["centres"].get, ("distance", "demand", "table"))
        if kind == "matrix":
            return exact(demand[node]) * exact(table[node][centre])
        offsets = (exact(a) - exact(b) for a, b in zip(table[node], table[centre], strict=True))
        distance = sum(offset**2 for offset in offsets)
        if kind == "euclidean" and distance:
            scale = distance.denominator * 10**40
            distance = Fraction(math.isqrt(int(distance * scale**2) - 1) + 1, scale)
        return exact(demand[node]) * distance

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
        if self.problem["objective"] == "p-median":
            return Fraction(value, 10**9)
        if all(w.denominator == 1 and abs(w) < 2**53 for *_, w in rows + self.nets):
            return 0
        return abs(value - exact(self.problem.get("offset", 0))) / 10**9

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
