"""What an enumeration of parts has met so far."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.jit import leaf
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, IntArray

FOUND, LISTED = 0, 1
THRESHOLD, SOUGHT, LOWEST = 0, 1, 2
_KEPT_PARTS = 60


class Findings(NamedTuple):
    parts: BoolMatrix
    """The latest parts below the threshold. Each lowers it, until the caller resets it."""
    listed: BoolMatrix
    counts: IntArray
    """How many parts were FOUND, and how many LISTED. One too many for the room ends all."""
    limits: FloatArray
    """The THRESHOLD, the value below which parts are still SOUGHT, and the LOWEST threshold."""


def new_findings(request: PricingRequest, size: int) -> Findings:
    assert request.margin >= 0, "a negative margin would hide parts below the threshold"
    return Findings(
        np.empty((_KEPT_PARTS, size), dtype=np.bool_),
        np.empty((request.room if request.margin else 0, size), dtype=np.bool_),
        np.zeros(2, dtype=np.int64),
        np.array(
            [request.threshold, request.threshold + request.margin, request.threshold],
            dtype=np.float64,
        ),
    )


@leaf
def record(findings: Findings, members: BoolArray, value: float) -> None:
    """Take a feasible part of a value that is sought."""
    counts, limits = findings.counts, findings.limits
    if value < limits[THRESHOLD]:
        row = findings.parts[counts[FOUND] % len(findings.parts)]
        counts[FOUND] += 1
        limits[THRESHOLD] = limits[SOUGHT] = value
        limits[LOWEST] = min(limits[LOWEST], value)
    else:
        counts[LISTED] += 1
        if counts[LISTED] > len(findings.listed):
            limits[SOUGHT] = -np.inf
            return
        row = findings.listed[counts[LISTED] - 1]
    for node in range(len(row)):
        row[node] = members[node]


def outcome_of(
    shares: list[Findings], request: PricingRequest, is_complete: bool, work: float
) -> Outcome:
    """Put together what several enumerations found, which between them covered every part."""
    parts = np.concatenate([each.parts[: each.counts[FOUND]] for each in shares])
    fits = all(each.counts[LISTED] <= len(each.listed) for each in shares)
    listed = None
    if is_complete and request.margin > 0 and fits and not len(parts):
        listed = np.concatenate([each.listed[: each.counts[LISTED]] for each in shares])
    floor = min(float(each.limits[LOWEST]) for each in shares) if is_complete and fits else -np.inf
    return Outcome(parts, floor, work, is_complete, listed)
