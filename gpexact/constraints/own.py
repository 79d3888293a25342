"""The rules on a part that users write themselves, and the rule of neighbours."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from gpexact.constraints.base import Constraint
from gpexact.constraints.strict_pulp import LostRowError, strict_pulp
from gpexact.graph import Graph
from gpexact.rules import Rules
from gpexact.rules.answers import Answers, PartFunction, name_of
from gpexact.rules.of_parts import Hereditary, LinearRows, Neighbours, Tested
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.text import quote, shortened


@dataclass(frozen=True)
class EachPart(Constraint):
    """`test(nodes)` is true of every non-empty part, which it gets as a frozenset of labels.

    Parameters
    ----------
    test
        Any function that depends on the nodes alone. It is also asked about sets that end up in no
        partition, such as disconnected ones.
    hereditary
        A promise that the test then holds for every subset of the part, which makes proofs faster.

    Examples
    --------
    >>> is_even = gp.EachPart(lambda nodes: len(nodes) % 2 == 0)
    >>> gp.solve(gp.Partitioning(nx.cycle_graph(10), gp.MaxWeight(5), is_even)).objective
    3.0
    """

    test: PartFunction
    hereditary: bool = False

    def __post_init__(self) -> None:
        require_function(self.test, "EachPart", "a part's nodes")

    def __str__(self) -> str:
        return f"EachPart({name_of(self.test)}{', hereditary=True' * bool(self.hereditary)})"

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        kind = Hereditary if self.hereditary else Tested
        return Rules(others=(kind(Answers(self.test, graph.labels, is_test=True)),))


@dataclass(frozen=True)
class LinearRule(Constraint):
    """Every non-empty part keeps the PuLP constraints that `rows(x)` returns.

    `x[label]` is a binary variable, which is 1 if that node is in the part. `rows` is called when
    the problem is stated. It may make variables of its own, of which each part has its own copy.

    Examples
    --------
    >>> ends_apart = gp.LinearRule(lambda x: [x[0] + x[3] <= 1, x[1] == x[0], x[2] == x[3]])
    >>> gp.solve(gp.Partitioning(nx.path_graph(4), ends_apart)).parts
    [{0, 1}, {2, 3}]
    """

    rows: Callable[[dict[Any, Any]], Any]

    def __post_init__(self) -> None:
        require_function(self.rows, "LinearRule", "{node: variable}")

    def __str__(self) -> str:
        return f"LinearRule({name_of(self.rows)})"

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        import pulp

        # PuLP 3.3 deprecates the constructor in favour of this method.
        new_variable = getattr(pulp.LpProblem(), "add_variable", pulp.LpVariable)
        binaries = [new_variable(f"part_holds_{a}", 0, 1, "Integer") for a in range(graph.n)]
        numbers = {id(variable): at for at, variable in enumerate(binaries)}
        variables, entries, limits, titles = list(binaries), [], list[float](), []
        for number, row in enumerate(self._stated(dict(zip(graph.labels, binaries, strict=True)))):
            for variable in row.keys():  # noqa: SIM118 (PuLP's constraints cannot be iterated)
                if numbers.setdefault(id(variable), len(variables)) == len(variables):
                    variables.append(variable)
            for sign in (-row.sense,) if row.sense else (1, -1):
                entries += [(len(limits), numbers[id(v)], sign * a) for v, a in row.items() if a]
                limits.append(-sign * row.constant)
                titles.append(f"row {row.name or number + 1}")
        rows, columns, terms = np.array(entries, dtype=np.float64).reshape(-1, 3).T
        if not (np.isfinite(terms).all() and np.isfinite(limits).all()):
            raise InputError(f"{self} has a number that is not finite; give finite numbers")
        matrix = rows.astype(np.int64), columns.astype(np.int64), terms.copy()
        domains = self._domains(variables, graph.n)
        rule = LinearRows(graph.n, *matrix, np.array(limits, dtype=float), *domains, tuple(titles))
        return Rules(others=(rule,))

    def _stated(self, x: dict[Hashable, Any]) -> list[Any]:
        """A sum over nothing may leave a plain truth value in place of a row."""
        import pulp

        try:
            with strict_pulp():
                rows = self.rows(x)
                if not isinstance(rows, pulp.LpConstraint | pulp.LpAffineExpression):
                    rows = rows.values() if isinstance(rows, Mapping) else rows
                    rows = list(rows) if isinstance(rows, Iterable) else rows
        except LostRowError as error:
            raise InputError(f"{self} {error}") from error
        except Exception as error:
            raised = f"{type(error).__name__} ({shortened(error, 200)})"
            raise InputError(f"{self} raises {raised}; let it return PuLP constraints") from error
        rows = rows if type(rows) is list else [rows]
        for at, row in enumerate(rows):
            if isinstance(row, bool | np.bool_):
                rows[at] = pulp.LpAffineExpression() >= int(not row)
            elif not isinstance(row, pulp.LpConstraint):
                raise InputError(
                    f"{self} returns {quote(row)}; return PuLP constraints, as in "
                    "[x['a'] + x['b'] <= 1]"
                )
        return list(rows)

    def _domains(self, variables: list[Any], size: int) -> tuple[FloatArray, FloatArray, Any]:
        lower = np.array(
            [-math.inf if a.lowBound is None else a.lowBound for a in variables], float
        )
        upper = np.array([math.inf if a.upBound is None else a.upBound for a in variables], float)
        is_integer = np.array([a.cat == "Integer" for a in variables], dtype=np.bool_)
        if (lower[:size] != 0).any() or (upper[:size] != 1).any() or not is_integer[:size].all():
            raise InputError(
                f"{self} changes the bounds of a node's variable; return a row instead"
            )
        lower = np.where(is_integer, np.ceil(lower), lower)
        upper = np.where(is_integer, np.floor(upper), upper)
        for at in np.flatnonzero(~(lower <= upper))[:1]:
            raise InputError(f"{self} leaves no value to {variables[at]}; correct its bounds")
        return lower, upper, is_integer


@dataclass(frozen=True)
class MinNeighbours(Constraint):
    """Each node has `count` or more neighbours in its part. In a directed graph its own arcs count.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.path_graph(4), gp.MaxWeight(3), gp.MinNeighbours(1))).parts
    [{0, 1}, {2, 3}]
    """

    count: int

    def __post_init__(self) -> None:
        if not isinstance(self.count, Integral) or int(self.count) < 0:
            raise InputError(
                f"MinNeighbours asks for {self.count!r} neighbours; give a whole number, 0 or more"
            )

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        if not self.count:
            return Rules()
        graph.refuse_doubt()
        arcs, size = np.concatenate([graph.edges, graph.edges[:, ::-1]]), graph.n
        if graph.directions is not None:
            arcs = arcs[graph.directions.edges + graph.m * graph.directions.backward]
        rows, variables = np.unique(
            np.vstack([arcs, np.arange(size).repeat(2).reshape(-1, 2)]), axis=0
        ).T
        entries = (
            rows.copy(),
            variables.copy(),
            np.where(rows == variables, float(self.count), -1.0),
        )
        domains = np.zeros(size), np.ones(size), np.ones(size, dtype=np.bool_)
        return Rules(others=(Neighbours(size, *entries, np.zeros(size), *domains),))


def require_function(function: object, owner: str, argument: str) -> None:
    if not callable(function):
        raise InputError(f"{owner} has {quote(function)}; give a function of {argument}")
