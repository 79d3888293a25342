"""Small instances of every kind of problem, each with its proven optimum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpexact.instances.families import generate
from gpexact.problems import Problem
from gpexact.support.errors import InputError


@dataclass(frozen=True)
class Entry:
    """How an instance is generated, the problem on it as command-line flags, and its optimum."""

    family: str
    parameters: Mapping[str, Any]
    flags: str
    optimum: float

    @property
    def command(self) -> str:
        """The command that writes the graph."""
        options = (f"--{name} {value}" for name, value in self.parameters.items())
        return " ".join(["gpexact generate", self.family, *options])


def _entry(family: str, flags: str, optimum: float, **parameters: Any) -> Entry:
    return Entry(family, parameters, flags, optimum)


def _weighted(family: str, flags: str, optimum: float, **parameters: Any) -> Entry:
    return _entry(family, flags, optimum, **parameters, weights="uniform", seed=1)


CATALOGUE: Mapping[str, Entry] = {
    "grid-40": _weighted("grid", "--max-weight 3600", 5838, rows=4, columns=10),
    "torus-24": _weighted("torus", "--max-weight 2900", 6469, rows=4, columns=6),
    "series-parallel-30": _weighted(
        "series-parallel", "--max-weight 3000", 5606, nodes=30, edges=50
    ),
    "random-16": _weighted("connected-random", "--max-weight 2500", 10145, nodes=16, edges=40),
    "traffic-14": _weighted("connected-random", "--max-traffic 7000", 4923, nodes=14, edges=28),
    "max-parts-20": _weighted("grid", "--max-weight 2300 --max-parts 4", 4614, rows=4, columns=5),
    "min-weight-12": _weighted(
        "grid", "--min-weight 1500 --max-weight 2500", 1425, rows=3, columns=4
    ),
    "pairs-15": _weighted(
        "grid", "--max-weight 3000 --together 1,15 --apart 7,8,9", 2427, rows=3, columns=5
    ),
    "connected-12": _entry(
        "series-parallel", "--parts 3 --connected", 5, nodes=12, edges=16, seed=1
    ),
    "breg-32": _entry("breg", "--parts 2", 4, nodes=32, cut=4, seed=1),
    "geometric-30": _entry("geometric", "--parts 2", 6, nodes=30, degree=8, seed=1),
    "caterpillar-30": _entry("caterpillar", "--parts 2", 1, spine=4),
    "de-bruijn-16": _entry("de-bruijn", "--parts 4", 13, dimension=4),
    "maxcut-20": _entry("random", "--maxcut", 65, nodes=20, probability=0.5, seed=1),
    "bipartite-20": _entry(
        "bipartite-random", "--maxcut", 74, nodes=20, probability=0.7, inside=0.3, seed=1
    ),
    "spin-glass-36": _entry("torus", "--maxcut", 16, rows=6, columns=6, weights="signed", seed=1),
}


def load(name: str) -> Problem:
    """The problem of this name in the `CATALOGUE`, whose entry also holds the optimum.

    Examples
    --------
    >>> gp.instances.load("grid-40").graph.n
    40
    """
    from gpexact.flags import problem_from_flags

    if name not in CATALOGUE:
        raise InputError(f"there is no instance {name!r}; choose from {', '.join(CATALOGUE)}")
    entry = CATALOGUE[name]
    return problem_from_flags(generate(entry.family, **entry.parameters), entry.flags)
