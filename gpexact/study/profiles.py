"""What a performance profile of a study shows: each run's factor, and what it is a factor of."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence

from gpexact.study.entries import StudyEntry
from gpexact.study.reference import Evidence
from gpexact.support.errors import InputError

# A run, and what is known of its problem.
Judged = tuple[StudyEntry, Evidence | None]

_BASES = ("the optimum", "the best cut found", "the strongest bound")


def factors(runs: Sequence[Judged]) -> tuple[list[float], str]:
    """How many times each cut or bound is off its base, and the name of the bases.

    The factor is infinite for a run without a valid answer.
    """
    bounds: dict[str, list[float]] = defaultdict(list)
    for entry, _ in runs:
        if entry.relax and entry.outline and entry.record.bound is not None:
            bounds[entry.outline.identity].append(entry.record.bound)
    found, names = [], set()
    for entry, evidence in runs:
        if evidence is None or entry.outline is None:
            raise InputError(
                f"release {entry.record.release} did not store which runs compare; repeat the "
                "study with this store, which reuses its runs, and plot that"
            )
        sense = evidence.scale.sense
        strongest = max(bounds[entry.outline.identity], key=lambda each: sense * each, default=None)
        known = zip(_BASES, (evidence.optimum, evidence.best, strongest), strict=True)
        name, base = next((each for each in known if each[1] is not None), (None, None))
        names.add(name)
        found.append(_factor(entry, evidence, base))
    return found, ", else ".join(name for name in _BASES if name in names) or "the best"


def _answer(entry: StudyEntry) -> float | None:
    record = entry.record
    if entry.relax:
        return record.bound
    return record.objective if record.feasible else None


def _factor(entry: StudyEntry, evidence: Evidence, base: float | None) -> float:
    answer = _answer(entry)
    if answer is None or base is None:
        return math.inf
    if answer == base:
        return 1.0
    if not (math.isfinite(answer) and math.isfinite(base)):
        return math.inf
    if entry.relax and dataclasses.replace(evidence, best=base).refutes(answer):
        return math.inf
    if (evidence.excess(base, answer) if entry.relax else evidence.excess(answer, base)) <= 0:
        return 1.0
    smaller, larger = sorted(each - evidence.scale.gap_origin for each in (answer, base))
    return larger / smaller if smaller > 0 else math.inf
