"""The step of prices for a p-median, in which a part comes with one of its nodes as the centre.

A part's value is what its nodes cost at that centre, less their prices, plus penalties as in
`prices`, plus the fee of each region that holds the centre. No region holds more than its quota, so

    the cost  >=  the prices - the penalties - the fees times the quotas + the parts' values.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpexact.checker.archive import RejectedError, fields, integer, items
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.parts import LARGEST_VALUE, clipped, parts_of
from gpexact.checker.prices import on_groups
from gpexact.checker.search import Goal, finds_any


def closes(branch: Branch, step: Any, run: Callable[..., Any]) -> bool:
    """Whether every part has a value so high that no count of them fits into the room."""
    _, scale, cap, prices, triples, fees = fields(step, "step scale cap prices triples fees")
    prices, triples = on_groups(branch, prices, triples)
    fees = [integer(fee, 0) for fee in items(fees, len(branch.quotas))]
    (left, right), size = exponent(scale), len(branch.form.serving)
    magnitude = size * integer(cap, 0) + sum(map(abs, prices)) + sum(fees)
    if magnitude + sum(triple[0] for triple in triples) >= LARGEST_VALUE:
        raise RejectedError("the prices are too large to add up in 64 bits")
    room = (branch.target << left >> right) + sum(triple[0] for triple in triples) - sum(prices)
    # With no weights, a group's own value is the negative of its price.
    parts, homes = parts_of(branch, prices, triples, 0, scale), np.array(branch.group[:size])
    owns = np.tile(parts.own, (size, 1))
    np.add.at(
        owns.T, homes, np.minimum(branch.form.serving << left >> right, cap).astype(np.int64).T
    )
    for fee, (region, quota) in zip(fees, branch.quotas, strict=True):
        owns[region, homes[region]] += fee
        room += fee * quota
    counts = branch.fewest, min(branch.most, len(prices))
    floor = clipped(max(room // count for count in counts) + 1)
    # Most centres have no part below the floor even if every gain could be had.
    at_home = owns[np.arange(size), homes]
    is_hopeful = np.minimum(owns, 0).sum(axis=1) + np.maximum(at_home, 0) < floor
    searches = [(parts._replace(own=owns[a]), int(homes[a])) for a in np.flatnonzero(is_hopeful)]
    return not finds_any(searches, Goal(floor, 0, False, branch.form.is_connected, 0), run)
