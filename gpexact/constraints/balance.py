"""Parts of about equal weight."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from gpexact.constraints.base import (
    Constraint,
    require_amount,
    require_count,
)
from gpexact.graph import Graph
from gpexact.graph.intake.attributes import Kind
from gpexact.rules import Load, Rules
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.precision import (
    EXACT_BELOW,
    LOAD_TOLERANCE,
    are_whole,
    common_unit,
    exact_sum,
    float_below,
    snap,
)


@dataclass(frozen=True)
class Balanced(Constraint):
    """There are exactly `count` non-empty parts of about equal node weight.

    At `imbalance` 0 each weighs between floor and ceil of total / count. Above 0 each weighs at
    most (1 + imbalance) * ceil(total / count). With a `tolerance` instead, each weighs between
    (1 - tolerance) and (1 + tolerance) times total / count. Floor and ceil round to 1 for whole
    weights, and otherwise to the largest unit of which all weights are multiples.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.path_graph(6), gp.Balanced(3))).parts
    [{0, 1}, {2, 3}, {4, 5}]
    """

    count: int
    imbalance: float = 0.0
    attribute: str | None = "weight"
    tolerance: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        require_count(self, self.count)
        require_amount(self, "imbalance", self.imbalance)
        if self.tolerance is not None:
            require_amount(self, "tolerance", self.tolerance)
            if self.imbalance or self.tolerance > 1:
                raise InputError(
                    f"Balanced has the tolerance {self.tolerance!r} and the imbalance "
                    f"{self.imbalance!r}; give only one, as a fraction such as 0.005 for 0.5 %"
                )

    def __repr__(self) -> str:
        given = "" if self.tolerance is None else f", tolerance={self.tolerance!r}"
        usual = f"count={self.count!r}, imbalance={self.imbalance!r}, attribute={self.attribute!r}"
        return f"Balanced({usual}{given})"

    def attributes(self) -> dict[Kind, str | None]:
        return {"node": self.attribute}

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        values = graph.node_values(self.attribute)
        if self.tolerance is None:
            lower, upper = _rounded_window(values, int(self.count), self.imbalance)
        else:
            lower, upper = _window(values, int(self.count), self.tolerance)
        load = Load(self.attribute or "size", values, float(lower), float(upper))
        return Rules(loads=(load,), min_parts=int(self.count), max_parts=int(self.count))


def _rounded_window(values: FloatArray, count: int, imbalance: float) -> tuple[float, float]:
    """Whole weights have the unit 1. Other weights are counted in the unit that they share."""
    if are_whole(values):
        return _whole_window(exact_sum(values) / count, imbalance)
    if unit := common_unit(values):
        multiples = np.round(values / unit)
        lower, upper = _whole_window(exact_sum(multiples) / count, imbalance)
        # Single precision leaves each weight a little off its multiple.
        error = math.fsum(np.abs(values - multiples * unit))
        error *= error > LOAD_TOLERANCE / 2 * upper * unit
        return max(lower * unit - error, 0.0), upper * unit + error
    if not imbalance:
        raise InputError(
            "the node weights have no common unit, so parts of equal weight are hardly possible; "
            "allow some play with --tolerance 0.01 (tolerance=0.01), or ask for exactly equal "
            "weights with --tolerance 0"
        )
    return 0.0, (1 + imbalance) * math.fsum(values) / count


def _whole_window(share: Fraction, imbalance: float) -> tuple[float, float]:
    upper = (1 + imbalance) * math.ceil(share)
    exact = (1 + _as_written(imbalance)) * math.ceil(share)
    if upper < EXACT_BELOW and math.floor(snap(upper)) != math.floor(exact):
        upper = float_below(exact)
    return 0 if imbalance else math.floor(share), upper


def _window(values: FloatArray, count: int, tolerance: float) -> tuple[float, float]:
    share, slack = exact_sum(values) / count, _as_written(tolerance)
    lower, upper = (1 - slack) * share, (1 + slack) * share
    if are_whole(values):
        return float(math.ceil(lower)), float(math.floor(upper))
    return float(lower), float(upper)


def _as_written(number: float) -> Fraction:
    """0.1 as one tenth, and not as the float nearest to it."""
    return Fraction(str(float(number)))
