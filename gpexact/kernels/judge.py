"""Whether a set of nodes keeps the rules on parts, and what a function charges for it.

Linear rows are judged here, and functions are asked in Python. The judge may pass a set that the
problem rejects by a hair, but never rejects one that the problem passes, nor charges more.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, kernel, leaf
from gpexact.jit.python_calls import call_python
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, FloatMatrix, IntArray

TESTS, HEREDITARY_TESTS, OWN_VARIABLES, COST = range(4)
LOWER, UPPER, IS_INTEGER, LOW, HIGH = range(5)
LIMIT, ROOM, PER_UNIT, ACTIVITY = range(4)
NO_ROW, IMPOSSIBLE = -1, -2
WORK_OF_A_CALL = 4.0
_MOST_PASSES, _NEARLY_WHOLE = 6, 1e-6


class Judge(NamedTuple):
    """One thread's. The rows are those of `LinearRows`, by row and then again by node."""

    group: IntArray
    """The network's node for each real node."""
    first_entry: IntArray
    variables: IntArray
    terms: FloatArray
    first_of_node: IntArray
    rows_of_node: IntArray
    terms_of_node: FloatArray
    of_rows: FloatMatrix
    """The LIMIT; the ROOM that the own variables leave at best; PER_UNIT, which makes excesses
    comparable; and an ACTIVITY that is 0 between two uses."""
    broken_when_empty: int
    of_variables: FloatMatrix
    """The stated LOWER, UPPER and IS_INTEGER, and the LOW and HIGH that `narrow` works on."""
    addresses: IntArray
    """Of the TESTS, the HEREDITARY_TESTS, the MILP for OWN_VARIABLES and the COST; or 0."""
    by_size: FloatArray
    """The cost, where the size tells it. It is scaled already."""
    factor: float
    cap: float
    nodes: IntArray
    """The part in question is the first few of these, in ascending order."""
    work: FloatArray


@inlined
def list_members(judge: Judge, members: BoolArray) -> int:
    count = 0
    for node in range(len(judge.group)):
        judge.nodes[count] = node
        count += members[judge.group[node]]
    return count


@inlined
def ask(judge: Judge, question: int, count: int) -> float:
    if not (judge.addresses[question] and count):
        return 0.0
    judge.work[0] += WORK_OF_A_CALL + count / 10
    return call_python(judge.addresses[question], judge.nodes, count)


@leaf
def own_cost(judge: Judge, count: int) -> float:
    if count < len(judge.by_size) and judge.by_size[count] >= 0:
        return float(judge.by_size[count])
    return min(judge.factor * ask(judge, COST, count), judge.cap)


@leaf
def breach(judge: Judge, count: int) -> float:
    """0 if the part keeps every rule. Otherwise about how many nodes it would have to change."""
    if count == 0:
        return 0.0
    excess = _excess_of_rows(judge, count)
    if excess > 0:
        return excess
    if judge.of_variables.shape[1] > len(judge.group) and not _has_own_values(judge, count):
        return 1.0
    return ask(judge, TESTS, count)


@leaf
def own_value(judge: Judge, members: BoolArray) -> float:
    """The function's cost, or infinity for a part that breaks a rule."""
    count = list_members(judge, members)
    return np.inf if breach(judge, count) else own_cost(judge, count)


@kernel
def judge_each(judge: Judge, parts: BoolMatrix, values: FloatArray, tests: bool) -> None:
    for row in range(len(parts)):
        if tests:
            values[row] = own_value(judge, parts[row])
        else:
            values[row] = own_cost(judge, list_members(judge, parts[row]))


