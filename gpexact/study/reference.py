"""The value that the runs on one instance are measured against, and what kind of value it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gpexact.study.entries import CutScale
from gpexact.study.tasks import RunRecord, release_order
from gpexact.support.errors import warn_of_input
from gpexact.support.precision import OBJECTIVE_TOLERANCE, show

# A solver's bound may pass the optimum by its own tolerance without being wrong.
_BOUND_NOISE = 1e-6


class Reference(NamedTuple):
    """A value to compare with. Only the kind `optimum` lets a run count as optimal.

    Examples
    --------
    >>> gp.study.Reference(24, "optimum").kind
    'optimum'
    """

    value: float
    kind: str = "given"


@dataclass(frozen=True)
class Evidence:
    """All that a study knows of one instance: its best verified cut and best trusted bound."""

    scale: CutScale
    best: float | None
    bound: float | None
    given: Reference | None
    bound_release: str | None = None
    most_parts: int = 0
    """Where the most parts are sought, those of the best run."""

    def judged(self, record: RunRecord) -> RunRecord:
        """With fewer parts than another run has, no objective can be compared."""
        if not (record.feasible and (count := _parts_of(record)) < self.most_parts):
            return record
        message = f"there are {count} parts, and another run has {self.most_parts}"
        return replace(record, status="invalid", message=message)

    def excess(self, value: float, other: float) -> float:
        """How much worse the first cut is than the second; 0 if only rounding parts them."""
        difference = self.scale.sense * (value - other)
        origin = self.scale.origin
        tolerance = self.scale.step / 2 or OBJECTIVE_TOLERANCE * abs(value - origin)
        close = math.isclose(value - origin, other - origin, rel_tol=OBJECTIVE_TOLERANCE)
        return 0.0 if close and abs(difference) <= tolerance else difference

    def refutes(self, bound: float | None) -> bool:
        """Whether the optimum, or else a verified partition, beats the bound."""
        best = self.best if self.optimum is None else self.optimum
        if bound is None or best is None:
            return False
        noise = _BOUND_NOISE * (abs(best - self.scale.origin) + self.scale.heaviest)
        return bool(self.excess(bound, best) > min(noise, self.scale.step / 2 or noise))

    @property
    def optimum(self) -> float | None:
        if (
            self.best is not None
            and self.bound is not None
            and self.excess(self.best, self.bound) <= 0
        ):
            return self.best
        return self.given.value if self.given and self.given.kind == "optimum" else None

    def reference(self, *, for_bounds: bool) -> Reference | None:
        """The given value, else the optimum, else the nearest known value on its other side."""
        if self.given:
            return self.given
        if self.optimum is not None:
            return Reference(self.optimum, "optimum")
        # No relative gap can be measured from a bound at its origin.
        is_measurable = self.bound != self.scale.gap_origin and not for_bounds
        if self.bound is not None and math.isfinite(self.bound) and is_measurable:
            return Reference(self.bound, "bound")
        return None if self.best is None else Reference(self.best, "best found")

    def release_behind(self, reference: Reference | None) -> str | None:
        """The release whose proof the reference rests on, if it rests on one."""
        proved = reference and not self.given and reference.kind in ("optimum", "bound")
        return self.bound_release if proved else None

    def is_optimal(self, record: RunRecord) -> bool | None:
        """None where it is open: the best cut that is known, without a proof."""
        if not record.feasible or record.objective is None or self.best is None:
            return False
        if self.optimum is not None:
            return self.excess(record.objective, self.optimum) == 0
        return None if self.excess(record.objective, self.best) == 0 else False


def gather_evidence(
    name: str, scale: CutScale, runs: Sequence[tuple[RunRecord, bool]], given: Reference | None
) -> Evidence:
    """Pool the runs, each with whether its bound is trusted, and drop what they contradict."""
    sense = scale.sense
    counts = (_parts_of(each) for each, _ in runs if scale.seeks_most_parts and each.feasible)
    counted = Evidence(scale, None, None, None, most_parts=max(counts, default=0))
    runs = [(counted.judged(each), trusted) for each, trusted in runs]
    cuts = [each.objective for each, _ in runs if each.feasible and each.objective is not None]
    best = min(cuts, key=lambda cut: sense * cut, default=None)
    seen = Evidence(scale, best, None, None)
    bounds = [
        record.bound
        for record, trusted in runs
        if trusted and record.bound is not None and not seen.refutes(record.bound)
    ]
    bound = max(bounds, key=lambda each: sense * each, default=None)
    if given and given.kind == "optimum":
        beaten = best is not None and seen.excess(best, given.value) < 0
        if beaten or Evidence(scale, given.value, None, None).refutes(bound):
            warn_of_input(
                f"the optimum of {name} is given as {show(given.value)}, which the runs "
                "contradict, so it is ignored; check the value and the problem"
            )
            given = None
    releases = (each.release for each, trusted in runs if trusted and each.bound == bound)
    release = max(releases, key=release_order, default=None)
    return Evidence(scale, best, bound, given, release, counted.most_parts)


def _parts_of(record: RunRecord) -> int:
    return len(set(record.assignment or ()))
