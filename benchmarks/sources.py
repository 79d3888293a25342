"""The ways in which a set gets its problems: from manifests, from files, or from a generator."""

import csv
import json
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import gpexact as gp
from gpexact.problems import Problem


def matching(names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    return [name for name in names if any(fnmatchcase(name, each) for each in patterns)]


class Places(NamedTuple):
    data: Path | None = None
    real: Path | None = None
    cases: Path | None = None
    tiny: bool = False

    def path(self, name: str) -> tuple[Path, str]:
        """The folder that a name such as `real/values.tsv` begins with, and the rest."""
        place, _, rest = name.partition("/")
        if (folder := getattr(self, place)) is None:
            raise SystemExit(f"this needs {name}; give --{place} FOLDER")
        return folder, rest


class Case(NamedTuple):
    make: Callable[[], Any]
    """A new problem for each run, so that none gains from what an earlier one has cached."""
    facts: dict[str, Any]


Cases = dict[str, Case]


class Set(NamedTuple):
    cases: Callable[[Places], Cases]
    tiny: Callable[[], Any]
    """A problem of the same kind that needs no file, and no time."""

    def where(self, keep: Callable[[Cases], Iterable[str]]) -> "Set":
        def cases(places: Places) -> Cases:
            found = self.cases(places)
            return {name: found[name] for name in keep(found)}

        return self._replace(cases=cases)

    def matching(self, *patterns: str) -> "Set":
        return self.where(lambda cases: matching(cases, patterns))

    def varied(self, variants: dict[str, Callable[[Any], Any]]) -> "Set":
        """Each problem changed in each of these ways."""

        def cases(places: Places) -> Cases:
            return {
                f"{name}, {label}": Case(lambda case=case, vary=vary: vary(case.make()), {})
                for name, case in self.cases(places).items()
                for label, vary in variants.items()
            }

        return Set(cases, lambda: next(iter(variants.values()))(self.tiny()))


def union(*sets: Set) -> Set:
    def cases(places: Places) -> Cases:
        return {name: case for each in sets for name, case in each.cases(places).items()}

    return Set(cases, sets[0].tiny)


def listed(tiny: Callable[[], Problem], manifest: str, *match: str, **filters: Any) -> Set:
    """Rows of a manifest. `filters` are those of `read_instances`."""

    def cases(places: Places) -> Cases:
        path = Path(*places.path(manifest))
        found = gp.study.read_instances(path, match or "*", **filters)
        rows = list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))
        by_name = {a: row for row in rows for a in (row["file"], f"{row['file']} {row['problem']}")}

        def again(name: str) -> Problem:
            file, flags = name.partition(" ")[::2]
            return gp.study.read_instances(path, file, **filters | {"problem": flags or "*"})[name]

        def facts(name: str) -> dict[str, Any]:
            value, kind = found.listed.get(name, (None, None))
            source = by_name[name].get("source")
            return {"nodes": found[name].graph.n, "listed": value, "kind": kind, "source": source}

        return {name: Case(partial(again, name), facts(name)) for name in found}

    return Set(cases, tiny)


def files(state: Callable[[gp.Graph], Any], *patterns: str) -> Set:
    """The same problem on each graph that a pattern, such as `data/gset/*`, matches."""

    def cases(places: Places) -> Cases:
        found = {}
        for folder, pattern in map(places.path, patterns):
            if not (paths := sorted(folder.glob(pattern))):
                raise SystemExit(f"{folder} has no {pattern}")
            for path in paths:
                found[path.name] = Case(lambda path=path: state(gp.read(path)), {})
        return found

    return Set(cases, lambda: state(gp.instances.generate("grid", rows=3, columns=4)))


def generated(make: Callable[..., Any], points: Iterable[Any], tiny: Any) -> Set:
    """A point is the argument of `make`, or a tuple of them."""

    def arguments(point: Any) -> tuple[Any, ...]:
        return point if isinstance(point, tuple) else (point,)

    cases = {
        " ".join(map(str, arguments(point))): Case(partial(make, *arguments(point)), {})
        for point in points
    }
    return Set(lambda places: cases, partial(make, *arguments(tiny)))


def given(problems: dict[str, Any], tiny: Any) -> Set:
    cases = {name: Case(lambda each=each: each, {}) for name, each in problems.items()}
    return Set(lambda places: cases, lambda: tiny)


def worded(
    state: Callable[[gp.Graph, dict[str, Any], str], Any],
    tiny: Callable[[], Any],
    pattern: str,
    *kinds: str,
) -> Set:
    """Rows of the maps' manifest, which defines each in words. `state` gets the graph, the file's
    own settings, and the name of the definition."""

    def make(path: Path, name: str) -> Any:
        return state(gp.read(path), json.loads(path.read_text("utf-8"))["graph"], name)

    def cases(places: Places) -> Cases:
        folder, manifest = places.path("real/map-values.tsv")
        lines, found = (folder / manifest).read_text("utf-8").splitlines(), {}
        for row in csv.DictReader(lines, delimiter="\t"):
            if fnmatchcase(row["file"], pattern) and row["kind"] in (kinds or [row["kind"]]):
                path, name = folder / row["file"], row["definition"].partition(":")[0]
                value = row["value"].replace("infeasible", "")
                facts = {"listed": float(value) if value else None, "kind": row["kind"]}
                facts["listed seconds"] = float(row["peer_seconds"] or 0) or None
                found[f"{path.stem} {name}"] = Case(partial(make, path, name), facts)
        return found

    return Set(cases, tiny)


def named_parts(name: str) -> Set:
    """A line has `weights`, `edges`, `capacities`, `fixed`, `home`, `move_cost` and `value`."""

    def state(case: dict[str, Any]) -> Problem:
        graph = gp.Graph.from_edges(map(tuple, case["edges"]), dict(enumerate(case["weights"])))
        parts, cost = range(len(case["capacities"])), case["move_cost"]
        moves = {int(v): {p: cost for p in parts if p != home} for v, home in case["home"].items()}
        limits = gp.MaxWeight(dict(enumerate(case["capacities"])))
        fixed = gp.Fixed({int(node): part for node, part in case["fixed"].items()})
        return gp.Partitioning(graph, limits, fixed, placement=moves)

    def cases(places: Places) -> Cases:
        lines = map(json.loads, Path(*places.path(name)).read_text("utf-8").splitlines())
        return {
            line["name"]: Case(
                partial(state, line), {"listed": line["value"], "kind": line["kind"]}
            )
            for line in lines
        }

    tiny = {"weights": [1, 2, 1, 2], "edges": [[0, 1, 3], [1, 2, 1], [2, 3, 2]], "move_cost": 1}
    tiny |= {"capacities": [4, 3], "fixed": {"0": 1}, "home": {"3": 1}}
    return Set(cases, partial(state, tiny))