@inlined
def _excess_of_rows(judge: Judge, count: int) -> float:
    of_rows, broken, excess = judge.of_rows, judge.broken_when_empty, 0.0
    for rank in range(count):
        node = judge.nodes[rank]
        for at in range(judge.first_of_node[node], judge.first_of_node[node + 1]):
            of_rows[ACTIVITY, judge.rows_of_node[at]] += judge.terms_of_node[at]
    for rank in range(count):
        node = judge.nodes[rank]
        for at in range(judge.first_of_node[node], judge.first_of_node[node + 1]):
            row = judge.rows_of_node[at]
            activity, room = of_rows[ACTIVITY, row], of_rows[ROOM, row]
            if activity != 0:
                broken += int(activity > room) - int(room < 0)
                excess += max(activity - room, 0.0) * of_rows[PER_UNIT, row]
                of_rows[ACTIVITY, row] = 0.0
    return float(broken + max(excess, 0.0)) / 2 if broken else 0.0


@leaf
def _has_own_values(judge: Judge, count: int) -> bool:
    """Mostly their ranges clash, or one end of all ranges will do. If not, a MILP decides."""
    ranges = judge.of_variables
    for node in range(len(judge.group)):
        ranges[LOW, node] = ranges[HIGH, node] = 0.0
    for rank in range(count):
        ranges[LOW, judge.nodes[rank]] = ranges[HIGH, judge.nodes[rank]] = 1.0
    if narrow(judge, 0) == IMPOSSIBLE:
        return False
    for end in range(LOW, HIGH + 1):
        is_kept = True
        for row in range(len(judge.first_entry) - 1):
            activity = 0.0
            for at in range(judge.first_entry[row], judge.first_entry[row + 1]):
                activity += judge.terms[at] * ranges[end, judge.variables[at]]
            is_kept &= activity <= judge.of_rows[LIMIT, row]
        if is_kept:
            return True
    judge.work[0] += 100 * WORK_OF_A_CALL
    return ask(judge, OWN_VARIABLES, count) == 0


@leaf
def narrow(judge: Judge, vacancies: int) -> int:
    """Narrow the nodes' ranges, which the caller has set, for a part that is not empty and can take
    so many more nodes. Return IMPOSSIBLE, or of the rows that need a further node the one with the
    fewest to choose from, or NO_ROW."""
    ranges, size = judge.of_variables, len(judge.group)
    for own in range(size, ranges.shape[1]):
        ranges[LOW, own], ranges[HIGH, own] = ranges[LOWER, own], ranges[UPPER, own]
    urgent = NO_ROW
    for _ in range(_MOST_PASSES):
        urgent, fewest, has_changed = NO_ROW, size + 1, False
        judge.work[0] += len(judge.terms) / 300
        for row in range(len(judge.first_entry) - 1):
            # `slack` is what is left if no further node joins, and `relief` what those could add.
            slack, relief, best, widest, helpers = judge.of_rows[LIMIT, row], 0.0, 0.0, 0.0, 0
            for at in range(judge.first_entry[row], judge.first_entry[row + 1]):
                variable, term = judge.variables[at], judge.terms[at]
                low, high = ranges[LOW, variable], ranges[HIGH, variable]
                widest = max(widest, abs(term) * (high - low))
                if term < 0 and variable < size and low < high:
                    relief, best, helpers = relief - term, max(best, -term), helpers + 1
                else:
                    slack -= term * (low if term > 0 else high)
            if slack + min(relief, vacancies * best) < 0:
                return IMPOSSIBLE
            if slack < 0 and helpers < fewest:
                urgent, fewest = row, helpers
            if widest > slack + relief:
                has_changed |= _tighten(judge, row, slack + relief)
        if not has_changed:
            break
    return urgent


@inlined
def _tighten(judge: Judge, row: int, slack: float) -> bool:
    """No variable can move from its best end by more than the slack allows."""
    ranges, has_changed = judge.of_variables, False
    for at in range(judge.first_entry[row], judge.first_entry[row + 1]):
        variable, term = judge.variables[at], judge.terms[at]
        reach = slack / abs(term)
        if ranges[IS_INTEGER, variable]:
            reach = np.floor(reach + _NEARLY_WHOLE)
        if reach < ranges[HIGH, variable] - ranges[LOW, variable]:
            has_changed = True
            if term > 0:
                ranges[HIGH, variable] = ranges[LOW, variable] + reach
            else:
                ranges[LOW, variable] = ranges[HIGH, variable] - reach
    return has_changed
