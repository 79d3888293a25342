"""What `check` returns."""

from dataclasses import dataclass

from gpexact.method.progress import relative_gap
from gpexact.method.result import Result


@dataclass(frozen=True)
class Verdict:
    """The judgement of someone's partition.

    With `prove=True`, `best` is the solve that it was compared with, `bound` is that solve's
    bound, and `gap` is the distance from this partition to the bound. Where the most parts are
    sought, `missing_parts` is how many more `best` has. A partition that misses any has no bound
    and no gap, since it is worse whatever its objective.

    Examples
    --------
    >>> verdict = gp.check(gp.Partitioning(nx.path_graph(3), gp.MaxWeight(2)), [{0, 1, 2}])
    >>> verdict.feasible, verdict.violations
    (False, ['the part of node 0 has weight 3, above 2'])
    """

    objective: float
    violations: list[str]
    best: Result | None = None
    missing_parts: int = 0

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def bound(self) -> float | None:
        return None if self.best is None or self.missing_parts else self.best.bound

    @property
    def gap(self) -> float | None:
        if self.best is None or not self.feasible:
            return None
        return relative_gap(self.objective, self.bound, self.best.gap_origin)
