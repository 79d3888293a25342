"""A lower bound on pricing where a part costs a ratio, once some nodes are fixed.

Let a part have half the perimeter H and the size a, and let p be its duals plus the threshold. It
is sought if its cost is below p. For a perimeter squared over an area, that means

    H + offset  <  rate * sqrt(a * p)                                                          (1)

with an offset of 0. For a cut over a size it implies (1), if a secant stands for sqrt(H) between
two values of H. For any s > 0, the root is at most (s * a + p / s) / 2. That leaves a minimum cut,
which is bounded by a flow as in `flow_bound`, with the load limit priced by a second multiplier.
"""

import math
from typing import NamedTuple

from gpexact.exact.pricing.flow_bound import (
    FREE,
    INSIDE,
    LOAD,
    MULTIPLIER,
    VALUE,
    FlowNetwork,
    SearchNode,
)
from gpexact.exact.pricing.pseudoflow import is_reachable, push_excess
from gpexact.jit import inlined, leaf
from gpexact.support.arrays import FloatArray

# A branch's row ends with these: s, and a bound on the rounding errors in its excesses.
TANGENT, NOISE, EXTRAS = range(3)
_STEPS, _BISECTIONS, ROUNDING = 3, 10, 1e-12


class Inequality(NamedTuple):
    sizes: FloatArray
    duals: FloatArray
    offset: float
    rate: float
    size_total: float
    dual_total: float
    """The sum of the duals' sizes, for the rounding."""


class _Point(NamedTuple):
    """A part of the branch: the left side of (1), a, p, and its surrogate load."""

    left: float
    size: float
    gain: float
    load: float


@leaf
def ratio_slack(
    flow: FlowNetwork, test: Inequality, branch: SearchNode, extras: FloatArray, threshold: float
) -> float:
    """At 0 or less, no part of the branch is sought. Going against a node's excess lowers it.

    The best multipliers are those of the best mix of a light part and a heavy one.
    """
    fixed, whole = _ends(test, branch, threshold)
    light, heavy, aim = fixed, whole, fixed
    for step in range(_STEPS):
        multiplier, s = branch.scalars[MULTIPLIER], extras[TANGENT]
        limit = flow.most if multiplier >= 0 else flow.least
        base = _priced(test, fixed, s) + multiplier * (fixed.load - limit) - extras[NOISE]
        base -= _rounding_at(test, s) + ROUNDING * (
            abs(fixed.left) + test.rate * abs(threshold) / s
        )
        slack = push_excess(flow.graph, branch.excess, branch.residual, base) - base
        if slack <= 0 or step == _STEPS - 1:
            break
        found = _source_side(flow, test, branch, fixed, base - (slack + base), s, limit)
        is_heavy = (
            found.load > limit if flow.most > 1e-9 else _wants_less(test, found, whole, fixed)
        )
        light, heavy = (light, found) if is_heavy else (found, heavy)
        aim, is_held = _best_mix(flow, test, light, heavy)
        is_hopeless = aim.left < test.rate * math.sqrt(aim.size * max(aim.gain, 0.0))
        if (is_hopeless and step) or aim.size <= 0:
            break
        s = math.sqrt(max(aim.gain, 0.1 * (aim.left / test.rate) ** 2 / aim.size) / aim.size)
        s = min(max(s, extras[TANGENT] / 4), 4 * extras[TANGENT])
        rise = _priced(test, heavy, s) - _priced(test, light, s)
        multiplier = -rise / (heavy.load - light.load) if is_held else 0.0
        _reprice(test, branch, extras, s, min(max(multiplier, flow.lowest_multiplier), 1e7))
    return float(slack)


@inlined
def _priced(test: Inequality, point: _Point, s: float) -> float:
    return point.left - test.rate * (s * point.size + point.gain / s) / 2


