"""How long a node of a tree search goes on sending flow."""

from collections.abc import Callable, Iterator

from gpexact.exact.flow.multicommodity import Multicommodity, Proof
from gpexact.search import Visit

WORTH_REBUILDING = 0.8
"""A smaller graph is worth a new flow if it has less than this share of the links."""
# A flow is first judged after this many rounds, and then after each doubling.
_FIRST_ROUNDS, _MOST_ROUNDS = 8.0, 2000.0
_ROOT_GAP, _REPORT_GROWTH = 0.1, 1.25


def proofs(
    flow: Multicommodity, visit: Visit, aim: Callable[[], float], *, is_hasty: bool = True
) -> Iterator[tuple[Proof, bool]]:
    """Send flow while its bound promises to reach `aim`. Yield each proof, and whether the flow
    is being judged by it. Unless it `is_hasty`, a node below the root skips its earliest proof."""
    least = _FIRST_ROUNDS / 2 * bool(visit.depth)
    goal, report_at, earlier = _FIRST_ROUNDS, 0.0 if is_hasty else least, None
    while not flow.is_void:
        visit.spend(flow.leg(visit.stop, visit.map))
        if flow.rounds < min(goal, report_at) and not visit.should_stop():
            continue
        proof, report_at = flow.proof(), max(_REPORT_GROWTH * flow.rounds, least)
        yield proof, flow.rounds >= goal
        if visit.is_closed or visit.should_stop():
            return
        if flow.rounds < goal:
            continue
        gap = aim() - proof.bound
        if not visit.depth:
            # The root's bound is the answer's, and is wanted even if the gap will never close.
            gap = min(gap, _ROOT_GAP * proof.bound)
        if earlier is None:
            hope = flow.estimate - proof.bound if visit.depth else gap
        else:
            hope = flow.still_to_come[bool(visit.depth)] * (proof.bound - earlier)
        if hope < gap or goal > _MOST_ROUNDS:
            return
        goal, earlier = 2 * flow.rounds, proof.bound
