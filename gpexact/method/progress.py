"""How far a run has come, and why it stopped."""

from typing import Literal, NamedTuple, Self

StopReason = Literal["completed", "time_limit", "gap", "interrupted", "too_large", "precision"]


class Progress(NamedTuple):
    """The state of a run at one moment.

    Examples
    --------
    >>> last = gp.solve(gp.MaxCut(nx.cycle_graph(5))).history[-1]
    >>> last.objective, last.bound
    (4.0, 4.0)
    """

    seconds: float
    objective: float | None
    bound: float | None
    compiling: bool = False

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


class MeasuredProgress(Progress):
    """The same tuple, with the origin of its gap, and what the run is doing in words."""

    gap_origin, activity = 0.0, ""

    @classmethod
    def of(cls, progress: Progress, gap_origin: float, activity: str = "") -> Self:
        measured = cls(*progress)
        measured.gap_origin, measured.activity = gap_origin, activity
        return measured

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound, self.gap_origin)


def relative_gap(objective: float | None, bound: float | None, origin: float = 0.0) -> float | None:
    """|objective - bound| over the distance from the origin to the further of the two."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / max(abs(objective - origin), abs(bound - origin))