@inlined
def _ends(test: Inequality, branch: SearchNode, threshold: float) -> tuple[_Point, _Point]:
    """The fixed part, and that with every free node."""
    left, load = branch.scalars[VALUE] + test.offset, branch.scalars[LOAD]
    size, gain, more_left, more_size, more_gain, more_load = 0.0, threshold, 0.0, 0.0, 0.0, 0.0
    for node in range(len(branch.status)):
        is_inside, is_free = branch.status[node] == INSIDE, branch.status[node] == FREE
        size, gain = size + test.sizes[node] * is_inside, gain + test.duals[node] * is_inside
        more_size += test.sizes[node] * is_free
        more_gain += test.duals[node] * is_free
        more_left, more_load = more_left - branch.gain[node], more_load + branch.cost[node]
    whole = _Point(left + more_left, size + more_size, gain + more_gain, load + more_load)
    return _Point(left, size, gain, load), whole


@inlined
def _source_side(
    flow: FlowNetwork,
    test: Inequality,
    branch: SearchNode,
    fixed: _Point,
    bound: float,
    s: float,
    limit: float,
) -> _Point:
    """The part that attains the bound."""
    size, gain, load = fixed.size, fixed.gain, fixed.load
    for node in range(len(branch.status)):
        if is_reachable(flow.graph, node):
            size, gain = size + test.sizes[node], gain + test.duals[node]
            load += branch.cost[node]
    right = test.rate * (s * size + gain / s) / 2 - branch.scalars[MULTIPLIER] * (load - limit)
    return _Point(bound + right, size, gain, load)


@inlined
def _mix(light: _Point, heavy: _Point, share: float) -> _Point:
    return _Point(
        light.left + share * (heavy.left - light.left),
        light.size + share * (heavy.size - light.size),
        light.gain + share * (heavy.gain - light.gain),
        light.load + share * (heavy.load - light.load),
    )


@inlined
def _slope(test: Inequality, point: _Point, light: _Point, heavy: _Point) -> float:
    """Of the left side of (1) less its right side, at a point, from light towards heavy."""
    s = math.sqrt(max(point.gain, 1e-12) / (point.size + 1e-300))
    return _priced(test, heavy, s) - _priced(test, light, s)


@inlined
def _wants_less(test: Inequality, found: _Point, whole: _Point, fixed: _Point) -> bool:
    return _slope(test, found, fixed, whole) > 0


@inlined
def _best_mix(
    flow: FlowNetwork, test: Inequality, light: _Point, heavy: _Point
) -> tuple[_Point, bool]:
    """The mix within the limits that is furthest from (1), and whether a limit holds it."""
    low, high, span = 0.0, 1.0, heavy.load - light.load
    if span > 1e-9:
        low = min(max((flow.least - light.load) / span, 0.0), 1.0)
        high = min(max((flow.most - light.load) / span, 0.0), 1.0)
    if _slope(test, _mix(light, heavy, high), light, heavy) <= 0:
        return _mix(light, heavy, high), high < 1
    if _slope(test, _mix(light, heavy, low), light, heavy) >= 0:
        return _mix(light, heavy, low), low > 0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_past = _slope(test, _mix(light, heavy, middle), light, heavy) > 0
        low, high = (low, middle) if is_past else (middle, high)
    return _mix(light, heavy, low), False


@inlined
def _reprice(
    test: Inequality, branch: SearchNode, extras: FloatArray, s: float, multiplier: float
) -> None:
    per_size = test.rate * (s - extras[TANGENT]) / 2
    per_dual = test.rate * (1 / s - 1 / extras[TANGENT]) / 2
    per_load = multiplier - branch.scalars[MULTIPLIER]
    for node in range(len(branch.status)):
        change = per_size * test.sizes[node] + per_dual * test.duals[node]
        change -= per_load * branch.cost[node]
        branch.excess[node] += change * (branch.status[node] == FREE)
    extras[NOISE] += _rounding_at(test, extras[TANGENT]) + ROUNDING * abs(multiplier) * len(
        branch.status
    )
    extras[TANGENT], branch.scalars[MULTIPLIER] = s, multiplier


@inlined
def _rounding_at(test: Inequality, s: float) -> float:
    return ROUNDING * test.rate * (s * test.size_total + test.dual_total / s)
