"""Cuts of one's own, in the labels of the nodes."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

import numpy as np

from gpexact.exact.cutting.families import Inequality
from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.text import shortened

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Cut:
    """An inequality that every feasible partition keeps, for `separate=` to yield.

    Parameters
    ----------
    terms
        {(u, v): coefficient} of x[u, v], which is 1 when u and v are in different parts.
    at_least, at_most
        The limits of the sum. One is enough.

    Examples
    --------
    >>> def triangles(x):  # No part holds three nodes, so two sides of a triangle are cut.
    ...     yield gp.Cut({(0, 1): 1, (1, 2): 1, (0, 2): 1}, at_least=2)
    >>> problem = gp.Partitioning(nx.complete_graph(3), gp.MaxWeight(2))
    >>> relaxation = gp.bound(problem, "rip", separate=triangles)
    >>> [round(each, 6) for each in relaxation.history], relaxation.rounds, relaxation.cuts
    ([1.5, 2.0], 1, 1)
    """

    terms: Mapping[Pair, float]
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None

    def __post_init__(self) -> None:
        limits = [limit for limit in (self.at_least, self.at_most) if limit is not None]
        if not (isinstance(self.terms, Mapping) and limits):
            raise InputError("write a cut as Cut({(u, v): a, ...}, at_least=b), or with at_most=")
        # The caller may go on to change its dict for the next cut.
        object.__setattr__(self, "terms", dict(self.terms))
        for number in (*self.terms.values(), *limits):
            if not (isinstance(number, Real) and math.isfinite(number)):
                raise InputError(f"{shortened(self, 200)} holds {number!r}; give finite numbers")


class PairValues(Mapping[Pair, float]):
    """x[u, v] of an LP's solution, in either order. Going through it gives each pair once.

    `problem` is the one being solved, so that one function can serve all instances of a study.
    """

    def __init__(self, problem: Problem, x: FloatArray) -> None:
        self.problem, self._labels, self._x = problem, problem.graph.labels, x
        self._nodes = {label: node for node, label in enumerate(self._labels)}

    def nodes_of(self, pair: Any) -> tuple[int, int]:
        try:
            u, v = (self._nodes[label] for label in pair)
        except (KeyError, TypeError, ValueError):
            raise _NoVariableError(f"{pair!r} is not a pair of nodes of the graph") from None
        if math.isnan(self._x.item(u, v)):
            raise _NoVariableError(
                f"this model has x only for edges, and {pair!r} is none; use ip or rip"
            )
        return u, v

    def __getitem__(self, pair: Pair) -> float:
        return float(self._x.item(self.nodes_of(pair)))

    def __iter__(self) -> Iterator[Pair]:
        pairs = np.argwhere(np.triu(~np.isnan(self._x), 1)).tolist()
        return ((self._labels[u], self._labels[v]) for u, v in pairs)

    def __len__(self) -> int:
        return int(np.triu(~np.isnan(self._x), 1).sum())


class _NoVariableError(InputError, KeyError):
    __str__ = InputError.__str__


def inequalities_from(
    separate: Callable[[PairValues], Iterable[Cut] | None],
    stated: Problem,
    problem: Problem,
    x: FloatArray,
) -> Iterator[Inequality]:
    """With its first two arguments, this is a `Family`."""
    found = separate(values := PairValues(stated, x))
    for cut in found if isinstance(found, Iterable) else () if found is None else [found]:
        if not isinstance(cut, Cut):
            raise InputError(f"separate gave {shortened(repr(cut), 200)}; let it yield gp.Cut(...)")
        pairs = np.array(list(map(values.nodes_of, cut.terms)), dtype=np.int64).reshape(-1, 2)
        terms = np.array(list(cut.terms.values()), dtype=np.float64)
        for sign, limit in ((1, cut.at_least), (-1, cut.at_most)):
            if limit is not None:
                yield Inequality(pairs, sign * terms, sign * float(limit), cut)
